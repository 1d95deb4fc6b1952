//! A location, a seat or an offer goes only to someone who may have it at that moment.

use std::time::Duration;

use crate::support::prelude::*;

const ADA: i64 = 4;
const BEN: i64 = 5;
const CLEO: i64 = 6;

#[tokio::test]
async fn someone_who_has_left_gets_no_location_and_can_withdraw() {
    for (status, shown) in [
        ("separation (voluntary)", "separation (voluntary)"),
        ("national roster do not contact", "not in good standing"),
    ] {
        let mut chapter = Chapter::start().await;
        let event = chapter.posted_event("date:12/31 time:11am").await;
        chapter.rsvp(&["ada", "ben"]).await;
        chapter.set_scene("/rsvp accept numbers:1 2").await;
        chapter.set_status(ADA, status).await;
        chapter.discord().set_roles(chapter.user("ada").id(), &[]);

        let story = chapter.play("wait 51").await;
        assert_says!(story, "Should I free their place", "Not sent the details: Ada", "DM to @ben");
        assert_says!(chapter.text_in(event.thread), &format!("⛔ {shown}"));
        chapter.set_scene("/event change location:Grange Hall\npress Change").await;
        assert_eq!(chapter.dms("ada").len(), 1);
        assert_says!(
            chapter.play("as ada\nin general\npress Withdraw\npress Give up my seat").await,
            "You have withdrawn",
            "withdrew (was accepted)"
        );
        assert_never_says!(chapter.text_in(event.thread), "[Free it]");
    }
}

#[tokio::test]
async fn the_organizers_free_or_keep_the_place_and_good_standing_ends_the_question() {
    let mut chapter = Chapter::start().await;
    let may_remove = world::permission::BOT_DEFAULT | world::permission::MANAGE_THREADS;
    chapter.discord().set_bot_permissions(may_remove);
    let event = chapter.posted_event("date:1/9 capacity:2").await;
    chapter.rsvp(&["ada", "ben", "dev"]).await;
    chapter.set_scene("/rsvp accept numbers:1 2\n/rsvp waitlist numbers:3").await;
    chapter.set_scene("/event role add role:medic member1:@cleo").await;
    let mut story = String::new();
    for (person, answer) in
        [(ADA, "press Free it"), (BEN, "press Keep it"), (CLEO, "press Free it")]
    {
        chapter.set_status(person, "arrears (local)").await;
        story += &chapter.play(&format!("wait 1\n{answer}")).await;
    }
    assert_story!(story);
    assert_eq!(
        chapter.column("Event_RSVPs", "status_from_organizer").await,
        ["dropped", "accepted", "waitlisted"]
    );
    assert_eq!(chapter.row("Events", event.row).await["medic"], Json::Null);
    assert_eq!(chapter.discord().thread_members(event.thread), [chapter.user("olive").id()]);

    chapter.set_status(BEN, "vetted").await;
    assert_says!(chapter.play("restart\nwait 1").await, "You have a place at", "Cedar Range");
    assert_says!(chapter.text_in(event.thread), "Ben is in good standing again");
}

#[tokio::test]
async fn a_message_that_had_to_wait_is_dropped_if_they_have_left_meanwhile() {
    let mut chapter = Chapter::on_the_stand_in().await;
    chapter.posted_event("date:1/9").await;
    chapter.rsvp(&["ada"]).await;
    chapter.discord().demand_wait(Some(("users/@me/channels", Duration::from_mins(20))));
    chapter.set_scene("/rsvp accept numbers:1").await;
    chapter.discord().demand_wait(None);
    chapter.set_status(ADA, "separation (voluntary)").await;
    assert_says!(chapter.play("wait 1").await, "Should I free their place");
    assert_eq!(chapter.dms("ada"), [""; 0]);
}

#[tokio::test]
async fn the_waitlist_skips_someone_in_arrears_and_accepting_them_warns() {
    let mut chapter = Chapter::start().await;
    chapter.posted_event("date:1/9 capacity:1").await;
    chapter.rsvp(&["ada", "ben", "cleo"]).await;
    chapter.set_scene("/rsvp accept numbers:1\n/rsvp waitlist numbers:2 3").await;
    chapter.set_status(BEN, "arrears (local)").await;
    let script = "/rsvp withdraw member:@ada\npress Withdraw them\n/rsvp accept numbers:2\npress Accept anyway";
    assert_story!(chapter.play(script).await);
    assert_eq!(chapter.dms("ben").len(), 1);
}

