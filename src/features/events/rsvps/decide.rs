//! Accepting, waitlisting, declining and ignoring, by command or from the thread.

use std::collections::BTreeSet;

use super::decision_notice::notice_of_decision;
use super::untold;
use crate::domain::numbers::parse_numbers;
use crate::domain::rsvp::RsvpStatus;
use crate::features::events::buttons;
use crate::features::events::choosing::find;
use crate::features::events::choosing::options::suggest_events;
use crate::features::events::posts::sync;
use crate::features::events::rules::{prereqs, rsvp_rows, waitlist};
use crate::features::events::threads::thread;
use crate::features::events::views::{readiness, rsvp_view, standing, view};
use crate::features::prelude::*;
use crate::notify::{NamedNotice, report_reaches};
use crate::people::Appointment;

pub const ACCEPT: Button = buttons::ACCEPT
    .answered_by(|call, rsvp| Box::pin(press(call, RowRef::new(rsvp), RsvpStatus::Accepted)));
pub const WAITLIST: Button = buttons::WAITLIST
    .answered_by(|call, rsvp| Box::pin(press(call, RowRef::new(rsvp), RsvpStatus::Waitlisted)));

/// Three of the commands differ only in the status that they give.
macro_rules! decision_command {
    (#[doc = $about:literal] $name:ident => $status:ident) => {
        #[doc = $about]
        #[poise::command(slash_command, custom_data = "Tier::Organizer")]
        pub async fn $name(
            context: Context<'_>,
            #[description = "Numbers from /rsvp list, such as 1 3 5 or 2-4"]
            #[max_length = 500]
            numbers: String,
            #[description = "Which event. You can leave it out in the event's own thread or post"]
            #[autocomplete = "suggest_events"]
            event_id: Option<String>,
        ) -> Result<()> {
            decide_by_number(context, &numbers, &event_id, RsvpStatus::$status, None).await
        }
    };
}

decision_command! {
    /// Accept RSVPs, and tell those members
    accept => Accepted
}

decision_command! {
    /// Put RSVPs on the waitlist, and tell those members
    waitlist => Waitlisted
}

decision_command! {
    /// Set RSVPs aside without telling anyone
    ignore => Ignored
}

/// Say no to RSVPs, and tell those members
#[poise::command(slash_command, custom_data = "Tier::Organizer")]
pub async fn decline(
    context: Context<'_>,
    #[description = "Numbers from /rsvp list, such as 1 3 5 or 2-4"]
    #[max_length = 500]
    numbers: String,
    #[description = "Why; each of those members sees this"]
    #[max_length = 500]
    reason: Option<String>,
    #[description = "Which event. You can leave it out in the event's own thread or post"]
    #[autocomplete = "suggest_events"]
    event_id: Option<String>,
) -> Result<()> {
    decide_by_number(context, &numbers, &event_id, RsvpStatus::declined(), reason.as_deref()).await
}

async fn decide_by_number(
    context: Context<'_>,
    numbers: &str,
    event_id: &Option<String>,
    status: RsvpStatus,
    reason: Option<&str>,
) -> Result<()> {
    let call = Call::begin(context).await?;
    let find_rsvps = |reader: &Reader| {
        Ok((find::from_option(reader, call.caller(), event_id)?, typed_numbers(numbers)?))
    };
    decide(&call, find_rsvps, status, reason).await
}

fn typed_numbers(typed: &str) -> Result<BTreeSet<u32>> {
    parse_numbers(typed).map_err(|piece| {
        Error::mistake(format!(
            "“{}” is not an RSVP number. Write them like `1 3 5` or `2-4`.",
            excerpt(&piece, 40)
        ))
    })
}

async fn press(call: &Call, rsvp: RowRef<Rsvp>, status: RsvpStatus) -> Result<()> {
    let find_rsvps = |reader: &Reader| {
        let rsvp = reader.records.require_row(&rsvp)?;
        let Some(event) = rsvp_rows::event_of(reader, &rsvp) else {
            refuse!("That RSVP no longer has an event in Grist.");
        };
        let numbers = rsvp_rows::number_of(reader, &event, &rsvp)?.into_iter().collect();
        Ok((event, numbers))
    };
    decide(call, find_rsvps, status, None).await
}

/// Gives some RSVPs a status, and reports the result to the organizer. `find_rsvps` returns the
/// event and the numbers of the RSVPs.
async fn decide(
    call: &Call,
    find_rsvps: impl Fn(&Reader) -> Result<(Arc<Event>, BTreeSet<u32>)> + Sync,
    status: RsvpStatus,
    reason: Option<&str>,
) -> Result<()> {
    let anyway =
        if status == RsvpStatus::Accepted { "Accept anyway" } else { "Take the seat away" };
    let decide = |plan: &mut Plan| {
        let (event, numbers) = find_rsvps(plan)?;
        Ok((plan_decision(plan, call.caller(), &event, &numbers, &status, reason)?, event))
    };
    let (Decision { done, notices, not_told }, event) =
        call.write_if_agreed(anyway, decide).await?;
    let done = format!("✅ You {done}.");
    call.say_so_far(&done).await;
    let (post, reached) =
        tokio::join!(sync::report(call, &event), report_reaches(&call.journal, &notices));
    call.say(format!("{done}{reached}{not_told}\n{post}")).await
}

