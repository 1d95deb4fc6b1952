//! `/donation edit`, `unlink` and `refund … undo`, and what the ledger then does.

use pssbot::sandbox::collective::{Charge, FakeCollective};

use crate::ledger::next_read;
use crate::support::prelude::*;

#[tokio::test]
async fn an_edit_shows_the_dues_before_and_after_asks_and_notes_who_made_it() {
    let mut chapter = Chapter::start().await;
    assert_story!(
        chapter
            .play(
                "
        as rep
        /donation edit id:4
        /donation edit id:99 amount:5
        /donation edit id:4 amount:25
        /donation edit id:4 amount:0
        /donation edit id:4 type:barter
        /donation edit id:4 date:2027-01-05
        /donation edit id:4 effective:soon
        /donation edit id:8 type:cashapp
        /donation edit id:4 days:30
        press Cancel
        /donation edit id:4 amount:30.50 date:9/1 type:one-time
        press Change
        /donation edit id:4 effective:10/1 days:400
        press Change
        /donation edit id:4 date:8/1
        press Change
        /treasurer restack member:@ada
        /donation edit id:4 effective:auto
        press Change
        /donation info id:4
    "
            )
            .await
    );
    let row = chapter.row("Local_donations", 4).await;
    assert_eq!([&row["amount"], &row["effective_date"]], [&json!(30.5), &json!(day("2026-08-01"))]);
    assert_says!(row["notes"], "[2026-12-28 @rep]: changed the amount from $25 to $30.50");
}

#[tokio::test]
async fn unlinking_and_undoing_a_refund_ask_and_outlast_the_ledger() {
    let mut chapter = Chapter::start().await;
    chapter.set_scene("give 25 Fern Hollowell\nwait 1\ngive 30 Fern Hollowell").await;
    chapter.stage.collective.refund(1, chapter.clock.now());
    chapter.set_scene("wait 1\nas rep\nin donations\npress Correct for Fern").await;
    assert_story!(
        chapter
            .play(
                "
        /donation refund id:13 undo:true
        /donation refund id:12 undo:true
        press Undo the refund
        press Correct for Fern
        /donation unlink id:13
        press Unlink
        /donation unlink id:13
        wait 1
        restart
        wait 1
        wait 48
        /donation refund id:12
        press Mark refunded
    "
            )
            .await
    );
    assert_eq!(chapter.column("Local_donations", "person").await[11..], [9, 0]);
}

#[tokio::test]
async fn a_question_is_asked_again_if_the_dues_change_meanwhile_and_a_second_yes_does_nothing() {
    let mut chapter = Chapter::start().await;
    let unlink = async |name| chapter.user(name).runs("/donation unlink id:4").await.unwrap();
    let first = unlink("rep").await;
    let second = unlink("chair").await;
    assert_says!(first, "Sep 19 2027 → none ⚠️ They would no longer be paid up");
    chapter.set_scene("give 25 Ada Quillfeather").await;
    let again = first.press("Unlink").await.unwrap();
    assert_says!(again, "Sep 18 2028 (no change)");
    assert_says!(again.press("Unlink").await.unwrap(), "is unmatched", "[Correct for Ada]");
    assert_says!(second.press("Unlink").await.unwrap(), "has no member");
}

#[tokio::test]
async fn a_lasting_difference_is_reported_once_however_old_the_row_and_a_passing_one_never() {
    let mut chapter = Chapter::start().await;
    chapter
        .set_scene("give 25 Fern Hollowell\ngive 40 Gil Amberlow\ngive 50 Ada Quillfeather")
        .await;
    chapter.stage.collective.refund(3, chapter.clock.now());
    chapter
        .set_scene("wait 1\nwait 1440\nas rep\n/donation edit id:12 amount:20\npress Change")
        .await;
    chapter.set_scene("/donation refund id:13\npress Mark refunded").await;
    chapter.by_hand(json!([["UpdateRecord", "Local_donations", 14, {"refunded": false}]])).await;
    chapter.wait_for_the_check().await;
    next_read(&chapter).await;
    chapter.stage.collective.refund(2, chapter.clock.now());
    let said = chapter.play("wait 1").await;
    assert_says!(
        said,
        "#12 “Fern Hollowell”: $20 here, $25 in the ledger",
        "#14 “Ada Quillfeather”: refunded in the ledger, but not here"
    );
    assert_never_says!(said, "#13");
    assert_never_says!(chapter.play("wait 24\nrestart\nwait 24").await, "differ");
    assert_eq!(chapter.column("Local_donations", "amount_kept").await[11..], [20, 0, 50]);
}

