//! Turns a charge into exactly one row and one notice, however often and by whichever route the bot
//! hears of it.

use super::identify::Verdict;
use super::{complete, identify, question, refunds};
use crate::domain::dues::DAYS_COVERED;
use crate::domain::money::Cents;
use crate::features::dues::rules::effective::Payment;
use crate::features::dues::rules::notes::Notes;
use crate::features::dues::rules::{date_source, find, orders, parts};
use crate::features::dues::shared::{LOCK, Occasion, donations_channel, tell_treasurer};
use crate::features::dues::views::notice::PostNotice;
use crate::features::dues::views::view;
use crate::features::prelude::*;
use crate::opencollective::Charge;

const ADDED_AGAIN: &str = "♻️ A donation was deleted from Grist, and I have added it again because \
    Open Collective still has it. `/donation list` shows it. To stop it from counting, run \
    `/donation refund`.";

/// The ledger ids of the charges that were announced. They are kept for longer than a charge keeps
/// appearing in ordinary reads of the ledger.
pub const ANNOUNCED: Mark<u64, bool> =
    Mark::new("announced-charge:", Lifetime::For(TimeDelta::days(30)));

/// Records a charge, or completes its row, or asks whether it was typed in already. Charges from
/// webhooks, the ledger and imports all come through here.
pub async fn record_charge(bot: &Bot, charge: &Charge, occasion: Occasion) -> Result<Verdict> {
    bot.write_if_needed(|plan| {
        plan.lock_named(LOCK);
        plan.records.require(&[donation::KEY, donation::TRANSACTION, donation::NOTES])?;
        let charge = &identify::without_an_erased_donor(plan, charge)?;
        let verdict = identify::compare(plan, charge)?;
        match &verdict {
            Verdict::New => {
                let row = add_row(plan, charge)?;
                if occasion == Occasion::News {
                    announce(&plan.reader, &mut plan.follow_ups, charge, row)?;
                }
            }
            Verdict::Recorded(row) => {
                complete::complete(plan, row, charge)?;
                if charge.refunded {
                    refunds::take_from_the_ledger(plan, row, occasion)?;
                }
            }
            Verdict::MayBeTyped(typed) => {
                question::ask(&mut plan.follow_ups, charge, typed, occasion)
            }
            Verdict::Asked(asked) => {
                if let Some(updated) = asked.updated(charge) {
                    plan.follow_ups.set(question::WAITING, &asked.key, &updated);
                }
            }
        }
        Ok(verdict)
    })
    .await
}

/// Announces a new charge. If its row was deleted and the ledger has brought it back, a short
/// explanation is posted instead, at most once a day.
fn announce(
    chapter: &Chapter,
    batch: &mut Batch,
    charge: &Charge,
    row: RowRef<Donation>,
) -> Result<()> {
    if let Some(transaction) = charge.transaction {
        if chapter.marks.contains(ANNOUNCED, &transaction)? {
            if let Some(channel) = donations_channel(chapter) {
                let once_a_day = format!("donations-back:{}", chapter.today());
                batch.enqueue(&Post::new(channel, ADDED_AGAIN).keyed(once_a_day));
            }
            return Ok(());
        }
        batch.set(ANNOUNCED, &transaction, &true);
    }
    batch.enqueue(&PostNotice(row));
    Ok(())
}

/// Adds a charge's row, and returns the row's ref.
pub fn add_row(plan: &mut Plan, charge: &Charge) -> Result<RowRef<Donation>> {
    let row = RowRef::new(Uuid::new_v4());
    let found = identify::member(plan, charge)?;
    let member = found.map(|found| found.member);
    let shares = shares_of(plan, charge, member)?;
    let rest = Cents(charge.amount.0 - parts::total(&shares).0);
    let mut notes = Notes::default();
    notes.set_clue(found.map(|found| found.clue));
    let mut fields = donation::KEY
        .to(row.as_str())
        .set(donation::TRANSACTION, charge.transaction.map(|id| id.to_string()))
        .set_if_present(donation::KIND, identify::kind_of(charge).name())
        .set(donation::AMOUNT, rest)
        .set_if_present(donation::NAME, &charge.name)
        .set(donation::PAID, charge.at)
        .set(donation::PERSON, member)
        .set_if_present(donation::DURATION, DAYS_COVERED)
        .set_if_present(donation::REFUNDED, charge.refunded);
    if let Some(order) = identify::order_of(charge) {
        fields = plan.records.set_order(fields, &mut notes.text, &order);
        let followed = identify::latest_link(plan, charge, identify::donor(plan, charge))?;
        let latest = member.map(|_| row.clone()).or(followed.map(|link| link.to_ref()));
        orders::remember(
            &plan.reader,
            &mut plan.follow_ups,
            order.order,
            latest,
            (row.clone(), member),
        );
    }
    // If an earlier donation's dates cannot be read, the effective date is left empty, and the
    // notice says so.
    let first_day =
        |member| plan.if_readable(|| Payment::of_charge(charge).first_day(plan, member));
    fields = match member.and_then(first_day) {
        Some(day) => date_source::by_rule(&mut plan.follow_ups, &row, fields, day),
        None => fields.set(donation::EFFECTIVE, None::<NaiveDate>),
    };
    if charge.transaction.is_none() {
        plan.follow_ups.set(complete::WEBHOOKS_AMOUNT, &row, &charge.amount);
    }
    if charge.refunded {
        plan.follow_ups.set(refunds::TAKEN_FROM_THE_LEDGER, &row, &true);
    }
    let notes = notes.finish(&mut plan.follow_ups, &row);
    let whole = parts::Whole {
        id: plan.change.add::<Donation>(fields.set(donation::NOTES, notes)),
        payment: Payment::of_charge(charge),
        kind: identify::kind_of(charge).name().into(),
        currency: charge.currency.clone(),
        is_refunded: charge.refunded,
    };
    for share in shares {
        if let Some((member, amount)) = find::member_of(plan, &share).zip(share.amount()) {
            whole.add_part(plan, &member, amount, format!("Split as donation #{} was.", share.id));
        }
    }
    Ok(row)
}

/// Returns the parts of earlier charges that this charge's split should copy.
fn shares_of(
    plan: &mut Plan,
    charge: &Charge,
    member: Option<PersonId>,
) -> Result<Vec<Arc<Donation>>> {
    let splits_to_repeat =
        || charge.order.map(|order| parts::splits_to_repeat(plan, order, charge.at)).transpose();
    // An unreadable cell in an old row must not hold up a new donation.
    let mut shares = plan.if_readable(splits_to_repeat).transpose()?.flatten().unwrap_or_default();
    shares.retain(|share| {
        share.person() != member && find::member_of(plan, share).is_some_and(|it| !it.is_erased())
    });
    if !shares.is_empty() && parts::total(&shares) >= charge.amount {
        let text = format!(
            "➗ A charge ({}) is too small to be split as donation #{} was, so I have not split it. `/donation split` can divide it in another way.",
            view::charge(plan, charge),
            shares[0].id
        );
        tell_treasurer(&plan.reader, &mut plan.follow_ups, text);
        shares.clear();
    }
    Ok(shares)
}
