//! The manual's examples. Each is a script for the demo's prompt, followed by what the bot said.
//!
//! A page plays its scripts in order, in one new chapter. A line that begins with `- ` is not shown.
//! A line that ends in `=> #channel` or `=> DM to @name` also shows the first message sent there.

use super::chapter::Chapter;
use super::demo::with_times_shown;
use super::picture::chapter_on_a_fixed_day;
use crate::error::{Error, Result};

const START: &str = "<!-- example";
const END: &str = "<!-- end -->";

/// Returns the page with each example as the bot gives it today.
pub async fn refresh(page: &str) -> Result<String> {
    let mut pieces = page.split(START);
    let mut refreshed = String::from(pieces.next().unwrap_or_default());
    if !page.contains(START) {
        return Ok(refreshed);
    }
    let mut chapter = chapter_on_a_fixed_day().await?;
    for piece in pieces {
        let parts =
            piece.split_once("-->").and_then(|(script, it)| Some((script, it.split_once(END)?.1)));
        let (script, rest) = parts.ok_or_else(|| Error::mistake("An example has no end."))?;
        let indent = script.rsplit('\n').next().unwrap_or_default();
        refreshed += &format!("{START}{script}-->\n");
        for line in script.lines().map(str::trim).filter(|line| !line.is_empty()) {
            for quote in play(&mut chapter, line).await? {
                refreshed += &format!("\n{indent}> {}\n", quote.join(&format!("<br>\n{indent}> ")));
            }
        }
        refreshed += &format!("\n{indent}{END}{rest}");
    }
    chapter.stop_bot().await?;
    Ok(refreshed)
}

/// Returns the lines of each message that the example shows.
async fn play(chapter: &mut Chapter, line: &str) -> Result<Vec<Vec<String>>> {
    let (line, place) = line.split_once(" => ").map_or((line, None), |(it, at)| (it, Some(at)));
    let action = line.trim_start_matches("- ");
    let said = with_times_shown(&chapter.line(action).await?);
    let lines = Vec::from_iter(said.lines().map(|line| line.strip_prefix("    ").unwrap_or(line)));
    let is_heading = |line: &&str| {
        line.starts_with("Email to ")
            || (line.ends_with(':') && (line.starts_with('#') || line.starts_with("DM to @")))
    };

    let mut quotes = Vec::new();
    let reply = Vec::from_iter(lines.iter().copied().take_while(|line| !is_heading(line)));
    if action == line && !reply.is_empty() {
        let caption = match action.strip_prefix("press ") {
            Some(label) => format!("*After you press {label}:*"),
            None => format!("*After* `{action}`"),
        };
        quotes.push(quote(caption, &reply));
    }
    if let Some(place) = place {
        let start = lines.iter().position(|line| is_heading(line) && line.starts_with(place));
        let start =
            start.ok_or_else(|| Error::mistake(format!("`{line}` sent nothing to {place}.")))?;
        let message =
            Vec::from_iter(lines[start + 1..].iter().copied().take_while(|it| !is_heading(it)));
        let caption = match lines[start].strip_prefix('#') {
            Some(channel) => format!("*In {channel}*"),
            None => "*In a DM:*".into(),
        };
        quotes.push(quote(caption, &message));
    }
    Ok(quotes)
}

/// Discord's markdown is the manual's too. Only buttons, menus and links need another form.
fn quote(caption: String, lines: &[&str]) -> Vec<String> {
    let as_markdown = |line: &&str| {
        let line = line.trim();
        let within = |open, close| line.strip_prefix(open)?.strip_suffix(close);
        match (within('[', ']'), within('<', '>')) {
            (Some(labels), _) => format!("<kbd>{}</kbd>", labels.replace("] [", "</kbd> <kbd>")),
            (_, Some(menu)) => format!("<kbd>{} ▾</kbd>", menu.split(':').next().unwrap_or(menu)),
            _ => line.replace("<http", "http").replace('>', "").replace('<', "&lt;"),
        }
    };
    std::iter::once(caption).chain(lines.iter().map(as_markdown)).collect()
}
