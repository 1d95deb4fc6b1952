//! Finding screeners.

use crate::features::prelude::*;
use crate::people::numbers::{self, Numbers};

/// Returns the unprocessed screeners, oldest first.
pub fn open(reader: &Reader) -> Vec<Arc<Screener>> {
    let mut open = reader.records.find::<Screener>(screener::PERSON, PersonId(0));
    open.retain(|screener| is_open(reader, screener));
    open.sort_by_key(|screener| reader.if_readable(|| screener.created()).flatten());
    open
}

/// Whether a screener is unprocessed. Text in its person cell counts as processed, since someone
/// has probably dealt with it by hand.
pub fn is_open(reader: &Reader, screener: &Screener) -> bool {
    // Someone typing into Grist makes an empty row first.
    let is_empty = || screener.email().is_empty() && screener.handle().is_empty();
    reader.if_readable(|| screener.person()) == Some(None)
        && !screener.has_lost_its_person()
        && reader.if_readable(is_empty) != Some(true)
}

pub fn by_number(reader: &Reader, id: u32) -> Result<Arc<Screener>> {
    reader.records.require(&[screener::PERSON])?;
    reader.records.get(ScreenerId(id.into())).ok_or_else(|| {
        Error::mistake(format!(
            "There is no screener #{id}. `/roster screener list` shows the open ones."
        ))
    })
}

pub fn refuse_if_processed(reader: &Reader, screener: &Screener) -> Result<()> {
    let id = screener.id;
    if let Some(person) = screener.person() {
        let name = people::name_by_id(reader, person);
        refuse!(
            "Screener #{id} is already processed. It belongs to {name}. If that is wrong, use `/roster screener link`."
        );
    }
    if screener.has_lost_its_person() {
        let column = reader.records.name_of(screener::PROCESSED);
        refuse!(
            "Screener #{id} was processed, and its person has since been removed. `/roster screener link` gives it to someone else. To open it again, untick `{column}` in Grist."
        );
    }
    Ok(())
}

/// Returns the people who share the screener's address, then its national number, then its handle.
pub fn lookalikes(reader: &Reader, screener: &Screener) -> Vec<Lookalike> {
    let number = numbers::parse(screener.national_number());
    let by_number = number.map(|number| Numbers::on_the_roster(reader).holders(reader, &number));
    let mut found = Vec::<Lookalike>::new();
    for (shares, people) in [
        ("email", people::addresses::holders(reader, screener.email())),
        ("national number", by_number.unwrap_or_default()),
        ("handle", people::flags::ever_named(reader, screener.handle())),
    ] {
        for person in people {
            if found.iter().all(|earlier| earlier.person.id != person.id) {
                found.push(Lookalike { shares, person });
            }
        }
    }
    found
}

pub struct Lookalike {
    pub shares: &'static str,
    pub person: Arc<Person>,
}

impl Lookalike {
    pub fn describe(&self, reader: &Reader) -> String {
        let status = people::status_name(&self.person);
        let status = if self.person.is_barred() { format!("**{status}**") } else { status };
        if self.person.is_erased() {
            let id = self.person.id;
            return format!(
                "This {} belonged to person #{id}, who has been erased. Their last status was {status}.",
                self.shares
            );
        }
        format!(
            "This {} already belongs to {} ({status}).",
            self.shares,
            people::mention(reader, &self.person)
        )
    }
}

/// The cells that close a screener.
pub fn linked_to(person: PersonId) -> Fields {
    screener::PERSON.to(person).set_if_present(screener::PROCESSED, true)
}
