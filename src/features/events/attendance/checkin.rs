//! `/event checkin`: the list at the gate. Each pick is stored at once, and the list is then
//! redrawn from Grist, so several organizers can check people in without losing each other's work.

use super::log_attendance::{
    Arrivals, HANDLES, PostSummary, credit_member, guest_name, guests_in, members_named,
    members_picked, not_yet_logged, numbered_guests,
};
use super::one_member::{LOG_ANYWAY, warning_if_ahead};
use crate::discord::{Answer, Choice, Control, Form, Input};
use crate::domain::matching::fold;
use crate::domain::rsvp::RsvpStatus;
use crate::features::events::choosing::find;
use crate::features::events::choosing::options::suggest_events;
use crate::features::events::rules::{prereqs, rsvp_rows};
use crate::features::events::views::{readiness, standing, view};
use crate::features::prelude::*;

/// A message has five rows of controls. The walk-ins menu and the buttons each need one row.
const MENUS_ON_A_PAGE: usize = 3;

/// Check people in at the gate, with walk-ins and guests
#[poise::command(slash_command, custom_data = "Tier::Organizer")]
pub async fn checkin(
    context: Context<'_>,
    #[description = "Which event. You can leave it out in the event's own thread or post"]
    #[autocomplete = "suggest_events"]
    event_id: Option<String>,
) -> Result<()> {
    let call = Call::begin(context).await?;
    let look = |reader: &Reader| {
        let event = find::from_option(reader, call.caller(), &event_id)?;
        find::refuse_until_restored(&event)?;
        // Build the list and discard it, so that this round trip fetches its rows too.
        list(reader, &event, 0, "");
        Ok((warning_if_ahead(reader, &event), event.to_ref()))
    };
    let (warning, event) = call.read(look).await?;
    if let Some(warning) = warning {
        call.dialog.confirm(format!("⚠️ {warning}"), LOG_ANYWAY).await?;
    }

    let mut page = 0;
    let mut latest = String::new();
    loop {
        let list = call
            .read(|reader| Ok(list(reader, &*reader.records.require_row(&event)?, page, &latest)))
            .await?;
        let inputs =
            ["Names of guests, with commas", HANDLES].map(|it| Input::optional(it, "", 1000));
        let form = Form::new("Guests, and members with no Discord", inputs);
        let answer = call.dialog.ask_with_forms(list, vec![("guests".into(), form)]).await?;
        latest = match answer.control.as_str() {
            "done" => return finish(&call, &event).await,
            "undo" => undo(&call, &event).await?,
            "promote" => make_guest_a_member(&call, &event).await?,
            "more" => {
                page += 1;
                String::new()
            }
            "refresh" => String::new(),
            _ => call.write(|plan| check_in(plan, &event, &answer)).await?,
        };
    }
}

fn list(reader: &Reader, event: &Event, page: usize, latest: &str) -> Message {
    let mut expected: Vec<Choice> =
        not_yet_logged(reader, event).iter().map(|rsvp| choice(reader, rsvp)).collect();
    expected.sort_by_key(|choice| fold(&choice.label));
    let mut message = Message::from(format!(
        "**Check-in:** {}\nHere: {} and {}. Still expected: {}.{latest}",
        view::title(reader, event),
        count(event.attendees().len(), "member"),
        count(guests_in(event.guests()).count(), "guest"),
        expected.len()
    ));
    let pages: Vec<&[Choice]> = expected.chunks(MENUS_ON_A_PAGE * Message::MOST_CHOICES).collect();
    let shown = pages.get(page % pages.len().max(1)).copied().unwrap_or_default();
    for (index, choices) in shown.chunks(Message::MOST_CHOICES).enumerate() {
        let [first, last] =
            [&choices[0], &choices[choices.len() - 1]].map(|choice| label(&choice.label, 20));
        message = message.with(Control::Menu {
            id: format!("expected{index}"),
            placeholder: if choices.len() == 1 { first } else { format!("{first} to {last}") },
            choices: choices.to_vec(),
            several: true,
        });
    }
    message =
        message.with(Control::Members { id: "walk-ins".into(), placeholder: "Walk-ins".into() });
    message = message.button("guests", "Guests or handles", Style::Plain);
    if guests_in(event.guests()).next().is_some() {
        message = message.button("promote", "A guest is a member", Style::Plain);
    }
    // A row holds five buttons, and turning the page refreshes the list too.
    let (id, label) = if pages.len() > 1 { ("more", "More names") } else { ("refresh", "Refresh") };
    message.button("undo", "Undo", Style::Plain).button(id, label, Style::Plain).button(
        "done",
        "Done",
        Style::Primary,
    )
}

