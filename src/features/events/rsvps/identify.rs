//! Finding out which member sent an RSVP through the form.
//!
//! Anyone can type a handle or an address. So an RSVP counts as a member's only when an organizer
//! says so, or when that member confirms it.

use super::decide;
use crate::discord::Control;
use crate::domain::rsvp::RsvpStatus;
use crate::features::events::attendance::log_attendance;
use crate::features::events::buttons;
use crate::features::events::choosing::find;
use crate::features::events::choosing::options::suggest_events;
use crate::features::events::posts::sync;
use crate::features::events::rules::{prereqs, rsvp_rows};
use crate::features::events::threads::thread;
use crate::features::events::views::{rsvp_view, view};
use crate::features::prelude::*;
use crate::notify::Notice;

/// The most buttons that suggest a member. They share a row of five with Accept and Waitlist.
const MOST_SUGGESTED: usize = 3;

pub const IT_IS: Button =
    buttons::RSVP_IS_OF.answered_by(|call, argument| Box::pin(press(call, argument)));
pub const IT_IS_MINE: Action = buttons::RSVP_IS_MINE
    .answered_by(|call, rsvp| Box::pin(confirm(call, RowRef::new(rsvp))))
    .as_a_page("Confirm your RSVP", view::of_rsvp_on_a_page);

/// Say which member an UNMATCHED RSVP from the form belongs to
#[poise::command(slash_command, custom_data = "Tier::Organizer")]
pub async fn identify(
    context: Context<'_>,
    #[description = "The RSVP's number in /rsvp list"]
    #[min = 1]
    number: u32,
    #[description = "The member who sent the RSVP"] member: Option<User>,
    #[description = "Which event. You can leave it out in the event's own thread or post"]
    #[autocomplete = "suggest_events"]
    event_id: Option<String>,
    #[description = "Or any member, even with no Discord account"]
    #[autocomplete = "suggest_members"]
    person: Option<String>,
) -> Result<()> {
    let call = Call::begin(context).await?;
    let who = Who { member, person };
    let decide = |plan: &mut Plan| {
        let event = find::from_option(plan, call.caller(), &event_id)?;
        let person = who.find(plan)?;
        let numbered = rsvp_rows::numbered(plan, &event)?;
        let Some(entry) = numbered.iter().find(|entry| entry.number == number) else {
            refuse!("There is no RSVP #{number}. `/rsvp list` shows the numbers.");
        };
        link_as_an_organizer(plan, &event, &entry.rsvp, &person)
    };
    call.say(call.write_if_agreed("Give it to them", decide).await?).await
}

async fn press(call: &Call, argument: &str) -> Result<()> {
    let (rsvp, person) = argument.split_once(':').unwrap_or_default();
    let decide = |plan: &mut Plan| {
        let (event, rsvp) = event_and_rsvp(plan, &RowRef::new(rsvp))?;
        let person = plan.records.require_row::<Person>(&RowRef::new(person))?;
        link_as_an_organizer(plan, &event, &rsvp, &person)
    };
    call.say(call.write_if_agreed("Give it to them", decide).await?).await
}

async fn confirm(call: &Call, rsvp: RowRef<Rsvp>) -> Result<()> {
    let decide = |plan: &mut Plan| {
        let person = people::vetted_caller(plan, call)?;
        let (event, rsvp) = event_and_rsvp(plan, &rsvp)?;
        let title = view::title(plan, &event);
        if live_rsvp_of(plan, &event, &person).is_some() {
            refuse!("You already have an RSVP to {title}, so there is nothing to confirm.");
        }
        if rsvp.person().is_some() || !members_with_typed_address(plan, &rsvp).contains(&person) {
            refuse!(
                "That RSVP from the form does not count as yours. To come, please send an RSVP of your own."
            );
        }
        find::refuse_if_cancelled(&event)?;
        link_to_person(plan, &event, &rsvp, &person)?;
        Ok(format!(
            "✅ Thank you. The RSVP to {title} now counts as yours. You will get a message if you are given a seat or a place on the waitlist."
        ))
    };
    call.say(call.write(decide).await?).await
}

fn event_and_rsvp(reader: &Reader, rsvp: &RowRef<Rsvp>) -> Result<(Arc<Event>, Arc<Rsvp>)> {
    let rsvp = reader.records.require_row(rsvp)?;
    match rsvp_rows::event_of(reader, &rsvp) {
        Some(event) => Ok((event, rsvp)),
        None => refuse!("That RSVP no longer has an event."),
    }
}

fn live_rsvp_of(reader: &Reader, event: &Event, person: &Person) -> Option<Arc<Rsvp>> {
    rsvp_rows::rows_of(reader, event, person.id).into_iter().find(|it| it.status().is_live())
}

/// Links an RSVP to a person for an organizer. If the RSVP is already accepted, the person gets its
/// seat, so their prerequisites and clashes are checked.
fn link_as_an_organizer(
    plan: &mut Plan,
    event: &Event,
    rsvp: &Rsvp,
    person: &Person,
) -> Result<String> {
    let done = link_to_person(plan, event, rsvp, person)?;
    if *rsvp.status() == RsvpStatus::Accepted && find::is_ahead(plan, event) {
        decide::check_for_a_seat(plan, event, &rsvp.with(rsvp::PERSON, person.id))?;
    }
    Ok(done)
}

