//! Finding a command from everyday words, which may be misspelt.

use super::{guides, reference};
use crate::bot::Command;
use crate::domain::matching::fold;

const MOST_FOUND: usize = 8;
const FILLER: &str =
    "a an the i me who about do does how to can is are of for in on at it and or someone want need";

/// The words that people use for each command, besides the words in its name and description.
pub const EVERYDAY_WORDS: &[(&str, &str)] = &[
    ("event new", "create schedule plan make class"),
    ("event post", "publish announce advertise forum"),
    ("event edit", "reword text description typo"),
    ("event reschedule", "move postpone delay date time"),
    ("event cancel", "call off delete"),
    ("event capacity", "seats limit spots size fit more people"),
    ("event change", "place location venue where prerequisites length"),
    ("event restore", "uncancel undo back"),
    ("event repeat", "series recurring weekly monthly copy"),
    ("event role add", "staff instructor medic greeter ta assistant volunteer"),
    ("event checkin", "check log arrive attendance came door gate guest walk"),
    ("rsvp me", "sign up signup register attend join come book"),
    ("rsvp withdraw", "cancel drop out cannot can't come unregister"),
    ("rsvp upcoming", "calendar events classes next coming"),
    ("rsvp list", "signed coming waitlist gear"),
    ("rsvp accept", "approve admit seat"),
    ("rsvp decline", "reject refuse deny"),
    ("member me info", "my dues pay donate renew expire status profile membership buddy"),
    (
        "member me edit",
        "my change update email address name nickname reminders notifications alerts unsubscribe stop hear new classes",
    ),
    ("member me export", "my data download privacy"),
    ("member events", "taken attended classes"),
    ("member tog add", "toucher grass"),
    ("member tog remove", "toucher grass"),
    ("member tog info", "toucher grass active check"),
    ("roster roles", "sync fix"),
    ("roster info", "look up lookup person details"),
    ("roster find", "search look up lookup"),
    ("roster edit", "fix rename email name region"),
    ("roster status add", "left leave leaving quit quitting resign reject"),
    ("roster history", "audit log"),
    ("roster standing", "vote quorum election eligible count"),
    ("roster suspend", "ban discipline kick out"),
    ("roster office", "officer term chair secretary handover"),
    ("roster erase", "delete forget remove privacy"),
    ("roster add", "transfer"),
    ("roster credit", "prerequisite elsewhere another chapter took"),
    ("roster import", "spreadsheet csv excel upload"),
    ("roster merge", "duplicate twice combine"),
    ("roster screener list", "application applicant form intake"),
    ("roster screener process", "application applicant approve"),
    ("roster screener decline", "application applicant reject"),
    ("roster board", "intake pipeline applicant overview"),
    ("onboard assign", "buddy mentor newcomer"),
    ("onboard availability list", "buddy"),
    ("vetting session new", "interview schedule book"),
    ("vetting session timeful", "waiting queue ready interview"),
    ("vetting session noshow", "absent missed"),
    ("vetting pass", "approve admit welcome"),
    ("vetting poll", "availability doodle time interview"),
    ("donation list", "dues payments unmatched"),
    (
        "donation add",
        "dues payment paid waiver waive excuse let off cash cheque check cashapp receipt",
    ),
    ("donation link", "match unmatched wrong payment"),
    ("donation refund", "chargeback"),
    ("donation edit", "fix payment"),
    ("donation split", "share couple partner two divide"),
    (
        "treasurer renewals",
        "dues overdue expiring lapsed owe owes money unpaid hasn't haven't paid remind nudge late",
    ),
    ("treasurer arrears", "dues unpaid lapsed"),
    ("treasurer report", "income annual totals money accounts"),
    ("treasurer restack", "recalculate dues expiration expiry dates"),
    ("pssbot todo", "tasks inbox waiting pending needs"),
    ("pssbot feedback", "bug problem suggestion"),
    ("pssbot status", "health broken down failed"),
];

