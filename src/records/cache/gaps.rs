//! What the cache does not know: lost columns, unreadable cells, and rows of unclear identity.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::Cache;
use super::holders::Unsettled;
use crate::domain::masking::mask_emails_in;
use crate::error::{Error, Result};
use crate::grist::Cell;
use crate::journal::{Lifetime, Mark};
use crate::records::layout::Layout;
use crate::records::schema::fit::{Misfit, is_reference, misfit};
use crate::records::schema::{Formulas, declarations};
use crate::records::tables::*;

/// A table's id and a row's id.
pub(in crate::records) type RowKey = (&'static str, i64);

#[derive(Clone, Default)]
pub(in crate::records) struct Gaps {
    /// Columns that the bot has been using, and no longer can.
    pub lost: Vec<Column>,
    /// The lost columns that are lost because their formula has been changed.
    pub changed_formulas: Vec<Column>,
    /// Pairs of a formula and an input whose formula or type has been changed. A deleted input
    /// makes a formula fail visibly, but with an input of the wrong type the formula silently finds
    /// nothing.
    formulas_with_bad_input: Vec<(Column, Column)>,
    /// The cells that hold a failed formula or text of the wrong type, or that a rule hides.
    pub unreadable: HashMap<RowKey, Vec<(Column, Cell)>>,
    pub outdated: HashMap<RowKey, Outdated>,
    pub unsettled: BTreeMap<RowKey, Unsettled>,
    /// Whether the columns have changed, and some cached rows were still decoded with the old
    /// columns.
    pub is_reloading: bool,
}

/// The cells of a row that Grist has computed anew since a write of ours.
#[derive(Clone)]
pub(in crate::records) struct Outdated {
    pub since: u64,
    pub columns: Vec<&'static str>,
}

/// Something that a closure used and could not read.
#[derive(Clone)]
pub(in crate::records) enum Gap {
    Reloading,
    Column(Column),
    Cell {
        column: Column,
        id: i64,
        cell: Cell,
    },
    /// The row's UUID is also another row's, and could not be replaced.
    Identity {
        column: Column,
        id: i64,
    },
}

impl Gap {
    pub fn is_whole_column(&self) -> bool {
        matches!(self, Self::Reloading | Self::Column(_))
    }

    pub fn is_typed_text(&self) -> bool {
        matches!(self, Self::Cell { cell: Cell::Text(_), .. })
    }

    /// Whether both gaps are in the same column.
    pub fn is_like(&self, other: &Self) -> bool {
        let column = |gap: &Self| match gap {
            Self::Reloading => None,
            Self::Column(column) | Self::Cell { column, .. } | Self::Identity { column, .. } => {
                Some((column.table, column.id))
            }
        };
        column(self) == column(other)
    }
}

impl Gaps {
    pub fn is_lost(&self, column: &Column) -> bool {
        self.lost.iter().any(|lost| lost.is(column))
    }

    pub fn set_lost(&mut self, lost: Vec<Column>, changed_formulas: Vec<Column>, layout: &Layout) {
        self.lost = lost;
        self.changed_formulas = changed_formulas;
        self.changed_formulas.retain(|column| !self.lost.contains(column));
        self.lost.extend(&self.changed_formulas);
        let is_retyped = |input: &Column| self.is_lost(input) && layout.column(input).is_some();
        let retyped_input = |formula: Column| {
            let mut inputs = formula.stored_inputs().into_iter();
            // An input that should be text is exempt, because a formula can turn any type into
            // text.
            let retyped = inputs.find(|input| input.kind != Kind::Text && is_retyped(input));
            let changed = || self.changed_formulas.iter().find(|input| formula.reads(input));
            Some((formula, *retyped.or_else(changed)?))
        };
        self.formulas_with_bad_input =
            declarations().filter_map(|it| retyped_input(it.column)).collect();
    }

    /// Returns the lost column that makes `column` unusable: either `column` itself, or an input of
    /// its formula.
    pub fn blocker_of(&self, column: &Column) -> Option<Column> {
        let input = self
            .formulas_with_bad_input
            .iter()
            .find(|(formula, _)| formula.is(column))
            .map(|(_, input)| *input);
        self.is_lost(column).then_some(*column).or(input)
    }

    pub fn is_outdated(&self, column: &Column, id: i64) -> bool {
        self.outdated.get(&(column.table, id)).is_some_and(|row| row.columns.contains(&column.id))
    }

    pub fn unreadable_cell(&self, column: &Column, id: i64) -> Option<Gap> {
        let cells = self.unreadable.get(&(column.table, id))?;
        let (_, cell) = cells.iter().find(|(its, _)| its.is(column))?;
        Some(Gap::Cell { column: *column, id, cell: cell.clone() })
    }

    /// Returns the gap that keeps a getter from reading this cell, if there is one.
    pub fn in_cell(&self, column: &Column, id: i64) -> Option<Gap> {
        let unsettled = self.unsettled.get(&(column.table, id));
        if column.is_uuid() && unsettled.is_some_and(|row| row.has_key) {
            return Some(Gap::Identity { column: *column, id });
        }
        self.unreadable_cell(column, id).filter(|gap| {
            let is_link = gap.is_typed_text() && column.declared().is_discord_id;
            !is_link && !column.declared().is_shown_as_unknown
        })
    }

    pub fn unreadable_in(&self, row: RowKey) -> &[(Column, Cell)] {
        self.unreadable.get(&row).map_or(&[], Vec::as_slice)
    }

    /// Forgets a row's unreadable cells, because the row has been read again. Its outdated cells
    /// are forgotten only if that read began after the write that outdated them.
    pub fn forget(&mut self, row: RowKey, read_number: u64) {
        self.unreadable.remove(&row);
        if self.outdated.get(&row).is_some_and(|outdated| outdated.since < read_number) {
            self.outdated.remove(&row);
        }
    }
}

impl Cache {
    /// The columns that have ever been fit for use, in the document's own names. That is how a
    /// column that has gone is told from one that the chapter never had.
    pub(crate) const fn columns_seen_mark<Context>() -> Mark<(), BTreeSet<String>, Context> {
        Mark::new("columns-seen", Lifetime::UntilRemoved)
    }

    pub(in crate::records) fn find_lost_columns(&self, layout: &Layout) -> Result<Vec<Column>> {
        let mark = Self::columns_seen_mark::<()>();
        let before = self.journal().map(|journal| journal.get(mark, &())).transpose()?;
        let before = before.flatten().unwrap_or_default();
        let mut seen = before.clone();
        let mut lost = Vec::new();
        let columns = TABLES.iter().flat_map(|table| table.columns);
        // Hiding a private column from the bot is what the manual asks for.
        for ours in columns.filter(|it| !it.needed_by.is_empty() && it.privacy != Privacy::Hidden) {
            let name = layout.name_of(ours);
            let is_essential =
                ours.vital || (ours.declared().is_essential && layout.table(ours.table).is_some());
            let theirs = layout.column(ours);
            let is_lost = match theirs.map(|theirs| (theirs, misfit(ours, theirs, &layout.map))) {
                Some((_, None | Some(Misfit::Formula))) if !layout.shows_row_numbers(ours) => {
                    seen.insert(name);
                    false
                }
                _ if before.contains(&name) => true,
                Some((_, Some(Misfit::LosesTime))) => false,
                Some((theirs, _)) => is_essential || is_reference(theirs),
                None => is_essential,
            };
            if is_lost {
                lost.push(*ours);
            }
        }
        if let Some(journal) = self.journal().filter(|_| seen != before) {
            journal.set(mark, &(), &seen)?;
        }
        Ok(lost)
    }

    /// The mark that holds each formula's text as it was first seen, or as it was last accepted.
    pub(crate) const fn formulas_mark<Context>() -> Mark<(), Formulas, Context> {
        Mark::new("formulas-accepted", Lifetime::UntilRemoved)
    }

    pub(in crate::records) fn find_changed_formulas(&self, layout: &Layout) -> Result<Vec<Column>> {
        let Some(journal) = self.journal() else { return Ok(Vec::new()) };
        let mark = Self::formulas_mark::<()>();
        let before = journal.get(mark, &())?.unwrap_or_default();
        let changed = layout.changed_formulas(&before);
        let mut accepted = before.clone();
        let sound = layout.formulas().filter(|(ours, _)| !changed.contains(ours));
        accepted.extend(sound.map(|(ours, text)| (layout.name_of(ours), text)));
        if accepted != before {
            journal.set(mark, &(), &accepted)?;
        }
        Ok(changed.into_iter().copied().collect())
    }

    /// Returns the formulas that have been changed, as they now are.
    pub(crate) fn changed_formulas(&self) -> Formulas {
        let layout = self.layout();
        let changed = self.gaps.read_recursive().changed_formulas.clone();
        let formulas = layout.formulas().filter(|(ours, _)| changed.contains(ours));
        formulas.map(|(ours, text)| (layout.name_of(ours), text)).collect()
    }

    /// Accepts these changed formulas as intended, so that the work which needs them can go on.
    pub(crate) fn accept_formulas(&self, formulas: Formulas) -> Result<()> {
        let Some(journal) = self.journal() else { return Ok(()) };
        let mut accepted = journal.get(Self::formulas_mark::<()>(), &())?.unwrap_or_default();
        accepted.extend(formulas);
        journal.set(Self::formulas_mark::<()>(), &(), &accepted)?;
        self.layout_read_at.store(0, std::sync::atomic::Ordering::SeqCst);
        self.mark_stale();
        Ok(())
    }

    pub(in crate::records) fn pause_for(&self, gap: &Gap) -> Error {
        let next = match gap {
            Gap::Reloading => "Please try again in a moment.",
            Gap::Column(_) => "This is paused until the admin has fixed it, and I have told them.",
            Gap::Cell { .. } | Gap::Identity { .. } => {
                "Nothing was changed. Please correct it in Grist, and try again."
            }
        };
        Error::paused(self.describe(gap), format!("{} {next}", self.describe_for_user(gap)))
    }

    /// Describes a gap, and quotes any text that was typed in the cell. That text must stay out of
    /// the log and the alerts, which use [`Self::describe`].
    pub(in crate::records) fn describe_for_user(&self, gap: &Gap) -> String {
        let Gap::Cell { cell: Cell::Text(text), .. } = gap else {
            return format!("{}.", self.describe(gap));
        };
        // Between backticks Discord reads no markdown.
        let text = mask_emails_in(text).replace(['`', '\n'], " ");
        format!("{}: `{}`.", self.describe(gap), String::from_iter(text.trim().chars().take(300)))
    }

    pub(in crate::records) fn describe(&self, gap: &Gap) -> String {
        let layout = self.layout();
        match gap {
            Gap::Reloading => "The columns in Grist have just changed".into(),
            Gap::Column(column) if layout.table(column.table).is_none() => {
                let table = layout.map.table(column.table);
                format!("The table `{table}` has been renamed, removed or hidden in Grist")
            }
            Gap::Column(column) if self.gaps.read_recursive().changed_formulas.contains(column) => {
                format!("The formula of `{}` has been changed in Grist", layout.name_of(column))
            }
            Gap::Column(column) => {
                let name = layout.name_of(column);
                match layout.column(column) {
                    Some(theirs) => {
                        format!(
                            "`{name}` has the type {} in Grist, which I cannot use",
                            theirs.kind
                        )
                    }
                    None => format!("`{name}` has been renamed, removed or hidden in Grist"),
                }
            }
            Gap::Cell { column, id, cell: Cell::Text(_) } => {
                format!(
                    "`{}` in row {id} holds text of the wrong kind for its column",
                    layout.name_of(column)
                )
            }
            Gap::Cell { column, id, .. } => {
                format!("`{}` in row {id} has an error, or is hidden", layout.name_of(column))
            }
            Gap::Identity { column, id } => {
                format!("`{}` in row {id} is the same as another row's", layout.name_of(column))
            }
        }
    }
}
