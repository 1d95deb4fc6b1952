//! The bot's messages as plain text and as HTML, for emails and pages.
//!
//! What makes sense only in Discord is left out: mentions, links to channels, and sentences that
//! name a command.

use chrono::{DateTime, NaiveDateTime, TimeZone};
use chrono_tz::Tz;

use super::text::{LOCAL_TIME, OWN_ZONE};
use crate::domain::dates::show_moment;

const LINES_FOR_DISCORD: [&str; 4] = [
    LOCAL_TIME,
    OWN_ZONE,
    "Details: https://discord.com/",
    "Details and RSVP: https://discord.com/",
];
const LINE_STARTS: [&str; 6] = [">>> ", "> ", "### ", "## ", "# ", "-# "];
const STYLES_TO_DROP: [&str; 4] = ["__", "~~", "||", "`"];
/// Mail programs drop style sheets, so a button carries its own style.
const BUTTON_STYLE: &str = "display:inline-block;margin:4px 0;padding:10px 18px;border-radius:6px;background:#1f5c4a;color:#ffffff;font-weight:600;text-decoration:none";

#[derive(Default)]
pub(crate) struct Rendered {
    pub text: String,
    pub html: String,
}

/// Renders a message for an email or a page. Each time is followed by the name of `zone`, because
/// the reader may live in another zone.
pub(crate) fn outside_discord(markdown: &str, zone: Tz) -> Rendered {
    let mut lines = Vec::new();
    for line in
        markdown.lines().filter(|line| !LINES_FOR_DISCORD.iter().any(|it| line.starts_with(it)))
    {
        let line = LINE_STARTS.iter().find_map(|start| line.strip_prefix(start)).unwrap_or(line);
        let kept = String::from_iter(line.split_inclusive(". ").filter(|it| !names_a_command(it)));
        if line.trim().is_empty() || !kept.is_empty() {
            lines.push(render_line(&with_zones(kept.trim_end(), zone), zone));
        }
    }
    let paragraphs = lines.split(|line| line.text.is_empty()).filter(|lines| !lines.is_empty());
    let mut all = Rendered::default();
    for lines in paragraphs {
        all.text += &(Vec::from_iter(lines.iter().map(|it| &*it.text)).join("\n") + "\n\n");
        all.html += &format!(
            "<p>{}</p>\n",
            Vec::from_iter(lines.iter().map(|it| &*it.html)).join("<br>\n")
        );
    }
    all.text.truncate(all.text.trim_end().len());
    all
}

/// Whether the sentence names a slash command. An escaped backtick is someone's own text, and does
/// not count.
fn names_a_command(sentence: &str) -> bool {
    sentence.match_indices("`/").any(|(at, _)| !sentence[..at].ends_with('\\'))
}

/// Adds the zone's name after each time that [`show_moment`] wrote. A range gets it only at the
/// end.
fn with_zones(line: &str, zone: Tz) -> String {
    let mut written = String::new();
    let mut rest = line;
    for piece in line.split_inclusive('M') {
        written += piece;
        rest = &rest[piece.len()..];
        let words = Vec::from_iter(written.split(' '));
        let [.., time, half @ ("AM" | "PM")] = words[..] else { continue };
        let moment = words.windows(3).rev().find_map(|day| {
            let text = format!("{} {time} {half}", day.join(" "));
            NaiveDateTime::parse_from_str(&text, "%b %d %Y, %I:%M %p").ok()
        });
        let Some(moment) = moment.and_then(|it| zone.from_local_datetime(&it).earliest()) else {
            continue;
        };
        let name = moment.format(" %Z").to_string();
        let begins_a_range =
            rest.strip_prefix(" to ").is_some_and(|it| it.starts_with(char::is_numeric));
        if !begins_a_range && !rest.starts_with(&name) {
            written += &name;
        }
    }
    written
}

fn render_line(line: &str, zone: Tz) -> Rendered {
    let mut out = Rendered::default();
    let mut is_bold = false;
    let mut rest = line;
    while let Some(first) = rest.chars().next() {
        rest = if let Some(escaped) = rest.strip_prefix('\\') {
            let (character, after) = escaped.split_at(escaped.ceil_char_boundary(1));
            out.add_text(character);
            after
        } else if let Some(after) = rest.strip_prefix("**") {
            out.html += if is_bold { "</b>" } else { "<b>" };
            is_bold = !is_bold;
            after
        } else if let Some(after) = STYLES_TO_DROP.iter().find_map(|it| rest.strip_prefix(it)) {
            after
        } else if let Some((_, after)) = between(rest, " (<@", ">)") {
            after
        } else if let Some((inside, after)) = between(rest, "<", ">")
            && out.add_bracketed(inside, zone)
        {
            after
        } else if let Some((label, after)) = between(rest, "[", "](")
            && let Some((url, after)) = after.split_once(')').filter(|(url, _)| is_a_link(url))
        {
            out.add_link(
                url,
                Some(&render_line(label, zone).text),
                after.is_empty() && rest == line,
            );
            after
        } else if is_a_link(rest) {
            let url = rest.split([' ', '<']).next().unwrap_or_default();
            let url = url
                .split("**")
                .next()
                .unwrap_or_default()
                .trim_end_matches(['.', ',', ';', ')', '\\']);
            out.add_link(&url.replace('\\', ""), None, false);
            &rest[url.len()..]
        } else {
            out.add_text(&rest[..first.len_utf8()]);
            &rest[first.len_utf8()..]
        };
    }
    out.html.extend(is_bold.then_some("</b>"));
    out
}

