//! `/event role add` and `remove`.

use std::collections::BTreeSet;

use super::options::suggest_events;
use super::{find, sync, view};
use crate::features::prelude::*;

/// A place on an event's staff.
#[derive(Debug, Clone, Copy, PartialEq, poise::ChoiceParameter)]
pub enum Role {
    #[name = "greeter"]
    Greeter,
    #[name = "instructor"]
    Instructor,
    #[name = "TA"]
    Assistant,
    #[name = "medic"]
    Medic,
}

impl Role {
    pub const ALL: [Self; 4] = [Self::Greeter, Self::Instructor, Self::Assistant, Self::Medic];

    pub fn column(self) -> Column {
        match self {
            Self::Greeter => event::GREETERS,
            Self::Instructor => event::INSTRUCTORS,
            Self::Assistant => event::ASSISTANTS,
            Self::Medic => event::MEDICS,
        }
    }

    pub fn holders(self, event: &Event) -> &[PersonId] {
        match self {
            Self::Greeter => event.greeters(),
            Self::Instructor => event.instructors(),
            Self::Assistant => event.assistants(),
            Self::Medic => event.medics(),
        }
    }

    pub fn heading(self, event: &Event) -> &'static str {
        match self {
            Self::Greeter => "Greeter",
            Self::Instructor if event.kinds().iter().any(|kind| kind.contains("Comp")) => {
                "Match Director"
            }
            Self::Instructor => "Instructors",
            Self::Assistant => "TAs",
            Self::Medic => "Medic",
        }
    }
}

/// The two commands have the same eight parameters.
macro_rules! role_command {
    (#[doc = $about:literal] $name:ident, held: $held:literal) => {
        #[doc = $about]
        #[poise::command(slash_command, custom_data = "Tier::Organizer")]
        #[allow(clippy::too_many_arguments, reason = "each is an option of the command")]
        pub async fn $name(
            context: Context<'_>,
            #[description = "The role; at a competition, instructor is the Match Director"]
            role: Role,
            #[description = "A member"] member1: User,
            #[description = "Another member"] member2: Option<User>,
            #[description = "Another member"] member3: Option<User>,
            #[description = "Another member"] member4: Option<User>,
            #[description = "Another member"] member5: Option<User>,
            #[description = "The event; this thread's if left out"]
            #[autocomplete = "suggest_events"]
            event_id: Option<String>,
        ) -> Result<()> {
            let users = [Some(member1), member2, member3, member4, member5]
                .into_iter()
                .flatten()
                .map(|user| user.id);
            set_role(&Call::begin(context).await?, event_id, role, users.collect(), $held).await
        }
    };
}

role_command! {
    /// Give up to five members a role at an event
    add, held: true
}

role_command! {
    /// Take a role at an event from up to five members
    remove, held: false
}

async fn set_role(
    call: &Call,
    event_id: Option<String>,
    role: Role,
    users: Vec<UserId>,
    held: bool,
) -> Result<()> {
    let decide = |plan: &mut Plan| {
        let event = find::from_option(call, &event_id)?;
        let members = people::by_accounts(call, &users)?;
        Ok((plan_role(call, plan, &event, role, &members, held)?, event))
    };
    let (done, event) = call.write(decide).await?;
    call.say(format!("{done}\n{}", sync::report(call, &event).await)).await
}

/// Returns what to tell the caller.
fn plan_role(
    call: &Call,
    plan: &mut Plan,
    event: &Event,
    role: Role,
    members: &[Arc<Person>],
    held: bool,
) -> Result<String> {
    plan.lock(event);
    let before = role.holders(event);
    let ids: BTreeSet<PersonId> = members.iter().map(|person| person.id).collect();
    let (changed, unchanged): (Vec<_>, Vec<_>) =
        ids.into_iter().partition(|id| before.contains(id) != held);
    let mentions =
        |ids: &[PersonId]| list_or(ids.iter().map(|id| people::mention_by_id(call, *id)), "");
    let heading = role.heading(event);
    let state = if held { "Already under" } else { "Not under" };
    let already = format!("{state} {heading}: {}", mentions(&unchanged));
    if changed.is_empty() {
        refuse!("Nothing was changed. {already}");
    }

    let mut holders = before.to_vec();
    if held {
        holders.extend(&changed);
    } else {
        holders.retain(|id| !changed.contains(id));
    }
    plan.change.update(event.id, role.column().to(holders));
    plan.change.affects(changed.iter().copied());
    sync::enqueue_for_reply(call, &mut plan.follow_ups, event);

    let verb = if held { "Added to" } else { "Removed from" };
    let title = view::title(call, event);
    let mut lines = vec![format!("✅ {verb} {heading} for {title}: {}", mentions(&changed))];
    if !unchanged.is_empty() {
        lines.push(already);
    }
    Ok(lines.join("\n"))
}
