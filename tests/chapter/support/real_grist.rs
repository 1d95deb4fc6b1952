//! A fresh document on the server that `GRIST_TEST_URL` names.

use chrono::{DateTime, Utc};
use pssbot::grist::Client;
use pssbot::records::schema::{Formula, TABLES};
use pssbot::sandbox::stage::{Document, Login};
use reqwest::Method;
use serde_json::{Value as Json, json};

/// Dropping it deletes the document.
pub struct Scratch {
    pub document: Document,
}

impl Scratch {
    pub async fn create() -> Option<Self> {
        let base_url = std::env::var("GRIST_TEST_URL").ok()?;
        let key = |whose: &str| std::env::var(format!("GRIST_TEST_{whose}_KEY")).ok();
        let owner_key = key("OWNER").expect("GRIST_TEST_OWNER_KEY is set");
        let ask = async |key: &str, method, path: &str, body| {
            call(&base_url, key, method, path, body).await
        };
        let login = async |key: String| Login {
            email: ask(&key, Method::GET, "profile/user", None).await["email"]
                .as_str()
                .unwrap()
                .into(),
            key,
        };

        let workspace =
            ask(&owner_key, Method::GET, "orgs/docs/workspaces", None).await[0]["id"].clone();
        let id = ask(
            &owner_key,
            Method::POST,
            &format!("workspaces/{workspace}/docs"),
            Some(json!({"name": format!("pssbot test {}", uuid::Uuid::new_v4())})),
        )
        .await;
        let bot = login(key("EDITOR").expect("GRIST_TEST_EDITOR_KEY is set")).await;
        let mailer = match key("MAILER") {
            Some(key) => Some(login(key).await),
            None => None,
        };
        Some(Self {
            document: Document {
                id: id.as_str().unwrap().into(),
                base_url,
                owner_key,
                bot,
                mailer,
            },
        })
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        let Document { base_url, owner_key, id, .. } = self.document.clone();
        let delete = async move {
            call(&base_url, &owner_key, Method::DELETE, &format!("docs/{id}"), None).await
        };
        std::thread::spawn(|| {
            tokio::runtime::Builder::new_current_thread()
                .enable_all()
                .build()
                .unwrap()
                .block_on(delete)
        })
        .join()
        .ok();
    }
}

pub async fn call(
    base_url: &str,
    key: &str,
    method: Method,
    path: &str,
    body: Option<Json>,
) -> Json {
    let request =
        reqwest::Client::new().request(method, format!("{base_url}/api/{path}")).bearer_auth(key);
    let request = body.iter().fold(request, |request, body| request.json(body));
    request.send().await.unwrap().error_for_status().unwrap().json().await.unwrap_or_default()
}

/// A real server's clock cannot be set, so `TODAY()` and `NOW()` become the test's own.
pub async fn pin_today(owner: &Client, now: DateTime<Utc>) {
    let today = now
        .with_timezone(&chrono_tz::America::Los_Angeles)
        .format("DATE(%Y, %-m, %-d)")
        .to_string();
    // A document from an earlier release lacks the newer tables and columns.
    let tables = owner.tables().await.unwrap();
    let present = TABLES.iter().flat_map(|table| table.columns).filter(|column| {
        tables.iter().any(|table| table.id == column.table && table.column(column.id).is_some())
    });
    let pinned = present.filter_map(|column| match column.formula {
        Formula::Computed(formula) if formula.contains("TODAY()") => {
            Some(json!(["ModifyColumn", column.table, column.id, {"formula": formula.replace("TODAY()", &today)}]))
        }
        Formula::Initial("NOW()") => {
            Some(json!(["ModifyColumn", column.table, column.id, {"formula": now.timestamp().to_string()}]))
        }
        _ => None,
    });
    owner.apply(&pinned.collect::<Vec<_>>()).await.unwrap();
    // Grist's sorted lookups go on using a column's old cells after it is modified, until a reload.
    owner.write(Method::POST, "force-reload", &json!({})).await.unwrap();
}
