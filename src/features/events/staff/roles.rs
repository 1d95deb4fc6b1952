//! `/event role add` and `remove`.

use super::offer;
use crate::features::events::buttons;
use crate::features::events::choosing::find;
use crate::features::events::choosing::options::suggest_events;
use crate::features::events::posts::sync;
use crate::features::events::rules::involved::Participant;
use crate::features::events::rules::role::Role;
use crate::features::events::threads::thread;
use crate::features::events::views::{calendar, standing, view};
use crate::features::prelude::*;
use crate::notify::{NamedNotice, Notice, report_reaches};
use crate::people::Appointment;

pub const ADD_ANYWAY: &str = "Add anyway";

/// The two commands have the same parameters.
macro_rules! role_command {
    (#[doc = $about:literal] $name:ident, held: $held:literal) => {
        #[doc = $about]
        #[poise::command(slash_command, custom_data = "Tier::Organizer")]
        #[allow(clippy::too_many_arguments, reason = "each is an option of the command")]
        pub async fn $name(
            context: Context<'_>,
            #[description = "The role; at a competition, instructor is the Match Director"]
            role: Role,
            #[description = "A member"] member1: Option<User>,
            #[description = "Another member"] member2: Option<User>,
            #[description = "Another member"] member3: Option<User>,
            #[description = "Another member"] member4: Option<User>,
            #[description = "Another member"] member5: Option<User>,
            #[description = "Which event. You can leave it out in the event's own thread or post"]
            #[autocomplete = "suggest_events"]
            event_id: Option<String>,
            #[description = "Or any member, even with no Discord account"]
            #[autocomplete = "suggest_members"]
            person: Option<String>,
            #[description = "Another member, even with no Discord account"]
            #[autocomplete = "suggest_members"]
            person2: Option<String>,
        ) -> Result<()> {
            let users = [member1, member2, member3, member4, member5].into_iter().flatten();
            let users = users.map(|user| user.id).collect();
            let typed = person.into_iter().chain(person2).collect();
            set_role(&Call::begin(context).await?, event_id, role, users, typed, $held).await
        }
    };
}

role_command! {
    /// Give members a role at an event
    add, held: true
}

role_command! {
    /// Take a role at an event from members
    remove, held: false
}

async fn set_role(
    call: &Call,
    event_id: Option<String>,
    role: Role,
    users: Vec<UserId>,
    typed: Vec<String>,
    held: bool,
) -> Result<()> {
    if users.is_empty() && typed.is_empty() {
        refuse!("Give `member1` (someone on this server) or `person` (any member).");
    }
    let decide = |plan: &mut Plan| {
        let event = find::from_option(plan, call.caller(), &event_id)?;
        let mut members = people::by_accounts(plan, &users)?;
        for name in &typed {
            members.push(people::member_from_text(plan, name)?);
        }
        plan_role(plan, call.caller(), event, role, members, held)
    };
    call.write_if_agreed(ADD_ANYWAY, decide).await?.report(call).await
}

/// What the organizer is to be told.
pub struct RoleChange {
    event: Arc<Event>,
    done: String,
    notices: Vec<NamedNotice>,
}

impl RoleChange {
    pub async fn report(self, call: &Call) -> Result<()> {
        call.say_so_far(&self.done).await;
        let (post, reached) = tokio::join!(
            sync::report(call, &self.event),
            report_reaches(&call.journal, &self.notices)
        );
        call.say(format!("{}{reached}\n{post}", self.done)).await
    }
}

