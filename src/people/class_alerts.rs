//! Which newly posted events a member wants to hear of.

use crate::bot::Reader;
use crate::discord::text::{escape, excerpt};
use crate::domain::matching::fold;
use crate::error::{Result, refuse};
use crate::records::Fields;
use crate::records::tables::{ALL_TYPES, Person, event, person};

const WAYS_TO_SAY_OFF: [&str; 4] = ["off", "none", "no", "stop"];

/// The types and regions of event that a member wants alerts for. By default there are none.
#[derive(Default)]
pub struct ClassAlerts {
    kinds: Vec<String>,
    /// If this is empty, the member's own regions are used.
    regions: Vec<String>,
}

impl ClassAlerts {
    pub fn of(person: &Person) -> Self {
        Self { kinds: person.class_alerts().into(), regions: person.class_alert_regions().into() }
    }

    /// Reads `P1, P2`, `all North` or `off`.
    pub fn parse(reader: &Reader, person: &Person, typed: &str) -> Result<Self> {
        reader.records.require(&[person::CLASS_ALERTS, person::CLASS_ALERT_REGIONS])?;
        if WAYS_TO_SAY_OFF.contains(&fold(typed).as_str()) {
            return Ok(Self::default());
        }
        let all_kinds = reader.records.choices(event::KINDS);
        let all_regions = reader.records.choices(event::REGION);
        let mut rest = format!(" {} ", fold(&typed.replace([',', '+', '&'], " ")));
        let regions = take_named(&mut rest, &all_regions);
        let mut kinds = take_named(&mut rest, &all_kinds);
        let words: Vec<&str> =
            rest.split_whitespace().filter(|word| !["and", "in"].contains(word)).collect();
        if words == [ALL_TYPES] || (words.is_empty() && kinds == all_kinds) {
            // Every type is listed as well, because an earlier release does not understand `all`.
            kinds = [&all_kinds[..], &[ALL_TYPES.into()]].concat();
        } else if kinds.is_empty() || !words.is_empty() {
            refuse!(
                "I could not read “{}”. Give `off`, `all`, or some of: {}. You can add regions: {}.",
                excerpt(typed, 60),
                escape(&all_kinds.join(", ")),
                escape(&all_regions.join(", "))
            );
        }
        if regions.is_empty() && person.regions().is_empty() {
            refuse!(
                "The roster has no region for you, so add one or more of these: {}.",
                escape(&all_regions.join(", "))
            );
        }
        Ok(Self { kinds, regions })
    }

    pub fn is_on(&self) -> bool {
        !self.kinds.is_empty()
    }

    fn is_for_all(&self) -> bool {
        self.kinds.iter().any(|kind| kind.eq_ignore_ascii_case(ALL_TYPES))
    }

    /// Whether the alerts name each of these types one by one, instead of saying `all`.
    pub fn only_lists(&self, kinds: &[String]) -> bool {
        self.is_on() && !self.is_for_all() && kinds.iter().all(|kind| self.kinds.contains(kind))
    }

    pub fn includes(&self, kind: &str) -> bool {
        self.is_for_all() || self.kinds.iter().any(|its| its == kind)
    }

    pub fn covers(&self, person: &Person, kind: &str, region: &str) -> bool {
        self.includes(kind) && self.regions(person).iter().any(|its| its == region)
    }

    pub fn describe(&self, person: &Person) -> String {
        if !self.is_on() {
            return "off".into();
        }
        let kinds = if self.is_for_all() { "any class".into() } else { self.kinds.join(", ") };
        escape(&format!("{kinds} in {}", self.regions(person).join(", ")))
    }

    pub fn fields(&self) -> Fields {
        person::CLASS_ALERTS
            .to(self.kinds.clone())
            .set(person::CLASS_ALERT_REGIONS, self.regions.clone())
    }

    fn regions<'a>(&'a self, person: &'a Person) -> &'a [String] {
        if self.regions.is_empty() { person.regions() } else { &self.regions }
    }
}

/// Takes out of `text` the choices that it names. Longer ones go first: `North Bay`, then `North`.
fn take_named(text: &mut String, choices: &[String]) -> Vec<String> {
    let mut longest_first: Vec<&String> = choices.iter().collect();
    longest_first.sort_by_key(|choice| std::cmp::Reverse(choice.len()));
    longest_first.retain(|choice| {
        let word = format!(" {} ", fold(choice));
        let is_named = text.contains(&word);
        while text.contains(&word) {
            *text = text.replace(&word, " ");
        }
        is_named
    });
    choices.iter().filter(|choice| longest_first.contains(choice)).cloned().collect()
}
