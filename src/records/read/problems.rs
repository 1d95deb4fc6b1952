//! Finding the problems in the document that someone must fix. The sentences go in alerts, so they
//! never quote what was typed in a cell.

use std::collections::BTreeMap;

use super::Lookups;
use crate::grist::Cell;
use crate::records::cache::Gap;
use crate::records::tables::*;

const MOST_ROWS_NAMED: usize = 10;

/// Each kind has an alert of its own.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum ProblemKind {
    Column,
    Formula,
    Cells,
    Shared,
}

pub(crate) struct Problem {
    pub kind: ProblemKind,
    /// Names each part of the problem. An alert is due if any of these keys has not had one yet.
    pub keys: Vec<String>,
    pub sentence: String,
}

impl Lookups {
    /// Returns every problem. Rows are compared with each other only when all are fresh, because
    /// two people who have swapped accounts would seem to share one if only one row had been read.
    pub(crate) fn problems(&self) -> Vec<Problem> {
        let mut problems = self.lost_columns();
        problems.extend(self.unreadable_cells());
        if self.cache.is_wholly_fresh() {
            problems.extend(self.shared_values());
        }
        problems
    }

    pub(crate) fn lost_columns(&self) -> Vec<Problem> {
        let layout = self.cache.layout();
        let mut problems: Vec<Problem> = Vec::new();
        let gaps = self.cache.gaps.read_recursive();
        for column in &gaps.lost {
            let table = TABLES.iter().find(|table| table.id == column.table);
            let whole_table = table.filter(|_| layout.table(column.table).is_none());
            let needed_by = whole_table.map_or(column.needed_by, |table| table.needed_by);
            let needed_by =
                if needed_by.is_empty() { "what is computed from it" } else { needed_by };
            let what = self.cache.describe(&Gap::Column(*column));
            let is_formula = gaps.changed_formulas.contains(column);
            let kind = if is_formula { ProblemKind::Formula } else { ProblemKind::Column };
            let sentence = format!("{what}. Until it is put right, this is paused: {needed_by}.");
            if !problems.iter().any(|problem| problem.sentence == sentence) {
                problems.push(Problem { kind, keys: vec![what], sentence });
            }
        }
        problems
    }

    fn unreadable_cells(&self) -> Vec<Problem> {
        let layout = self.cache.layout();
        let gaps = self.cache.gaps.read_recursive();
        let mut by_column = BTreeMap::<(String, bool), Vec<i64>>::new();
        for ((_, id), cells) in &gaps.unreadable {
            for (column, cell) in cells.iter().filter(|(column, _)| !gaps.is_lost(column)) {
                let is_text = matches!(cell, Cell::Text(_));
                // A lost column can break the formulas that read it, and already has its own alert.
                if !is_text
                    && matches!(column.formula, Formula::Computed(_))
                    && !gaps.lost.is_empty()
                {
                    continue;
                }
                by_column.entry((layout.name_of(column), is_text)).or_default().push(*id);
            }
        }
        let problem = |((name, is_text), ids): ((String, bool), Vec<i64>)| {
            let rows = rows(&ids);
            if is_text {
                let keys = ids.iter().map(|id| format!("text in {name} {id}")).collect();
                let sentence =
                    format!("`{name}` holds text of the wrong kind for its column, in {rows}.");
                return Problem { kind: ProblemKind::Cells, keys, sentence };
            }
            let sentence = format!("`{name}` has an error, or is hidden, in {rows}.");
            Problem { kind: ProblemKind::Cells, keys: vec![format!("error in {name}")], sentence }
        };
        by_column.into_iter().map(problem).collect()
    }

    fn shared_values(&self) -> Vec<Problem> {
        let layout = self.cache.layout();
        let mut problems = Vec::new();
        let mut add = |column: Column, what: &str, groups: Vec<Vec<i64>>| {
            for ids in groups.iter().filter(|ids| ids.len() > 1) {
                let table = layout.map.table(column.table);
                let name = layout.map.column(&column);
                let sentence = format!("`{table}`, {}: the same {what} (`{name}`).", rows(ids));
                let keys = vec![sentence.clone()];
                problems.push(Problem { kind: ProblemKind::Shared, keys, sentence });
            }
        };
        let people = self.cache.table::<Person>();
        let events = self.cache.table::<Event>();
        let donations = self.cache.table::<Donation>();
        add(person::ACCOUNT, "Discord account", people.sharing(person::ACCOUNT));
        add(person::ACCOUNT, "Discord account", self.people_with_twin_accounts());
        add(donation::TRANSACTION, "ledger id", self.donations_sharing_a_ledger_id());
        add(event::THREAD, "thread", self.events_sharing(Event::thread));
        add(event::POST, "post", self.events_sharing(Event::post));
        add(person::KEY, "UUID", people.sharing(person::KEY));
        add(event::KEY, "UUID", events.sharing(event::KEY));
        add(donation::KEY, "UUID", donations.sharing(donation::KEY));
        problems
    }

    /// Returns the groups of people who are linked to different account rows with the same Discord
    /// id.
    pub(super) fn people_with_twin_accounts(&self) -> Vec<Vec<i64>> {
        let holder = |id: &i64| {
            let holders = self.find::<Person>(person::ACCOUNT, AccountId(*id));
            holders.first().map(|person| person.id.0)
        };
        let twins = self.cache.table::<Account>().sharing(account::SNOWFLAKE);
        twins.iter().map(|accounts| accounts.iter().filter_map(holder).collect()).collect()
    }

    /// Returns the groups of donations with the same ledger id. Only numbers count, because people
    /// also type words such as "cash" in that column.
    fn donations_sharing_a_ledger_id(&self) -> Vec<Vec<i64>> {
        let is_number = |id: i64| {
            let donation = self.get(DonationId(id));
            donation.is_some_and(|row| row.ledger_id().is_some_and(|id| id.parse::<u64>().is_ok()))
        };
        let mut groups = self.cache.table::<Donation>().sharing(donation::TRANSACTION);
        groups.retain(|ids| is_number(ids[0]));
        groups
    }

    /// Returns the ids of the current events, grouped by thread or post. Old events are left out,
    /// because their threads may be used again.
    fn events_sharing(&self, link: fn(&Event) -> crate::records::row::Snowflake) -> Vec<Vec<i64>> {
        let mut by_link = BTreeMap::<_, Vec<i64>>::new();
        for event in self.current_events() {
            if let Some(link) = link(&event) {
                by_link.entry(link).or_default().push(event.id.0);
            }
        }
        by_link.into_values().collect()
    }
}

/// Names some rows, as in `row 4`, `rows 4 and 13` or `rows 1, 2 and 3`.
pub(crate) fn rows(ids: &[i64]) -> String {
    let mut ids = ids.to_vec();
    ids.sort_unstable();
    let mut parts: Vec<String> = ids.iter().take(MOST_ROWS_NAMED).map(i64::to_string).collect();
    if ids.len() > MOST_ROWS_NAMED {
        parts.push(format!("{} more", ids.len() - MOST_ROWS_NAMED));
    }
    match parts.split_last() {
        Some((last, others @ [_, ..])) => format!("rows {} and {last}", others.join(", ")),
        _ => format!("row {}", parts.concat()),
    }
}