pub fn plan_role(
    plan: &mut Plan,
    caller: &Caller,
    event: Arc<Event>,
    role: Role,
    mut members: Vec<Arc<Person>>,
    held: bool,
) -> Result<RoleChange> {
    plan.lock(&*event);
    members.sort_by_key(|person| person.id);
    members.dedup_by_key(|person| person.id);
    let before = role.holders(&event);
    let (changed, unchanged): (Vec<_>, Vec<_>) =
        members.into_iter().partition(|person| before.contains(&person.id) != held);
    let mentions = |people: &[Arc<Person>]| {
        list_or(people.iter().map(|person| people::mention(plan, person)), "")
    };
    let names = mentions(&changed);
    let heading = role.heading(&event);
    let state = if held { "Already listed as" } else { "Not listed as" };
    let already = format!("{state} {heading}: {}", mentions(&unchanged));
    if changed.is_empty() {
        refuse!("Nothing was changed. {already}");
    }

    let mut holders = before.to_vec();
    let mut notices = Vec::new();
    for person in &changed {
        plan.concerns(&**person);
        if held {
            holders.push(person.id);
            for offer in
                offer::waiting_from(plan, &event, person)?.iter().filter(|it| it.role == role)
            {
                offer.close(plan, caller, "Confirmed");
            }
        } else {
            holders.retain(|id| *id != person.id);
        }
        if find::is_ahead(plan, &event) {
            notices.extend(tell(plan, &event, role, person, held)?);
        }
    }
    plan.change.update(event.id, role.column().to(holders));
    sync::enqueue_for_reply(&plan.reader, &mut plan.follow_ups, &event);

    let verb = if held { "Added to" } else { "Removed from" };
    let mut done = format!("✅ {verb} {heading} for {}: {names}", view::title(plan, &event));
    if !unchanged.is_empty() {
        done += &format!("\n{already}");
    }
    if held && find::is_ahead(plan, &event) {
        done += &standing::left_out(&changed);
    }
    Ok(RoleChange { event, done, notices })
}

fn tell(
    plan: &mut Plan,
    event: &Event,
    role: Role,
    person: &Person,
    held: bool,
) -> Result<Option<NamedNotice>> {
    if held {
        standing::warn_if_lacking(plan, event, person);
        Appointment::at_event(plan, event)
            .warning_about(plan, person)
            .into_iter()
            .for_each(|it| plan.warn(it));
    }
    if !person.is_vetted() {
        return Ok(None);
    }
    if let Some(thread) = event.thread().filter(|_| held) {
        thread::add_person(&plan.reader, &mut plan.follow_ups, thread.into(), person)?;
    }
    let news = RoleNews { part: Participant::of(event, person), role, held };
    let notice = news.notice(plan, event, person).rechecking(&news);
    plan.follow_ups.enqueue(&notice);
    Ok(Some(people::named_notice(plan, person, notice)))
}

/// Someone has been given a role, or has had it taken away.
#[derive(Serialize, Deserialize)]
pub struct RoleNews {
    part: Participant,
    role: Role,
    held: bool,
}

impl RoleNews {
    fn notice(&self, reader: &Reader, event: &Event, person: &Person) -> Notice {
        let what = format!("{} at {}", self.role.title(event), view::title(reader, event));
        let mut message = Message::from(format!("🧢 You are no longer down as {what}."));
        if self.held {
            message.content =
                format!("🧢 You are down as {what}.{}", view::when_and_where(reader, event));
            message.content += &view::clash_line(reader, event, person);
            message.attachment = calendar::file(reader, event);
            message = message.with(buttons::step_down(event));
        }
        let subject = format!("Your role: {}", view::thread_name(reader, event));
        Notice::to_person(person, Eligible::Members, message, &subject).because(view::EMAIL_REASON)
    }
}

impl Recheck for RoleNews {
    const KIND: &'static str = "role";

    fn recheck(&self, reader: &Reader) -> Result<Verdict> {
        let found = self.part.if_event_is_on(reader);
        let found = found
            .filter(|(event, person)| self.role.holders(event).contains(&person.id) == self.held);
        Ok(found.map(|(event, person)| self.notice(reader, &event, &person)).into())
    }
}

/// Removes a person from every role that they hold at the event.
pub fn take_all(plan: &mut Plan, event: &Event, person: &Person) {
    let held = Role::held_by(event, person);
    held.iter().for_each(|role| take(plan, event, person, *role));
    // The thread names the location, which someone who is not in good standing may not have.
    if !held.is_empty()
        && let Some((thread, user)) = event.thread().zip(plan.records.snowflake_of(person))
    {
        plan.follow_ups.enqueue(&thread::LeaveThread { thread: thread.into(), user: user.into() });
    }
}

pub fn take(plan: &mut Plan, event: &Event, person: &Person, role: Role) {
    let others = role.holders(event).iter().copied().filter(|id| *id != person.id);
    plan.change.update(event.id, role.column().to(Vec::from_iter(others)));
}
