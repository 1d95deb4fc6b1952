//! `/rsvp withdraw`, and its button.

use crate::domain::rsvp::RsvpStatus;
use crate::domain::status::Status;
use crate::features::events::buttons;
use crate::features::events::choosing::find;
use crate::features::events::choosing::find::WhichEvent;
use crate::features::events::choosing::options::suggest_events;
use crate::features::events::posts::sync;
use crate::features::events::rules::involved::Participant;
use crate::features::events::rules::rsvp_rows;
use crate::features::events::threads::thread;
use crate::features::events::views::{rsvp_view, view};
use crate::features::prelude::*;
use crate::notify::{NamedNotice, Notice, report_reaches};

pub const WITHDRAW: Action = buttons::WITHDRAW
    .answered_by(|call, event| {
        Box::pin(withdraw_caller(call, WhichEvent::Button(RowRef::new(event))))
    })
    .as_a_page("Withdraw your RSVP", view::on_a_page);

/// Withdraw your RSVP
#[poise::command(slash_command, custom_data = "Tier::Vetted")]
pub async fn withdraw(
    context: Context<'_>,
    #[description = "Which event. You can leave it out in the event's own thread or post"]
    #[autocomplete = "suggest_events"]
    event_id: Option<String>,
    #[description = "Organizers only: withdraw this member"] member: Option<User>,
    #[description = "Organizers only: or any member, even with no Discord account"]
    #[autocomplete = "suggest_members"]
    person: Option<String>,
) -> Result<()> {
    let who = Who { member, person };
    let mut call = Call::begin(context).await?;
    let is_for_another = who.is_not(call.caller().id());
    if is_for_another {
        call.require(Tier::Organizer)?;
    }
    let with_an_rsvp = |reader: &Reader| {
        let person =
            if is_for_another { who.find(reader)? } else { people::own_record(reader, &call)? };
        let mut events = reader.records.events_from(reader.now(), usize::MAX);
        events.retain(|event| !event.cancelled() && open_rsvp(reader, event, &person).is_some());
        Ok(events)
    };
    let if_none = "There is no RSVP to a coming event, so there is nothing to withdraw.";
    let which = WhichEvent::or_ask(&call, event_id, if_none, with_an_rsvp).await?;
    match is_for_another {
        true => withdraw_member(&call, which, &who).await,
        false => withdraw_caller(&call, which).await,
    }
}

async fn withdraw_caller(call: &Call, which: WhichEvent) -> Result<()> {
    let decide = |plan: &mut Plan| {
        let event = which.find(plan, call.caller())?;
        let person = people::own_record(plan, call)?;
        find::refuse_if_cancelled(&event)?;
        if event.has_begun(plan.now()) {
            refuse!("This event has already begun, so please tell an organizer instead.");
        }
        let title = view::title(plan, &event);
        let Some(rsvp) = open_rsvp(plan, &event, &person) else {
            refuse!("You have no RSVP to {title}, so there is nothing to withdraw.");
        };
        if *rsvp.status() == RsvpStatus::Accepted {
            plan.warn(format!(
                "You have a seat at {title}. If you withdraw, it may go to someone else."
            ));
        }
        let line = format!("👋 {} withdrew", people::mention(plan, &person));
        plan_withdrawal(plan, &event, &person, &rsvp, &line);
        let again =
            if person.is_vetted() { " You can RSVP again if your plans change." } else { "" };
        Ok(format!("✅ You have withdrawn from {title}.{again}"))
    };
    call.say(call.write_if_agreed("Give up my seat", decide).await?).await
}

async fn withdraw_member(call: &Call, which: WhichEvent, who: &Who) -> Result<()> {
    let decide = |plan: &mut Plan| {
        let event = which.find(plan, call.caller())?;
        let person = who.find(plan)?;
        find::refuse_if_cancelled(&event)?;
        let title = view::title(plan, &event);
        let mention = people::mention(plan, &person);
        let Some(rsvp) = open_rsvp(plan, &event, &person) else {
            refuse!("{mention} has no RSVP to {title}, so there is nothing to withdraw.");
        };
        if *rsvp.status() == RsvpStatus::Accepted {
            plan.warn(format!("{mention} has a seat at {title}. It may go to someone else."));
        }
        let line = format!("👋 {} withdrew {mention}", call.caller().mention());
        plan_withdrawal(plan, &event, &person, &rsvp, &line);
        let notices = Vec::from_iter(notice(plan, &event, &person));
        notices.iter().for_each(|named| plan.follow_ups.enqueue(&named.notice));
        Ok((format!("✅ You withdrew {mention} from {title}."), notices))
    };
    let (done, notices) = call.write_if_agreed("Withdraw them", decide).await?;
    call.say_so_far(&done).await;
    call.say(format!("{done}{}", report_reaches(&call.journal, &notices).await)).await
}

fn notice(reader: &Reader, event: &Event, person: &Person) -> Option<NamedNotice> {
    if event.has_begun(reader.now()) || person.has_status(Status::DoNotContact) {
        return None;
    }
    let text = format!(
        "👋 An organizer has withdrawn your RSVP to {}. If that is a mistake, please tell them.",
        view::title(reader, event)
    );
    let subject = format!("Withdrawn: {}", view::thread_name(reader, event));
    Some(people::named_notice(
        reader,
        person,
        Notice::to_person(person, Eligible::AnyoneConcerned, text, &subject)
            .because(view::EMAIL_REASON)
            .rechecking(&Withdrawn(Participant::of(event, person))),
    ))
}

#[derive(Serialize, Deserialize)]
pub struct Withdrawn(Participant);

impl Recheck for Withdrawn {
    const KIND: &'static str = "withdrawn";

    fn recheck(&self, reader: &Reader) -> Result<Verdict> {
        let found = self.0.if_event_is_on(reader);
        let is_back =
            found.is_some_and(|(event, person)| open_rsvp(reader, &event, &person).is_some());
        Ok(Verdict::true_if(!is_back))
    }
}

fn open_rsvp(reader: &Reader, event: &Event, person: &Person) -> Option<Arc<Rsvp>> {
    rsvp_rows::of_person(reader, event, person.id).filter(|rsvp| rsvp.status().awaits_news())
}

fn plan_withdrawal(plan: &mut Plan, event: &Event, person: &Person, rsvp: &Rsvp, line: &str) {
    plan.lock(event);
    plan.concerns(person);
    drop_rows(plan, event, person);
    sync::enqueue(&mut plan.follow_ups, event);
    let was = match rsvp.status().is_undecided() {
        true => "still undecided".into(),
        false => rsvp_view::status(rsvp.status()).to_lowercase(),
    };
    thread::post_line(&plan.reader, &mut plan.follow_ups, event, format!("{line} (was {was})."));
}

pub fn drop_rows(plan: &mut Plan, event: &Event, person: &Person) {
    for rsvp in rsvp_rows::rows_of(plan, event, person.id) {
        if rsvp.status().awaits_news() {
            plan.change.update(rsvp.id, rsvp::STATUS.to(RsvpStatus::Dropped.name()));
        }
    }
}
