//! The files on a donation's row.

use bytes::Bytes;

use super::schema::{Donation, donation};
use super::{Fields, Records};
use crate::grist::{Cell, GristError, Value};

impl Records {
    /// Grist's ids for them.
    pub(crate) fn receipts_of(&self, row: &Donation) -> Vec<i64> {
        let files = self.later_cell::<Cell>(row.id, donation::RECEIPT).into_items();
        files.iter().filter_map(Cell::row_id).collect()
    }

    /// Returns an id for [`Self::with_receipt`].
    pub(crate) async fn upload(&self, name: &str, content: Bytes) -> Result<i64, GristError> {
        self.grist.upload(name, None, content).await
    }

    /// The files that the row has stay on it.
    pub(crate) fn with_receipt(&self, row: &Donation, file: i64) -> Fields {
        let files = self.receipts_of(row).into_iter().chain([file]);
        donation::RECEIPT.to(Vec::from_iter(files.map(Value::Ref)))
    }
}
