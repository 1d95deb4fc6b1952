//! The stand-in, through the bot's own client. A real Grist server gave the expected values.

use std::sync::Arc;

use axum::{Router, http::StatusCode, routing::post};
use chrono::Utc;
use parking_lot::Mutex;
use reqwest::Method;
use serde_json::{Value as Json, json};

use super::actions::fields;
use super::metadata::{RESOURCES, RULES};
use super::{FakeGrist, KeyHolder};
use crate::grist::{Client, GristError};
use crate::records::sample;
use crate::records::tables::{Column, Formula, Kind, TABLES, event, person, status_action};
use crate::sandbox::{faults::Fault, serve::Server};

const PEOPLE: &str = person::TABLE.id;
const EVENTS: &str = event::TABLE.id;
const ADA: i64 = 4;
const FERN: i64 = 9;

fn client(grist: &FakeGrist, key: &str) -> Client {
    Client::new(reqwest::Client::new(), &grist.url(), FakeGrist::DOCUMENT, key.into())
}

fn definition(column: &Column) -> Json {
    let kind = match column.kind {
        Kind::ATTACHMENTS => column.kind.base().into(),
        Kind::Ref(table) | Kind::RefList(table) => format!("{}:{table}", column.kind.base()),
        kind => kind.base().into(),
    };
    let (is_formula, formula) = match column.formula {
        Formula::None => (false, ""),
        Formula::Initial(formula) => (false, formula),
        Formula::Computed(formula) => (true, formula),
    };
    json!({"id": column.id, "type": kind, "isFormula": is_formula, "formula": formula})
}

async fn sample_chapter() -> (FakeGrist, Client) {
    let grist = FakeGrist::start().await.unwrap();
    let owner = client(&grist, FakeGrist::OWNER_KEY);
    let tables = TABLES.iter().map(|table| {
        json!(["AddTable", table.id, table.columns.iter().map(definition).collect::<Vec<_>>()])
    });
    let actions: Vec<_> = tables.chain(sample::actions(Utc::now(), chrono_tz::UTC)).collect();
    owner.apply(&actions).await.unwrap();
    (grist, owner)
}

async fn cell(client: &Client, column: Column, id: i64) -> Option<Json> {
    let rows = client.rows(column.table, &fields(json!({"id": [id]})), |row| row).await.unwrap();
    rows.first()?.fields.get(column.id).cloned()
}

#[tokio::test]
async fn formulas_follow_the_rows_and_outlast_a_rename() {
    let (_grist, owner) = sample_chapter().await;
    assert_eq!(cell(&owner, person::DUES_CURRENT, FERN).await, Some(json!(false)));
    assert_eq!(cell(&owner, person::IS_TOG, FERN).await, Some(json!(false)));
    let actions = [
        json!(["UpdateRecord", EVENTS, 2, {event::ATTENDEES.id: ["L", FERN]}]),
        json!(["RenameColumn", EVENTS, event::ATTENDEES.id, "came"]),
    ];
    owner.apply(&actions).await.unwrap();
    assert_eq!(cell(&owner, person::IS_TOG, FERN).await, Some(json!(true)));
    assert_eq!(cell(&owner, person::ATTENDED, ADA).await, Some(json!(["L"])));
}

#[tokio::test]
async fn a_failed_call_leaves_nothing_behind() {
    let (_grist, owner) = sample_chapter().await;
    let state = owner.state().await.unwrap();
    let actions = [
        json!(["RemoveRecord", PEOPLE, ADA]),
        json!(["RemoveTable", EVENTS]),
        json!(["AddRecord", PEOPLE, null, {"nope": 1}]),
    ];
    assert!(matches!(owner.apply(&actions).await, Err(GristError::Refused { status: 500, .. })));
    assert_eq!(owner.state().await.unwrap(), state);
    assert_eq!(cell(&owner, person::TOOK_P1, ADA).await, Some(json!(1)));
}

#[tokio::test]
async fn a_removed_row_loses_its_references_and_gives_up_its_id() {
    let (_grist, owner) = sample_chapter().await;
    let actions = [
        json!(["RemoveRecord", PEOPLE, sample::UNLINKED_ID]),
        json!(["AddRecord", PEOPLE, -1, {}]),
        json!(["UpdateRecord", PEOPLE, ADA, {person::BUDDY.id: -1}]),
    ];
    owner.apply(&actions).await.unwrap();
    assert_eq!(cell(&owner, person::BUDDY, ADA).await, Some(json!(sample::UNLINKED_ID)));
    assert_eq!(cell(&owner, person::STATUS, sample::UNLINKED_ID).await, Some(json!("")));
}

