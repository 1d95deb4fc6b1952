//! The schema map: a chapter's own names for our tables and columns.
//!
//! ```toml
//! [tables]
//! Event_RSVPs = "Signups"
//!
//! [columns.Events]
//! event_datetime = "date"
//! ```

use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::tables::{Column, TABLES};
use crate::text_file;

/// Maps our names to the document's names. A name that is not listed is the same in both.
#[derive(Debug, Clone, Default, PartialEq, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub struct SchemaMap {
    pub tables: BTreeMap<String, String>,
    pub columns: BTreeMap<String, BTreeMap<String, String>>,
}

impl SchemaMap {
    /// Reads the file that `PSSBOT_SCHEMA_MAP` names, if it names one.
    pub fn load(path: Option<&Path>) -> Result<Self, String> {
        let Some(path) = path else { return Ok(Self::default()) };
        Self::parse(&text_file::read(path)?)
            .map_err(|problem| format!("{}: {problem}", path.display()))
    }

    pub fn parse(text: &str) -> Result<Self, String> {
        let map: Self = toml::from_str(text).map_err(|error| error.to_string())?;
        let declared = |id: &str| {
            let table = TABLES.iter().find(|table| table.id == id);
            table.ok_or(format!("pssbot has no table `{id}`; its own name goes on the left"))
        };
        for id in map.tables.keys() {
            declared(id)?;
        }
        for (id, columns) in &map.columns {
            let table = declared(id)?;
            let is_declared =
                |name: &&String| table.columns.iter().any(|column| column.id == *name);
            if let Some(name) = columns.keys().find(|name| !is_declared(name)) {
                return Err(format!(
                    "pssbot has no column `{id}.{name}`; its own name goes on the left"
                ));
            }
        }
        Ok(map)
    }

    /// The document's name for one of our tables.
    pub fn table<'a>(&'a self, ours: &'a str) -> &'a str {
        self.tables.get(ours).map_or(ours, String::as_str)
    }

    /// The document's name for one of our columns.
    pub fn column<'a>(&'a self, ours: &Column) -> &'a str {
        let renamed = self.columns.get(ours.table).and_then(|columns| columns.get(ours.id));
        renamed.map_or(ours.id, String::as_str)
    }
}
