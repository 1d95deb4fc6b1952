//! `/vetting pass`, and the buttons that pass or reject a vettee.

use crate::domain::status::Status;
use crate::features::intake::buttons;
use crate::features::intake::letters::ask;
use crate::features::intake::onboarding::{assign, propose};
use crate::features::prelude::*;
use crate::notify::IntakeLetter;
use crate::people::letters::progress;
use crate::people::next_step;
use crate::people::status::{Offer, confirm, confirm_vetting, unchanged};
use crate::people::vetted_role::SetVettedRole;

pub const PASSED: Button =
    buttons::PASSED.answered_by(|call, person| Box::pin(press_passed(call, RowRef::new(person))));
pub const REJECTED: Button = buttons::REJECTED
    .answered_by(|call, person| Box::pin(press_rejected(call, RowRef::new(person))));

/// Mark someone as vetted, and give them the vetted role
///
/// The same press can send their welcome, and give them a buddy from their region.
#[poise::command(slash_command, custom_data = "Tier::Representative")]
pub async fn pass(
    context: Context<'_>,
    #[description = "Someone on this server"] member: Option<User>,
    #[description = "Or anyone on the roster, even with no Discord account"]
    #[autocomplete = "suggest_people"]
    person: Option<String>,
) -> Result<()> {
    let call = Call::begin(context).await?;
    let person = call.read(|reader| people::from_options(reader, &member, &person)).await?;
    pass_if_agreed(call, &person).await
}

async fn press_passed(call: &Call, person: RowRef<Person>) -> Result<()> {
    let person = call.read(|reader| reader.records.require_row(&person)).await?;
    pass_if_agreed(call.clone(), &person).await
}

/// What can go along with passing someone.
struct Extras {
    sends_welcome: bool,
    buddy: Option<Arc<Person>>,
}

impl Extras {
    fn for_member(reader: &Reader, person: &Person) -> Result<(Self, Offer)> {
        let history = people::statuses_of(reader, person.id);
        let is_new = !history.iter().any(|action| action.status().is_some_and(Status::is_vetted));
        let sends_welcome =
            is_new && progress(reader, person, IntakeLetter::Welcome)?.may_be_sent();
        let needs_buddy =
            || is_new && person.buddy().is_none() && reader.records.can_write(person::BUDDY);
        let proposal = reader
            .if_readable(|| needs_buddy().then(|| propose::proposal(reader, person)))
            .flatten()
            .transpose()?;
        let (buddy, text) = proposal.unwrap_or_default();
        let label = match (sends_welcome, &buddy) {
            (true, Some(_)) => Some("Pass, send the welcome and assign the buddy"),
            (true, None) => Some("Pass and send the welcome"),
            (false, Some(_)) => Some("Pass and assign the buddy"),
            (false, None) => None,
        };
        Ok((Self { sends_welcome, buddy }, Offer { text, label: label.map(String::from) }))
    }
}

async fn pass_if_agreed(mut call: Call, person: &Person) -> Result<()> {
    let look = |reader: &Reader| {
        let person = reader.records.again(person)?;
        Ok((
            people::name(&person),
            person.has_status(Status::Vetted),
            Extras::for_member(reader, &person)?,
            person,
        ))
    };
    let (name, is_vetted, (extras, offer), person) = call.read(look).await?;
    let grant = SetVettedRole::grant(person.to_ref());
    if is_vetted {
        call.require(call.settings.vetted_status_tier)?;
        call.journal.enqueue(&grant)?;
        let done = format!("{name} is already vetted. {}", grant.report(&call).await);
        return next_step::reply(&call, done, &person).await;
    }

    let wants_extras = confirm_vetting(&mut call, &person, &Status::Vetted, Some(offer)).await?;
    let decide = |plan: &mut Plan| {
        let member = unchanged(plan, &person)?;
        plan.follow_ups.enqueue(&grant);
        let previous = people::status::set(plan, &member, &Status::Vetted)?;
        let buddy = extras.buddy.as_ref().and_then(|buddy| plan.records.by_ref(&buddy.to_ref()));
        let buddy = buddy.filter(|buddy| {
            wants_extras && member.buddy().is_none() && propose::open_slots(buddy) > 0
        });
        let mut assignment = buddy.map(|buddy| assign::Assignment::plan(plan, &member, &buddy));
        if let Some(assignment) = assignment.as_mut().filter(|_| !extras.sends_welcome) {
            assignment.tell_newcomer(plan)?;
        }
        Ok((previous, assignment))
    };
    let (previous, mut assignment) = call.write(decide).await?;

    let mut done = format!("✅ {name} is vetted.\nPrevious: {previous}");
    call.say_so_far(&done).await;
    done += &format!("\n{}", grant.report(&call).await);
    if wants_extras && extras.sends_welcome {
        done += &format!("\n{}", ask::send_along(&call, &person, IntakeLetter::Welcome).await?);
        if let Some(assignment) = &mut assignment {
            assignment.tell_newcomer_unless_welcomed(&call).await?;
        }
    }
    match assignment {
        Some(assignment) => done += &format!("\n{}", assignment.report(&call).await?),
        None if wants_extras && extras.buddy.is_some() => {
            done += "\n⚠️ That buddy has just been taken, so I assigned nobody."
        }
        None => {}
    }
    next_step::reply(&call, done, &person).await
}

async fn press_rejected(call: &Call, person: RowRef<Person>) -> Result<()> {
    let look = |reader: &Reader| {
        let person = reader.records.require_row(&person)?;
        let name = people::name(&person);
        if !person.is_applicant() {
            let status = people::status_name(&person);
            refuse!(
                "{name} is now “{status}”, so nothing was changed. `/roster status add` changes that."
            );
        }
        Ok((name, person))
    };
    let (name, person) = call.read(look).await?;
    let offer = Offer { text: String::new(), label: Some("Reject and send the decline".into()) };
    let wants_letter = confirm(call, &person, &Status::Rejected, Some(offer)).await?;
    let decide =
        |plan: &mut Plan| people::status::set(plan, &*unchanged(plan, &person)?, &Status::Rejected);
    let previous = call.write(decide).await?;

    let mut done = format!("✅ {name} is “{}”.\nPrevious: {previous}", Status::Rejected.name());
    if wants_letter {
        call.say_so_far(&done).await;
        done += &format!("\n{}", ask::send_along(call, &person, IntakeLetter::Decline).await?);
    }
    next_step::reply(call, done, &person).await
}
