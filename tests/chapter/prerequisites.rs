//! Every way of giving a seat respects the prerequisites. Ada, Cleo and Dev have taken P1, and Ben has not.

use crate::lost_server::move_to_a_new_server;
use crate::support::prelude::*;

async fn statuses(chapter: &Chapter) -> Vec<Json> {
    chapter.column("Event_RSVPs", "status_from_organizer").await
}

#[tokio::test]
async fn the_member_is_told_the_list_shows_it_and_accepting_asks_first() {
    let mut chapter = Chapter::start().await;
    chapter.posted_event("date:1/9 prereqs:P1").await;
    chapter.rsvp(&["ada", "cleo"]).await;
    let script = "as ben\nin events/P2\n/rsvp me\npress Send RSVP
        as olive\nin instruction/P2\n/rsvp accept numbers:1-3\npress Cancel
        - /rsvp accept numbers:1-2\n/rsvp list";
    assert_story!(chapter.play(script).await);
    assert_eq!(statuses(&chapter).await, ["accepted", "accepted", "interest noted"]);
    let story = chapter.play("press Accept\n- press Accept anyway\n/rsvp list").await;
    assert_says!(story, "Ben has not taken P1", "⚠️ no P1 (waived)");
}

#[tokio::test]
async fn an_offer_skips_them_until_an_organizer_overrules_that() {
    let mut chapter = Chapter::start().await;
    chapter.posted_event("date:1/9 prereqs:P1 capacity:1").await;
    chapter.rsvp(&["ada", "ben", "cleo", "dev"]).await;
    let script = "- /rsvp accept numbers:1\n/rsvp waitlist numbers:2\n- /rsvp waitlist numbers:3-4
        - /rsvp withdraw member:@ada\npress Withdraw them\npress Let them have a seat anyway";
    assert_story!(chapter.play(script).await);

    // Cleo has the offer. Ben is now first in line for the next one, also on a new server.
    move_to_a_new_server(&mut chapter).await;
    chapter.set_scene("as cleo\npress Pass\nas ben\npress Take it").await;
    assert_eq!(statuses(&chapter).await, ["dropped", "accepted", "waitlisted", "waitlisted"]);
    chapter.end_of_scene();
}

#[tokio::test]
async fn the_seat_that_nobody_else_wanted_is_offered_as_soon_as_they_are_let_in() {
    let mut chapter = Chapter::start().await;
    chapter.posted_event("date:1/9 prereqs:P1 capacity:1").await;
    chapter.rsvp(&["ben"]).await;
    chapter.set_scene("/rsvp waitlist numbers:1\n/event capacity seats:2").await;
    assert_eq!(chapter.dms("ben").len(), 1);
    chapter.set_scene("press Let them have a seat anyway").await;
    assert_says!(chapter.dms("ben")[1], "A seat has opened");
}

#[tokio::test]
async fn a_new_prerequisite_names_who_lacks_it_and_ends_an_open_offer() {
    let mut chapter = Chapter::start().await;
    chapter.posted_event("date:1/9 prereqs:none capacity:1").await;
    chapter.rsvp(&["eli", "ben"]).await;
    chapter
        .set_scene("/rsvp accept numbers:1\n/rsvp waitlist numbers:2\n/event capacity seats:2")
        .await;
    let story = chapter.play("/event change prereqs:P1\npress Change\nas ben\npress Take it").await;
    assert_says!(
        story,
        "Eli has not taken P1",
        "They keep their seat",
        "the offer of a seat",
        "I skipped them",
        "This offer has ended",
        "Prerequisites: **P1**"
    );
    assert_eq!(statuses(&chapter).await, ["accepted", "waitlisted"]);
    chapter.end_of_scene();
}

#[tokio::test]
async fn an_rsvp_from_the_form_and_a_walk_in_are_checked_too() {
    let mut chapter = Chapter::start().await;
    let event = chapter.posted_event("date:12/28 time:6pm prereqs:P1").await;
    let from_the_form = json!({"validated_event": event.row, "submitted_name": "Someone"});
    chapter.by_hand(json!([["AddRecord", "Event_RSVPs", null, from_the_form]])).await;
    chapter.end_of_scene();
    let story = chapter.play("/rsvp accept numbers:1\n- press Accept anyway\n/rsvp identify number:1 member:@ben\npress Cancel").await;
    assert_says!(
        story,
        "I cannot tell whether UNMATCHED “Someone” has taken P1",
        "Ben has not taken P1"
    );
    assert_says!(chapter.play("- /event checkin\npick @eli").await, "Eli has not taken P1");
}

#[tokio::test]
async fn a_seat_at_an_earlier_class_is_mentioned() {
    let mut chapter = Chapter::start().await;
    chapter
        .set_scene(
            "as olive\n/event new date:1/2 region:South structured_event:P1\npress Create the event
        in instruction/P1\n/rsvp me member:@ben\npress Send RSVP\n/rsvp accept numbers:1",
        )
        .await;
    chapter.posted_event("date:1/9 prereqs:P1").await;
    chapter.rsvp(&["ben"]).await;
    assert_says!(
        chapter.play("press Accept").await,
        "They have a seat at **P1 · South · Sat Jan 2 2027** first."
    );
}

#[tokio::test]
async fn a_new_type_brings_its_own_and_a_decline_ends_an_exception() {
    let mut chapter = Chapter::start().await;
    chapter.posted_event("date:1/9").await;
    chapter.rsvp(&["ben"]).await;
    chapter.set_scene("/event change structured_event:P1\npress Change").await;
    let changed = chapter.play("/event change structured_event:P2\n- press Change").await;
    assert_says!(changed, "Prerequisites: **P1**");
    chapter
        .set_scene(
            "/rsvp accept numbers:1\npress Accept anyway\n/rsvp decline numbers:1\npress Take",
        )
        .await;
    chapter.rsvp(&["ben"]).await;
    assert_says!(chapter.play("/rsvp accept numbers:1").await, "Ben has not taken P1");
}
