//! Finding the pairs of records that are likely to be one person.

use std::collections::BTreeMap;

use crate::bot::Task;
use crate::discord::Control;
use crate::domain::status::Status;
use crate::features::prelude::*;
use crate::features::roster::buttons;

/// Only this many people who share a value are paired up. A placeholder, such as one address for
/// everyone who has none, would otherwise make countless pairs.
const MOST_IN_A_GROUP: usize = 6;

pub struct Pair {
    /// The record whose status weighs more in a merge comes first. If they weigh the same, the
    /// older does.
    pub people: [Arc<Person>; 2],
    /// What the two records have in common, with the strongest evidence first.
    pub shared: Vec<&'static str>,
}

impl Pair {
    pub fn describe(&self) -> String {
        let [first, second] = self
            .people
            .each_ref()
            .map(|it| format!("{} (#{}, {})", people::name(it), it.id, people::status_name(it)));
        format!("{first} and {second} have the same {}.", self.shared.join(" and "))
    }

    pub fn button(&self) -> Control {
        let [first, second] = &self.people;
        let label = format!("Compare #{} and #{}", first.id, second.id);
        buttons::COMPARE.control(
            &label,
            Style::Plain,
            format!("{}:{}", first.to_ref(), second.to_ref()),
        )
    }
}

/// Returns the pairs who share an account, an address or a number. With `by_name`, a name counts
/// too.
pub fn all(reader: &Reader, by_name: bool) -> Vec<Pair> {
    let records = &reader.records;
    let with_the_number = |person: Arc<Person>| {
        Some(vec![records.kept(records.get(person.same_number_as()?)?), person])
    };
    let by_number = records.select(|person: &Person| person.same_number_as().is_some());
    let groups = [
        ("Discord account", records.people_sharing(person::ACCOUNT)),
        ("national number", by_number.into_iter().filter_map(with_the_number).collect()),
        ("email address", records.people_sharing(person::EMAIL_KEYS)),
        ("name", if by_name { records.people_sharing(person::ALIASES) } else { Vec::new() }),
    ];
    let mut pairs = BTreeMap::<[PersonId; 2], Pair>::new();
    for (what, groups) in groups {
        for mut group in groups {
            group.retain(|person| !person.is_erased());
            group.sort_by_key(|person| {
                (std::cmp::Reverse(person.status().map(Status::weight_in_a_merge)), person.id)
            });
            group.truncate(MOST_IN_A_GROUP);
            for (index, first) in group.iter().enumerate() {
                for second in group[index + 1..].iter().filter(|second| may_be_one(first, second)) {
                    let new = Pair { people: [first.clone(), second.clone()], shared: Vec::new() };
                    let shared = &mut pairs.entry([first.id, second.id]).or_insert(new).shared;
                    shared.extend((!shared.contains(&what)).then_some(what));
                }
            }
        }
    }
    let mut pairs = Vec::from_iter(pairs.into_values());
    pairs.sort_by_key(|pair| pair.shared == ["name"]);
    pairs
}

pub fn tasks(reader: &Reader) -> Result<Vec<Task>> {
    let task = |pair: &Pair| Task {
        since: None,
        text: format!("👥 {} They may be one person.", pair.describe()),
        buttons: vec![pair.button()],
    };
    Ok(all(reader, true).iter().map(task).collect())
}

fn may_be_one(first: &Person, second: &Person) -> bool {
    first.id != second.id
        && !first.different_from().contains(&second.key())
        && !second.different_from().contains(&first.key())
}
