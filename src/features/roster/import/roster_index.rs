//! An index of the roster by account, number, address and name, for finding who a row of the
//! chapter's own list might be.

use std::collections::{BTreeSet, HashMap};

use super::enrolment::Enrolment;
use super::entries::{Entry, GENERATIONS};
use crate::discord::Newcomer;
use crate::domain::matching::{email_key, email_keys, fold_handle, is_temporary_handle};
use crate::domain::status::Status;
use crate::features::prelude::*;
use crate::people::numbers::{self, Numbers};

/// Only this many people are filed under one key. A list may repeat one name or address in every
/// row, and comparing each row with all the others would be too slow.
const MOST_WITH_ONE_KEY: usize = 20;

#[derive(PartialEq, Eq, Hash)]
enum Key {
    Account(UserId),
    /// The username of a linked account, for someone who has left the server.
    Username(String),
    Number(String),
    Address(String),
    Name(String),
}

/// Someone on the roster, or someone whom an earlier row adds.
struct IndexedPerson {
    key: String,
    person: Option<Arc<Person>>,
    /// The first line of the list that was matched with this person.
    line: Option<usize>,
    /// The status and the end of dues that the first line gives.
    status_and_dues: (Option<Status>, Option<NaiveDate>),
    /// The person's names, after `fold_handle`.
    names: Vec<String>,
    has_account: bool,
    has_number: bool,
    has_address: bool,
}

/// The ways in which a row matches a person, and the ways in which it differs.
#[derive(Clone, Copy, Default)]
pub struct Clues {
    pub account: bool,
    pub number: bool,
    /// The bot can read only a part of their number, and that part fits.
    pub part_of_number: bool,
    pub address: bool,
    name: bool,
    /// One name is a part of the other, as `Sam` is of `Sam Reed`.
    similar_name: bool,
    /// Either the row or the record has no name.
    is_nameless: bool,
    other_address: bool,
    /// The person has a different account or a different number from the row's.
    other_identifier: bool,
}

impl Clues {
    /// Whether the row is certainly this person. An account is proof. A number may be mistyped, so
    /// it also needs a similar name or the same address. If there is no name to compare, a number
    /// is enough unless the addresses differ.
    pub fn prove_identity(self) -> bool {
        let fits = self.similar_name || self.address || (self.is_nameless && !self.other_address);
        self.account || (self.number && fits)
    }

    /// Whether the weaker clues together identify the person, for a row that proves nobody's
    /// identity.
    pub fn are_enough_together(self, is_the_only_candidate: bool) -> bool {
        let fitting =
            [self.address, self.part_of_number, self.similar_name].iter().filter(|it| **it).count();
        !self.other_identifier
            && (fitting > 1 || (self.address && self.is_nameless && is_the_only_candidate))
    }

    pub fn call_for_a_question(self) -> bool {
        self.number || (self.address && self.similar_name) || !self.other_identifier
    }

    pub fn describe(self) -> String {
        let shared = [
            (self.account, "Discord account"),
            (self.number, "national number"),
            (self.part_of_number, "national number (probably)"),
            (self.address, "email address"),
            (self.name && !self.account && !self.number, "name"),
        ];
        Vec::from_iter(shared.into_iter().filter_map(|(is_shared, what)| is_shared.then_some(what)))
            .join(" and ")
    }
}

pub struct Candidate {
    pub index: usize,
    pub clues: Clues,
}

pub struct RosterIndex {
    known: Vec<IndexedPerson>,
    by_id: HashMap<PersonId, usize>,
    by_key: HashMap<Key, Vec<usize>>,
    numbers: Numbers,
}

