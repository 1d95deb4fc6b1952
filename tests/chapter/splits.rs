//! `/donation split`: one payment that covers two people.

use pssbot::sandbox::collective::{Charge, Frequency};

use crate::ledger::{next_read, of_order};
use crate::lost_server::move_to_a_new_server;
use crate::support::prelude::*;

const BEN: i64 = 5;
const FERN: i64 = 9;

/// A month passes, and order 70 is charged to Ben's account.
async fn charge(chapter: &Chapter, id: u64, cents: i64) {
    chapter.clock.advance(TimeDelta::days(30));
    chapter.pin_today().await;
    let charge = of_order(70, id, chapter.clock.now(), Frequency::Monthly, "Ben Marrowby");
    chapter.stage.collective.add(Charge { cents, ..charge });
    next_read(chapter).await;
    chapter.end_of_scene();
}

/// Returns the member and the amount of each row after the sample's.
async fn shares(chapter: &Chapter) -> Vec<(i64, f64)> {
    let share = |row: &Json| (row["person"].as_i64().unwrap(), row["amount"].as_f64().unwrap());
    chapter.rows("Local_donations").await[11..].iter().map(share).collect()
}

async fn with_a_split() -> Chapter {
    let mut chapter = Chapter::prepare().await.with("DUES_STACK_MONTHLY", "false").started().await;
    charge(&chapter, 1, 5000).await;
    chapter.set_scene("as rep\n/donation split id:12 amount:20 member:@fern\npress Split it").await;
    chapter
}

#[tokio::test]
async fn each_part_pays_dues_and_the_report_still_agrees_with_the_ledger() {
    let mut chapter = Chapter::start().await;
    charge(&chapter, 1, 5000).await;
    let script = "as rep\n/donation split id:12 amount:50 member:@fern\n/donation split id:12 member:@ben
        /donation split id:8 member:@fern\n/donation split id:12 member:@fern\npress Split it
        /donation split id:13 amount:25 member:@fern\n/donation edit id:13 date:1/1\n/donation list member:@fern\n/treasurer report";
    assert_story!(chapter.play(script).await);
    assert_eq!(shares(&chapter).await, [(BEN, 25.0), (FERN, 25.0)]);
    chapter
        .set_scene("/donation split id:12 amount:10 member:@fern\npress Split it\nwait 2\nwait 2")
        .await;
    assert_eq!(shares(&chapter).await, [(BEN, 40.0), (FERN, 10.0)]);
    assert_never_says!(chapter.text_in(world::DONATIONS), "differ");

    chapter.by_hand(json!([["UpdateRecord", "Local_donations", 13, {"amount": 15}]])).await;
    assert_says!(chapter.play("/treasurer report").await, "$55 here, $50 in the ledger");
}

#[tokio::test]
async fn later_charges_follow_the_split_only_while_that_is_asked_for() {
    let mut chapter = with_a_split().await;
    charge(&chapter, 2, 5000).await;
    assert_story!(
        chapter.play("/donation info id:12\npress Split later charges\npress Split them all").await
    );
    move_to_a_new_server(&mut chapter).await;
    charge(&chapter, 3, 6000).await;
    assert_says!(
        chapter.message_with(world::DONATIONS, "#16"),
        "$40 for Ben (#16), $20 for Fern (#17)"
    );
    assert_eq!(
        chapter.row("Local_donations", 17).await["effective_date"],
        chapter.row("Local_donations", 16).await["effective_date"]
    );
    charge(&chapter, 4, 2000).await;
    assert_says!(chapter.text_in(world::DONATIONS), "too small to be split");
    chapter.set_scene("/donation info id:17\npress Stop splitting").await;
    charge(&chapter, 5, 5000).await;
    let split = [(BEN, 30.0), (FERN, 20.0)];
    let rest = [(BEN, 40.0), (FERN, 20.0), (BEN, 20.0), (BEN, 50.0)];
    assert_eq!(shares(&chapter).await, [&split[..], &split, &rest].concat());
}

