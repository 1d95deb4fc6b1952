//! Adding someone without a screener, or completing their record, and noting what they were given.

use crate::discord::Newcomer;
use crate::domain::dues::DAYS_COVERED;
use crate::domain::masking::{mask, mask_email};
use crate::domain::matching::{email_key, number_check};
use crate::domain::money::{CARRIED_OVER, Cents};
use crate::domain::status::Status;
use crate::features::prelude::*;
use crate::grist::Value;
use crate::people::numbers;

/// Roughly how many bytes one person adds to a write, including their history and undo record.
const BYTES_EACH: usize = 1500;

/// The details to add to one person's record. A field is empty if there is nothing to add.
#[derive(Default)]
pub struct Enrolment {
    /// Their UUID.
    pub key: String,
    /// The person's record as it was when the enrolment was decided, or `None` for someone new.
    pub existing: Option<Arc<Person>>,
    pub handle: String,
    pub other_names: Vec<String>,
    pub email: String,
    pub number: String,
    pub account: Option<Newcomer>,
    pub status: Option<Status>,
    /// When the status took effect. An import leaves this empty, because a list does not say. That
    /// also keeps imported people from counting as new members.
    pub since: Option<DateTime<Utc>>,
    pub regions: Vec<String>,
    pub until: Option<NaiveDate>,
    /// The UUIDs of the people who resemble this new person, but are known to be someone else.
    pub different_from: Vec<String>,
}

/// One thing that someone was given. `Bot_undo` stores these, so names are kept only as digests.
#[derive(Serialize, Deserialize)]
pub enum Given {
    Handle(String),
    /// The digest of the whole cell after the import, and the cell's length before the import.
    OtherNames(String, usize),
    Address(String),
    Number(String),
    /// The digest of the Discord id, and whether the import added the account's row to
    /// `Discord_users`.
    Account(String, bool),
    Status(String),
    Regions(Vec<String>),
    /// The UUID of the donation, and the day on which it runs out.
    Dues(String, NaiveDate),
}

/// What an import did for one person. `Bot_undo` stores this.
#[derive(Serialize, Deserialize)]
pub struct Enrolled {
    pub person: RowRef<Person>,
    pub is_new: bool,
    pub given: Vec<Given>,
}

impl Enrolment {
    /// Returns a phrase for each thing that they are given.
    pub fn describe(&self) -> Vec<String> {
        let unless_empty =
            |what: &str, value: String| (!value.is_empty()).then(|| format!("{what} {value}"));
        let phrases = [
            self.status.as_ref().map(|status| format!("status “{}”", status.name())),
            self.existing.as_ref().and(unless_empty("handle", self.handle.clone())),
            unless_empty("other names", self.other_names.join(", ")),
            unless_empty("email", mask_email(&self.email)),
            self.account.as_ref().map(|account| format!("Discord account @{}", account.username)),
            unless_empty("region", self.regions.join(" and ")),
            unless_empty("national number", mask(&self.number)),
            self.until.map(|day| format!("dues paid until {}", show_day(day))),
        ];
        phrases.into_iter().flatten().collect()
    }

    /// Returns the most rows that this enrolment can add, including rows of the history.
    pub fn rows(&self) -> usize {
        let with_an_entry = [self.account.is_some(), self.status.is_some(), self.until.is_some()];
        let own_row = usize::from(self.existing.is_none());
        own_row + 1 + 2 * with_an_entry.iter().filter(|it| **it).count() + self.regions.len()
    }

    pub fn bytes(&self) -> usize {
        let earlier_names = self.existing.as_ref().map_or(0, |person| person.other_names().len());
        let texts = [&self.handle, &self.email]
            .into_iter()
            .chain(&self.other_names)
            .chain(&self.different_from);
        BYTES_EACH + earlier_names + texts.map(String::len).sum::<usize>()
    }

    fn all_other_names(&self) -> String {
        let earlier = self.existing.as_ref().map(|person| person.other_names().to_owned());
        let all = earlier.into_iter().chain(self.other_names.iter().cloned());
        Vec::from_iter(all.filter(|name| !name.is_empty())).join(", ")
    }

    /// Returns the cells to write in the person's row of `People`.
    fn cells(&self, chapter: &Chapter, account: Option<AccountId>) -> [(Column, Value); 6] {
        let other_names =
            if self.other_names.is_empty() { String::new() } else { self.all_other_names() };
        [
            (person::COMMON_HANDLE, (&self.handle).into()),
            (person::OTHER_NAMES, other_names.into()),
            (person::INITIAL_EMAIL, (&self.email).into()),
            (person::NATIONAL_NUMBER, (&self.number).into()),
            (person::NUMBER_KEY, numbers::key_of(chapter, &self.number).into()),
            (person::ACCOUNT, account.into()),
        ]
    }

