//! Rows that are pasted, restored or first seen late.

use super::*;

const TWO_YEARS_AGO: i64 = 1_735_400_000;

fn screeners(number: i64, created: i64) -> Json {
    let row = |index: i64| json!(["AddRecord", "Intake_screen_form", null, {"discord_handle": format!("old{index}"), "creation_timestamp": created}]);
    (0..number).map(row).collect()
}

#[tokio::test]
async fn pasted_screeners_share_one_summary_and_the_next_real_one_gets_its_notice() {
    for is_dated in [true, false] {
        let mut chapter = Chapter::start().await;
        let created = if is_dated { TWO_YEARS_AGO } else { chapter.clock.now().timestamp() };
        chapter.by_hand(screeners(103, created)).await;
        chapter.by_hand(screeners(2, created)).await;
        let said = chapter.messages(world::RECORDS_WORKSTREAM);
        let [summary] = said.as_slice() else { panic!("one summary: {said:?}") };
        assert_says!(summary, "105 unprocessed screeners turned up");

        chapter.wait_for_the_check().await;
        assert_says!(
            chapter.play("apply kit@example.org kit").await,
            "New screener submission #107"
        );
    }
}

#[tokio::test]
async fn pasted_rsvps_share_one_summary() {
    let mut chapter = Chapter::start().await;
    let event = chapter.posted_event("date:1/9").await;
    let row = |index: i64| json!(["AddRecord", "Event_RSVPs", null, {"submitted_name": "Someone", "validated_event": index % 2 * event.row, "created_at": TWO_YEARS_AGO}]);
    chapter.by_hand((0..100).map(row).collect()).await;
    assert_says!(chapter.news().await, "100 RSVPs turned up");
}

#[tokio::test]
async fn an_rsvp_whose_event_is_deleted_while_its_line_waits_is_still_announced() {
    let mut chapter = Chapter::start().await;
    let event = chapter.posted_event("date:1/9").await;
    let unreadable = json!(["UpdateRecord", "Events", event.row, {"event_datetime": "ask Dee"}]);
    let cells = json!({"submitted_name": "Benny", "validated_event": event.row});
    chapter.by_hand(json!([unreadable, ["AddRecord", "Event_RSVPs", null, cells]])).await;
    let news = chapter.news().await;
    assert_says!(news, "Some cells in Grist cannot be read");
    assert_never_says!(news, "Benny");
    chapter.by_hand(json!([["RemoveRecord", "Events", event.row]])).await;
    chapter.wait_for_the_check().await;
    assert_says!(chapter.news().await, "was deleted", "lost its event", "Benny");
}

#[tokio::test]
async fn a_table_that_the_bot_sees_only_later_is_history() {
    let mut chapter = Chapter::prepare().await;
    chapter.by_hand(screeners(100, TWO_YEARS_AGO)).await;
    chapter.by_hand(json!([["RenameTable", "Intake_screen_form", "Screeners"]])).await;
    chapter.start_bot_without_webhooks().await.unwrap();
    chapter.by_hand(json!([["RenameTable", "Screeners", "Intake_screen_form"]])).await;
    chapter.wait_for_the_check().await;
    assert_says!(chapter.news().await, "100 unprocessed screeners turned up");
}

#[tokio::test]
async fn a_copy_or_a_pasted_past_event_repeats_no_reminder_and_gets_no_nudge() {
    let mut chapter = Chapter::start().await;
    let event = chapter.posted_event("date:12/29 time:8am").await;
    chapter.set_scene("/event role add role:medic member1:@dev").await;
    let last_week = json!({"event_datetime": day("2026-12-21")});
    let copy = duplicate(&chapter, "Events", event.row, json!({})).await;
    let past = duplicate(&chapter, "Events", event.row, last_week).await;
    chapter.by_hand(json!([copy, past])).await;
    assert_eq!(chapter.news().await, "");
}

#[tokio::test]
async fn a_status_of_the_chapters_own_is_shown_as_it_is() {
    let mut chapter = Chapter::start().await;
    chapter.posted_event("date:1/9").await;
    chapter.rsvp(&["ada"]).await;
    chapter
        .by_hand(json!([["UpdateRecord", "Event_RSVPs", 1, {"status_from_organizer": "no show"}]]))
        .await;
    assert_says!(
        chapter.play("/rsvp list\n/rsvp info member:@ada").await,
        "**no show (1)**",
        "Status: no show"
    );
}

#[tokio::test]
async fn deleted_donations_come_back_from_the_ledger_with_one_line_between_them() {
    let mut chapter = Chapter::start().await;
    chapter.set_scene("give 25 Fern Hollowell\ngive 30 Gil Amberlow").await;
    chapter.by_hand(json!([["BulkRemoveRecord", "Local_donations", [12, 13]]])).await;
    chapter.wait_for_the_check().await;
    assert_says!(chapter.play("wait 1").await, "I have added it again");
    assert_eq!(chapter.column("Local_donations", "person").await[11..], [9, 10]);
}
