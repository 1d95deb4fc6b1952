//! The tables in which Grist describes a document, and what they hold in a new one.

use serde_json::{Value as Json, json};

use super::actions::Edit;
use super::document::{Column, Document, Table};
use super::record::Record;
use super::refusal::Outcome;
use super::sharing::User;

pub const DOC_INFO: &str = "_grist_DocInfo";
pub const TABLES: &str = "_grist_Tables";
pub const COLUMNS: &str = "_grist_Tables_column";
pub const VIEWS: &str = "_grist_Views";
pub const PAGES: &str = "_grist_Pages";
pub const TABS: &str = "_grist_TabBar";
pub const SECTIONS: &str = "_grist_Views_section";
pub const FIELDS: &str = "_grist_Views_section_field";
pub const FILTERS: &str = "_grist_Filters";
pub const ATTACHMENTS: &str = "_grist_Attachments";
pub const RESOURCES: &str = "_grist_ACLResources";
pub const RULES: &str = "_grist_ACLRules";

/// Each table's columns as `id:type`, where no type means `Text`.
const LAYOUT: &[(&str, &str)] = &[
    (DOC_INFO, "docId peers basketId schemaVersion:Int timezone documentSettings"),
    (
        TABLES,
        "tableId primaryViewId:Ref:_grist_Views summarySourceTable:Ref:_grist_Tables onDemand:Bool
        rawViewSectionRef:Ref:_grist_Views_section
        recordCardViewSectionRef:Ref:_grist_Views_section",
    ),
    (
        COLUMNS,
        "parentId:Ref:_grist_Tables parentPos:PositionNumber colId type widgetOptions
        isFormula:Bool formula label description untieColIdFromLabel:Bool
        summarySourceCol:Ref:_grist_Tables_column displayCol:Ref:_grist_Tables_column
        visibleCol:Ref:_grist_Tables_column rules:RefList:_grist_Tables_column
        reverseCol:Ref:_grist_Tables_column recalcWhen:Int recalcDeps:RefList:_grist_Tables_column",
    ),
    (VIEWS, "name type layoutSpec"),
    (PAGES, "viewRef:Ref:_grist_Views indentation:Int pagePos:PositionNumber shareRef:Int options"),
    (TABS, "viewRef:Ref:_grist_Views tabPos:PositionNumber"),
    (
        SECTIONS,
        "tableRef:Ref:_grist_Tables parentId:Ref:_grist_Views parentKey title description
        defaultWidth:Int borderWidth:Int theme options chartType layoutSpec filterSpec sortColRefs
        linkSrcSectionRef:Ref:_grist_Views_section linkSrcColRef:Ref:_grist_Tables_column
        linkTargetColRef:Ref:_grist_Tables_column embedId rules:RefList:_grist_Tables_column
        shareOptions",
    ),
    (
        FIELDS,
        "parentId:Ref:_grist_Views_section parentPos:PositionNumber colRef:Ref:_grist_Tables_column
        width:Int widgetOptions displayCol:Ref:_grist_Tables_column
        visibleCol:Ref:_grist_Tables_column filter rules:RefList:_grist_Tables_column",
    ),
    (
        FILTERS,
        "viewSectionRef:Ref:_grist_Views_section colRef:Ref:_grist_Tables_column filter pinned:Bool",
    ),
    ("_grist_Shares", "linkId options label description"),
    (
        "_grist_Cells",
        "tableRef:Ref:_grist_Tables colRef:Ref:_grist_Tables_column rowId:Int root:Bool type:Int content",
    ),
    (ATTACHMENTS, "fileIdent fileName fileSize:Int"),
    (RESOURCES, "tableId colIds"),
    (
        RULES,
        "resource:Ref:_grist_ACLResources permissions:Int principals aclFormula
        aclColumn:Ref:_grist_Tables_column aclFormulaParsed permissionsText rulePos:PositionNumber
        userAttributes memo",
    ),
];

/// References whose row is removed along with the row that it points at.
pub const OWNED_THROUGH: &[(&str, &str)] = &[
    (COLUMNS, "parentId"),
    (PAGES, "viewRef"),
    (TABS, "viewRef"),
    (SECTIONS, "tableRef"),
    (SECTIONS, "parentId"),
    (FIELDS, "parentId"),
    (FIELDS, "colRef"),
    (FILTERS, "viewSectionRef"),
    (FILTERS, "colRef"),
];

pub fn new_document() -> Outcome<Document> {
    let mut document = Document::default();
    for (id, layout) in LAYOUT {
        let columns: Vec<Column> = (layout.split_whitespace().enumerate())
            .map(|(slot, column)| {
                let (id, kind) = column.split_once(':').unwrap_or((column, "Text"));
                Column { id: id.into(), slot, kind: kind.into(), ..Column::default() }
            })
            .collect();
        let width = columns.len();
        document.insert_table(Table { id: (*id).into(), columns, width, ..Table::default() });
    }
    let settings = r#"{"locale":"en-US","engine":"python3"}"#;
    let info = json!({"schemaVersion": 46, "timezone": "UTC", "documentSettings": settings});
    let old_rule = json!({"resource": 1, "permissions": 63, "principals": "[1]", "rulePos": null});
    let empty_columns = ["A", "B", "C"].map(|id| json!({"id": id, "isFormula": true}));
    let actions = [
        json!(["AddRecord", DOC_INFO, null, info]),
        json!(["AddRecord", RESOURCES, null, {}]),
        json!(["AddRecord", RULES, null, old_rule]),
        json!(["AddTable", "Table1", empty_columns]),
    ];
    document.transact(|document| Edit::new(document, User::OWNER)?.apply(&actions))?;
    Ok(document)
}

impl Document {
    /// A row of a metadata table.
    pub fn described(&self, table: &str, id: i64) -> Option<Record<'_>> {
        self.record(self.table(table).ok()?, id)
    }

    /// The rows of a metadata table in which `column` is `value`.
    pub fn described_by(
        &self,
        table: &str,
        column: &str,
        value: impl Into<Json>,
    ) -> Vec<Record<'_>> {
        let found = self
            .table(table)
            .and_then(|table| Ok(self.holding(table, table.column(column)?, &value.into())));
        found.unwrap_or_default()
    }
}
