//! Opening a poll, from the command or from the form behind **Find a time**.

use super::answer;
use super::state::{self, POLLS, Poll, UNREACHED};
use super::tally::ShowTally;
use crate::discord::{Form, Input};
use crate::domain::polls::Times;
use crate::features::intake::buttons;
use crate::features::intake::vetting::booking::{Party, Vettees, typed_name};
use crate::features::intake::vetting::news::with_zone;
use crate::features::prelude::*;
use crate::notify::{NamedNotice, Notice, Reach, wait_for_reaches};
use crate::people::flags;
use crate::people::vetting::{ASKED, Asked};

/// This limit keeps the tally, which names everyone at each time, within one message.
const MOST_PEOPLE: usize = 20;

pub const FORM: Button = buttons::POLL_FORM
    .answered_by(|call, vettee| Box::pin(open_from_form(call, RowRef::new(vettee))));

/// Ask vettees and a panel when they are free
///
/// The tally is in the records channel, and one press on it books the best time.
#[poise::command(slash_command, custom_data = "Tier::Representative")]
pub async fn poll(
    context: Context<'_>,
    #[description = "Up to ten times, such as 1/5 6pm, 1/7 7pm"]
    #[max_length = 500]
    times: String,
    #[description = "The members on the panel: mention them, or type their handles"]
    #[max_length = 500]
    panel: String,
    #[description = "The applicants' handles; leave it out to pick from those who are waiting"]
    #[max_length = 500]
    vettees: Option<String>,
) -> Result<()> {
    let call = Call::begin(context).await?;
    let times = coming_times(&call, &times)?;
    let vettees = Vettees::or_ask(&call, vettees, &panel).await?;
    open(&call, &times, &panel, &vettees).await
}

fn form(times: &str, panel: &str, vettees: &str) -> Form {
    let inputs = [
        Input::required("Times, such as 1/5 6pm, 1/7 7pm", times, 500),
        Input::required("Panel: handles, with commas", panel, 300),
        Input::required("Vettees: handles, with commas", vettees, 300),
    ];
    Form::new("Find a time for vetting", inputs)
}

async fn open_from_form(call: &Call, vettee: RowRef<Person>) -> Result<()> {
    let suggested = |reader: &Reader| {
        let vettee = reader.records.by_ref(&vettee).map(|vettee| typed_name(reader, &vettee));
        Ok(form("", &usual_panel(reader, call.caller()), &vettee.unwrap_or_default()))
    };
    let first = call.cached(suggested).leniently().unwrap_or_else(|_| form("", "", ""));
    let mut answer = call.dialog.open_form(&first).await?;
    loop {
        let [times, panel, vettees] = [0, 1, 2].map(|input| answer.typed(input).to_owned());
        let attempt = async {
            open(call, &coming_times(call, &times)?, &panel, &Vettees::Typed(vettees.clone())).await
        };
        let sentence = match attempt.await {
            Err(Error::Mistake(sentence)) => sentence,
            other => return other,
        };
        let again =
            Message::from(format!("⚠️ {sentence}")).button("again", "Correct it", Style::Primary);
        answer = call
            .dialog
            .ask_with_forms(again, vec![("again".into(), form(&times, &panel, &vettees))])
            .await?;
    }
}

/// Returns the handles of the members on the latest panel, or else the caller's handle.
fn usual_panel(reader: &Reader, caller: &Caller) -> String {
    let sessions = reader.records.select(|session: &Session| !session.panel().is_empty());
    let latest = sessions.iter().max_by_key(|session| session.starts());
    let mut panel = latest.map_or(Vec::new(), |session| Party::of(reader, session).panel);
    panel.retain(|panelist| panelist.is_vetted());
    if panel.is_empty() {
        panel = reader.records.people_with_account(caller.id().into());
    }
    list_or(panel.iter().map(|panelist| typed_name(reader, panelist)), "")
}

fn coming_times(chapter: &Chapter, typed: &str) -> Result<Times> {
    let times =
        Times::parse(typed, chapter.today(), chapter.settings.zone).map_err(unclear_date)?;
    if let Some(past) = times.starts.iter().find(|starts| **starts <= chapter.now()) {
        refuse!("{} is in the past, so nobody was asked.", chapter.show(*past));
    }
    Ok(times)
}

