//! What the people of each session have been told.

use std::collections::BTreeSet;

use super::booking::Party;
use super::find::RECENT;
use crate::features::prelude::*;

/// Its key is the session's row id.
pub const TOLD: Mark<i64, Told> = Mark::new("vetting-session:", Lifetime::UntilRemoved);

pub const TOLD_IN_GRIST: Fact<i64, Told> = Fact {
    mark: TOLD,
    save: |draft, row, told| {
        let entry = told.as_ref().map(|told| told.entry.to_string());
        let Told { booking, reminded, .. } = told.unwrap_or_default();
        let (people, reminded) = (draft.ids(&booking.people), draft.ids(&reminded));
        (draft.row_at(SessionId(*row)))
            .set(session::TOLD_STARTS, booking.starts)
            .set(session::TOLD, people)
            .set(session::REMINDED, reminded)
            .set(session::CALENDAR_ENTRY, entry);
    },
    load: |reader| {
        let told = |session: &Arc<Session>| {
            let entry = session.calendar_entry().parse().ok()?;
            let booking =
                Booking { starts: session.told_starts(), people: reader.refs(session.told()) };
            Some((session.id.0, Told { booking, entry, reminded: reader.refs(session.reminded()) }))
        };
        reader.records.select(|_: &Session| true).iter().filter_map(told).collect()
    },
};

/// A session's start and its people. The default stands for a session that is cancelled, deleted or
/// long past.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Booking {
    pub starts: Option<DateTime<Utc>>,
    pub people: BTreeSet<RowRef<Person>>,
}

impl Booking {
    pub fn in_row(reader: &Reader, row: i64) -> Self {
        let session = reader.records.get(SessionId(row));
        match session.filter(|session| session.starts() > Some(reader.now() - RECENT)) {
            Some(session) => Self {
                starts: session.starts(),
                people: Party::of(reader, &session)
                    .everyone()
                    .map(|person| person.to_ref())
                    .collect(),
            },
            None => Self::default(),
        }
    }

    /// When this person is expected, if that is still ahead.
    pub fn start_for(&self, person: &RowRef<Person>, now: DateTime<Utc>) -> Option<DateTime<Utc>> {
        self.starts.filter(|starts| *starts > now && self.people.contains(person))
    }
}

#[derive(Default, Serialize, Deserialize)]
pub struct Told {
    pub booking: Booking,
    /// The session's id in people's calendars.
    pub entry: Uuid,
    pub reminded: BTreeSet<RowRef<Person>>,
}