#[tokio::test]
async fn a_refund_takes_back_both_parts_whether_the_ledger_or_a_person_marks_it() {
    let mut chapter = with_a_split().await;
    let refunded =
        async |chapter: &Chapter| chapter.column("Local_donations", "refunded").await.split_off(11);
    assert_story!(chapter.play("/donation refund id:13\npress Mark refunded").await);
    assert_eq!(refunded(&chapter).await, [true, true]);
    chapter.set_scene("/donation refund id:12 undo:True\npress Undo the refund").await;
    assert_eq!(refunded(&chapter).await, [false, false]);

    chapter.stage.collective.refund(1, chapter.clock.now());
    next_read(&chapter).await;
    assert_eq!(refunded(&chapter).await, [true, true]);
    assert_says!(
        chapter.message_with(world::DONATIONS, "is refunded"),
        "Member: Ben",
        "Member: Fern"
    );
}

#[tokio::test]
async fn a_split_can_be_undone_and_both_are_in_the_history() {
    let mut chapter = with_a_split().await;
    chapter.set_scene("press Split later charges").await;
    assert_story!(chapter.play("/donation split id:13 undo:True\npress Undo the split\n/donation split id:12 undo:True\n/roster history member:@fern").await);
    charge(&chapter, 2, 5000).await;
    assert_eq!(shares(&chapter).await, [(BEN, 50.0), (BEN, 50.0)]);
}

#[tokio::test]
async fn a_typed_payment_that_was_split_is_still_known_when_the_ledger_brings_it() {
    let mut chapter = Chapter::start().await;
    chapter.set_scene("as rep\n/donation add type:cheque amount:50 member:@ben\n/donation split id:12 member:@fern\npress Split it").await;
    let now = chapter.clock.now();
    chapter.stage.collective.add(Charge::once(1, now, 5000, "Ben Marrowby"));
    chapter.stage.collective.add(Charge::once(2, now, 2500, "Fern Hollowell"));
    next_read(&chapter).await;
    chapter.set_scene("in donations\npress Same").await;
    assert_eq!(shares(&chapter).await, [(BEN, 25.0), (FERN, 25.0), (FERN, 25.0)]);
    assert_eq!(chapter.column("Local_donations", "transaction_ID").await[11..], ["1", "", "2"]);
    assert_never_says!(chapter.play("/treasurer report").await, "Only in Grist");
    chapter.end_of_scene();
}

#[tokio::test]
async fn nobody_splits_a_part_off_for_themselves() {
    let mut chapter = Chapter::start().await;
    assert_says!(
        chapter.play("as rep\n/donation split id:5 member:@rep").await,
        "another officer",
        "I refused"
    );
    assert_eq!(shares(&chapter).await, []);
}

#[tokio::test]
async fn typing_the_payers_share_of_a_split_payment_again_gets_a_warning() {
    let mut chapter = Chapter::start().await;
    chapter
        .set_scene(
            "as rep\n/donation add type:cheque amount:50 member:@ben
            /donation split id:12 member:@fern\npress Split it",
        )
        .await;
    let again = chapter.play("/donation add type:cheque amount:25 member:@ben").await;
    assert_says!(again, "already has donation #12", "[Add another]");
}

#[tokio::test]
async fn a_split_payment_is_still_known_by_its_whole_amount_and_keeps_its_notes() {
    let mut chapter = Chapter::start().await;
    let add = "/donation add type:cheque amount:50 person:fern";
    chapter
        .set_scene(&format!("as rep\n{add}\n/donation split id:12 person:ben\npress Split it"))
        .await;
    assert_says!(chapter.play(add).await, "already has donation #12 ($50");
    assert_says!(chapter.play("/donation edit id:13 amount:30").await, "from $50 to $55");
    chapter.set_scene("/donation edit id:13 note:Wants a receipt\n/donation split id:13 undo:True\npress Undo").await;
    assert_says!(chapter.play("/donation info id:12").await, "Amount: $50", "Wants a receipt");
    assert_never_says!(chapter.row("Local_donations", 12).await["notes"].as_str().unwrap(), "\n\n");
}
