//! Finding the chapter's time zone from whatever name its admin types.

use chrono::{DateTime, Months, Offset, Utc};
use chrono_tz::{America, Pacific, TZ_VARIANTS, Tz};

use super::zone::NAMES;
use crate::domain::matching::fold;

/// Large places that no zone is named after. A name that two zones share is left out.
const PLACES: [(Tz, &str); 6] = [
    (
        America::Los_Angeles,
        "seattle, tacoma, olympia, spokane, puget sound, oregon, california, san francisco, oakland, san jose, sacramento, san diego, las vegas, reno, nevada",
    ),
    (
        America::Denver,
        "colorado, utah, salt lake city, new mexico, albuquerque, montana, wyoming, el paso, calgary",
    ),
    (America::Phoenix, "tucson"),
    (
        America::Chicago,
        "houston, dallas, austin, san antonio, minneapolis, milwaukee, st louis, kansas city, new orleans, nashville, memphis, oklahoma city, omaha",
    ),
    (
        America::New_York,
        "boston, philadelphia, pittsburgh, baltimore, washington dc, dc, richmond, charlotte, raleigh, atlanta, miami, orlando, tampa, cleveland, cincinnati, buffalo",
    ),
    (Pacific::Honolulu, "oahu, maui"),
];

/// Returns each zone that the words may mean, the likeliest first. `EST` is taken as New York,
/// which has summer time, and not as the fixed zone called `EST`.
pub(crate) fn zones_called(typed: &str) -> Vec<Tz> {
    let words = fold(&typed.replace('_', " ").replace(['.', ','], ""));
    let words = words.trim().trim_end_matches(" zone").trim_end_matches(" time");
    let words = words.trim_end_matches(" standard").trim_end_matches(" daylight");
    if let Some((_, usual, alternative)) = NAMES.iter().find(|(names, ..)| names.contains(&words)) {
        return std::iter::once(*usual).chain(*alternative).collect();
    }
    let place = PLACES.iter().find(|(_, places)| places.split(", ").any(|place| place == words));
    let is_named = |zone: &Tz| {
        let name = fold(&zone.name().replace('_', " "));
        name == words || name.rsplit('/').next() == Some(words)
    };
    place
        .map(|(zone, _)| *zone)
        .or_else(|| TZ_VARIANTS.into_iter().find(is_named))
        .into_iter()
        .collect()
}

/// Returns the zone's distance from UTC in each of the next twelve months.
fn offsets(zone: Tz, now: DateTime<Utc>) -> Vec<i32> {
    let moments = (0..12).map(|months| now + Months::new(months));
    moments.map(|moment| moment.with_timezone(&zone).offset().fix().local_minus_utc()).collect()
}

pub(crate) fn has_summer_time(zone: Tz, now: DateTime<Utc>) -> bool {
    offsets(zone, now).windows(2).any(|pair| pair[0] != pair[1])
}

/// Whether two zones show the same time all year, as Toronto and New York do.
pub(crate) fn keep_the_same_time(one: Tz, other: Tz, now: DateTime<Utc>) -> bool {
    offsets(one, now) == offsets(other, now)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_zone_is_found_by_its_city_its_initials_or_its_everyday_name() {
        for typed in [
            "Seattle",
            "PST",
            "Pacific Time",
            "pacific standard time",
            "los angeles",
            "america/los_angeles",
        ] {
            assert_eq!(zones_called(typed), [America::Los_Angeles], "{typed}");
        }
        assert_eq!(zones_called("EST"), [America::New_York]);
        assert_eq!(zones_called("St. Louis"), [America::Chicago]);
        assert_eq!(zones_called("MST"), [America::Denver, America::Phoenix]);
        assert_eq!([zones_called("Portland"), zones_called("")], [[], []]);
    }

    #[test]
    fn zones_are_compared_over_a_whole_year() {
        let winter = "2027-01-15T00:00:00Z".parse().unwrap();
        assert!(has_summer_time(America::New_York, winter) && !has_summer_time(Tz::EST, winter));
        assert!(keep_the_same_time(America::New_York, America::Toronto, winter));
        assert!(!keep_the_same_time(America::Denver, America::Phoenix, winter));
    }
}
