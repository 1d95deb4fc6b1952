//! From a charge to its one row, however often and in whichever ways we hear of it.

use super::notice::{Announce, Revise};
use super::question::Question;
use super::{GIFTS, dues, refund};
use crate::domain::dues::DAYS_COVERED;
use crate::domain::matching::{fold, is_anonymous};
use crate::domain::money::{Cents, GiftKind};
use crate::domain::order_note::{Frequency, OrderNote};
use crate::features::prelude::*;
use crate::opencollective::Charge;

/// Renewals share their order's id, but are at least four weeks apart.
const SAME_CHARGE_WITHIN: TimeDelta = TimeDelta::hours(72);
const TYPED_WITHIN: TimeDelta = TimeDelta::days(7);

const BY_EMAIL: &str = "Matched by email.";
pub const BY_NAME: &str = "Matched by name.";

/// Whether a gift is news, or history that gets no notice.
#[derive(Clone, Copy, PartialEq)]
pub enum Occasion {
    News,
    History,
}

/// What a charge is to the gifts that we have.
pub enum Verdict {
    Recorded(Arc<Donation>),
    /// Recorded from a webhook, and still without the ledger's id.
    Unconfirmed(Arc<Donation>),
    Asked(Question),
    /// Someone may have typed it in already.
    Doubtful(Arc<Donation>),
    New,
}

/// Whether two announcements are of one charge.
pub fn is_same_charge(
    charge: &Charge,
    transaction: Option<&str>,
    order: Option<u64>,
    at: Option<DateTime<Utc>>,
) -> bool {
    match (charge.transaction, transaction) {
        (Some(ours), Some(theirs)) => ours.to_string() == theirs,
        _ => {
            order.is_some()
                && order == charge.order
                && at.is_some_and(|at| (at - charge.at).abs() <= SAME_CHARGE_WITHIN)
        }
    }
}

/// Judges from the cache.
pub fn judge(bot: &Bot, charge: &Charge) -> Result<Verdict> {
    if let Some(gift) = charge
        .transaction
        .and_then(|id| bot.records.find(donation::TRANSACTION, &*id.to_string()).pop())
    {
        return Ok(Verdict::Recorded(gift));
    }
    let is_twin = |gift: &Donation| {
        let transaction = gift.has_ledger_id().then(|| gift.transaction.trim());
        gift.order_note().is_some_and(|note| {
            is_same_charge(charge, transaction, Some(note.order), note.charged.or(gift.paid))
        })
    };
    if let Some(gift) = bot.records.select(is_twin).pop() {
        return Ok(if charge.transaction.is_some() {
            Verdict::Unconfirmed(gift)
        } else {
            Verdict::Recorded(gift)
        });
    }
    let questions = Question::all(bot)?;
    if let Some(question) = questions.iter().find(|question| question.is_about(charge)) {
        return Ok(Verdict::Asked(question.clone()));
    }
    let member = member_for(bot, charge).map(|(person, _)| person);
    let mut typed = bot
        .records
        .select(|gift: &Donation| resembles(gift, member, &charge.name, charge.amount, charge.at));
    typed.retain(|gift| {
        was_typed(gift, charge) && !questions.iter().any(|question| question.typed == gift.tag())
    });
    Ok(typed
        .into_iter()
        .min_by_key(|gift| gift.paid.map(|paid| (paid - charge.at).abs()))
        .map_or(Verdict::New, Verdict::Doubtful))
}

/// Whether a row has no ledger id. People also type an order's number there, or PayPal's id.
pub fn was_typed(gift: &Donation, charge: &Charge) -> bool {
    let id = gift.transaction.trim().parse::<u64>().ok();
    gift.order_note().is_none() && (id.is_none() || id == charge.order)
}

/// Whether a row has this person or name, and this amount, within a week.
pub fn resembles(
    gift: &Donation,
    person: Option<PersonId>,
    name: &str,
    amount: Cents,
    at: DateTime<Utc>,
) -> bool {
    let is_same_donor = || {
        (person.is_some() && gift.person == person)
            || (!is_anonymous(name) && fold(&gift.name) == fold(name))
    };
    gift.amount == Some(amount)
        && gift.paid.is_some_and(|paid| (paid - at).abs() <= TYPED_WITHIN)
        && is_same_donor()
}

/// The one member whom a charge surely belongs to, and a note of what matched.
pub fn member_for(bot: &Bot, charge: &Charge) -> Option<(PersonId, &'static str)> {
    let by_email = charge.email_keys.iter().flat_map(|key| bot.records.people_with_email_key(key));
    let by_email: std::collections::BTreeSet<PersonId> = by_email.map(|person| person.id).collect();
    if let (1, Some(only)) = (by_email.len(), by_email.first()) {
        return Some((*only, BY_EMAIL));
    }
    match bot.records.people_named(&charge.name).as_slice() {
        // A first name alone is too common, and "Guest" is nobody's.
        _ if charge.is_incognito || !fold(&charge.name).contains(' ') => None,
        [only] if by_email.is_empty() || by_email.contains(&only.id) => Some((only.id, BY_NAME)),
        _ => None,
    }
}

