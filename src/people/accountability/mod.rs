//! Putting a name on every change to someone's standing, identity, offices or dues.
//!
//! [`account_for`] sees every plan before it is stored, so no command can forget it. It works out
//! from the cells what the plan does to whom, refuses what nobody may do, and adds the history's
//! rows to the same write.

mod effects;
mod limits;
pub mod reasons;

use serenity::all::UserId;

pub use self::effects::describe as describe_donation;
use self::effects::{Effect, Kind};
use super::naming::{mention, name};
use crate::bot::{Asker, Plan, Reader};
use crate::discord::Post;
use crate::discord::text::excerpt;
use crate::domain::dates::show_day;
use crate::domain::status::Status;
use crate::error::Result;
use crate::records::Referable;
use crate::records::tables::{HistoryEntry, Person, history_entry, status_action};

const REQUIRED: [crate::records::tables::Column; 8] = {
    use history_entry::*;
    [AT, TOPIC, DETAIL, COMMAND, REASON, PERSON_KEY, AUTHOR_KEY, DONATION_KEY]
};

/// Refuses unless the document has the history table.
pub fn require_history(reader: &Reader) -> Result<()> {
    reader.records.require(&REQUIRED)
}

pub fn account_for(plan: &mut Plan) -> Result<()> {
    let reader = plan.reader.clone();
    // An unreadable cell that only the history would use must not stop the command.
    reader.records.ignoring_gaps(|| {
        let effects = effects::of(plan);
        if effects.is_empty() {
            return Ok(());
        }
        let user = plan.asker.user;
        let author = user.and_then(|user| reader.records.people_with_account(user.into()).pop());
        let author = author.or_else(|| reader.records.by_ref(plan.asker.person.as_ref()?));
        let log = reader.settings.discord.channels.moderator_log.value;
        for effect in &effects {
            if let Some(user) = user {
                limits::enforce(plan, effect, user, author.as_deref())?;
            }
            if let Some(log) = log.filter(|_| !plan.is_part_of_a_list)
                && let Some(line) = log_line(&reader, effect, user, author.as_deref())
            {
                plan.follow_ups.enqueue(&Post::new(log, line));
            }
        }
        if REQUIRED.iter().all(|column| reader.records.is_writable(*column)) {
            add_to_history(plan, &effects, author.as_deref());
        }
        Ok(())
    })
}

fn add_to_history(plan: &mut Plan, effects: &[Effect], author: Option<&Person>) {
    let now = plan.now();
    let Asker { user, command, .. } = plan.asker.clone();
    let author_key = author.map(|it| it.to_ref().to_string()).or(user.map(|it| it.to_string()));
    let mut reason = plan.reason.as_deref().map(|typed| reasons::without_names(plan, typed));
    for effect in effects {
        if let Kind::Status { row, .. } = effect.kind {
            // The status gets the same instant as its history entry, which is how it is later told
            // apart from a status that was typed in Grist.
            plan.draft().row_at(row).set(status_action::ENTERED, now);
        }
    }
    // A reason is about the last status that a plan gives, if it gives several.
    let effect_with_reason =
        effects.iter().rposition(|it| matches!(it.kind, Kind::Status { .. })).unwrap_or(0);
    for (index, effect) in effects.iter().enumerate() {
        let fields = history_entry::AT
            .to(now)
            .set(history_entry::PERSON_KEY, effect.person.to_ref().as_str())
            .set(history_entry::TOPIC, effect.topic().as_ref())
            .set(history_entry::DETAIL, &effect.detail)
            .set(history_entry::AUTHOR_KEY, author_key.as_deref())
            .set(history_entry::COMMAND, command.as_deref())
            .set(history_entry::REASON, reason.take_if(|_| index == effect_with_reason))
            .set(history_entry::DONATION_KEY, effect.donation_key());
        plan.change.add::<HistoryEntry>(fields);
    }
}

/// Returns the line for the moderators' log, if the effect needs a line. It never gives the reason,
/// and an applicant's ordinary steps are not logged.
fn log_line(
    reader: &Reader,
    effect: &Effect,
    user: Option<UserId>,
    author: Option<&Person>,
) -> Option<String> {
    let who = match (user, author) {
        (Some(user), Some(author)) => format!("{} (<@{user}>)", name(author)),
        (Some(user), None) => format!("<@{user}>"),
        (None, _) => "I".into(),
    };
    let person = &effect.person;
    let shown =
        |status: Option<&Status>| status.map_or("no status".into(), |it| excerpt(it.name(), 60));
    match &effect.kind {
        // A row that this write adds has no id yet.
        Kind::Status { to, .. } if person.id.0 < 0 => to.is_member().then(|| {
            let handle = excerpt(person.common_handle(), 40);
            format!("📋 {who} added {handle} to the roster, as “{}”.", shown(Some(to)))
        }),
        Kind::Status { to, is_current: true, .. } if person.status() != Some(to) => {
            let matters = |status: &Status| status.is_member() || status.is_barred();
            let mut line = format!(
                "📋 {who} changed {} from “{}” to “{}”.",
                mention(reader, person),
                shown(person.status()),
                shown(Some(to))
            );
            if *to == Status::Arrears {
                let ended = person.dues_expiration().map_or("none on record".into(), show_day);
                line += &format!("\nDues run out: {ended}");
            }
            (matters(to) || person.status().is_some_and(matters)).then_some(line)
        }
        Kind::Dues { .. } if author.is_some_and(|author| author.id == person.id) => {
            Some(format!("💸 {who} changed their own dues: {}.", excerpt(&effect.detail, 300)))
        }
        Kind::Link(_)
            if person.account().is_some() && person.status().is_some_and(Status::is_member) =>
        {
            Some(format!("🔗 {who} changed the record of {}: {}.", name(person), effect.detail))
        }
        Kind::Office => Some(format!(
            "🏛️ {who} changed the offices of {}: {}.",
            name(person),
            excerpt(&effect.detail, 300)
        )),
        Kind::Erasure => Some(format!("🗑️ {who} erased person #{}.", person.id)),
        _ => None,
    }
}
