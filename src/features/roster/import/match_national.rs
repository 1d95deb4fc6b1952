//! Matching each line of the national list with a row of `National_roster`.
//!
//! The certain matches are made first, so that no question offers a row that belongs to a later
//! line.

use std::collections::{HashMap, HashSet};

use super::entries::Entry;
use super::national_row::{Contents, EMAIL, NAME, NUMBER, Update};
use super::preview::{
    Answer, Answers, Line, NAMESAKE_WAS_ERASED, Preview, Question, Verdict, WAS_ERASED,
};
use crate::domain::fingerprints::Clue;
use crate::features::prelude::*;
use crate::people::erased::KeptOut;
use crate::people::national_list;
use crate::people::numbers::STAMP_LENGTH;

/// If a list lacks more than one in this many of the last list's people, the officer is asked
/// whether the list is partial.
const ASK_IF_MISSING_ONE_IN: usize = 4;
/// Only this many rows are filed under one key. A list may repeat one name or address in every row,
/// and comparing each row with all the others would be too slow.
const MOST_WITH_ONE_KEY: usize = 20;

const OPT_OUT_IS_LOST: &str =
    "The row also says that they want no email. Please correct it before you send invitations.";

type Keys = [String; 3];

struct Matcher<'a> {
    reader: &'a Reader,
    answers: &'a Answers,
    kept_out: KeptOut<'a>,
    /// Each row of the table, with its keys. A key made with an earlier fingerprint key is left
    /// blank.
    rows: Vec<(Arc<NationalMember>, Keys)>,
    by_key: HashMap<String, Vec<usize>>,
    claimed: HashSet<usize>,
    /// The rows that may belong to a doubtful or unreadable line. They are not marked as dropped.
    in_doubt: HashSet<usize>,
    /// The keys of the addresses that any line has opted out, even a line that is not imported.
    opted_out: HashSet<String>,
    updates: Vec<Update>,
}

pub fn decide(reader: &Reader, entries: &[Entry], answers: &Answers) -> (Preview, Vec<Update>) {
    let stamp = national_list::stamp(reader);
    let mut matcher = Matcher::new(reader, answers, &stamp);
    let keys =
        Vec::from_iter(entries.iter().map(|entry| Contents::keys_for(reader, &stamp, entry)));
    let opting_out =
        entries.iter().zip(&keys).filter(|(it, _)| it.has_opted_out && !it.email.is_empty());
    matcher.opted_out.extend(opting_out.map(|(_, keys)| keys[EMAIL].clone()));
    let repeats = repeats_in(entries, &keys);
    let mut found = vec![None; entries.len()];
    for rule in [has_the_number, has_the_address_and_name] {
        for (index, keys) in keys.iter().enumerate().filter(|(index, _)| repeats[*index].is_none())
        {
            found[index] = found[index].or_else(|| matcher.claim(keys, rule));
        }
    }
    let line_for = |(index, entry): (usize, &Entry)| match repeats[index] {
        Some(line) => Line::new(
            entry,
            Verdict::Unchanged,
            format!("Line {line} is the same person, and is imported in its place."),
        ),
        None => matcher.line_for(entry, &keys[index], found[index]),
    };
    let mut preview =
        Preview { lines: entries.iter().enumerate().map(line_for).collect(), ..Preview::default() };
    matcher.drop_the_missing(&mut preview);
    (preview, matcher.updates)
}

fn has_the_number(ours: &Keys, theirs: &Keys) -> bool {
    !ours[NUMBER].is_empty() && ours[NUMBER] == theirs[NUMBER]
}

fn has_the_address_and_name(ours: &Keys, theirs: &Keys) -> bool {
    let shares = |detail: usize| !ours[detail].is_empty() && ours[detail] == theirs[detail];
    let has_only_a_name = ours[EMAIL].is_empty() && ours == theirs;
    (shares(EMAIL) || has_only_a_name)
        && ![NAME, NUMBER].into_iter().any(|detail| differs(ours, theirs, detail))
}