impl RosterIndex {
    pub fn of(reader: &Reader) -> Self {
        let records = &reader.records;
        let numbers = Numbers::on_the_roster(reader);
        let mut roster =
            Self { known: Vec::new(), by_id: HashMap::new(), by_key: HashMap::new(), numbers };
        for person in records.select(|person: &Person| !person.is_erased()) {
            roster.by_id.insert(person.id, roster.known.len());
            roster.known.push(IndexedPerson {
                key: person.to_ref().to_string(),
                line: None,
                status_and_dues: (None, None),
                names: Vec::new(),
                has_account: person.account().is_some(),
                has_number: !person.shown_number().is_empty(),
                has_address: !person.address_keys().is_empty(),
                person: Some(person),
            });
        }
        for row in records.people_and_their_duplicates() {
            let Some(index) = roster.by_id.get(&records.kept(row.clone()).id).copied() else {
                continue;
            };
            let addresses = row
                .address_keys()
                .into_iter()
                .chain(row.former_email_keys().into_iter().map(String::from));
            roster.add_keys(index, addresses.map(Key::Address));
            roster.add_names(index, row.names().filter(|name| !is_temporary_handle(name)));
            if let Some(account) = row.account().and_then(|id| records.get(id)) {
                roster.add_keys(index, account.snowflake().map(|user| Key::Account(user.into())));
                roster.add_keys(index, [Key::Username(fold_handle(account.username()))]);
            }
        }
        roster
    }

    pub fn candidates(
        &self,
        chapter: &Chapter,
        entry: &Entry,
        account: Option<&Newcomer>,
    ) -> Vec<Candidate> {
        let holders = |keys: Vec<Key>| {
            BTreeSet::from_iter(
                keys.iter().filter_map(|key| self.by_key.get(key)).flatten().copied(),
            )
        };
        let index_of = |person: &Person| self.by_id.get(&person.id).copied();
        let by_account = holders(match account {
            Some(account) => vec![Key::Account(account.user)],
            None if entry.discord.is_empty() => Vec::new(),
            None => vec![
                entry
                    .discord
                    .parse()
                    .map_or(Key::Username(fold_handle(&entry.discord)), Key::Account),
            ],
        });
        let mut by_number = BTreeSet::new();
        let mut by_part_of_number = Vec::new();
        if !entry.number.is_empty() {
            by_number = holders(vec![Key::Number(numbers::whole(chapter, &entry.number))]);
            by_number.extend(
                self.numbers.holders(chapter, &entry.number).iter().filter_map(|it| index_of(it)),
            );
            let possible = self.numbers.possible_holders(&entry.number);
            by_part_of_number.extend(
                possible
                    .iter()
                    .filter_map(|(person, is_likely)| Some((index_of(person)?, *is_likely))),
            );
        }
        let addresses = if entry.email.is_empty() { Vec::new() } else { email_keys(&entry.email) };
        let by_address = holders(addresses.into_iter().map(Key::Address).collect());
        let names = Vec::from_iter(names_in(entry, account).map(fold_handle));
        let by_name = holders(names.iter().cloned().map(Key::Name).collect());

        let likely =
            by_part_of_number.iter().filter(|(_, is_likely)| *is_likely).map(|(index, _)| index);
        let all = BTreeSet::from_iter(
            [&by_account, &by_number, &by_address, &by_name].into_iter().flatten().chain(likely),
        );
        let candidate = |&index: &usize| {
            let known = &self.known[index];
            let mut clues = Clues {
                account: by_account.contains(&index),
                number: by_number.contains(&index),
                part_of_number: by_part_of_number.iter().any(|(its, _)| *its == index),
                address: by_address.contains(&index),
                name: by_name.contains(&index),
                similar_name: names
                    .iter()
                    .any(|ours| known.names.iter().any(|theirs| are_similar(ours, theirs))),
                is_nameless: names.is_empty() || known.names.is_empty(),
                ..Clues::default()
            };
            clues.other_address = !entry.email.is_empty() && known.has_address && !clues.address;
            clues.other_identifier = (account.is_some() && known.has_account && !clues.account)
                || (!entry.number.is_empty()
                    && known.has_number
                    && !clues.number
                    && !clues.part_of_number);
            Candidate { index, clues }
        };
        all.into_iter().map(candidate).collect()
    }

    /// Returns a person's record, unless an earlier line has already been matched with them.
    pub fn unclaimed(&self, index: usize) -> Option<&Arc<Person>> {
        self.known[index].person.as_ref().filter(|_| self.known[index].line.is_none())
    }

