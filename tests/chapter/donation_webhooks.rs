//! Open Collective's webhooks, with and without the ledger.

use hmac::{Hmac, Mac};
use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;
use pssbot::config::CollectiveConfig;
use pssbot::opencollective::Ledger;
use pssbot::sandbox::collective::FakeCollective;
use pssbot::sandbox::stage::COLLECTIVE_SECRET;

use crate::ledger::{before_the_samples, donations, sample_ledger};
use crate::support::prelude::*;

/// Every sample, in the order in which they happened.
fn samples() -> Vec<Json> {
    let files = std::fs::read_dir(format!(
        "{}/tests/fixtures/opencollective/webhooks",
        env!("CARGO_MANIFEST_DIR")
    ))
    .unwrap();
    let mut samples = Vec::from_iter(files.map(|file| {
        fixture(&format!("webhooks/{}", file.unwrap().path().file_stem().unwrap().display()))
    }));
    samples.sort_by_key(|sample| sample["createdAt"].to_string());
    samples
}

async fn without_the_ledger(may_be_real: bool) -> Chapter {
    before_the_samples(may_be_real).await.with("OC_COLLECTIVE_SLUG", "").started().await
}

async fn deliver(chapter: &Chapter, bodies: &[Json]) {
    for body in bodies {
        assert_eq!(chapter.port().unwrap().hear_from_collective(body).await.unwrap(), 200);
    }
    chapter.settle().await;
}

fn notices_with(chapter: &Chapter, text: &str) -> usize {
    let notices = chapter.messages(world::DONATIONS);
    notices.iter().filter(|notice| notice.content.contains(text)).count()
}

#[tokio::test]
async fn the_secret_has_three_forms() {
    let chapter = without_the_ledger(true).await;
    let port = chapter.port().unwrap().clone();
    let body = fixture("webhooks/order-processed-guest").to_string();
    let post = |query: &str| {
        port.http.post(port.url(&format!("/webhooks/opencollective{query}"))).body(body.clone())
    };
    let forms = |secret: &str| {
        let signature = Hmac::<sha2::Sha256>::new_from_slice(secret.as_bytes())
            .unwrap()
            .chain_update(&body)
            .finalize()
            .into_bytes();
        [
            post(&format!("?a=b&token={secret}")),
            post("").basic_auth("anyone", Some(secret)),
            post("").header("X-Signature-256", format!("sha256={}", hex::encode(signature))),
        ]
    };
    for request in forms("wrong").into_iter().chain(forms("")).chain([post("")]) {
        assert_eq!(request.send().await.unwrap().status(), 401);
    }
    for broken in ["", "{", "[]", r#"{"type": "order.processed", "data": {}}"#] {
        assert_eq!(
            post(&format!("?token={COLLECTIVE_SECRET}"))
                .body(broken)
                .send()
                .await
                .unwrap()
                .status(),
            400
        );
    }
    chapter.settle().await;
    assert_eq!(donations(&chapter).await.len(), 0);
    for request in forms(COLLECTIVE_SECRET) {
        assert_eq!(request.send().await.unwrap().status(), 200);
    }
    chapter.settle().await;
    assert_eq!(donations(&chapter).await.len(), 1);
    assert_eq!(chapter.messages(world::DONATIONS).len(), 1);
    assert_says!(chapter.alerts(), "could not be read");
}

#[tokio::test]
async fn an_event_that_is_no_donation_writes_nothing() {
    let chapter = without_the_ledger(true).await;
    let before = chapter.document_state().await;
    let names = [
        "expense-created",
        "member-created",
        "transaction-created-added-funds",
        "transaction-created-refund",
        "contribution-refunded",
    ];
    deliver(&chapter, &names.map(|name| fixture(&format!("webhooks/{name}")))).await;
    assert_eq!(chapter.document_state().await, before);
    assert_says!(
        chapter.text_in(world::DONATIONS),
        "reports a refund",
        "$300, Jun 16 2026, added funds"
    );
}

#[tokio::test]
async fn added_funds_that_a_webhook_refunds_can_no_longer_be_counted_as_dues() {
    let chapter = without_the_ledger(true).await;
    let funds = fixture("webhooks/transaction-created-added-funds");
    let mut refund = fixture("webhooks/transaction-created-refund");
    for field in ["kind", "OrderId"] {
        refund["data"]["transaction"][field] = funds["data"]["transaction"][field].clone();
    }
    deliver(&chapter, &[funds]).await;
    assert_says!(chapter.text_in(world::DONATIONS), "[Count as dues]");
    deliver(&chapter, &[refund]).await;
    let notices = chapter.text_in(world::DONATIONS);
    assert_says!(notices, "added funds", "refunded");
    assert_never_says!(notices, "[Count as dues]");
    assert_never_says!(notices, "reports a refund");
}

