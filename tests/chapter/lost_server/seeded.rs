//! The same seeded story is played twice. One run loses its state folder along the way, and its
//! members must not be able to tell.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use pssbot::sandbox::discord::Reply;

use super::*;

const MEMBERS: [&str; 5] = ["member0", "member1", "member2", "member3", "member4"];
const AGREEMENTS: [&str; 6] = [
    "Send RSVP",
    "Accept anyway",
    "Take the seat away",
    "Give up my seat",
    "Withdraw them",
    "Change",
];
const OPENING: &str = "/event repeat every:week count:1 post_days_ahead:3\npress Make 1 event
    /event role add role:TA member1:@ada\n/rsvp accept numbers:1-2\n/rsvp waitlist numbers:5\n/rsvp waitlist numbers:3
    as rep\nin records-workstream\njoin ivo_w
    /vetting poll times:1/5 6pm, 8pm panel:@rep vettees:hana ivo_w\npress Send the poll\npress All of these
    /treasurer renewals\npress Leave out\nchoose Fern\npress Continue";

#[tokio::test]
async fn members_cannot_tell_that_the_server_was_lost() {
    compare(1..=1, 25).await;
}

#[tokio::test]
async fn members_cannot_tell_in_another_story_either() {
    compare(2..=2, 25).await;
}

#[tokio::test]
#[ignore = "takes minutes"]
async fn members_cannot_tell_in_many_stories() {
    compare(3..=10, 40).await;
}

async fn compare(seeds: RangeInclusive<u64>, steps: usize) {
    let mut everything = String::new();
    for seed in seeds {
        let kept = play(seed, steps, false).await;
        let lost = play(seed, steps, true).await;
        for (whose, expected) in &kept {
            assert_eq!(&lost[whose], expected, "seed {seed}: {whose}");
        }
        everything += &format!("{kept:?}");
    }
    for kind in ["You have a seat", "Reminder", "renew"] {
        assert!(everything.contains(kind), "no story came to {kind:?}");
    }
}

/// Returns what each member was sent, and what the document and the forum hold in the end.
async fn play(seed: u64, steps: usize, loses: bool) -> BTreeMap<String, Vec<String>> {
    let mut chapter =
        Chapter::prepare().await.with("DUES_REMINDER_DAYS", "9,3,-22").started().await;
    let members = chapter.add_members(5, |index| format!("Member{index}")).await;
    let event = chapter.posted_event("date:1/2 capacity:2").await;
    chapter.rsvp(&MEMBERS).await;
    chapter.set_scene(OPENING).await;

    let mut random = fastrand::Rng::with_seed(seed);
    let mut losses = 0;
    for step in 0..steps {
        let member = members[random.usize(..members.len())].in_channel(event.post);
        let olive = chapter.user("olive").in_channel(event.thread);
        let number = random.u8(1..=5);
        match random.u8(..14) {
            0 => run(&member, "/rsvp me").await,
            1 => run(&olive, &format!("/rsvp accept numbers:{number}")).await,
            2 => run(&olive, &format!("/rsvp waitlist numbers:{number}")).await,
            3..=4 => run(&member, "/rsvp withdraw").await,
            5 => run(&olive, &format!("/event capacity seats:{number}")).await,
            6..=7 => {
                let answer = if random.bool() { "Take it" } else { "Pass" };
                for member in &members {
                    press(member, chapter.discord().dms(member.id()), answer).await;
                }
            }
            8 => {
                let vettee = chapter.user(if random.bool() { "hana" } else { "ivo_w" });
                let time = format!("Time {}", random.u8(1..=2));
                press(&vettee, chapter.discord().dms(vettee.id()), &time).await;
            }
            9 => {
                let tallies = chapter.messages(world::RECORDS_WORKSTREAM);
                press(&chapter.user("rep"), tallies, "Book the best").await;
            }
            10 => {
                let rows = chapter.column("Event_RSVPs", "id").await;
                if let Some(row) = random.choice(rows) {
                    chapter.by_hand(json!([["RemoveRecord", "Event_RSVPs", row]])).await;
                    chapter.wait_for_the_check().await;
                }
            }
            _ => chapter.advance(TimeDelta::hours(random.i64(3..30))).await,
        }
        chapter.settle().await;
        if random.u8(..8) == 0 || step == steps - 1 {
            if loses {
                lose_the_server(&mut chapter).await;
                losses += 1;
            }
            chapter.start_bot().await.unwrap();
            chapter.settle().await;
        }
    }
    // Letters go only in the daytime.
    let mut noon = moment("2026-12-28T20:00:00Z");
    while noon < moment("2027-01-09T00:00:00Z") {
        chapter.advance((noon - chapter.clock.now()).max(TimeDelta::zero())).await;
        noon += TimeDelta::days(1);
    }
    assert_says!(chapter.text_in(world::DONATIONS), "Renewal letters of", "Gil");

    let alerts = chapter.alerts();
    assert_eq!(alerts.matches(TAKEN_OVER).count(), losses, "{alerts}");
    if loses {
        assert_says!(alerts, TAKEN_OVER);
    }
    chapter.end_of_scene();
    outcome(&chapter).await
}

async fn outcome(chapter: &Chapter) -> BTreeMap<String, Vec<String>> {
    let mut outcome = BTreeMap::new();
    for name in MEMBERS.into_iter().chain(["hana", "ivo_w", "gil", "ada", "rep"]) {
        let mut texts = Vec::from_iter(chapter.dms(name).iter().map(|text| without_ids(text)));
        // Messages that fall due together may go in any order.
        texts.sort();
        outcome.insert(name.into(), texts);
    }
    let mut mails =
        Vec::from_iter(chapter.mails().iter().map(|it| format!("{:?} {}", it.to, it.subject())));
    mails.sort();
    outcome.insert("mail".into(), mails);
    for (table, column) in [
        ("Event_RSVPs", "status_from_organizer"),
        ("Event_RSVPs", "bot_number"),
        ("Vetting_sessions", "vetting_datetime"),
        ("Vetting_sessions", "vettees"),
    ] {
        let cells = chapter.column(table, column).await;
        outcome.insert(column.into(), cells.iter().map(Json::to_string).collect());
    }
    let posts = chapter.discord().threads(world::EVENTS_FORUM);
    outcome.insert("forum".into(), posts.into_iter().map(|post| post.name).collect());
    outcome
}

/// Discord's ids differ from run to run.
fn without_ids(text: &str) -> String {
    let words = text.split_inclusive(|letter: char| !letter.is_ascii_digit());
    words.filter(|word| word.len() < 18).collect()
}

async fn run(actor: &Actor, line: &str) {
    agree(actor.runs(line).await.unwrap()).await;
}

/// Presses the button on the newest message that has it, if any has.
async fn press(actor: &Actor, messages: Vec<Message>, label: &str) {
    let has_it = |message: &Message| message.buttons().iter().any(|it| it.starts_with(label));
    if let Some(message) = messages.into_iter().rfind(has_it) {
        agree(actor.presses(&message, label).await.unwrap()).await;
    }
}

async fn agree(mut reply: Reply) {
    while let Some(button) = reply.message().and_then(|message| {
        message.buttons().into_iter().find(|label| AGREEMENTS.contains(label)).map(String::from)
    }) {
        reply = reply.press(&button).await.unwrap();
    }
    assert!(!reply.raw_text().contains("Sorry, that did not work"), "{reply}");
}