#[tokio::test]
async fn a_webhooks_row_that_was_corrected_keeps_its_amount_and_is_not_doubled_by_the_ledger() {
    let mut chapter = Chapter::prepare().await.with("OC_COLLECTIVE_SLUG", "").started().await;
    chapter
        .set_scene("give 28 Fern Hollowell\ngive 43 Gil Amberlow\ngive 53 Ada Quillfeather")
        .await;
    chapter.set_scene("as rep\n/donation edit id:12 amount:27 date:12/20\npress Change").await;
    chapter.by_hand(json!([["UpdateRecord", "Local_donations", 13, {"amount": 42}]])).await;
    for (id, cents) in [(1, 2500), (2, 4000), (3, 5000)] {
        chapter
            .stage
            .collective
            .change_node(id, |node| node["amountInHostCurrency"]["valueInCents"] = json!(cents));
    }
    let chapter = chapter.with("OC_COLLECTIVE_SLUG", FakeCollective::SLUG).started().await;
    assert_eq!(chapter.column("Local_donations", "amount").await[11..], [27, 42, 50]);
    assert_eq!(chapter.column("Local_donations", "transaction_ID").await[11..], ["1", "2", "3"]);
}

#[tokio::test]
async fn a_row_linked_or_typed_without_an_effective_date_is_flagged_with_a_button() {
    let mut chapter = Chapter::start().await;
    chapter.stage.collective.add(Charge::once(1, chapter.clock.now(), 2500, "A Stranger"));
    chapter.set_scene("wait 1").await;
    let typed = json!({"person": 10, "donation_type": "waiver", "trans_date": day("2026-12-28")});
    chapter
        .by_hand(json!([
            ["UpdateRecord", "Local_donations", 12, {"person": 9}],
            ["AddRecord", "Local_donations", null, typed],
        ]))
        .await;
    chapter.wait_for_the_check().await;
    chapter
        .by_hand(
            json!([["UpdateRecord", "Local_donations", 13, {"effective_date": day("2027-01-07")}]]),
        )
        .await;
    assert_story!(
        chapter
            .play(
                "
        as rep
        in donations
        wait 1
        /treasurer renewals
        /donation info id:12
        - restart
        press Set its effective date
        read
    "
            )
            .await
    );
    assert_eq!(chapter.row("People", 9).await["dues_expiration"], day("2027-12-28"));
    assert_eq!(chapter.row("Local_donations", 13).await["amount_kept"], 0);
}

#[tokio::test]
async fn taking_back_a_mistaken_refund_does_not_hide_a_real_one_later() {
    let mut chapter = Chapter::start().await;
    chapter.set_scene("give 25 Fern Hollowell\nas rep\n/donation refund id:12\npress Mark").await;
    chapter.set_scene("/donation refund id:12 undo:true\npress Undo\nwait 500").await;
    chapter.stage.collective.refund(1, chapter.clock.now());
    assert_says!(chapter.play("wait 1").await, "is refunded");
    assert_eq!(chapter.row("Local_donations", 12).await["refunded"], true);
}

#[tokio::test]
async fn same_on_a_refunded_cash_app_row_counts_it_again_as_the_ledgers_and_notes_who_said_so() {
    let mut chapter = Chapter::start().await;
    let script = "as rep\nin donations\n/donation add type:cashapp amount:30 person:ada
        /donation refund id:12\npress Mark\n/donation add type:cashapp amount:15 person:ada
        give 30 Ada Quillfeather";
    chapter.set_scene(script).await;
    assert_says!(
        chapter.play("press Same").await,
        "typed in as a Cash App payment",
        "not refunded after all",
        "[Correct for Ada"
    );
    let row = chapter.row("Local_donations", 12).await;
    assert_eq!(row["donation_type"], "open collective one time");
    assert_says!(row["notes"], "@rep]: took it for the charge of $30");
}

#[tokio::test]
async fn unlinking_says_when_it_drops_a_date_that_a_person_set() {
    let mut chapter = Chapter::start().await;
    chapter.set_scene("as rep\n/donation edit id:10 effective:2026-01-05\npress Change").await;
    assert_says!(
        chapter.play("/donation unlink id:10").await,
        "to Jan 5 2026. That date will no longer apply"
    );
}