fn choice(reader: &Reader, rsvp: &Rsvp) -> Choice {
    let mut text = match rsvp_rows::person_of(reader, rsvp) {
        Some(person) => people::menu_label(&person) + if person.is_vetted() { "" } else { " ⛔" },
        None => label(&guest_name(reader, rsvp), 40),
    };
    if !rsvp.guests().is_empty() {
        text += &format!(" (with {})", label(rsvp.guests(), 40));
    }
    Choice { value: value_of(reader, rsvp), label: text, picked: false }
}

/// Returns the menu value for an RSVP. The value names the person if there is one, in case the RSVP
/// is given to someone else while the list is open.
fn value_of(reader: &Reader, rsvp: &Rsvp) -> String {
    match rsvp_rows::person_of(reader, rsvp) {
        Some(person) => person.to_ref().to_string(),
        None => format!("rsvp {}", rsvp.to_ref()),
    }
}

/// Checks in the people whom `answer` names. Returns the lines that say what was done, each after a
/// line break.
fn check_in(plan: &mut Plan, event: &RowRef<Event>, answer: &Answer) -> Result<String> {
    let event = plan.records.require_row(event)?;
    find::refuse_until_restored(&event)?;
    let with_guests = |(members, warnings): (Vec<Arc<Person>>, String), guests| {
        (Arrivals { members: members.iter().map(|it| it.to_ref()).collect(), guests }, warnings)
    };
    let (came, mut warnings) = match answer.control.as_str() {
        "guests" => {
            // A walk-in must not be taken for an expected guest of the same name.
            let expected = Arrivals::with_rsvps(plan, &not_yet_logged(plan, &event)).guests;
            let guests =
                numbered_guests(answer.typed(0), &format!("{},{expected}", event.guests()));
            with_guests(members_named(plan, answer.typed(1))?, guests)
        }
        "walk-ins" => with_guests(
            members_picked(plan, &answer.values, "Add them under Guests.")?,
            String::new(),
        ),
        _ => (picked(plan, &event, &answer.values), String::new()),
    };
    let members = came.members.iter().map(|person| plan.records.require_row(person));
    let members: Vec<Arc<Person>> = members.collect::<Result<_>>()?;
    for person in members.iter().filter(|person| !person.is_vetted()) {
        warnings += &format!("\n⛔ {}.", standing::describe(person));
    }
    // Only walk-ins are checked for prerequisites. Someone with a seat was checked when they got
    // the seat.
    for person in members.iter().filter(|_| !answer.control.starts_with("expected")) {
        let prereq_warning = readiness::about_person(
            plan,
            &event,
            person,
            &prereqs::not_taken(plan, &event, person),
        );
        warnings += &people::flags::as_lines(prereq_warning.as_slice());
    }
    let names = members.iter().map(|person| people::name(person));
    let names: Vec<String> =
        names.chain(guests_in(&came.guests).map(|name| excerpt(name, 40))).collect();
    if names.is_empty() {
        return Ok(warnings);
    }
    came.add_to(plan, &event)?;
    Ok(format!("\n✅ {}{warnings}", names.join(", ")))
}

fn picked(reader: &Reader, event: &Event, values: &[String]) -> Arrivals {
    let mut rsvps = rsvp_rows::one_per_person(reader, event);
    rsvps.retain(|rsvp| values.contains(&value_of(reader, rsvp)));
    Arrivals::with_rsvps(reader, &rsvps)
}

