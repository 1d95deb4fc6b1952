//! Undoing what phones, word processors and mail programs do to text, so that it can be compared.

use unicode_normalization::UnicodeNormalization;

/// Returns the text with plain letters, quotes and dashes, single spaces, and nothing invisible.
/// Both sides of every comparison go through this. Text that is only displayed does not.
pub(crate) fn clean(typed: &str) -> String {
    if typed.is_ascii() && !typed.contains(|character: char| character.is_ascii_control()) {
        return single_spaced(typed);
    }
    // Replace characters before NFKC, which would turn `´` into a space and an accent. Replace them
    // again afterwards, because NFKC can produce some of them.
    let plain = typed.chars().filter_map(plain_character).nfkc().filter_map(plain_character);
    single_spaced(&String::from_iter(plain))
}

/// Returns the address in lower case, taking it out of `Name <address>` or a `mailto:` link. Text
/// with no address, or with several, is only cleaned. No word is ever dropped from an address.
pub(crate) fn address(typed: &str) -> String {
    let text = clean(typed).to_lowercase();
    let pieces = text.split(['<', '>', '(', ')', '[', ']', '"', ',', ';']);
    let mut addresses: Vec<String> =
        pieces.filter(|piece| piece.contains('@')).map(bare_address).collect();
    addresses.dedup();
    match addresses.as_slice() {
        [only] => only.clone(),
        _ => text,
    }
}

/// Whether a character is invisible, so that the person who typed it cannot know it is there.
pub(super) fn is_unseen(character: char) -> bool {
    matches!(
        character,
        '\u{ad}' // soft hyphen
            | '\u{34f}' // grapheme joiner
            | '\u{61c}' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' // zero width, and direction
            | '\u{2060}'..='\u{206f}' | '\u{feff}' | '\u{180e}' // joiners
            | '\u{115f}' | '\u{1160}' | '\u{3164}' | '\u{ffa0}' // fillers
            | '\u{fe00}'..='\u{fe0f}' // variation selectors
            | '\u{fffc}' // stands where dictation or a picture was
    ) || (character.is_control() && !character.is_whitespace())
}

fn plain_character(character: char) -> Option<char> {
    match character {
        '\u{2010}'..='\u{2015}' | '\u{2212}' => Some('-'),
        '‘' | '’' | '‚' | '‛' | '′' | '´' | 'ʼ' => Some('\''),
        '“' | '”' | '„' | '‟' | '″' | '«' | '»' => Some('"'),
        '\u{2236}' => Some(':'),
        '\u{2044}' => Some('/'),
        '。' => Some('.'),
        _ if is_unseen(character) => None,
        other => Some(other),
    }
}

fn single_spaced(text: &str) -> String {
    Vec::from_iter(text.split_whitespace()).join(" ")
}

fn bare_address(piece: &str) -> String {
    let piece = piece.trim().trim_start_matches('\'').trim_end_matches(['\'', '.', '!', '?', ' ']);
    let piece = match piece.strip_prefix("mailto:") {
        Some(link) => link.split('?').next().unwrap_or_default().trim(),
        None => piece,
    };
    // A phone puts a space after a full stop, and after a word that it has completed.
    let Some((local, domain)) = piece.rsplit_once('@') else { return piece.into() };
    format!("{}@{}", local.trim(), domain.trim().replace(". ", ".").replace(" .", "."))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn what_a_device_added_or_substituted_is_undone() {
        for (typed, meant) in [
            ("\u{feff}sam\u{200b}", "sam"),
            ("\u{202a}sa\u{ad}m\u{202c}\u{fffc}", "sam"),
            ("O’Neil O´Neil", "O'Neil O'Neil"),
            ("“Mary–Jo”", "\"Mary-Jo\""),
            ("ｓａｍ＿１２", "sam_12"),
            (" Sam\u{a0}\u{202f}B.\r\n", "Sam B."),
            ("ﬁnn zoe\u{308}", "finn zoë"),
        ] {
            assert_eq!(clean(typed), meant);
        }
    }

    #[test]
    fn an_address_is_taken_out_of_what_surrounds_it() {
        for typed in [
            "Sam@Example.org\u{200b}",
            "Sam Reed <sam@example.org>",
            "\"Reed, Sam\" <sam@example.org>;",
            "sam@example.org<mailto:sam@example.org>",
            "Sam [mailto:sam@example.org?subject=Hi]",
            "‘sam@example.org’.",
            "sam @example. Org ",
            "sam＠example。org",
        ] {
            assert_eq!(address(typed), "sam@example.org", "{typed}");
        }
    }

    #[test]
    fn nothing_is_guessed_that_could_be_someone_elses_address() {
        for typed in
            ["sam reed@example.org", "sam. reed@example.org", "a@example.org, b@example.org"]
        {
            assert_eq!(address(typed), typed);
        }
    }

    proptest! {
        #![proptest_config(crate::domain::seeded_cases())]

        #[test]
        fn cleaning_twice_is_cleaning_once(typed in "\\PC{0,12}") {
            prop_assert_eq!(clean(&clean(&typed)), clean(&typed));
        }
    }
}
