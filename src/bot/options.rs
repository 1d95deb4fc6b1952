//! Reading a command's options, and suggesting values for them.

use serenity::all::{AutocompleteChoice, CreateAutocompleteResponse};

use super::{Context, Reader};
use crate::discord::Message;
use crate::discord::text::{clip, escape, excerpt};
use crate::domain::dates::Doubt;
use crate::domain::matching::fold;
use crate::error::{Error, Result};

/// Turns a complaint about a typed date into an error for the user. The complaint quotes what they
/// typed, so it is escaped.
pub(crate) fn unclear_date(sentence: Doubt) -> Error {
    Error::Mistake(escape(&sentence))
}

/// Returns the choice that matches `typed`, or an error that lists the choices. Autocomplete only
/// suggests, so the user may have typed anything.
pub(crate) fn choose_from(choices: &[String], typed: &str, what: &str) -> Result<String> {
    choices.iter().find(|choice| fold(choice) == fold(typed)).cloned().ok_or_else(|| {
        Error::mistake(format!(
            "“{}” is not {what}. Choose one of: {}.",
            excerpt(typed, 60),
            escape(&choices.join(", "))
        ))
    })
}

/// Suggests what `look` finds in the cache, since autocomplete cannot wait for Grist.
pub(crate) fn suggest_cached(
    context: Context<'_>,
    look: impl FnOnce(&Reader) -> CreateAutocompleteResponse,
) -> CreateAutocompleteResponse {
    context.data().cached(|reader| Ok(look(reader))).leniently().unwrap_or_default()
}

/// Turns pairs of a label and a value into suggestions, keeping as many as Discord shows.
pub(crate) fn suggest(
    choices: impl IntoIterator<Item = (String, String)>,
) -> CreateAutocompleteResponse {
    let choices = choices
        .into_iter()
        .filter(|(label, value)| !label.is_empty() && value.len() <= 100)
        .take(Message::MOST_CHOICES)
        .map(|(label, value)| AutocompleteChoice::new(clip(&label, 100), value));
    CreateAutocompleteResponse::new().set_choices(choices.collect())
}

/// Suggests the choices that contain what has been typed.
pub(crate) fn suggest_matching(
    choices: impl IntoIterator<Item = String>,
    typed: &str,
) -> CreateAutocompleteResponse {
    let typed = fold(typed);
    let matching = choices.into_iter().filter(|choice| fold(choice).contains(&typed));
    suggest(matching.map(|choice| (choice.clone(), choice)))
}
