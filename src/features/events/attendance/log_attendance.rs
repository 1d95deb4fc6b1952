//! Logging many attendees at once: `/event attendance multi-add`, and the buttons on the nudge that
//! is posted the day after an event.

use std::collections::BTreeSet;

use super::one_member::{LOG_ANYWAY, warning_if_ahead};
use crate::discord::{Answer, Choice, Control, Form, Input};
use crate::domain::matching::fold;
use crate::domain::rsvp::RsvpStatus;
use crate::features::events::buttons;
use crate::features::events::choosing::find;
use crate::features::events::choosing::find::WhichEvent;
use crate::features::events::choosing::options::suggest_events;
use crate::features::events::rules::rsvp_rows;
use crate::features::events::threads::{questions, thread};
use crate::features::events::views::{rsvp_view, standing, view};
use crate::features::prelude::*;

pub const EVERYONE_CAME: Button = buttons::EVERYONE_CAME
    .answered_by(|call, event| Box::pin(everyone_came(call, RowRef::new(event))));
pub const CHOOSE: Button = buttons::CHOOSE_ATTENDANCE
    .answered_by(|call, event| Box::pin(choose(call, WhichEvent::Button(RowRef::new(event)))));

const BY_HANDLE: &str = "by-handle";
pub const HANDLES: &str = "Members' handles, with commas";

/// A digest of the attendance as it was last posted.
pub const SUMMARIZED: Mark<RowRef<Event>, String> =
    Mark::new("attendance-posted:", Lifetime::For(TimeDelta::days(30)));

fn nudge_name(event: &Event) -> String {
    format!("nudge:{}", event.to_ref())
}

pub fn nudge(reader: &Reader, batch: &mut Batch, event: &Event) {
    let seats = rsvp_rows::with_status(reader, event, RsvpStatus::Accepted).len();
    let mut question = Message::from("📝 Nobody has recorded who came yet.");
    if seats > 0 {
        question.content += &format!(" {} had a seat.", count(seats, "member"));
        question = question.with(buttons::EVERYONE_CAME.control(
            "Everyone came",
            Style::Primary,
            event.to_ref(),
        ));
    }
    question = question.with(buttons::CHOOSE_ATTENDANCE.control(
        "Choose who came",
        Style::Plain,
        event.to_ref(),
    ));
    questions::ask(reader, batch, event, nudge_name(event), question);
}

async fn everyone_came(call: &Call, event: RowRef<Event>) -> Result<()> {
    let decide = |plan: &mut Plan| {
        let event = plan.records.require_row(&event)?;
        find::refuse_until_restored(&event)?;
        warning_if_ahead(plan, &event).into_iter().for_each(|warning| plan.warn(warning));
        let missing = not_yet_logged(plan, &event);
        if missing.is_empty() {
            refuse!("Everyone who had a seat is already in the attendance.");
        }
        if !event.attendees().is_empty() {
            let names = list_or(missing.iter().map(|rsvp| rsvp_view::name(plan, rsvp)), "");
            plan.warn(format!(
                "Someone has already recorded the attendance, and left out: {names}"
            ));
        }
        let people = missing.iter().filter_map(|rsvp| rsvp_rows::person_of(plan, rsvp));
        for person in Vec::from_iter(people.filter(|person| !person.is_vetted())) {
            plan.warn(format!(
                "{}, and was sent no location. Did they come?",
                standing::describe(&person)
            ));
        }
        let came = Arrivals::with_rsvps(plan, &missing);
        log(plan, &event, &came)
    };
    call.say(call.write_if_agreed(LOG_ANYWAY, decide).await?).await
}

/// Record an event's attendance: accepted RSVPs, other members, then guests
#[poise::command(slash_command, rename = "multi-add", custom_data = "Tier::Organizer")]
pub async fn multi_add(
    context: Context<'_>,
    #[description = "Which event. You can leave it out in the event's own thread or post"]
    #[autocomplete = "suggest_events"]
    event_id: Option<String>,
) -> Result<()> {
    choose(&Call::begin(context).await?, WhichEvent::Option(event_id)).await
}

