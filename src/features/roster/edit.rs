//! `/roster edit`.

use poise::ChoiceParameter;

use super::renaming;
use crate::domain::masking::{emails_in, mask, mask_email};
use crate::domain::matching::email_key;
use crate::domain::typed::clean;
use crate::features::prelude::*;
use crate::people::fields::is_none;
use crate::people::numbers::{self, Numbers};
use crate::people::{addresses, fields, flags, letters, next_step, notes, regions};

#[derive(Clone, Copy, PartialEq, ChoiceParameter)]
enum Field {
    #[name = "handle"]
    Handle,
    #[name = "other names"]
    OtherNames,
    #[name = "email"]
    Email,
    #[name = "national number"]
    Number,
    #[name = "region"]
    Region,
    #[name = "referrer"]
    Referrer,
    #[name = "flags"]
    Flags,
    #[name = "onboarding capacity"]
    Capacity,
}

/// Correct someone's record, with a dated note of who did
///
/// The value `none` empties a field. Give several other names or regions with commas between them.
#[poise::command(slash_command, custom_data = "Tier::Representative")]
pub async fn edit(
    context: Context<'_>,
    #[description = "What to change"] field: Field,
    #[description = "The new value, or none"]
    #[max_length = 320]
    value: String,
    #[description = "Someone on this server"] member: Option<User>,
    #[description = "Or anyone on the roster, even with no Discord account"]
    #[autocomplete = "suggest_people"]
    person: Option<String>,
) -> Result<()> {
    let call = Call::begin(context).await?;
    let find_person = |reader: &Reader| people::from_options(reader, &member, &person);
    let decide = |plan: &mut Plan| {
        let person = find_person(plan)?;
        let name = people::mention(plan, &person);
        let mut edit = Edit { plan, person: &person };
        let [old, new] = edit
            .plan(field, &value)?
            .map(|text| if text.is_empty() { "none".into() } else { text });
        // Two different addresses or numbers can look the same once they are masked.
        let is_masked = matches!(field, Field::Email | Field::Number);
        let is_a_name = matches!(field, Field::Handle | Field::OtherNames);
        let field = field.name();
        if old == new && !is_masked {
            refuse!("{name} already has “{}” as their {field}.", escape(&new));
        }
        let mut elsewhere = String::new();
        if is_a_name {
            elsewhere = renaming::note(plan, call.caller(), &person, field, [&old, &new]);
        } else if field == Field::Referrer.name() {
            // A name that is taken off the record must not live on in its notes.
            notes::add(plan, call.caller(), &person, "Changed their referrer.");
        } else {
            notes::add(
                plan,
                call.caller(),
                &person,
                &format!("Changed {field} from “{old}” to “{new}”."),
            );
        }
        Ok((
            format!(
                "✅ Changed the {field} of {name} from “{}” to “{}”.{elsewhere}",
                escape(&old),
                escape(&new)
            ),
            person,
        ))
    };
    let (done, person) = call.write_if_agreed("Change anyway", decide).await?;

    // A letter may have failed for lack of an address, so a new address brings up the next step.
    let reply = |reader: &Reader| match reader.records.by_ref(&person.to_ref()) {
        Some(person) if field == Field::Email => next_step::after(reader, done.clone(), &person),
        _ => Ok(done.clone().into()),
    };
    call.dialog.show(&call.read_back(reply).await?).await
}

struct Edit<'a> {
    plan: &'a mut Plan,
    person: &'a Person,
}

/// A field's value before and after, masked where it is private.
type Values = [String; 2];

