//! Effective dates, and correcting the gifts that were stacked on one that has gone.

use super::GIFTS;
use super::notice::Revise;
use crate::domain::dues::{effective_date, expiry};
use crate::domain::order_note::Frequency;
use crate::features::prelude::*;

pub const RESTACK: Button = Button {
    route: "restack",
    tier: Tier::Representative,
    press: |call, both| Box::pin(restack(call, both)),
};

/// A member's unrefunded gifts in the cache, oldest first.
fn standing_gifts(bot: &Bot, person: PersonId) -> Vec<Arc<Donation>> {
    let mut gifts = bot.records.find::<Donation>(donation::PERSON, person);
    gifts.retain(|gift| !gift.refunded);
    gifts.sort_by_key(|gift| (gift.paid, gift.id));
    gifts
}

fn runs_out(gift: &Donation) -> Option<NaiveDate> {
    gift.expires.or(gift.effective.map(|effective| expiry(effective, gift.days)))
}

fn counts_from(
    bot: &Bot,
    paid: DateTime<Utc>,
    frequency: Frequency,
    earlier: &[NaiveDate],
) -> NaiveDate {
    let stacks = bot.config.stack_monthly || frequency != Frequency::Monthly;
    effective_date(bot.day_of(paid), earlier.iter().copied().filter(|_| stacks))
}

fn frequency_of(gift: &Donation) -> Frequency {
    gift.order_note().map_or(Frequency::Once, |note| note.frequency)
}

/// The effective date of a new gift, from the member's gifts before it.
pub fn effective_for_new(
    bot: &Bot,
    person: PersonId,
    paid: DateTime<Utc>,
    frequency: Frequency,
) -> NaiveDate {
    let gifts = standing_gifts(bot, person);
    counts_from(
        bot,
        paid,
        frequency,
        &Vec::from_iter(
            gifts.iter().filter(|gift| gift.paid <= Some(paid)).filter_map(|gift| runs_out(gift)),
        ),
    )
}

/// The same for a gift that is about to become theirs.
pub fn effective_for(bot: &Bot, person: PersonId, gift: &Donation) -> NaiveDate {
    let (gifts, paid) = (standing_gifts(bot, person), gift.paid.unwrap_or(bot.now()));
    let earlier = gifts
        .iter()
        .filter(|other| other.id != gift.id && (other.paid, other.id) < (Some(paid), gift.id));
    counts_from(
        bot,
        paid,
        frequency_of(gift),
        &Vec::from_iter(earlier.filter_map(|gift| runs_out(gift))),
    )
}

/// A member's gifts from `since` onward whose dates no longer follow the rule, with the right ones.
pub fn misdated(
    bot: &Bot,
    person: PersonId,
    since: DateTime<Utc>,
) -> Vec<(Arc<Donation>, NaiveDate)> {
    let (mut expiries, mut misdated) = (Vec::new(), Vec::new());
    for gift in standing_gifts(bot, person) {
        let Some(paid) = gift.paid.filter(|paid| *paid >= since) else {
            expiries.extend(runs_out(&gift));
            continue;
        };
        let right = counts_from(bot, paid, frequency_of(&gift), &expiries);
        expiries.push(expiry(right, gift.days));
        if gift.effective != Some(right) {
            misdated.push((gift, right));
        }
    }
    misdated
}

fn describe(bot: &Bot, misdated: &[(Arc<Donation>, NaiveDate)]) -> String {
    const MOST_NAMED: usize = 6;
    let named = misdated.iter().take(MOST_NAMED).map(|(gift, right)| {
        format!(
            "\n• {}: {} → {}",
            bot.brief(gift),
            gift.effective.map_or("no date".into(), show_day),
            show_day(*right)
        )
    });
    let more = (misdated.len() > MOST_NAMED)
        .then(|| format!("\n• and {} more", misdated.len() - MOST_NAMED));
    named.chain(more).collect()
}

/// Names the member's gifts after `gift` that now have the wrong date, and offers to correct them.
pub fn offer_restack(
    bot: &Bot,
    mut message: Message,
    person: Option<PersonId>,
    gift: &Donation,
) -> Message {
    let (Some(person), Some(paid)) = (person.and_then(|id| bot.records.get(id)), gift.paid) else {
        return message;
    };
    let misdated = misdated(bot, person.id, paid);
    if misdated.iter().all(|(other, _)| other.id == gift.id) {
        return message;
    }
    message.content += &format!(
        "\n⚠️ This changes when later gifts of {} should count from:{}",
        name(&person),
        describe(bot, &misdated)
    );
    message.with(RESTACK.control(
        &format!("Correct for {}", person.label()),
        Style::Primary,
        &format!("{}:{}", paid.timestamp(), person.tag()),
    ))
}

async fn restack(call: &Call, since_and_tag: &str) -> Result<()> {
    let (since, tag) = since_and_tag.split_once(':').unwrap_or_default();
    let since = since
        .parse()
        .ok()
        .and_then(DateTime::from_timestamp_secs)
        .ok_or_else(|| Error::mistake("That button no longer works."))?;
    call.say(correct(call, &*call.cached_by_tag(tag)?, since).await?).await
}

/// Gives a member's gifts from `since` onward their right dates, and says what changed.
pub async fn correct(bot: &Bot, person: &Person, since: DateTime<Utc>) -> Result<String> {
    let _lock = bot.locks.named(GIFTS).await;
    bot.fresh_gifts_of(person.id).await?;
    let misdated = misdated(bot, person.id, since);
    if misdated.is_empty() {
        return Ok(format!("The dates of {} are already right.", name(person)));
    }
    let (mut change, mut owed) = (Change::default(), Batch::default());
    for (gift, right) in &misdated {
        change.update(gift.id, donation::EFFECTIVE.to(*right));
        owed.add(&Revise(gift.tag()));
    }
    change.affects([person.id]);
    bot.commit(change, owed).await?;
    let dues = bot.records.get(person.id).map(|person| person.dues()).unwrap_or_default();
    Ok(format!("✅ Corrected for {}:{}\n{dues}", name(person), describe(bot, &misdated)))
}