async fn choose(call: &Call, which: WhichEvent) -> Result<()> {
    let look = |reader: &Reader| {
        let event = which.find(reader, call.caller())?;
        find::refuse_until_restored(&event)?;
        Ok((warning_if_ahead(reader, &event), accepted_choices(reader, &event), event))
    };
    let (warning, choices, event) = call.read(look).await?;
    if let Some(warning) = warning {
        call.dialog.confirm(format!("⚠️ {warning}"), LOG_ANYWAY).await?;
    }
    let question = match choices.is_empty() {
        true => "Which members came? Pick them, and press **Continue** to add any guests.",
        false => "Did any other members come? Pick them, and press **Continue** to add any guests.",
    };
    let picked = call.dialog.pick_several("Which of the members with a seat came?", choices);
    let mut members: Vec<RowRef<Person>> = picked.await?.into_iter().map(RowRef::new).collect();
    let (others, guests) = pick_others(call, question).await?;
    members.extend(others);
    if members.is_empty() && guests.is_empty() {
        refuse!(
            "You chose nobody, so nothing was recorded. If the event did not take place, run `/event cancel`."
        );
    }
    let came = Arrivals { members, guests: numbered_guests(&guests, "") };
    call.say(call.write(|plan| log(plan, &*plan.records.again(&*event)?, &came)).await?).await
}

/// People to add to an attendance.
#[derive(Default)]
pub struct Arrivals {
    pub members: Vec<RowRef<Person>>,
    /// The guests' names, separated by commas or line breaks.
    pub guests: String,
}

impl Arrivals {
    /// Returns the people behind these RSVPs. An RSVP that is not linked to a member counts as a
    /// guest.
    pub fn with_rsvps(reader: &Reader, rsvps: &[Arc<Rsvp>]) -> Self {
        let mut came = Self::default();
        for rsvp in rsvps {
            match rsvp_rows::person_of(reader, rsvp) {
                Some(person) => came.members.push(person.to_ref()),
                None => came.guests += &format!("{},", guest_name(reader, rsvp)),
            }
        }
        came
    }

    /// Adds these people to the event's current attendance, so that two organizers do not overwrite
    /// each other. Returns the new number of attendees.
    pub fn add_to(&self, plan: &mut Plan, event: &Event) -> Result<usize> {
        plan.lock(event);
        let came = self.members.iter().map(|person| Ok(plan.records.require_row(person)?.id));
        let came: Vec<PersonId> = came.collect::<Result<_>>()?;
        let attendees = without_repeats(event.attendees().iter().chain(&came).copied(), |id| *id);
        let total = attendees.len();
        let mut fields = event::ATTENDEES.to(attendees);
        if !self.guests.is_empty() {
            let names = guests_in(event.guests()).chain(guests_in(&self.guests));
            fields =
                fields.set(event::GUESTS, without_repeats(names, |name| fold(name)).join(", "));
        }
        plan.change.update(event.id, fields);
        Ok(total)
    }
}

pub fn guests_in(text: &str) -> impl Iterator<Item = &str> {
    text.split([',', '\n']).map(str::trim).filter(|name| !name.is_empty())
}

/// Numbers the typed guests who share a name with each other or with a guest in `others`, as in
/// `Sam, Sam (2)`.
pub fn numbered_guests(typed: &str, others: &str) -> String {
    let mut taken = BTreeSet::from_iter(guests_in(others).map(fold));
    let free_name = |name: &str| {
        (1..).map(|number| with_number(name, number)).find(|it| taken.insert(fold(it)))
    };
    Vec::from_iter(guests_in(typed).filter_map(free_name)).join(", ")
}

fn with_number(name: &str, number: usize) -> String {
    if number == 1 { name.into() } else { format!("{name} ({number})") }
}

/// Returns the name under which an RSVP that has no person is logged.
pub fn guest_name(reader: &Reader, rsvp: &Rsvp) -> String {
    let typed = |rsvp: &Rsvp| label(&rsvp.submitted_name().replace(',', " "), 100);
    let name = typed(rsvp);
    if name.is_empty() {
        return format!("RSVP row {}", rsvp.id);
    }
    let all = rsvp.event().into_iter().flat_map(|id| reader.records.find::<Rsvp>(rsvp::EVENT, id));
    let namesakes = all.filter(|it| it.id <= rsvp.id && fold(&typed(it)) == fold(&name));
    with_number(&name, namesakes.count().max(1))
}

