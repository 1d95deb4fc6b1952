//! Roles: being told, offering, and stepping down.

use crate::support::prelude::*;

#[tokio::test]
async fn someone_with_a_role_is_told_joins_the_thread_and_can_step_down() {
    let mut chapter = Chapter::start().await;
    let event = chapter.posted_event("date:1/9").await;
    let script = "/event role add role:medic member1:@ada member2:@ben
        /event role remove role:medic member1:@ben
        as ada\npress Can't make it\npress Take me off\npress Can't make it";
    assert_story!(chapter.play(script).await);
    assert_eq!(
        chapter.discord().thread_members(event.thread),
        ["olive", "ada", "ben"].map(|name| chapter.user(name).id())
    );
    assert_says!(chapter.text_in(event.post), "**Medic:** open");
}

#[tokio::test]
async fn someone_who_is_not_vetted_gets_a_role_only_after_a_warning_and_is_sent_nothing() {
    let mut chapter = Chapter::start().await;
    let event = chapter.posted_event("date:1/9").await;
    chapter.set_status(4, "arrears (local)").await;
    let story =
        chapter.play("/event role add role:TA member1:@ada\npress Add anyway\nwait 1").await;
    assert_says!(story, "so I will not tell them", "Not sent the details");
    assert_eq!(chapter.discord().thread_members(event.thread).len(), 1);
}

#[tokio::test]
async fn a_member_offers_and_an_organizer_confirms_or_declines() {
    let mut chapter = Chapter::start().await;
    let event = chapter.posted_event("date:1/9").await;
    let script =
        "as ada\nin events/P2\npress I can do it\npress Medic\n- press I can do it\npress Medic
        - as ben\n- press I can do it\n- press Medic\n- restart
        as olive\nin instruction/P2\npress Confirm\npress Confirm\npress Cancel\npress Decline";
    assert_story!(chapter.play(script).await);
    assert_eq!(chapter.row("Events", event.row).await["medic"], json!(["L", 5]));
    assert_never_says!(chapter.text_in(event.thread), "[Confirm]");

    for role in ["greeter", "instructor", "TA"] {
        assert_says!(chapter.text_in(event.post), "[I can do it]");
        chapter.set_scene(&format!("/event role add role:{role} member1:@cleo")).await;
    }
    assert_never_says!(chapter.text_in(event.post), "I can do it");
}

#[tokio::test]
async fn an_old_button_asks_before_it_confirms_an_offer_that_is_no_longer_open() {
    let mut chapter = Chapter::start().await;
    let event = chapter.posted_event("date:1/9").await;
    chapter.set_scene("as ada\nin events/P2\npress I can do it\npress Medic").await;
    let offer = chapter.messages(event.thread).pop().unwrap();
    let confirm = offer.components[0]["components"][0]["custom_id"].as_str().unwrap();
    chapter.set_scene("as olive\nin instruction/P2\npress Decline").await;
    let reply = chapter.user("olive").presses_id(&offer, confirm).await.unwrap();
    assert_says!(reply, "I have no open offer from Ada", "[Add anyway]");
    assert_eq!(chapter.row("Events", event.row).await["medic"], Json::Null);
}

#[tokio::test]
async fn a_week_ahead_the_open_roles_are_named_once() {
    let mut chapter = Chapter::start().await;
    let soon = chapter.posted_event("date:1/2").await;
    let event = chapter.posted_event("date:1/9").await;
    chapter.set_scene("/event role add role:instructor member1:@olive").await;
    chapter.advance_to("2027-01-02T17:59:00Z").await;
    chapter.end_of_scene();
    assert_says!(chapter.play("wait 1").await, "These roles are still open: Greeter, TA, Medic.");
    chapter.set_scene("restart\n/event role add role:TA member1:@ada\nwait 24").await;
    let lines = |thread| chapter.text_in(thread).matches("still open").count();
    assert_eq!([lines(soon.thread), lines(event.thread)], [0, 1]);
}

#[tokio::test]
async fn a_volunteer_hears_of_a_move_and_of_a_cancellation_and_the_buttons_go() {
    let mut chapter = Chapter::start().await;
    let event = chapter.posted_event("date:1/9").await;
    chapter
        .set_scene(
            "as ada\nin events/P2\npress I can do it\npress Medic\nas olive\nin instruction/P2",
        )
        .await;
    let script =
        "/event reschedule date:1/16\npress Reschedule\n/event cancel\npress Cancel the event";
    assert_story!(chapter.play(script).await);
    assert_never_says!(chapter.text_in(event.thread), "[Confirm]");
    assert!(chapter.dms("ada").iter().all(|message| !message.contains("Cedar")));
}

#[tokio::test]
async fn a_volunteer_hears_of_a_cancellation_that_was_typed_in_grist() {
    let mut chapter = Chapter::start().await;
    let event = chapter.posted_event("date:1/9").await;
    chapter
        .set_scene(
            "as ada\nin events/P2\npress I can do it\npress Medic\nas olive\nin instruction/P2",
        )
        .await;
    chapter.by_hand(json!([["UpdateRecord", "Events", event.row, {"cancelled": true}]])).await;
    chapter.end_of_scene();
    chapter.set_scene("press Tell them").await;
    assert_says!(chapter.dms("ada")[0], "has been cancelled", "That offer is now closed");
    assert_never_says!(chapter.text_in(event.thread), "[Confirm]");
}

#[tokio::test]
async fn someone_with_several_roles_chooses_which_to_give_up() {
    let mut chapter = Chapter::start().await;
    let event = chapter.posted_event("date:1/9").await;
    chapter
        .set_scene(
            "/event role add role:medic member1:@ada\n/event role add role:greeter member1:@ada
        as ada\nin events/P2\npress I can do it\npress TA\nin general",
        )
        .await;
    assert_story!(
        chapter
            .play(
                "press Can't make it\npress Give up Greeter\npress Can't make it\npress Give up TA"
            )
            .await
    );
    let row = chapter.row("Events", event.row).await;
    assert_eq!([&row["medic"], &row["greeter"]], [&json!(["L", 4]), &Json::Null]);
    assert_never_says!(chapter.text_in(event.thread), "[Confirm]");
}
