//! Reading a time zone that follows a time, and converting a local time to an instant.

use chrono::{DateTime, LocalResult, NaiveDateTime, TimeZone, Utc};
use chrono_tz::{Africa, America, Asia, Australia, Europe, Pacific, TZ_VARIANTS, Tz};

use super::tokens::digits;
use crate::domain::dates::{self, Doubt};

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Zone {
    pub usual: Tz,
    /// Another zone with the same name. A time is refused as ambiguous when the two zones differ.
    alternative: Option<Tz>,
    /// The name as typed, such as `pdt`. It picks between the repeated hours when clocks go back.
    name: &'static str,
}

/// Each zone's names, the zone, and any other zone that the names may mean. A name means the
/// place's local time all year, because people write PST in July too.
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

/// Splits a time zone off the end of the tokens, if there is one.
pub(super) fn split_off<'a, 'b>(tokens: &'a [&'b str]) -> (&'a [&'b str], Option<Zone>) {
    let found = (1..tokens.len()).find_map(|start| Some((start, named(&tokens[start..])?)));
    found.map_or((tokens, None), |(start, zone)| (&tokens[..start], Some(zone)))
}

fn named(tokens: &[&str]) -> Option<Zone> {
    let exactly = |usual| Zone { usual, alternative: None, name: "" };
    match *tokens {
        [word] | [word, "standard" | "daylight"] => {
            NAMES.iter().find_map(|(names, usual, alternative)| {
                let name = names.iter().find(|name| **name == word)?;
                Some(Zone { usual: *usual, alternative: *alternative, name })
            })
        }
        // The `Etc/GMT` zones have the opposite sign in their names, so UTC-8 is `Etc/GMT+8`.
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
    let Zone { usual, alternative, name } =
        zone.unwrap_or(Zone { usual: home, alternative: None, name: "" });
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
    match alternative.filter(|alternative| moment.with_timezone(alternative).naive_local() != local)
    {
        Some(alternative) => Err(format!(
            "On that day, {} can mean two different times. Write {time} {usual} or {time} {alternative}.",
            name.to_uppercase()
        )),
        None => Ok(moment),
    }
}
