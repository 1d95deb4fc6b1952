//! A table's columns, as far as the document's key may see them.

use std::collections::HashMap;

use chrono_tz::Tz;
use serde_json::Value as Json;

use super::refusal::{ToolResult, refuse};
use crate::domain::matching::fold_handle;

pub struct Table {
    pub id: String,
    pub columns: Vec<Column>,
    /// Whether the caller may read the table. If not, an error must not list its columns.
    pub is_readable: bool,
    /// Each column's kind by id. A read looks up the kind of every cell, so this must be quick.
    kinds: HashMap<String, Kind>,
}

pub struct Column {
    pub id: String,
    pub label: String,
    pub description: String,
    pub kind: Kind,
    /// The type as Grist writes it, such as `Ref:People`.
    pub type_name: String,
    /// The column's formula, or its trigger formula if `is_computed` is false.
    pub formula: String,
    pub is_computed: bool,
    pub choices: Vec<String>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Kind {
    Any,
    Text,
    Numeric,
    Int,
    Bool,
    Date,
    DateTime(Tz),
    Choice,
    ChoiceList,
    Ref,
    RefList,
    Attachments,
}

impl Kind {
    /// Reads a type as Grist writes it.
    pub fn named(type_name: &str) -> Option<Self> {
        Some(match type_name.split_once(':').unwrap_or((type_name, "")) {
            ("Any", "") => Self::Any,
            ("Text", "") => Self::Text,
            ("Numeric", "") => Self::Numeric,
            ("Int", "") => Self::Int,
            ("Bool", "") => Self::Bool,
            ("Date", "") => Self::Date,
            ("DateTime", zone) => Self::DateTime(zone.parse().unwrap_or(Tz::UTC)),
            ("Choice", "") => Self::Choice,
            ("ChoiceList", "") => Self::ChoiceList,
            ("Ref", _) => Self::Ref,
            ("RefList", _) => Self::RefList,
            ("Attachments", "") => Self::Attachments,
            _ => return None,
        })
    }

    pub fn is_list(self) -> bool {
        matches!(self, Self::ChoiceList | Self::RefList | Self::Attachments)
    }
}

impl Column {
    fn parse(column: &Json) -> Option<Self> {
        let fields = &column["fields"];
        let text = |name: &str| fields[name].as_str().unwrap_or_default().to_owned();
        let kind = Kind::named(&text("type")).unwrap_or(Kind::Any);
        let options: Json = serde_json::from_str(&text("widgetOptions")).unwrap_or_default();
        // A column keeps its choices when it gets another type.
        let choices = options["choices"].as_array();
        let choices = choices.filter(|_| matches!(kind, Kind::Choice | Kind::ChoiceList));
        Some(Self {
            id: column["id"].as_str().filter(|id| !id.is_empty())?.into(),
            label: text("label"),
            description: text("description"),
            kind,
            type_name: text("type"),
            // Grist keeps an empty column as a formula column with no formula.
            is_computed: fields["isFormula"] == true && !text("formula").is_empty(),
            formula: text("formula"),
            choices: choices
                .into_iter()
                .flatten()
                .filter_map(|it| Some(it.as_str()?.into()))
                .collect(),
        })
    }

    /// Whether `text` is empty or among the column's choices, or the column has no choices. A near
    /// match, such as the wrong case, is an error, in words that follow the column's name.
    pub fn is_a_choice(&self, text: &str) -> Result<bool, String> {
        if text.is_empty() || self.choices.is_empty() || self.choices.iter().any(|it| it == text) {
            return Ok(true);
        }
        match self.choices.iter().find(|it| fold_handle(it) == fold_handle(text)) {
            Some(meant) => Err(format!("has the choice “{meant}”, so spell it exactly like that")),
            None => Ok(false),
        }
    }

    /// Returns the table that a reference column points at.
    pub fn target(&self) -> Option<&str> {
        let (_, target) = self.type_name.split_once(':')?;
        matches!(self.kind, Kind::Ref | Kind::RefList).then_some(target)
    }
}

impl Table {
    /// Makes a table from the entries in the reply to `GET /columns`.
    pub fn parse(id: &str, columns: &Json, is_readable: bool) -> Self {
        let columns =
            Vec::from_iter(columns.as_array().into_iter().flatten().filter_map(Column::parse));
        let kinds = columns.iter().map(|column| (column.id.clone(), column.kind)).collect();
        Self { id: id.into(), columns, is_readable, kinds }
    }

    pub fn kind_of(&self, id: &str) -> Kind {
        self.kinds.get(id).copied().unwrap_or(Kind::Any)
    }

    /// Finds a column that the key can see. Every column name from a caller must be checked here,
    /// because Grist would filter by a hidden column.
    pub fn column(&self, id: &str) -> ToolResult<&Column> {
        if let Some(column) = self.columns.iter().find(|column| column.id == id) {
            return Ok(column);
        }
        let missing = format!("{} has no column “{id}” that this document's key can see.", self.id);
        if !self.is_readable {
            refuse!("{missing} Ask the user for the column's id, which may differ from its label.");
        }
        let ids = Vec::from_iter(self.columns.iter().map(|column| column.id.as_str()));
        refuse!("{missing} Use one of these ids: {}.", ids.join(", "))
    }
}
