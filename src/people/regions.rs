//! Someone's regions. An applicant who has none on the roster has the region on their screener.

use serenity::all::CreateAutocompleteResponse;

use super::screeners_of;
use super::statuses_of;
use crate::bot::Context;
use crate::bot::Plan;
use crate::bot::Reader;
use crate::bot::options::{suggest_cached, suggest_matching};
use crate::domain::matching::fold;
use crate::domain::status::Status;
use crate::error::Result;
use crate::records::Change;
use crate::records::tables::{Person, region_capacity, region_role};

/// The regions that the chapter has.
pub fn all(reader: &Reader) -> Vec<String> {
    let has_rows = reader.records.has(region_role::REGION);
    reader.records.choices(if has_rows { region_role::REGION } else { region_capacity::REGION })
}

pub async fn suggest_regions(context: Context<'_>, typed: &str) -> CreateAutocompleteResponse {
    suggest_cached(context, |reader| suggest_matching(all(reader), typed))
}

pub fn of(reader: &Reader, person: &Person) -> Vec<String> {
    if person.regions().is_empty() && !person.is_vetted() {
        return Vec::from_iter(on_screener(reader, person));
    }
    person.regions().to_vec()
}

pub fn set(plan: &mut Plan, person: &Person, regions: &[String]) -> Result<()> {
    plan.lock(person);
    plan.reader.records.set_regions(&mut plan.change, person.id, regions)
}

/// Gives someone who is vetted for the first time the region that they applied in.
pub(super) fn adopt_from_screener(
    reader: &Reader,
    change: &mut Change,
    person: &Person,
) -> Result<()> {
    let history = statuses_of(reader, person.id);
    let was_vetted = history.iter().any(|action| action.status().is_some_and(Status::is_vetted));
    if !was_vetted
        && reader.if_readable(|| person.regions().is_empty()) == Some(true)
        && reader.records.can_set_regions()
        && let Some(region) = on_screener(reader, person)
    {
        reader.records.set_regions(change, person.id, &[region])?;
    }
    Ok(())
}

fn on_screener(reader: &Reader, person: &Person) -> Option<String> {
    let screener = screeners_of(reader, person).pop()?;
    let typed = fold(reader.if_readable(|| screener.region())?);
    all(reader).into_iter().find(|region| fold(region) == typed)
}
