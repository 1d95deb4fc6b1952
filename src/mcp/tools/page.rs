//! Cutting a long result.

use rmcp::model::JsonObject;
use rmcp::schemars::{self, JsonSchema};
use serde::Serialize;

use crate::discord::text::count;
use crate::mcp::refusal::ToolResult;

pub const MOST_ROWS: usize = 1000;

/// A row of a result, as JSON text.
pub type WrittenRow = String;

/// How much of a result is sent.
pub struct Page {
    pub offset: usize,
    pub rows: usize,
    /// The page ends with the row that brings its JSON to this size.
    pub bytes: usize,
}

#[derive(Serialize, JsonSchema)]
pub struct Records {
    #[schemars(with = "Vec<JsonObject>")]
    pub records: Vec<WrittenRow>,
    /// Whether there are more rows than these.
    truncated: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    next_offset: Option<usize>,
    /// How to get the rest.
    #[serde(skip_serializing_if = "Option::is_none")]
    note: Option<String>,
}

impl Records {
    /// Serializes the page. The rows are already JSON text, which serde would quote as strings.
    pub fn into_json(mut self) -> serde_json::Result<String> {
        let rows = std::mem::take(&mut self.records).join(",");
        let mut text = serde_json::to_string(&self)?;
        text.insert_str(r#"{"records":["#.len(), &rows);
        Ok(text)
    }
}

impl Page {
    /// Returns one page of `rows`, and calls `write` only for the rows on it. `rest` is given the
    /// offset of the first row that is left out, and returns advice on how to get it.
    pub fn cut<R>(
        &self,
        rows: Vec<R>,
        write: impl Fn(R) -> serde_json::Result<WrittenRow>,
        rest: impl Fn(usize) -> String,
    ) -> ToolResult<Records> {
        let mut rows = rows.into_iter().skip(self.offset).peekable();
        let mut records = Vec::new();
        let mut bytes = 0;
        while let Some(row) = rows.next_if(|_| records.len() < self.rows && bytes < self.bytes) {
            let record = write(row)?;
            bytes += record.len();
            records.push(record);
        }
        let next_offset = rows.peek().map(|_| self.offset + records.len());
        let shown = count(records.len(), "row");
        let note = next_offset.map(|next| format!("Cut after {shown}. {}", rest(next)));
        Ok(Records { records, truncated: next_offset.is_some(), next_offset, note })
    }
}
