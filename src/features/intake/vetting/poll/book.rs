//! Ending a poll, with a session or without.

use super::state::{Ending, Poll};
use super::tally;
use crate::features::intake::buttons;
use crate::features::intake::vetting::follow;
use crate::features::prelude::*;
use crate::people::step::Step;

pub const BOOK: Button = buttons::BOOK.answered_by(|call, argument| Box::pin(book(call, argument)));
pub const CLOSE: Button = buttons::CLOSE_POLL.answered_by(|call, poll| Box::pin(close(call, poll)));

async fn book(call: &Call, argument: &str) -> Result<()> {
    let (id, second) = argument.split_once(':').unwrap_or_default();
    let decide = |plan: &mut Plan| {
        let poll = Poll::open_with_id(plan, id)?;
        let is_meant = |starts: &DateTime<Utc>| starts.timestamp().to_string() == second;
        let Some(starts) = poll.bookable(plan)?.into_iter().find(is_meant) else {
            refuse!(
                "That time has passed, or it no longer has both a vettee and a panelist. Look at the tally again."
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
        tally::plan_ending(plan, &poll, Ending::Booked(starts), &left_out)?;
        let mut reply = Message::from(format!(
            "✅ **Vetting session booked**\nDate: {}{}",
            plan.show(starts),
            party.lines(plan)
        ));
        if !left_out.is_empty() {
            let names = list_or(left_out.iter().map(|person| people::name(person)), "");
            reply.content +=
                &format!("\nNot booked, because they did not say yes to this time: {names}");
        }
        let waiting = left_out.iter().filter(|person| person.is_applicant());
        let reply = reply
            .with_all(waiting.map(|vettee| Step::FindTime.button_with_name(vettee, Style::Plain)));
        Ok((starts, party, reply))
    };
    let (starts, party, mut reply) = call.write_if_agreed("Book anyway", decide).await?;
    call.say_so_far(&reply.content).await;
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
        tally::plan_ending(plan, &poll, Ending::Closed, &everyone)
    })
    .await?;
    call.say("✅ The poll is closed, and its vettees are back in the queue.").await
}
