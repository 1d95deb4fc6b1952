//! The words for a change of plan, whether it is to one date or to several.

use crate::features::events::views::{dates, view};
use crate::features::prelude::*;

/// Leaves room in one message for a heading, a reason and the places.
const ROOM_FOR_DATES: usize = 1400;

/// The wording for a change to one event. No field names the location, which not everyone may know.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct News {
    /// The sentence to use when this is the only event with this news.
    pub sentence: String,
    /// The heading above a list of several dates that have the same news.
    pub heading: String,
    /// This event's line in the list of dates.
    pub line: String,
    /// Text that follows the sentence or the list. It is empty, or begins with a line break.
    pub details: String,
}

impl News {
    /// Returns news that is never listed with any other.
    pub fn by_itself(sentence: String) -> Self {
        Self { heading: sentence.clone(), sentence, ..Self::default() }
    }

    pub fn cancelled(chapter: &Chapter, event: &Event) -> Self {
        let event = &event.with_cancelled(false);
        Self {
            sentence: format!("❌ {} has been cancelled.", view::title(chapter, event)),
            heading: format!(
                "❌ These dates of {} have been cancelled:",
                dates::series_title(event)
            ),
            line: view::when(chapter, event),
            details: String::new(),
        }
    }

    pub fn back_on(chapter: &Chapter, before: &Event, after: &Event) -> Self {
        let mut when = view::when(chapter, after);
        if before.starts() != after.starts() {
            when = format!("**{when}** (it was {})", view::when(chapter, before));
        }
        Self {
            sentence: format!("✅ {} is back on.\nWhen: {when}", view::title(chapter, after)),
            heading: format!("✅ These dates of {} are back on:", dates::series_title(after)),
            line: when,
            details: String::new(),
        }
    }

    pub fn moved(chapter: &Chapter, before: &Event, after: &Event) -> Self {
        let (from, to) = (view::when(chapter, before), view::when(chapter, after));
        Self {
            sentence: match before.starts() {
                Some(_) => format!(
                    "📅 {} has moved from {from} to **{to}**.",
                    view::title(chapter, before)
                ),
                None => format!("📅 {} now has a date: **{to}**.", dates::series_title(before)),
            },
            heading: format!("📅 These dates of {} have moved:", dates::series_title(before)),
            line: format!("{from} → **{to}**"),
            details: String::new(),
        }
    }

    /// Returns the news that an event's details have changed. `details` has a line for each change.
    pub fn changed(chapter: &Chapter, event: &Event, details: String) -> Self {
        Self {
            sentence: format!("📝 {} has changed.", view::title(chapter, event)),
            heading: format!("📝 These dates of {} have changed:", dates::series_title(event)),
            line: view::when(chapter, event),
            details,
        }
    }

    pub fn in_full(&self) -> String {
        format!("{}{}", self.sentence, self.details)
    }

    /// Returns one text, in which the dates that have the same news are listed together.
    pub fn together<'a>(all: impl IntoIterator<Item = &'a Self>) -> String {
        let mut groups: Vec<Vec<&Self>> = Vec::new();
        for news in all {
            let is_alike = |group: &&mut Vec<&Self>| {
                (&group[0].heading, &group[0].details) == (&news.heading, &news.details)
            };
            match groups.iter_mut().find(is_alike) {
                Some(group) => group.push(news),
                None => groups.push(vec![news]),
            }
        }
        let total: usize = groups.iter().map(Vec::len).sum();
        let text_of = |group: &Vec<&Self>| match group[..] {
            [only] => only.in_full(),
            _ => {
                let lines = Vec::from_iter(group.iter().map(|news| news.line.clone()));
                let list = dates::bullets(&lines, ROOM_FOR_DATES * group.len() / total);
                format!("{}{list}{}", group[0].heading, group[0].details)
            }
        };
        Vec::from_iter(groups.iter().map(text_of)).join("\n")
    }
}
