//! Writing once: a write that got no answer is looked for before it is repeated.

use futures::future::try_join_all;

use super::change::{Change, Prepared, Witness};
use super::store::Records;
use crate::error::Result;
use crate::grist::{Cell, GristError, RawRow};

const ATTEMPTS: usize = 3;

/// Why a write did not end well.
#[derive(Debug)]
pub enum WriteError {
    NotStored(GristError),
    /// It may have been stored; its witness can tell later.
    Unconfirmed(GristError),
}

impl Records {
    /// Checks a change against the document's columns. Nothing is sent yet.
    pub fn prepare(&self, change: &Change) -> Result<Prepared> {
        change.prepare(&self.layout(), self.zone)
    }

    /// Stores a change, calls `on_stored` as soon as Grist confirms it, and then brings the cache
    /// up to date with it.
    pub async fn write(
        &self,
        mut change: Prepared,
        on_stored: impl FnOnce(),
    ) -> Result<(), WriteError> {
        let mut attempt = 1;
        let applied = loop {
            let error = match self.grist.apply(&change.actions).await {
                Ok(applied) => break applied,
                Err(error @ GristError::NoAnswer(_)) => error,
                Err(error) => return Err(WriteError::NotStored(error)),
            };

            if let Some(witness) = &change.witness {
                let found = self.look_for(witness).await;
                if !matches!(found, Ok(false)) {
                    // The ids of any new rows were lost with the reply.
                    self.mark_stale();
                    return found.map(drop).map_err(WriteError::Unconfirmed);
                }
            }
            if attempt == ATTEMPTS {
                return Err(WriteError::Unconfirmed(error));
            }
            attempt += 1;
        };
        on_stored();
        for (table, id) in change.adds.iter().zip(&applied.ret_values) {
            if let (Some(table), Some(id)) = (table, id.as_i64()) {
                change.to_reread.entry(table).or_default().push(id);
            }
        }
        if let Err(error) =
            try_join_all(change.to_reread.iter().map(|(table, ids)| self.reread(table, ids))).await
        {
            tracing::warn!(%error, "a write was stored but could not be read back");
            self.mark_stale();
        }
        Ok(())
    }

    /// Whether the write that `witness` describes was stored.
    pub async fn look_for(&self, witness: &Witness) -> Result<bool, GristError> {
        self.grist.finish_writes().await?;
        let agrees = |row: RawRow| {
            witness.cells.iter().all(|(column, written)| {
                match (row.cell(column), Cell::decode(written)) {
                    (Cell::Number(stored), Cell::Number(written)) => {
                        (stored - written).abs() < 0.0005
                    }
                    (stored, written) => stored == written,
                }
            })
        };
        Ok(self.grist.rows(&witness.table, &witness.filter, agrees).await?.contains(&true))
    }
}
