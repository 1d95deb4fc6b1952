//! Finding an event by what someone types: `1/9`, `P2 north`, or a suggestion's whole label.

use crate::domain::dates::Leaning;
use crate::domain::matching::fold;
use crate::domain::when::When;
use crate::features::events::views::view;
use crate::features::prelude::*;

const DAY_SPELLINGS: &str = "%A %B %-m/%-d %m/%d %-m/%-d/%Y %m/%d/%Y %-m/%-d/%y %Y-%m-%d %-I:%M%P";
const MOST_LISTED: usize = 5;

pub struct Query {
    words: Vec<String>,
    /// The day that the whole query names, if it is something like `next Saturday`.
    day: Option<NaiveDate>,
    /// Organizers find every event. Members find only events that are posted and not cancelled.
    sees_all: bool,
}

impl Query {
    pub fn new(chapter: &Chapter, typed: &str, tier: Option<Tier>) -> Self {
        let when = When::parse(typed, None, chapter.today(), Leaning::Ahead).ok();
        let day = when.filter(|when| when.time().is_none()).map(|when| when.day());
        Self { words: words_in(typed), day, sees_all: tier >= Some(Tier::Organizer) }
    }

    /// Whether each word that has been typed so far begins one of the event's words.
    pub fn may_mean(&self, chapter: &Chapter, event: &Event) -> bool {
        self.matches(chapter, event, |word, typed| word.starts_with(typed))
    }

    /// Returns the event that the query names, and refuses if several fit. Recent and coming events
    /// are preferred to older events.
    pub fn sole_match(&self, reader: &Reader) -> Result<Option<Arc<Event>>> {
        if self.words.is_empty() {
            return Ok(None);
        }
        let mut found =
            reader.records.select(|event| self.matches(reader, event, |word, typed| word == typed));
        let is_label =
            |event: &Arc<Event>| words_in(&view::name_with_time(reader, event)) == self.words;
        if found.iter().any(is_label) {
            found.retain(is_label);
        } else if found.iter().any(|event| reader.records.is_current(event)) {
            found.retain(|event| reader.records.is_current(event));
        }
        if found.len() > 1 {
            let names = found.iter().take(MOST_LISTED);
            let names =
                names.map(|event| format!("\n• {}", escape(&view::name_with_time(reader, event))));
            refuse!(
                "Your words fit {}. Pick one from the `event_id` list.{}",
                count(found.len(), "event"),
                String::from_iter(names)
            );
        }
        Ok(found.pop())
    }

    fn matches(&self, chapter: &Chapter, event: &Event, fits: impl Fn(&str, &str) -> bool) -> bool {
        if !self.sees_all && (event.post().is_none() || event.cancelled()) {
            return false;
        }
        let is_that_day =
            self.day.is_some() && self.day == event.starts().map(|starts| chapter.day_of(starts));
        if self.words.is_empty() || is_that_day {
            return true;
        }
        let event_words = words_for(chapter, event);
        self.words.iter().all(|typed| event_words.iter().any(|word| fits(word, typed)))
    }
}

fn words_in(text: &str) -> Vec<String> {
    fold(&text.replace(['·', ','], " ")).split_whitespace().map(String::from).collect()
}

fn words_for(chapter: &Chapter, event: &Event) -> Vec<String> {
    let mut text = format!("{} {}", view::name_with_time(chapter, event), event.to_ref());
    if let Some(starts) = event.starts() {
        let spellings =
            starts.with_timezone(&chapter.settings.zone).format(DAY_SPELLINGS).to_string();
        text += &format!(" {spellings} {}", spellings.replace(":00", ""));
        text += match (chapter.day_of(starts) - chapter.today()).num_days() {
            -1 => " yesterday",
            0 => " today tonight",
            1 => " tomorrow",
            _ => "",
        };
    }
    words_in(&text)
}
