//! The buttons on the messages that 6f1fb6d posted.

use super::unfinished_work::chapter_with_an_offer;
use super::{RELEASE_6F1FB6D, caught_up};
use crate::support::prelude::*;

/// Who presses, how the button's id begins, what they press next, and a part of the last reply.
const PRESSES: &[(&str, &str, &[&str], &str)] = &[
    ("rep", "restore-member:417139d7", &["Yes"], "Orin is “vetted” again"),
    ("rep", "arrears-for-several:", &[], "Who goes into arrears?"),
    ("rep", "same-exact-donations:", &[], "same donation as donation #23"),
    ("rep", "review-other-money:", &[], "“The Host”, $300"),
    ("rep", "count-as-dues:31", &[], "added funds: now donation"),
    ("rep", "link-gift:70e90d4d", &[], "is linked to Ada"),
    ("rep", "same-gift:a462c8a6", &[], "same donation as donation #25"),
    ("rep", "other-gift:7c4ee91d", &[], "a different donation"),
    ("rep", "date-donation:9f804bf4", &[], "Effective: Sep 11 2027"),
    // The later charge was linked before the bot stopped.
    ("rep", "link-later-charges:7ce38dcb", &[], "the same member as donation #28"),
    ("rep", "poll-form:05a24d48", &[], "vicky"),
    ("rep", "unlink-joiner:1585822007373594624", &["Unlink"], "Unlinked person #33"),
    ("rep", "passed:434a2268", &[], "Mark juno as **vetted**?"),
    ("rep", "rejected:ea07b68b", &[], "Mark lark as **rejected"),
    ("rep", "came-to-session:1797991200:c9a1d029", &[], "wren is no longer"),
    ("rep", "missed-session:1797991200:ea07b68b", &[], "lark missed the session"),
    ("rep", "show-person:a654d7b4", &[], "**Moss** (#20)"),
    ("rep", "cancel-session:3@", &["Cancel the session"], "is cancelled"),
    ("yara", "cannot-come:1799805600", &["Give up my place"], "another time"),
    ("rep", "vote-for:17a71268", &[], "Hana"),
    ("hana", "vote:17a7126840a26169:1", &[], "You can make"),
    ("rep", "close-poll:17a71268", &["Close it"], "The poll is closed"),
    ("rep", "book-poll:e17c72e1", &[], "Thu Jan 14 2027"),
    ("rep", "process-screener:8#", &[], "Screener #8 processed"),
    ("rep", "decline-screener:11#", &["Decline with no letter"], "#11 is declined"),
    ("rep", "link-screener:12#", &["Yes"], "#12 is linked to ivo"),
    ("rep", "step:send-dues-request:403baaed", &[], "sent by email"),
    ("rep", "not-these:1585822008149540864", &[], "Noted"),
    ("ada", "referred:7ca727fb", &[], "recorded: yes"),
    ("ben", "not-referred:a6e600c4", &[], "recorded: no"),
    ("olive", "buddy-ack:8fb8652c", &[], "Gil"),
    ("olive", "everyone-came:ead1dbfe", &[], "1 attendee"),
    ("olive", "choose-attendance:2b218267", &[], "Ben"),
    ("fern", "rsvp:4eed4a62", &[], "RSVP to **R2"),
    ("ada", "calendar:c0a16960", &[], "event.ics"),
    ("dev", "volunteer:c0a16960", &[], "Which role"),
    ("olive", "staff-yes:c0a16960", &[], "Added to Medic"),
    (
        "olive",
        "staff-no:c0a16960-7f25-47e0-9198-014a6e91547c:8fb8",
        &[],
        "declined the offer of Gil",
    ),
    ("eli", "step-down:c0a16960", &[], "(TA)"),
    ("cleo", "stop-class-alerts:", &[], "alerts are off"),
    ("olive", "accept:9#", &[], "accepted Dev"),
    ("olive", "waitlist:10#", &[], "waitlisted Eli"),
    ("olive", "free-place:c8b9aac8", &[], "place of Moss"),
    ("olive", "keep-place:c8b9aac8-e1c5-41be-a6c6-89a95f022bf5:98f0", &[], "place of Nell"),
    ("olive", "tell-change:c8b9aac8", &[], "has a new location"),
    ("cleo", "withdraw:c8b9aac8", &[], "You have a seat at **D1"),
    ("olive", "offer-seats:4eed4a62", &[], "offering 1 seat"),
    ("ben", "pass-seat:4#", &[], "next person"),
];

/// The oldest message that has such a button, and the button's whole id.
fn find_button(saved: &Json, beginning: &str) -> (Message, String) {
    let channels = saved["channels"].as_object().unwrap().values();
    let messages = channels.flat_map(|channel| channel["messages"].as_object().unwrap().values());
    let with_id = |message: &Json| {
        let components = message["components"].to_string();
        let id = components.split('"').find(|text| text.starts_with(beginning))?;
        Some((serde_json::from_value::<Message>(message.clone()).unwrap(), id.to_owned()))
    };
    let oldest = messages.filter_map(with_id).min_by_key(|(message, _)| message.id);
    oldest.unwrap_or_else(|| panic!("no button's id begins with {beginning}"))
}

async fn assert_buttons_work(mut chapter: Chapter) {
    let saved = RELEASE_6F1FB6D.json("discord.json");
    for (username, beginning, next_presses, expected) in PRESSES {
        let (message, id) = find_button(&saved, beginning);
        let mut reply = chapter.user(username).presses_id(&message, &id).await.unwrap();
        for label in *next_presses {
            reply = reply.press(label).await.unwrap();
        }
        assert_says!(reply, expected);
        chapter.news().await;
        chapter.end_of_scene();
    }
}

#[tokio::test]
async fn they_work_without_grist_init() {
    assert_buttons_work(caught_up(chapter_with_an_offer().await).await).await;
}

#[tokio::test]
async fn they_work_after_grist_init() {
    let mut chapter = caught_up(chapter_with_an_offer().await).await;
    chapter.start_bot().await.unwrap();
    chapter.pin_today().await;
    assert_buttons_work(chapter).await;
}

/// In [`PRESSES`], “None of these” removes this button.
#[tokio::test]
async fn a_joiner_can_be_linked_to_the_match_that_it_proposed() {
    let mut chapter = RELEASE_6F1FB6D.caught_up_chapter().await;
    let story =
        chapter.play("as rep\nin records-workstream\npress Link to Hana\npress Link anyway").await;
    assert_says!(story, "Linked @other → person #11", "DM to @other");
}
