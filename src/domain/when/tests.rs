use chrono::{Datelike, Days, TimeZone, Timelike};
use proptest::prelude::*;

use super::*;

const PHRASES: &str = include_str!("../../../tests/fixtures/phrases.txt");
const HOME: Tz = Tz::America__Los_Angeles;
const USUAL: NaiveTime = NaiveTime::from_hms_opt(10, 0, 0).unwrap();

fn understood(
    typed: &str,
    today: NaiveDate,
    leaning: Leaning,
) -> Result<(DateTime<Utc>, Option<TimeDelta>), Doubt> {
    let (date, time) =
        typed.split_once(" | ").map_or((typed, None), |(date, time)| (date, Some(time)));
    let when = When::parse(date, time, today, leaning)?;
    Ok((when.start(USUAL, HOME)?, when.length(HOME)?))
}

#[test]
fn every_phrase_has_its_result() {
    let mut today = NaiveDate::MIN;
    let mut leaning = Leaning::Ahead;
    let mut wrong = Vec::new();
    let mut phrases = 0;
    for line in PHRASES.lines().filter(|line| !line.is_empty() && !line.starts_with('#')) {
        if let Some((day, direction)) = line
            .strip_prefix("today ")
            .filter(|_| !line.contains("=>"))
            .and_then(|rest| rest.split_once(' '))
        {
            today = day.parse().unwrap();
            leaning = if direction == "ahead" { Leaning::Ahead } else { Leaning::Behind };
            continue;
        }
        let (typed, expected) = line.split_once(" => ").unwrap();
        let result = match understood(typed, today, leaning) {
            Ok((start, length)) => {
                let length =
                    length.map_or(String::new(), |length| format!(" for {}", length.num_minutes()));
                format!("{}{length}", start.with_timezone(&HOME).format("%Y-%m-%d %H:%M"))
            }
            Err(doubt) => format!("? {doubt}"),
        };
        let is_right = match expected.strip_prefix("? ") {
            Some(words) => result.starts_with('?') && result.contains(words),
            None => result == expected,
        };
        if !is_right {
            wrong.push(format!("{line}\n    but got {result}"));
        }
        phrases += 1;
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
    assert!(phrases >= 300, "{phrases}");
}

#[test]
fn a_next_weekday_that_people_take_two_ways_has_a_note() {
    let note = |typed, today: &str| {
        When::parse(typed, None, today.parse().unwrap(), Leaning::Ahead).unwrap().day.note
    };
    assert_eq!(
        note("next Saturday", "2026-12-28").unwrap(),
        "I took “next Saturday” as January 9, not January 2."
    );
    assert_eq!(
        note("next Monday", "2027-01-03").unwrap(),
        "I took “next Monday” as January 4, not January 11."
    );
    assert_eq!(note("next Monday", "2026-12-29"), None);
}

#[test]
fn lengths_are_read_in_their_usual_spellings() {
    let lengths = [
        ("3h", 180),
        ("3 Hours", 180),
        ("90min", 90),
        ("1h30", 90),
        ("1:30", 90),
        ("1.5 hrs", 90),
        ("1 hour and 15 minutes", 75),
        ("an hour and a half", 90),
        ("two and a half hours", 150),
        ("half an hour", 30),
        ("2 days", 2880),
    ];
    for (typed, minutes) in lengths {
        assert_eq!(parse_length(typed), Ok(TimeDelta::minutes(minutes)), "{typed}");
    }
    assert!(parse_length("3").unwrap_err().contains("hours or minutes"));
    for typed in ["", "0h", "1.30h", "15 days", "-2h", "soon", "1:75"] {
        assert!(parse_length(typed).is_err(), "{typed}");
    }
}

/// Picks a time on a quarter hour, within two days of a change of the clocks in 2027.
fn near_a_change() -> impl Strategy<Value = DateTime<Tz>> {
    let changes = ["2027-03-14T10:00:00Z", "2027-11-07T09:00:00Z"]
        .map(|text| text.parse::<DateTime<Utc>>().unwrap());
    (prop::sample::select(changes.to_vec()), prop_oneof![-192..192_i64, -12..12_i64]).prop_map(
        |(change, quarters)| (change + TimeDelta::minutes(15 * quarters)).with_timezone(&HOME),
    )
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 512, rng_seed: prop::test_runner::RngSeed::Fixed(7), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_moment_reads_back_unless_its_hour_comes_twice(moment in near_a_change(), days_before in 1..7_u64) {
        let today = moment.date_naive() - Days::new(days_before);
        let comes_twice = HOME.from_local_datetime(&moment.naive_local()).single().is_none();
        for format in ["%A %-I:%M%P", "%b %-d at %H:%M", "%-I.%M %p %-m/%-d", "%Y-%m-%dT%H:%M"] {
            let typed = moment.format(format).to_string();
            match understood(&typed, today, Leaning::Ahead) {
                Ok((start, _)) => prop_assert!(start == moment && !comes_twice, "{}", typed),
                Err(doubt) => prop_assert!(comes_twice && doubt.contains("comes twice"), "{}: {}", typed, doubt),
            }
        }
        for zone in [HOME, Tz::America__New_York, Tz::UTC] {
            let typed = moment.with_timezone(&zone).format("%B %-d %-I:%M%P %Z").to_string();
            prop_assert_eq!(understood(&typed, today, Leaning::Ahead), Ok((moment.to_utc(), None)), "{}", typed);
        }
    }

    #[test]
    fn a_range_lasts_as_long_as_really_passes(start in near_a_change(), quarters in 5..48_i64) {
        let length = TimeDelta::minutes(15 * quarters);
        let typed = format!("{}-{}", start.format("%b %-d %-I:%M%P"), (start + length).format("%-I:%M%P"));
        match understood(&typed, start.date_naive(), Leaning::Ahead) {
            Ok(read) => prop_assert_eq!(read, (start.to_utc(), Some(length)), "{}", typed),
            Err(doubt) => prop_assert!(doubt.contains("comes twice") && [start, start + length].iter().any(|end| end.hour() == 1), "{}: {}", typed, doubt),
        }
    }

    #[test]
    fn weeks_ahead_keep_the_weekday_and_the_hour(moment in near_a_change(), weeks in 1..30_u64) {
        let today = moment.date_naive() - Days::new(7 * weeks);
        let (start, _) = understood(&format!("in {weeks} weeks | 6pm"), today, Leaning::Ahead).unwrap();
        let start = start.with_timezone(&HOME);
        prop_assert_eq!((start.date_naive(), start.weekday(), start.hour()), (moment.date_naive(), today.weekday(), 18));
    }

    #[test]
    fn no_mix_of_its_own_words_makes_it_panic(typed in "(([0-9]{1,4}|[-/:.']|am|pm|to|for|h|hours|in|weeks|months|ago|next|last|sat|june|th|half|past|tonight|pt|utc|\\+|t|é) ?){0,9}") {
        for leaning in [Leaning::Ahead, Leaning::Behind] {
            let today = NaiveDate::from_ymd_opt(2027, 1, 31).unwrap();
            prop_assert!(understood(&typed, today, leaning).err().is_none_or(|doubt| doubt.ends_with('.')));
        }
        prop_assert!(parse_length(&typed).ok().is_none_or(|length| length > TimeDelta::zero()));
    }
}
