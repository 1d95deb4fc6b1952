//! Reading the values of the settings that have a format of their own.

use std::num::NonZeroU64;
use std::path::{Path, PathBuf};

use chrono::TimeDelta;
use chrono_tz::Tz;
use serenity::all::RoleId;

use super::source::Reader;
use crate::domain::masking::is_email;
use crate::domain::matching::fold;
use crate::domain::tier::Tier;
use crate::domain::typed::clean;
use crate::domain::when::home_zone::zones_called;

pub(super) fn state_dir(reader: &mut Reader) -> PathBuf {
    reader.text("PSSBOT_STATE_DIR").unwrap_or_else(|| "state".into()).into()
}

pub(super) fn templates_dir(reader: &mut Reader) -> Option<PathBuf> {
    let chosen = reader.text("PSSBOT_TEMPLATES_DIR").map(PathBuf::from);
    chosen.or_else(|| Path::new("templates").is_dir().then(|| "templates".into()))
}

pub(super) fn zone(reader: &mut Reader) -> Tz {
    let zone =
        reader.parsed("PSSBOT_TIMEZONE", "a time zone, such as America/Los_Angeles", |name| {
            let understood = || <[Tz; 1]>::try_from(zones_called(name)).ok().map(|[only]| only);
            name.parse().ok().or_else(understood)
        });
    zone.unwrap_or(Tz::America__Los_Angeles)
}

pub(super) fn chapter_name(reader: &mut Reader) -> String {
    reader.text("PSSBOT_CHAPTER_NAME").unwrap_or_else(|| "PSSRA".into())
}

pub(super) fn recipients(list: &str) -> Option<Vec<String>> {
    let entries = list.split([',', ' ']).filter(|entry| !entry.is_empty());
    entries
        .map(|entry| {
            (is_email(entry) || entry.parse::<u64>().is_ok()).then(|| entry.to_lowercase())
        })
        .collect()
}

pub(super) fn officer_tier(name: &str) -> Option<Tier> {
    let name = fold(&name.replace(['_', '-'], " "));
    [Tier::Representative, Tier::CentralCommittee]
        .into_iter()
        .find(|tier| fold(&tier.to_string()) == name)
}

pub(super) fn reminder_lead(hours: &str) -> Option<Option<TimeDelta>> {
    match hours.to_lowercase().as_str() {
        "off" | "0" => Some(None),
        hours => hours
            .parse()
            .ok()
            .filter(|hours| (1..=336).contains(hours))
            .map(|hours| Some(TimeDelta::hours(hours))),
    }
}

/// Reads a URL and keeps it as typed, including any `/` at its end.
pub(super) fn link(reader: &mut Reader, name: &'static str) -> Option<String> {
    reader.url(name).and(reader.text(name))
}

pub(super) fn reminder_days(list: &str) -> Option<Vec<i64>> {
    if list.eq_ignore_ascii_case("off") {
        return Some(Vec::new());
    }
    let day = |word: &str| word.parse().ok().filter(|days| (-300..=300).contains(days));
    clean(list).split([',', ' ']).filter(|word| !word.is_empty()).map(day).collect()
}

pub(super) fn region_roles(list: &str) -> Option<Vec<(String, RoleId)>> {
    let pair = |entry: &str| {
        let (region, id) = entry.split_once('=')?;
        let id: NonZeroU64 = id.trim().parse().ok()?;
        (!region.trim().is_empty()).then(|| (region.trim().into(), id.into()))
    };
    clean(list).split(',').filter(|entry| !entry.trim().is_empty()).map(pair).collect()
}

pub(super) fn monthly_calls(text: &str) -> Option<u32> {
    text.replace([',', '_'], "").parse().ok().filter(|calls| *calls >= 100)
}