/// If the text begins with `open`, returns what follows it up to `close`, and the rest.
fn between<'a>(text: &'a str, open: &str, close: &str) -> Option<(&'a str, &'a str)> {
    text.strip_prefix(open)?.split_once(close)
}

fn is_a_link(text: &str) -> bool {
    text.starts_with("https://") || text.starts_with("http://")
}

impl Rendered {
    fn add_text(&mut self, text: &str) {
        self.text += text;
        self.html += &as_html(text);
    }

    fn add_link(&mut self, url: &str, label: Option<&str>, is_a_button: bool) {
        let host = url::Url::parse(url).ok().and_then(|it| it.domain().map(String::from));
        if host.is_some_and(|host| host == "discord.com" || host.ends_with(".discord.com")) {
            return self.add_text(label.unwrap_or("in Discord"));
        }
        self.text += &label.map_or(url.into(), |label| format!("{label}: {url}"));
        let style = if is_a_button { format!(" style=\"{BUTTON_STYLE}\"") } else { String::new() };
        self.html +=
            &format!("<a href=\"{}\"{style}>{}</a>", as_html(url), as_html(label.unwrap_or(url)));
    }

    /// Adds a timestamp, a link or a mention that stood in angle brackets. Returns `false`, and
    /// adds nothing, if the text is none of those.
    fn add_bracketed(&mut self, inside: &str, zone: Tz) -> bool {
        let seconds = inside.strip_prefix("t:").and_then(|it| it.split(':').next()?.parse().ok());
        match seconds.and_then(DateTime::from_timestamp_secs) {
            Some(moment) => self.add_text(&with_zones(&show_moment(moment, zone), zone)),
            None if is_a_link(inside) => self.add_link(inside, None, false),
            None if inside.starts_with('@') => self.add_text("someone in Discord"),
            None if inside.starts_with('#') => self.add_text("a channel in Discord"),
            None => return false,
        }
        true
    }
}

fn as_html(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::discord::text::escape;

    fn render(markdown: &str) -> Rendered {
        outside_discord(markdown, chrono_tz::America::Los_Angeles)
    }

    #[test]
    fn what_only_discord_can_show_is_left_out() {
        let message = "## ✅ **Kit** (<@12>) is in. `/rsvp me` changes it. __Bye__.\nDetails: https://discord.com/channels/1/2\nWhere: Hall <https://example.org/a_b>\nOr https://discord.com/channels/1/2.";
        let Rendered { text, html } = render(message);
        assert_eq!(text, "✅ Kit is in. Bye.\nWhere: Hall https://example.org/a_b\nOr in Discord.");
        assert!(html.starts_with(
            "<p>✅ <b>Kit</b> is in. Bye.<br>\nWhere: Hall <a href=\"https://example.org/a_b\">"
        ));
    }

    #[test]
    fn each_time_gets_its_own_zone_once() {
        for (written, shown) in [
            ("Sat Jan 9 2027, 6:00 PM to 9:00 PM.", "Sat Jan 9 2027, 6:00 PM to 9:00 PM PST."),
            (
                "from Sat Mar 13 2027, 9:00 AM to **Mon Mar 15 2027, 9:00 AM**",
                "from Sat Mar 13 2027, 9:00 AM PST to Mon Mar 15 2027, 9:00 AM PDT",
            ),
            ("**Sat Jan 9 2027, 6:00 PM PST**", "Sat Jan 9 2027, 6:00 PM PST"),
            ("<t:1799546400:F>", "Sat Jan 9 2027, 6:00 PM PST"),
            ("I AM here at 6:00 PM", "I AM here at 6:00 PM"),
        ] {
            assert_eq!(render(written).text, shown);
        }
    }

    proptest! {
        #![proptest_config(crate::domain::seeded_cases())]

        #[test]
        fn typed_text_stays_text(typed in r"[a-z*_`|~<>#&\[\]()/\\é-][ a-z*_`|~<>#&\[\]()/\\é-]{0,30}") {
            let Rendered { text, html } = render(&escape(&typed));
            prop_assert_eq!(text, typed.trim_end());
            prop_assert_eq!(html.matches('<').count(), 2);
        }

        #[test]
        fn any_text_is_rendered(text in r"(\*\*|<t:|https://|\]\(| PM|[ -~é\n]){0,40}") {
            prop_assert!(!render(&text).html.contains("<script"));
        }
    }
}
