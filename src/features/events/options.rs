//! The options that event commands share: finding the event, and what autocomplete offers.

use crate::domain::matching::fold;
use crate::features::prelude::*;

/// How long a past event is still offered, and still watched for changes.
pub const RECENT: TimeDelta = TimeDelta::days(14);
/// Discord shows 25 suggestions, and most should be ahead.
const MOST_PAST: usize = 8;

impl Call {
    /// The event that `event_id` names, or the one whose thread this is.
    pub(in crate::features) async fn event(&self, event_id: Option<String>) -> Result<Arc<Event>> {
        self.records.require(&[event::KEY])?;
        match (
            self.records
                .resolve_event(event_id.as_deref(), self.dialog.caller.channel.into())
                .await?,
            event_id,
        ) {
            (Some(event), _) => Ok(event),
            (None, Some(_)) => {
                refuse!("I cannot find that event. Pick one from the `event_id` list.")
            }
            (None, None) => refuse!(
                "This is not an event's thread. Run the command there, or again with `event_id`."
            ),
        }
    }
}

pub async fn suggest_events(context: Context<'_>, typed: &str) -> CreateAutocompleteResponse {
    let (bot, typed) = (context.data(), fold(typed));
    let organizes = Call::unacknowledged(context)
        .await
        .is_ok_and(|call| call.dialog.caller.tier >= Some(Tier::Organizer));
    let mut events = bot.records.events_from(bot.now() - RECENT, usize::MAX);
    events.retain(|event| organizes || (event.post.is_some() && !event.cancelled));
    let past = events.partition_point(|event| event.has_begun(bot.now()));
    let skipped = if typed.is_empty() { past.saturating_sub(MOST_PAST) } else { 0 };
    let choices = events.iter().skip(skipped).map(|event| (bot.name_with_time(event), event.tag()));
    suggest(choices.filter(|(name, tag)| {
        typed.is_empty() || tag.starts_with(&typed) || fold(name).contains(&typed)
    }))
}

pub async fn suggest_regions(context: Context<'_>, typed: &str) -> CreateAutocompleteResponse {
    suggest_matching(context.data().records.choices(event::REGION), typed)
}

pub async fn suggest_kinds(context: Context<'_>, typed: &str) -> CreateAutocompleteResponse {
    suggest_matching(context.data().records.choices(event::KINDS), typed)
}

pub async fn suggest_prereqs(context: Context<'_>, typed: &str) -> CreateAutocompleteResponse {
    let (chosen, last) = typed
        .rsplit_once(',')
        .map_or((String::new(), typed), |(chosen, last)| (format!("{chosen}, "), last));
    let choices = context
        .data()
        .records
        .choices(event::PREREQS)
        .into_iter()
        .chain(chosen.is_empty().then(|| "none".into()));
    let choices = choices
        .filter(|choice| fold(choice).contains(&fold(last)))
        .map(|choice| format!("{chosen}{choice}"));
    suggest_matching(choices, "")
}

pub async fn suggest_locations(context: Context<'_>, typed: &str) -> CreateAutocompleteResponse {
    let places = context.data().records.select(|_: &Location| true);
    suggest_matching(places.iter().map(|place| place.nickname.clone()), typed)
}
