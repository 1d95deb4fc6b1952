//! The released journal, and the buttons on the released bot's messages.

use std::collections::{BTreeMap, BTreeSet};

use super::RELEASE_0_1_0;
use crate::support::prelude::*;

/// Who presses which button, and what they press next. Each route of the release is here.
const PRESSES: &[(&str, &str, &[&str])] = &[
    ("ada", "calendar:fe60f29f-24e0-4984-a1fb-d9cbec25b2d5", &[]),
    ("ben", "rsvp:1f166511-4f6a-4a8f-8847-a5f146aeb23c", &["Send RSVP"]),
    ("ben", "withdraw:1f166511-4f6a-4a8f-8847-a5f146aeb23c", &[]),
    ("cleo", "take-seat:3#1798477200000", &[]),
    ("dev", "pass-seat:4#1798477200000", &[]),
    ("olive", "accept:5#1798477200000", &["Accept anyway"]),
    ("olive", "waitlist:6#1798477200000", &[]),
    ("rep", "process-screener:2#1798477200000", &[]),
    ("ada", "referred:888b1203befe5743", &[]),
    ("ben", "not-referred:8d241ca1dd7046a2", &[]),
    ("rep", "not-these:1585365946267074560", &[]),
    ("rep", "link-joiner:1585365946220937216:e1d6c523-9190-45ea-8d19-d00b68b3343b", &[]),
    ("rep", "unlink-joiner:1585365945512099840:03bf4185-7fbd-41a7-826a-3d5889edab77", &["Unlink"]),
    ("olive", "buddy-ack:8fb8652c-3d42-4e14-bf45-9c4c1ce5dc65", &[]),
    ("rep", "restack-import:c5691b2c-71cd-41ea-a4e4-3589632944b0", &[]),
    (
        "rep",
        "link-gift:c673da1b-a6cd-4ff7-aeac-a1ebd801f21b:d100077d-2bd6-4d87-863b-327dbe071076",
        &[],
    ),
    ("rep", "same-gift:930ad7fd907093a8", &[]),
    ("rep", "other-gift:d2d876896100db6b", &[]),
    ("rep", "restack:1798477200:76b18b83-fc23-4f0b-b068-15003ca33ec3", &[]),
];

/// The first two columns of a query's rows.
pub(super) fn pairs(chapter: &Chapter, query: &str) -> BTreeMap<String, String> {
    let journal = chapter.journal();
    let mut query = journal.prepare(query).unwrap();
    let rows = query.query_map([], |row| Ok((row.get(0)?, row.get(1)?))).unwrap();
    rows.map(Result::unwrap).collect()
}

pub(super) fn keys(pairs: &BTreeMap<String, String>) -> BTreeSet<&String> {
    pairs.keys().collect()
}

#[tokio::test]
async fn the_journal_opens_whole_and_nothing_is_said_again() {
    let mut chapter = RELEASE_0_1_0.chapter().await;
    let mut jobs = pairs(&chapter, "SELECT id, kind FROM jobs");
    let marks = pairs(&chapter, "SELECT key, value FROM marks");
    assert_eq!(jobs.values().collect::<BTreeSet<_>>().len(), 29);
    // Such a job gives way to the follow-ups that it holds.
    jobs.retain(|_, kind| kind != "settle");

    chapter.start_bot_without_webhooks().await.unwrap();
    chapter.wait_for_the_check().await;
    assert!(keys(&pairs(&chapter, "SELECT id, kind FROM jobs")).is_superset(&keys(&jobs)));
    let marks_now = pairs(&chapter, "SELECT key, value FROM marks");
    // This joiner had left the server, so their case is closed.
    let closed = ["joiner:1585365946074136576", "seen-joiner:1585365946074136576"];
    assert_eq!(Vec::from_iter(&keys(&marks) - &keys(&marks_now)), closed);
    // One joiner wrote just before the bot stopped, and a start always looks for that. It also
    // follows up the RSVP whose write had not been confirmed.
    assert_story!(chapter.play("wait 0").await);
}

#[tokio::test]
async fn its_waiting_jobs_run_once() {
    let mut chapter = RELEASE_0_1_0.chapter().await;
    chapter.start_bot_without_webhooks().await.unwrap();
    chapter.skip_news();
    chapter.end_of_scene();
    let story = chapter.play("wait 1").await;
    // Jobs in different lanes reach one channel in any order.
    let mut messages: Vec<String> = Vec::new();
    for line in story.lines() {
        match messages.last_mut() {
            Some(message) if line.starts_with("      ") => *message += &format!("{line}\n"),
            _ => messages.push(format!("{line}\n")),
        }
    }
    messages.sort();
    assert_story!(messages.concat());
    assert_says!(story, "wait 1");

    assert_eq!(pairs(&chapter, "SELECT id, state FROM jobs WHERE failures > 0"), BTreeMap::new());
    assert!(!chapter.discord().roles_of(chapter.user("chair").id()).contains(&world::VETTED));
    assert_says!(chapter.discord().threads(world::EVENTS_FORUM)[1].name, "Jan 23");
    assert_says!(format!("{:?}", chapter.discord().scheduled_events()), "2027-01-23");
    chapter.start_bot_without_webhooks().await.unwrap();
    chapter.advance(TimeDelta::hours(1)).await;
}

#[tokio::test]
async fn its_buttons_work() {
    let mut chapter = RELEASE_0_1_0.caught_up_chapter().await;
    let mut story = String::new();
    for (username, id, next_presses) in PRESSES {
        let (messages, _) = chapter.discord().messages_since(Default::default());
        let has_button = |message: &Message| json!(message.components).to_string().contains(id);
        let message = messages.into_iter().map(|change| change.message).find(has_button).unwrap();
        let mut reply = chapter.user(username).presses_id(&message, id).await.unwrap();
        for label in *next_presses {
            reply = reply.press(label).await.unwrap();
        }
        let route = id.split(':').next().unwrap();
        story += &format!("\n{username} presses {route}\n{reply}\n{}", chapter.news().await);
    }
    assert_story!(story);
}
