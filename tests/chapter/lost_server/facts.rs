//! What the bot must remember is in Grist, where a secretary can read it and a new server finds it.

use pssbot::sandbox::collective::Charge;

use super::*;

const DONATIONS: &str = "Local_donations";

/// Ada has the one seat. Gil is first on the waitlist, and Ben is second.
async fn with_a_waitlist() -> Chapter {
    let mut chapter = Chapter::start().await;
    chapter.posted_event("date:1/9 capacity:1").await;
    chapter.rsvp(&["ada", "ben", "gil"]).await;
    let decisions = "/rsvp accept numbers:1\n/rsvp waitlist numbers:3\n/rsvp waitlist numbers:2";
    chapter.set_scene(decisions).await;
    chapter
}

#[tokio::test]
async fn a_seat_that_is_freed_while_the_server_is_gone_goes_to_the_first_in_the_queue() {
    let mut chapter = with_a_waitlist().await;
    assert_eq!(chapter.row("Events", 6).await["bot_waitlist"], json!(["L", 3, 2]));

    lose_the_server(&mut chapter).await;
    chapter.by_hand(json!([["RemoveRecord", "Event_RSVPs", 1]])).await;
    assert_says!(take_over(&mut chapter).await, "I am offering it to Gil", "A seat has opened");
    assert_eq!(chapter.column("Event_RSVPs", "bot_number").await, [2, 3]);

    assert_never_says!(move_to_a_new_server(&mut chapter).await, "seat");
    assert_says!(chapter.play("as gil\npress Take it").await, "The seat is yours");
    chapter.end_of_scene();
}

#[tokio::test]
async fn what_is_typed_over_a_fact_is_put_back_and_a_copy_inherits_none() {
    let mut chapter = with_a_waitlist().await;
    let slip = json!({"bot_waitlist": ["L", 2], "bot_last_RSVP_number": "many"});
    let copy =
        json!({"event_ID": chapter.row("Events", 6).await["event_ID"], "bot_post_days_ahead": 21});
    chapter
        .by_hand(json!([["UpdateRecord", "Events", 6, slip], ["AddRecord", "Events", 7, copy]]))
        .await;
    chapter.advance(TimeDelta::days(1)).await;
    assert_eq!(chapter.row("Events", 6).await["bot_waitlist"], json!(["L", 3, 2]));
    assert_eq!(chapter.row("Events", 7).await["bot_post_days_ahead"], 0);
    chapter.rsvp(&["rep"]).await;
    assert_eq!(chapter.column("Event_RSVPs", "bot_number").await, [1, 2, 3, 4]);
    assert_says!(chapter.alerts(), "`Events.bot_last_RSVP_number` holds text");
    chapter.end_of_scene();
}

#[tokio::test]
async fn what_came_while_the_server_was_gone_is_announced_once_and_nothing_older_is() {
    let mut chapter = Chapter::start().await;
    chapter
        .set_scene("apply kit@example.org kit\nas rep\n/roster note text:Hello member:@ada")
        .await;
    lose_the_server(&mut chapter).await;
    chapter.clock.advance(TimeDelta::hours(2));
    let now = chapter.clock.now();
    let answers = json!({"your_email": "sol@example.org", "discord_handle": "sol", "creation_timestamp": now.timestamp()});
    chapter.stage.add_row("Intake_screen_form", answers).await.unwrap();
    chapter.stage.collective.add(Charge::once(7, now, 6000, "Ben Marrowby"));
    chapter.clock.advance(TimeDelta::hours(2));

    let news = take_over(&mut chapter).await;
    assert_says!(news, "sol", "Member match: ✅ Ben");
    assert_never_says!(news, "kit");
    let news = move_to_a_new_server(&mut chapter).await;
    assert!(!news.contains("sol") && !news.contains("Ben"), "{news}");
}

#[tokio::test]
async fn a_letter_that_was_sent_is_not_sent_again_and_a_former_address_is_still_known() {
    let mut chapter = Chapter::start().await;
    let script = "apply kit@example.org kit\nas rep\nin records-workstream\n/roster screener process id:2
        press Send the dues request\n/roster edit field:email value:ada.new@example.org member:@ada";
    chapter.set_scene(script).await;
    let kit = chapter.rows("People").await.pop().unwrap();
    assert_eq!(kit["bot_dues_request"], "sent by email");

    let mails = chapter.mails().len();
    move_to_a_new_server(&mut chapter).await;
    let info = chapter.play(&format!("/roster info person:#{}", kit["id"])).await;
    assert_says!(info, "sent by email on Dec 28");
    assert_says!(chapter.play("/roster find text:ada@example.org").await, "Ada");
    assert_eq!(chapter.mails().len(), mails);
}

#[tokio::test]
async fn typing_over_a_donations_notes_does_not_make_a_guess_final() {
    let mut chapter = Chapter::start().await;
    chapter.set_scene("give 60 Ben Marrowby").await;
    let row = chapter.rows(DONATIONS).await.pop().unwrap();
    assert_eq!(row["bot_matched_by"], "name");
    chapter
        .by_hand(json!([["UpdateRecord", DONATIONS, row["id"], {"notes": "Thanked him"}]]))
        .await;
    move_to_a_new_server(&mut chapter).await;

    // Only a guess can be confirmed by linking it to the member whom it already has.
    let link = format!("as rep\n/donation link id:{} member:@ben", row["id"]);
    assert_says!(chapter.play(&link).await, "✅");
    let row = chapter.rows(DONATIONS).await.pop().unwrap();
    assert_eq!(
        [&row["bot_matched_by"], &row["bot_corrected"], &row["bot_corrected_by"]],
        [&json!(""), &json!("linked"), &json!("rep")]
    );
    chapter.end_of_scene();
}

#[tokio::test]
async fn a_joiner_is_greeted_once_whether_they_came_before_the_loss_or_during_it() {
    let mut chapter =
        Chapter::prepare_at(Utc::now() - TimeDelta::hours(1), true).await.started().await;
    chapter.set_scene("as rep\n/roster note text:Hello member:@ada\njoin early").await;
    lose_the_server(&mut chapter).await;
    let late = chapter.discord().add_user("late", "Late");
    chapter.discord().join(world::UNVETTED_GUILD, late, &[]);
    take_over(&mut chapter).await;
    assert_eq!(["early", "late"].map(|name| chapter.dms(name).len()), [1, 1]);
    chapter.end_of_scene();
}

#[tokio::test(flavor = "multi_thread")]
async fn a_server_that_is_lost_in_the_middle_of_its_work_repeats_no_offer() {
    for messages_sent in 0..3 {
        let mut chapter = with_a_waitlist().await;
        let sent = |chapter: &Chapter| {
            chapter
                .discord()
                .requests()
                .iter()
                .filter(|it| it.method == "POST" && it.path.ends_with("/messages"))
                .count()
        };
        let (before, ben) = (sent(&chapter), chapter.dms("ben").len());
        chapter.stage.owner.apply(&[json!(["RemoveRecord", "Event_RSVPs", 1])]).await.unwrap();
        chapter.clock.advance(TimeDelta::minutes(6));
        until("its messages", async || sent(&chapter) >= before + messages_sent).await;
        chapter.kill_bot().await.unwrap();
        move_to_a_new_server(&mut chapter).await;
        let offers =
            chapter.dms("gil").iter().filter(|it| it.contains("A seat has opened")).count();
        assert!(offers <= 1 && chapter.dms("ben").len() == ben, "after {messages_sent} messages");
        assert_eq!(chapter.row("Events", 6).await["bot_offered_a_seat"], json!(["L", 3]));
        chapter.end_of_scene();
    }
}
