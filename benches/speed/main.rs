//! `cargo bench`: the release binary, in its own process, beside a poise bot that does nothing.
//! `BENCH=calls`, `mcp`, `pages`, `recovery`, `report`, `roster` or `speed` runs one part.
//! It needs Linux, where `/proc` tells a process's memory.

mod calls;
mod idle_bot;
mod latency;
#[cfg(feature = "mcp")]
mod mcp;
mod pages;
mod population;
mod recovery;
mod report;
mod roster;
mod site;
mod small_month;

use std::time::Duration;

use self::site::Site;

const GRIST_DELAY: Duration = Duration::from_millis(100);

/// A line of the table: what was measured, and its figure.
type Row = (&'static str, String);

#[tokio::main(flavor = "multi_thread", worker_threads = 2)]
async fn main() {
    if std::env::var_os(idle_bot::SWITCH).is_some() {
        return idle_bot::run().await;
    }
    let is_wanted = |part: &str| std::env::var("BENCH").ok().is_none_or(|only| only == part);
    if is_wanted("calls") {
        print_table("Calls to Grist", calls::measure().await);
    }
    #[cfg(feature = "mcp")]
    if is_wanted("mcp") {
        print_table("The MCP server", mcp::measure().await);
    }
    if is_wanted("pages") {
        print_table("Pages: median; slowest; size", pages::measure().await);
    }
    if is_wanted("recovery") {
        print_table("Seconds", recovery::measure().await);
    }
    if is_wanted("report") {
        print_table("A report on 20,000 donations", report::measure().await);
    }
    if is_wanted("roster") {
        print_table("Grist delays: median; slowest", roster::measure_lookups().await);
        for kind in ["members", "national"] {
            print_by_size(&format!("Importing {kind}"), &roster::measure_imports(kind).await);
        }
        print_table("Seconds; MiB added at the peak", roster::measure_limits().await);
    }
    if is_wanted("speed") {
        measure_speed_and_memory().await;
    }
}

fn print_table(title: &str, rows: Vec<Row>) {
    println!("\n| {title} | |\n|---|---|");
    rows.iter().for_each(|(measure, figure)| println!("| {measure} | {figure} |"));
}

async fn measure_speed_and_memory() {
    let empty = Site::open(0).await;
    let base_memory = empty.resting_mib().await;
    let base_start = empty.start_up;
    drop(empty);
    let mut columns = Vec::new();
    for scale in [1, 10] {
        let site = Site::open(scale).await;
        let resident = site.resting_mib().await;
        let mut rows: Vec<Row> = vec![
            ("Start-up, s", format!("{:.2}", site.start_up.as_secs_f64())),
            (
                "… added to an empty chapter's",
                format!("{:.2}", site.start_up.saturating_sub(base_start).as_secs_f64()),
            ),
            ("Resident memory at start, MiB", format!("{:.1}", resident)),
            ("… added to an empty chapter's", format!("{:.1}", resident - base_memory)),
        ];
        rows.extend(latency::beside_an_idle_bot(&site).await);
        let chair = latency::in_a_busy_thread(&site).await;
        let site = site.restarted().await;
        rows.extend(latency::of_each_command(&site, &chair).await);
        rows.extend(latency::of_two_hundred_at_once(&site).await);
        rows.extend(site.soak().await);
        rows.extend(site.flood().await);
        rows.iter().for_each(|(measure, figure)| eprintln!("{measure}: {figure}"));
        columns.push(rows);
    }
    print_by_size("Measure", &columns);
}

fn print_by_size(title: &str, columns: &[Vec<Row>]) {
    println!("\n| {title} | Usual | Ten times |\n|---|---|---|");
    for ((measure, usual), (_, tenfold)) in columns[0].iter().zip(&columns[1]) {
        println!("| {measure} | {usual} | {tenfold} |");
    }
}
