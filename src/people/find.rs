//! Finding the people whom a command names.

use std::sync::Arc;

use serenity::all::{CreateAutocompleteResponse, User, UserId};

use super::naming::{menu_label, status_name};
use crate::bot::Reader;
use crate::bot::options::{suggest, suggest_cached, suggest_matching};
use crate::bot::{Call, Context};
use crate::discord::Message;
use crate::discord::text::excerpt;
use crate::domain::mentions::{Named, parse_people};
use crate::domain::status::Status;
use crate::domain::tier::Tier;
use crate::domain::typed::clean;
use crate::error::{Error, Result, refuse};
use crate::records::tables::{Person, PersonId, status_action};
use crate::records::{Referable, RowRef};

/// Suggests people by handle, alias or temporary id.
pub async fn suggest_people(context: Context<'_>, typed: &str) -> CreateAutocompleteResponse {
    suggest_cached(context, |reader| {
        let people = reader.records.people_starting_with(typed, Message::MOST_CHOICES);
        suggest(people.iter().map(|person| (suggestion(person), person.to_ref().to_string())))
    })
}

/// Suggests members to an organizer, who may see neither statuses nor applicants. Anyone else who
/// can run the command gets no suggestion.
pub async fn suggest_members(context: Context<'_>, typed: &str) -> CreateAutocompleteResponse {
    let call = Call::unacknowledged(context).await;
    if !call.is_ok_and(|call| call.caller().tier >= Some(Tier::Organizer) && !call.seems_barred()) {
        return CreateAutocompleteResponse::new();
    }
    suggest_cached(context, |reader| {
        let people = reader.records.people_starting_with(typed, 4 * Message::MOST_CHOICES);
        let members = people.iter().filter(|it| is_known_to_organizers(it));
        let label = |it: &Person| format!("{} · #{}", menu_label(it), it.id);
        suggest(members.take(Message::MOST_CHOICES).map(|it| (label(it), it.to_ref().to_string())))
    })
}

fn is_known_to_organizers(person: &Person) -> bool {
    person.status().is_some_and(Status::is_or_was_a_member)
}

/// The `member` and `person` options of a command that organizers run.
pub struct Who {
    pub member: Option<User>,
    pub person: Option<String>,
}

impl Who {
    pub fn find(&self, reader: &Reader) -> Result<Arc<Person>> {
        match (&self.member, &self.person) {
            (None, Some(typed)) => member_from_text(reader, typed),
            (member, person) => from_options(reader, member, person),
        }
    }

    /// Whether the options name someone other than this account.
    pub fn is_not(&self, user: UserId) -> bool {
        self.person.is_some() || self.member.as_ref().is_some_and(|member| member.id != user)
    }
}

/// Like [`from_text`], but finds only present and former members.
pub fn member_from_text(reader: &Reader, typed: &str) -> Result<Arc<Person>> {
    Some(from_text(reader, typed)?)
        .filter(|it| is_known_to_organizers(it))
        .ok_or_else(|| nobody_called(typed))
}

fn nobody_called(typed: &str) -> Error {
    Error::mistake(format!(
        "Nobody on the roster is called “{}”. Type the first letters and pick from the list.",
        excerpt(typed, 60)
    ))
}

pub async fn suggest_statuses(context: Context<'_>, typed: &str) -> CreateAutocompleteResponse {
    suggest_cached(context, |reader| {
        suggest_matching(reader.records.choices(status_action::STATUS), typed)
    })
}

fn suggestion(person: &Person) -> String {
    let status = person.status().map_or("no status", Status::name);
    format!("{} · {status} · #{}", menu_label(person), person.id)
}

/// Discord sometimes submits a suggestion's label in place of its value. Row ids are reused, so
/// the name must fit too.
fn from_suggestion_label(reader: &Reader, typed: &str) -> Option<Arc<Person>> {
    let (_, id) = typed.rsplit_once(" · #")?;
    let person = reader.records.get(PersonId(id.parse().ok()?))?;
    typed.starts_with(&format!("{} · ", clean(&menu_label(&person)))).then_some(person)
}

pub fn by_account(reader: &Reader, user: UserId) -> Result<Arc<Person>> {
    Ok(by_accounts(reader, &[user])?.remove(0))
}

