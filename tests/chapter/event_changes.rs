//! Rescheduling, cancelling, and calendars.

use std::collections::HashMap;

use crate::support::prelude::*;

/// The properties of a message's `.ics`, as an independent parser reads them.
fn calendar_entry(message: &Message) -> HashMap<String, String> {
    let mut calendar =
        ical::IcalParser::new(message.attachments[0].bytes.as_slice()).next().unwrap().unwrap();
    assert_eq!(calendar.events.len(), 1);
    calendar
        .events
        .remove(0)
        .properties
        .into_iter()
        .map(|property| (property.name, property.value.unwrap()))
        .collect()
}

#[tokio::test]
async fn a_new_time_alone_keeps_the_date_and_everyone_is_told() {
    let mut chapter = Chapter::start().await;
    chapter.posted_event("date:1/9").await;
    chapter.rsvp(&["ada", "ben", "cleo"]).await;
    assert_story!(
        chapter
            .play(
                "
        - /rsvp accept numbers:1
        - /rsvp ignore numbers:3
        - /event role add role:medic member1:@dev
        /event reschedule
        /event reschedule time:10am
        /event reschedule time:2pm
        press Reschedule
    "
            )
            .await
    );
    assert_eq!(
        chapter.row("Events", 6).await["event_datetime"],
        moment("2027-01-09T22:00:00Z").timestamp()
    );
}

#[tokio::test]
async fn a_cancelled_event_takes_no_rsvps_and_counts_for_nothing() {
    let mut chapter = Chapter::start().await;
    let event = chapter.posted_event("date:12/27").await;
    chapter
        .set_scene("/rsvp me member:@ben\npress Send RSVP\n/event attendance add member:@ben")
        .await;
    assert_eq!(chapter.row("People", 5).await["is_ToG"], true);
    assert_story!(
        chapter
            .play(
                "
        /event cancel
        press Keep it
        - /event cancel reason:Snow
        press Cancel the event
        /rsvp me member:@ada
        /event attendance add member:@ada
        /member events member:@ben
    "
            )
            .await
    );
    assert_eq!(chapter.row("People", 5).await["is_ToG"], false);
    let post = chapter.message_with(event.post, "has been cancelled");
    assert!(post.buttons().is_empty());
    assert!(chapter.discord().threads(world::INSTRUCTION)[0].name.starts_with("Cancelled: "));
}

#[tokio::test]
async fn a_third_rename_in_ten_minutes_follows_later() {
    let mut chapter = Chapter::start().await;
    chapter.posted_event("date:1/9").await;
    for date in ["1/10", "1/11", "1/12"] {
        assert_says!(
            chapter.play(&format!("/event reschedule date:{date}\npress Reschedule")).await,
            "has moved from",
            "The post is up to date"
        );
    }
    let name = || chapter.discord().threads(world::INSTRUCTION).remove(0).name;
    assert_says!(name(), "Jan 11");
    chapter.discord().forget_renames();
    chapter.advance(TimeDelta::minutes(11)).await;
    assert_says!(name(), "Jan 12");
}

#[tokio::test]
async fn a_later_calendar_file_updates_the_same_entry() {
    let mut chapter = Chapter::start().await;
    let event = chapter.posted_event("date:1/9 location:Hall 2, upstairs; ring").await;
    chapter.rsvp(&["ada"]).await;
    let pressed = chapter
        .user("ada")
        .presses(&chapter.message_with(event.post, "Details"), "Add to calendar")
        .await
        .unwrap();
    let first = calendar_entry(pressed.message().unwrap());
    assert_eq!(
        [&first["DTSTART"], &first["DTEND"], &first["STATUS"]],
        ["20270109T180000Z", "20270109T210000Z", "CONFIRMED"]
    );
    assert_eq!(first["LOCATION"], r"Hall 2\, upstairs\; ring");

    chapter.set_scene("/rsvp accept numbers:1\nwait 1\n/event reschedule date:1/16\npress Reschedule\nwait 1\n/event cancel\npress Cancel the event").await;
    let later = Vec::from_iter(chapter.dm_messages("ada").iter().map(calendar_entry));
    assert_eq!(later.len(), 3);
    assert!(later.iter().all(|entry| entry["UID"] == first["UID"]));
    assert!(
        later
            .iter()
            .map(|entry| entry["SEQUENCE"].parse::<u32>().unwrap())
            .is_sorted_by(|earlier, later| earlier < later)
    );
    assert_eq!([&later[1]["DTSTART"], &later[2]["STATUS"]], ["20270116T180000Z", "CANCELLED"]);
}
