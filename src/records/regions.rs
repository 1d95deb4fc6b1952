//! A person's rows in `Region_roles`. Only a change of region needs them, so they are not cached.

use super::row::RowReader;
use super::schema::{PersonId, person, region_role};
use super::{Change, Records};
use crate::error::{Result, refuse};
use crate::grist::RawRow;

/// One person's rows, each with its region, which may be empty.
#[derive(Default)]
pub(crate) struct RegionRows {
    of: Option<PersonId>,
    rows: Vec<(i64, String)>,
}

impl Records {
    /// There are none where `People.region_roles` is filled in directly.
    pub(crate) async fn region_rows_of(&self, id: PersonId) -> Result<RegionRows> {
        if self.can_write(person::REGION_ROLES) {
            return Ok(RegionRows::default());
        }
        self.require(&[region_role::PERSON, region_role::REGION])?;
        let layout = self.layout();
        let column = layout.map.column(&region_role::PERSON).to_owned();
        let filter = [(column, serde_json::json!([id.0]))].into_iter().collect();
        let read = |row: RawRow| {
            (row.id, RowReader::new(&row, &layout, self.zone).read(&region_role::REGION))
        };
        let table = layout.map.table(region_role::TABLE.id);
        Ok(RegionRows { of: Some(id), rows: self.grist.rows(table, &filter, read).await? })
    }

    pub(crate) fn can_set_regions(&self) -> bool {
        self.can_write(person::REGION_ROLES)
            || (self.can_write(region_role::PERSON) && self.can_write(region_role::REGION))
    }

    /// A row that is no longer needed is emptied and used again later, so a repeat does no harm.
    pub(crate) fn set_regions(
        &self,
        change: &mut Change,
        id: PersonId,
        rows: &RegionRows,
        regions: &[String],
    ) -> Result<()> {
        if rows.of.is_some_and(|theirs| theirs != id) {
            refuse!(
                "That has just been changed in Grist, so I changed nothing. Please start again."
            );
        }
        if self.can_write(person::REGION_ROLES) {
            change.update(id, person::REGION_ROLES.to(regions.to_vec()));
            return Ok(());
        }
        let mut new =
            regions.iter().filter(|region| rows.rows.iter().all(|(_, held)| held != *region));
        for (row, held) in rows.rows.iter().filter(|(_, held)| !regions.contains(held)) {
            let region = new.next().map_or("", String::as_str);
            if region != held {
                change.update_in(region_role::TABLE, *row, region_role::REGION.to(region));
            }
        }
        for region in new {
            let fields = region_role::PERSON.to(id).set(region_role::REGION, region);
            change.add_to(region_role::TABLE, fields);
        }
        change.affects([id]);
        Ok(())
    }
}
