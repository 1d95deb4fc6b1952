//! Writing a person's regions, which are rows of `Region_roles` or else a list in their own row.

use super::Change;
use crate::error::Result;
use crate::records::Lookups;
use crate::records::tables::{PersonId, RegionRole, person, region_role};

impl Lookups {
    pub(crate) fn can_set_regions(&self) -> bool {
        self.can_write(person::REGION_ROLES)
            || (self.can_write(region_role::PERSON) && self.can_write(region_role::REGION))
    }

    /// Sets a person's regions. A row of `Region_roles` that is no longer needed is not deleted.
    /// Its region is emptied, and the row is used again later.
    pub(crate) fn set_regions(
        &self,
        change: &mut Change,
        id: PersonId,
        regions: &[String],
    ) -> Result<()> {
        if self.can_write(person::REGION_ROLES) {
            change.update(id, person::REGION_ROLES.to(regions.to_vec()));
            return Ok(());
        }
        self.require(&[region_role::PERSON, region_role::REGION])?;
        let rows = self.find::<RegionRole>(region_role::PERSON, id);
        let mut new =
            regions.iter().filter(|region| rows.iter().all(|row| row.region() != *region));
        for row in rows.iter().filter(|row| !regions.iter().any(|region| region == row.region())) {
            let region = new.next().map_or("", String::as_str);
            if region != row.region() {
                change.update(row.id, region_role::REGION.to(region));
            }
        }
        for region in new {
            change.add::<RegionRole>(region_role::PERSON.to(id).set(region_role::REGION, region));
        }
        Ok(())
    }
}
