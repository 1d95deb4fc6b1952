//! Text that stays text, and text that fits.

use chrono::{DateTime, Utc};
use unicode_segmentation::UnicodeSegmentation;

use crate::domain::masking::mask_emails_in;

pub(super) const LOCAL_TIME: &str = "Your time: <t:";
/// A line for a list of times that Discord draws. An email leaves it out.
pub(crate) const OWN_ZONE: &str = "The times are in your own time zone.";

/// A length that is never less than Discord's count, however it counts an emoji.
pub fn width(text: &str) -> usize {
    text.encode_utf16().count()
}

/// Someone's text, to be shown as typed: no markdown, no mentions, and any address masked.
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

/// Someone's text on one line of at most `most`, with any address masked. Menus and titles show
/// no markdown, so they take this as it is.
pub fn label(text: &str, most: usize) -> String {
    clip(&mask_emails_in(text).split_whitespace().collect::<Vec<_>>().join(" "), most)
}

/// [`label`], escaped for a message.
pub fn excerpt(text: &str, most: usize) -> String {
    escape(&label(text, most))
}

/// The same for the bot's own words, in which `<#id>` stays a link to that channel.
pub(crate) fn excerpt_with_channels(text: &str, most: usize) -> String {
    excerpt(text, most).replace("\\<#", "<#")
}

/// Our markdown as plain text.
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

/// At most `most` wide, ending in `…` if it was cut.
pub fn clip(text: &str, most: usize) -> String {
    if width(text) <= most {
        text.into()
    } else {
        format!("{}…", head(text, most.saturating_sub(1)))
    }
}

/// Pieces of at most `most` (2 or more), cut after a line where one fits. Joined, they are the text.
pub fn split(text: &str, most: usize) -> Vec<&str> {
    let mut pieces = Vec::new();
    let mut rest = text;
    while !rest.is_empty() {
        let mut piece = head(rest, most);
        if piece.len() < rest.len() {
            let cut = piece.rfind('\n').or_else(|| piece.rfind(' '));
            piece = cut.map_or(piece, |cut| &piece[..=cut]);
        }
        if piece.is_empty() {
            // One character with more marks on it than fit.
            piece = &rest[..rest.ceil_char_boundary(1)];
        }
        pieces.push(piece);
        rest = &rest[piece.len()..];
    }
    pieces
}

/// The longest start that fits, without parting a character from its marks or its escape.
fn head(text: &str, most: usize) -> &str {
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

/// `1 seat`, `2 seats`.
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
