//! `/treasurer report`.

use std::collections::BTreeMap;

use pssbot::sandbox::collective::Charge;
use pssbot::sandbox::discord::Reply;

use crate::support::prelude::*;

fn file(reply: &Reply, name: &str) -> Vec<u8> {
    let files = &reply.message().unwrap().attachments;
    files.iter().find(|file| file.name == name).unwrap().bytes.clone()
}

fn records(sheet: &[u8]) -> Vec<BTreeMap<String, String>> {
    csv::Reader::from_reader(sheet).deserialize().map(Result::unwrap).collect()
}

fn add(cells: Json) -> Json {
    json!(["AddRecord", "Local_donations", null, cells])
}

#[tokio::test]
async fn a_year_in_words_beside_the_ledger() {
    let chapter = Chapter::prepare().await;
    let collective = chapter.stage.collective.clone();
    let at = |day: &str| moment(&format!("{day}T20:00:00Z"));
    let online = |id: &str, name: &str, amount: f64, paid: &str| {
        add(
            json!({"transaction_ID": id, "donation_name": name, "amount": amount, "trans_date": at(paid).timestamp(), "donation_type": "open collective one time"}),
        )
    };
    collective.add(Charge::once(11, at("2026-02-03"), 125_050, "Agreed Donor"));
    collective.add(Charge::once(12, at("2026-03-03"), 2500, "Other Amount"));
    collective.add(Charge::once(13, at("2026-04-03"), 2500, "mail@example.org"));
    collective.add(Charge::once(14, at("2025-12-29"), 2500, "Typed Late"));
    collective.add_funds(Charge::once(15, at("2026-05-03"), 30_000, "The Host"));
    chapter
        .by_hand(json!([
            online("11", "Agreed Donor", 1250.5, "2026-02-03"),
            online("11", "Pasted Twice", 1250.5, "2025-02-03"),
            online("12", "Other Amount", 20.0, "2026-03-03"),
            online("14", "Typed Late", 25.0, "2026-01-04"),
            online("99", "Never Charged", 10.0, "2026-06-03"),
            add(json!({"donation_type": "waiver", "trans_date": day("2026-07-03")})),
            add(json!({"donation_type": "cashapp", "refunded": true, "trans_date": day("2026-07-03")})),
            add(json!({"amount": "ten", "trans_date": day("2026-07-03")})),
            add(json!({"trans_date": null})),
        ]))
        .await;
    let mut chapter = chapter.started().await;
    chapter.take_as_read();
    chapter.skip_news();
    assert_story!(chapter.play("as rep\n/treasurer report\n/treasurer report year:2024\n/treasurer report year:2027").await);

    let reply = chapter.user("rep").runs("/treasurer report").await.unwrap();
    let findings = records(&file(&reply, "differences-2026.csv"));
    assert_eq!(
        Vec::from_iter(findings.iter().map(|it| it["Ledger id"].as_str())),
        ["14", "12", "13", "15", "99"]
    );
    assert_eq!(findings[2]["Donor"], "m**l@e*****e.org");
    collective.set_fault(|_, _| Some(Fault::ServerError));
    assert_says!(
        chapter.play("/treasurer report").await,
        "**Income: $1,530.50**",
        "Not compared with the ledger"
    );
}

#[tokio::test]
async fn the_spreadsheet_keeps_names_as_text_and_holds_no_address() {
    let chapter = Chapter::start().await;
    let names = ["=1+1", "Zoë \"Z\", jr; 🦀", "two\nlines", "kit@example.org", "@ada", "007"];
    let rows = names.map(|name| add(json!({"donation_name": name, "trans_date": day("2024-06-01"), "notes": "a@example.org"})));
    chapter.by_hand(json!(rows)).await;
    let reply = chapter.user("rep").runs("/treasurer report year:2024").await.unwrap();
    let sheet = file(&reply, "donations-2024.csv");
    let text = String::from_utf8(sheet.clone()).unwrap();
    assert!(
        text.starts_with("\u{feff}\"Donation\",")
            && text.ends_with("\r\n")
            && !text.contains("example.org")
    );
    assert_eq!(
        Vec::from_iter(records(&sheet).iter().map(|row| row["Donor"].clone())),
        ["'=1+1", "Zoë \"Z\", jr; 🦀", "two lines", "k*t@e*****e.org", "'@ada", "'007"]
    );
}

/// A donation of the seeded years. Its year and month are drawn, and its instant follows from them.
struct Drawn {
    year: i32,
    month: usize,
    cents: i64,
    currency: &'static str,
    kind: &'static str,
    is_refunded: bool,
}

const KINDS: [(&str, &str); 4] = [
    ("open collective one time", "one-time"),
    ("open collective recurring", "recurring"),
    ("cashapp", "cashapp"),
    ("waiver", "waiver"),
];

fn draw(random: &mut fastrand::Rng) -> (Drawn, Json) {
    let year = random.i32(2023..=2025);
    // Midnight in Los Angeles is 8:00 UTC in winter.
    let (month, at) = match random.u8(..10) {
        0 => (1, format!("{year}-01-01T08:00:00Z")),
        1 => (12, format!("{}-01-01T07:59:59Z", year + 1)),
        _ => {
            let month = random.usize(1..=12);
            (
                month,
                format!("{year}-{month:02}-{:02}T{:02}:30:00Z", random.u8(2..=28), random.u8(..24)),
            )
        }
    };
    let (stored_kind, kind) = random.choice(KINDS).unwrap();
    let currency = random.choice(["USD", "USD", "USD", "USD", "EUR", "JPY"]).unwrap();
    let drawn = Drawn {
        year,
        month,
        cents: random.i64(1..20_000),
        currency,
        kind,
        is_refunded: random.u8(..8) == 0,
    };
    let mut cells = json!({
        "trans_date": moment(&at).timestamp(), "amount": drawn.cents as f64 / 100.0,
        "donation_type": stored_kind, "refunded": drawn.is_refunded,
    });
    match random.bool() {
        true => cells["order_currency"] = json!(currency),
        false => {
            cells["notes"] = json!(format!("Open Collective order {} ({currency})", random.u32(..)))
        }
    }
    (drawn, add(cells))
}

