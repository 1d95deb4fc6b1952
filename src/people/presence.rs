//! Who has left the server on which they belong.

use chrono::{DateTime, Utc};
use serenity::all::UserId;

use crate::bot::Fact;
use crate::bot::Mark;
use crate::bot::Reader;
use crate::error::Result;
use crate::journal::Lifetime;
use crate::records::tables::{Account, Person, account};

/// When an account was found to have left the main server (`true`) or the unvetted server
/// (`false`). The mark is removed if they come back.
pub const GONE: Mark<(UserId, bool), DateTime<Utc>> =
    Mark::new("gone:", Lifetime::While(still_belongs_on_server));

pub const GONE_IN_GRIST: Fact<(UserId, bool), DateTime<Utc>> = Fact {
    mark: GONE,
    save: |draft, (user, on_main), at| {
        let column = if *on_main { account::LEFT_MAIN } else { account::LEFT_UNVETTED };
        for account in draft.records.find::<Account>(account::SNOWFLAKE, &*user.to_string()) {
            draft.row_at(account.id).set(column, at);
        }
    },
    load: |reader| {
        let mut gone = Vec::new();
        for account in reader.records.select(|_: &Account| true) {
            for (on_main, at) in [(true, account.left_main()), (false, account.left_unvetted())] {
                gone.extend(account.snowflake().map(|user| (user.into(), on_main)).zip(at));
            }
        }
        gone
    },
};

fn still_belongs_on_server(reader: &Reader, (user, on_main): &(UserId, bool)) -> Result<bool> {
    let people = reader.records.people_with_account((*user).into());
    Ok(people.iter().any(|person| belongs_on(*on_main, person)))
}

/// Members belong on the main server, and vettees on the other.
pub fn belongs_on(main: bool, person: &Person) -> bool {
    if main { person.is_vetted() } else { person.is_applicant() }
}

/// When they left the server on which they now belong, if they have.
pub fn left_at(reader: &Reader, person: &Person) -> Result<Option<DateTime<Utc>>> {
    match reader.records.snowflake_of(person) {
        Some(user) => reader.marks.get(GONE, &(user.into(), person.is_vetted())),
        None => Ok(None),
    }
}

pub fn is_on_unvetted_server(reader: &Reader, person: &Person) -> bool {
    reader
        .records
        .snowflake_of(person)
        .is_some_and(|user| reader.newcomers.get(user.into()).is_some())
}
