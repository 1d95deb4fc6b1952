//! `/rsvp withdraw`, and its button.

use super::{find, view};
use crate::discord::Control;
use crate::domain::rsvp::RsvpStatus;
use crate::domain::status::Status;
use crate::features::events::find::WhichEvent;
use crate::features::events::options::suggest_events;
use crate::features::events::{self, sync, thread};
use crate::features::prelude::*;
use crate::notify::{NamedNotice, notify, report_reaches};

/// Anyone may withdraw, whatever has become of their standing.
pub const WITHDRAW: Button = Button {
    route: "withdraw",
    tier: Tier::Anyone,
    press: |call, event| Box::pin(withdraw_caller(call, WhichEvent::Button(RowRef::new(event)))),
};

pub fn button(event: &Event) -> Control {
    WITHDRAW.control("Withdraw", Style::Plain, event.to_ref())
}

/// Withdraw your RSVP
#[poise::command(slash_command, custom_data = "Tier::Vetted")]
pub async fn withdraw(
    context: Context<'_>,
    #[description = "The event; this thread's if left out"]
    #[autocomplete = "suggest_events"]
    event_id: Option<String>,
    #[description = "Organizers only: withdraw this member"] member: Option<User>,
) -> Result<()> {
    let mut call = Call::begin(context).await?;
    let user = member.map_or(call.caller_id(), |member| member.id);
    if user != call.caller_id() {
        call.dialog.needs = Tier::Organizer;
        call.dialog.caller.require(Tier::Organizer)?;
    }
    let with_an_rsvp = || {
        let person = people::by_account(&call, user)?;
        let mut events = call.records.events_from(call.now(), usize::MAX);
        events.retain(|event| !event.cancelled() && open_rsvp(&call, event, &person).is_some());
        Ok(events)
    };
    let if_none = "There is no RSVP to a coming event, so there is nothing to withdraw.";
    let which = WhichEvent::or_ask(&call, event_id, if_none, with_an_rsvp).await?;
    if user == call.caller_id() {
        withdraw_caller(&call, which).await
    } else {
        withdraw_member(&call, which, user).await
    }
}

async fn withdraw_caller(call: &Call, which: WhichEvent) -> Result<()> {
    let decide = |plan: &mut Plan| {
        let event = which.find(call)?;
        let person = people::by_account(call, call.caller_id())?;
        events::find::refuse_if_cancelled(&event)?;
        if event.has_begun(call.now()) {
            refuse!("This event has already begun, so please tell an organizer instead.");
        }
        let title = events::view::title(call, &event);
        let Some(rsvp) = open_rsvp(call, &event, &person) else {
            refuse!("You have no RSVP to {title}, so there is nothing to withdraw.");
        };
        if *rsvp.status() == RsvpStatus::Accepted {
            plan.warn(format!(
                "You have a seat at {title}. If you withdraw, it may go to someone else."
            ));
        }
        let line = format!("👋 {} withdrew", people::mention(call, &person));
        plan_withdrawal(call, plan, &event, &person, &rsvp, &line);
        let again =
            if person.is_vetted() { " You can RSVP again if your plans change." } else { "" };
        Ok(format!("✅ You have withdrawn from {title}.{again}"))
    };
    call.say(call.write_if_agreed("Give up my seat", decide).await?).await
}

async fn withdraw_member(call: &Call, which: WhichEvent, user: UserId) -> Result<()> {
    let decide = |plan: &mut Plan| {
        let event = which.find(call)?;
        let person = people::by_account(call, user)?;
        events::find::refuse_if_cancelled(&event)?;
        let title = events::view::title(call, &event);
        let mention = people::mention(call, &person);
        let Some(rsvp) = open_rsvp(call, &event, &person) else {
            refuse!("{mention} has no RSVP to {title}, so there is nothing to withdraw.");
        };
        if *rsvp.status() == RsvpStatus::Accepted {
            plan.warn(format!("{mention} has a seat at {title}. It may go to someone else."));
        }
        let line = format!("👋 {} withdrew {mention}", call.caller_mention());
        plan_withdrawal(call, plan, &event, &person, &rsvp, &line);
        let notices = Vec::from_iter(notice(call, &event, &person));
        notices.iter().for_each(|named| plan.follow_ups.enqueue(&named.notice));
        Ok((format!("✅ You withdrew {mention} from {title}."), notices))
    };
    let (done, notices) = call.write_if_agreed("Withdraw them", decide).await?;
    call.say(format!("{done}{}", report_reaches(&call.journal, &notices).await)).await
}

fn notice(bot: &Bot, event: &Event, person: &Person) -> Option<NamedNotice> {
    if event.has_begun(bot.now()) || person.has_status(Status::DoNotContact) {
        return None;
    }
    let text = format!(
        "👋 An organizer has withdrawn your RSVP to {}. If that is a mistake, please tell them.",
        events::view::title(bot, event)
    );
    let subject = format!("Withdrawn: {}", events::view::thread_name(bot, event));
    Some(people::named_notice(bot, person, notify(person, text, &subject)))
}

fn open_rsvp(bot: &Bot, event: &Event, person: &Person) -> Option<Arc<Rsvp>> {
    find::of_person(bot, event, person.id).filter(|rsvp| *rsvp.status() != RsvpStatus::Dropped)
}

fn plan_withdrawal(
    bot: &Bot,
    plan: &mut Plan,
    event: &Event,
    person: &Person,
    rsvp: &Rsvp,
    line: &str,
) {
    plan.lock(event);
    plan.concerns(person);
    drop_rows(bot, plan, event, person);
    sync::enqueue(&mut plan.follow_ups, event);
    let was = view::status(rsvp.status()).to_lowercase();
    thread::post_line(bot, &mut plan.follow_ups, event, format!("{line} (was {was})."));
}

pub fn drop_rows(bot: &Bot, plan: &mut Plan, event: &Event, person: &Person) {
    for rsvp in find::rows_of(bot, event, person.id) {
        if *rsvp.status() != RsvpStatus::Dropped {
            plan.change.update(rsvp.id, rsvp::STATUS.to(RsvpStatus::Dropped.name()));
        }
    }
}