fn sums<'a>(donations: impl Iterator<Item = &'a Drawn>) -> BTreeMap<String, i64> {
    let mut sums = BTreeMap::new();
    donations.for_each(|drawn| *sums.entry(drawn.currency.into()).or_default() += drawn.cents);
    sums
}

fn cents(number: &str) -> i64 {
    let (whole, fraction) = number.split_once('.').unwrap_or((number, "0"));
    whole.replace([',', '$'], "").parse::<i64>().unwrap() * 100 + fraction.parse::<i64>().unwrap()
}

/// Reads `$1,250.50 + 30 EUR` after `heading`.
fn shown(text: &str, heading: &str) -> BTreeMap<String, i64> {
    let amounts = text.split_once(heading).unwrap().1.split(['(', '*', '\n']).next().unwrap();
    let amount = |part: &str| {
        let (number, currency) = part.split_once(' ').unwrap_or((part, "USD"));
        (currency.into(), cents(number))
    };
    amounts.trim().split(" + ").map(amount).collect()
}

/// The heights of the bars of one colour, from left to right.
fn bars(picture: &[u8], colour: [u8; 3]) -> Vec<usize> {
    let mut reader = png::Decoder::new(std::io::Cursor::new(picture)).read_info().unwrap();
    let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
    let frame = reader.next_frame(&mut pixels).unwrap();
    let below_the_legend = pixels.chunks(frame.line_size).skip(170);
    let height_at =
        |x: usize| below_the_legend.clone().filter(|line| line[3 * x..][..3] == colour).count();
    let heights = Vec::from_iter((0..frame.width as usize).map(height_at));
    heights.split(|height| *height == 0).filter_map(|bar| bar.iter().copied().max()).collect()
}

#[tokio::test]
async fn the_totals_agree_to_the_cent_with_a_sum_made_apart() {
    for seed in 1..=3 {
        let mut random = fastrand::Rng::with_seed(seed);
        let (all, rows): (Vec<Drawn>, Vec<Json>) = (0..900).map(|_| draw(&mut random)).unzip();
        let chapter = Chapter::prepare().await.with("OC_COLLECTIVE_SLUG", "");
        chapter
            .by_hand(json!([["BulkRemoveRecord", "Local_donations", Vec::from_iter(1..=11)]]))
            .await;
        chapter.by_hand(rows.into()).await;
        let chapter = chapter.started().await;
        for year in [2024, 2025] {
            let reply =
                chapter.user("rep").runs(format!("/treasurer report year:{year}")).await.unwrap();
            let text = reply.raw_text();
            let of = |year| all.iter().filter(move |drawn| drawn.year == year);
            let income =
                |year| of(year).filter(|drawn| !drawn.is_refunded && drawn.kind != "waiver");
            assert_eq!(shown(&text, "Income: "), sums(income(year)));
            assert_eq!(shown(&text, &format!("In all of {}: ", year - 1)), sums(income(year - 1)));
            for (_, kind) in &KINDS[..3] {
                assert_eq!(
                    shown(&text, &format!("• {kind}: ")),
                    sums(income(year).filter(|it| it.kind == *kind))
                );
            }
            let refunded = of(year).filter(|drawn| drawn.is_refunded && drawn.kind != "waiver");
            assert_eq!(shown(&text, "and so not income: "), sums(refunded));
            let waivers =
                of(year).filter(|drawn| drawn.kind == "waiver" && !drawn.is_refunded).count();
            assert_says!(
                text,
                &format!("Waivers, which are not income: {waivers}\n"),
                "shows only USD"
            );

            let sheet = records(&file(&reply, &format!("donations-{year}.csv")));
            let mut in_the_sheet = BTreeMap::<String, i64>::new();
            sheet.iter().for_each(|row| {
                *in_the_sheet.entry(row["Currency"].clone()).or_default() += cents(&row["Income"])
            });
            assert_eq!((sheet.len(), in_the_sheet), (of(year).count(), sums(income(year))));

            let picture = file(&reply, &format!("income-{year}.png"));
            let by_month = |year| {
                (1..=12).map(move |month| {
                    sums(income(year).filter(|it| it.month == month))["USD"] as f64
                })
            };
            let amounts = Vec::from_iter(by_month(year).chain(by_month(year - 1)));
            let heights =
                [bars(&picture, [0x12, 0x4a, 0x9c]), bars(&picture, [0xd9, 0x7b, 0x0a])].concat();
            let scale =
                *heights.iter().max().unwrap() as f64 / amounts.iter().copied().fold(0.0, f64::max);
            assert_eq!(heights.len(), 24);
            for (height, amount) in heights.iter().zip(&amounts) {
                assert!(
                    (*height as f64 - amount * scale).abs() < 3.0,
                    "{heights:?} for {amounts:?}"
                );
            }
        }
    }
}