async fn open(call: &Call, times: &Times, panel: &str, vettees: &Vettees) -> Result<()> {
    let channel = call.settings.discord.channels.records_workstream.require()?;
    let id = digest(&Uuid::new_v4());
    let decide = |plan: &mut Plan| {
        plan.records.require(&[session::STARTS, session::VETTEES, session::PANEL])?;
        let party = Party::named(plan, panel, vettees)?;
        let is_anyone_busy = times.starts.iter().any(|it| !busy(plan, &party, *it).is_empty());
        if is_anyone_busy || !times.is_spelled_out || !times.notes.is_empty() {
            plan.ask(question(plan, times, &party));
        }
        times.notes.iter().for_each(|note| plan.warn(note));
        plan_poll(plan, &id, times, &party)
    };
    let asked = call.write_if_agreed("Send the poll", decide).await?;

    let mut reply = format!("✅ **The poll is open,** with its tally in <#{channel}>.");
    reply.extend(times.starts.iter().map(|starts| format!("\n• {}", call.show(*starts))));
    call.say_so_far(&reply).await;
    let reaches = wait_for_reaches(&call.journal, &asked).await;
    let ways: [(&str, &[Option<Reach>]); 4] = [
        ("Asked by DM", &[Some(Reach::Dm)]),
        ("Asked by email", &[Some(Reach::Email)]),
        (
            "⚠️ Could not be reached, so please ask them, and press Answer for someone",
            &[Some(Reach::Unreachable), Some(Reach::Skipped)],
        ),
        ("Not asked yet, and I will keep trying", &[None]),
    ];
    for (heading, endings) in ways {
        let these = asked.iter().zip(&reaches).filter(|(_, reach)| endings.contains(reach));
        let names = list_or(these.map(|(named, _)| named.name.clone()), "");
        if !names.is_empty() {
            reply += &format!("\n{heading}: {names}");
        }
    }
    call.say(reply).await
}

/// Shows how each time was understood, and who is expected elsewhere then.
fn question(reader: &Reader, times: &Times, party: &Party) -> String {
    let mut text = format!("Ask these people when they can come?{}", party.lines(reader));
    for starts in &times.starts {
        text += &format!("\n• {}", with_zone(reader, *starts));
        if let Some(zone) = times.zone.filter(|zone| *zone != reader.settings.zone) {
            text += &starts.with_timezone(&zone).format(" (%-I:%M %p %Z)").to_string();
        }
        let busy = busy(reader, party, *starts);
        text.extend((!busy.is_empty()).then(|| format!(" ⚠️ Expected elsewhere then: {busy}")));
    }
    text
}

/// Names those who are expected elsewhere at that time.
fn busy(reader: &Reader, party: &Party, starts: DateTime<Utc>) -> String {
    let appointment = people::Appointment::at_session(reader, starts, None);
    let busy = party.everyone().filter(|it| appointment.warning_about(reader, it).is_some());
    list_or(busy.map(|person| people::name(person)), "")
}

fn plan_poll(plan: &mut Plan, id: &str, times: &Times, party: &Party) -> Result<Vec<NamedNotice>> {
    if party.everyone().count() > MOST_PEOPLE {
        refuse!("A poll can ask at most {MOST_PEOPLE} people. Please make two.");
    }
    let is_ineligible = |person: &Person| !party.eligibility_of(person).admits(person.status());
    if let Some(out) =
        party.everyone().find(|it| is_ineligible(it) || flags::is_do_not_contact(plan, it))
    {
        let why = match is_ineligible(out) {
            true => format!("is “{}”", people::status_name(out)),
            false => "has an address that is not to be contacted".into(),
        };
        refuse!("{} {why}, so nobody was asked.", people::name(out));
    }
    plan.lock_named("new poll");
    let warnings = party.warnings(plan)?;
    let refs = |people: &[Arc<Person>]| people.iter().map(|person| person.to_ref()).collect();
    let poll = Poll {
        id: id.into(),
        times: times.starts.clone(),
        panel: refs(&party.panel),
        vettees: refs(&party.vettees),
        agreed: warnings.iter().map(digest).collect(),
        ending: None,
    };
    warnings.into_iter().for_each(|warning| plan.warn(warning));
    party.warn_of_open_polls(plan)?;
    for vettee in &party.vettees {
        plan.follow_ups.set(
            ASKED,
            &vettee.to_ref(),
            &Asked { poll: id.into(), last_time: poll.last_time() },
        );
    }
    plan.follow_ups.set(POLLS, &poll.id, &poll);
    plan.follow_ups.enqueue(&ShowTally(poll.id.clone()));
    plan.follow_ups.enqueue(&crate::bot::refresh::RunWatchers);

    let mut asked = Vec::new();
    for person in party.everyone() {
        plan.concerns(&**person);
        let note_if_unreached = |reach| {
            let mut batch = Batch::default();
            if ![Reach::Dm, Reach::Email].contains(&reach) {
                batch.set(UNREACHED, &poll.key(person), &true);
                batch.enqueue(&ShowTally(poll.id.clone()));
            }
            batch
        };
        let notice = Notice::to_person(
            person,
            party.eligibility_of(person),
            answer::question(plan, &poll, party, person),
            "A vetting poll",
        )
        .because("a secretary is looking for a time for your vetting session")
        .needing_its_buttons(Batch::default())
        .expiring(poll.last_time())
        .afterwards(note_if_unreached)
        .rechecking(&PollIsOpen(poll.id.clone()));
        plan.follow_ups.enqueue(&notice);
        asked.push(people::named_notice(plan, person, notice));
    }
    Ok(asked)
}

#[derive(Serialize, Deserialize)]
pub struct PollIsOpen(String);

impl Recheck for PollIsOpen {
    const KIND: &'static str = "poll-is-open";

    fn recheck(&self, reader: &Reader) -> Result<Verdict> {
        state::is_open(reader, &self.0).map(Verdict::true_if)
    }
}
