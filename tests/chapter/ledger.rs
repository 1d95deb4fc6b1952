//! Reading the Open Collective ledger.

use pssbot::sandbox::collective::{Charge, Frequency};

use crate::support::prelude::*;

pub fn sample_ledger() -> Vec<Json> {
    ["graphql/page-1", "graphql/page-2"]
        .iter()
        .flat_map(|page| fixture(page)["data"]["transactions"]["nodes"].as_array().unwrap().clone())
        .collect()
}

/// Started on 1 May 2026, before the samples, with none of the sample chapter's own donations.
pub async fn before_the_samples(may_be_real: bool) -> Chapter {
    let chapter = Chapter::prepare_at(moment("2026-05-01T00:00:00Z"), may_be_real).await;
    chapter.by_hand(json!([["BulkRemoveRecord", "Local_donations", Vec::from_iter(1..=11)]])).await;
    chapter
}

/// Every donation, a line each, without what differs from run to run.
pub async fn donations(chapter: &Chapter) -> Vec<String> {
    let columns = [
        "transaction_ID",
        "donation_name",
        "amount",
        "donation_type",
        "person",
        "refunded",
        "order_ID",
        "order_frequency",
        "order_currency",
        "notes",
    ];
    let line = |row: &Json| {
        let effective = row["effective_date"]
            .as_i64()
            .and_then(DateTime::from_timestamp_secs)
            .map(|day| day.date_naive());
        format!(
            "{} {effective:?}",
            Vec::from_iter(columns.map(|column| row[column].to_string())).join(" ")
        )
    };
    chapter.rows("Local_donations").await.iter().map(line).collect()
}

/// A charge of $25 of a recurring order.
pub fn of_order(
    order: u64,
    id: u64,
    at: DateTime<Utc>,
    frequency: Frequency,
    name: &str,
) -> Charge {
    Charge { order_id: order, frequency, ..Charge::once(id, at, 2500, name) }
}

fn charge(id: u64, at: DateTime<Utc>, name: &str) -> Charge {
    Charge::once(id, at, 1000, name)
}

pub async fn next_read(chapter: &Chapter) {
    chapter.advance(TimeDelta::minutes(15)).await;
}

#[tokio::test]
async fn the_sample_ledger_gives_eleven_rows_however_often_it_is_read() {
    let chapter = before_the_samples(true).await.started().await;
    sample_ledger().into_iter().for_each(|node| chapter.stage.collective.add_node(node));
    next_read(&chapter).await;
    let first = donations(&chapter).await;
    let notices = chapter.text_in(world::DONATIONS);
    for _ in 0..3 {
        next_read(&chapter).await;
    }
    assert_eq!(
        (donations(&chapter).await, chapter.text_in(world::DONATIONS)),
        (first.clone(), notices.clone())
    );
    assert_eq!(first.len(), 11);
    assert_eq!(
        chapter
            .column("Local_donations", "refunded")
            .await
            .iter()
            .filter(|refunded| **refunded == true)
            .count(),
        1
    );
    assert_story!(format!("{}\n\n{notices}", first.join("\n")));
}

#[tokio::test]
async fn a_first_start_records_only_what_is_new_even_if_that_is_backdated() {
    let chapter = Chapter::prepare().await;
    let ago = |hours| chapter.clock.now() - TimeDelta::hours(hours);
    let history = charge(1, ago(5), "Old Friend");
    let backdated = charge(2, ago(60), "Late Arrival");
    chapter.stage.collective.add(history);
    let chapter = chapter.started().await;
    chapter.stage.collective.add(backdated);
    next_read(&chapter).await;
    assert_eq!(chapter.column("Local_donations", "transaction_ID").await[11..], ["2"]);
    assert_eq!(chapter.messages(world::DONATIONS).len(), 1);
}