    /// Whether a row gives someone another status, or later dues, than their first line did.
    pub fn is_contradicted_by(&self, index: usize, entry: &Entry) -> bool {
        let (status, until) = &self.known[index].status_and_dues;
        (entry.status.is_some() && entry.status != *status) || entry.until > *until
    }

    pub fn key_of(&self, index: usize) -> String {
        self.known[index].key.clone()
    }

    pub fn describe(&self, index: usize) -> String {
        match &self.known[index] {
            IndexedPerson { line: Some(line @ 1..), .. } => format!("line {line}"),
            IndexedPerson { person: Some(person), .. } => {
                format!(
                    "{} (#{}, {})",
                    people::menu_label(person),
                    person.id,
                    person.status().map_or("no status", |it| it.name())
                )
            }
            IndexedPerson { names, .. } => label(names.first().map_or("", String::as_str), 40),
        }
    }

    /// Adds a new person to the index, so that later rows can be matched with them.
    pub fn add(
        &mut self,
        chapter: &Chapter,
        entry: &Entry,
        account: Option<&Newcomer>,
        enrolment: &Enrolment,
    ) {
        let (key, names) = (enrolment.key.clone(), Vec::new());
        self.known.push(IndexedPerson {
            key,
            person: None,
            line: None,
            status_and_dues: (None, None),
            names,
            has_account: false,
            has_number: false,
            has_address: false,
        });
        self.add_names(self.known.len() - 1, names_in(entry, account));
        self.claim(chapter, self.known.len() - 1, entry, enrolment);
    }

    /// Notes that a row has been matched with a person, and indexes them by the details that the
    /// row adds.
    pub fn claim(
        &mut self,
        chapter: &Chapter,
        index: usize,
        entry: &Entry,
        Enrolment { account, number, email, .. }: &Enrolment,
    ) {
        let known = &mut self.known[index];
        known.line = Some(entry.line);
        known.status_and_dues = (entry.status.clone(), entry.until);
        known.has_account |= account.is_some();
        known.has_number |= !number.is_empty();
        known.has_address |= !email.is_empty();
        self.add_keys(index, account.as_ref().map(|account| Key::Account(account.user)));
        self.add_keys(
            index,
            (!number.is_empty()).then(|| Key::Number(numbers::whole(chapter, number))),
        );
        self.add_keys(index, (!email.is_empty()).then(|| Key::Address(email_key(email))));
        self.add_names(index, entry.names());
    }

    fn add_keys(&mut self, index: usize, keys: impl IntoIterator<Item = Key>) {
        for key in keys {
            let holders = self.by_key.entry(key).or_default();
            holders.extend(
                (holders.len() < MOST_WITH_ONE_KEY && !holders.contains(&index)).then_some(index),
            );
        }
    }

    fn add_names<'a>(&mut self, index: usize, names: impl Iterator<Item = &'a str>) {
        let names = Vec::from_iter(names.map(fold_handle).filter(|name| !name.is_empty()));
        self.add_keys(index, names.iter().cloned().map(Key::Name));
        self.known[index].names.extend(names);
    }
}

fn names_in<'a>(entry: &'a Entry, account: Option<&'a Newcomer>) -> impl Iterator<Item = &'a str> {
    let on_discord = account.into_iter().flat_map(|it| [&*it.username, &*it.display]);
    entry
        .names()
        .chain(Some(&*entry.discord).filter(|it| account.is_none() && !it.is_empty()))
        .chain(on_discord)
}

/// Whether two folded names have the same first word, and one has every word of the other. A last
/// name alone is not enough, because a family shares it. `Bob Jr` is not similar to `Bob`.
fn are_similar(left: &str, right: &str) -> bool {
    let mut names = [left, right].map(|name| {
        Vec::from_iter(name.split(|it: char| !it.is_alphanumeric()).filter(|it| !it.is_empty()))
    });
    names.sort_by_key(Vec::len);
    let [shorter, longer] = names;
    shorter.first().is_some_and(|first| *first == longer[0])
        && shorter.iter().all(|word| longer.contains(word))
        && longer.iter().all(|word| shorter.contains(word) || !GENERATIONS.contains(word))
}
