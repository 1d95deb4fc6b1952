//! Keeping each poll and its answers in a row of Grist.

use super::state::{ANSWERS, Answer, Ending, POLLS, Poll, UNREACHED};
use crate::features::prelude::*;
use crate::people::vetting::{ASKED, Asked};

type Key = (String, RowRef<Person>);

pub fn register(registry: &mut Registry) {
    registry
        .fact(Fact { mark: POLLS, save: save_poll, load: load_polls })
        .fact(Fact { mark: ANSWERS, save: save_answer, load: load_answers })
        .fact(Fact { mark: UNREACHED, save: save_unreached, load: load_unreached })
        .on_catch_up(note_who_is_asked);
}

#[allow(clippy::ptr_arg, reason = "a fact's key is passed as it is declared")]
fn save_poll(draft: &mut Draft, id: &String, poll: Option<Poll>) {
    let Some(poll) = poll else { return };
    let (vettees, panel) = (draft.ids(&poll.vettees), draft.ids(&poll.panel));
    let (outcome, booked) = match poll.ending {
        None => ("", None),
        Some(Ending::Booked(starts)) => (POLL_OUTCOMES[0], Some(starts)),
        Some(Ending::Closed) => (POLL_OUTCOMES[1], None),
        Some(Ending::Expired) => (POLL_OUTCOMES[2], None),
    };
    // A missing row is added only for an open poll, since someone may delete an ended poll's row.
    let mut row = draft.row_with::<VettingPoll>(vetting_poll::KEY, id, poll.ending.is_none());
    row.set(vetting_poll::VETTEES, vettees)
        .set(vetting_poll::PANEL, panel)
        .set(vetting_poll::OUTCOME, outcome)
        .set(vetting_poll::BOOKED, booked)
        .set(vetting_poll::AGREED, poll.agreed);
    for ((column, _), time) in POLL_TIMES.into_iter().zip(poll.times) {
        row.set(column, time);
    }
}

fn save_answer(draft: &mut Draft, (id, person): &Key, answer: Option<Answer>) {
    let Some(person) = draft.records.by_ref(person) else { return };
    let mut row = draft.row_with::<VettingPoll>(vetting_poll::KEY, id, false);
    let Some(poll) = row.drafted() else { return };
    row.include(vetting_poll::ANSWERED, person.id, answer.is_some());
    for (time, can_make) in times_of(&poll) {
        row.include(can_make, person.id, answer.as_ref().is_some_and(|it| it.contains(&time)));
    }
}

fn save_unreached(draft: &mut Draft, (id, person): &Key, value: Option<bool>) {
    if let Some(person) = draft.records.by_ref(person) {
        let mut row = draft.row_with::<VettingPoll>(vetting_poll::KEY, id, false);
        row.include(vetting_poll::UNREACHED, person.id, value.is_some());
    }
}

/// Returns each of a poll's times, with the column of those who can make it.
fn times_of(row: &VettingPoll) -> Vec<(DateTime<Utc>, Column)> {
    let time = |(time, can_make): (Column, Column)| Some((row.field::<Option<_>>(time)?, can_make));
    POLL_TIMES.into_iter().filter_map(time).collect()
}

fn open_rows(reader: &Reader) -> Vec<Arc<VettingPoll>> {
    reader.records.select(|row: &VettingPoll| !row.key().is_empty() && row.outcome().is_empty())
}

fn load_polls(reader: &Reader) -> Vec<(String, Poll)> {
    let poll = |row: &Arc<VettingPoll>| Poll {
        id: row.key().into(),
        times: times_of(row).into_iter().map(|(time, _)| time).collect(),
        panel: reader.refs(row.panel()),
        vettees: reader.refs(row.vettees()),
        agreed: row.agreed().to_vec(),
        ending: None,
    };
    open_rows(reader).iter().map(|row| (row.key().into(), poll(row))).collect()
}

fn load_answers(reader: &Reader) -> Vec<(Key, Answer)> {
    each_listed(reader, vetting_poll::ANSWERED, |row, person| {
        let can_make = |column| row.field::<Vec<PersonId>>(column).contains(&person);
        times_of(row).into_iter().filter(|(_, column)| can_make(*column)).map(|it| it.0).collect()
    })
}

fn load_unreached(reader: &Reader) -> Vec<(Key, bool)> {
    each_listed(reader, vetting_poll::UNREACHED, |_, _| true)
}

fn each_listed<V>(
    reader: &Reader,
    list: Column,
    value: fn(&VettingPoll, PersonId) -> V,
) -> Vec<(Key, V)> {
    let mut found = Vec::new();
    for row in open_rows(reader) {
        let people =
            row.field::<Vec<PersonId>>(list).into_iter().filter_map(|id| reader.records.get(id));
        found.extend(people.map(|it| ((row.key().into(), it.to_ref()), value(&row, it.id))));
    }
    found
}

fn note_who_is_asked(reader: &Reader, batch: &mut Batch, _: CatchUp) -> Result<()> {
    reader.marks.keys(ASKED)?.iter().for_each(|vettee| batch.remove(ASKED, vettee));
    for (id, poll) in reader.marks.entries(POLLS)? {
        for vettee in poll.vettees.iter().filter(|_| poll.ending.is_none()) {
            batch.set(ASKED, vettee, &Asked { poll: id.clone(), last_time: poll.last_time() });
        }
    }
    Ok(())
}
