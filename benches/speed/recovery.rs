//! How long trouble elsewhere keeps the bot from its work.

use std::time::{Duration, Instant};

use pssbot::sandbox::collective::Charge;
use pssbot::sandbox::discord::{GatewayFault, world};
use pssbot::sandbox::running::wait_for;
use serde_json::json;

use super::Row;
use super::site::Site;

const STUCK_LETTERS: i64 = 40;
const GATEWAY_FAULTS: [(&str, GatewayFault); 7] = [
    ("Back after a reset", GatewayFault::Reset),
    ("… a resumable close", GatewayFault::Close(4000)),
    ("… a reset, and a refused resume", GatewayFault::SessionRefused),
    ("… close code 4003, at once after that", GatewayFault::Close(4003)),
    ("… a hung handshake", GatewayFault::HandshakeHangs),
    ("… a login that is not answered", GatewayFault::LoginIgnored),
    ("… silence, with heartbeats every 41 s", GatewayFault::Silence),
];

pub async fn measure() -> Vec<Row> {
    let site = Site::open(0).await;
    let mut rows = Vec::new();
    let mut slowest_answer = Duration::ZERO;
    for (measure, fault) in GATEWAY_FAULTS {
        let connections = || site.bot.log().matches("connected to the Discord gateway").count();
        let before = connections();
        let began = Instant::now();
        site.stage.discord.break_gateway(fault);
        let is_back = async || {
            let asked = Instant::now();
            let is_healthy = site.bot.port.is_healthy().await;
            slowest_answer = slowest_answer.max(asked.elapsed());
            (is_healthy && connections() > before).then_some(())
        };
        wait_for("the gateway", is_back).await.unwrap();
        rows.push((measure, seconds(began.elapsed())));
    }
    rows.push(("Slowest answer from `/healthz` meanwhile", seconds(slowest_answer)));
    rows.push((
        "A donation's notice, with 40 letters stuck",
        seconds(notice_behind_dead_mail(&site).await),
    ));
    rows
}

async fn notice_behind_dead_mail(site: &Site) -> Duration {
    site.stage.smtp.set_silent(true);
    let ids = 100..100 + STUCK_LETTERS;
    let screener = |id| json!(["AddRecord", "Intake_screen_form", id, {"your_email": format!("new{id}@example.org")}]);
    site.stage.owner.apply(&Vec::from_iter(ids.clone().map(screener))).await.unwrap();
    site.settle().await;
    let hurried = site.user("rep").with_patience(Duration::from_millis(250));
    for id in ids {
        hurried.runs(format!("/roster screener process id:{id}")).await.ok();
    }
    let port = &site.bot.port;
    let are_stuck = async || (port.metric("jobs_due").await? >= STUCK_LETTERS as u64).then_some(());
    wait_for("the letters to be stuck", are_stuck).await.unwrap();

    let charge = Charge::once(1, chrono::Utc::now(), 2500, "Fern Hollowell");
    site.stage.collective.add(charge.clone());
    let began = Instant::now();
    port.hear_from_collective(&charge.order_processed(1)).await.unwrap();
    wait_for("the notice", async || site.stage.discord.messages(world::DONATIONS).pop())
        .await
        .unwrap();
    began.elapsed()
}

fn seconds(time: Duration) -> String {
    format!("{:.2}", time.as_secs_f64())
}