/// Brings Grist into line with a charge. One that it already agrees with costs no call.
pub async fn record(bot: &Bot, charge: &Charge, occasion: Occasion) -> Result<Verdict> {
    let _lock = bot.locks.named(GIFTS).await;
    bot.records.ready().await?;
    bot.records.require(&[donation::KEY, donation::TRANSACTION, donation::NOTES])?;
    let mut verdict = judge(bot, charge)?;
    let is_settled = match &verdict {
        Verdict::Recorded(gift) => gift.refunded || !charge.refunded,
        Verdict::Asked(_) => true,
        _ => false,
    };
    if !is_settled {
        read_what_decides(bot, charge).await?;
        verdict = judge(bot, charge)?;
    }
    match &verdict {
        Verdict::Recorded(gift) if charge.refunded && !gift.refunded => {
            refund::mark(bot, gift, occasion).await?
        }
        Verdict::Recorded(_) => {}
        Verdict::Unconfirmed(gift) => confirm(bot, gift, charge, occasion).await?,
        Verdict::Asked(question) => question.learn(bot, charge)?,
        Verdict::Doubtful(typed) => Question::ask(bot, charge, typed, occasion)?,
        Verdict::New => drop(add(bot, charge, occasion, Batch::default()).await?),
    }
    Ok(verdict)
}

/// The row with its id, the rows with none, and its member's gifts.
pub async fn read_what_decides(bot: &Bot, charge: &Charge) -> Result<()> {
    let ids = charge.transaction.map(|id| id.to_string()).into_iter().chain([String::new()]);
    let by_id = ids.map(|id| async move {
        bot.records.fetch_where::<Donation>(donation::TRANSACTION, &*id).await
    });
    let by_member = member_for(bot, charge).map(|(person, _)| bot.fresh_gifts_of(person));
    tokio::try_join!(futures::future::try_join_all(by_id), futures::future::try_join_all(by_member))
        .map(drop)
}

pub fn order_note(charge: &Charge) -> Option<OrderNote> {
    Some(OrderNote {
        order: charge.order?,
        frequency: charge.frequency,
        currency: charge.currency.clone(),
        charged: None,
    })
}

/// The cells in which the ledger has the last word.
fn ledger_fields(charge: &Charge, notes: &str) -> Fields {
    let kind =
        if charge.frequency == Frequency::Once { GiftKind::OneTime } else { GiftKind::Recurring };
    (donation::TRANSACTION
        .to(charge.transaction.map(|id| id.to_string()))
        .set(donation::AMOUNT, charge.amount))
    .offer(donation::KIND, kind.name())
    .set(donation::NOTES, order_note(charge).map_or(notes.into(), |note| note.within(notes)))
}

/// Adds the charge's row, and returns its tag.
pub async fn add(
    bot: &Bot,
    charge: &Charge,
    occasion: Occasion,
    mut owed: Batch,
) -> Result<String> {
    let (key, member, mut change) =
        (uuid::Uuid::new_v4().to_string(), member_for(bot, charge), Change::default());
    let notes = member.map_or("", |(_, note)| note);
    let person = member.map(|(person, _)| person);
    let fields = (ledger_fields(charge, notes)
        .set(donation::KEY, &key)
        .offer(donation::NAME, &charge.name))
    .set(donation::PAID, charge.at)
    .set(donation::PERSON, person)
    .set(
        donation::EFFECTIVE,
        person.map(|person| dues::effective_for_new(bot, person, charge.at, charge.frequency)),
    )
    .offer(donation::DURATION, DAYS_COVERED)
    .offer(donation::REFUNDED, charge.refunded);
    change.add::<Donation>(fields);
    change.affects(person);
    if occasion == Occasion::News {
        owed.add(&Announce(key.clone()));
    }
    bot.commit(change, owed).await.map(|()| key)
}

/// Sets `fields` on a row, and its member and effective date too where those are blank.
pub fn completing(bot: &Bot, gift: &Donation, charge: &Charge, mut fields: Fields) -> Change {
    let person = gift.person.or(member_for(bot, charge).map(|(person, _)| person));
    if let Some(person) = person.filter(|_| gift.person.is_none() || gift.effective.is_none()) {
        fields = fields
            .set(donation::PERSON, person)
            .set(donation::EFFECTIVE, dues::effective_for(bot, person, gift));
    }
    let mut change = Change::updating(gift.id, fields);
    change.affects(person);
    change
}

/// Gives a webhook's row the ledger's id and amount.
async fn confirm(bot: &Bot, gift: &Donation, charge: &Charge, occasion: Occasion) -> Result<()> {
    bot.commit(
        completing(bot, gift, charge, ledger_fields(charge, &gift.notes)),
        Batch::of(&Revise(gift.tag())),
    )
    .await?;
    if charge.refunded && !gift.refunded {
        refund::mark(bot, &*bot.cached_by_tag(&gift.tag())?, occasion).await
    } else {
        Ok(())
    }
}