/// Gives a member the attendance of a guest who turns out to be them.
pub fn credit_member(plan: &mut Plan, event: &Event, name: &str, person: &Person) {
    let (theirs, others): (Vec<&str>, Vec<&str>) =
        guests_in(event.guests()).partition(|guest| fold(guest) == fold(name));
    if !theirs.is_empty() {
        let attendees =
            without_repeats(event.attendees().iter().copied().chain([person.id]), |id| *id);
        plan.change
            .update(event.id, event::ATTENDEES.to(attendees).set(event::GUESTS, others.join(", ")));
    }
}

/// Returns the accepted RSVPs whose people are not in the attendance yet.
pub fn not_yet_logged(reader: &Reader, event: &Event) -> Vec<Arc<Rsvp>> {
    let mut seated = rsvp_rows::with_status(reader, event, RsvpStatus::Accepted);
    seated.retain(|rsvp| match rsvp_rows::person_of(reader, rsvp) {
        Some(person) => !event.attendees().contains(&person.id),
        None => {
            let name = fold(&guest_name(reader, rsvp));
            !guests_in(event.guests()).any(|guest| fold(guest) == name)
        }
    });
    seated
}

fn log(plan: &mut Plan, event: &Event, came: &Arrivals) -> Result<String> {
    let total = count(came.add_to(plan, event)?, "attendee");
    plan.follow_ups.enqueue(&PostSummary::of(event));
    Ok(format!("✅ Recorded. {} now has {total}.", view::title(plan, event)))
}

fn accepted_choices(reader: &Reader, event: &Event) -> Vec<Choice> {
    let choice = |person: Arc<Person>| Choice {
        value: person.to_ref().to_string(),
        label: people::menu_label(&person),
        picked: false,
    };
    let rsvps = not_yet_logged(reader, event);
    rsvps.iter().filter_map(|rsvp| rsvp_rows::person_of(reader, rsvp)).map(choice).collect()
}

/// Asks for the members who came without an RSVP and for the guests' names, and returns both.
async fn pick_others(call: &Call, question: &str) -> Result<(Vec<RowRef<Person>>, String)> {
    let mut others = Vec::new();
    let mut status = String::new();
    loop {
        let question = Message::from(format!("{question}{status}"))
            .with(Control::Members { id: "members".into(), placeholder: "Pick members".into() })
            .button("guests", "Continue", Style::Primary)
            .button(BY_HANDLE, "Type their handles", Style::Plain)
            .button("clear", "Clear my picks", Style::Plain)
            .button("cancel", "Cancel", Style::Plain);
        let input = Input::optional("Guests, separated by commas", "", 1000);
        let form = Form::new("Guests", [input]);
        let handles = Input::required(HANDLES, "", 1000);
        let forms =
            vec![("guests".into(), form), (BY_HANDLE.into(), Form::new("Members", [handles]))];
        let answer = call.dialog.ask_with_forms(question, forms).await?;
        match answer.control.as_str() {
            "guests" => return Ok((others, answer.typed(0).into())),
            "cancel" => return call.dialog.cancel().await,
            "clear" => others.clear(),
            _ => {}
        }
        // Discord clears the picker after each use, so each pick adds to the earlier ones.
        (others, status) = call.read(|reader| add_picked(reader, &others, &answer)).await?;
    }
}

/// Adds the answer's members to the `earlier` picks. Returns everyone who is now chosen, and the
/// lines that list them.
fn add_picked(
    reader: &Reader,
    earlier: &[RowRef<Person>],
    answer: &Answer,
) -> Result<(Vec<RowRef<Person>>, String)> {
    let (picked, unknown) = match answer.control.as_str() {
        BY_HANDLE => members_named(reader, answer.typed(0))?,
        _ => members_picked(reader, &answer.values, "Add them as a guest in the next step.")?,
    };
    let earlier = earlier.iter().filter_map(|it| reader.records.by_ref(it));
    let chosen = without_repeats(earlier.chain(picked), |person| person.id);
    let names = list_or(chosen.iter().map(|person| people::mention(reader, person)), "nobody");
    Ok((
        chosen.iter().map(|person| person.to_ref()).collect(),
        format!("\nChosen: {names}{unknown}"),
    ))
}

