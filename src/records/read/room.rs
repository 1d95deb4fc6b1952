//! How many more rows Grist's plan allows in the document.

use futures::future::try_join_all;

use crate::error::Result;
use crate::grist::{Filter, GristError, TableInfo};
use crate::records::Records;
use crate::records::tables::TABLES;

const ROWS_ON_THE_FREE_PLAN: u64 = 5000;
const LIMIT: &str = "baseMaxRowsPerDocument";

#[derive(Clone, Copy)]
pub(crate) struct Room {
    pub allowed: usize,
    /// The rows in the document, not counting the tables that the bot may not read.
    pub used: usize,
}

impl Records {
    /// Returns `None` if the plan has no limit. Grist tells its own count only to a browser, so this
    /// counts the rows of each table.
    pub(crate) async fn room(&self) -> Result<Option<Room>> {
        let document = self.cache.grist.get("").await?;
        let account = &document["workspace"]["org"]["billingAccount"];
        let plan = &account["product"]["features"];
        let stated = account["features"][LIMIT].as_u64().or(plan[LIMIT].as_u64());
        // If Grist names no plan, a monthly allowance of calls implies the free plan.
        let is_free = !plan.is_object() && self.cache.monthly_calls().is_some();
        let Some(allowed) = stated.or(is_free.then_some(ROWS_ON_THE_FREE_PLAN)) else {
            return Ok(None);
        };
        self.cache.check_for_changes().await?;
        let layout = self.layout();
        let counts = try_join_all(layout.tables.iter().map(|table| self.count_rows(table))).await?;
        Ok(Some(Room { allowed: allowed as usize, used: counts.iter().sum() }))
    }

    async fn count_rows(&self, theirs: &TableInfo) -> Result<usize, GristError> {
        let ours = TABLES.iter().find(|ours| self.layout().map.table(ours.id) == theirs.id);
        match ours.and_then(|ours| self.cache.tables.named(ours.id)) {
            Some(cached) if !cached.is_loaded_on_demand() => Ok(cached.len()),
            _ => Ok(self.cache.grist.rows(&theirs.id, &Filter::new(), drop).await?.len()),
        }
    }
}