/// What the organizer is to be told.
struct Decision {
    done: String,
    notices: Vec<NamedNotice>,
    not_told: String,
}

fn plan_decision(
    plan: &mut Plan,
    caller: &Caller,
    event: &Event,
    numbers: &BTreeSet<u32>,
    status: &RsvpStatus,
    reason: Option<&str>,
) -> Result<Decision> {
    plan.lock(event);
    find::refuse_until_restored(event)?;
    let rsvps = to_change(plan, event, numbers, status)?;
    let warnings = match status {
        RsvpStatus::Accepted => overbooking_warnings(plan, event, &rsvps)?,
        _ => lost_seat_warnings(plan, event, &rsvps, status),
    };
    warnings.into_iter().for_each(|warning| plan.warn(warning));

    sync::enqueue_for_reply(&plan.reader, &mut plan.follow_ups, event);
    let is_over = event.has_begun(plan.now());
    if is_over && *status == RsvpStatus::Accepted {
        plan.warn(format!(
            "{} has already begun, so I will send no message.",
            view::title(plan, event)
        ));
    }
    match status {
        RsvpStatus::Waitlisted => join_queue(plan, event, &rsvps)?,
        RsvpStatus::Accepted => waitlist::give_seats(plan, event, &rsvps)?,
        _ => {}
    }
    let mut notices = Vec::new();
    let mut concerned = Vec::new();
    let mut remarks = String::new();
    for rsvp in &rsvps {
        for row in rows_to_write(plan, event, rsvp, status) {
            plan.change.update(row.id, rsvp::STATUS.to(status.name()));
        }
        if *status == RsvpStatus::Accepted && !is_over {
            check_for_a_seat(plan, event, rsvp)?;
        } else if *status == RsvpStatus::Waitlisted && rsvp.person().is_some() {
            let prereq_warning = readiness::about_rsvp(plan, event, rsvp)?;
            remarks.extend(prereq_warning.map(|it| {
                format!(
                    "\n⚠️ {it} When a seat is free I will skip them, and you can overrule that."
                )
            }));
        }
        let person = rsvp_rows::person_of(plan, rsvp);
        untold::note(plan, rsvp, person.is_none() && *status != RsvpStatus::Ignored)?;
        let Some(person) = person.filter(|_| !is_over) else { continue };
        if *status == RsvpStatus::Accepted {
            standing::warn_if_lacking(plan, event, &person);
        }
        if let Some(notice) = notice_of_decision(plan, event, &person, status, reason)? {
            plan.follow_ups.enqueue(&notice);
            notices.push(people::named_notice(plan, &person, notice));
        }
        concerned.push(person);
    }
    let names = list_or(rsvps.iter().map(|rsvp| rsvp_view::name(plan, rsvp)), "");
    let done = format!("{} {names}", status.name());
    let mut line = format!("📋 {} {done}.", caller.mention());
    line.extend(reason.map(|reason| format!("\nReason: {}", excerpt(reason, 500))));
    thread::post_line(&plan.reader, &mut plan.follow_ups, event, line);
    let not_told = match status {
        _ if is_over => "\nThe event has already begun, so I told nobody.".into(),
        RsvpStatus::Ignored => String::new(),
        _ if status.is_declined() => rsvp_view::unmatched_warning(plan, rsvps.iter()),
        _ => rsvp_view::unmatched_warning(plan, rsvps.iter()) + &standing::left_out(&concerned),
    };
    // Declining an RSVP also ends its waiver of the prerequisites.
    for rsvp in rsvps.iter().filter(|_| status.is_declined()) {
        plan.follow_ups.remove(prereqs::WAIVED, &rsvp.to_ref());
    }
    Ok(Decision { done, notices, not_told: not_told + &remarks })
}

/// Warns the organizer of a missing prerequisite or a clash before an RSVP gets a seat. If they
/// agree, a member's missing prerequisites are waived.
pub fn check_for_a_seat(plan: &mut Plan, event: &Event, rsvp: &Rsvp) -> Result<()> {
    if let Some(prereq_warning) = readiness::about_rsvp(plan, event, rsvp)? {
        plan.warn(prereq_warning);
        if rsvp.person().is_some() {
            prereqs::waive(plan, event, rsvp);
        }
    }
    let person = rsvp_rows::person_of(plan, rsvp);
    if let Some(clash) =
        person.and_then(|it| Appointment::at_event(plan, event).warning_about(plan, &it))
    {
        plan.warn(clash);
    }
    Ok(())
}