/// Links an RSVP to a person, and returns the sentence to tell an organizer.
fn link_to_person(plan: &mut Plan, event: &Event, rsvp: &Rsvp, person: &Person) -> Result<String> {
    plan.lock(event);
    plan.concerns(person);
    let number = rsvp_rows::number_of(plan, event, rsvp)?.unwrap_or(0);
    let mention = people::mention(plan, person);
    if rsvp.person() == Some(person.id) {
        refuse!("RSVP #{number} already belongs to {mention}.");
    }
    if let Some(theirs) = live_rsvp_of(plan, event, person) {
        let theirs = rsvp_rows::number_of(plan, event, &theirs)?.unwrap_or(0);
        refuse!(
            "{mention} already has RSVP #{theirs}. Set this one aside with `/rsvp ignore numbers:{number}`."
        );
    }
    if let Some(owner) = rsvp_rows::person_of(plan, rsvp) {
        plan.follow_ups.remove(prereqs::WAIVED, &rsvp.to_ref());
        let owner = people::mention(plan, &owner);
        plan.warn(format!(
            "RSVP #{number} already belongs to {owner}, who would lose it and not be told."
        ));
    }
    let mut fields = rsvp::PERSON.to(person.id);
    if rsvp.status().is_blank() {
        fields = fields.set(rsvp::STATUS, RsvpStatus::Noted.name());
    }
    plan.change.update(rsvp.id, fields);
    let guest = log_attendance::guest_name(plan, rsvp);
    log_attendance::credit_member(plan, event, &guest, person);

    sync::enqueue(&mut plan.follow_ups, event);
    let background =
        rsvp_view::background(plan, event, &rsvp.with(rsvp::PERSON, person.id)).join("\n");
    let line = format!("🔎 RSVP #{number} is {mention}.\n{background}");
    thread::post_line(&plan.reader, &mut plan.follow_ups, event, line);
    Ok(format!("✅ RSVP #{number} now belongs to {mention}."))
}

/// Returns the members who have the address that was typed into the form.
fn members_with_typed_address(reader: &Reader, rsvp: &Rsvp) -> Vec<Arc<Person>> {
    let key = reader.if_readable(|| rsvp.email_key().to_owned()).filter(|key| !key.is_empty());
    let mut people = key.map(|key| reader.records.people_with_email_key(&key)).unwrap_or_default();
    people.retain(|person| person.is_vetted());
    people
}

/// Returns an organizer's button for each member who has an RSVP's address or its name.
pub fn suggestions(reader: &Reader, event: &Event, rsvp: &Rsvp) -> Vec<Control> {
    if rsvp.person().is_some() {
        return Vec::new();
    }
    let mut people = members_with_typed_address(reader, rsvp);
    let named = reader.if_readable(|| reader.records.people_named(rsvp.submitted_name()));
    people.extend(Vec::from_iter(
        named.into_iter().flatten().filter(|it| it.is_vetted() && !people.contains(it)),
    ));
    people.retain(|person| live_rsvp_of(reader, event, person).is_none());
    let button = |person: &Arc<Person>| {
        let label = format!("It is {} (#{})", people::menu_label(person), person.id);
        buttons::RSVP_IS_OF.control(
            &label,
            Style::Plain,
            format!("{}:{}", rsvp.to_ref(), person.to_ref()),
        )
    };
    people.iter().take(MOST_SUGGESTED).map(button).collect()
}

/// Asks each member who has the typed address whether the RSVP is theirs. Nobody is asked twice
/// about one event, so a stranger cannot use the form to flood a member with messages.
pub fn ask_members(reader: &Reader, batch: &mut Batch, event: &Event, rsvp: &Rsvp) {
    if rsvp.person().is_some() || !find::is_ahead(reader, event) {
        return;
    }
    let title = view::title(reader, event);
    let text = format!(
        "🙋 Someone gave your email address on the RSVP form for {title}. If that was you, please confirm it. If it was not, you need not do anything."
    );
    let button = buttons::RSVP_IS_MINE.control("It is my RSVP", Style::Primary, rsvp.to_ref());
    let subject = format!("Confirm your RSVP: {}", view::thread_name(reader, event));
    for person in members_with_typed_address(reader, rsvp)
        .iter()
        .filter(|it| live_rsvp_of(reader, event, it).is_none())
    {
        let message = Message::from(&text).with(button.clone());
        let notice = Notice::to_person(person, Eligible::Members, message, &subject)
            .because("your address was typed into the RSVP form")
            .keyed(format!("form-rsvp:{}:{}", event.to_ref(), person.to_ref()));
        batch.enqueue(
            &notice.needing_its_buttons(Batch::default()).rechecking(&Unconfirmed(rsvp.to_ref())),
        );
    }
}

#[derive(Serialize, Deserialize)]
pub struct Unconfirmed(RowRef<Rsvp>);

impl Recheck for Unconfirmed {
    const KIND: &'static str = "unconfirmed-rsvp";

    fn recheck(&self, reader: &Reader) -> Result<Verdict> {
        let rsvp = reader.records.by_ref(&self.0).filter(|rsvp| rsvp.person().is_none());
        let event = rsvp.and_then(|rsvp| rsvp_rows::event_of(reader, &rsvp));
        Ok(Verdict::true_if(event.is_some_and(|event| find::is_ahead(reader, &event))))
    }
}
