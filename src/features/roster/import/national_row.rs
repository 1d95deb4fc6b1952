//! One row of `National_roster`, as an import changes it and as an undo changes it back.

use super::entries::Entry;
use crate::domain::fingerprints::Clue;
use crate::domain::matching::email_key;
use crate::domain::national::Standing;
use crate::features::prelude::*;
use crate::grist::Value;
use crate::people::numbers;

/// The details that the bot writes but cannot read, in the order of `Contents::keys`. Each has two
/// columns. A new value goes in the column that is not in use, so the old value is there for an
/// undo.
const DETAILS: [(&str, [Column; 2]); 3] = [
    ("name", [national::NAME_1, national::NAME_2]),
    ("email", [national::EMAIL_1, national::EMAIL_2]),
    ("number", [national::NUMBER_1, national::NUMBER_2]),
];
pub const NAME: usize = 0;
pub const EMAIL: usize = 1;
pub const NUMBER: usize = 2;
/// Roughly how many bytes one row adds to a write, including its undo record.
const BYTES_EACH: usize = 600;

/// All that the bot can read of a row, apart from its invitation. `Bot_undo` stores this.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Contents {
    /// The keys of the name, the address and the number.
    pub keys: [String; 3],
    /// For each of the [`DETAILS`], whether its present value is in the second of its two columns.
    second_in_use: [bool; 3],
    standing: String,
    until: Option<NaiveDate>,
    pub dropped: Option<NaiveDate>,
    pub has_opted_out: bool,
}

impl Contents {
    pub fn of(row: &NationalMember) -> Self {
        Self {
            keys: [row.name_key(), row.email_key(), row.number_key()].map(String::from),
            second_in_use: DETAILS
                .map(|(detail, _)| row.second_in_use().iter().any(|it| it == detail)),
            standing: row.standing().into(),
            until: row.until(),
            dropped: row.dropped(),
            has_opted_out: row.has_opted_out(),
        }
    }

    /// Returns the keys that a row would have for an entry. The name's and the number's keys begin
    /// with `stamp`, which shows which fingerprint key made them.
    pub fn keys_for(chapter: &Chapter, stamp: &str, entry: &Entry) -> [String; 3] {
        let key = |text: &str, key: &dyn Fn() -> String| {
            if text.is_empty() { String::new() } else { key() }
        };
        [
            key(&entry.name, &|| {
                stamp.to_owned() + &numbers::fingerprint(chapter, Clue::Name(&entry.name))
            }),
            key(&entry.email, &|| email_key(&entry.email)),
            key(&entry.number, &|| stamp.to_owned() + &numbers::whole(chapter, &entry.number)),
        ]
    }

    /// Returns a phrase such as `active, with an end date of Mar 14 2027`.
    pub fn describe(&self) -> String {
        let standing = if self.standing.is_empty() { "active" } else { &self.standing };
        let end = self
            .until
            .map_or(String::new(), |day| format!(", with an end date of {}", show_day(day)));
        format!("{standing}{end}")
    }

    fn cells(&self) -> [(Column, Value); 8] {
        let in_use = DETAILS.iter().zip(self.second_in_use).filter(|(_, is_second)| *is_second);
        [
            (national::NAME_KEY, (&self.keys[NAME]).into()),
            (national::EMAIL_KEY, (&self.keys[EMAIL]).into()),
            (national::NUMBER_KEY, (&self.keys[NUMBER]).into()),
            (
                national::SECOND_IN_USE,
                Vec::from_iter(in_use.map(|((detail, _), _)| *detail)).into(),
            ),
            (national::STANDING, (&self.standing).into()),
            (national::UNTIL, self.until.into()),
            (national::DROPPED, self.dropped.into()),
            (national::OPTED_OUT, self.has_opted_out.into()),
        ]
    }

    /// Returns the cells in which these contents differ from `earlier`.
    fn cells_since(&self, earlier: &Self) -> impl Iterator<Item = (Column, Value)> + use<> {
        self.cells()
            .into_iter()
            .zip(earlier.cells())
            .filter(|(new, old)| new.1 != old.1)
            .map(|(new, _)| new)
    }

    /// Returns the index of each detail that differs from `earlier`, with the column now in use for
    /// it.
    fn details_since(&self, earlier: &Self) -> Vec<(usize, Column)> {
        let changed = (0..DETAILS.len()).filter(|index| self.keys[*index] != earlier.keys[*index]);
        changed
            .map(|index| (index, DETAILS[index].1[usize::from(self.second_in_use[index])]))
            .collect()
    }
}

