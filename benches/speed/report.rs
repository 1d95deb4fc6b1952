//! The treasurer's report on one very large year, all of which is in the ledger too.

use std::sync::Arc;

use chrono::{Datelike, TimeDelta, TimeZone, Utc};
use pssbot::clock::SystemClock;
use pssbot::sandbox::collective::Charge;
use pssbot::sandbox::grist::FakeGrist;
use pssbot::sandbox::stage::{Document, Stage};
use serde_json::json;

use super::site::Site;
use super::{Row, population};

const DONATIONS: i64 = 20_000;
const PEOPLE: i64 = 2000;
/// Clear of the population's own transactions.
const FIRST_TRANSACTION: i64 = 1_000_000;
const REPORTS: usize = 5;

/// The services answer with no delay, so each time also holds the stand-ins' own work.
pub async fn measure() -> Vec<Row> {
    let grist = FakeGrist::start().await.unwrap();
    let stage = Stage::set(Arc::new(SystemClock), Document::on(&grist)).await.unwrap();
    let members = population::add_people_and_events(&stage, PEOPLE, 0).await;
    // Before the population's own donations.
    let year = stage.clock.now().year() - 3;
    add_donations(&stage, year).await;
    let site = Site::with_a_bot(grist, stage, members).await;
    let rep = site.user("rep");
    let _first_command = rep.runs("/donation list").await.unwrap();
    let before = site.resting_mib().await;

    let mut seconds = Vec::new();
    let mut added = Vec::new();
    for _ in 0..REPORTS {
        let reply = rep.runs(&format!("/treasurer report year:{year}")).await.unwrap();
        let sheet = &reply.message().unwrap().attachments[1];
        let lines = sheet.bytes.iter().filter(|byte| **byte == b'\n').count();
        assert!(lines > DONATIONS as usize, "{lines} lines: {reply}");
        seconds.push(reply.answered_in().as_secs_f64());
        added.push(site.resting_mib().await - before);
    }
    seconds.sort_by(f64::total_cmp);
    vec![
        (
            "Seconds: median; slowest",
            format!("{:.2}; {:.2}", seconds[REPORTS / 2], seconds[REPORTS - 1]),
        ),
        ("Resident at rest before, MiB", format!("{before:.1}")),
        (
            "… added by the first report; by all five",
            format!("{:.1}; {:.1}", added[0], added[REPORTS - 1]),
        ),
    ]
}

async fn add_donations(stage: &Stage, year: i32) {
    let first = Utc.with_ymd_and_hms(year, 1, 2, 0, 0, 0).unwrap();
    stage.collective.use_full_pages();
    let mut rows = Vec::new();
    for index in 0..DONATIONS {
        let id = FIRST_TRANSACTION + index;
        let paid = first + TimeDelta::minutes(index * 26);
        let name = format!("member{}", index % PEOPLE);
        let amount = 5 + index % 50;
        stage.collective.add(Charge::once(id as u64, paid, amount * 100, &name));
        let cells = json!({
            "person": population::FIRST_ID + index % PEOPLE,
            "donation_name": name,
            "donation_type": "open collective one time",
            "amount": amount,
            "trans_date": paid.timestamp(),
            "effective_date": paid.timestamp() / 86_400 * 86_400,
            "transaction_ID": id.to_string(),
            "order_ID": id.to_string(),
        });
        rows.push(json!(["AddRecord", "Local_donations", null, cells]));
    }
    for rows in rows.chunks(2000) {
        stage.owner.apply(rows).await.unwrap();
    }
}
