//! The vetting sessions and polls that someone is in.

use std::sync::Arc;

use chrono::{DateTime, TimeDelta, Utc};
use serde::{Deserialize, Serialize};

use crate::bot::Chapter;
use crate::bot::Mark;
use crate::bot::Reader;
use crate::error::Result;
use crate::journal::{Lifetime, RETENTION};
use crate::records::tables::{Person, Session};
use crate::records::{Referable, RowRef};

/// How long a session is assumed to last, since Grist stores only its start.
pub const USUAL_LENGTH: TimeDelta = TimeDelta::hours(1);

/// The latest poll that each vettee was asked in, until it is closed.
pub const ASKED: Mark<RowRef<Person>, Asked> =
    Mark::new("asked-in-poll:", Lifetime::For(RETENTION));

#[derive(Serialize, Deserialize)]
pub struct Asked {
    pub poll: String,
    pub last_time: DateTime<Utc>,
}

/// The id of their open poll.
pub fn poll_of(chapter: &Chapter, person: &Person) -> Result<Option<String>> {
    let asked = chapter.marks.get(ASKED, &person.to_ref())?;
    Ok(asked.filter(|asked| asked.last_time > chapter.now()).map(|asked| asked.poll))
}

/// The sessions at which they were or will be vetted, each with its start, earliest first.
pub fn sessions_of(reader: &Reader, person: &Person) -> Vec<(DateTime<Utc>, Arc<Session>)> {
    let theirs = reader.records.select(|session: &Session| {
        session.vettees().contains(&person.id) && session.starts().is_some()
    });
    let mut dated = Vec::from_iter(theirs.into_iter().filter_map(|it| Some((it.starts()?, it))));
    dated.sort_by_key(|(starts, _)| *starts);
    dated
}

pub fn coming_session(reader: &Reader, person: &Person) -> Option<(DateTime<Utc>, Arc<Session>)> {
    sessions_of(reader, person).into_iter().find(|(starts, _)| *starts > reader.now())
}

/// The coming sessions that they are in, as a vettee or on the panel, earliest first.
pub fn coming_as_vettee_or_panelist(
    reader: &Reader,
    person: &Person,
) -> Vec<(DateTime<Utc>, Arc<Session>)> {
    let theirs = reader.records.select(|session: &Session| {
        session.starts() > Some(reader.now())
            && (session.vettees().contains(&person.id) || session.panel().contains(&person.id))
    });
    let mut dated = Vec::from_iter(theirs.into_iter().filter_map(|it| Some((it.starts()?, it))));
    dated.sort_by_key(|(starts, _)| *starts);
    dated
}

/// Returns the next session that a secretary could take them out of. A vetted member's place on a
/// panel does not count.
pub fn session_to_leave(reader: &Reader, person: &Person) -> Option<(DateTime<Utc>, Arc<Session>)> {
    let mut coming = coming_as_vettee_or_panelist(reader, person).into_iter();
    coming.find(|(_, session)| !person.is_vetted() || session.vettees().contains(&person.id))
}
