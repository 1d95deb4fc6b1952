//! What members do for themselves: `/rsvp me`, `withdraw` and `upcoming`.

use super::announce::Announce;
use crate::discord::{Choice, Control, Form, Input};
use crate::domain::masking::mask_emails_in;
use crate::domain::rsvp::RsvpStatus;
use crate::features::events::options::suggest_events;
use crate::features::events::sync::SyncEvent;
use crate::features::people::require_vetted;
use crate::features::prelude::*;

pub const RSVP: Button = Button {
    route: "rsvp",
    tier: Tier::Vetted,
    press: |call, tag| Box::pin(async { sign_up(call, &*call.cached_by_tag(tag)?, None).await }),
};

pub const WITHDRAW: Button = Button {
    route: "withdraw",
    tier: Tier::Vetted,
    press: |call, tag| Box::pin(async { drop_out(call, &*call.cached_by_tag(tag)?).await }),
};

/// RSVP to an event, or change your RSVP
#[poise::command(slash_command, custom_data = "Tier::Vetted")]
pub async fn me(
    context: Context<'_>,
    #[description = "The event; this thread's if left out"]
    #[autocomplete = "suggest_events"]
    event_id: Option<String>,
    #[description = "Organizers only: RSVP for this member"] member: Option<User>,
) -> Result<()> {
    let mut call = Call::begin(context).await?;
    let other = member.map(|member| member.id).filter(|id| *id != call.dialog.caller.user.id);
    if other.is_some() {
        call.dialog.needs = Tier::Organizer;
        call.dialog.caller.require(Tier::Organizer)?;
    }
    sign_up(&call, &*call.event(event_id).await?, other).await
}

/// What someone asks for with their RSVP.
#[derive(Default)]
struct Wishes {
    gear: Vec<String>,
    notes: String,
    guests: String,
}

async fn sign_up(call: &Call, event: &Event, on_behalf_of: Option<UserId>) -> Result<()> {
    let person = match on_behalf_of {
        Some(user) => call.member(user).await?,
        None => call.vetted_caller().await?,
    };
    let check_open = |event: &Event| match event.has_begun(call.now()) && on_behalf_of.is_none() {
        true => refuse!("This event has already begun. `/rsvp upcoming` lists those ahead."),
        false => event.refuse_if_cancelled(),
    };
    check_open(event)?;
    let wishes = ask_wishes(call, event, &person).await?;

    let _lock = call.locks.named(format!("rsvp of {} to {}", person.id, event.id)).await;
    let (event, person) = tokio::try_join!(call.fresh_with_rsvps(event), call.fresh(&*person))?;
    check_open(&event)?;
    if on_behalf_of.is_none() {
        require_vetted(&person)?;
    }
    let fields =
        (Fields::default().entered(rsvp::GEAR, wishes.gear).entered(rsvp::NOTES, wishes.notes))
            .entered(rsvp::GUESTS, wishes.guests);
    let noted = |fields: Fields| fields.set(rsvp::STATUS, RsvpStatus::Noted.name());
    let (mut change, existing) = (Change::default(), call.rsvp_of(&event, person.id));
    match &existing {
        Some(rsvp) if rsvp.status == RsvpStatus::Dropped => change.update(rsvp.id, noted(fields)),
        Some(rsvp) => change.update(rsvp.id, fields),
        None => drop(
            change.add::<Rsvp>(
                noted(fields)
                    .set(rsvp::EVENT, event.id)
                    .set(rsvp::PERSON, person.id)
                    .offer(rsvp::CREATED, call.now()),
            ),
        ),
    }
    let standing = existing.filter(|rsvp| rsvp.status != RsvpStatus::Dropped);
    let mut owed = SyncEvent::owed(&event);
    owed.add(&Announce::from_discord(&event, &person, standing.is_some()));
    call.commit(change, owed).await?;

    let whose = on_behalf_of
        .map_or("Your RSVP".into(), |_| format!("The RSVP of {}", call.mention(&person)));
    call.say(match standing {
        Some(rsvp) => format!(
            "✅ {whose} to {} is updated: {}.",
            call.title(&event),
            standing_for_member(&rsvp)
        ),
        None => format!(
            "✅ {whose} to {} is in. A message will follow when an organizer decides.",
            call.title(&event)
        ),
    })
    .await
}

