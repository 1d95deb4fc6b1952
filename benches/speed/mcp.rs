//! `pssbot mcp` beside a bare request to Grist.

use std::sync::Arc;
use std::time::{Duration, Instant};

use futures::future::join_all;
use pssbot::clock::SystemClock;
use pssbot::sandbox::grist::FakeGrist;
use pssbot::sandbox::mcp::{McpProcess, config_file, secret_of};
use pssbot::sandbox::stage::{Document, Stage};
use reqwest::RequestBuilder;
use serde_json::json;

use super::latency::median;
use super::site::resting_mib_of;
use super::{GRIST_DELAY, Row, population};

const ROWS: usize = 1000;
const SAMPLES: usize = 40;
const CLIENTS: usize = 50;

pub async fn measure() -> Vec<Row> {
    let grist = FakeGrist::start().await.unwrap();
    let stage = Stage::set(Arc::new(SystemClock), Document::on(&grist)).await.unwrap();
    population::add_people_and_events(&stage, ROWS as i64, 0).await;
    grist.set_delay(GRIST_DELAY);
    let scope = json!([{"document": "restricted", "permissions": ["read"]}]);
    let config = config_file(&stage.document, &[("reader", scope)]).unwrap();
    let server = McpProcess::start(env!("CARGO_BIN_EXE_pssbot"), config).await.unwrap();
    let at_start = resting_mib_of(&server.process).await;

    let ours = |table: &str| {
        let arguments = json!({"document": "restricted", "table": table, "limit": ROWS});
        let params = json!({"name": "get_records", "arguments": arguments});
        server.request("tools/call", params).bearer_auth(secret_of("reader"))
    };
    let bare = |table: &str| {
        let document = format!("{}/api/docs/{}", grist.url(), FakeGrist::DOCUMENT);
        let url = format!("{document}/tables/{table}/records?limit={ROWS}");
        server.process.port.http.get(url).bearer_auth(FakeGrist::BOT_KEY)
    };
    let mut rows = Vec::new();
    for (measure, table) in [
        ("1,000 donations, median ms (bare request's, ratio)", "Local_donations"),
        ("1,000 people, median ms (bare request's, ratio)", "People"),
    ] {
        let mut our_times = Vec::new();
        let mut bare_times = Vec::new();
        for _ in 0..SAMPLES {
            our_times.push(time(ours(table)).await);
            bare_times.push(time(bare(table)).await);
        }
        let spread = |times: &[Duration]| {
            let mut times = Vec::from_iter(times.iter().map(Duration::as_millis));
            times.sort_unstable();
            format!("{} to {}", times[SAMPLES / 4], times[SAMPLES * 3 / 4])
        };
        let spreads = format!("{} ({})", spread(&our_times), spread(&bare_times));
        let [ours, bare] = [our_times, bare_times].map(|it| median(it).as_secs_f64() * 1000.0);
        rows.push((measure, format!("{ours:.0} ({bare:.0}, {:.2}×)", ours / bare)));
        rows.push(("… the middle half of the times (bare request's)", spreads));
    }

    grist.forget_calls();
    let times = join_all((0..CLIENTS).map(|_| time(ours("Local_donations")))).await;
    let slowest = times.iter().max().unwrap().as_secs_f64();
    let refused = grist.calls().iter().filter(|call| call.status == 429).count();
    let at_end = resting_mib_of(&server.process).await;
    rows.extend([
        ("50 clients at once: slowest, s; 429s from Grist", format!("{slowest:.1}; {refused}")),
        ("Resident at rest, MiB: at start; after all that", format!("{at_start:.1}; {at_end:.1}")),
    ]);
    rows
}

/// Until the reply's last byte. It must hold the rows.
async fn time(request: RequestBuilder) -> Duration {
    let began = Instant::now();
    let body = request.send().await.unwrap().bytes().await.unwrap();
    let time = began.elapsed();
    assert!(String::from_utf8_lossy(&body).matches("\"id\":").count() >= ROWS);
    time
}
