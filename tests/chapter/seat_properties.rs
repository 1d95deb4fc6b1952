//! Seeded sequences of RSVPs, decisions, withdrawals, changes of status and capacity, hand edits
//! and restarts. After each step, four properties must hold.

use std::collections::{BTreeMap, BTreeSet};

use pssbot::sandbox::discord::{Cursor, Reply};

use crate::support::prelude::*;
use crate::support::shortcuts::Posted;

const MEMBERS: i64 = 6;
const FIRST_PERSON: i64 = 100;
const STARTS: &str = "2027-01-09T18:00:00Z";
const AGREEMENTS: [&str; 6] = [
    "Send RSVP",
    "Accept anyway",
    "Take the seat away",
    "Give up my seat",
    "Withdraw them",
    "Change",
];

#[tokio::test]
async fn a_few_sequences_keep_the_properties() {
    let mut offers = 0;
    for seed in 1..=3 {
        offers += play(seed, 50).await;
    }
    assert!(offers > 0, "no sequence came to an offer");
}

#[tokio::test]
#[ignore = "takes minutes"]
async fn many_sequences_keep_the_properties() {
    for seed in 4..=23 {
        println!("seed {seed}: {} offers", play(seed, 100).await);
    }
}

struct Run {
    chapter: Chapter,
    event: Posted,
    random: fastrand::Rng,
    members: Vec<Actor>,
    out_of_standing: BTreeSet<i64>,
    /// The people on the waitlist, by when they joined it.
    queue: Vec<i64>,
    /// Those who have had an offer since they joined it.
    asked: BTreeSet<i64>,
    offers: usize,
    cursor: Cursor,
    steps: Vec<String>,
}

/// Returns how many offers were made.
async fn play(seed: u64, steps: usize) -> usize {
    let mut chapter = Chapter::start().await;
    let members = chapter.add_members(MEMBERS, |index| format!("Member{index}")).await;
    let event = chapter.posted_event("date:1/9 capacity:2").await;
    let everyone: Vec<String> = (0..MEMBERS).map(|index| format!("member{index}")).collect();
    chapter.rsvp(&Vec::from_iter(everyone.iter().map(String::as_str))).await;
    let mut run = Run {
        cursor: chapter.discord().messages_since(Cursor::default()).1,
        chapter,
        event,
        random: fastrand::Rng::with_seed(seed),
        members,
        out_of_standing: BTreeSet::new(),
        queue: Vec::new(),
        asked: BTreeSet::new(),
        offers: 0,
        steps: vec![format!("seed {seed}")],
    };
    for _ in 0..steps {
        run.take_a_step().await;
        run.check().await;
    }
    for hours_before in [47, 23] {
        let due = moment(STARTS) - TimeDelta::hours(hours_before);
        run.chapter.advance((due - run.chapter.clock.now()).max(TimeDelta::minutes(5))).await;
        run.check().await;
        run.check_nobody_is_stranded().await;
    }
    run.chapter.end_of_scene();
    run.offers
}

async fn agree(mut reply: Reply) {
    while let Some(button) = reply.message().and_then(|message| {
        message.buttons().into_iter().find(|label| AGREEMENTS.contains(label)).map(String::from)
    }) {
        reply = reply.press(&button).await.unwrap();
    }
    assert!(!reply.raw_text().contains("Sorry, that did not work"), "{reply}");
}

impl Run {
    async fn take_a_step(&mut self) {
        let index = self.random.i64(0..MEMBERS);
        let person = FIRST_PERSON + index;
        let member = self.members[index as usize].in_channel(self.event.post);
        let olive = self.chapter.user("olive").in_channel(self.event.thread);
        let rows = self.chapter.rows("Event_RSVPs").await;
        let row = self.random.choice(&rows).unwrap();
        let number = &row["id"];
        let kind = self.random.u8(..20);
        self.steps.push(format!("{kind} with member{index} and row {number}"));
        let (actor, line) = match kind {
            0..=1 => (&member, "/rsvp me".into()),
            2..=4 => (&olive, format!("/rsvp accept numbers:{number}")),
            5..=8 => (&olive, format!("/rsvp waitlist numbers:{number}")),
            9 => (&member, "/rsvp withdraw".into()),
            10 => (&olive, format!("/rsvp withdraw member:@member{index}")),
            11..=12 => (&olive, format!("/event capacity seats:{}", self.random.u8(..6))),
            13 => (&olive, format!("/event change location:Lot {}", self.steps.len())),
            14 => return self.press_somewhere(&member, &olive).await,
            15..=16 => {
                let is_back = self.out_of_standing.remove(&person);
                if !is_back {
                    self.out_of_standing.insert(person);
                }
                self.chapter
                    .set_status(person, if is_back { "vetted" } else { "arrears (local)" })
                    .await;
                return self.chapter.wait_for_the_check().await;
            }
            17 => {
                let copy = ["validated_event", "validated_identity", "status_from_organizer"];
                let copy = Json::from_iter(copy.map(|column| (column, row[column].clone())));
                return self
                    .chapter
                    .by_hand(json!([["AddRecord", "Event_RSVPs", null, copy]]))
                    .await;
            }
            18 => return self.chapter.advance(TimeDelta::hours(self.random.i64(1..14))).await,
            _ => return self.chapter.start_bot().await.unwrap(),
        };
        agree(actor.runs(line).await.unwrap()).await;
        self.chapter.settle().await;
    }

