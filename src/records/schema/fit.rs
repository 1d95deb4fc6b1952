//! Whether a document's column can serve as one of ours.

use super::map::SchemaMap;
use super::tables::{Column, Formula, Kind, event};
use crate::grist::ColumnInfo;

/// Why a column cannot serve.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Misfit {
    /// The document computes the column, but the bot needs to write to it.
    Formula,
    /// A Discord id would lose its last digits.
    LosesDigits,
    /// The time of day would be dropped.
    LosesTime,
    WrongType,
}

pub fn misfit(ours: &Column, theirs: &ColumnInfo, map: &SchemaMap) -> Option<Misfit> {
    if ours.written && theirs.is_formula {
        Some(Misfit::Formula)
    } else if ours.declared().is_discord_id && matches!(theirs.base_kind(), "Numeric" | "Int") {
        Some(Misfit::LosesDigits)
    } else if ours.kind == Kind::DateTime && theirs.base_kind() == "Date" {
        Some(Misfit::LosesTime)
    } else if has_usable_type(ours, theirs, map) {
        None
    } else {
        Some(Misfit::WrongType)
    }
}

/// Whether `RowReader` can read, and `Value::encode` can write, our values in the document's
/// column.
pub fn has_usable_type(ours: &Column, theirs: &ColumnInfo, map: &SchemaMap) -> bool {
    let kind = theirs.base_kind();
    // An `Any` formula wraps its value with its type, but a date or a reference that we store in
    // an `Any` column comes back as a bare number.
    if kind == "Any" {
        let needs_a_type =
            matches!(ours.kind, Kind::Date | Kind::DateTime | Kind::Ref(_) | Kind::RefList(_));
        return theirs.is_formula || !needs_a_type;
    }
    match ours.kind {
        _ if may_be_a_reference(ours) && is_reference(theirs) => true,
        Kind::Text if ours.declared().is_discord_id => kind == "Text",
        Kind::Text if matches!(kind, "Numeric" | "Int") => !ours.written,
        Kind::Text | Kind::Choice(_) | Kind::ChoiceList(_) => {
            matches!(kind, "Text" | "Choice" | "ChoiceList")
        }
        Kind::Numeric | Kind::Int => matches!(kind, "Numeric" | "Int"),
        Kind::Bool => kind == "Bool" || (!ours.written && matches!(kind, "Numeric" | "Int")),
        Kind::Date | Kind::DateTime => matches!(kind, "Date" | "DateTime"),
        Kind::ATTACHMENTS => kind == "Attachments",
        Kind::Ref(target) | Kind::RefList(target) => {
            matches!(kind, "Ref" | "RefList")
                && theirs.kind.ends_with(&format!(":{}", map.table(target)))
        }
    }
}

/// Whether a chapter may make this column a reference to a table of its own, such as a table of
/// places. The bot then reads and writes the text that Grist shows for the reference.
pub fn may_be_a_reference(ours: &Column) -> bool {
    let is_choice = matches!(ours.kind, Kind::Choice(_) | Kind::ChoiceList(_));
    let is_data = !matches!(ours.formula, Formula::Computed(_));
    !ours.needed_by.is_empty() && ((is_choice && is_data) || ours.is(&event::LOCATION))
}

pub fn is_reference(theirs: &ColumnInfo) -> bool {
    matches!(theirs.base_kind(), "Ref" | "RefList")
}

/// The type as Grist's own menus name it.
pub fn type_name(kind: Kind, map: &SchemaMap) -> String {
    match kind {
        Kind::ATTACHMENTS => "Attachment".into(),
        Kind::Int => "Integer".into(),
        Kind::Bool => "Toggle".into(),
        Kind::ChoiceList(_) => "Choice List".into(),
        Kind::Ref(target) => format!("Reference to {}", map.table(target)),
        Kind::RefList(target) => format!("Reference List of {}", map.table(target)),
        other => other.base().into(),
    }
}