async fn ask_wishes(call: &Call, event: &Event, person: &Person) -> Result<Wishes> {
    let earlier = call.rsvp_of(event, person.id);
    let mut wishes = earlier.map_or_else(Wishes::default, |rsvp| Wishes {
        gear: rsvp.gear.clone(),
        notes: rsvp.notes.to_string(),
        guests: rsvp.guests.to_string(),
    });
    loop {
        let gear = call.records.choices(rsvp::GEAR).into_iter().take(Message::MOST_CHOICES);
        let choices = gear
            .map(|name| Choice {
                picked: wishes.gear.contains(&name),
                value: name.clone(),
                label: name,
            })
            .collect();
        let mut question =
            Message::from(format!("RSVP to {} for {}", call.title(event), call.mention(person)));
        if call.records.has(rsvp::GEAR) {
            question.content += "\nChoose any gear to borrow, then press Send RSVP.";
            question = question.with(Control::Menu {
                id: "gear".into(),
                placeholder: "Gear to borrow".into(),
                choices,
                several: true,
            });
        }
        let question = question.button("send", "Send RSVP", Style::Primary).button(
            "notes",
            "Add notes or guests",
            Style::Plain,
        );
        let inputs = [
            Input::optional("Notes for the organizers", mask_emails_in(&wishes.notes), 1000),
            Input::optional("Guests", mask_emails_in(&wishes.guests), 200),
        ];
        let answer = call
            .dialog
            .ask_with_forms(question, vec![("notes".into(), Form::new("Send RSVP", inputs))])
            .await?;
        match answer.control.as_str() {
            "gear" => wishes.gear = answer.values,
            "notes" => {
                // Text that comes back as it was shown keeps the addresses that were masked in it.
                let edited = |input, old: String| {
                    if answer.typed(input) == mask_emails_in(&old) {
                        old
                    } else {
                        answer.typed(input).into()
                    }
                };
                return Ok(Wishes {
                    notes: edited(0, wishes.notes),
                    guests: edited(1, wishes.guests),
                    gear: wishes.gear,
                });
            }
            _ => return Ok(wishes),
        }
    }
}

/// Withdraw your RSVP
#[poise::command(slash_command, custom_data = "Tier::Vetted")]
pub async fn withdraw(
    context: Context<'_>,
    #[description = "The event; this thread's if left out"]
    #[autocomplete = "suggest_events"]
    event_id: Option<String>,
) -> Result<()> {
    let call = Call::begin(context).await?;
    drop_out(&call, &*call.event(event_id).await?).await
}

async fn drop_out(call: &Call, event: &Event) -> Result<()> {
    let person = call.vetted_caller().await?;
    let check = || async {
        let event = call.fresh_with_rsvps(event).await?;
        event.refuse_if_cancelled()?;
        if event.has_begun(call.now()) {
            refuse!("This event has already begun, so please tell an organizer instead.");
        }
        let Some(first) =
            call.rsvp_of(&event, person.id).filter(|rsvp| rsvp.status != RsvpStatus::Dropped)
        else {
            refuse!("You have no RSVP to {}, so there is nothing to withdraw.", call.title(&event));
        };
        let warning = format!(
            "You have a seat at {}. If you withdraw, it may go to someone else.",
            call.title(&event)
        );
        Ok((
            Vec::from_iter((first.status == RsvpStatus::Accepted).then_some(warning)),
            (event, first),
        ))
    };
    let (_lock, (event, first)) =
        call.once_agreed(|| call.locks.row(event.id), check, "Give up my seat").await?;
    let mut theirs = call.rsvps(&event);
    theirs.retain(|rsvp| rsvp.person == Some(person.id) && rsvp.status != RsvpStatus::Dropped);
    let (mut change, mut owed) = (Change::default(), SyncEvent::owed(&event));
    theirs
        .iter()
        .for_each(|rsvp| change.update(rsvp.id, rsvp::STATUS.to(RsvpStatus::Dropped.name())));
    call.log(
        &mut owed,
        &event,
        format!("👋 {} withdrew (was {}).", call.mention(&person), first.standing().to_lowercase()),
    );
    call.commit(change, owed).await?;
    call.say(format!(
        "✅ You have withdrawn from {}. You can RSVP again if your plans change.",
        call.title(&event)
    ))
    .await
}

/// List the posted events ahead, and where you stand with each
#[poise::command(slash_command, custom_data = "Tier::Vetted")]
pub async fn upcoming(context: Context<'_>) -> Result<()> {
    let call = Call::begin(context).await?;
    let person = call.vetted_caller().await?;
    let events = call.records.events_from(call.now(), usize::MAX);
    let entries: Vec<String> = (events.iter().filter(|event| !event.cancelled))
        .filter_map(|event| {
            let standing = match call.rsvp_of(event, person.id) {
                _ if event.staff().any(|id| id == person.id) => "on the staff",
                Some(rsvp) => standing_for_member(&rsvp),
                None => "no RSVP",
            };
            let when =
                event.starts.map_or("TBD".into(), |starts| format!("<t:{}:f>", starts.timestamp()));
            Some(format!(
                "{}\n{when} · {standing} · {}",
                call.title(event),
                call.discord.link(event.post?)
            ))
        })
        .collect();
    if entries.is_empty() {
        return call.say("No events are posted yet.").await;
    }
    call.dialog.pages("Upcoming events", &entries.join("\n")).await
}

/// "Ignored" is the organizers' own note, so a member sees it as undecided.
fn standing_for_member(rsvp: &Rsvp) -> &'static str {
    match rsvp.status {
        RsvpStatus::Accepted => "accepted",
        RsvpStatus::Waitlisted => "on the waitlist",
        RsvpStatus::Dropped => "withdrawn",
        RsvpStatus::Noted | RsvpStatus::Ignored | RsvpStatus::Other(_) => "no seat yet",
    }
}
