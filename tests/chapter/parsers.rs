//! Seeded properties of every parser that we wrote: none panics, and each reads back what was meant.

use chrono::{NaiveDate, NaiveTime};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use pssbot::config::parse_env;
use pssbot::discord::text::{clip, escape, plain, split, width};
use pssbot::domain::dates::{Leaning, instant, parse_date, parse_time};
use pssbot::domain::masking::{emails_in, mask, mask_email, mask_emails_in};
use pssbot::domain::matching::fold_handle;
use pssbot::domain::mentions::{Named, parse_people};
use pssbot::domain::money::Cents;
use pssbot::domain::numbers::parse_numbers;
use pssbot::domain::order_note::{Frequency, OrderNote};
use pssbot::grist::{Cell, Value};
use pssbot::notify::Templates;
use pssbot::opencollective::Delivery;
use pssbot::records::schema_map::SchemaMap;
use pssbot::text_file::decode;

use crate::support::prelude::{DateTime, Json, fixture, json};

fn any_day() -> impl Strategy<Value = NaiveDate> {
    (0..20_000_u64)
        .prop_map(|days| NaiveDate::from_ymd_opt(2021, 1, 1).unwrap() + chrono::Days::new(days))
}

/// Anything at all, and text that comes close to what the parsers look for.
fn any_text() -> impl Strategy<Value = String> {
    prop_oneof![
        any::<String>(),
        "([0-9]{1,12}|[/:.,@#<>$=\"' \n\\\\*{}+-]|pm|june|mon|th|é|👩‍👩‍👧|Open Collective order | \\(|\\{\\{|\\+\\+\\+|\n## ){0,30}"
    ]
}

pub fn any_json() -> impl Strategy<Value = Json> {
    let leaf = prop_oneof![
        Just(Json::Null),
        any::<bool>().prop_map(Json::from),
        any::<f64>().prop_map(Json::from),
        any::<i64>().prop_map(Json::from),
        "[LdDRrECO]|.{0,5}".prop_map(Json::from)
    ];
    leaf.prop_recursive(3, 20, 4, |inner| prop::collection::vec(inner, 0..4).prop_map(Json::from))
}

const ADDRESS: &str = "[a-z0-9][a-z0-9_+é]{2,12}@[a-z]{3,9}(\\.[a-z]{3,6})?\\.(org|me)";

