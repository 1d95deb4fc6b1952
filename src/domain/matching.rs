//! Comparing names, handles and addresses as people type them.

use sha2::{Digest, Sha256};
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use super::typed::{address, clean};

/// Below this similarity, two names are not worth showing side by side.
const LIKELY: f64 = 0.86;

/// Prefixes and suffixes that are often pasted with an address, and so end up in stored addresses.
const STRAY_MARKS: [(&str, &str); 7] = [
    ("", "\u{200b}"),
    ("\u{200b}", ""),
    ("\u{feff}", ""),
    ("\u{202a}", "\u{202c}"),
    ("<", ">"),
    ("mailto:", ""),
    ("", "."),
];

/// Cleans typed text, and folds its case and accents.
pub fn fold(name: &str) -> String {
    let name = clean(name);
    let plain: String =
        name.nfkd().filter(|c| !is_combining_mark(*c)).flat_map(char::to_lowercase).collect();
    plain.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// Whether Grist made this handle up, for someone who has not chosen one. It tells nobody who they
/// are.
pub(crate) fn is_temporary_handle(name: &str) -> bool {
    name.starts_with("temp_")
}

/// Applies [`fold`], and removes a leading `@` and an old Discord tag such as `#1234`.
pub fn fold_handle(handle: &str) -> String {
    let handle = clean(handle);
    let handle = handle.trim_start_matches('@');
    let is_tag = |tag: &str| tag.len() == 4 && tag.bytes().all(|byte| byte.is_ascii_digit());
    fold(handle.rsplit_once('#').filter(|(_, tag)| is_tag(tag)).map_or(handle, |(name, _)| name))
}

/// What `People.email_keys` holds for an address.
pub fn email_key(address: &str) -> String {
    hex::encode(Sha256::digest(address.trim().to_lowercase()))
}

/// Returns every key under which a typed address may be stored, the likeliest first. Grist makes
/// each key from a cell that the bot cannot read or clean, so the common misspellings are included.
pub(crate) fn email_keys(typed: &str) -> Vec<String> {
    let meant = address(typed);
    let mut keys = vec![email_key(&meant), email_key(typed)];
    keys.dedup();
    keys.extend(STRAY_MARKS.map(|(before, after)| email_key(&format!("{before}{meant}{after}"))));
    keys
}

/// Returns what `People.national_number_check` holds for a number. It is one digit of a hash, which
/// is too little to reveal the number.
pub(crate) fn number_check(number: &str) -> String {
    hex::encode(Sha256::digest(number.trim()))[..1].into()
}

/// Returns how alike two folded names are, up to 1, or `None` if they differ too much to suggest.
pub fn likeness(left: &str, right: &str) -> Option<f64> {
    let has_word =
        |text: &str, word: &str| word.len() > 2 && text.split(' ').any(|part| part == word);
    let floor = if has_word(left, right) || has_word(right, left) { LIKELY } else { 0.0 };
    let score = strsim::jaro_winkler(left, right).max(floor);
    (score >= LIKELY && !left.is_empty()).then_some(score)
}

/// Whether a donor's name is only a placeholder, such as Open Collective's "Guest".
pub fn is_anonymous(name: &str) -> bool {
    matches!(
        fold(name).as_str(),
        "" | "guest" | "incognito" | "anonymous" | super::names_in_text::ERASED
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn handles_match_as_people_type_them() {
        for typed in ["@Sam_B", "sam_b#1234", "  SAM_B "] {
            assert_eq!(fold_handle(typed), "sam_b");
        }
        assert_eq!(fold(" Françoise   DELORNÉ"), "francoise delorne");
        assert_eq!(email_key(" Sam@Example.org"), email_key("sam@example.org"));
    }

    #[test]
    fn a_key_that_was_made_from_an_unclean_cell_still_matches() {
        let pasted = "Sam Reed <sam@example.org>";
        assert!(email_keys(pasted).contains(&email_key(pasted)));
        assert!(email_keys(pasted).contains(&email_key("sam@example.org")));
        assert!(email_keys("sam@example.org").contains(&email_key("sam@example.org\u{200b}")));
        assert_eq!(fold_handle("\u{200e}＠O’Neil#1234\u{200b}"), "o'neil");
    }

    #[test]
    fn only_close_names_are_alike() {
        assert!(likeness("ada quillfeather", "ada quilfeather").is_some());
        assert!(likeness("ada quillfeather", "quillfeather").is_some());
        assert!(likeness("ada quillfeather", "ben marrowby").is_none());
        assert!(likeness("", "").is_none());
    }
}
