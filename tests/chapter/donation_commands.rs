//! `/donation`, and the effective-date rule.

use crate::support::prelude::*;

async fn effective_dates(chapter: &Chapter) -> Vec<Json> {
    chapter.column("Local_donations", "effective_date").await.split_off(11)
}

#[tokio::test]
async fn an_early_donation_extends_the_last_and_a_late_one_counts_from_its_own_day() {
    let mut chapter = Chapter::start().await;
    let earlier = |person: i64, date: &str| json!(["AddRecord", "Local_donations", null, {"person": person, "effective_date": day(date), "trans_date": day(date)}]);
    chapter.by_hand(json!([earlier(4, "2024-09-15"), earlier(5, "2024-08-25")])).await;
    chapter.set_scene("as rep\n/donation add type:cashapp amount:$25 date:2025-09-01 member:@ada\n/donation add type:cashapp amount:1,250.50 date:2025-09-01 member:@ben\npress Record").await;
    assert_eq!(effective_dates(&chapter).await[2..], [day("2025-09-15"), day("2025-09-01")]);
    assert_eq!(chapter.row("Local_donations", 15).await["amount"], 1250.5);
}

#[tokio::test]
async fn adding_checks_the_amount_the_date_and_for_a_double() {
    let mut chapter = Chapter::start().await;
    assert_story!(
        chapter
            .play(
                "
        as rep
        /donation add type:cashapp amount:-5 person:ivo_w
        /donation add type:cashapp amount:abc person:ivo_w
        /donation add type:cashapp amount:25 date:2027-01-05 person:ivo_w
        /donation add type:cashapp amount:25.00 date:12/26 person:ivo_w
        /donation add type:cashapp amount:25 person:ivo_w
        press Cancel
        /donation add type:waiver amount:0 date:12/30 member:@fern
        /donation info id:12
        /donation info id:99
    "
            )
            .await
    );
    assert_eq!(effective_dates(&chapter).await, [day("2026-12-26"), day("2026-12-08")]);
}

#[tokio::test]
async fn an_unmatched_donation_offers_likely_members_and_its_notice_is_edited_however_old() {
    let mut chapter = Chapter::start().await;
    assert_story!(
        chapter
            .play(
                "
        as rep
        in donations
        give 50 Ada Quilfeather
        /donation list unmatched:true
        - wait 2400
        - restart
        press Link to Ada
        /donation link id:12 member:@ada
        /donation link id:12 person:ivo_w
        press Yes
        read
        /donation list
    "
            )
            .await
    );
    assert_eq!(chapter.row("Local_donations", 12).await["person"], 12);
}

#[tokio::test]
async fn a_refund_and_a_relink_offer_to_correct_the_donations_stacked_on_them() {
    let mut chapter = Chapter::start().await;
    chapter.set_scene("give 25 Fern Hollowell\nwait 1\ngive 30 Fern Hollowell\nwait 1\ngive 35 Fern Hollowell").await;
    assert_eq!(
        effective_dates(&chapter).await,
        [day("2026-12-28"), day("2027-12-28"), day("2028-12-27")]
    );
    assert_story!(
        chapter
            .play(
                "
        as rep
        /donation refund id:12
        press Mark refunded
        press Correct for Fern
        /donation refund id:12
        - /donation link id:13 member:@gil
        press Yes
        press Correct for Fern
    "
            )
            .await
    );
    assert_eq!(
        effective_dates(&chapter).await,
        [day("2026-12-28"), day("2027-01-07"), day("2026-12-28")]
    );
}

#[tokio::test]
async fn a_donation_that_was_typed_in_gets_a_question_and_no_second_row() {
    let mut chapter = Chapter::start().await;
    chapter.set_scene("as rep\n/donation add type:cashapp amount:25 date:12/23 member:@fern\n/donation add type:cashapp amount:40 member:@gil").await;
    let mut story = chapter
        .play("in donations\ngive 25 Fern Hollowell\n- give 40 Gil Amberlow\n- wait 1\n- restart")
        .await;
    assert_eq!(chapter.rows("Local_donations").await.len(), 13);
    story += &chapter.play("press Different\n/donation list unmatched:true\npress Answer\npress Same\n- wait 1\nread").await;
    assert_story!(story);
    assert_eq!(chapter.column("Local_donations", "transaction_ID").await[11..], ["1", "", "2"]);
}

#[tokio::test]
async fn a_donation_linked_by_hand_is_not_taken_for_a_deleted_one() {
    let mut chapter = Chapter::start().await;
    chapter.set_scene("give 10 First Stranger\ngive 20 Second Stranger").await;
    chapter.by_hand(json!([["UpdateRecord", "Local_donations", 12, {"person": 9}]])).await;
    chapter
        .set_scene("as rep\n/donation list unmatched:true\n/donation link id:13 member:@gil")
        .await;
    assert_says!(
        chapter.messages(world::DONATIONS)[0],
        "⚠️ Fern (@fern)",
        "[Set its effective date]"
    );
}

#[tokio::test]
async fn cash_a_cheque_and_a_waiver_take_notes_and_one_persons_list_shows_them() {
    let mut chapter = Chapter::start().await;
    let script = "as rep\n/donation add type:cheque amount:25 member:@fern note:Number 1042, from fern@example.org
        - /donation add type:waiver amount:0 person:Gil note:Out of work
        /donation edit id:9 note:Paid at the picnic\n- /donation edit id:9 type:cash\n- press Change
        /donation list member:@fern\n/donation list person:Gil\n/donation list person:Ivo\n/donation info id:13";
    assert_story!(chapter.play(script).await);
    let kinds = chapter.column("Local_donations", "donation_type").await;
    assert_eq!([&kinds[8], &kinds[11], &kinds[12]], ["cash", "cheque", "waiver"]);
}

#[tokio::test]
async fn an_amount_that_is_far_from_the_chapters_usual_one_is_asked_about() {
    let mut chapter = Chapter::start().await;
    for amount in ["250", "2.50"] {
        let line =
            format!("as rep\n/donation add type:cash amount:{amount} member:@fern\npress Cancel");
        assert_says!(
            chapter.play(&line).await,
            &format!("Is ${amount} right? The usual payment is $25.")
        );
    }
    assert_says!(chapter.play("/donation edit id:9 amount:250").await, "Is $250 right?");
    assert_eq!(chapter.rows("Local_donations").await.len(), 11);

    let dearer = json!([["BulkUpdateRecord", "Local_donations", [1, 2, 3, 4, 5, 6], {"amount": vec![120; 6]}]]);
    chapter.by_hand(dearer).await;
    chapter.wait_for_the_check().await;
    assert_says!(
        chapter.play("/donation add type:cash amount:250 member:@fern").await,
        "✅ Recorded"
    );
}
