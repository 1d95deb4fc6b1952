//! Spots an amount that may be a typing mistake, such as 250 for 25.

use std::collections::BTreeMap;

use crate::domain::money::Cents;
use crate::domain::order_note::USUAL_CURRENCY;
use crate::features::prelude::*;

/// The usual amount that is assumed while a chapter has too few donations to go by.
const DEFAULT_USUAL_AMOUNT: Cents = Cents(2500);
const FEWEST_DONATIONS: usize = 3;
const RECENT: TimeDelta = TimeDelta::days(2 * 365);
const UNUSUAL_FACTOR: i64 = 4;

/// Returns a warning if an amount is far from the commonest recent amount. The cache is accurate
/// enough for this, so Grist is not called.
pub fn warning_about(bot: &Bot, amount: Cents) -> Option<String> {
    let usual =
        bot.cached(|reader| Ok(commonest(reader))).ignoring_gaps().unwrap_or(DEFAULT_USUAL_AMOUNT);
    let is_unusual = amount.0 > usual.0 * UNUSUAL_FACTOR || amount.0 * UNUSUAL_FACTOR < usual.0;
    is_unusual.then(|| format!("Is {amount} right? The usual payment is {usual}."))
}

fn commonest(reader: &Reader) -> Cents {
    let recent = reader.records.select(|row: &Donation| {
        row.paid() > Some(reader.now() - RECENT) && row.amount() > Some(Cents(0))
    });
    let mut times = BTreeMap::<Cents, usize>::new();
    for row in recent.iter().filter(|row| row.currency() == USUAL_CURRENCY) {
        *times.entry(row.amount().unwrap_or(DEFAULT_USUAL_AMOUNT)).or_default() += 1;
    }
    let commonest =
        times.into_iter().filter(|(_, times)| *times >= FEWEST_DONATIONS).max_by_key(|it| it.1);
    commonest.map_or(DEFAULT_USUAL_AMOUNT, |(amount, _)| amount)
}
