//! Dates as people type them, and how long an event lasts.

use crate::support::prelude::*;

#[tokio::test]
async fn the_confirmation_shows_what_was_understood_and_doubt_is_named() {
    let mut chapter = Chapter::start().await;
    let options = [
        "date:Saturday, 6-9pm",
        "date:next Saturday time:6pm ET",
        "date:tonight",
        "date:1/9 time:10pm duration:4h",
        "date:March 27-28",
        "date:1/9 time:6-9pm duration:2h",
        "date:1/9 duration:3",
    ];
    let mut story = chapter.play("as olive").await;
    for options in options {
        let shown =
            chapter.play(&format!("/event new region:East structured_event:P2 {options}")).await;
        story.extend(
            shown
                .lines()
                .filter(|line| {
                    line.contains(['>', '⚠']) && !line.contains("Location")
                        || line.contains("Date:")
                })
                .map(|line| format!("{line}\n")),
        );
        assert_never_says!(shown, "Sorry");
    }
    assert_story!(story);
}

#[tokio::test]
async fn a_length_reaches_the_post_the_calendar_file_and_the_scheduled_event() {
    let mut chapter =
        Chapter::prepare().await.with("DISCORD_SCHEDULED_EVENTS", "true").started().await;
    let event = chapter.posted_event("date:2099-01-10 time:6-7:30pm").await;
    chapter.rsvp(&["ada"]).await;
    chapter.set_scene("/rsvp accept numbers:1").await;
    let scheduled_end = |chapter: &Chapter| chapter.discord().scheduled_events()[0].end;
    assert_eq!(chapter.row("Events", event.row).await["duration_hours"], 1.5);
    assert_says!(chapter.newest_calendar_file("ada"), "METHOD:PUBLISH", "DTEND:20990111T033000Z");
    assert_eq!(scheduled_end(&chapter), moment("2099-01-11T03:30:00Z"));

    assert_says!(
        chapter.play("/event reschedule time:7pm").await,
        "to **Sat Jan 10 2099, 7:00 PM to 8:30 PM**"
    );
    chapter.set_scene("press Reschedule\n/event reschedule time:7-11pm\npress Reschedule").await;
    assert_says!(chapter.newest_calendar_file("ada"), "DTEND:20990111T070000Z");

    chapter.by_hand(json!([["UpdateRecord", "Events", event.row, {"duration_hours": 2}]])).await;
    assert_says!(chapter.text_in(event.thread), "Shall I tell 1 member?");
    let ends = moment("2099-01-11T05:00:00Z");
    assert_eq!(scheduled_end(&chapter), ends);
    assert_says!(chapter.text_in(event.post), &format!(" to <t:{}:t>", ends.timestamp()));

    chapter.set_scene("/event cancel\npress Cancel the event").await;
    assert_says!(
        chapter.newest_calendar_file("ada"),
        "METHOD:CANCEL",
        "SUMMARY:Cancelled: ",
        "STATUS:CANCELLED"
    );
}

#[tokio::test]
async fn without_the_column_only_the_length_is_off() {
    let mut chapter = Chapter::prepare().await;
    chapter.by_hand(json!([["RemoveColumn", "Events", "duration_hours"]])).await;
    chapter.start_bot_without_webhooks().await.unwrap();
    assert_says!(
        chapter.play("as olive\n/event new date:1/9 6-9pm region:North structured_event:P2").await,
        "Sat Jan 9 2027, 6:00 PM\n",
        "until the admin has run `pssbot grist init`"
    );
    chapter.set_scene("press Create the event").await;
    assert_eq!(chapter.rows("Events").await.len(), 6);
}

#[tokio::test]
async fn vetting_and_donations_read_dates_in_the_same_way() {
    let mut chapter = Chapter::start().await;
    let session = "/vetting session new panel:@rep vettees:hana time:9pm ET date:";
    assert_says!(chapter.play(&format!("as rep\n{session}Jan 16-17")).await, "more than one day");
    assert_says!(
        chapter.play(&format!("{session}next Saturday")).await,
        "as January 9, not January 2"
    );
    assert_says!(chapter.play("press Create anyway").await, "Sat Jan 9 2027, 6:00 PM");
    assert_says!(
        chapter.play("/donation add type:cashapp amount:25 member:@ada date:Saturday").await,
        "Dec 26 2026"
    );
}

#[tokio::test]
async fn cancelling_an_event_that_people_attended_warns_of_their_credit() {
    let mut chapter = Chapter::start().await;
    chapter.posted_event("date:yesterday").await;
    chapter.set_scene("/event attendance add member:@ada").await;
    assert_says!(
        chapter.play("/event cancel").await,
        "It has 1 attendee, who will lose the credit"
    );
}