/// Replaces a guest in the attendance with the member they turn out to be, so that the member gets
/// the credit for the class.
async fn make_guest_a_member(call: &Call, event: &RowRef<Event>) -> Result<String> {
    let guests =
        call.read(|reader| Ok(reader.records.require_row(event)?.guests().to_owned())).await?;
    let guests = Vec::from_iter(guests_in(&guests));
    // The latest guests come first, because they are probably still at the gate.
    let guests = Vec::from_iter(guests.into_iter().rev().take(Message::MOST_CHOICES));
    if guests.is_empty() {
        return Ok(String::new());
    }
    let numbered =
        || guests.iter().enumerate().map(|(index, name)| (index.to_string(), label(name, 80)));
    let choices = numbered().map(|(value, label)| Choice { value, label, picked: false }).collect();
    let menu = Control::Menu {
        id: "guest".into(),
        placeholder: "Choose a guest".into(),
        choices,
        several: false,
    };
    let forms = numbered().map(|(value, name)| {
        (value, Form::new("Which member is it?", [Input::required("Their handle", name, 100)]))
    });
    let question =
        Message::from("Which guest is a member?").with(menu).button("back", "Back", Style::Plain);
    let answer = call.dialog.ask_with_forms(question, forms.collect()).await?;
    let Some(guest) = answer.control.parse().ok().and_then(|index: usize| guests.get(index)) else {
        return Ok(String::new());
    };
    call.write(|plan| {
        let event = plan.records.require_row(event)?;
        plan.lock(&*event);
        let (members, unknown) = members_named(plan, answer.typed(0))?;
        let [member] = &members[..] else {
            return Ok(if unknown.is_empty() {
                "\n⚠️ Please give just one handle.".into()
            } else {
                unknown
            });
        };
        let name = excerpt(guest, 40);
        if !guests_in(event.guests()).any(|it| it == *guest) {
            return Ok(format!("\n⚠️ {name} is no longer among the guests."));
        }
        credit_member(plan, &event, guest, member);
        let mut done =
            format!("\n✅ The guest {name} now counts as a member: {}.", people::name(member));
        // Link the guest's RSVP from the form to the member too, or the list would still expect
        // that guest.
        let is_theirs =
            |it: &Arc<Rsvp>| it.person().is_none() && fold(&guest_name(plan, it)) == fold(guest);
        let seat =
            rsvp_rows::with_status(plan, &event, RsvpStatus::Accepted).into_iter().find(is_theirs);
        if let Some(rsvp) = seat {
            plan.change.update(rsvp.id, rsvp::PERSON.to(member.id));
            done += " So does their RSVP from the form.";
        }
        done.extend((!member.is_vetted()).then(|| format!("\n⛔ {}.", standing::describe(member))));
        Ok(done)
    })
    .await
}

async fn undo(call: &Call, event: &RowRef<Event>) -> Result<String> {
    let look = |reader: &Reader| {
        let event = reader.records.require_row(event)?;
        let choice = |value, label| Choice { value, label, picked: false };
        // The latest attendees come first, because a mistake is usually recent.
        let members = event.attendees().iter().rev().filter_map(|id| reader.records.get(*id));
        let members =
            members.map(|person| choice(person.to_ref().to_string(), people::menu_label(&person)));
        let mut choices: Vec<Choice> = members.collect();
        for guest in guests_in(event.guests()) {
            if !choices.iter().any(|other| other.value == digest(&guest)) {
                choices.push(choice(digest(&guest), format!("{} (guest)", label(guest, 80))));
            }
        }
        Ok(choices)
    };
    let choices = call.read(look).await?;
    let picked = call
        .dialog
        .pick_several("Who should come off the list? To go back, choose nobody.", choices)
        .await?;
    if picked.is_empty() {
        return Ok(String::new());
    }
    call.write(|plan| {
        let event = plan.records.require_row(event)?;
        plan.lock(&*event);
        let is_picked = |id: &PersonId| {
            plan.records
                .get(*id)
                .is_some_and(|person| picked.contains(&person.to_ref().to_string()))
        };
        let (gone, attendees): (Vec<PersonId>, Vec<PersonId>) =
            event.attendees().iter().copied().partition(is_picked);
        let (gone_guests, guests): (Vec<&str>, Vec<&str>) =
            guests_in(event.guests()).partition(|guest| picked.contains(&digest(guest)));
        let mut fields = event::ATTENDEES.to(attendees);
        if !gone_guests.is_empty() {
            fields = fields.set(event::GUESTS, guests.join(", "));
        }
        plan.change.update(event.id, fields);
        let names = gone.iter().map(|id| people::name_by_id(plan, *id));
        let names = names.chain(gone_guests.iter().map(|guest| excerpt(guest, 40)));
        Ok(format!("\n↩️ Taken off: {}", list_or(names, "nobody")))
    })
    .await
}

async fn finish(call: &Call, event: &RowRef<Event>) -> Result<()> {
    let decide = |plan: &mut Plan| {
        let event = plan.records.require_row(event)?;
        if !event.attendees().is_empty() || !event.guests().is_empty() {
            plan.follow_ups.enqueue(&PostSummary::of(&event));
        }
        Ok(format!(
            "✅ {} has {} and {}. Run `/event checkin` again for latecomers.",
            view::title(plan, &event),
            count(event.attendees().len(), "attendee"),
            count(guests_in(event.guests()).count(), "guest")
        ))
    };
    call.say(call.write(decide).await?).await
}
