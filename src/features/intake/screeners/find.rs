//! Finding screeners.

use crate::features::prelude::*;

/// The unprocessed ones in the cache, oldest first.
pub fn open(bot: &Bot) -> Vec<Arc<Screener>> {
    let mut open = bot.records.find::<Screener>(screener::PERSON, PersonId(0));
    // Someone typing into Grist makes an empty row first.
    open.retain(|screener| !screener.email.is_empty() || !screener.handle.is_empty());
    open.sort_by_key(|screener| screener.created);
    open
}

/// From the cache if it is there, for a command that reads it fresh under its lock.
pub async fn by_number(bot: &Bot, id: u32) -> Result<Arc<Screener>> {
    bot.records.require(&[screener::PERSON])?;
    bot.records.get_or_fetch(ScreenerId(id.into())).await?.ok_or_else(|| no_such_screener(id))
}

pub async fn fresh_by_number(bot: &Bot, id: u32) -> Result<Arc<Screener>> {
    bot.records.require(&[screener::PERSON])?;
    bot.records.fetch(ScreenerId(id.into())).await?.ok_or_else(|| no_such_screener(id))
}

fn no_such_screener(id: u32) -> Error {
    Error::mistake(format!(
        "There is no screener #{id}. `/roster screener list` shows the open ones."
    ))
}

pub fn refuse_if_processed(bot: &Bot, screener: &Screener) -> Result<()> {
    if let Some(person) = screener.person {
        let name = people::name_by_id(bot, person);
        refuse!("Screener #{} is already processed. It belongs to {name}.", screener.id);
    }
    Ok(())
}
