//! Whether the screener's answer about a referrer names anyone.

use super::matching::fold;

const DENIALS: [&str; 10] =
    ["no", "nope", "nah", "none", "nobody", "noone", "n/a", "not", "wasn't", "never"];
/// Words that name nobody. An answer made only of these words and denials has no referrer in it.
const OTHER_WORDS: &str = "i i'm we me my myself self just was really referred referral applicable \
    one anyone anybody person found find saw heard read searched searching search came across you \
    your y'all about of on at in from via through by a an the it this own and na nil reddit google \
    instagram facebook twitter bluesky tiktok youtube discord online internet web website site \
    national social media flyer poster sticker podcast news post";
/// The words after one of these phrases name a place, and not a person.
const PLACES_FOLLOW: [&str; 4] = ["found you at ", "found you on ", "saw you at ", "saw you on "];

pub(crate) fn names_someone(answer: &str) -> bool {
    let answer = fold(answer).replace("no-one", "noone");
    let first_clause = answer.split([',', '.', '!', ';', '-', '(']).next().unwrap_or_default();
    let is_denial =
        words(first_clause).any(|word| DENIALS.contains(&word)) && names_nobody(first_clause);
    let is_a_place = PLACES_FOLLOW.iter().any(|phrase| {
        answer.split_once(phrase).is_some_and(|(before, place)| {
            names_nobody(before) && words(place).count() <= 2 && !place.contains(',')
        })
    });
    let has_a_but = words(&answer).any(|word| word == "but");
    has_a_but || !(is_denial || is_a_place || names_nobody(&answer))
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    let is_around_a_word = |character: char| !character.is_alphanumeric() && character != '@';
    text.split([' ', ','])
        .map(move |word| word.trim_matches(is_around_a_word))
        .filter(|word| !word.is_empty())
}

fn names_nobody(text: &str) -> bool {
    words(text)
        .all(|word| DENIALS.contains(&word) || OTHER_WORDS.split(' ').any(|other| other == word))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_no_or_a_place_is_no_referral() {
        for answer in [
            "",
            "-",
            "N/A",
            "No.",
            "No, found you on Reddit",
            "no—Google",
            "Nope!",
            "No-one",
            "I wasn’t referred",
            "Found you on Reddit",
            "the national website",
            "Not by anyone",
            "Found you at Pride",
            "no I found you at Pride",
            "Self",
        ] {
            assert!(!names_someone(answer), "{answer}");
        }
        for answer in [
            "Yes",
            "Noah",
            "Na Li",
            "@no",
            "no_name",
            "Ada, on Reddit",
            "Not sure, maybe Ada",
            "Self-defense class with Ada",
            "No idea of her last name, Ada",
            "No, but Ada told me",
        ] {
            assert!(names_someone(answer), "{answer}");
        }
    }
}
