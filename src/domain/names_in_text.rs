//! Finding people's names in free text.

use std::ops::Range;

use unicode_normalization::char::is_combining_mark;

use super::matching::fold_handle;

/// This text replaces the name of someone who was erased.
pub const ERASED: &str = "[erased]";
/// A name with more words than this is found only where it fills a whole cell.
const MOST_WORDS: usize = 4;
/// Two words of one name have at most this many bytes between them, such as `. ` or `\_`.
const WIDEST_GAP: usize = 3;
/// These words have a capital letter in dates and in the bot's own sentences, so the capital does
/// not show that they are names.
const CAPITALIZED_TERMS: &str = "jan january feb february mar march apr april may jun june jul july aug august sep \
    september oct october nov november dec december mon monday tue tuesday wed wednesday thu thursday \
    fri friday sat saturday sun sunday chair secretary treasurer representative organizer instructor \
    medic greeter guest vetted north south east west central";
/// These everyday words are also names or likely handles.
const EVERYDAY_WORDS: &str = "a all an and art ash at bill bob chase dawn day dean don drew event for \
    frank gene grace grant he her him hope hunter i in is it jack joy kit lane mark max me miles new no \
    none not of on one page pat pay penny range ray red reed rich river rob rose sage she sky sue summer \
    the they to us we will yes you";
/// A shorter number is an amount or a date, and not a Discord id.
const SHORTEST_ID: usize = 15;

/// Returns a name in the form in which names are compared.
pub fn comparable(name: &str) -> String {
    let folded = fold_handle(&name.replace('\\', ""));
    match folded.trim_matches(|character| !is_in_a_word(character)) {
        "" => folded,
        words => words.into(),
    }
}

/// Calls `replacement` with each run of words that could be a name, trying the longest run first.
/// If it returns some text, that text replaces the run, along with the `@` or `<@…>` of a mention.
pub fn replace_names(text: &str, replacement: impl Fn(&str) -> Option<String>) -> String {
    let words = words_in(text);
    let mut replaced = String::new();
    let mut copied_up_to = 0;
    for (index, word) in words.iter().enumerate() {
        if word.start < copied_up_to {
            continue;
        }
        let pairs = words[index..].windows(2).take(MOST_WORDS - 1);
        let joined = pairs.take_while(|pair| may_join(&text[pair[0].end..pair[1].start])).count();
        let mut runs = words[index..=index + joined].iter().rev().map(|last| word.start..last.end);
        let found = runs.find_map(|run| {
            let new = could_be_a_name(text, &run).then(|| replacement(&text[run.clone()]))??;
            Some((run, new))
        });
        if let Some((run, new)) = found {
            let run = if new == text[run.clone()] { run } else { with_mention_marks(text, run) };
            replaced += &text[copied_up_to..run.start];
            replaced += &new;
            copied_up_to = run.end;
        }
    }
    replaced + &text[copied_up_to..]
}

fn is_in_a_word(character: char) -> bool {
    character.is_alphanumeric() || is_combining_mark(character)
}

fn words_in(text: &str) -> Vec<Range<usize>> {
    let mut words: Vec<Range<usize>> = Vec::new();
    for (start, character) in text.char_indices().filter(|(_, it)| is_in_a_word(*it)) {
        let end = start + character.len_utf8();
        match words.last_mut() {
            Some(word) if word.end == start => word.end = end,
            _ => words.push(start..end),
        }
    }
    words
}

fn may_join(gap: &str) -> bool {
    gap.len() <= WIDEST_GAP && !gap.contains([',', '\n', '<', '@'])
}

fn could_be_a_name(text: &str, run: &Range<usize>) -> bool {
    let words = &text[run.clone()];
    if !words.contains(char::is_alphabetic) {
        return words.len() >= SHORTEST_ID;
    }
    let (before, after) = (&text[..run.start], &text[run.end..]);
    let is_among = |list: &str| list.split(' ').any(|word| word.eq_ignore_ascii_case(words));
    if before.ends_with('@') || after.starts_with(" (<@") || text.trim() == words {
        return true;
    }
    if is_among(EVERYDAY_WORDS) {
        // A capital letter marks a name, unless the word begins a sentence.
        let begins_a_sentence =
            before.trim_end_matches(' ').chars().last().is_none_or(|it| ".!?\n".contains(it));
        let is_possessive = after.starts_with(['\'', '’']);
        return words.len() > 1
            && words.starts_with(char::is_uppercase)
            && (!begins_a_sentence || is_possessive);
    }
    words.len() > 1 && !is_among(CAPITALIZED_TERMS)
}

/// Whether a name is also an ordinary word. [`replace_names`] skips such a name in some places.
pub fn is_also_a_word(name: &str) -> bool {
    CAPITALIZED_TERMS
        .split(' ')
        .chain(EVERYDAY_WORDS.split(' '))
        .any(|word| word.eq_ignore_ascii_case(name))
}

fn with_mention_marks(text: &str, run: Range<usize>) -> Range<usize> {
    let (before, after) = (&text[..run.start], &text[run.end..]);
    if before.ends_with("<@") && after.starts_with('>') {
        return run.start - 2..run.end + 1;
    }
    run.start - usize::from(before.ends_with('@'))..run.end
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_is_found_however_it_is_written_and_a_common_word_is_not() {
        let names = ["will", "may", "sam", "ivo_w", "zoe marrowby", "1080200301501497004", "25"];
        let is_a_name = |words: &str| names.contains(&comparable(words).as_str());
        let cases = [
            ("Will's friend will come", "X's friend will come"),
            ("[2026-01-05 @will]: paid 25", "[2026-01-05 X]: paid 25"),
            ("will", "X"),
            ("Will ask about it. I met Will.", "Will ask about it. I met X."),
            ("Vettees: sam", "Vettees: X"),
            ("May (<@7>) paid on May 5 2026", "X (<@7>) paid on May 5 2026"),
            ("Willow, Ivo\\_W (<@1080200301501497004>)", "Willow, X (X)"),
            ("ZOË  Marrowby and Zoe, Marrowby", "X and Zoe, Marrowby"),
            ("", ""),
        ];
        for (text, expected) in cases {
            assert_eq!(replace_names(text, |it| is_a_name(it).then(|| "X".into())), expected);
        }
    }

    proptest::proptest! {
        #![proptest_config(crate::domain::seeded_cases())]
        #[test]
        fn text_with_no_name_stays_as_it_is(text in "[ a-cA@<>_,é\\u{301}字]{0,30}") {
            proptest::prop_assert_eq!(&replace_names(&text, |_| None), &text);
            proptest::prop_assert_eq!(&replace_names(&text, |same| Some(same.into())), &text);
            replace_names(&text, |_| Some("X".into()));
        }
    }
}
