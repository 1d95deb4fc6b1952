//! Turning reminders off. News of a change still comes.

use crate::support::prelude::*;

#[tokio::test]
async fn a_press_stops_event_reminders_and_a_change_is_still_told() {
    let mut chapter = Chapter::start().await;
    let event = chapter.posted_event("date:1/2").await;
    chapter.set_scene("/event role add role:medic member1:@ada member2:@ben").await;
    chapter.advance_to("2027-01-01T18:00:00Z").await;
    chapter.end_of_scene();
    assert_story!(chapter.play("as ada\npress Stop these reminders").await);
    let earlier = ["ada", "ben"].map(|name| chapter.dms(name).len());

    chapter
        .set_scene("restart\nas olive\n/event reschedule date:1/3\npress Reschedule\nwait 24")
        .await;
    assert_eq!(chapter.dms("ada").len() - earlier[0], 1);
    assert_says!(chapter.dms("ada").pop().unwrap(), "has moved");
    assert_says!(chapter.dms("ben")[earlier[1] + 1], "Reminder");
    assert_eq!(chapter.text_in(event.thread).matches("⏰ **Starting").count(), 2);

    chapter.set_scene("as ada\npress Stop these reminders\npress Choose my reminders").await;
    chapter.set_scene("choose an event, a vetting session\npress Save").await;
    assert_eq!(chapter.row("People", 4).await["reminders_off"], json!(["L", "dues"]));
}

#[tokio::test]
async fn the_command_reads_what_people_would_type() {
    let mut chapter = Chapter::start().await;
    chapter.set_scene("as ada").await;
    for (typed, wanted) in [
        ("off", "off"),
        ("Events", "events"),
        ("dues on", "events, dues"),
        ("all", "events, vetting, dues"),
        ("no event reminders", "vetting, dues"),
        ("only vetting and dues", "vetting, dues"),
    ] {
        chapter.set_scene(&format!("/member me edit field:reminders value:{typed}")).await;
        assert_says!(chapter.play("/member me info").await, &format!("Reminders: {wanted}\n"));
    }
    for typed in ["sometimes", "events on, dues off"] {
        assert_says!(
            chapter.play(&format!("/member me edit field:reminders value:{typed}")).await,
            "I could not read"
        );
    }
}

#[tokio::test]
async fn no_vetting_reminder_or_scheduled_renewal_letter_goes_and_the_treasurer_knows() {
    let mut chapter = Chapter::prepare().await.with("DUES_REMINDER_DAYS", "10").started().await;
    chapter.set_scene("as gil\n/member me edit field:reminders value:off\nas rep\n/member me edit field:reminders value:off
        /vetting session new date:12/30 time:6pm panel:Rep vettees:Hana").await;
    chapter.advance(TimeDelta::hours(2)).await;
    assert_says!(
        chapter.message_with(world::DONATIONS, "Gil"),
        "they have turned these reminders off"
    );
    chapter.advance_to("2026-12-30T03:00:00Z").await;
    assert_eq!(["gil", "rep", "hana"].map(|name| chapter.dms(name).len()), [0, 1, 2]);
    chapter.end_of_scene();
}

#[tokio::test]
async fn a_document_without_the_column_sends_reminders_without_the_button() {
    let mut chapter = Chapter::prepare().await;
    chapter.by_hand(json!([["RemoveColumn", "People", "reminders_off"]])).await;
    chapter.start_bot_without_webhooks().await.unwrap();
    chapter.posted_event("date:12/29").await;
    chapter.set_scene("/event role add role:medic member1:@ada\nwait 2").await;
    let reminder = chapter.dms("ada").pop().unwrap();
    assert!(reminder.contains("Reminder") && !reminder.contains("Stop these"), "{reminder}");
    assert_says!(
        chapter.play("as ada\n/member me edit field:reminders value:off").await,
        "run `pssbot grist init`"
    );
}
