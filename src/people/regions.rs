//! Someone's regions. Until they are vetted, that is the one on their screener.

use serenity::all::CreateAutocompleteResponse;

use super::{screeners_of, status};
use crate::bot::options::suggest_matching;
use crate::bot::{Bot, Context};
use crate::domain::matching::fold;
use crate::domain::status::Status;
use crate::error::Result;
use crate::records::schema::{Person, region_capacity, region_role};
use crate::records::{Change, RegionRows, if_readable};

/// The regions that the chapter has.
pub fn all(bot: &Bot) -> Vec<String> {
    let has_rows = bot.records.has(region_role::REGION);
    bot.records.choices(if has_rows { region_role::REGION } else { region_capacity::REGION })
}

pub async fn suggest_regions(context: Context<'_>, typed: &str) -> CreateAutocompleteResponse {
    suggest_matching(all(context.data()), typed)
}

pub fn of(bot: &Bot, person: &Person) -> Vec<String> {
    if person.regions().is_empty() && !person.is_vetted() {
        return Vec::from_iter(on_screener(bot, person));
    }
    person.regions().to_vec()
}

/// Gives someone who is vetted for the first time the region that they applied in.
pub(super) fn adopt_from_screener(bot: &Bot, change: &mut Change, person: &Person) -> Result<()> {
    let history = status::history(bot, person.id);
    let was_vetted = history.iter().any(|action| action.status().is_some_and(Status::is_vetted));
    if !was_vetted
        && if_readable(|| person.regions().is_empty()) == Some(true)
        && bot.records.can_set_regions()
        && let Some(region) = on_screener(bot, person)
    {
        bot.records.set_regions(change, person.id, &RegionRows::default(), &[region])?;
    }
    Ok(())
}

fn on_screener(bot: &Bot, person: &Person) -> Option<String> {
    let screener = screeners_of(bot, person).pop()?;
    let typed = fold(if_readable(|| screener.region())?);
    all(bot).into_iter().find(|region| fold(region) == typed)
}