fn differs(ours: &Keys, theirs: &Keys, detail: usize) -> bool {
    !ours[detail].is_empty() && !theirs[detail].is_empty() && ours[detail] != theirs[detail]
}

/// Some exports have a line for each year of a membership, and only the line that runs out last is
/// imported. For each entry, returns the line that is imported in its place, if there is one.
fn repeats_in(entries: &[Entry], keys: &[Keys]) -> Vec<Option<usize>> {
    let identity = |index: usize| match &keys[index] {
        _ if !entries[index].problems.is_empty() => None,
        [_, _, number] if !number.is_empty() => Some((number, number)),
        [name, email, _] => Some((name, email)).filter(|_| !email.is_empty() || !name.is_empty()),
    };
    let mut latest = HashMap::<_, usize>::new();
    for index in 0..entries.len() {
        if let Some(identity) = identity(index) {
            let best = latest.entry(identity).or_insert(index);
            *best = if entries[index].until > entries[*best].until { index } else { *best };
        }
    }
    let repeated_in = |index| Some(latest[&identity(index)?]).filter(|best| *best != index);
    (0..entries.len()).map(|index| Some(entries[repeated_in(index)?].line)).collect()
}

impl<'a> Matcher<'a> {
    fn new(reader: &'a Reader, answers: &'a Answers, stamp: &str) -> Self {
        let comparable = |row: Arc<NationalMember>| {
            let mut keys = Contents::of(&row).keys;
            for detail in [NAME, NUMBER]
                .into_iter()
                .filter(|detail| !Contents::of(&row).keys[*detail].starts_with(stamp))
            {
                keys[detail].clear();
            }
            (row, keys)
        };
        let rows = Vec::from_iter(national_list::everyone(reader).into_iter().map(comparable));
        let mut by_key = HashMap::<_, Vec<_>>::new();
        for (index, (_, keys)) in rows.iter().enumerate() {
            for key in keys.iter().filter(|key| !key.is_empty()) {
                let holders = by_key.entry(key.clone()).or_default();
                holders.extend((holders.len() < MOST_WITH_ONE_KEY).then_some(index));
            }
        }
        let (claimed, in_doubt) = Default::default();
        Self {
            reader,
            answers,
            kept_out: KeptOut::load(reader),
            rows,
            by_key,
            claimed,
            in_doubt,
            opted_out: HashSet::new(),
            updates: Vec::new(),
        }
    }

    /// Returns the unclaimed rows that share a key with an entry.
    fn sharing(&self, keys: &Keys) -> Vec<usize> {
        let mut rows =
            Vec::from_iter(keys.iter().filter_map(|key| self.by_key.get(key)).flatten().copied());
        rows.retain(|row| !self.claimed.contains(row));
        rows.sort_unstable();
        rows.dedup();
        rows
    }

    fn claim(&mut self, keys: &Keys, rule: fn(&Keys, &Keys) -> bool) -> Option<usize> {
        let row = self.sharing(keys).into_iter().find(|row| rule(keys, &self.rows[*row].1))?;
        self.claimed.insert(row);
        Some(row)
    }

