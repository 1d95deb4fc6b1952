//! What autocomplete offers for the options that event commands share.

use super::search::Query;
use crate::domain::matching::fold;
use crate::features::events::views::view;
use crate::features::prelude::*;

/// The most past events to suggest. Discord shows 25 suggestions, and most of them should be coming
/// events.
const MOST_PAST: usize = 8;

pub async fn suggest_events(context: Context<'_>, typed: &str) -> CreateAutocompleteResponse {
    let bot = context.data();
    let call = Call::unacknowledged(context).await.ok().filter(|call| !call.seems_barred());
    let tier = call.and_then(|call| call.caller().tier);
    let query = Query::new(bot, typed, tier);
    suggest_cached(context, |reader| {
        let mut events = reader.records.current_events();
        if typed.trim().is_empty() {
            let past = events.partition_point(|event| event.has_begun(reader.now()));
            events.drain(..past.saturating_sub(MOST_PAST));
        } else {
            let all = reader.records.events_from(DateTime::UNIX_EPOCH, usize::MAX);
            events.extend(all.into_iter().rev().filter(|event| !reader.records.is_current(event)));
        }
        let found = events.iter().filter(|event| query.may_mean(reader, event));
        suggest(
            found.map(|event| (view::name_with_time(reader, event), event.to_ref().to_string())),
        )
    })
}

pub async fn suggest_regions(context: Context<'_>, typed: &str) -> CreateAutocompleteResponse {
    suggest_cached(context, |reader| suggest_matching(reader.records.choices(event::REGION), typed))
}

pub async fn suggest_kinds(context: Context<'_>, typed: &str) -> CreateAutocompleteResponse {
    suggest_cached(context, |reader| suggest_matching(reader.records.choices(event::KINDS), typed))
}

/// Completes the last prerequisite in a comma-separated list.
pub async fn suggest_prereqs(context: Context<'_>, typed: &str) -> CreateAutocompleteResponse {
    let (chosen, last) = match typed.rsplit_once(',') {
        Some((chosen, last)) => (format!("{chosen}, "), last),
        None => (String::new(), typed),
    };
    suggest_cached(context, |reader| {
        let mut choices = reader.records.choices(event::PREREQS);
        if chosen.is_empty() {
            choices.push("none".into());
        }
        choices.retain(|choice| fold(choice).contains(&fold(last)));
        suggest_matching(choices.iter().map(|choice| format!("{chosen}{choice}")), "")
    })
}

pub async fn suggest_locations(context: Context<'_>, typed: &str) -> CreateAutocompleteResponse {
    suggest_cached(context, |reader| {
        // If the location column is a reference, it has its own choices. Otherwise the known
        // locations are suggested.
        let mut places = reader.records.choices(event::LOCATION);
        if places.is_empty() {
            let known = reader.records.select(|_: &Location| true);
            places.extend(known.iter().map(|place| place.nickname().into()));
        }
        suggest_matching(places, typed)
    })
}
