//! How many rows `get_records` asks of Grist, and that asking for fewer changes no result.

use std::sync::{Arc, Mutex};

use axum::Router;
use axum::http::header::AUTHORIZATION;
use axum::http::{HeaderMap, Uri};
use pssbot::sandbox::mcp::{McpProcess, config_file};
use pssbot::sandbox::serve::Server;

use super::{Mcp, ids};
use crate::support::prelude::*;

/// A second server, whose reads pass through a proxy that counts the rows in each reply.
struct CountingReader {
    server: McpProcess,
    rows_sent: Arc<Mutex<Vec<usize>>>,
    _proxy: Server,
}

impl CountingReader {
    async fn beside(mcp: &Mcp) -> Self {
        let mut document = mcp.chapter.stage.document.clone();
        let rows_sent = Arc::new(Mutex::new(Vec::new()));
        let shared = (reqwest::Client::new(), document.base_url.clone(), rows_sent.clone());
        let relay = async move |uri: Uri, headers: HeaderMap| {
            let (http, grist, rows_sent) = shared;
            let request =
                http.get(format!("{grist}{uri}")).header(AUTHORIZATION, &headers[AUTHORIZATION]);
            let reply = request.send().await.unwrap();
            let status = reply.status();
            let body: Json = reply.json().await.unwrap();
            rows_sent.lock().unwrap().extend(body["records"].as_array().map(Vec::len));
            (status, axum::Json(body))
        };
        let proxy = Server::http(Router::new().fallback(relay)).await.unwrap();
        document.base_url = proxy.url();
        let scope = json!([{"document": "restricted", "permissions": ["read"]}]);
        let config = config_file(&document, &[("reader", scope)]).unwrap();
        Self { server: McpProcess::start(BINARY, config).await.unwrap(), rows_sent, _proxy: proxy }
    }

    /// Returns the result, and the number of rows in each of Grist's replies.
    async fn read(&self, table: &str, mut arguments: Json) -> (Json, Vec<usize>) {
        arguments["document"] = json!("restricted");
        arguments["table"] = json!(table);
        let result = self.server.call("reader", "get_records", arguments).await.unwrap();
        (result, std::mem::take(&mut self.rows_sent.lock().unwrap()))
    }
}

#[tokio::test]
async fn grist_sends_only_the_page_and_one_more_row_when_it_can_filter_and_sort() {
    let mcp = Mcp::open().await;
    mcp.add_gear().await;
    let gear = |id: i64| json!({"name": format!("n{id:02}"), "count": id % 2, "bought": format!("2026-01-{:02}", 31 - id), "tags": ["a"]});
    let records = Vec::from_iter((1..=30).map(gear));
    mcp.call("add_records", json!({"table": "Gear", "records": records})).await;
    let reader = CountingReader::beside(&mcp).await;
    for (mut arguments, wanted, sent) in [
        (json!({}), &[1, 2][..], 3),
        (json!({"offset": 2}), &[3, 4], 5),
        (json!({"sort": "-id"}), &[30, 29], 3),
        (json!({"sort": "bought"}), &[30, 29], 3),
        (json!({"sort": "count,-bought"}), &[2, 4], 3),
        (json!({"filter": {"count": 0}}), &[2, 4], 3),
        (json!({"filter": {"count": 1}, "sort": "bought", "offset": 1}), &[27, 25], 4),
        (json!({"filter": {"name": "n07"}}), &[7], 1),
        (json!({"filter": {"count": 0}, "sort": "-name"}), &[30, 28], 15),
        (json!({"filter": {"tags": "a"}}), &[1, 2], 30),
        (json!({"search": "N2"}), &[20, 21], 30),
    ] {
        arguments["limit"] = json!(2);
        let (result, rows_sent) = reader.read("Gear", arguments.clone()).await;
        assert_eq!((&*ids(&result), rows_sent), (wanted, vec![sent]), "{arguments}");
        assert_eq!(result["truncated"], wanted.len() == 2, "{arguments}");
    }
}

#[tokio::test]
async fn pages_keep_their_order_where_grist_would_sort_otherwise() {
    let mcp = Mcp::open().await;
    mcp.add_gear().await;
    let noon = 1_781_438_400.0;
    let cells = json!({
        "bought": [null, 3 * 86_400, "1st of June", 86_400, null, 2 * 86_400],
        "due": [noon + 0.0001, noon + 0.0002, noon + 0.0003, noon + 0.0004, noon, noon + 0.0005],
        "count": [1, 1, 1, 0, 0, 0],
    });
    mcp.chapter.by_hand(json!([["BulkAddRecord", "Gear", [1, 2, 3, 4, 5, 6], cells]])).await;
    for (sort, wanted) in [
        ("bought", [4, 6, 2, 3, 1, 5]),
        ("-bought", [3, 2, 6, 4, 1, 5]),
        ("count,-bought", [6, 4, 5, 3, 2, 1]),
        ("-due", [6, 4, 3, 2, 1, 5]),
    ] {
        let mut seen = Vec::new();
        for offset in 0..wanted.len() {
            let arguments = json!({"table": "Gear", "sort": sort, "limit": 1, "offset": offset});
            seen.extend(ids(&mcp.call("get_records", arguments).await));
        }
        assert_eq!(seen, wanted, "{sort}");
    }
}

#[tokio::test]
async fn rows_that_grist_matches_by_a_hidden_cell_take_no_place_on_the_page() {
    let mcp = Mcp::open().await;
    let table = "Intake_screen_form";
    let hidden =
        json!({"your_email": "kit@example.org", "validated_identity": 4, "processed": true});
    let open = json!({"your_email": "kit@example.org"});
    let add = |id, cells: &Json| json!(["AddRecord", table, id, cells]);
    mcp.chapter.by_hand(json!([add(90, &hidden), add(91, &hidden), add(92, &open)])).await;
    let arguments = json!({"filter": {"your_email": "kit@example.org"}, "limit": 1});
    let (result, rows_sent) = CountingReader::beside(&mcp).await.read(table, arguments).await;
    assert_eq!(
        (ids(&result), &result["truncated"], rows_sent),
        (vec![92], &json!(false), vec![2, 3])
    );
}