fn join_queue(plan: &mut Plan, event: &Event, rsvps: &[Arc<Rsvp>]) -> Result<()> {
    let mut offers = waitlist::offers(plan, event)?;
    offers.update_queue(&waitlist::seating(plan, event)?);
    rsvps.iter().for_each(|rsvp| offers.join_queue(&rsvp.to_ref()));
    plan.follow_ups.set(waitlist::OFFERS, &event.to_ref(), &offers);
    Ok(())
}

/// Returns the rows that get the new status, because one person can have several. Waitlisting also
/// changes their accepted rows, and declining changes all their open rows. Any other decision
/// changes only `rsvp`.
fn rows_to_write(
    reader: &Reader,
    event: &Event,
    rsvp: &Arc<Rsvp>,
    status: &RsvpStatus,
) -> Vec<Arc<Rsvp>> {
    let is_for_the_person = *status == RsvpStatus::Waitlisted || status.is_declined();
    let Some(person) = rsvp.person().filter(|_| is_for_the_person) else {
        return vec![rsvp.clone()];
    };
    let mut rows = rsvp_rows::rows_of(reader, event, person);
    rows.retain(|row| {
        row.id == rsvp.id
            || *row.status() == RsvpStatus::Accepted
            || (status.is_declined() && row.status().awaits_news())
    });
    rows
}

fn lost_seat_warnings(
    reader: &Reader,
    event: &Event,
    rsvps: &[Arc<Rsvp>],
    status: &RsvpStatus,
) -> Vec<String> {
    let untold =
        if *status == RsvpStatus::Ignored { ", and will not be told that it is gone" } else { "" };
    let written: Vec<RsvpId> = rsvps
        .iter()
        .flat_map(|rsvp| rows_to_write(reader, event, rsvp, status))
        .map(|row| row.id)
        .collect();
    let mut losing = rsvp_rows::with_status(reader, event, RsvpStatus::Accepted);
    losing.retain(|seated| {
        let rows = seated
            .person()
            .map_or(vec![seated.clone()], |person| rsvp_rows::rows_of(reader, event, person));
        rows.iter().all(|row| *row.status() != RsvpStatus::Accepted || written.contains(&row.id))
    });
    losing
        .iter()
        .map(|rsvp| format!("{} has a seat{untold}.", rsvp_view::name(reader, rsvp)))
        .collect()
}

fn overbooking_warnings(
    reader: &Reader,
    event: &Event,
    rsvps: &[Arc<Rsvp>],
) -> Result<Vec<String>> {
    let candidates: Vec<RowRef<Rsvp>> = rsvps.iter().map(|rsvp| rsvp.to_ref()).collect();
    let held = waitlist::offers(reader, event)?
        .held_by_others(&waitlist::seating(reader, event)?, &candidates);
    let Some(seats) = event.seats().filter(|seats| held + rsvps.len() > *seats) else {
        return Ok(Vec::new());
    };
    Ok(vec![format!(
        "{} has {}, with {held} taken or on offer. Accepting would put it {} over the limit.",
        view::title(reader, event),
        count(seats, "seat"),
        held + rsvps.len() - seats
    )])
}

/// Returns the RSVPs with these numbers that do not have `status` yet. If any number is unknown or
/// withdrawn, the whole command is refused.
fn to_change(
    reader: &Reader,
    event: &Event,
    numbers: &BTreeSet<u32>,
    status: &RsvpStatus,
) -> Result<Vec<Arc<Rsvp>>> {
    let mut chosen = rsvp_rows::numbered(reader, event)?;
    chosen.retain(|entry| numbers.contains(&entry.number));
    let is_unknown = |number: &&u32| !chosen.iter().any(|entry| entry.number == **number);
    if let Some(unknown) = numbers.iter().find(is_unknown) {
        refuse!(
            "There is no RSVP #{unknown}, so nothing was changed. `/rsvp list` shows the numbers."
        );
    }
    if let Some(withdrawn) = chosen.iter().find(|entry| *entry.rsvp.status() == RsvpStatus::Dropped)
    {
        refuse!(
            "#{} ({}) has withdrawn, so nothing was changed. To sign them up again, run `/rsvp me` with their name in `person`.",
            withdrawn.number,
            rsvp_view::name(reader, &withdrawn.rsvp)
        );
    }
    let mut rsvps: Vec<Arc<Rsvp>> = Vec::new();
    for entry in chosen {
        // A seat or a place on the waitlist belongs to the person, so use the row that counts for
        // them, whichever of their rows was named.
        let counted =
            entry.rsvp.person().and_then(|person| rsvp_rows::of_person(reader, event, person));
        let rsvp = counted.filter(|_| *status != RsvpStatus::Ignored).unwrap_or(entry.rsvp);
        if rsvp.status() != status && !rsvps.contains(&rsvp) {
            rsvps.push(rsvp);
        }
    }
    if rsvps.is_empty() {
        refuse!("They are already {}, so nothing was changed.", status.name());
    }
    Ok(rsvps)
}