#[tokio::test]
async fn two_donations_in_one_read_are_applied_oldest_first_in_the_chapters_time_zone() {
    let chapter = before_the_samples(true).await.started().await;
    chapter.stage.collective.add(charge(2, moment("2026-06-20T12:00:00Z"), "ADA  quillféather"));
    chapter.stage.collective.add(charge(1, moment("2026-06-15T03:00:00Z"), "Ada Quillfeather"));
    next_read(&chapter).await;
    assert_eq!(
        chapter.column("Local_donations", "effective_date").await,
        [day("2026-06-14"), day("2027-06-14")]
    );
    assert_says!(chapter.text_in(world::DONATIONS), "Date: Jun 14 2026");
    assert_eq!(chapter.messages(world::DONATIONS).len(), 2);
}

#[tokio::test]
async fn nameless_donors_first_names_and_shared_names_are_not_matched_by_name() {
    let chapter = Chapter::prepare().await;
    let alias =
        |id: i64, names: &str| json!(["UpdateRecord", "People", id, {"other_names": names}]);
    chapter.by_hand(json!([alias(6, "Guest, Sam Reed"), alias(7, "Incognito, Sam Reed")])).await;
    let chapter = chapter.started().await;
    for (id, name) in (1..).zip(["Guest", "Incognito", "Sam Reed", "Ben"]) {
        chapter.stage.collective.add(charge(id, chapter.clock.now(), name));
    }
    chapter.stage.collective.add(Charge {
        email: Some("Dev@Example.org".into()),
        ..charge(5, chapter.clock.now(), "Sam Reed")
    });
    next_read(&chapter).await;
    assert_eq!(chapter.column("Local_donations", "person").await[11..], [0, 0, 0, 0, 7]);
    assert_eq!(
        chapter.message_with(world::DONATIONS, "#14").buttons(),
        ["Link to Cleo (#6)", "Link to Dev (#7)"]
    );
    assert_eq!(chapter.messages(world::DONATIONS).len(), 5);
}

#[tokio::test]
async fn a_later_refund_marks_the_original_and_is_announced_once() {
    let mut chapter = Chapter::start().await;
    chapter.set_scene("give 25 Fern Hollowell\nwait 2000").await;
    chapter.stage.collective.refund(1, chapter.clock.now());
    assert_eq!(
        chapter
            .port()
            .unwrap()
            .hear_from_collective(&fixture("webhooks/contribution-refunded"))
            .await
            .unwrap(),
        200
    );
    next_read(&chapter).await;
    next_read(&chapter).await;
    assert_eq!(chapter.column("Local_donations", "refunded").await[11..], [true]);
    let notices = chapter.messages(world::DONATIONS);
    assert_eq!(notices.len(), 2);
    assert_says!(notices[0], "Refunded donation #12");
    assert_says!(notices[1], "is refunded", "Dues run out: Dec 8 2026");
}

#[tokio::test]
async fn monthly_charges_pile_up_with_a_warning_unless_that_is_turned_off() {
    for (stacks, third) in [("true", "2028-06-30"), ("false", "2026-09-01")] {
        let chapter =
            before_the_samples(true).await.with("DUES_STACK_MONTHLY", stacks).started().await;
        for month in 7..=9 {
            let at = moment(&format!("2026-0{month}-01T20:00:00Z"));
            chapter.stage.collective.add(Charge {
                order_id: 5,
                frequency: Frequency::Monthly,
                ..charge(month, at, "Ben Marrowby")
            });
        }
        next_read(&chapter).await;
        assert_eq!(chapter.messages(world::DONATIONS).len(), 3);
        assert_eq!(chapter.row("Local_donations", 3).await["effective_date"], day(third));
        assert_eq!(
            chapter.text_in(world::DONATIONS).contains("DUES_STACK_MONTHLY=false"),
            stacks == "true"
        );
    }
}