#[tokio::test]
async fn someone_who_withdraws_and_comes_back_goes_to_the_back() {
    let mut chapter = Chapter::start().await;
    let event = chapter.posted_event("date:1/9 capacity:1").await;
    chapter.rsvp(&["ada", "ben", "cleo"]).await;
    chapter
        .set_scene("/rsvp accept numbers:1\n/rsvp waitlist numbers:2 3\n/rsvp withdraw member:@ben")
        .await;
    chapter.rsvp(&["ben"]).await;
    chapter.set_scene("/rsvp waitlist numbers:2\nrestart").await;
    assert_says!(chapter.text_in(event.post), "**Waitlist:** Cleo, Ben");
    chapter.set_scene("/rsvp withdraw member:@ada\npress Withdraw them").await;
    assert_says!(chapter.dms("cleo").pop().unwrap(), "A seat has opened");
}

#[tokio::test]
async fn without_a_limit_the_organizers_are_asked_and_two_days_ahead_at_the_latest() {
    let mut chapter = Chapter::start().await;
    chapter.posted_event("date:1/2 capacity:1").await;
    chapter.rsvp(&["ada", "ben", "cleo", "dev"]).await;
    chapter.set_scene("/rsvp accept numbers:1\n/rsvp waitlist numbers:2 3").await;
    let script = "/event capacity seats:0\n/event capacity seats:10\npress Offer seats
        - as ben\n- press Take it\n- as cleo\n- press Pass
        - as olive\n- /rsvp waitlist numbers:4\nwait 74";
    assert_story!(chapter.play(script).await);
}

#[tokio::test]
async fn a_person_has_one_seat_however_many_rows_name_them() {
    let mut chapter = Chapter::start().await;
    let event = chapter.posted_event("date:1/9 capacity:2").await;
    chapter.rsvp(&["ada", "ben"]).await;
    chapter.set_scene("/rsvp accept numbers:1").await;
    let again = json!({"validated_event": event.row, "validated_identity": ADA, "status_from_organizer": "accepted"});
    chapter.by_hand(json!([["AddRecord", "Event_RSVPs", null, again]])).await;
    assert_says!(chapter.text_in(event.post), "1 of 2 taken");
    let script =
        "/rsvp accept numbers:2\n/rsvp list\n/rsvp waitlist numbers:3\npress Take the seat away";
    assert_story!(chapter.play(script).await);
    assert_says!(chapter.text_in(event.post), "1 of 2 taken, 1 waiting");
}

#[tokio::test]
async fn accepting_into_a_past_event_warns_and_sends_nothing() {
    let mut chapter = Chapter::start().await;
    chapter.posted_event("date:yesterday").await;
    chapter.set_scene("/rsvp me member:@ada\npress Send RSVP").await;
    let story = chapter.play("/rsvp accept numbers:1\npress Accept anyway").await;
    assert_says!(story, "has already begun, so I will send no message", "accepted Ada");
    assert_eq!(chapter.dms("ada"), [""; 0]);
}

#[tokio::test]
async fn a_line_shows_its_decision_however_it_was_made() {
    let mut chapter = Chapter::start().await;
    let event = chapter.posted_event("date:1/9").await;
    let donations = chapter.rows("Local_donations").await;
    let bens = donations.iter().find(|row| row["person"] == BEN).unwrap();
    chapter.by_hand(json!([["RemoveRecord", "Local_donations", bens["id"]]])).await;
    chapter.rsvp(&["ada", "ben"]).await;
    chapter.set_scene("/rsvp accept numbers:1").await;
    chapter
        .by_hand(json!([["UpdateRecord", "Event_RSVPs", 2, {"status_from_organizer": "ignored"}]]))
        .await;
    let lines = ["RSVP #1", "RSVP #2"].map(|number| chapter.message_with(event.thread, number));
    assert_says!(lines[0], "Ada (@ada)", "➡️ **Accepted**");
    assert_says!(lines[1], "no dues on record", "➡️ **Ignored**");
    assert!(lines.iter().all(|line| line.buttons().is_empty()));
}
