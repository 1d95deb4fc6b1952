//! How messages name a series, and list its dates.

use super::view;
use crate::discord::text::width;
use crate::features::prelude::*;

/// Returns a series' type and region in bold, for a message.
pub fn series_title(event: &Event) -> String {
    format!("**{}**", escape(&series_name(event)))
}

/// Returns a series' type and region as plain text.
pub fn series_name(event: &Event) -> String {
    format!("{} · {}", view::kind(event), label(event.region(), 25))
}

/// Returns the event's day in a form that fits a button, such as `Jun 8`.
pub fn short_day(chapter: &Chapter, event: &Event) -> String {
    event
        .starts()
        .map_or("this date".into(), |starts| chapter.day_of(starts).format("%b %-d").to_string())
}

/// Returns the lines as a bulleted list, each after a line break. If the list does not fit in
/// `room`, it keeps the first lines and the last line, and says how many dates it leaves out.
pub fn bullets(lines: &[String], room: usize) -> String {
    let bullet = |line: &String| format!("\n• {line}");
    let Some((last, others)) = lines.split_last() else { return String::new() };
    let mut list = String::new();
    for (index, line) in others.iter().enumerate() {
        if width(&list) + width(line) + width(last) > room {
            list += &format!("\n• … {} in between …", count(others.len() - index, "more date"));
            break;
        }
        list += &bullet(line);
    }
    list + &bullet(last)
}
