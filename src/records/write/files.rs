//! Storing the files that go in attachments cells.

use bytes::Bytes;

use super::Fields;
use crate::grist::{GristError, Value};
use crate::records::Records;
use crate::records::tables::{Donation, donation};

impl Records {
    /// Uploads a file, and returns Grist's id for it. Grist deletes the file within the hour unless
    /// a cell refers to it.
    pub(crate) async fn upload(&self, name: &str, content: Bytes) -> Result<i64, GristError> {
        self.cache.grist.upload(name, None, content).await
    }
}

impl Donation {
    /// Returns the fields that add an uploaded file to the donation's receipts.
    pub(crate) fn with_receipt(&self, file: i64) -> Fields {
        let files = self.receipts().iter().copied().chain([file]);
        donation::RECEIPT.to(Vec::from_iter(files.map(Value::Ref)))
    }
}