    fn given(&self, has_a_new_account_row: bool, donation: Option<String>) -> Vec<Given> {
        let length_before = self.existing.as_ref().map_or(0, |person| person.other_names().len());
        let given = [
            (!self.handle.is_empty()).then(|| Given::Handle(digest(&self.handle))),
            (!self.other_names.is_empty())
                .then(|| Given::OtherNames(digest(&self.all_other_names()), length_before)),
            (!self.email.is_empty()).then(|| Given::Address(digest(&[email_key(&self.email)]))),
            (!self.number.is_empty())
                .then(|| Given::Number(digest(&[mask(&self.number), number_check(&self.number)]))),
            self.account
                .as_ref()
                .map(|it| Given::Account(digest(&it.user.get()), has_a_new_account_row)),
            self.status.as_ref().map(|status| Given::Status(status.name().into())),
            (!self.regions.is_empty()).then(|| Given::Regions(self.regions.clone())),
            donation.zip(self.until).map(|(key, until)| Given::Dues(key, until)),
        ];
        given.into_iter().flatten().collect()
    }
}

/// Plans every enrolment, one table after another, so that each table's rows can go to Grist in
/// bulk.
pub fn plan_all(plan: &mut Plan, all: &[Enrolment], origin: &str) -> Result<Vec<Enrolled>> {
    for before in all.iter().filter_map(|it| it.existing.as_ref()) {
        refuse_if_changed(plan, before)?;
    }
    let accounts =
        Vec::from_iter(all.iter().map(|it| Some(account_row(plan, it.account.as_ref()?))));
    let mut updates = Vec::new();
    let mut ids = Vec::new();
    for (enrolment, account) in all.iter().zip(&accounts) {
        let cells = enrolment.cells(plan, *account).into_iter();
        let Some(person) = &enrolment.existing else {
            let fields = person::KEY
                .to(&enrolment.key)
                .set(person::ORIGIN, origin)
                .set(person::DIFFERENT_FROM, enrolment.different_from.clone());
            let fields = cells.fold(fields, |fields, (column, value)| fields.set(column, value));
            ids.push(plan.change.add::<Person>(
                fields.set_if_present(person::REGION_ROLES, enrolment.regions.clone()),
            ));
            continue;
        };
        let filled = cells.filter(|(_, value)| ![Value::Empty, "".into()].contains(value));
        updates.extend(filled.map(|(column, value)| (person.id, column, value)));
        if !enrolment.regions.is_empty() && plan.records.can_write(person::REGION_ROLES) {
            updates.push((person.id, person::REGION_ROLES, enrolment.regions.clone().into()));
        }
        ids.push(person.id);
    }
    plan.change.update_all(updates);

    let each = || all.iter().zip(ids.iter().copied());
    each().for_each(|(enrolment, id)| add_status(plan, enrolment, id));
    if !plan.records.can_write(person::REGION_ROLES) {
        for (region, id) in
            each().flat_map(|(it, id)| it.regions.iter().map(move |region| (region, id)))
        {
            plan.change
                .add::<RegionRole>(region_role::PERSON.to(id).set(region_role::REGION, region));
        }
    }
    let enrolled =
        |((enrolment, id), account): ((&Enrolment, PersonId), Option<AccountId>)| Enrolled {
            person: RowRef::new(&enrolment.key),
            is_new: enrolment.existing.is_none(),
            given: enrolment.given(
                account.is_some_and(|it| it.0 < 0),
                enrolment.until.map(|until| carry_over(plan, id, until)),
            ),
        };
    Ok(each().zip(accounts).map(enrolled).collect())
}

fn refuse_if_changed(plan: &mut Plan, before: &Person) -> Result<()> {
    let outline = |it: &Person| {
        let texts = [it.key(), it.common_handle(), it.other_names()].map(String::from);
        (
            texts,
            it.address_keys(),
            it.shown_number(),
            it.account(),
            it.status().cloned(),
            it.is_erased(),
        )
    };
    plan.lock(before);
    if outline(&*plan.records.again(before)?) != outline(before) {
        refuse!("The record of {} was changed while I was importing.", people::name(before));
    }
    Ok(())
}

fn account_row(
    plan: &mut Plan,
    Newcomer { user, username, display, joined, server }: &Newcomer,
) -> AccountId {
    if let Some(existing) =
        plan.records.find::<Account>(account::SNOWFLAKE, &*user.to_string()).first()
    {
        return existing.id;
    }
    let fields = account::SNOWFLAKE
        .to(user.to_string())
        .set_if_present(account::USERNAME, username)
        .set_if_present(account::DISPLAY, display)
        .set_if_present(account::JOINED, *joined)
        .set_if_present(account::SERVER, server.to_string());
    plan.change.add::<Account>(fields)
}

fn add_status(plan: &mut Plan, enrolment: &Enrolment, id: PersonId) {
    let Some(status) = &enrolment.status else { return };
    let fields = status_action::PERSON.to(id).set(status_action::STATUS, status.name());
    plan.change.add::<StatusAction>(fields.set(status_action::EFFECTIVE, enrolment.since));
}

/// Adds a donation of zero that covers dues up to `until`, and returns its UUID.
fn carry_over(plan: &mut Plan, person: PersonId, until: NaiveDate) -> String {
    let key = Uuid::new_v4().to_string();
    let from = plan.today().min(until - TimeDelta::days(DAYS_COVERED.into()));
    let fields = donation::KEY
        .to(&key)
        .set(donation::PERSON, person)
        .set(donation::KIND, CARRIED_OVER)
        .set(donation::AMOUNT, Cents(0))
        .set(donation::PAID, plan.now())
        .set(donation::EFFECTIVE, from)
        .set(donation::DURATION, (until - from).num_days() as f64);
    plan.change.add::<Donation>(fields);
    key
}