    /// Answers the newest open question, or else an offer, however old.
    async fn press_somewhere(&mut self, member: &Actor, olive: &Actor) {
        let discord = self.chapter.discord();
        let newest = |messages: Vec<Message>, label: &str| {
            messages.into_iter().rfind(|message| message.buttons().contains(&label))
        };
        let answer = if self.random.bool() { "Take it" } else { "Pass" };
        let places = [
            (olive, discord.messages(self.event.thread), "Offer seats"),
            (member, discord.dms(member.id()), answer),
            (olive, discord.messages(self.event.thread), "Free it"),
        ];
        for (actor, messages, label) in places {
            if let Some(message) = newest(messages, label) {
                agree(actor.presses(&message, label).await.unwrap()).await;
                break;
            }
        }
        self.chapter.settle().await;
    }

    /// Each person's best status, worked out apart from the bot.
    async fn people_with(&self, wanted: &str) -> Vec<i64> {
        let mut statuses = BTreeMap::<i64, BTreeSet<String>>::new();
        for row in self.chapter.rows("Event_RSVPs").await {
            let theirs = statuses.entry(row["validated_identity"].as_i64().unwrap()).or_default();
            theirs.insert(row["status_from_organizer"].as_str().unwrap().into());
        }
        statuses.retain(|_, theirs| {
            theirs.contains(wanted) && (wanted == "accepted" || !theirs.contains("accepted"))
        });
        statuses.into_keys().collect()
    }

    async fn seats(&self) -> usize {
        let capacity = self.chapter.row("Events", self.event.row).await["capacity"].as_u64();
        capacity.filter(|seats| *seats > 0).map_or(usize::MAX, |seats| seats as usize)
    }

    async fn check(&mut self) {
        let accepted = self.people_with("accepted").await;
        let waiting = self.people_with("waitlisted").await;
        self.queue.retain(|person| waiting.contains(person));
        let joined = Vec::from_iter(waiting.iter().filter(|person| !self.queue.contains(person)));
        self.queue.extend(joined);
        self.asked.retain(|person| waiting.contains(person));

        // One person holds one seat, and one place in the queue.
        let post = self.chapter.discord().messages(self.event.post)[0].to_string();
        let names = Vec::from_iter(
            self.queue.iter().map(|person| format!("Member{}", person - FIRST_PERSON)),
        );
        let names = if names.is_empty() { "nobody yet".into() } else { names.join(", ") };
        for line in [format!("**Seats:** {} ", accepted.len()), format!("**Waitlist:** {names}")] {
            assert!(post.contains(&line), "no {line:?} after {:#?} in:\n{post}", self.steps);
        }

        let (changes, cursor) = self.chapter.discord().messages_since(self.cursor);
        self.cursor = cursor;
        let mut offered = Vec::new();
        for change in changes.iter().filter(|change| !change.edited) {
            let Some(index) = change.place.strip_prefix("DM to @member") else { continue };
            let person = FIRST_PERSON + index.parse::<i64>().unwrap();
            let text = &change.message.content;
            let is_offer = text.contains("A seat has opened");
            // Only someone in good standing, with a seat, is told the place.
            if text.contains("Where:") || !change.message.attachments.is_empty() {
                assert!(accepted.contains(&person), "{text} after {:#?}", self.steps);
            }
            assert!(
                !self.out_of_standing.contains(&person) || !(is_offer || text.contains("Where:")),
                "{text} after {:#?}",
                self.steps
            );
            offered.extend(is_offer.then_some(person));
        }

        // Offers go down the queue, and only for seats that are free.
        self.asked.extend(&offered);
        self.offers += offered.len();
        assert!(offered.is_empty() || accepted.len() + offered.len() <= self.seats().await);
        for person in offered {
            assert!(self.queue.contains(&person), "{:#?}", self.steps);
            let mut ahead = self.queue.iter().take_while(|other| **other != person);
            let is_passed_over =
                |other: &&i64| !self.asked.contains(other) && !self.out_of_standing.contains(other);
            assert_eq!(ahead.find(is_passed_over), None, "{:#?}", self.steps);
        }
    }

    /// If a seat is free and someone has never been asked, an offer or a question is open.
    async fn check_nobody_is_stranded(&self) {
        let is_unasked =
            |person: &i64| !self.asked.contains(person) && !self.out_of_standing.contains(person);
        if self.queue.iter().any(is_unasked)
            && self.people_with("accepted").await.len() < self.seats().await
        {
            let thread = self.chapter.text_in(self.event.thread);
            let latest_offer = thread.rfind("I am offering it to");
            let is_on_offer = latest_offer > thread.rfind("has run out");
            assert!(thread.contains("[Offer seats]") || is_on_offer, "{:#?}\n{thread}", self.steps);
        }
    }
}
