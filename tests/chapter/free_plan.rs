//! What things cost in calls to Grist, and what happens at its limits.

use futures::future::join_all;
use pssbot::sandbox::grist::KeyHolder;

use crate::support::prelude::*;

/// The bot's calls since this was last asked.
fn calls_made(chapter: &Chapter) -> Vec<String> {
    let calls = chapter.stand_in().calls();
    chapter.stand_in().forget_calls();
    let of_the_bot = calls.iter().filter(|call| call.holder != Some(KeyHolder::Owner));
    of_the_bot.map(|call| call.path.rsplit('/').next().unwrap().to_owned()).collect()
}

#[tokio::test]
async fn the_bots_own_writes_and_their_webhooks_cause_no_reload() {
    let mut chapter = Chapter::on_the_stand_in().await;
    chapter.posted_event("date:1/9").await;
    calls_made(&chapter);
    chapter.rsvp(&["ada"]).await;
    chapter.set_scene("/rsvp accept numbers:1").await;
    assert_eq!(calls_made(&chapter), ["states", "states", "apply", "states", "apply"]);
    chapter.wait_for_the_check().await;
    assert_eq!(calls_made(&chapter), ["states"]);
}

#[tokio::test]
async fn a_webhook_that_brings_only_the_formulas_of_the_bots_own_write_costs_no_call() {
    let mut chapter = Chapter::on_the_stand_in().await;
    chapter.posted_event("date:1/9 counts_for_tog:true").await;
    chapter.rsvp(&["ada"]).await;
    chapter.set_scene("/event attendance add member:@ada\npress Record it anyway").await;
    for script in [
        "/event reschedule time:7pm\npress Reschedule",
        "/event cancel\npress Cancel the event",
        "/event restore\npress Restore",
    ] {
        calls_made(&chapter);
        chapter.set_scene(script).await;
        // The last call reads the attendee's history.
        assert_eq!(calls_made(&chapter), ["states", "states", "apply", "records"], "{script}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn ten_rsvps_at_once_are_all_stored_at_five_calls_a_second() {
    let mut chapter = Chapter::on_the_stand_in().await;
    let event = chapter.posted_event("date:1/9").await;
    let members = chapter.add_members(10, |index| format!("Member {index}")).await;
    let post = chapter.messages(event.post).remove(0);
    chapter.stand_in().set_calls_per_second(Some(5));
    let rsvp = async |member: &Actor| member.presses(&post, "RSVP").await?.press("Send RSVP").await;
    for reply in join_all(members.iter().map(rsvp)).await {
        assert_says!(reply.unwrap(), "is in");
    }
    chapter.settle().await;
    assert!(chapter.stand_in().calls().iter().any(|call| call.status == 429));
    assert_eq!(chapter.rows("Event_RSVPs").await.len(), 10);
    let lines = chapter.messages(event.thread);
    assert_eq!(lines.iter().filter(|line| line.content.contains("New RSVP")).count(), 10);
}

#[tokio::test]
async fn calls_are_counted_across_restarts_and_people_come_first_when_they_run_short() {
    let chapter = Chapter::prepare_at(moment("2027-01-04T17:00:00Z"), false).await;
    let mut chapter = chapter.with("GRIST_MONTHLY_CALLS", "100").started().await;
    for _ in 0..7 {
        chapter.start_bot().await.unwrap();
    }
    chapter.wait_for_the_check().await;
    assert_says!(chapter.alerts(), "calls are nearly used up", "of 100");
    assert_says!(
        pssbot::doctor::Report::of(&chapter.stage.settings).await.unwrap(),
        "GRIST_MONTHLY_CALLS"
    );

    calls_made(&chapter);
    for _ in 0..3 {
        chapter.advance(TimeDelta::days(1)).await;
    }
    assert_eq!(calls_made(&chapter), [""; 0]);
    assert_says!(
        chapter.play("give 25 Fern Hollowell\nas ada\n/member me info").await,
        "New donation",
        "Handle: Ada"
    );

    chapter.advance(TimeDelta::days(26)).await;
    assert!(calls_made(&chapter).len() > 10, "a new month begins with a check");
}