#[tokio::test]
async fn each_charge_is_one_row_and_turning_the_ledger_on_duplicates_nothing() {
    let mut chapter = without_the_ledger(true).await;
    let mut again = fixture("webhooks/order-processed-recurring-first");
    again["id"] = json!(1);
    deliver(&chapter, &[samples(), vec![again]].concat()).await;
    let before = donations(&chapter).await;
    let notices = chapter.text_in(world::DONATIONS);
    assert_eq!([before.len(), notices.matches("New donation").count()], [7, 7]);
    assert_says!(notices, "$23 (may include a tip", "30 EUR");

    chapter.stage.settings.insert("OC_COLLECTIVE_SLUG".into(), FakeCollective::SLUG.into());
    sample_ledger().into_iter().for_each(|node| chapter.stage.collective.add_node(node));
    chapter.set_scene("restart").await;
    let after = donations(&chapter).await;
    assert_eq!([after.len(), notices_with(&chapter, "** from Open Collective")], [11, 11]);
    assert!(!chapter.text_in(world::DONATIONS).contains("may include a tip"));
    assert_story!(format!(
        "From webhooks:\n{}\n\nWith the ledger:\n{}",
        before.join("\n"),
        after.join("\n")
    ));
}

#[tokio::test]
async fn a_delivery_survives_grist_being_down_and_a_restart() {
    let mut chapter = without_the_ledger(false).await;
    chapter.stand_in().set_daily_limit_spent(true);
    deliver(&chapter, &[fixture("webhooks/order-processed-one-time")]).await;
    chapter.stop_bot().await.unwrap();
    chapter.stand_in().set_daily_limit_spent(false);
    assert_says!(chapter.play("restart\nwait 1").await, "New donation #1");
    assert_eq!(donations(&chapter).await.len(), 1);
}

/// The same seeded cases on every run.
pub fn cases<S: Strategy>(number: usize, strategy: S) -> Vec<S::Value> {
    let mut runner = TestRunner::deterministic();
    (0..number).map(|_| strategy.new_tree(&mut runner).unwrap().current()).collect()
}

#[tokio::test]
async fn repeating_webhooks_never_changes_the_rows() {
    let samples = samples();
    let mut expected = None;
    // After each sample, some earlier ones again, under their own activity id or a new one.
    let repeats = prop::collection::vec(
        prop::collection::vec(any::<(prop::sample::Index, bool)>(), 0..3),
        samples.len(),
    );
    for case in [vec![vec![]; samples.len()]].into_iter().chain(cases(8, repeats)) {
        let chapter = without_the_ledger(false).await;
        let mut bodies = Vec::new();
        for (position, repeats) in case.iter().enumerate() {
            bodies.push(samples[position].clone());
            for (which, is_renumbered) in repeats {
                let mut body = which.get(&samples[..=position]).clone();
                if *is_renumbered {
                    body["id"] = json!(bodies.len());
                }
                bodies.push(body);
            }
        }
        deliver(&chapter, &bodies).await;
        let rows = donations(&chapter).await;
        assert_eq!([rows.len(), notices_with(&chapter, "New donation")], [7, 7]);
        assert_eq!(expected.get_or_insert(rows.clone()), &rows, "{case:?}");
    }
}

#[tokio::test]
async fn with_the_ledger_neither_does_reordering_or_dropping_them() {
    let mut expected = None;
    for bodies in [Vec::new()]
        .into_iter()
        .chain(cases(8, prop::collection::vec(prop::sample::select(samples()), 0..20)))
    {
        let chapter = before_the_samples(false).await.started().await;
        let mut ledger = sample_ledger().into_iter();
        for body in &bodies {
            ledger.next().into_iter().for_each(|node| chapter.stage.collective.add_node(node));
            deliver(&chapter, std::slice::from_ref(body)).await;
        }
        ledger.for_each(|node| chapter.stage.collective.add_node(node));
        chapter.advance(TimeDelta::minutes(15)).await;
        let rows = donations(&chapter).await;
        assert_eq!([rows.len(), notices_with(&chapter, "** from Open Collective")], [11, 11]);
        assert_eq!(expected.get_or_insert(rows.clone()), &rows);
    }
}

#[tokio::test]
async fn a_ledger_reply_with_one_odd_field_loses_no_other_transaction() {
    let collective = FakeCollective::start().await.unwrap();
    let config = CollectiveConfig {
        webhook_secret: None,
        slug: Some(FakeCollective::SLUG.into()),
        token: None,
        api_url: collective.url(),
    };
    let ledger = Ledger::new(reqwest::Client::new(), &config).unwrap();
    for (node, field, odd) in
        cases(300, (0..12_usize, any::<prop::sample::Index>(), crate::parsers::any_json()))
    {
        let mut nodes = sample_ledger();
        let fields = nodes[node].as_object_mut().unwrap();
        let index = field.index(fields.len());
        *fields.values_mut().nth(index).unwrap() = odd;
        collective
            .reply_once(200, json!({"data": {"transactions": {"totalCount": 12, "nodes": nodes}}}));
        assert!(ledger.read_since(Utc::now()).await.unwrap().entries.len() >= 11);
    }
}