/// Returns the members who have these Discord accounts, and a warning for each account that is not
/// on the roster.
pub fn members_picked(
    reader: &Reader,
    users: &[String],
    advice: &str,
) -> Result<(Vec<Arc<Person>>, String)> {
    let (mut members, mut unknown) = (Vec::new(), String::new());
    for user in users.iter().filter_map(|user| user.parse().ok()) {
        match reader.records.person_with_account(user)? {
            Some(person) => members.push(person),
            None => unknown += &format!("\n⚠️ <@{user}> is not on the roster. {advice}"),
        }
    }
    Ok((members, unknown))
}

/// Returns the members who have these handles, and a warning for each handle that does not name one
/// member. A handle can name a member who has no Discord account.
pub fn members_named(reader: &Reader, handles: &str) -> Result<(Vec<Arc<Person>>, String)> {
    let (mut members, mut unknown) = (Vec::new(), String::new());
    for handle in guests_in(handles) {
        match people::member_from_text(reader, handle) {
            Ok(person) => members.push(person),
            Err(Error::Mistake(_)) => {
                let handle = excerpt(handle, 40);
                unknown += &format!(
                    "\n⚠️ “{handle}” is not the handle of one member. `/event attendance add` suggests names as you type."
                );
            }
            Err(fault) => return Err(fault),
        }
    }
    Ok((members, unknown))
}

fn without_repeats<T, K: Ord>(items: impl Iterator<Item = T>, key: impl Fn(&T) -> K) -> Vec<T> {
    let mut seen = BTreeSet::new();
    items.filter(|item| seen.insert(key(item))).collect()
}

/// Posts the attendance once Grist has worked out the touchers of grass.
#[derive(Serialize, Deserialize)]
pub struct PostSummary {
    key: Uuid,
    event: RowRef<Event>,
}

impl PostSummary {
    pub fn of(event: &Event) -> Self {
        Self { key: Uuid::new_v4(), event: event.to_ref() }
    }
}

impl BackgroundJob for PostSummary {
    const KIND: &'static str = "attendance-summary";
    type Context = Bot;

    fn key(&self) -> String {
        self.key.to_string()
    }

    fn describe(&self) -> String {
        "Posting an event's attendance".into()
    }

    fn subject(&self, bot: &Bot) -> Option<String> {
        Some(bot.records.place_of(&self.event))
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        bot.write(|plan| {
            let Some(event) = plan.records.by_ref(&self.event) else { return Ok(Outcome::DONE) };
            plan.lock(&*event);
            let attendance =
                digest(&(Vec::from_iter(event.attendees().iter().map(|id| id.0)), event.guests()));
            if plan.marks.get(SUMMARIZED, &self.event)?.as_ref() == Some(&attendance) {
                return Ok(Outcome::DONE);
            }
            plan.follow_ups.set(SUMMARIZED, &self.event, &attendance);
            if let Some(post) = thread::line(plan, &event, summary(plan, &event)) {
                plan.follow_ups.enqueue(&post.keyed(self.id()));
            }
            let line = "📝 The attendance has been recorded.";
            questions::settle(&plan.reader, &mut plan.follow_ups, &event, nudge_name(&event), line);
            Ok(Outcome::DONE)
        })
        .await
    }
}

fn summary(reader: &Reader, event: &Event) -> String {
    let line = |heading: &str, ids: &[PersonId]| {
        let mentions = list_or(ids.iter().map(|id| people::mention_by_id(reader, *id)), "none");
        format!("\n**{heading} ({}):** {mentions}", ids.len())
    };
    let mut text = String::from("**Attendance recorded**");
    if event.counts_for_tog() {
        let (touchers, others): (Vec<PersonId>, Vec<PersonId>) =
            event.attendees().iter().partition(|id| event.grass_touchers().contains(id));
        text += &line("Touchers of grass", &touchers);
        text += &line("Everyone else", &others);
    } else {
        text += &line("Attendees", event.attendees());
    }
    if !event.guests().is_empty() {
        text += &format!("\nGuests: \"{}\"", escape(event.guests()));
    }
    text
}
