//! The **I can do it** button: a member offers to take an open role, and an organizer answers.

use poise::ChoiceParameter;

use super::offer;
use super::offer::Offer;
use super::roles::{ADD_ANYWAY, plan_role};
use crate::features::events::buttons;
use crate::features::events::choosing::find;
use crate::features::events::rules::involved::Participant;
use crate::features::events::rules::role::Role;
use crate::features::events::threads::questions;
use crate::features::events::views::view;
use crate::features::prelude::*;
use crate::notify::Notice;

pub const VOLUNTEER: Action = buttons::VOLUNTEER
    .answered_by(|call, event| Box::pin(volunteer(call, RowRef::new(event))))
    .as_a_page_that_asks("Offer to help");
pub const CONFIRM: Button =
    buttons::CONFIRM_VOLUNTEER.answered_by(|call, argument| Box::pin(confirm(call, argument)));
pub const DECLINE: Button =
    buttons::DECLINE_VOLUNTEER.answered_by(|call, argument| Box::pin(decline(call, argument)));

async fn volunteer(call: &Call, event: RowRef<Event>) -> Result<()> {
    let look = |reader: &Reader| {
        let person = people::vetted_caller(reader, call)?;
        let event = reader.records.require_row(&event)?;
        let text = format!(
            "Which role can you take at {}?{}",
            view::title(reader, &event),
            view::clash_line(reader, &event, &person)
        );
        let choices = open_roles(reader, &event)?.into_iter();
        let question = choices.fold(Message::from(text), |question, role| {
            question.button(role.name(), role.title(&event), Style::Primary)
        });
        Ok(question.button("cancel", "Cancel", Style::Plain))
    };
    let answer = call.dialog.ask(call.read(look).await?).await?;
    if answer.control == "cancel" {
        return call.dialog.cancel().await;
    }
    let role = offer::role_named(&answer.control)?;

    let decide = |plan: &mut Plan| {
        let person = people::vetted_caller(plan, call)?;
        let offer = Offer { event: plan.records.require_row(&event)?, person, role };
        plan.lock(&*offer.event);
        if !open_roles(plan, &offer.event)?.contains(&role) {
            refuse!("That role has just been filled. Thank you for offering.");
        }
        if plan.marks.contains(offer::WAITING, &offer.key())? {
            questions::restore_deleted(&plan.reader, &mut plan.follow_ups, &event)?;
            return Ok("You have already offered to help.");
        }
        let question =
            Message::from(offer.line(plan)).with_all(buttons::answer_volunteer(&offer.argument()));
        questions::ask(
            &plan.reader,
            &mut plan.follow_ups,
            &offer.event,
            offer.argument(),
            question,
        );
        plan.follow_ups.set(offer::WAITING, &offer.key(), &true);
        Ok("✅ Thank you.")
    };
    let done = call.write(decide).await?;
    call.say(format!("{done} You will get a message when an organizer answers.")).await
}

fn open_roles(reader: &Reader, event: &Event) -> Result<Vec<Role>> {
    find::refuse_if_cancelled(event)?;
    if event.has_begun(reader.now()) {
        refuse!("This event has already begun. `/rsvp upcoming` lists those ahead.");
    }
    let open = Role::open_at(reader, event);
    if open.is_empty() {
        refuse!("Every role is filled. Thank you for offering.");
    }
    Ok(open)
}

async fn confirm(call: &Call, argument: &str) -> Result<()> {
    let decide = |plan: &mut Plan| {
        let offer = Offer::from_argument(plan, argument)?;
        find::refuse_until_restored(&offer.event)?;
        let holders = offer.role.holders(&offer.event).iter();
        let names = list_or(holders.map(|id| people::name_by_id(plan, *id)), "");
        if !names.is_empty() {
            plan.warn(format!("That role is now held by {names}."));
        }
        if !plan.marks.contains(offer::WAITING, &offer.key())? {
            let name = people::name(&offer.person);
            plan.warn(format!(
                "I have no open offer from {name}. It may have been withdrawn or declined."
            ));
        }
        if offer.event.has_begun(plan.now()) {
            plan.warn("This event has already begun. They would get the credit for staffing it.");
        }
        plan_role(plan, call.caller(), offer.event, offer.role, vec![offer.person], true)
    };
    call.write_if_agreed(ADD_ANYWAY, decide).await?.report(call).await
}

async fn decline(call: &Call, argument: &str) -> Result<()> {
    let decide = |plan: &mut Plan| {
        let offer = Offer::from_argument(plan, argument)?;
        let Offer { event, person, role } = &offer;
        plan.lock(&**event);
        if role.holders(event).contains(&person.id) {
            refuse!("They already have that role. To take it away, run `/event role remove`.");
        }
        if !plan.marks.contains(offer::WAITING, &offer.key())? {
            refuse!("That offer has already been answered.");
        }
        offer.close(plan, call.caller(), "Declined");
        let text = format!(
            "🧢 Thank you for offering to be {} at {}. The organizers do not need you for that this time.",
            role.title(event),
            view::title(plan, event)
        );
        let subject = format!("Your offer: {}", view::thread_name(plan, event));
        plan.follow_ups.enqueue(
            &Notice::to_person(person, Eligible::Members, text, &subject)
                .because("you offered to help at this event")
                .rechecking(&OfferDeclined(Participant::of(event, person), *role)),
        );
        Ok(format!("✅ You declined the offer of {}. I will thank them.", people::name(person)))
    };
    call.say(call.write(decide).await?).await
}

#[derive(Serialize, Deserialize)]
pub struct OfferDeclined(Participant, Role);

impl Recheck for OfferDeclined {
    const KIND: &'static str = "offer-declined";

    fn recheck(&self, reader: &Reader) -> Result<Verdict> {
        let found = self.0.if_event_is_on(reader);
        let has_it_now =
            found.is_some_and(|(event, person)| self.1.holders(&event).contains(&person.id));
        Ok(Verdict::true_if(!has_it_now))
    }
}
