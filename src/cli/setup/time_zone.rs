//! The chapter's time zone.

use super::ask;
use crate::domain::when::home_zone::{has_summer_time, zones_called};
use crate::error::Result;

pub fn ask() -> Result<String> {
    let now = chrono::Utc::now();
    loop {
        let question = "The chapter's time zone, such as Pacific, Chicago or Europe/London";
        let zones = ask::parsed(question, "", |typed| {
            let zones = Some(zones_called(typed)).filter(|zones| !zones.is_empty());
            zones.ok_or("I do not know that one. Try Eastern, Central, Mountain or Pacific, or a larger city in your zone.")
        })?;
        let clocks = |zone| match has_summer_time(zone, now) {
            true => format!("{zone}, where the clocks change for summer"),
            false => format!("{zone}, where the clocks never change"),
        };
        let zone = match zones[..] {
            [only] if has_summer_time(only, now) => only,
            [only] if ask::yes(&format!("That is {}. Is that right?", clocks(only)), false)? => {
                only
            }
            [_] => continue,
            _ => ask::one_of(
                "Which do you mean?",
                zones.iter().map(|it| (clocks(*it), *it)).collect(),
            )?,
        };
        println!(
            "The bot will use {zone}, where it is now {}.",
            now.with_timezone(&zone).format("%-I:%M%P")
        );
        return Ok(zone.name().into());
    }
}
