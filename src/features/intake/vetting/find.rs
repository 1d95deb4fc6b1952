//! Finding the session that a command or a button names.
//!
//! A session has no UUID, and Grist reuses row ids. So a session is named by its row id with a
//! digest of its start and vettees, or by its start and one of its vettees.

use crate::domain::dates::Leaning;
use crate::domain::matching::fold;
use crate::domain::typed::clean;
use crate::domain::when::When;
use crate::features::prelude::*;
use crate::people::vetting;

/// How long after its start a session is still offered, and its outcomes asked for.
pub const RECENT: TimeDelta = TimeDelta::days(14);

pub async fn suggest_sessions(context: Context<'_>, typed: &str) -> CreateAutocompleteResponse {
    let typed = fold(typed);
    suggest_cached(context, |reader| {
        let choices =
            current(reader).into_iter().map(|it| (suggestion(reader, &it), code(reader, &it)));
        suggest(choices.filter(|(label, _)| fold(label).contains(&typed)))
    })
}

/// Coming sessions by date, then recent ones, then cancelled ones whose vettees are still waiting.
fn current(reader: &Reader) -> Vec<Arc<Session>> {
    let is_waiting = |id: &PersonId| reader.records.get(*id).is_some_and(|it| it.is_applicant());
    let mut sessions = reader.records.select(|session: &Session| {
        session.starts().is_none_or(|starts| starts > reader.now() - RECENT)
    });
    sessions.retain(|it| match reader.if_readable(|| it.starts()) {
        Some(None) => it.vettees().iter().any(is_waiting),
        readable => readable.is_some(),
    });
    sessions
        .sort_by_key(|it| (it.starts().is_none(), it.starts() <= Some(reader.now()), it.starts()));
    sessions
}

fn suggestion(reader: &Reader, session: &Session) -> String {
    let when = session.starts().map_or("Cancelled".into(), |starts| reader.show(starts));
    let vettees = session.vettees().iter().filter_map(|id| reader.records.get(*id));
    let names = list_or(vettees.map(|person| people::menu_label(&person)), "no vettees");
    format!("{when} · {} · #{}", label(&names, 60), session.id)
}

/// Returns a code that names the session for as long as its time and its vettees stay the same.
pub fn code(reader: &Reader, session: &Session) -> String {
    let vettees = session.vettees().iter().filter_map(|id| reader.records.get(*id));
    let vettees = Vec::from_iter(vettees.map(|person| person.to_ref()));
    code_of(session.id, session.starts(), &vettees)
}

/// Returns the code that a session will have after a write.
pub fn code_of(id: SessionId, starts: Option<DateTime<Utc>>, vettees: &[RowRef<Person>]) -> String {
    format!("{id}@{}", digest(&(starts, vettees)))
}

/// Finds a session by a suggestion or its label, by `#row`, by its day, or by one of its vettees.
pub fn from_text(reader: &Reader, typed: &str) -> Result<Arc<Session>> {
    reader.records.require(&[session::STARTS, session::VETTEES, session::PANEL])?;
    let typed = clean(typed);
    let by_row = |id: &str| reader.records.get(SessionId(id.parse().ok()?));
    if let Some((id, _)) = typed.split_once('@').filter(|(id, _)| id.parse::<i64>().is_ok()) {
        let session = by_row(id).filter(|session| code(reader, session) == typed);
        return session.ok_or_else(|| {
            Error::mistake(
                "That session has changed since, so nothing was done. Pick it from the list again.",
            )
        });
    }
    if let Some(session) = typed.strip_prefix('#').and_then(by_row) {
        return Ok(session);
    }

    let when = When::parse(&typed, None, reader.today(), Leaning::Ahead).ok();
    let vettee = people::from_text(reader, &typed).ok();
    let is_then = |starts: DateTime<Utc>| {
        when.as_ref().is_some_and(|when| match when.time() {
            Some(time) => when.start(time, reader.settings.zone) == Ok(starts),
            None => when.day() == reader.day_of(starts),
        })
    };
    let mut found = current(reader);
    found.retain(|session| {
        clean(&suggestion(reader, session)) == typed
            || session.starts().is_some_and(is_then)
            || vettee.as_ref().is_some_and(|vettee| session.vettees().contains(&vettee.id))
    });
    if found.iter().any(|session| session.starts() > Some(reader.now())) {
        found.retain(|session| session.starts() > Some(reader.now()));
    }
    match found.as_slice() {
        [only] => Ok(only.clone()),
        [] => refuse!("No session fits “{}”. Pick one from the list.", excerpt(&typed, 60)),
        _ => refuse!("Several sessions fit “{}”. Pick one from the list.", excerpt(&typed, 60)),
    }
}

/// Returns the vettee's session that starts at `second`, which is in Unix seconds.
pub fn at(reader: &Reader, vettee: &Person, second: &str) -> Option<(DateTime<Utc>, Arc<Session>)> {
    let mut theirs = vetting::sessions_of(reader, vettee).into_iter();
    theirs.find(|(starts, _)| starts.timestamp().to_string() == second)
}

/// All sessions share one lock, because they are few and a new session has no row to lock.
pub const LOCK: &str = "vetting sessions";
