//! Comparing the national list with the roster.

use std::collections::{HashMap, HashSet};

use crate::discord::text::clip;
use crate::domain::fingerprints::Clue;
use crate::domain::matching::email_key;
use crate::domain::national::{Listing, NumberOnRoster, Standing};
use crate::domain::status::Status;
use crate::features::prelude::*;
use crate::features::roster::buttons;
use crate::people::erased::KeptOut;
use crate::people::national_list;
use crate::people::numbers::{self, STAMP_LENGTH};

/// The most room that one group's names take in the notice, so that every group fits. **Show
/// everyone** has the whole list.
const NAMES_WIDTH: usize = 230;

const LAPSED: &str = "Lapsed nationally";
const DROPPED: &str = "Dropped off the list";
const NOT_LISTED: &str = "Not on the list";
const NO_NUMBER: &str = "National number missing from our roster";
const OTHER_NUMBER: &str = "National number differs from the list’s";

pub struct Findings {
    /// Each heading that applies to any of our members, with their names in plain text.
    pub groups: Vec<(&'static str, Vec<String>)>,
    listed: usize,
    /// How many current national members the chapter has never heard from.
    strangers: usize,
    /// The strangers who may be invited, with one row for each address.
    pub invitable: Vec<Arc<NationalMember>>,
    /// How many of our members match no row of the list, and so may be counted among the strangers.
    pub unmatched_members: usize,
}

impl Findings {
    pub fn of(reader: &Reader) -> Result<Self> {
        reader.records.require(&[national::PERSON, person::NATIONAL_LIST])?;
        let rows = national_list::everyone(reader);
        let strangers = strangers_among(reader, &rows);
        // If any row with an address has opted out or been invited, no row with it is invited.
        let closed = rows.iter().filter(|row| row.has_opted_out() || row.invited_at().is_some());
        let mut closed: HashSet<&str> = closed.map(|row| row.email_key()).chain([""]).collect();
        let names = names_on_the_roster(reader);
        let has_a_known_name = |row: &NationalMember| {
            row.name_key().get(STAMP_LENGTH..).is_some_and(|name| names.contains(name))
        };
        let invitable =
            strangers.iter().filter(|row| !has_a_known_name(row) && closed.insert(row.email_key()));
        let is_unmatched = |it: &Person| {
            let listing = Listing::parse(it.national_list());
            it.status().is_some_and(Status::is_member)
                && matches!(listing, Some(Listing::NotListed | Listing::NothingToMatch))
        };
        Ok(Self {
            unmatched_members: reader.records.select(is_unmatched).len(),
            groups: groups_of_members(reader, &rows),
            listed: rows.iter().filter(|row| row.dropped().is_none()).count(),
            invitable: invitable.map(|row| Arc::clone(row)).collect(),
            strangers: strangers.len(),
        })
    }

    pub async fn fetch(bot: &Bot) -> Result<Self> {
        let findings = bot.reading(Self::of).await;
        bot.records.unload_lists();
        findings?.leniently()
    }

    pub fn has_a_list(&self) -> bool {
        self.listed > 0
    }

    pub fn never_applied(&self) -> String {
        if self.strangers == 0 {
            return "The chapter knows every current member on the national list.".into();
        }
        let have = if self.strangers == 1 { "has" } else { "have" };
        format!(
            "{} {have} never applied to the chapter.",
            count(self.strangers, "current national member")
        )
    }