/// The words that someone typed, without the filler.
pub struct Query {
    words: Vec<Word>,
}

struct Word {
    text: String,
    /// A word that help itself uses is taken as it is, so that "lift" does not find "list".
    may_be_a_typo: bool,
}

impl Query {
    pub fn new(typed: &str, commands: &[&Command]) -> Self {
        let everyday = EVERYDAY_WORDS.iter().map(|(_, words)| *words);
        let mut texts = Vec::from_iter(guides::every_sentence().chain(everyday));
        texts.extend(commands.iter().flat_map(|it| [&it.qualified_name, reference::about(it)]));
        let known = fold(&texts.join(" "));
        let known = words_of(&known);
        let typed = fold(typed);
        let keywords = words_of(&typed).into_iter().filter(|it| !words_of(FILLER).contains(it));
        let word = |text: &str| Word { text: text.into(), may_be_a_typo: !known.contains(&text) };
        Self { words: keywords.map(word).collect() }
    }

    /// Whether it has more than one word, and so says enough to pick out one sentence.
    pub fn is_a_phrase(&self) -> bool {
        self.words.len() > 1
    }

    /// Whether a sentence has every word that was typed.
    pub fn is_answered_by(&self, sentence: &str) -> bool {
        let without_commands = String::from_iter(sentence.split('`').step_by(2));
        // The sentence says "your" where the caller says "my".
        let sentence = fold(&without_commands).replace("your ", "your my ");
        let known = words_of(&sentence);
        let is_in_it = |word: &Word| known.iter().any(|it| word.text == *it || word.is_near(it));
        !self.words.is_empty() && self.words.iter().all(is_in_it)
    }

    /// Returns the commands that fit best, each with its score, best first. Commands that fit
    /// equally well keep their order.
    pub fn best_first<'a>(&self, commands: &[&'a Command]) -> Vec<(usize, &'a Command)> {
        let mut scored = Vec::from_iter(commands.iter().map(|it| (self.score(it), *it)));
        scored.sort_by_key(|(score, _)| std::cmp::Reverse(*score));
        let best = scored.first().map_or(0, |(score, _)| *score);
        scored.retain(|(score, _)| *score > 0 && score * 2 >= best);
        scored.truncate(MOST_FOUND);
        scored
    }

    fn score(&self, command: &Command) -> usize {
        let everyday = EVERYDAY_WORDS.iter().find(|(name, _)| *name == command.qualified_name);
        let about = fold(reference::about(command));
        let (group, own_name) = command.qualified_name.split_once(' ').unwrap_or_default();
        let sources = [
            (8, words_of(own_name)),
            (7, words_of(everyday.map_or("", |(_, words)| words))),
            (3, vec![group]),
            (2, words_of(&about)),
        ];
        let score_of = |word: &Word| {
            let fit = |(weight, known): &(usize, Vec<&str>)| match known.contains(&&*word.text) {
                true => *weight,
                false if known.iter().any(|known| word.is_near(known)) => weight * 2 / 3,
                false => 0,
            };
            sources.iter().map(fit).max().unwrap_or(0)
        };
        self.words.iter().map(score_of).sum()
    }
}

impl Word {
    /// Whether it is nearly `known`: unfinished, with an ending such as `-ing`, or with one typo.
    fn is_near(&self, known: &str) -> bool {
        let typed = self.text.as_str();
        let is_an_ending = |end: &str| ["s", "es", "ed", "ing"].contains(&end);
        typed.len().min(known.len()) >= 4
            && (known.starts_with(typed)
                || typed.strip_prefix(known).is_some_and(is_an_ending)
                || (self.may_be_a_typo && strsim::damerau_levenshtein(typed, known) == 1))
    }
}

fn words_of(text: &str) -> Vec<&str> {
    let words = text.split(|it: char| !it.is_alphanumeric() && it != '\'');
    words.filter(|word| !word.is_empty()).collect()
}
