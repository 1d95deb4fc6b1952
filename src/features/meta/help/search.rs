//! Finding a command from everyday words, which may be misspelt.

use super::reference;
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
    ("event checkin", "check arrive attendance came door gate guest walk"),
    ("rsvp me", "sign up signup register attend join come book"),
    ("rsvp withdraw", "cancel drop out cannot can't unregister"),
    ("rsvp upcoming", "calendar events classes next coming"),
    ("rsvp list", "signed coming waitlist gear"),
    ("rsvp accept", "approve admit seat"),
    ("rsvp decline", "reject refuse deny"),
    ("member me info", "my dues pay renew expire status profile membership buddy"),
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
    ("donation list", "dues payments paid unmatched"),
    (
        "donation add",
        "dues payment paid waiver waive excuse let off cash cheque check cashapp receipt",
    ),
    ("donation link", "match unmatched wrong payment"),
    ("donation refund", "chargeback"),
    ("donation edit", "fix payment"),
    ("donation split", "share couple partner two divide"),
    ("treasurer renewals", "dues overdue expiring lapsed owe owes money unpaid remind nudge late"),
    ("treasurer arrears", "dues unpaid lapsed"),
    ("treasurer report", "income annual totals money accounts"),
    ("treasurer restack", "recalculate dues expiration expiry dates"),
    ("pssbot todo", "tasks inbox waiting pending needs"),
    ("pssbot feedback", "bug problem suggestion"),
    ("pssbot status", "health broken down failed"),
];

/// Returns the commands that best fit the typed words, best first. Commands that fit equally well
/// keep their order.
pub fn best_first<'a>(commands: &[&'a Command], typed: &str) -> Vec<&'a Command> {
    let typed = fold(typed);
    let typed = keywords(&typed);
    let mut scored = Vec::from_iter(commands.iter().map(|it| (score(it, &typed), *it)));
    scored.sort_by_key(|(score, _)| std::cmp::Reverse(*score));
    let best = scored.first().map_or(0, |(score, _)| *score);
    scored.retain(|(score, _)| *score > 0 && score * 2 >= best);
    scored.into_iter().take(MOST_FOUND).map(|(_, command)| command).collect()
}

/// Whether a sentence has every word that was typed.
pub fn is_about(sentence: &str, typed: &str) -> bool {
    let (sentence, typed) = (fold(sentence), fold(typed));
    let (known, typed) = (words_of(&sentence), keywords(&typed));
    let is_in_it = |word: &&str| known.iter().any(|known| word == known || is_near(word, known));
    !typed.is_empty() && typed.iter().all(is_in_it)
}

fn keywords(text: &str) -> Vec<&str> {
    let mut words = words_of(text);
    words.retain(|word| !FILLER.split(' ').any(|filler| filler == *word));
    words
}

fn score(command: &Command, typed: &[&str]) -> usize {
    let everyday = EVERYDAY_WORDS.iter().find(|(name, _)| *name == command.qualified_name);
    let about = fold(reference::about(command));
    let (group, own_name) = command.qualified_name.split_once(' ').unwrap_or_default();
    let sources = [
        (8, words_of(own_name)),
        (7, words_of(everyday.map_or("", |(_, words)| words))),
        (3, vec![group]),
        (2, words_of(&about)),
    ];
    let score_of = |word: &&str| {
        let fit = |(weight, known): &(usize, Vec<&str>)| match known.contains(word) {
            true => *weight,
            false if known.iter().any(|known| is_near(word, known)) => weight * 2 / 3,
            false => 0,
        };
        sources.iter().map(fit).max().unwrap_or(0)
    };
    typed.iter().map(score_of).sum()
}

fn words_of(text: &str) -> Vec<&str> {
    let words = text.split(|it: char| !it.is_alphanumeric() && it != '\'');
    words.filter(|word| !word.is_empty()).collect()
}

/// Whether `typed` is nearly `known`: unfinished, with an ending such as `-ing`, or with one typo.
fn is_near(typed: &str, known: &str) -> bool {
    typed.len().min(known.len()) >= 4
        && (known.starts_with(typed)
            || typed.strip_prefix(known).is_some_and(|end| ["s", "es", "ed", "ing"].contains(&end))
            || strsim::damerau_levenshtein(typed, known) == 1)
}
