//! Reminders and the attendance nudge, on the injected clock.

use crate::support::prelude::*;

fn reminders(chapter: &Chapter, username: &str) -> Vec<String> {
    chapter.dms(username).into_iter().filter(|dm| dm.contains("Reminder")).collect()
}

fn thread_text(chapter: &Chapter) -> String {
    chapter.text_in(chapter.discord().threads(world::INSTRUCTION)[0].id)
}

async fn with_ada_accepted(chapter: Chapter, options: &str) -> Chapter {
    let mut chapter = chapter.started().await;
    chapter.posted_event(options).await;
    chapter.set_scene("as ada\n/rsvp me\nchoose firearm, holster\npress Send RSVP\nas olive\n/rsvp accept numbers:1").await;
    chapter
}

#[tokio::test]
async fn one_reminder_a_day_ahead_and_one_nudge_the_day_after() {
    let mut chapter = with_ada_accepted(Chapter::prepare().await, "date:12/30").await;
    chapter.rsvp(&["ben"]).await;
    assert_story!(
        chapter
            .play(
                "
        - /event role add role:medic member1:@dev
        wait 24
        restart
        wait 1
        restart
        wait 47
        wait 1
        restart
        wait 100
    "
            )
            .await
    );
}

#[tokio::test]
async fn a_reminder_is_twenty_four_real_hours_ahead_when_the_clocks_change() {
    let chapter = with_ada_accepted(
        Chapter::prepare_at(moment("2027-03-10T20:00:00Z"), true).await,
        "date:3/14",
    )
    .await;
    chapter.advance_to("2027-03-13T16:59:00Z").await;
    assert_eq!(reminders(&chapter, "ada").len(), 0);
    chapter.advance_to("2027-03-13T17:00:00Z").await;
    assert_says!(reminders(&chapter, "ada")[0], "Sun Mar 14 2027, 10:00 AM");
    assert_says!(thread_text(&chapter), "Starting Sun Mar 14 2027");
}

#[tokio::test]
async fn a_reminder_follows_a_changed_date() {
    let mut chapter = with_ada_accepted(Chapter::prepare().await, "date:12/30").await;
    chapter.set_scene("/event reschedule date:1/2\npress Reschedule").await;
    chapter.advance_to("2027-01-01T17:59:00Z").await;
    assert_eq!(reminders(&chapter, "ada").len(), 0);
    chapter.advance_to("2027-01-01T18:00:00Z").await;
    assert_eq!(reminders(&chapter, "ada").len(), 1);
    assert_says!(thread_text(&chapter), "Starting Sat Jan 2 2027");
}

#[tokio::test]
async fn a_bot_that_was_down_sends_no_reminder_once_the_event_has_begun() {
    let mut chapter = with_ada_accepted(Chapter::prepare().await, "date:12/30").await;
    chapter.stop_bot().await.unwrap();
    chapter.clock.advance(TimeDelta::hours(49));
    assert_eq!(chapter.play("restart").await.lines().count(), 1);
    assert_eq!(reminders(&chapter, "ada").len(), 0);
}

#[tokio::test]
async fn the_lead_can_be_changed_or_turned_off() {
    for (hours, sent) in [("48", 1), ("off", 0)] {
        let chapter = with_ada_accepted(
            Chapter::prepare().await.with("EVENT_REMINDER_HOURS", hours),
            "date:12/30",
        )
        .await;
        chapter.advance(TimeDelta::hours(1)).await;
        assert_eq!(reminders(&chapter, "ada").len(), sent);
        if sent > 0 {
            assert_says!(thread_text(&chapter), "Starting Wed Dec 30 2026");
        }
        chapter.advance(TimeDelta::hours(47)).await;
        assert_eq!(reminders(&chapter, "ada").len(), sent);
    }
}

#[tokio::test]
async fn logged_attendance_gets_no_nudge_and_the_reminders_button_withdraws() {
    let mut chapter = with_ada_accepted(Chapter::prepare().await, "date:12/30").await;
    assert_says!(
        chapter.play("- wait 25\nas ada\nin general\npress Withdraw\npress Give up").await,
        "You have withdrawn",
        "Ada (@ada) withdrew",
        "The gear to bring is now: none"
    );
    chapter
        .set_scene("wait 26\nas olive\nin instruction/P2\n/event attendance add member:@ben")
        .await;
    assert_never_says!(chapter.play("wait 72").await, "Nobody has recorded");
}

#[tokio::test]
async fn someone_accepted_late_is_reminded_and_their_gear_is_counted() {
    let mut chapter = with_ada_accepted(Chapter::prepare().await, "date:12/30").await;
    chapter.set_scene("wait 30\nas ben\n/rsvp me\nchoose firearm\npress Send RSVP\nas olive").await;
    assert_says!(
        chapter.play("/rsvp accept numbers:2").await,
        "Olive (@olive) accepted Ben",
        "The gear to bring is now: 🔫 2 × firearm, 🪣 1 × holster"
    );
    chapter.set_scene("/event reschedule time:10:30am\npress Reschedule").await;
    assert_eq!([reminders(&chapter, "ada").len(), reminders(&chapter, "ben").len()], [1, 1]);
}

#[tokio::test]
async fn an_event_typed_into_grist_is_reminded_of_too() {
    let chapter = Chapter::start().await;
    let starts = moment("2026-12-30T18:00:00Z").timestamp();
    chapter.by_hand(json!([["AddRecord", "Events", null, {"event_datetime": starts, "region": "East", "medic": ["L", 4]}]])).await;
    chapter.advance(TimeDelta::hours(25)).await;
    assert_says!(reminders(&chapter, "ada")[0], "You are on the staff: Medic");
    assert_says!(chapter.text_in(world::FALLBACK), "Starting Wed Dec 30 2026");
}