impl Edit<'_> {
    fn plan(&mut self, field: Field, typed: &str) -> Result<Values> {
        if clean(typed).is_empty() {
            refuse!("Give a `value`, or `none` to empty the field.");
        }

        let person = self.person;
        match field {
            Field::Handle => {
                let handle = if is_none(typed) {
                    String::new()
                } else {
                    fields::handle(self.plan, person, typed)?
                };
                self.set(person::COMMON_HANDLE.to(&handle));
                Ok([person.common_handle().into(), handle])
            }
            Field::OtherNames => self.other_names(typed),
            Field::Email => self.email(typed),
            Field::Number => self.number(typed),
            Field::Region => {
                let regions = fields::regions(self.plan, typed)?;
                let old = regions::of(self.plan, person);
                if regions.is_empty() && person.regions().is_empty() && !old.is_empty() {
                    refuse!(
                        "This applicant's region comes from their screener, so it cannot be removed. You can give them another region instead."
                    );
                }
                regions::set(self.plan, person, &regions)?;
                Ok([old.join(", "), regions.join(", ")])
            }
            Field::Referrer => self.referrer(typed),
            Field::Flags => self.text(person::CONTACT_NOTES, person.contact_notes(), typed),
            Field::Capacity => {
                let capacity = fields::capacity(typed)?;
                self.set(person::CAPACITY.to(capacity));
                let old = person.capacity();
                Ok([old.unwrap_or(0).to_string(), capacity.to_string()])
            }
        }
    }

    fn set(&mut self, cells: Fields) {
        self.plan.change.update(self.person.id, cells);
    }

    fn text(&mut self, column: Column, old: &str, typed: &str) -> Result<Values> {
        let text = if is_none(typed) { String::new() } else { clean(typed) };
        if !emails_in(&text).is_empty() {
            refuse!("An address does not belong there. Use the field `email` for it.");
        }
        self.set(column.to(&text));
        Ok([old.into(), text])
    }

    fn warn_of_holders(&mut self, what: &str, holders: Vec<Arc<Person>>) {
        for other in holders.iter().filter(|other| other.id != self.person.id) {
            let name = people::name(other);
            self.plan.warn(format!(
                "{what} {name} (#{}, {}).",
                other.id,
                people::status_name(other)
            ));
        }
    }

    fn other_names(&mut self, typed: &str) -> Result<Values> {
        let values = self.text(person::OTHER_NAMES, self.person.other_names(), typed)?;
        for name in values[1].split(',') {
            let holders = self.plan.records.people_named(name);
            self.warn_of_holders(&format!("“{}” is also a name of", excerpt(name, 60)), holders);
        }
        Ok(values)
    }

    fn email(&mut self, typed: &str) -> Result<Values> {
        let old = self.person.shown_address();
        addresses::remember(self.plan, self.person);
        if is_none(typed) {
            self.plan
                .warn("This removes their email addresses. You cannot undo it, so note them down from Grist first.");
            self.set(person::PREFERRED_EMAIL.to("").set(person::INITIAL_EMAIL, ""));
            return Ok([old, String::new()]);
        }
        let address = fields::email(typed)?;
        self.warn_of_holders(
            "That address also belongs to",
            self.plan.records.people_with_email(typed),
        );
        if !self.person.address_keys().contains(&email_key(&address)) {
            letters::note_new_address(self.plan, self.person)?;
        }
        self.set(person::PREFERRED_EMAIL.to(&address));
        Ok([old, mask_email(&address)])
    }

    fn number(&mut self, typed: &str) -> Result<Values> {
        let Some(number) = numbers::parse(typed).or(is_none(typed).then(String::new)) else {
            refuse!("That is not a national number. Give just the number, or `none`.");
        };
        let holders = Numbers::on_the_roster(self.plan).holders(self.plan, &number);
        self.warn_of_holders("That number also belongs to", holders);
        if !self.person.is_barred() {
            flags::number_warnings(self.plan, &number)
                .into_iter()
                .for_each(|it| self.plan.warn(it));
        }
        self.set(numbers::with_key(self.plan, person::NATIONAL_NUMBER.to(&number), &number));
        Ok([self.person.shown_number(), mask(&number)])
    }

    fn referrer(&mut self, typed: &str) -> Result<Values> {
        let referrer =
            (!is_none(typed)).then(|| people::from_text(self.plan, typed)).transpose()?;
        if referrer.as_ref().is_some_and(|referrer| referrer.id == self.person.id) {
            refuse!("Nobody can refer themselves.");
        }
        let cells = person::REFERRED_BY.to(referrer.as_ref().map(|referrer| referrer.id));
        self.set(cells.set_if_present(person::REFERRAL_CONFIRMED, false));
        let old = self.person.referred_by().and_then(|id| self.plan.records.get(id));
        Ok([old, referrer].map(|it| {
            it.map_or(String::new(), |it| format!("{} (#{})", people::menu_label(&it), it.id))
        }))
    }
}
