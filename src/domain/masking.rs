//! Masking an address or a number, so that it can be recognized but not used.

use std::ops::Range;

use super::typed::{clean, is_unseen};

/// Replaces all but the first and last character with `*`. Text of two characters keeps only the
/// first, and a single character is replaced.
pub fn mask(part: &str) -> String {
    let count = part.chars().count();
    let kept = |index: usize| (index == 0 && count > 1) || (index + 1 == count && count > 2);
    part.chars()
        .enumerate()
        .map(|(index, character)| if kept(index) { character } else { '*' })
        .collect()
}

/// Masks an address, as in `p**********l@p****n.me`. Other text is masked as one word.
pub fn mask_email(address: &str) -> String {
    let address = address.trim();
    let parts = address
        .rsplit_once('@')
        .and_then(|(local, domain)| Some((local, domain.rsplit_once('.')?)));
    let Some((local, (labels, last))) = parts else { return mask(address) };
    let labels: Vec<String> = labels.split('.').map(mask).collect();
    format!("{}@{}.{last}", mask(local), labels.join("."))
}

/// Masks every address in free text.
pub fn mask_emails_in(text: &str) -> String {
    let mut masked = text.to_owned();
    for span in email_spans(text).into_iter().rev() {
        masked.replace_range(span.clone(), &mask_email(&clean(&text[span])));
    }
    masked
}

/// The addresses in a sentence.
pub fn emails_in(text: &str) -> Vec<&str> {
    email_spans(text).into_iter().map(|span| &text[span]).collect()
}

/// Whether the text is one address and nothing else.
pub fn is_email(text: &str) -> bool {
    // Accept only what `emails_in` finds in full, because anything else might be shown unmasked.
    emails_in(text) == [text] && email_address::EmailAddress::is_valid(text)
}

fn email_spans(text: &str) -> Vec<Range<usize>> {
    let in_local = |c: char| c.is_alphanumeric() || "._%+-'".contains(c) || is_unseen(c);
    let in_domain = |c: char| c.is_alphanumeric() || ".-．。".contains(c) || is_unseen(c);
    let mut spans: Vec<Range<usize>> = Vec::new();
    for (at, sign) in text.match_indices(['@', '＠']) {
        let before = &text[spans.last().map_or(0, |span| span.end)..at];
        let local = before[before.trim_end_matches(in_local).len()..]
            .trim_start_matches(|c| ".'".contains(c) || is_unseen(c));
        let after = &text[at + sign.len()..];
        let domain = after[..after.len() - after.trim_start_matches(in_domain).len()]
            .trim_end_matches(|c| ".-．。".contains(c) || is_unseen(c));
        if !local.is_empty() && domain.contains(['.', '．', '。']) && !domain.starts_with('.') {
            spans.push(at - local.len()..at + sign.len() + domain.len());
        }
    }
    spans
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn masks_as_the_design_says() {
        assert_eq!(mask_email("personalmail@proton.me"), "p**********l@p****n.me");
        assert_eq!(mask_email("ab@c.example.org"), "a*@*.e*****e.org");
        assert_eq!(mask_email("zoë@example.org"), "z*ë@e*****e.org");
        assert_eq!(mask_email("not an address"), "n************s");
        assert_eq!(mask("12345"), "1***5");
    }

    #[test]
    fn finds_an_address_inside_a_sentence() {
        assert_eq!(
            emails_in("it's <Sam.B+x@example.org>, or 'b@example.com'."),
            ["Sam.B+x@example.org", "b@example.com"]
        );
        assert_eq!(
            mask_emails_in("ask @sam.b or sam@example.org."),
            "ask @sam.b or s*m@e*****e.org."
        );
        assert_eq!(mask_emails_in("sam＠exam\u{ad}ple.org"), "s*m@e*****e.org");
        assert!(!is_email("sam@example.org\nBcc: x@example.org"));
    }
}
