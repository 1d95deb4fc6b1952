//! `/pssbot help` and `/pssbot todo`.

use crate::support::prelude::*;

#[tokio::test]
async fn it_lists_only_what_the_caller_may_run() {
    let mut chapter = Chapter::start().await;
    let script = "as ada\n/pssbot help\nchoose Going to events\npress All my commands
        /pssbot help command:rsvp withdraw\n/pssbot help command:donation
        as chair\n/pssbot help\npress All my commands";
    let mut story = chapter.play(script).await;
    while !story.contains("/pssbot status") {
        story += &chapter.play("press Next page").await;
    }
    assert_story!(story);
}

#[tokio::test]
async fn each_job_has_its_steps_and_leaves_out_what_the_caller_may_not_do() {
    let mut chapter = Chapter::start().await;
    let script = "as rep\n- /pssbot help\nchoose Running an event\nchoose Bringing in
        choose Looking after\nchoose Keeping track";
    assert_story!(chapter.play(script).await);
    assert_says!(chapter.play("as chair\n- /pssbot help\nchoose Looking").await, "/roster import");
}

#[tokio::test]
async fn its_commands_can_be_clicked() {
    let chapter = Chapter::start().await;
    let reply = chapter.user("ada").runs("/pssbot help").await.unwrap();
    assert!(reply.raw_text().contains("</rsvp upcoming:"));
    assert_says!(reply, "events: /rsvp upcoming");
}

#[tokio::test]
async fn everyday_words_find_what_this_caller_can_do() {
    let mut chapter = Chapter::start().await;
    let script = "as ada\n/pssbot help command:dues\n/pssbot help command:cancel
        /pssbot help command:waiver\n/pssbot help command:greeter\n/pssbot help command:xylophone
        as rep\n/pssbot help command:dues\n/pssbot help command:waiver
        /pssbot help command:cancel\n/pssbot help command:checkin
        suggest /pssbot help command:postpone";
    assert_story!(chapter.play(script).await);
}

/// One of each thing waits, and each began to wait an hour after the last.
async fn with_work_waiting() -> Chapter {
    let mut chapter = Chapter::start().await;
    chapter.posted_event("date:12/28 time:10am").await;
    chapter
        .set_scene("wait 2\napply juno@example.org juno\nwait 1\ngive 25 Zed Nobody\nwait 1")
        .await;
    chapter.posted_event("date:1/9").await;
    chapter.rsvp(&["ada"]).await;
    chapter.set_scene("as cleo\nin events/Jan 9\npress I can do it\npress Medic\nin general").await;
    let twin = json!({"common_handle": "Dev", "person_id": "9d0c5e1e-0000-4000-8000-000000000001"});
    chapter.by_hand(json!([["AddRecord", "People", null, twin]])).await;
    chapter.wait_for_the_check().await;
    chapter.end_of_scene();
    chapter
}

#[tokio::test]
async fn each_tier_sees_what_waits_for_it_oldest_first() {
    let mut chapter = with_work_waiting().await;
    let script = "as olive\n- /pssbot help\npress What needs me\nas rep\n/pssbot todo
        as ada\n/pssbot todo";
    assert_story!(chapter.play(script).await);
}

#[tokio::test]
async fn what_is_done_from_the_list_leaves_it() {
    let mut chapter = with_work_waiting().await;
    chapter.set_scene("as rep").await;
    for (presses, gone) in [
        ("Accept", "asks for a seat"),
        ("Confirm", "offers to be"),
        ("Process", "from “juno”"),
        ("Choose the member\npick @fern", "Zed Nobody"),
    ] {
        assert_says!(chapter.play("/pssbot todo").await, gone);
        chapter.set_scene(&format!("press {presses}")).await;
        assert_never_says!(chapter.play("/pssbot todo").await, gone);
    }
}

#[tokio::test]
async fn a_long_list_goes_on_and_costs_one_call() {
    let mut chapter = Chapter::on_the_stand_in().await;
    assert_says!(chapter.play("as olive\n/pssbot todo").await, "Nothing is waiting");
    let event = chapter.posted_event("date:3/6").await;
    let rsvp = |_| json!(["AddRecord", "Event_RSVPs", null, {"validated_event": event.row, "submitted_name": "Sam"}]);
    chapter.by_hand((0..10).map(rsvp).collect()).await;
    chapter.wait_for_the_check().await;
    chapter.end_of_scene();
    let story = chapter.play("/pssbot todo\npress Show the next 2").await;
    assert_says!(story, "Waiting for you: 10", "[8. Accept]", "[10. Waitlist]");

    chapter.set_scene("as rep\n/pssbot todo").await;
    chapter.stand_in().forget_calls();
    assert_says!(chapter.play("/pssbot todo").await, "Waiting for you");
    assert_eq!(chapter.stand_in().calls().len(), 1);
}
