//! `/event checkin`: the list at the gate. Each pick is stored at once, and the list is then drawn
//! anew from Grist, so several organizers can work on it and none of them can lose anything.

use super::log_attendance::{Came, PostSummary, guests_in, not_yet_logged};
use super::one_member::{LOG_ANYWAY, warning_if_ahead};
use crate::discord::text::plain;
use crate::discord::{Answer, Choice, Control, Form, Input};
use crate::domain::matching::fold;
use crate::features::events::choosing::find;
use crate::features::events::choosing::options::suggest_events;
use crate::features::events::rules::rsvp_rows;
use crate::features::events::views::{rsvp_view, standing, view};
use crate::features::prelude::*;

/// A message has five rows, and the walk-ins and the buttons need one each.
const MENUS_ON_A_PAGE: usize = 3;

/// Check people in at the gate, with walk-ins and guests
#[poise::command(slash_command, custom_data = "Tier::Organizer")]
pub async fn checkin(
    context: Context<'_>,
    #[description = "The event; this thread's if left out"]
    #[autocomplete = "suggest_events"]
    event_id: Option<String>,
) -> Result<()> {
    let call = Call::begin(context).await?;
    let look = |reader: &Reader| {
        let event = find::from_option(reader, call.caller(), &event_id)?;
        find::refuse_if_cancelled(&event)?;
        // Looked up now, so that all is read in one round trip.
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
        let form = Form::new("Guests", [Input::required("Names, separated by commas", "", 1000)]);
        let answer = call.dialog.ask_with_forms(list, vec![("guests".into(), form)]).await?;
        latest = match answer.control.as_str() {
            "done" => return finish(&call, &event).await,
            "undo" => undo(&call, &event).await?,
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
    if pages.len() > 1 {
        message = message.button("more", "More names", Style::Plain);
    }
    message
        .button("guests", "Guests", Style::Plain)
        .button("undo", "Undo", Style::Plain)
        .button("refresh", "Refresh", Style::Plain)
        .button("done", "Done", Style::Primary)
}

fn choice(reader: &Reader, rsvp: &Rsvp) -> Choice {
    let mut text = plain(&rsvp_view::public_name(reader, rsvp));
    if rsvp_rows::person_of(reader, rsvp).is_some_and(|person| !person.is_vetted()) {
        text += " ⛔";
    }
    if !rsvp.guests().is_empty() {
        text += &format!(" (with {})", label(rsvp.guests(), 40));
    }
    Choice { value: value_of(reader, rsvp), label: text, picked: false }
}

/// It names the person, in case the RSVP is given to someone else while the list is open.
fn value_of(reader: &Reader, rsvp: &Rsvp) -> String {
    match rsvp_rows::person_of(reader, rsvp) {
        Some(person) => person.to_ref().to_string(),
        None => format!("rsvp {}", rsvp.to_ref()),
    }
}

/// Returns the lines that say what was done, each after a line break.
fn check_in(plan: &mut Plan, event: &RowRef<Event>, answer: &Answer) -> Result<String> {
    let event = plan.records.require_row(event)?;
    find::refuse_if_cancelled(&event)?;
    let (came, mut warnings) = match answer.control.as_str() {
        "guests" => (Came { members: Vec::new(), guests: answer.typed(0).into() }, String::new()),
        "walk-ins" => walk_ins(plan, &answer.values)?,
        _ => (picked(plan, &event, &answer.values), String::new()),
    };
    let members = came.members.iter().map(|person| plan.records.require_row(person));
    let members: Vec<Arc<Person>> = members.collect::<Result<_>>()?;
    for person in members.iter().filter(|person| !person.is_vetted()) {
        warnings += &format!("\n⛔ {}.", standing::describe(person));
    }
    let guests = Vec::from_iter(guests_in(event.guests()).chain(guests_in(&came.guests)).map(fold));
    if let Some(index) = (guests_in(event.guests()).count()..guests.len())
        .find(|index| guests[..*index].contains(&guests[*index]))
    {
        let name = excerpt(&guests[index], 40);
        warnings += &format!(
            "\n⚠️ “{name}” is on the list only once. For another of that name, add an initial."
        );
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

fn picked(reader: &Reader, event: &Event, values: &[String]) -> Came {
    let mut rsvps = rsvp_rows::one_each(reader, event);
    rsvps.retain(|rsvp| values.contains(&value_of(reader, rsvp)));
    Came::with_rsvps(reader, &rsvps)
}

fn walk_ins(reader: &Reader, users: &[String]) -> Result<(Came, String)> {
    let mut came = Came::default();
    let mut warnings = String::new();
    for user in users.iter().filter_map(|user| user.parse().ok()) {
        match reader.records.person_with_account(user)? {
            Some(person) => came.members.push(person.to_ref()),
            None => {
                warnings += &format!("\n⚠️ <@{user}> is not on the roster. Add them under Guests.")
            }
        }
    }
    Ok((came, warnings))
}

async fn undo(call: &Call, event: &RowRef<Event>) -> Result<String> {
    let look = |reader: &Reader| {
        let event = reader.records.require_row(event)?;
        let choice = |value, label| Choice { value, label, picked: false };
        // The latest come first, since a slip is usually fresh.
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
        .pick_several("Who is not here after all? To go back, choose nobody.", choices)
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
