//! A member's pages in a usual chapter, and a flood of requests that have no valid link.

use std::cell::Cell;
use std::time::Instant;

use chrono::TimeDelta;
use futures::future::join_all;
use pssbot::sandbox::discord::world;
use pssbot::sandbox::running::wait_for;

use super::site::Site;
use super::{GRIST_DELAY, Row};

/// This is more than one page holds.
const POSTED_EVENTS: i64 = 13;
const ROUNDS: usize = 20;
const FLOOD: usize = 20_000;
const AT_ONCE: usize = 100;

pub async fn measure() -> Vec<Row> {
    let site = Site::open(1).await;
    let chair = site.user("chair");
    for index in 1..=POSTED_EVENTS {
        // They are far enough apart that the bot takes none for a double of another.
        let day = (site.stage.clock.now() + TimeDelta::days(100 + 15 * index)).format("%Y-%m-%d");
        let question =
            chair.runs(format!("/event new date:{day} region:North structured_event:P2"));
        let _created = question.await.unwrap().press("Create the event").await.unwrap();
        let thread = site.stage.discord.threads(world::INSTRUCTION).pop().unwrap();
        let _posted = chair.in_channel(thread.id).runs("/event post").await.unwrap();
    }
    site.settle().await;
    let site = site.restarted().await;
    let port = &site.bot.port;
    // It has run commands and sent mail before, as a bot that is in use has.
    let _listed = site.members[0].runs("/rsvp upcoming").await.unwrap();
    let _mailed = site.user("rep").runs("/roster screener process id:1").await.unwrap();
    let before = site.resting_mib().await;

    let ask = port.http.post(port.url("/p/link")).form(&[("email", "member7@example.org")]);
    ask.send().await.unwrap().error_for_status().unwrap();
    let is_hers = |mail: &pssbot::sandbox::smtp::Mail| mail.to == ["member7@example.org"];
    let mail = wait_for("the link", async || site.stage.smtp.mails().into_iter().find(is_hers));
    let own_page = path_in(&mail.await.unwrap().text(), "/p/me/");
    let (html, mut rows) = time_page(&site, "Her own page", &own_page).await;
    for (title, route) in
        [("The form for an RSVP", "/p/rsvp/"), ("The form for class alerts", "/p/class-alerts/")]
    {
        rows.extend(time_page(&site, title, &path_in(&html, route)).await.1);
    }
    let at_rest = site.resting_mib().await;
    rows.push(("MiB added at rest", format!("{:.1}", at_rest - before)));

    site.settle().await;
    site.grist.forget_calls();
    flood(&site, &own_page).await;
    rows.push(("Grist calls for 20,000 false links", site.grist.calls().len().to_string()));
    let is_over = Cell::new(false);
    let commands = async {
        let mut slowest = 0.0_f64;
        while !is_over.get() {
            let reply = site.members[0].runs("/member me info").await.unwrap();
            slowest = slowest.max(reply.answered_in().as_secs_f64());
        }
        slowest
    };
    let flooding = async {
        flood(&site, &own_page).await;
        is_over.set(true);
    };
    let (slowest, ()) = tokio::join!(commands, flooding);
    rows.push(("The slowest command during 20,000 more, s", format!("{slowest:.2}")));
    rows.push((
        "MiB added at rest by both floods",
        format!("{:.1}", site.resting_mib().await - at_rest),
    ));
    rows
}

fn path_in(text: &str, route: &str) -> String {
    let start = text.find(route).unwrap_or_else(|| panic!("no {route} in {text}"));
    text[start..].split(['"', '\n']).next().unwrap().into()
}

/// Returns the page, with a row of its median time in Grist delays, its slowest, and its size.
async fn time_page(site: &Site, title: &'static str, path: &str) -> (String, Vec<Row>) {
    let port = &site.bot.port;
    let mut html = String::new();
    let mut delays = Vec::new();
    for _ in 0..ROUNDS {
        let began = Instant::now();
        let page = port.http.get(port.url(path)).send().await.unwrap().error_for_status().unwrap();
        html = page.text().await.unwrap();
        delays.push(began.elapsed().div_duration_f64(GRIST_DELAY));
    }
    delays.sort_by(f64::total_cmp);
    let (median, slowest, size) =
        (delays[ROUNDS / 2], delays[ROUNDS - 1], html.len() as f64 / 1000.0);
    (html, vec![(title, format!("{median:.2} delays; {slowest:.2} delays; {size:.1} KB"))])
}

async fn flood(site: &Site, true_link: &str) {
    let port = &site.bot.port;
    let false_link = port.url(&format!("{}AAAA", &true_link[..true_link.len() - 4]));
    join_all((0..AT_ONCE).map(async |_| {
        for _ in 0..FLOOD / AT_ONCE {
            assert_eq!(port.http.get(&false_link).send().await.unwrap().status(), 404);
        }
    }))
    .await;
}
