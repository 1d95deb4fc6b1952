//! The document's webhooks, and which rows each of them must send after a call.

use std::collections::BTreeSet;

use parking_lot::Mutex;
use serde_json::{Value as Json, json};
use url::Url;

use super::actions::{Fields, fields};
use super::delivery::Courier;
use super::document::{Document, History, Table};
use super::refusal::{Outcome, Refusal};
use super::{formulas, reading};

pub struct Webhooks {
    http: reqwest::Client,
    hooks: Mutex<Vec<Webhook>>,
}

struct Webhook {
    id: String,
    settings: Settings,
    courier: Courier,
}

struct Settings {
    /// The slot outlasts a change of the table's name.
    table_slot: usize,
    url: Url,
    fields: Json,
}

impl Settings {
    fn parse(document: &Document, mut known: Fields, changes: &Json) -> Outcome<Self> {
        known.extend(fields(changes.clone()));
        let fields = Json::Object(known);
        let name = fields["tableId"].as_str().unwrap_or_default();
        let table_slot = document.table(name).map_err(|_| Refusal::unknown_table(name))?.slot;
        if fields["eventTypes"].as_array().is_none_or(Vec::is_empty) {
            return Err(Refusal::bad_request("eventTypes must be a non-empty array"));
        }
        let url = fields["url"].as_str().and_then(|url| Url::parse(url).ok());
        let url = url.filter(|url| url.scheme() == "https" || super::delivery::is_local(url));
        let url = url.ok_or_else(|| Refusal::forbidden("Provided url is forbidden"))?;
        Ok(Self { table_slot, url, fields })
    }

    fn table<'a>(&self, document: &'a Document) -> Option<&'a Table> {
        document.tables().iter().map(AsRef::as_ref).find(|table| table.slot == self.table_slot)
    }

    fn shown(&self, document: &Document) -> Json {
        let mut fields = self.fields.clone();
        fields["tableId"] = json!(self.table(document).map(|table| &table.id));
        fields
    }

    fn wants(&self, event: &str) -> bool {
        self.fields["eventTypes"].as_array().is_some_and(|events| events.contains(&json!(event)))
    }
}

impl Webhooks {
    pub fn new() -> reqwest::Result<Self> {
        let http =
            reqwest::Client::builder().no_proxy().redirect(reqwest::redirect::Policy::none());
        Ok(Self { http: http.build()?, hooks: Mutex::default() })
    }

    pub fn list(&self, document: &Document) -> Json {
        let hooks = self.hooks.lock();
        let hooks = hooks.iter().map(|hook| {
            let fields = hook.settings.shown(document);
            json!({"id": hook.id, "fields": fields, "usage": hook.courier.usage()})
        });
        json!({"webhooks": hooks.collect::<Vec<_>>()})
    }

    /// Anyone may read these rows of Grist's own table, which hold no address and no secret.
    pub fn as_rows(&self, document: &Document) -> Json {
        let hooks = self.hooks.lock();
        let rows = (1..).zip(hooks.iter()).map(|(id, Webhook { settings, .. })| {
            let table_ref = settings.table(document).map(|table| table.table_ref);
            json!({"id": id, "fields": {"tableRef": table_ref, "enabled": settings.fields["enabled"]}})
        });
        json!({"records": rows.collect::<Vec<_>>()})
    }

    pub fn add(&self, document: &Document, body: &Json) -> Outcome<Json> {
        let asked = body["webhooks"].as_array();
        let mut added = Vec::new();
        for hook in asked.ok_or_else(|| Refusal::bad_request("Invalid payload"))? {
            let defaults = json!({
                "authorization": "", "enabled": true, "isReadyColumn": null, "watchedColIds": [],
                "name": "", "memo": "", "unsubscribeKey": uuid::Uuid::new_v4(),
            });
            let settings = Settings::parse(document, fields(defaults), &hook["fields"])?;
            let id = uuid::Uuid::new_v4().to_string();
            added.push(json!({"id": id}));
            let courier = Courier::start(self.http.clone());
            self.hooks.lock().push(Webhook { id, settings, courier });
        }
        Ok(json!({"webhooks": added}))
    }

    pub fn change(&self, document: &Document, id: &str, changes: &Json) -> Outcome<()> {
        let mut hooks = self.hooks.lock();
        let position = position(&hooks, id)?;
        let settings = &mut hooks[position].settings;
        *settings = Settings::parse(document, fields(settings.shown(document)), changes)?;
        Ok(())
    }

    pub fn remove(&self, id: &str) -> Outcome<()> {
        let mut hooks = self.hooks.lock();
        let position = position(&hooks, id)?;
        hooks.remove(position);
        Ok(())
    }

    pub fn switch_off(&self) {
        self.hooks
            .lock()
            .iter_mut()
            .for_each(|hook| hook.settings.fields["enabled"] = false.into());
    }

    /// Queues the rows that the latest call added or changed, if only in a formula's value.
    pub fn report(&self, document: &mut Document, latest: &mut History) {
        for Webhook { settings, courier, .. } in self.hooks.lock().iter() {
            let table = settings.table(document).filter(|_| settings.fields["enabled"] == true);
            let Some(table) = table else { continue };
            let mut suspects: BTreeSet<i64> = latest.touched(table).collect();
            suspects.extend(formulas::affected_rows(document, table, latest));
            if suspects.is_empty() {
                continue;
            }
            let snapshot = |document: &Document| -> Vec<Option<Json>> {
                let table = settings.table(document);
                suspects.iter().map(|id| flat_row(document, table?, *id)).collect()
            };
            let changes = document.before(latest, snapshot).into_iter().zip(snapshot(document));
            let rows = changes.filter_map(|(old, new)| {
                let event = if old.is_some() { "update" } else { "add" };
                if old != new && settings.wants(event) { new } else { None }
            });
            let authorization = settings.fields["authorization"].as_str().unwrap_or_default();
            courier.send(&settings.url, authorization, &rows.collect::<Vec<_>>());
        }
    }

    pub async fn idle(&self) {
        loop {
            let busy = self.hooks.lock().iter().find_map(|hook| hook.courier.when_done());
            match busy {
                Some(done) => done.await,
                None => return,
            }
        }
    }
}

fn position(hooks: &[Webhook], id: &str) -> Outcome<usize> {
    let position = hooks.iter().position(|hook| hook.id == id);
    position.ok_or_else(|| Refusal::not_found(format!("Webhook not found \"{id}\"")))
}

fn flat_row(document: &Document, table: &Table, id: i64) -> Option<Json> {
    let mut row = reading::every_cell(document.record(table, id)?);
    row.insert("id".into(), json!(id));
    Some(row.into())
}
