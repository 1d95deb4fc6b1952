//! Putting back a formula that `grist init` wrote, and that someone has typed over.

use serde_json::{Value as Json, json};

use super::additions::every_column;
use super::document::{Document, text};
use super::formula;
use crate::records::tables::Formula;

/// A formula that differs from ours. The chapter may have changed it on purpose, so ours is put
/// back only if the admin agrees.
pub(crate) struct AlteredFormula {
    /// `Table.column`, in the document's own names.
    pub name: String,
    pub now: String,
    pub(super) put_back: Json,
}

pub(super) fn find(document: &Document) -> Vec<AlteredFormula> {
    let layout = &document.layout;
    let altered = |column| {
        let now = text(document.added_by_us(column)?, "formula");
        let ours = formula::adapted(column, layout);
        let is_ours = now == ours || now == formula::translate(column, &layout.map);
        let fields = json!({"formula": ours, "isFormula": true});
        let put_back = json!([
            "ModifyColumn",
            layout.map.table(column.table),
            layout.map.column(column),
            fields
        ]);
        (!is_ours).then(|| AlteredFormula {
            name: layout.name_of(column),
            now: now.into(),
            put_back,
        })
    };
    // An earlier release's formulas for the charts are brought up to date by another step.
    let relied_on = Vec::from_iter(layout.formulas().map(|(column, _)| column));
    let computed = every_column().filter(|it| matches!(it.formula, Formula::Computed(_)));
    computed.filter(|column| relied_on.contains(column)).filter_map(altered).collect()
}
