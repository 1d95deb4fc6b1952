//! Who has left the server on which they belong.

use chrono::{DateTime, Utc};
use serenity::all::UserId;

use crate::bot::{Bot, Mark};
use crate::error::Result;
use crate::journal::Lifetime;
use crate::records::schema::Person;

/// When a member was missed on the main server, or a vettee on the unvetted one. Coming back
/// removes it.
pub const GONE: Mark<UserId, DateTime<Utc>> = Mark::new("gone:", Lifetime::While(is_expected));

fn is_expected(bot: &Bot, user: &UserId) -> Result<bool> {
    let people = bot.records.people_with_account((*user).into());
    Ok(people.iter().any(|person| person.is_vetted() || person.is_applicant()))
}

pub fn left_at(bot: &Bot, person: &Person) -> Result<Option<DateTime<Utc>>> {
    match bot.records.snowflake_of(person) {
        Some(user) => bot.journal.get(GONE, &user.into()),
        None => Ok(None),
    }
}

pub fn is_on_unvetted_server(bot: &Bot, person: &Person) -> bool {
    bot.records.snowflake_of(person).is_some_and(|user| bot.newcomers.get(user.into()).is_some())
}
