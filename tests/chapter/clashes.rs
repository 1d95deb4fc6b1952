//! Whenever the bot puts someone somewhere at a time, it names where else they are expected.

use crate::support::prelude::*;

const ELSEWHERE: &str = "already expected at P1 in South on Sat Jan 9 2027, 10:00 AM";

/// Ada is the medic of a P1 from 10 to 1, and a P2 starts at `time`. The prompt is in the P2's thread.
async fn with_two_events(options: &str) -> Chapter {
    let mut chapter = Chapter::start().await;
    chapter
        .set_scene(
            "as olive\n/event new date:1/9 region:South structured_event:P1\npress Create the event
        in instruction/P1\n/event role add role:medic member1:@ada",
        )
        .await;
    chapter.posted_event(&format!("date:1/9 {options}")).await;
    chapter
}

#[tokio::test]
async fn a_role_an_rsvp_and_a_seat_each_warn() {
    let mut chapter = with_two_events("time:noon").await;
    for script in [
        "/event role add role:medic member1:@ada\npress Cancel",
        "as ada\nin events/P2\npress I can do it\n- press Greeter",
        "/rsvp me\n- press Send RSVP",
        "as olive\nin instruction/P2\npress Confirm\npress Cancel",
        "/rsvp accept numbers:1",
    ] {
        assert_says!(chapter.play(script).await, ELSEWHERE);
    }
    chapter.set_scene("press Accept anyway").await;
    assert_says!(chapter.dms("ada").pop().unwrap(), "You have a seat", ELSEWHERE);
}

#[tokio::test]
async fn an_offered_seat_warns_in_the_offer_and_as_it_is_taken() {
    let mut chapter = with_two_events("time:noon capacity:1").await;
    chapter.rsvp(&["ada"]).await;
    chapter.set_scene("/rsvp waitlist numbers:1\n/event capacity seats:2").await;
    assert_says!(chapter.dms("ada").pop().unwrap(), "A seat has opened", ELSEWHERE);
    assert_says!(chapter.play("as ada\npress Take it").await, ELSEWHERE, "[Take the seat anyway]");
}

#[tokio::test]
async fn one_that_follows_on_is_no_clash_until_it_is_moved_or_the_other_is_lengthened() {
    let mut chapter = with_two_events("time:1pm").await;
    assert_never_says!(chapter.play("/event role add role:medic member1:@ada").await, "⚠️");
    chapter.end_of_scene();
    assert_says!(chapter.play("/event reschedule time:noon\npress Cancel").await, ELSEWHERE);
    let longer = chapter.play("in instruction/P1\n/event change duration:4h\npress Cancel").await;
    assert_says!(longer, "Ada is already expected at P2 in North");

    chapter.set_scene("/event cancel\npress Cancel the event\nin instruction/P2").await;
    assert_never_says!(chapter.play("/event reschedule time:noon\n- press Reschedule").await, "⚠️");
    assert_says!(
        chapter.play("in instruction/P1\n/event restore").await,
        "Ada is already expected at P2"
    );
}

#[tokio::test]
async fn vetting_sessions_and_events_know_of_each_other() {
    let mut chapter = with_two_events("time:6pm").await;
    let poll = chapter
        .play("as rep\n/vetting poll times:1/9 11am, 3pm panel:Ada vettees:Hana\npress Cancel")
        .await;
    assert_says!(poll, "11:00 AM PST ⚠️ Expected elsewhere then: Ada\n");
    assert_eq!(poll.matches("Expected elsewhere").count(), 1);
    let book = "/vetting session new date:1/9 time:11am panel:Ada vettees:Hana\npress Cancel";
    assert_says!(chapter.play(book).await, ELSEWHERE);

    chapter.set_scene("/vetting session new date:1/9 time:7pm panel:Rep vettees:Hana").await;
    let story = chapter.play("as olive\n/event role add role:TA member1:@rep").await;
    assert_says!(story, "Rep is already expected at a vetting session on Sat Jan 9 2027, 7:00 PM");
}

#[tokio::test]
async fn someone_whose_event_is_moved_onto_another_of_theirs_is_told_so() {
    let mut chapter = Chapter::start().await;
    for day in ["1/9", "1/16"] {
        chapter.posted_event(&format!("date:{day}")).await;
        chapter.set_scene("/event role add role:medic member1:@cleo").await;
    }
    chapter.set_scene("/event reschedule date:1/9\npress Reschedule").await;
    assert_says!(chapter.dms("cleo").pop().unwrap(), "has moved", "You are already expected at P2");
}
