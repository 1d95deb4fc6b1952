//! `/event role add` and `remove`.

use super::Role;
use super::options::suggest_events;
use super::sync::SyncEvent;
use crate::features::prelude::*;
use crate::features::registry::group;

group! {
    /// Staff an event
    role_group = "role": "add", "remove"
}

/// The two commands have the same eight parameters.
macro_rules! role_command {
    (#[doc = $about:literal] $name:ident, held: $held:literal) => {
        #[doc = $about]
        #[poise::command(slash_command, custom_data = "Tier::Organizer")]
        #[allow(clippy::too_many_arguments, reason = "each is an option of the command")]
        async fn $name(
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
    let (event, people) = tokio::try_join!(call.event(event_id), call.members(&users))?;
    let lock = call.locks.row(event.id).await;
    let event = call.fresh(&*event).await?;
    let before = role.holders(&event);
    let ids: std::collections::BTreeSet<PersonId> = people.iter().map(|person| person.id).collect();
    let (changed, unchanged): (Vec<_>, Vec<_>) =
        ids.into_iter().partition(|id| before.contains(id) != held);
    let mentions = |ids: &[PersonId]| list_or(ids.iter().map(|id| call.mention_of(*id)), "");
    let already = format!(
        "{} {}: {}",
        if held { "Already under" } else { "Not under" },
        role.heading(&event),
        mentions(&unchanged)
    );
    if changed.is_empty() {
        refuse!("Nothing was changed. {already}");
    }
    let mut holders: Vec<PersonId> =
        before.iter().filter(|id| !changed.contains(id)).copied().collect();
    holders.extend(changed.iter().filter(|_| held));
    let mut change = Change::updating(event.id, role.column().to(holders));
    change.affects(changed.iter().copied());
    call.commit(change, SyncEvent::owed(&event)).await?;
    drop(lock);

    let verb = if held { "Added to" } else { "Removed from" };
    let mut lines = vec![format!(
        "✅ {verb} {} for {}: {}",
        role.heading(&event),
        call.title(&event),
        mentions(&changed)
    )];
    lines.extend((!unchanged.is_empty()).then_some(already));
    lines.push(SyncEvent::report(call, &event).await.into());
    call.say(lines.join("\n")).await
}
