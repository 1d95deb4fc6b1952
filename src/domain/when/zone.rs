//! A zone after the time, and the instant that a local time names.

use chrono::{DateTime, LocalResult, NaiveDateTime, TimeZone, Utc};
use chrono_tz::{Africa, America, Asia, Australia, Europe, Pacific, TZ_VARIANTS, Tz};

use super::tokens::digits;
use crate::domain::dates::{self, Doubt};

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Zone {
    pub usual: Tz,
    /// Another that goes by the same name. Where the two differ, there is doubt.
    rival: Option<Tz>,
    /// Such as `pdt`. It picks one of the two hours that repeat when the clocks go back.
    name: &'static str,
}

/// People write PST in July, and mean the time on their own wall.
pub(super) const NAMES: &[(&[&str], Tz, Option<Tz>)] = &[
    (&["pt", "pst", "pdt", "pacific"], America::Los_Angeles, None),
    (&["mt", "mdt", "mountain"], America::Denver, None),
    (&["mst"], America::Denver, Some(America::Phoenix)),
    (&["arizona"], America::Phoenix, None),
    (&["ct", "cst", "cdt", "central"], America::Chicago, None),
    (&["et", "est", "edt", "eastern"], America::New_York, None),
    (&["adt", "atlantic"], America::Halifax, None),
    (&["ast"], America::Halifax, Some(America::Puerto_Rico)),
    (&["nst", "ndt"], America::St_Johns, None),
    (&["akt", "akst", "akdt", "alaska"], America::Anchorage, None),
    (&["hst", "hawaii"], Pacific::Honolulu, None),
    (&["utc", "z", "zulu"], Tz::UTC, None),
    (&["gmt"], Tz::UTC, Some(Europe::London)),
    (&["bst", "uk"], Europe::London, None),
    (&["cet", "cest"], Europe::Paris, None),
    (&["sast"], Africa::Johannesburg, None),
    (&["ist"], Asia::Kolkata, Some(Europe::Dublin)),
    (&["sgt"], Asia::Singapore, None),
    (&["awst"], Australia::Perth, None),
    (&["acdt"], Australia::Adelaide, None),
    (&["acst"], Australia::Adelaide, Some(Australia::Darwin)),
    (&["aet", "aedt"], Australia::Sydney, None),
    (&["aest"], Australia::Sydney, Some(Australia::Brisbane)),
    (&["nzt", "nzst", "nzdt"], Pacific::Auckland, None),
];

/// The tokens without the zone at their end, and that zone.
pub(super) fn split_off<'a, 'b>(tokens: &'a [&'b str]) -> (&'a [&'b str], Option<Zone>) {
    let found = (1..tokens.len()).find_map(|start| Some((start, named(&tokens[start..])?)));
    found.map_or((tokens, None), |(start, zone)| (&tokens[..start], Some(zone)))
}

fn named(tokens: &[&str]) -> Option<Zone> {
    let exactly = |usual| Zone { usual, rival: None, name: "" };
    match *tokens {
        [word] | [word, "standard" | "daylight"] => {
            NAMES.iter().find_map(|(names, usual, rival)| {
                let name = names.iter().find(|name| **name == word)?;
                Some(Zone { usual: *usual, rival: *rival, name })
            })
        }
        // The zones of whole hours are named with the sign reversed.
        ["utc" | "gmt", sign @ ("+" | "-"), hours] => {
            format!("Etc/GMT{}{}", if sign == "+" { '-' } else { '+' }, digits(hours)?)
                .parse()
                .ok()
                .map(exactly)
        }
        [_, "/", ..] => {
            let name = tokens.concat();
            TZ_VARIANTS
                .into_iter()
                .find(|zone| zone.name().eq_ignore_ascii_case(&name))
                .map(exactly)
        }
        _ => None,
    }
}

pub(super) fn instant(
    local: NaiveDateTime,
    zone: Option<Zone>,
    home: Tz,
) -> Result<DateTime<Utc>, Doubt> {
    let Zone { usual, rival, name } = zone.unwrap_or(Zone { usual: home, rival: None, name: "" });
    let time = local.format("%-I:%M%P");
    let moment = match usual.from_local_datetime(&local) {
        LocalResult::Ambiguous(first, second) => {
            let names = [first, second].map(|moment| moment.format("%Z").to_string());
            match names.iter().position(|its| its.eq_ignore_ascii_case(name)) {
                Some(index) => [first, second][index].to_utc(),
                None => {
                    return Err(format!(
                        "{time} comes twice on {}, because the clocks go back. Write {time} {} for the first, or {time} {} for the second.",
                        dates::show_day(local.date()),
                        names[0],
                        names[1]
                    ));
                }
            }
        }
        _ => dates::instant(local.date(), local.time(), usual)?,
    };
    match rival.filter(|rival| moment.with_timezone(rival).naive_local() != local) {
        Some(rival) => Err(format!(
            "On that day, {} can mean two different times. Write {time} {usual} or {time} {rival}.",
            name.to_uppercase()
        )),
        None => Ok(moment),
    }
}
