//! Reading email addresses from Grist, with the mailer's key where the bot's own may not read them.

use std::collections::BTreeMap;

use crate::domain::masking::is_email;
use crate::domain::matching::email_key;
use crate::domain::typed;
use crate::error::Result;
use crate::grist::{Cell, RawRow};
use crate::records::Records;
use crate::records::tables::{ADDRESS_COLUMNS, Column, NationalMemberId, Person, national, person};

impl Records {
    /// Fetches a person's email address, with `key` if the bot's own key may not read addresses.
    /// The address is never cached.
    pub(crate) async fn fetch_address(
        &self,
        person: &Person,
        key: Option<&secrecy::SecretString>,
    ) -> Result<Option<String>> {
        let layout = self.layout();
        let grist = match key {
            _ if ADDRESS_COLUMNS.iter().any(|column| layout.column(column).is_some()) => {
                self.cache.grist.clone()
            }
            Some(key) => self.cache.grist.with_key(key.clone()),
            None => return Ok(None),
        };
        let filter = [("id".into(), serde_json::json!([person.id.0]))].into_iter().collect();
        let rows = grist.rows(layout.map.table(person::TABLE.id), &filter, |row| row).await?;
        let text = |column: &Column| {
            rows.first()?.fields.get(layout.map.column(column))?.as_str().map(str::trim)
        };
        let same_person = text(&person::KEY).is_none_or(|key| key == person.key());
        Ok(ADDRESS_COLUMNS
            .iter()
            .filter_map(text)
            .find(|address| same_person && !address.is_empty())
            .map(cleaned_address))
    }

    /// Fetches the addresses in some rows of the national list, and returns them by their email
    /// keys.
    pub(crate) async fn fetch_national_addresses(
        &self,
        rows: &[NationalMemberId],
        key: Option<&secrecy::SecretString>,
    ) -> Result<BTreeMap<String, String>> {
        let map = &self.layout().map;
        let grist =
            key.map_or(self.cache.grist.clone(), |key| self.cache.grist.with_key(key.clone()));
        let ids = Vec::from_iter(rows.iter().map(|id| id.0));
        let filter = [("id".into(), serde_json::json!(ids))].into_iter().collect();
        let address = |row: RawRow| match row.cell(map.column(&national::EMAIL)) {
            Cell::Text(address) => Some((email_key(&address), address)),
            _ => None,
        };
        let found = grist.rows(map.table(national::TABLE.id), &filter, address).await?;
        Ok(found.into_iter().flatten().collect())
    }
}

/// Cleans a stored address. A valid address keeps its capitals, which may matter to a mail server.
fn cleaned_address(stored: &str) -> String {
    if is_email(stored) && stored.is_ascii() { stored.into() } else { typed::address(stored) }
}
