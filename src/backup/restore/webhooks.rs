//! Putting back the webhooks. In a copy of a document they are switched off, and have no URLs.

use reqwest::Method;
use serde_json::{Map, Value as Json, json};

use crate::grist::{Client, GristError};

/// The fields that Grist accepts when a webhook is saved. It returns more than these.
const FIELDS: [&str; 10] = [
    "url",
    "authorization",
    "eventTypes",
    "tableId",
    "watchedColIds",
    "enabled",
    "isReadyColumn",
    "name",
    "memo",
    "condition",
];

fn listed(reply: &Json) -> Vec<Json> {
    reply["webhooks"].as_array().cloned().unwrap_or_default()
}

/// A webhook gets a new id in a new document, so it is also known by its table and its name.
fn are_the_same(one: &Json, other: &Json) -> bool {
    let share = |field: &str| one["fields"][field] == other["fields"][field];
    one["id"] == other["id"] || (share("tableId") && share("name") && one["fields"]["name"] != "")
}

/// Returns the backup's webhooks with today's addresses and secrets, which may have changed since.
pub(super) fn merge(todays: &Json, backed_up: &Json) -> Vec<Json> {
    let mut todays = listed(todays);
    let mut wanted = listed(backed_up);
    for webhook in &mut wanted {
        let Some(index) = todays.iter().position(|it| are_the_same(it, webhook)) else { continue };
        let today = todays.remove(index);
        if today["fields"]["url"].as_str().is_some_and(|url| !url.is_empty()) {
            for field in ["url", "authorization"] {
                webhook["fields"][field] = today["fields"][field].clone();
            }
        }
    }
    // Webhooks that were added since the backup are kept too, unless their table has been deleted.
    todays.retain(|it| it["fields"]["tableId"].as_str().is_some_and(|table| !table.is_empty()));
    wanted.into_iter().chain(todays).collect()
}

/// Saves each webhook, and returns the first error. A refused webhook does not stop the others.
pub(super) async fn put_back(document: &Client, wanted: Vec<Json>) -> Result<(), GristError> {
    let mut present = listed(&document.get("webhooks").await?);
    let mut first_error = None;
    for webhook in wanted {
        let field = |name: &str| Some((name.to_owned(), webhook["fields"].get(name)?.clone()));
        let fields: Map<String, Json> = FIELDS.into_iter().filter_map(field).collect();
        let existing =
            present.iter().position(|it| are_the_same(it, &webhook)).map(|at| present.remove(at));
        let saved = match existing.as_ref().and_then(|existing| existing["id"].as_str()) {
            Some(id) => {
                document.write(Method::PATCH, &format!("webhooks/{id}"), &fields.into()).await
            }
            None => {
                document
                    .write(Method::POST, "webhooks", &json!({"webhooks": [{"fields": fields}]}))
                    .await
            }
        };
        first_error = first_error.or(saved.err());
    }
    first_error.map_or(Ok(()), Err)
}
