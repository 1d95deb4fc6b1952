//! Which of intake's letters someone has had.

use chrono::{DateTime, TimeDelta, Utc};
use serde::{Deserialize, Serialize};

use super::screeners_of;
use crate::bot::{Bot, Mark};
use crate::domain::dates::show_day;
use crate::error::Result;
use crate::journal::Lifetime;
use crate::notify::{IntakeLetter, Reach};
use crate::records::schema::Person;
use crate::records::{Referable, RowRef, if_readable};

/// A letter that has not gone out by then is dropped, so that a second try cannot double it.
pub const TRIED_FOR: TimeDelta = TimeDelta::hours(20);

/// Grist dates a screener, and the bot a letter.
const CLOCKS_DIFFER_BY: TimeDelta = TimeDelta::hours(1);

type Key = (RowRef<Person>, String);

/// The latest try at each letter.
pub const LETTERS: Mark<Key, Attempt> = Mark::new(
    "letter:",
    Lifetime::While(|bot, (person, _)| Ok(bot.records.by_ref(person).is_some())),
);

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Attempt {
    /// When it began, and later when it ended.
    pub at: DateTime<Utc>,
    pub ending: Option<Reach>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Progress {
    NotSent,
    OnItsWay,
    Failed(DateTime<Utc>),
    Sent(DateTime<Utc>, Reach),
}

pub fn key(person: &RowRef<Person>, letter: IntakeLetter) -> Key {
    (person.clone(), letter.name().into())
}

/// Someone who has applied again since a letter was sent may have it again.
pub fn progress(bot: &Bot, person: &Person, letter: IntakeLetter) -> Result<Progress> {
    let progress = latest(bot, person, letter)?;
    let (Progress::Sent(at, _) | Progress::Failed(at)) = progress else { return Ok(progress) };
    let newest = screeners_of(bot, person).pop();
    let applied = newest.and_then(|screener| if_readable(|| screener.created())?);
    let has_applied_again = applied.is_some_and(|applied| applied > at + CLOCKS_DIFFER_BY);
    Ok(if has_applied_again { Progress::NotSent } else { progress })
}

/// How the latest try went, however long ago it was.
pub fn latest(bot: &Bot, person: &Person, letter: IntakeLetter) -> Result<Progress> {
    Ok(match bot.journal.get(LETTERS, &key(&person.to_ref(), letter))? {
        None => Progress::NotSent,
        Some(Attempt { at, ending: Some(reach @ (Reach::Dm | Reach::Email)) }) => {
            Progress::Sent(at, reach)
        }
        Some(Attempt { at, ending: None }) if bot.now() < at + TRIED_FOR => Progress::OnItsWay,
        Some(Attempt { at, .. }) => Progress::Failed(at),
    })
}

impl Progress {
    pub fn may_be_sent(self) -> bool {
        matches!(self, Self::NotSent | Self::Failed(_))
    }

    pub fn describe(self, bot: &Bot) -> String {
        let day = |at| show_day(bot.day_of(at));
        match self {
            Self::NotSent => "not sent".into(),
            Self::OnItsWay => "waiting to go out".into(),
            Self::Failed(at) => format!("⚠️ failed on {}", day(at)),
            Self::Sent(at, Reach::Dm) => format!("sent by DM on {}", day(at)),
            Self::Sent(at, _) => format!("sent by email on {}", day(at)),
        }
    }
}
