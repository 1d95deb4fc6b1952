//! Whether the screener's answer about a referrer names anyone.

use super::matching::fold;

/// An answer that begins with one of these is a no, whatever follows.
const DENIALS: [&str; 13] = [
    "no",
    "nope",
    "nah",
    "none",
    "nobody",
    "noone",
    "n/a",
    "not really",
    "not referred",
    "not applicable",
    "i wasn't",
    "i was not",
    "self",
];
/// An answer made only of these says how they found the chapter.
const OTHER_WORDS: &str = "i i'm we me my myself just found find saw heard read searched searching \
    search came across you your y'all about of on at in from via through by a an the it this own \
    and na nil reddit google instagram facebook twitter bluesky tiktok youtube discord online \
    internet web website site national social media flyer poster sticker podcast news post";

pub(crate) fn names_someone(answer: &str) -> bool {
    let answer = fold(answer).replace(" - ", " ");
    let words = answer
        .split([' ', ','])
        .map(|word| word.trim_matches(|c: char| !c.is_alphanumeric() && c != '@'));
    let words: Vec<&str> = words.filter(|word| !word.is_empty()).collect();
    let sentence = format!("{} ", words.join(" ").replace('-', " "));
    let is_denial = DENIALS.iter().any(|denial| sentence.starts_with(&format!("{denial} ")));
    !is_denial && !words.iter().all(|word| OTHER_WORDS.split(' ').any(|other| other == *word))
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
        ] {
            assert!(!names_someone(answer), "{answer}");
        }
        for answer in
            ["Yes", "Noah", "Na Li", "@no", "no_name", "Ada, on Reddit", "Not sure, maybe Ada"]
        {
            assert!(names_someone(answer), "{answer}");
        }
    }
}
