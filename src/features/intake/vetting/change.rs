//! `/vetting session move` and `/vetting session cancel`.
//!
//! A cancelled session keeps its row and loses its date, so moving it brings it back.

use super::booking::Party;
use super::find::{LOCK, suggest_sessions};
use super::{find, follow};
use crate::domain::dates::Leaning;
use crate::domain::when::When;
use crate::features::intake::buttons;
use crate::features::prelude::*;
use crate::people::step::Step;
use crate::people::{flags, notes, vetting};

pub const CANCEL: Button =
    buttons::CANCEL_SESSION.answered_by(|call, code| Box::pin(cancel_if_agreed(call, code)));

/// Move a vetting session, or bring back a cancelled one, and tell everyone in it
#[poise::command(slash_command, rename = "move", custom_data = "Tier::Representative")]
pub async fn reschedule(
    context: Context<'_>,
    #[description = "Which session"]
    #[autocomplete = "suggest_sessions"]
    session: String,
    #[description = "The new day; leave it out to keep the day"]
    #[max_length = 60]
    date: Option<String>,
    #[description = "The new time; leave it out to keep the time"]
    #[max_length = 30]
    time: Option<String>,
) -> Result<()> {
    let call = Call::begin(context).await?;
    if date.is_none() && time.is_none() {
        refuse!("Give a new `date`, a new `time`, or both.");
    }
    let look = |reader: &Reader| {
        let session = find::from_text(reader, &session)?;
        let (starts, note) = new_start(reader, &session, date.as_deref(), time.as_deref())?;
        let question = move_question(reader, &session, starts, note)?;
        Ok((find::code(reader, &session), starts, question))
    };
    let (code, starts, question) = call.read(look).await?;
    call.dialog.confirm(question, "Move the session").await?;

    let decide = |plan: &mut Plan| {
        let session = find::from_text(plan, &code)?;
        Party::of(plan, &session).refuse_clash(plan, starts)?;
        plan_start(plan, call.caller(), &session, Some(starts));
        Ok(session.id)
    };
    let id = call.write(decide).await?;
    let done = format!("✅ The session is now on {}.", call.show(starts));
    call.say_so_far(&done).await;
    call.say(done + &follow::tell_now(&call, id).await).await
}

/// Cancel a vetting session, and tell everyone in it
///
/// Its vettees go back in the queue. `/vetting session move` brings it back.
#[poise::command(slash_command, custom_data = "Tier::Representative")]
pub async fn cancel(
    context: Context<'_>,
    #[description = "Which session"]
    #[autocomplete = "suggest_sessions"]
    session: String,
) -> Result<()> {
    cancel_if_agreed(&Call::begin(context).await?, &session).await
}

async fn cancel_if_agreed(call: &Call, typed: &str) -> Result<()> {
    let look = |reader: &Reader| {
        let session = find::from_text(reader, typed)?;
        let Some(starts) = session.starts() else { refuse!("That session is already cancelled.") };
        if !session.no_shows().is_empty() {
            refuse!(
                "Someone is marked as a no-show at that session, and cancelling would not clear that. First run `/vetting session noshow undo:true`."
            );
        }
        let past = if starts <= reader.now() {
            "\n⚠️ It is in the past, so nobody will be told."
        } else {
            ""
        };
        let people = Party::of(reader, &session).lines(reader);
        let question = format!("Cancel the session of {}?{people}{past}", reader.show(starts));
        Ok((find::code(reader, &session), starts, question))
    };
    let (code, starts, question) = call.read(look).await?;
    call.dialog.confirm(question, "Cancel the session").await?;

    let decide = |plan: &mut Plan| {
        let session = find::from_text(plan, &code)?;
        plan_start(plan, call.caller(), &session, None);
        let vettees = Party::of(plan, &session).vettees;
        let waiting = vettees.iter().filter(|vettee| vettee.is_applicant());
        let buttons = waiting.map(|vettee| Step::FindTime.button_with_name(vettee, Style::Plain));
        Ok((session.id, Vec::from_iter(buttons.take(Message::MOST_BUTTONS))))
    };
    let (id, buttons) = call.write(decide).await?;
    let mut done = format!(
        "✅ The session of {} is cancelled. `/vetting session move` brings it back.",
        call.show(starts)
    );
    call.say_so_far(&done).await;
    done += &follow::tell_now(call, id).await;
    call.dialog.show(&Message::from(done).with_all(buttons)).await
}

/// Returns the new start, with a note of how an unclear phrase was taken.
fn new_start(
    chapter: &Chapter,
    session: &Session,
    date: Option<&str>,
    time: Option<&str>,
) -> Result<(DateTime<Utc>, Option<String>)> {
    let old = session.starts().map(|starts| starts.with_timezone(&chapter.settings.zone));
    let both = || Error::mistake("That session is cancelled, so give both a `date` and a `time`.");
    let date =
        date.map(String::from).or(old.map(|old| old.date_naive().to_string())).ok_or_else(both)?;
    let when = When::parse(&date, time, chapter.today(), Leaning::Ahead).map_err(unclear_date)?;
    let usual = when.time().or(old.map(|old| old.time())).ok_or_else(both)?;
    let starts = when.start(usual, chapter.settings.zone).map_err(unclear_date)?;
    Ok((starts, when.note().map(String::from)))
}

fn move_question(
    reader: &Reader,
    session: &Session,
    starts: DateTime<Utc>,
    note: Option<String>,
) -> Result<String> {
    let new = reader.show(starts);
    if session.starts() == Some(starts) {
        refuse!("That session is already on {new}.");
    }
    if starts > reader.now() && !session.no_shows().is_empty() {
        refuse!(
            "That session has already been held, because someone is marked as a no-show there. Book another with `/vetting session new`."
        );
    }
    let party = Party::of(reader, session);
    party.refuse_clash(reader, starts)?;

    let mut warnings = Vec::from_iter(note);
    warnings.extend((starts <= reader.now()).then(|| format!("{new} is in the past.")));
    warnings.extend(party.clashes(reader, starts, Some(session.id)));
    for vettee in &party.vettees {
        let name = people::name(vettee);
        let mut others = vetting::sessions_of(reader, vettee).into_iter();
        if !vettee.is_applicant() {
            warnings.push(format!("{name} is “{}”.", people::status_name(vettee)));
        } else if let Some((other, _)) =
            others.find(|(at, it)| *at > reader.now() && it.id != session.id)
        {
            warnings.push(format!("{name} has another session on {}.", reader.show(other)));
        }
    }
    let which = session
        .starts()
        .map_or("cancelled session".into(), |old| format!("session of {}", reader.show(old)));
    Ok(format!(
        "Move the {which} to **{new}**?{}{}",
        party.lines(reader),
        flags::as_lines(&warnings)
    ))
}

fn plan_start(plan: &mut Plan, caller: &Caller, session: &Session, starts: Option<DateTime<Utc>>) {
    plan.lock_named(LOCK);
    let mut fields = session::STARTS.to(starts);
    let note = match (session.starts(), starts) {
        (Some(old), None) => Some(format!("Cancelled; it was to be on {}.", plan.show(old))),
        (None, _) => Some("Booked again.".into()),
        _ => None,
    };
    if let Some(note) = note
        && let Some(earlier) = plan.if_readable(|| session.notes())
    {
        fields = fields.set_if_present(
            session::NOTES,
            notes::with_line(earlier, &notes::line(plan, caller, &note)),
        );
    }
    plan.change.update(session.id, fields);
}