proptest! {
    #![proptest_config(Config { cases: 512, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Config::default() })]

    #[test]
    fn no_text_makes_a_parser_panic(text in any_text(), today in any_day()) {
        for leaning in [Leaning::Ahead, Leaning::Behind] {
            prop_assert!(parse_date(&text, today, leaning).err().is_none_or(|doubt| !doubt.is_empty()));
        }
        prop_assert!(parse_numbers(&text).is_err() || text.contains(|c: char| c.is_ascii_digit()));
        prop_assert!(Cents::parse(&text).is_none_or(|amount| amount >= Cents(0)));
        let _ = (parse_time(&text), parse_people(&text), OrderNote::find(&text), parse_env(&text), SchemaMap::parse(&text), fold_handle(&text), mask_email(&text));
    }

    #[test]
    fn any_template_loads_or_is_named(text in any_text()) {
        let folder = tempfile::tempdir().unwrap();
        std::fs::create_dir(folder.path().join("events")).unwrap();
        std::fs::write(folder.path().join("events/p1.md"), text).unwrap();
        prop_assert!(Templates::load(Some(folder.path())).err().is_none_or(|problems| problems[0].contains("p1.md")));
    }

    #[test]
    fn every_spelling_of_a_date_is_that_date(day in any_day(), today in any_day(), minutes in 0..1440_u32) {
        let time = NaiveTime::from_hms_opt(minutes / 60, minutes % 60, 0).unwrap();
        for format in ["%Y-%m-%d", "%-m/%-d/%Y", " %m/%d/%y ", "%B %-d, %Y", "%-d %b %Y", "%a, %B %-d %Y"] {
            let typed = day.format(format).to_string();
            prop_assert_eq!(parse_date(&typed, today, Leaning::Ahead), Ok((day, None)));
            prop_assert_eq!(parse_date(&format!("{typed} {}", time.format("%-I:%M%P")), today, Leaning::Behind), Ok((day, Some(time))));
        }
        if let Ok(moment) = instant(day, time, chrono_tz::America::Los_Angeles) {
            prop_assert_eq!(moment.with_timezone(&chrono_tz::America::Los_Angeles).naive_local(), day.and_time(time));
        }
    }

    #[test]
    fn a_date_with_no_year_leans_the_right_way(day in any_day(), today in any_day()) {
        let typed = day.format("%-m/%-d").to_string();
        prop_assume!(typed != "2/29");
        let days_off = |leaning| (parse_date(&typed, today, leaning).unwrap().0 - today).num_days();
        prop_assert!((-30..336).contains(&days_off(Leaning::Ahead)) && (-365..=0).contains(&days_off(Leaning::Behind)));
    }

    #[test]
    fn an_address_is_found_and_masked_in_any_sentence(address in ADDRESS, before in "([a-z ]* |<|\\()?", after in "([,.!)>]|\\. [a-z ]*)?") {
        let sentence = format!("{before}{address}{after}");
        prop_assert_eq!(emails_in(&sentence), [&address]);
        prop_assert_eq!(mask_emails_in(&sentence), format!("{before}{}{after}", mask_email(&address)));
        prop_assert!(!plain(&escape(&sentence)).contains(&address) && mask_email(&address).chars().count() == address.chars().count());
    }

    #[test]
    fn a_mask_keeps_at_most_the_ends(text in "[^*]{1,30}") {
        prop_assert_eq!(mask(&text).chars().filter(|character| *character != '*').count(), (text.chars().count() - 1).min(2));
    }

    #[test]
    fn pieces_fit_and_lose_nothing(text in any_text(), most in 2..40_usize) {
        let pieces = split(&text, most);
        prop_assert_eq!(pieces.concat(), &*text);
        prop_assert!(pieces.iter().all(|piece| width(piece) <= most) && width(&clip(&text, most)) <= most);
        prop_assert_eq!(plain(&escape(&text)), mask_emails_in(&text));
    }

    #[test]
    fn numbers_mentions_and_amounts_read_back(numbers in prop::collection::btree_set(1..9999_u32, 1..9), gap in " |,|, #", cents in 0..99_999_999_i64) {
        prop_assert_eq!(parse_numbers(&Vec::from_iter(numbers.iter().map(u32::to_string)).join(&gap)), Ok(numbers.clone()));
        let accounts = numbers.iter().map(|id| Named::Account(u64::from(*id).try_into().unwrap()));
        prop_assert_eq!(parse_people(&numbers.iter().map(|id| format!("<@{id}> ")).collect::<String>()), Vec::from_iter(accounts));
        prop_assert_eq!(Cents::parse(&Cents(cents).to_string()), Some(Cents(cents)));
        prop_assert_eq!(Cents::from_units(Cents(cents).units()), Cents(cents));
    }

    #[test]
    fn an_order_note_is_found_among_other_notes(order: u64, kind in 0..3_usize, currency in "[A-Z]{3}", charged in prop::option::of(0..4_000_000_000_i64), notes in "[a-z0-9 ().\n]{0,20}") {
        let frequency = [Frequency::Once, Frequency::Monthly, Frequency::Yearly][kind];
        let note = OrderNote { order, frequency, currency, charged: charged.and_then(DateTime::from_timestamp_secs) };
        prop_assert_eq!(OrderNote::find(&format!("{}\n{notes}", note.within(&notes))), Some(note));
    }

    #[test]
    fn a_setting_reads_back_however_the_file_was_saved(value in "[!-&(-~ é]{0,20}", is_utf16: bool, end in "\n|\r\n|  \r\n|") {
        let text = format!("\u{feff}# note\r\nNAME='{value}'{end}");
        let bytes = if is_utf16 { text.encode_utf16().flat_map(u16::to_le_bytes).collect() } else { text.into_bytes() };
        prop_assert_eq!(&parse_env(&decode(&bytes).unwrap()).unwrap()["NAME"], &value);
    }

    #[test]
    fn any_bytes_decode_or_are_refused_with_advice(bytes: Vec<u8>) {
        prop_assert!(decode(&bytes).err().is_none_or(|problem| problem.contains("UTF-8")) && Delivery::parse(&bytes).is_none());
    }

    #[test]
    fn any_cell_decodes_and_a_written_one_reads_back(cell in any_json(), text in ".+", millis in 0..4_000_000_000_000_i64) {
        let _ = (Cell::decode(&cell).moment(), Cell::decode(&cell).row_id());
        prop_assert_eq!(Cell::decode(&Value::from(&text).encode("ChoiceList").unwrap()), Cell::List(vec![Cell::Text(text)]));
        let moment = DateTime::from_timestamp_millis(millis).unwrap();
        prop_assert_eq!(Cell::decode(&Value::from(moment).encode("DateTime").unwrap()).moment(), Some(moment));
    }

    #[test]
    fn a_webhook_with_one_odd_field_is_refused_or_is_a_positive_donation(name in "order-processed-guest|transaction-created-contribution", field: prop::sample::Index, odd in any_json()) {
        let mut body = fixture(&format!("webhooks/{name}"));
        let payment = body["data"][name.split('-').next().unwrap()].as_object_mut().unwrap();
        let index = field.index(payment.len());
        *payment.values_mut().nth(index).unwrap() = odd;
        if let Some(pssbot::opencollective::Entry::Charge(charge)) = Delivery::parse(json!(body).to_string().as_bytes()).and_then(|delivery| delivery.entry) {
            prop_assert!(charge.amount > Cents(0));
        }
    }
}
