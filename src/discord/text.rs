//! Escaping people's text for Discord, and cutting text to fit Discord's limits.

use chrono::{DateTime, Utc};
use unicode_segmentation::UnicodeSegmentation;

use crate::domain::masking::mask_emails_in;

pub(super) const LOCAL_TIME: &str = "Your time: <t:";
/// A line to go with a list of times that Discord shows in each reader's zone. Emails leave it out.
pub(crate) const OWN_ZONE: &str = "The times are in your own time zone.";

/// Returns the length in UTF-16 units, which is never less than Discord's own count.
pub fn width(text: &str) -> usize {
    text.encode_utf16().count()
}

/// Escapes someone's text so that it shows as typed, with no markdown and no mentions. Any email
/// address is masked.
pub fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    let text = mask_emails_in(text);
    let mut at_line_start = true;
    let mut in_link = false;
    for (at, character) in text.char_indices() {
        // Discord reads no markdown inside a link, so a backslash there would break it.
        let starts_link =
            ["https://", "http://"].iter().any(|scheme| text[at..].starts_with(scheme));
        in_link = starts_link || (in_link && !character.is_whitespace() && character != '<');
        let special = if in_link { "\\*`|[]" } else { "\\*_~`|[]<" };
        if special.contains(character) || (at_line_start && ">#-".contains(character)) {
            escaped.push('\\');
        }
        escaped.push(character);
        at_line_start = character == '\n' || (at_line_start && character == ' ');
    }
    escaped
}

/// Puts someone's text on one line, at most `most` wide, and masks any address. The result is not
/// escaped, so it suits menus and titles, which show no markdown.
pub fn label(text: &str, most: usize) -> String {
    clip(&mask_emails_in(text).split_whitespace().collect::<Vec<_>>().join(" "), most)
}

/// Like [`label`], but escaped for use in a message.
pub fn excerpt(text: &str, most: usize) -> String {
    escape(&label(text, most))
}

/// Like [`excerpt`], but `<#id>` stays a link to the channel. Use it only for the bot's own words.
pub(crate) fn excerpt_with_channels(text: &str, most: usize) -> String {
    excerpt(text, most).replace("\\<#", "<#")
}

/// Converts the bot's own markdown to plain text.
pub fn plain(markdown: &str) -> String {
    let mut plain = String::new();
    let mut characters = markdown.chars().peekable();
    while let Some(character) = characters.next() {
        match character {
            '\\' => plain.extend(characters.next()),
            '*' if characters.next_if_eq(&'*').is_some() => {}
            '`' => {}
            other => plain.push(other),
        }
    }
    plain
}

/// A line, after a line break, that shows each reader an instant in their own time zone.
pub(crate) fn local_time_line(moment: DateTime<Utc>) -> String {
    format!("\n{LOCAL_TIME}{}:F>", moment.timestamp())
}

/// Cuts the text to at most `most` wide. It ends in `…` if anything was cut.
pub fn clip(text: &str, most: usize) -> String {
    if width(text) <= most {
        text.into()
    } else {
        format!("{}…", longest_start(text, most.saturating_sub(1)))
    }
}

/// Splits the text into pieces at most `most` wide, at a line break or a space where possible.
/// `most` must be at least 2. Joining the pieces gives the text back.
pub fn split(text: &str, most: usize) -> Vec<&str> {
    let mut pieces = Vec::new();
    let mut rest = text;
    while !rest.is_empty() {
        let mut piece = longest_start(rest, most);
        if piece.len() < rest.len() {
            let cut = piece.rfind('\n').or_else(|| piece.rfind(' '));
            piece = cut.map_or(piece, |cut| &piece[..=cut]);
        }
        if piece.is_empty() {
            // A single character has more combining marks than fit, so it has to be split.
            piece = &rest[..rest.ceil_char_boundary(1)];
        }
        pieces.push(piece);
        rest = &rest[piece.len()..];
    }
    pieces
}

/// Returns the longest start of the text that fits. It never separates a character from its
/// combining marks or from the backslash that escapes it.
fn longest_start(text: &str, most: usize) -> &str {
    let mut used = 0;
    let mut end = 0;
    let mut escaping = false;
    for (start, grapheme) in text.grapheme_indices(true) {
        used += width(grapheme);
        if used > most {
            return &text[..end];
        }
        escaping = grapheme == "\\" && !escaping;
        if !escaping {
            end = start + grapheme.len();
        }
    }
    text
}

/// Writes a number with its noun, as in `1 seat` or `2 seats`.
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// The items with commas between them, or `otherwise` if there are none.
pub fn list_or(items: impl IntoIterator<Item = String>, otherwise: &str) -> String {
    let items: Vec<String> = items.into_iter().collect();
    if items.is_empty() { otherwise.into() } else { items.join(", ") }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hostile_name_is_shown_as_typed() {
        let name = "@everyone **x** [a](https://example.org) <@1>";
        assert_eq!(escape(name), r"@everyone \*\*x\*\* \[a\](https://example.org) \<@1>");
        assert_eq!(plain(&escape(name)), name);
        assert_eq!(escape("# big\n> quote"), "\\# big\n\\> quote");
    }

    #[test]
    fn a_link_is_left_whole() {
        assert_eq!(
            escape("_see_ https://example.org/a_b_c _x_"),
            r"\_see\_ https://example.org/a_b_c \_x\_"
        );
    }

    #[test]
    fn a_masked_address_keeps_its_asterisks() {
        assert_eq!(escape("sammy@example.org"), r"s\*\*\*y@e\*\*\*\*\*e.org");
    }

    #[test]
    fn cuts_fall_between_characters() {
        assert_eq!(clip("ab👩‍👩‍👧cd", 6), "ab…");
        assert_eq!(split("one\ntwo three", 9), ["one\n", "two three"]);
        assert_eq!(split(r"ab\*c", 3), ["ab", r"\*c"]);
    }
}