/// The people behind several accounts, or a refusal that lists those who have none.
pub fn by_accounts(reader: &Reader, users: &[UserId]) -> Result<Vec<Arc<Person>>> {
    let lookups = users.iter().map(|user| reader.records.person_with_account((*user).into()));
    let found = lookups.collect::<Result<Vec<_>>>()?;
    let unknown: Vec<String> = users
        .iter()
        .zip(&found)
        .filter(|(_, person)| person.is_none())
        .map(|(user, _)| format!("<@{user}>"))
        .collect();
    if !unknown.is_empty() {
        refuse!(
            "I cannot find {} on the roster, so nothing was changed. A Representative can link an account with `/roster discord link`, and the Central Committee can add a member with `/roster add`.",
            unknown.join(", ")
        );
    }
    Ok(found.into_iter().flatten().collect())
}

/// The one person whom a command's `member` or `person` option names.
pub fn from_options(
    reader: &Reader,
    member: &Option<User>,
    person: &Option<String>,
) -> Result<Arc<Person>> {
    anyone_from_options(reader, member, person).and_then(unless_erased)
}

fn unless_erased(person: Arc<Person>) -> Result<Arc<Person>> {
    if person.is_erased() {
        refuse!(
            "Person #{} has been erased, so nothing was changed. If they are back, they start with a new screener.",
            person.id
        );
    }
    Ok(person)
}

/// Like [`from_options`], but also finds an erased person. It is for commands that only show a
/// record.
pub fn anyone_from_options(
    reader: &Reader,
    member: &Option<User>,
    person: &Option<String>,
) -> Result<Arc<Person>> {
    match (member, person) {
        (Some(member), None) => by_account(reader, member.id),
        (None, Some(typed)) => anyone_from_text(reader, typed),
        _ => refuse!(
            "Give either `member` (someone on this server) or `person` (anyone on the roster), and only one."
        ),
    }
}

/// Finds a person by a mention, by `#row`, by a suggestion's value, or by a handle or alias.
pub fn from_text(reader: &Reader, typed: &str) -> Result<Arc<Person>> {
    anyone_from_text(reader, typed).and_then(unless_erased)
}

fn anyone_from_text(reader: &Reader, typed: &str) -> Result<Arc<Person>> {
    let typed = &clean(typed);
    if typed.starts_with("<@")
        && let [Named::Account(user)] = parse_people(typed)[..]
    {
        return by_account(reader, user.into());
    }
    if let Some(id) = typed.strip_prefix('#').and_then(|digits| digits.parse().ok()) {
        return reader.records.get(PersonId(id)).map(|it| reader.records.kept(it)).ok_or_else(
            || Error::mistake(format!("There is no person #{id}. Pick one from the list.")),
        );
    }
    if let Some(person) =
        from_suggestion_label(reader, typed).or_else(|| reader.records.by_ref(&RowRef::new(typed)))
    {
        return Ok(person);
    }
    let shown = excerpt(typed, 60);
    match reader.records.people_named(typed).as_slice() {
        [only] => Ok(only.clone()),
        [] => Err(nobody_called(typed)),
        _ => refuse!("Several people are called “{shown}”. Pick one from the list."),
    }
}

/// The caller's own record, whatever their status.
pub fn own_record(reader: &Reader, call: &Call) -> Result<Arc<Person>> {
    call.person(reader)?.ok_or_else(|| {
        Error::mistake("Your Discord account is not linked to anyone on the roster. Please ask a secretary to link it.")
    })
}

/// The caller, who must be a vetted member on the roster as well as in Discord.
pub fn vetted_caller(reader: &Reader, call: &Call) -> Result<Arc<Person>> {
    let person = own_record(reader, call)?;
    require_vetted(&person)?;
    Ok(person)
}

fn require_vetted(caller: &Person) -> Result<()> {
    if caller.has_status(Status::Arrears) {
        refuse!(
            "Your dues are in arrears, so you cannot do that for now. `/member me info` says how to pay."
        );
    }
    if !caller.is_vetted() {
        refuse!(
            "This is for vetted members, and the roster has you as “{}”. Please ask a secretary.",
            status_name(caller)
        );
    }
    Ok(())
}