    /// Describes the findings. With `width`, each group's list of names is cut to that width.
    pub fn describe(&self, width: Option<usize>) -> String {
        let mut text =
            format!("The list has {}. {}", people::count(self.listed), self.never_applied());
        if self.groups.is_empty() {
            text += "\n✅ Each of our members is on it, and is current.";
        }
        for (heading, names) in &self.groups {
            let all = escape(&names.join(", "));
            text += &format!(
                "\n**{heading} ({}):** {}",
                names.len(),
                clip(&all, width.unwrap_or(usize::MAX))
            );
        }
        text
    }
}

/// Returns what the secretaries are told after an import.
pub async fn notice(bot: &Bot) -> Result<Message> {
    let findings = Findings::fetch(bot).await?;
    let text = format!(
        "🌐 **The national list has been imported**\n{}",
        findings.describe(Some(NAMES_WIDTH))
    );
    let label = if findings.invitable.is_empty() {
        "Show everyone"
    } else {
        "Show everyone, or invite people to apply"
    };
    Ok(Message::from(text).with(buttons::SHOW_NATIONAL_LIST.control(label, Style::Plain, "")))
}

fn groups_of_members(
    reader: &Reader,
    rows: &[Arc<NationalMember>],
) -> Vec<(&'static str, Vec<String>)> {
    let mut numbers = HashMap::<PersonId, Vec<&str>>::new();
    for row in rows.iter().filter(|row| row.dropped().is_none()) {
        row.person()
            .into_iter()
            .for_each(|id| numbers.entry(id).or_default().push(row.number_on_roster()));
    }
    let mut groups =
        [LAPSED, DROPPED, NOT_LISTED, NO_NUMBER, OTHER_NUMBER].map(|heading| (heading, Vec::new()));
    for member in reader
        .records
        .select(|it: &Person| it.status().is_some_and(Status::is_member) && !it.is_erased())
    {
        let listing = Listing::parse(member.national_list());
        let number_is = |wanted: NumberOnRoster| {
            numbers.get(&member.id).is_some_and(|all| all.contains(&wanted.as_ref()))
        };
        let applies = [
            listing.is_some_and(|it| it.has_lapsed(reader.today())),
            listing == Some(Listing::Dropped),
            listing == Some(Listing::NotListed),
            listing == Some(Listing::NothingToMatch) || number_is(NumberOnRoster::Missing),
            number_is(NumberOnRoster::Different) && !number_is(NumberOnRoster::Same),
        ];
        for ((_, names), _) in groups.iter_mut().zip(applies).filter(|(_, applies)| *applies) {
            names.push(people::menu_label(&member));
        }
    }
    groups.into_iter().filter(|(_, names)| !names.is_empty()).collect()
}

/// Returns the current national members whom the chapter does not know. Grist links a row to nobody
/// if two people fit it, so the rows' addresses and numbers are also compared here, with the roster
/// and with the unprocessed screeners.
fn strangers_among<'a>(
    reader: &Reader,
    rows: &'a [Arc<NationalMember>],
) -> Vec<&'a Arc<NationalMember>> {
    let mut known = HashSet::new();
    for person in reader.records.people_and_their_duplicates() {
        known.extend(person.address_keys());
        known.extend(
            person
                .former_email_keys()
                .into_iter()
                .chain(person.number_key().get(STAMP_LENGTH..))
                .map(String::from),
        );
    }
    for screener in reader.records.find::<Screener>(screener::PERSON, PersonId(0)) {
        known.insert(email_key(&screener.address()));
        known.extend(
            numbers::parse(screener.national_number())
                .map(|number| numbers::whole(reader, &number)),
        );
    }
    let kept_out = KeptOut::load(reader);
    let is_known = |row: &NationalMember| {
        row.person().is_some()
            || known.contains(row.email_key())
            || row.number_key().get(STAMP_LENGTH..).is_some_and(|number| known.contains(number))
            || kept_out.has(Clue::AddressKey(row.email_key()))
    };
    let is_current = |row: &NationalMember| {
        let listing = national_list::listing_in(row);
        matches!(listing, Listing::Listed { standing: Standing::Active, .. })
            && !listing.has_lapsed(reader.today())
    };
    rows.iter().filter(|row| is_current(row) && !is_known(row)).collect()
}

/// Returns a fingerprint of every name on the roster. Nobody with such a name is invited, because a
/// member or someone who must not be contacted may be on the list with another address.
fn names_on_the_roster(reader: &Reader) -> HashSet<String> {
    let people = reader.records.select(|_: &Person| true);
    let names = people.iter().flat_map(|person| person.names());
    names.map(|name| numbers::fingerprint(reader, Clue::Name(name))).collect()
}
