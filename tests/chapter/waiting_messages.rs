//! A message that has waited is checked again as it is sent.

use pssbot::sandbox::discord::Actor;

use crate::support::prelude::*;

/// Keeps every DM waiting.
fn hold_dms(chapter: &Chapter) {
    let fault =
        |_: &str, path: &str| path.ends_with("/users/@me/channels").then_some(Fault::ServerError);
    chapter.discord().set_fault(fault);
}

/// Lets them go, and returns what someone gets.
async fn delivered_to(chapter: &Chapter, username: &str) -> Vec<String> {
    chapter.discord().clear_fault();
    for _ in 0..2 {
        chapter.advance(TimeDelta::minutes(30)).await;
    }
    chapter.take_as_read();
    chapter.dms(username)
}

/// Runs a command, and presses a button if one is named.
async fn run(user: &Actor, line: &str, button: &str) {
    let reply = user.runs(line).await.unwrap();
    if !button.is_empty() {
        reply.press(button).await.unwrap().raw_text();
    }
}

/// Ada has an RSVP and has had no DM yet, so each of her messages needs the call that fails.
async fn with_ada_waiting() -> (Chapter, Actor) {
    let mut chapter = Chapter::start().await;
    chapter.posted_event("date:1/9 capacity:1").await;
    chapter.rsvp(&["ada"]).await;
    hold_dms(&chapter);
    let olive = chapter.user("olive");
    (chapter, olive)
}

#[tokio::test]
async fn a_seat_is_told_with_the_time_and_place_that_hold_by_then() {
    let (chapter, olive) = with_ada_waiting().await;
    run(&olive, "/rsvp accept numbers:1 event_id:P2 north", "").await;
    run(&olive, "/event reschedule date:1/16 event_id:P2 north", "Reschedule").await;
    run(&olive, "/event reschedule date:1/23 event_id:P2 north", "Reschedule").await;
    run(&olive, "/event change location:Grange Hall event_id:P2 north", "Change").await;
    let messages = delivered_to(&chapter, "ada").await;
    assert_says!(messages[0], "You have a seat", "Jan 23", "Grange Hall");
    assert_says!(messages[1], "to **Sat Jan 23");
    assert_eq!(messages.len(), 3);
    assert!(
        messages.iter().all(|it| !it.contains("Cedar") && !it.contains("Jan 9")),
        "{messages:?}"
    );
}

#[tokio::test]
async fn nobody_is_told_of_a_seat_or_a_role_that_they_have_lost() {
    let (chapter, olive) = with_ada_waiting().await;
    run(&olive, "/rsvp accept numbers:1 event_id:P2 north", "").await;
    run(&olive, "/event role add role:medic member1:@ada event_id:P2 north", "").await;
    run(&olive, "/event role remove role:medic member1:@ada event_id:P2 north", "").await;
    run(&olive, "/rsvp waitlist numbers:1 event_id:P2 north", "Take the seat away").await;
    let messages = delivered_to(&chapter, "ada").await.join("\n");
    assert_says!(messages, "no longer down as Medic", "You are on the waitlist");
    assert_never_says!(messages, "Cedar");
}

#[tokio::test]
async fn only_the_cancellation_goes_and_it_goes_even_if_the_row_is_then_deleted() {
    let (chapter, olive) = with_ada_waiting().await;
    run(&olive, "/rsvp waitlist numbers:1 event_id:P2 north", "").await;
    run(&olive, "/event capacity seats:2 event_id:P2 north", "").await;
    run(&olive, "/event reschedule date:1/16 event_id:P2 north", "Reschedule").await;
    run(&olive, "/event cancel event_id:P2 north", "Cancel the event").await;
    chapter.by_hand(json!([["RemoveRecord", "Events", 6]])).await;
    let [message] = &delivered_to(&chapter, "ada").await[..] else {
        panic!("{:?}", chapter.dms("ada"))
    };
    assert_says!(message, "has been cancelled");
}

#[tokio::test]
async fn a_reminder_and_a_class_alert_are_dropped_when_the_event_is_off() {
    let mut chapter = Chapter::start().await;
    chapter.set_scene("as fern\n/member me edit field:class alerts value:P2").await;
    hold_dms(&chapter);
    let event = chapter.posted_event("date:12/29 time:10am").await;
    chapter.by_hand(json!([["UpdateRecord", "Events", event.row, {"medic": ["L", 4]}]])).await;
    chapter.advance(TimeDelta::minutes(61)).await;
    assert_says!(chapter.text_in(event.thread), "⏰ **Starting");
    run(&chapter.user("olive"), "/event cancel event_id:12/29", "Cancel the event").await;
    assert_eq!(delivered_to(&chapter, "ada").await.len(), 1);
    assert_says!(chapter.dms("ada")[0], "has been cancelled");
    assert_eq!(chapter.dms("fern"), [""; 0]);
}

#[tokio::test]
async fn a_session_that_has_moved_and_a_buddy_who_was_replaced_are_told_only_as_they_stand() {
    let chapter = Chapter::start().await;
    hold_dms(&chapter);
    let rep = chapter.user("rep");
    run(&rep, "/vetting session new date:1/9 time:6pm panel:Rep vettees:Hana", "").await;
    run(&rep, "/vetting session move session:1/9 time:7pm", "Move").await;
    run(&rep, "/onboard assign onboardee:@gil onboarder:@olive", "").await;
    run(&rep, "/onboard assign onboardee:@gil onboarder:@rep", "Assign anyway").await;
    let [moved] = &delivered_to(&chapter, "hana").await[..] else {
        panic!("{:?}", chapter.dms("hana"))
    };
    assert_says!(moved, "7:00 PM");
    assert_eq!([chapter.dms("gil").len(), chapter.dms("olive").len()], [1, 1]);
    assert_says!(chapter.dms("gil")[0], "Your onboarding buddy is Rep");
    assert_says!(chapter.dms("olive")[0], "has a new onboarding buddy");
}

#[tokio::test]
async fn a_renewal_letter_is_dropped_if_they_pay_while_mail_is_down() {
    let mut chapter = Chapter::on_the_stand_in().await;
    for username in ["fern", "gil"] {
        chapter.discord().close_dms(chapter.user(username).id());
    }
    chapter.stage.smtp.set_down(true);
    chapter.set_scene("as rep\n/treasurer renewals\npress Remind\npress Send\n/donation add type:cash amount:25 member:@fern").await;
    chapter.stage.smtp.set_down(false);
    chapter.advance(TimeDelta::minutes(30)).await;
    assert_eq!(
        Vec::from_iter(chapter.mails().into_iter().flat_map(|mail| mail.to)),
        ["gil@example.org"]
    );
}