/// A row that an import adds or changes.
pub struct Update {
    pub before: Option<(NationalMemberId, Contents)>,
    pub after: Contents,
    /// The name, the address and the number.
    details: [String; 3],
}

/// What an import did to one row. `Bot_undo` stores this.
#[derive(Serialize, Deserialize)]
pub struct Updated {
    /// The row's earlier contents, or `None` for a row that was added.
    pub before: Option<Contents>,
    /// The digest of the row's contents after the import, by which an undo finds the row.
    pub after: String,
    pub is_dropped: bool,
}

impl Update {
    /// Applies an entry to a row. A blank in the entry keeps the row's value, and an opt-out always
    /// stays.
    pub fn new(row: Option<&NationalMember>, entry: &Entry, keys: &[String; 3]) -> Self {
        let before = row.map(|row| (row.id, Contents::of(row)));
        let mut after = before.as_ref().map(|(_, contents)| contents.clone()).unwrap_or_default();
        for (index, key) in keys.iter().enumerate() {
            if !key.is_empty() && *key != after.keys[index] {
                after.second_in_use[index] ^= !after.keys[index].is_empty();
                after.keys[index] = key.clone();
            }
        }
        let has_renewed =
            after.until.is_some() && entry.until > after.until && !after.standing.is_empty();
        if let Some(standing) = entry.standing.or(has_renewed.then_some(Standing::Active)) {
            after.standing = standing.as_ref().into();
        }
        after.until = entry.until.or(after.until);
        after.has_opted_out |= entry.has_opted_out;
        after.dropped = None;
        Self {
            before,
            after,
            details: [&entry.name, &entry.email, &entry.number].map(String::clone),
        }
    }

    pub fn dropping(row: &NationalMember, today: NaiveDate) -> Self {
        let before = Contents::of(row);
        Self {
            after: Contents { dropped: Some(today), ..before.clone() },
            before: Some((row.id, before)),
            details: Default::default(),
        }
    }

    /// Returns a sentence for each change to a row that is already there.
    pub fn changes(&self) -> Vec<String> {
        let Some((_, before)) = &self.before else { return Vec::new() };
        let after = &self.after;
        let details = after
            .details_since(before)
            .into_iter()
            .map(|(index, _)| format!("Their {} is new.", DETAILS[index].0));
        let others = [
            before.dropped.map(|_| "They are back on the list.".into()),
            ((&before.standing, before.until) != (&after.standing, after.until)).then(|| {
                format!(
                    "They were {}. Now the list says that they are {}.",
                    before.describe(),
                    after.describe()
                )
            }),
            (before.has_opted_out != after.has_opted_out).then(|| "They want no email.".into()),
        ];
        others.into_iter().flatten().chain(details).collect()
    }

    pub fn bytes(&self) -> usize {
        BYTES_EACH + self.details.iter().map(String::len).sum::<usize>()
    }
}

pub fn plan_all(plan: &mut Plan, all: &[Update]) -> Result<Vec<Updated>> {
    let mut cells = Vec::new();
    for Update { before, after, details } in all {
        let Some((id, before)) = before else {
            let first_cells =
                DETAILS.iter().zip(details).map(|((_, [first, _]), text)| (*first, text.into()));
            let fields = after.cells().into_iter().chain(first_cells);
            plan.change.add::<NationalMember>(
                fields.fold(Fields::default(), |fields, (column, value)| fields.set(column, value)),
            );
            continue;
        };
        if plan.records.get(*id).is_none_or(|row| Contents::of(&row) != *before) {
            refuse!("Row {id} of the national list was changed in Grist while I was importing.");
        }
        let details = after
            .details_since(before)
            .into_iter()
            .map(|(index, column)| (column, (&details[index]).into()));
        cells.extend(
            after.cells_since(before).chain(details).map(|(column, value)| (*id, column, value)),
        );
    }
    plan.change.update_all(cells);
    let updated = |Update { before, after, .. }: &Update| Updated {
        before: before.as_ref().map(|(_, contents)| contents.clone()),
        after: digest(after),
        is_dropped: after.dropped.is_some(),
    };
    Ok(all.iter().map(updated).collect())
}

/// Returns the cells that give a row its earlier contents, and empty whatever the import put in it.
pub fn cells_to_restore(
    row: &NationalMember,
    earlier: &Contents,
) -> Vec<(NationalMemberId, Column, Value)> {
    let now = Contents::of(row);
    let emptied = now.details_since(earlier).into_iter().map(|(_, column)| (column, "".into()));
    earlier
        .cells_since(&now)
        .chain(emptied)
        .map(|(column, value)| (row.id, column, value))
        .collect()
}
