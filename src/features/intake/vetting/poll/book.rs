//! Ending a poll, with a session or without.

use super::state::{Ending, POLLS, Poll};
use super::tally::ShowTally;
use crate::bot::refresh::RunWatchers;
use crate::features::intake::vetting::follow;
use crate::features::prelude::*;
use crate::notify::Notice;
use crate::people::step::Step;
use crate::people::vetting::{self, ASKED, Asked};

/// Its argument is `poll:second`, so that it books the time which its label showed.
pub const BOOK: Button = Button {
    route: "book-poll",
    tier: Tier::Representative,
    press: |call, argument| Box::pin(book(call, argument)),
};
pub const CLOSE: Button = Button {
    route: "close-poll",
    tier: Tier::Representative,
    press: |call, poll| Box::pin(close(call, poll)),
};

async fn book(call: &Call, argument: &str) -> Result<()> {
    let (id, second) = argument.split_once(':').unwrap_or_default();
    let decide = |plan: &mut Plan| {
        let poll = Poll::open_with_id(plan, id)?;
        let is_meant = |starts: &DateTime<Utc>| starts.timestamp().to_string() == second;
        let Some(starts) = poll.bookable(plan)?.into_iter().find(is_meant) else {
            refuse!(
                "That time has passed, or has lost its last vettee or panelist. Look at the tally again."
            );
        };
        let party = poll.party_at(plan, starts)?;
        party.plan_session(plan, starts)?;
        let warnings = party.warnings(plan)?.into_iter();
        warnings
            .filter(|warning| !poll.agreed.contains(&digest(warning)))
            .for_each(|warning| plan.warn(warning));

        let everyone = poll.party(plan);
        let left_out = Vec::from_iter(
            everyone.everyone().filter(|it| !party.everyone().any(|other| other == *it)).cloned(),
        );
        plan_ending(plan, &poll, Ending::Booked(starts), &left_out)?;
        let mut reply = Message::from(format!(
            "✅ **Vetting session booked**\nDate: {}{}",
            plan.show(starts),
            party.lines(plan)
        ));
        if !left_out.is_empty() {
            let names = list_or(left_out.iter().map(|person| people::name(person)), "");
            reply.content += &format!("\nLeft out, not having said yes to it: {names}");
        }
        let waiting = left_out.iter().filter(|person| person.is_applicant());
        let reply = reply
            .with_all(waiting.map(|vettee| Step::FindTime.button_with_name(vettee, Style::Plain)));
        Ok((starts, party, reply))
    };
    let (starts, party, mut reply) = call.write_if_agreed("Book anyway", decide).await?;
    reply.content += &follow::tell_of_new(call, starts, &party).await;
    call.dialog.show(&reply).await
}

async fn close(call: &Call, id: &str) -> Result<()> {
    Poll::open_with_id(call, id)?;
    call.dialog
        .confirm("Close this poll without booking a time? Everyone in it is told.", "Close it")
        .await?;
    call.write(|plan| {
        let poll = Poll::open_with_id(plan, id)?;
        let everyone = Vec::from_iter(poll.party(plan).everyone().cloned());
        plan_ending(plan, &poll, Ending::Closed, &everyone)
    })
    .await?;
    call.say("✅ The poll is closed, and its vettees are back in the queue.").await
}

/// Ends a poll whose last time has passed, unless someone just has.
pub fn plan_expiry(plan: &mut Plan, id: &String) -> Result<()> {
    let Some(poll) = plan.marks.get(POLLS, id)?.filter(|poll| poll.ending.is_none()) else {
        return Ok(());
    };
    let party = poll.party(plan);
    plan_ending(plan, &poll, Ending::Expired, &Vec::from_iter(party.everyone().cloned()))?;
    let mut waiting = party.vettees;
    waiting.retain(|it| it.is_applicant() && vetting::coming_session(plan, it).is_none());
    if let Some(channel) = plan.records_channel().filter(|_| !waiting.is_empty()) {
        let names = list_or(waiting.iter().map(|vettee| people::name(vettee)), "");
        let buttons = waiting.iter().map(|it| Step::FindTime.button_with_name(it, Style::Plain));
        let text =
            format!("🗓️ The times of the poll for {names} have all passed, and none was booked.");
        plan.follow_ups.enqueue(&Post::new(channel, Message::from(text).with_all(buttons)));
    }
    Ok(())
}

fn plan_ending(
    plan: &mut Plan,
    poll: &Poll,
    ending: Ending,
    left_out: &[Arc<Person>],
) -> Result<()> {
    poll.lock(plan);
    let batch = &mut plan.follow_ups;
    batch.set(POLLS, &poll.id, &Poll { ending: Some(ending), ..poll.clone() });
    batch.enqueue(&ShowTally(poll.id.clone()));
    batch.enqueue(&RunWatchers);
    let mut others = plan.reader.marks.entries(POLLS)?;
    others.retain(|(id, other)| *id != poll.id && other.why_over(&plan.reader).is_none());
    for vettee in &poll.vettees {
        match others.iter().find(|(_, other)| other.vettees.contains(vettee)) {
            Some((id, other)) => {
                batch.set(ASKED, vettee, &Asked { poll: id.clone(), last_time: other.last_time() })
            }
            None => batch.remove(ASKED, vettee),
        }
    }
    for person in left_out {
        let next = if person.is_applicant() { " You keep your place in the queue." } else { "" };
        let text = format!(
            "🗓️ The vetting poll is closed, and you are not booked for any of its times.{next}"
        );
        batch.enqueue(&Notice::to_person(person, text, "A vetting poll").dm_only(Batch::default()));
    }
    Ok(())
}
