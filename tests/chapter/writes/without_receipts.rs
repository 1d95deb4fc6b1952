//! A document that has not had `grist init` since the upgrade has no table of receipts.

use super::*;
use crate::released::{chapter_on_a_6f1fb6d_document, start_bot_without_init};
use crate::support::proxy::BAD_GATEWAY;

async fn old_chapter_behind_a_proxy() -> (Chapter, Proxy) {
    let mut chapter = chapter_on_a_6f1fb6d_document().await;
    let proxy = Proxy::before(&mut chapter).await;
    start_bot_without_init(&mut chapter).await;
    (chapter, proxy)
}

#[tokio::test]
async fn every_row_of_a_write_is_checked() {
    let (mut chapter, proxy) = old_chapter_behind_a_proxy().await;
    let event = chapter.posted_event("date:1/9").await;
    chapter.rsvp(&["ada", "ben", "cleo"]).await;
    let olive = chapter.user("olive").in_channel(event.thread);
    let accept_the_first =
        json!([["UpdateRecord", "Event_RSVPs", 1, {"status_from_organizer": "accepted"}]]);
    let act = olive.runs("/rsvp accept numbers:1-3");
    let reply =
        disturbed((&chapter, &proxy), act, accept_the_first, Fate::TurnedAway(BAD_GATEWAY)).await;

    assert_says!(reply, "✅ You accepted Ben, Cleo");
    assert_says!(chapter.text_in(event.thread), "accepted Ben, Cleo");
    assert_eq!(chapter.column("Event_RSVPs", "status_from_organizer").await, ["accepted"; 3]);
    assert_eq!(["ada", "ben", "cleo"].map(|name| chapter.dms(name).len()), [0, 1, 1]);
}

#[tokio::test]
async fn a_write_whose_reply_is_lost_is_found() {
    let (chapter, proxy) = old_chapter_behind_a_proxy().await;
    let rep = chapter.user("rep");
    for line in [ADD_A_DONATION, "/roster note text:Hello member:@ada"] {
        assert_says!(
            disturbed((&chapter, &proxy), rep.runs(line), json!([]), Fate::ReplyLost).await,
            "✅"
        );
    }
    assert_eq!(times_recorded(&chapter).await, 1);
    assert_eq!(chapter.row("People", ADA).await["notes"], "[2026-12-28 @rep]: Hello\n");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_new_address_is_known_to_be_stored_by_the_formulas_over_it() {
    let (mut chapter, proxy) = old_chapter_behind_a_proxy().await;
    chapter
        .set_scene("as ada\n/member me edit field:preferred email value:first@example.org")
        .await;
    let line = "/member me edit field:preferred email value:second@example.org";
    killed_during(&mut chapter, &proxy, "ada", line).await.store_quietly().await;

    start_bot_without_init(&mut chapter).await;
    assert_says!(chapter.news().await, "It was saved");
    assert_says!(
        chapter.play("as rep\n/roster find text:first@example.org").await,
        "Found: 1",
        "Ada"
    );
}

#[tokio::test]
async fn a_donation_that_arrives_after_its_retry_gets_an_alert_that_names_both_rows() {
    let (mut chapter, proxy) = old_chapter_behind_a_proxy().await;
    let rep = chapter.user("rep");
    disturbed((&chapter, &proxy), rep.runs(ADD_A_DONATION), json!([]), Fate::Late).await;
    chapter.wait_for_the_check().await;
    assert_eq!(chapter.alerts(), "");

    assert_eq!(proxy.deliver_late_writes().await, 1);
    assert_says!(
        chapter.play("wait 1").await,
        "A change reached Grist late",
        "rows 12 and 13 of `Local_donations`"
    );
}

#[tokio::test]
async fn a_person_is_asked_when_the_rows_do_not_tell() {
    for (answer, messages) in [("It was saved", 1), ("It was not saved", 0)] {
        let (mut chapter, proxy) = old_chapter_behind_a_proxy().await;
        let event = chapter.posted_event("date:1/9").await;
        chapter.rsvp(&["ada"]).await;
        let olive = chapter.user("olive").in_channel(event.thread);
        let edit =
            json!([["UpdateRecord", "Event_RSVPs", 1, {"status_from_organizer": "ignored"}]]);
        let act = olive.runs("/rsvp waitlist numbers:1");
        let reply = disturbed((&chapter, &proxy), act, edit, Fate::TurnedAway(BAD_GATEWAY)).await;

        assert_says!(reply, "I cannot tell whether it was saved");
        assert_says!(chapter.alerts(), "Unhandled error", "row 1 of `Event_RSVPs`");
        assert_eq!(chapter.dms("ada").len(), 0);

        let question = chapter.message_with(world::ALERTS, "Was this change saved?");
        let rep = chapter.user("rep");
        assert_says!(rep.presses(&question, answer).await.unwrap(), "Thank you");
        chapter.settle().await;
        assert_says!(chapter.alerts(), "says that a change");
        assert_eq!(chapter.text_in(event.thread).matches("waitlisted Ada").count(), messages);
        // Her RSVP is not on the waitlist now, so that message to her would be untrue.
        assert_eq!(chapter.dms("ada").len(), 0);
        chapter.end_of_scene();
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn repeating_a_command_that_was_not_saved_raises_no_alarm() {
    let (mut chapter, proxy) = old_chapter_behind_a_proxy().await;
    let line = format!("{ADD_A_DONATION} date:11/1");
    killed_during(&mut chapter, &proxy, "rep", &line).await.meets(Fate::Late).await;
    start_bot_without_init(&mut chapter).await;
    assert_says!(chapter.news().await, "Please do it again");
    chapter.set_scene(&format!("as rep\n{line}\nwait 2")).await;
    assert_eq!(chapter.alerts(), "");
}
