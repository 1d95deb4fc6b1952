//! Finding a row again, from an earlier copy or from a button.

use super::prelude::*;

impl Bot {
    /// A row as it is in Grist now.
    pub(super) async fn fresh<R: Lasting>(&self, row: &R) -> Result<Arc<R>> {
        self.fresh_by_tag(&row.tag()).await
    }

    pub(super) async fn fresh_by_tag<R: Lasting>(&self, tag: &str) -> Result<Arc<R>> {
        self.records.refetch(tag).await?.ok_or_else(deleted::<R>)
    }

    /// The row that a button names.
    pub(super) fn cached_by_tag<R: Lasting>(&self, tag: &str) -> Result<Arc<R>> {
        self.records.recall(tag).ok_or_else(deleted::<R>)
    }
}

fn deleted<R: Lasting>() -> Error {
    Error::mistake(format!(
        "That row of `{}` has been deleted from Grist, so nothing was changed.",
        R::TABLE.id
    ))
}