#[tokio::test]
async fn a_rule_on_a_column_comes_before_the_default() {
    let (grist, owner) = sample_chapter().await;
    let rule = |resource: i64, email: &str, permissions: &str| {
        let formula = format!("user.Email == \"{email}\"");
        let row =
            json!({"resource": resource, "aclFormula": formula, "permissionsText": permissions});
        json!(["AddRecord", RULES, null, row])
    };
    let address = person::NEWSLETTER_EMAIL;
    let actions = [
        json!(["AddRecord", RESOURCES, -1, {"tableId": "*", "colIds": "*"}]),
        json!(["AddRecord", RESOURCES, -2, {"tableId": PEOPLE, "colIds": address.id}]),
        rule(-1, FakeGrist::MAILER_EMAIL, "-CRUD"),
        rule(-2, FakeGrist::MAILER_EMAIL, "+R"),
        rule(-2, FakeGrist::BOT_EMAIL, "-R"),
    ];
    owner.apply(&actions).await.unwrap();
    let [bot, mailer] = [FakeGrist::BOT_KEY, FakeGrist::MAILER_KEY].map(|key| client(&grist, key));
    assert_eq!(cell(&bot, address, ADA).await, None);
    assert_eq!(cell(&bot, person::EMAIL_MASK, ADA).await, Some(json!("a*a@e*****e.org")));
    assert_eq!(cell(&mailer, address, ADA).await, Some(json!("ada@example.org")));
    assert_eq!(cell(&mailer, person::HANDLE, ADA).await, None);
    let refused = mailer.apply(&[json!(["AddRecord", EVENTS, null, {}])]).await;
    assert!(matches!(refused, Err(GristError::Refused { status: 403, .. })));
}

#[tokio::test]
async fn a_webhook_is_retried_and_reports_a_change_in_a_formula() {
    let (grist, owner) = sample_chapter().await;
    let deliveries = Arc::new(Mutex::new(Vec::new()));
    let log = deliveries.clone();
    let fail_once = async move |axum::Json(rows): axum::Json<Json>| {
        log.lock().push(rows[0][event::GRASS_TOUCHERS.id].clone());
        if log.lock().len() == 1 { StatusCode::SERVICE_UNAVAILABLE } else { StatusCode::OK }
    };
    let receiver = Server::http(Router::new().route("/", post(fail_once))).await.unwrap();
    let hook = json!({"url": receiver.url(), "tableId": EVENTS, "eventTypes": ["update"]});
    owner.write(Method::POST, "webhooks", &json!({"webhooks": [{"fields": hook}]})).await.unwrap();
    let status =
        json!({status_action::PERSON.id: ADA, status_action::STATUS.id: "arrears (local)"});
    owner.apply(&[json!(["AddRecord", status_action::TABLE.id, null, status])]).await.unwrap();
    grist.webhooks_idle().await;
    assert_eq!(*deliveries.lock(), [json!(["L", 6, 7]), json!(["L", 6, 7])]);
}

#[tokio::test]
async fn a_write_whose_reply_is_lost_is_stored_and_logged() {
    let (grist, owner) = sample_chapter().await;
    grist.forget_calls();
    grist.set_fault(|_, _| Some(Fault::LoseReply));
    let note = json!(["UpdateRecord", PEOPLE, ADA, {person::NOTES.id: "kept"}]);
    let outcome = client(&grist, FakeGrist::BOT_KEY).apply(&[note]).await;
    assert!(matches!(outcome, Err(GristError::NoAnswer(_))));
    assert_eq!(cell(&owner, person::NOTES, ADA).await, Some(json!("kept")));
    let calls: Vec<_> =
        grist.calls().iter().map(|it| (it.holder, it.status, it.filtered)).collect();
    assert_eq!(calls, [(Some(KeyHolder::Bot), 0, false), (Some(KeyHolder::Owner), 200, true)]);

    grist.set_daily_limit_spent(true);
    assert!(matches!(owner.state().await, Err(GristError::DailyLimit)));
}