#[tokio::test]
async fn every_sample_reply_is_handled_and_no_donation_is_lost() {
    let chapter = before_the_samples(true).await.started().await;
    let replies = [
        (200, "empty"),
        (200, "unknown-account"),
        (200, "missing-scope"),
        (401, "bad-token"),
        (200, "partial-with-errors"),
    ];
    for (status, name) in replies {
        chapter.stage.collective.reply_once(status, fixture(&format!("graphql/{name}")));
        next_read(&chapter).await;
    }
    assert_eq!(
        chapter.column("Local_donations", "donation_name").await,
        ["Ada Quillfeather", "Zoë Harrowgate"]
    );
    assert_says!(
        chapter.alerts(),
        "no collective called",
        "lacks the transactions scope",
        "does not know"
    );
    assert!(!format!("{}{}", chapter.alerts(), logged()).contains("not-a-real-token"));

    // Without emails, names still match. The second page is asked for again after the 429.
    chapter.stage.collective.reply_once(200, fixture("graphql/non-admin"));
    chapter.stage.collective.reply_once(429, fixture("graphql/rate-limited"));
    chapter.stage.collective.reply_once(200, fixture("graphql/page-2"));
    next_read(&chapter).await;
    assert_eq!(chapter.column("Local_donations", "person").await[2..5], [4, 5, 0]);
    assert_eq!(chapter.rows("Local_donations").await.len(), 13);
    assert_eq!(chapter.messages(world::DONATIONS).len(), 13);
}

#[tokio::test]
async fn a_transaction_with_parts_missing_is_read_again() {
    let chapter = Chapter::start().await;
    let mut partial = fixture("graphql/empty");
    partial["data"]["transactions"] = json!({"totalCount": 1, "nodes": [null]});
    chapter.stage.collective.add(charge(1, chapter.clock.now(), "Fern"));
    chapter.stage.collective.reply_once(200, partial);
    chapter.advance(TimeDelta::days(30)).await;
    assert_eq!(chapter.rows("Local_donations").await.len(), 11);
    next_read(&chapter).await;
    assert_eq!(chapter.rows("Local_donations").await.len(), 12);
    assert_eq!(chapter.messages(world::DONATIONS).len(), 1);
}

#[tokio::test]
async fn a_row_typed_with_some_other_id_is_asked_about_too() {
    let mut chapter = Chapter::start().await;
    let typed = json!({"donation_name": "Fern Hollowell", "amount": 25, "trans_date": day("2026-12-27"), "transaction_ID": "PAYPAL-7X"});
    chapter.by_hand(json!([["AddRecord", "Local_donations", null, typed]])).await;
    chapter.wait_for_the_check().await;
    chapter.set_scene("as rep\nin donations\ngive 25 Fern Hollowell\npress Same\nwait 1").await;
    let donation = chapter.rows("Local_donations").await.pop().unwrap();
    assert_eq!(
        [&donation["id"], &donation["person"], &donation["transaction_ID"]],
        [&json!(12), &json!(9), &json!("1")]
    );
    assert_says!(donation["notes"], "PAYPAL-7X");
}

#[tokio::test]
async fn a_refund_of_a_donation_from_before_the_bot_is_left_to_the_treasurer() {
    let chapter = Chapter::start().await;
    chapter.stage.collective.add(charge(1, moment("2026-01-01T00:00:00Z"), "Fern Hollowell"));
    chapter.stage.collective.refund(1, chapter.clock.now());
    next_read(&chapter).await;
    next_read(&chapter).await;
    assert_eq!(chapter.text_in(world::DONATIONS).matches("refund on contribution #1").count(), 1);
    assert_eq!(chapter.messages(world::DONATIONS).len(), 1);
}

#[tokio::test]
async fn a_bot_that_moves_without_its_journal_records_what_came_meanwhile() {
    let mut chapter = Chapter::start().await;
    chapter.set_scene("give 25 Fern Hollowell").await;
    chapter.stop_bot().await.unwrap();
    chapter.stage.collective.add(charge(
        2,
        chapter.clock.now() + TimeDelta::days(1),
        "Gil Amberlow",
    ));
    chapter.clock.advance(TimeDelta::days(20));
    let elsewhere = tempfile::tempdir().unwrap();
    let chapter =
        chapter.with("PSSBOT_STATE_DIR", elsewhere.path().to_str().unwrap()).started().await;
    assert_eq!(chapter.column("Local_donations", "transaction_ID").await[11..], ["1", "2"]);
    assert_eq!(chapter.messages(world::DONATIONS).len(), 2);
    assert_says!(chapter.alerts(), "I have taken over");
}