    fn line_for(&mut self, entry: &Entry, keys: &Keys, found: Option<usize>) -> Line {
        let mut resembling = self.sharing(keys);
        // Different numbers mean different members, unless both the name and the address match.
        resembling.retain(|row| {
            !differs(keys, &self.rows[*row].1, NUMBER)
                || keys[..NUMBER] == self.rows[*row].1[..NUMBER]
        });
        if !entry.problems.is_empty() {
            self.in_doubt.extend(resembling);
            let opt_out = entry.has_opted_out.then(|| OPT_OUT_IS_LOST.to_owned());
            let reasons = Vec::from_iter(entry.problems.iter().cloned().chain(opt_out));
            return Line::new(entry, Verdict::Unreadable, reasons.join(" "));
        }
        if found.is_some() {
            return self.update(entry, keys, found);
        }
        if keys.iter().all(String::is_empty) {
            return Line::new(
                entry,
                Verdict::Unreadable,
                "It has no name, email address or national number.",
            );
        }
        let was_erased = |detail: usize| {
            keys[detail].get(STAMP_LENGTH..).is_some_and(|it| self.kept_out.has(Clue::Matching(it)))
        };
        if was_erased(NUMBER) || self.kept_out.has(Clue::AddressKey(&keys[EMAIL])) {
            return Line::new(entry, Verdict::Skipped, WAS_ERASED);
        }
        let text = match resembling.first() {
            Some(row) => self.resemblance(keys, *row),
            None if was_erased(NAME) || self.kept_out.has(Clue::Name(&entry.name)) => {
                NAMESAKE_WAS_ERASED.into()
            }
            None => return self.update(entry, keys, None),
        };
        let line = match (self.answers.by_line.get(&entry.line), &resembling[..]) {
            (Some(Answer::Same), [only]) => {
                self.claimed.insert(*only);
                self.update(entry, keys, Some(*only))
            }
            (Some(Answer::Different), _) => self.update(entry, keys, None),
            _ => {
                self.in_doubt.extend(&resembling);
                Line::new(entry, Verdict::Doubtful, &text)
            }
        };
        Line { question: Some(Question { text, may_be_the_same: resembling.len() == 1 }), ..line }
    }

    fn resemblance(&self, ours: &Keys, row: usize) -> String {
        let (row, theirs) = &self.rows[row];
        let (shared, other) = match (ours[NAME] == theirs[NAME], ours[EMAIL] == theirs[EMAIL]) {
            (true, true) => ("name and email address", "national number"),
            (true, false) => ("name", "email address"),
            (false, _) => ("email address", "name"),
        };
        format!(
            "An earlier list had someone with the same {shared}, but a different {other}. They are {}.",
            self.describe(row)
        )
    }

    /// Names a row by the person it is linked to, or else by its id. The bot cannot read the row's
    /// name.
    fn describe(&self, row: &NationalMember) -> String {
        match row.person().and_then(|id| self.reader.records.get(id)) {
            Some(person) => format!("{} (#{})", people::menu_label(&person), person.id),
            None => format!("row {} of the national list in Grist", row.id),
        }
    }

    fn update(&mut self, entry: &Entry, keys: &Keys, row: Option<usize>) -> Line {
        let mut update = Update::new(row.map(|row| &*self.rows[row].0), entry, keys);
        update.after.has_opted_out |= self.opted_out.contains(&keys[EMAIL]);
        let line = match update.changes().join(" ") {
            _ if row.is_none() => Line::new(
                entry,
                Verdict::New,
                format!("The list says that they are {}.", update.after.describe()),
            ),
            changes if changes.is_empty() => {
                return Line::new(entry, Verdict::Unchanged, "The last list said the same.");
            }
            changes => Line::new(entry, Verdict::Changed, changes),
        };
        self.updates.push(update);
        line
    }

    fn drop_the_missing(&mut self, preview: &mut Preview) {
        let listed = Vec::from_iter(
            self.rows.iter().enumerate().filter(|(_, (row, _))| row.dropped().is_none()),
        );
        let is_missing = |(index, _): &&(usize, _)| {
            !self.claimed.contains(index) && !self.in_doubt.contains(index)
        };
        let missing = Vec::from_iter(listed.iter().filter(is_missing).map(|(_, (row, _))| row));
        if missing.len() * ASK_IF_MISSING_ONE_IN > listed.len() {
            preview.missing = Some(format!(
                "This list lacks {} of the {} people who were on the last one.",
                missing.len(),
                listed.len()
            ));
        }
        if self.answers.is_partial.unwrap_or(preview.missing.is_some()) {
            return;
        }
        for row in missing {
            let reason = "An earlier list had them, and this one does not.".into();
            preview.lines.push(Line {
                line: 0,
                name: self.describe(row),
                verdict: Verdict::Dropped,
                reason,
                question: None,
            });
            self.updates.push(Update::dropping(row, self.reader.today()));
        }
    }
}
