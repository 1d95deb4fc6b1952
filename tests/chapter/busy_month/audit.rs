//! What must be true once the month is over.

use pssbot::grist::{Filter, RawRow};

use super::admissions::is_admitted;
use super::steps::{ACCEPTED, Month, World};
use super::treasury::DONATIONS_A_ROUND;
use crate::support::prelude::*;

/// Messages that are due: each must have come, and a second copy is counted.
#[derive(Default)]
pub struct Expected {
    messages: usize,
    twice: Vec<&'static str>,
}

impl Expected {
    pub fn check(&mut self, copies: usize, what: &'static str) {
        assert!(copies > 0, "never sent: {what}");
        self.messages += 1;
        self.twice.extend(vec![what; copies - 1]);
    }
}

pub async fn audit(world: &World, month: &Month) -> String {
    let discord = &world.stage.discord;
    let mut in_discord = Expected::default();
    let mut by_mail = Expected::default();
    let rows = async |table| {
        world
            .stage
            .owner
            .rows(table, &Filter::new(), |row: RawRow| (row.id, json!(row.fields)))
            .await
            .unwrap()
    };
    let copies = |messages: &[Message], text: &str| {
        messages.iter().filter(|message| message.content.contains(text)).count()
    };

    let donations = rows("Local_donations").await.split_off(11 + DONATIONS_A_ROUND * month.events);
    let notices = discord.messages(world::DONATIONS);
    let acknowledged = world.acknowledged.lock().unwrap().clone();
    for id in 1..=month.donations {
        let its = donations
            .iter()
            .filter(|(_, donation)| donation["order_ID"] == *id.to_string())
            .count();
        assert!(
            its == 1 || (its == 0 && !month.with_ledger && !acknowledged.contains(&id)),
            "donation {id} has {its} rows"
        );
    }
    for (_, donation) in &donations {
        let id: i64 = donation["order_ID"].as_str().unwrap().parse().unwrap();
        let person = if id % 40 < month.members as i64 { 100 + id % 40 } else { 0 };
        assert_eq!(
            (donation["amount"].as_f64(), &donation["person"]),
            (Some((100 + id) as f64 / 100.0), &json!(person))
        );
        let is_earlier = |(_, other): &&(i64, Json)| {
            other["person"] == person
                && other["effective_date"].as_i64() < donation["effective_date"].as_i64()
        };
        let follows = donations
            .iter()
            .filter(is_earlier)
            .filter_map(|(_, other)| other["expires"].as_i64())
            .max();
        assert!(
            donation["effective_date"].is_null() == (person == 0)
                && follows.is_none_or(|expires| donation["effective_date"] == expires),
            "{donation}"
        );
    }
    donations.iter().for_each(|(row, _)| {
        in_discord.check(copies(&notices, &format!("donation #{row}*")), "a donation's notice")
    });

    let screeners = rows("Intake_screen_form").await.split_off(1);
    let people = rows("People").await;
    let statuses = rows("Status_actions").await;
    let notices = discord.messages(world::RECORDS_WORKSTREAM);
    let mails = world.stage.smtp.mails();
    assert_eq!(
        [screeners.len(), people.len()],
        [month.screeners, 12 + month.members + month.screeners + month.events]
    );
    for (row, screener) in &screeners {
        let person = &screener["validated_identity"];
        let address = screener["your_email"].as_str().unwrap();
        assert!(
            people
                .iter()
                .any(|(id, cells)| person == id && cells["initial_email_address"] == address)
        );
        let applicant = address.trim_matches(|c: char| !c.is_ascii_digit()).parse().unwrap();
        if is_admitted(applicant) {
            world.audit_admission(applicant, &mut in_discord, &mut by_mail).await;
        } else {
            assert_eq!(
                statuses.iter().filter(|(_, status)| status["person"] == *person).count(),
                1
            );
        }
        let processed =
            format!("#{row} is processed:** {}", screener["discord_handle"].as_str().unwrap());
        in_discord.check(copies(&notices, &processed), "a screener's notice, with their name");
        in_discord
            .twice
            .extend(vec!["a screener's notice"; copies(&notices, &format!("submission #{row}*"))]);
        let confirmations =
            mails.iter().filter(|mail| mail.to == [address] && mail.subject().contains("screener"));
        by_mail.check(confirmations.count(), "a confirmation");
    }
    let mut boards = notices.iter().filter(|notice| notice.raw_text().contains("Intake board"));
    let in_backlog = (0..month.screeners).filter(|applicant| !is_admitted(*applicant)).count();
    assert_says!(boards.next().unwrap(), &format!("Join backlog: {in_backlog}*"));
    in_discord.check(1 + boards.count(), "the board");

    let events = rows("Events").await.split_off(5);
    let rsvps = rows("Event_RSVPs").await;
    // Each event has two copies, and one of those an RSVP.
    assert_eq!([events.len(), rsvps.len()], [3 * month.events, month.events * (month.members + 1)]);
    assert_eq!(discord.threads(world::INSTRUCTION).len(), events.len());
    for event in 0..month.events {
        world.audit_errands(event).await;
        world.audit_books(event, &mut in_discord).await;
        let threads = world.threads_of(event, world::INSTRUCTION);
        let posts = world.threads_of(event, world::EVENTS_FORUM);
        assert_eq!([threads.len(), posts.len()], [1, 1]);
        let (row, _) = events
            .iter()
            .find(|(_, cells)| {
                cells["Discord_event"].as_str().unwrap().ends_with(&posts[0].to_string())
            })
            .unwrap();
        let lines = discord.messages(threads[0]);
        assert_says!(discord.messages(posts[0])[0], &format!("{ACCEPTED} taken"));
        in_discord.check(
            lines.iter().filter(|line| line.raw_text().contains("Legend")).count(),
            "a pinned post",
        );
        in_discord.check(copies(&lines, " accepted "), "the line about a decision");
        for (person, member) in (100..).zip(&world.members) {
            let theirs = Vec::from_iter(rsvps.iter().filter(|(_, rsvp)| {
                rsvp["validated_event"] == *row && rsvp["validated_identity"] == person
            }));
            assert_eq!(theirs.len(), 1);
            let announces = |line: &&Message| {
                line.content.contains("New RSVP") && line.content.contains(&member.id().to_string())
            };
            in_discord.check(lines.iter().filter(announces).count(), "an RSVP's line");
            if theirs[0].1["status_from_organizer"] == "accepted" {
                in_discord.check(
                    copies(
                        &discord.dms(member.id()),
                        &format!("{}**.\nWhen", world.date_in_name(event)),
                    ),
                    "an acceptance",
                );
                let news = format!("{}** has a new location", world.date_in_name(event));
                in_discord.check(copies(&discord.dms(member.id()), &news), "a new location");
            }
        }
    }
    // Discord drops a repeat for some minutes, by its nonce. A mail server never can.
    assert!(
        in_discord.twice.len() <= in_discord.messages / 200,
        "sent twice: {:?}",
        in_discord.twice
    );
    assert!(by_mail.twice.len() <= 2 + by_mail.messages / 10, "sent twice: {:?}", by_mail.twice);
    format!(
        "Donations acknowledged: {}; recorded, each once: {}\nDiscord messages due and sent: {}; sent twice: {:?}\nEmails due and sent: {}; sent twice: {:?}",
        acknowledged.len(),
        donations.len(),
        in_discord.messages,
        in_discord.twice,
        by_mail.messages,
        by_mail.twice
    )
}
