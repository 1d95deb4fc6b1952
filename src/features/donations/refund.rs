//! Refunds, whether Open Collective reports them or the treasurer does.

use super::GIFTS;
use super::dues::offer_restack;
use super::ingest::Occasion;
use super::notice::{Revise, notice_job};
use super::question::Question;
use crate::domain::order_note::Frequency;
use crate::features::prelude::*;
use crate::opencollective::Refund;

/// Mark a donation as refunded, so that it pays no dues
///
/// This moves no money.
#[poise::command(slash_command, custom_data = "Tier::Representative")]
pub async fn refund(
    context: Context<'_>,
    #[description = "The donation's number"]
    #[min = 1]
    id: u32,
) -> Result<()> {
    let call = Call::begin(context).await?;
    let gift = call.gift(id).await?;
    refuse_if_refunded(&gift)?;
    let question = format!(
        "Mark donation {} from {} as refunded?\nMember: {}",
        call.brief(&gift),
        gift.donor(),
        call.member_match(&gift)
    );
    call.dialog.confirm(question, "Mark refunded").await?;
    let _lock = call.locks.named(GIFTS).await;
    let (gift, _) = tokio::try_join!(
        call.fresh(&*gift),
        futures::future::try_join_all(gift.person.map(|person| call.fresh_gifts_of(person)))
    )?;
    refuse_if_refunded(&gift)?;
    mark(&call, &gift, Occasion::News).await?;
    call.dialog.show(&view(&call, &gift)).await
}

fn refuse_if_refunded(gift: &Donation) -> Result<()> {
    if gift.refunded {
        refuse!("Donation #{} is already marked as refunded.", gift.id);
    }
    Ok(())
}

/// The caller holds the lock on the gifts.
pub async fn mark(bot: &Bot, gift: &Donation, occasion: Occasion) -> Result<()> {
    let (mut change, mut owed) =
        (Change::updating(gift.id, donation::REFUNDED.to(true)), Batch::of(&Revise(gift.tag())));
    change.affects(gift.person);
    if occasion == Occasion::News {
        owed.add(&AnnounceRefund(gift.tag()));
    }
    bot.commit(change, owed).await
}

/// The one gift that a refund can be of: by the ledger's id, else by a one-time order.
fn original(bot: &Bot, refund: &Refund) -> Option<Arc<Donation>> {
    let by_id = refund
        .transaction
        .and_then(|id| bot.records.find(donation::TRANSACTION, &*id.to_string()).pop());
    by_id.or_else(|| {
        let could_be = |gift: &Donation| refund.transaction.is_none() || !gift.has_ledger_id();
        let mut of_order = bot.records.select(|gift: &Donation| {
            could_be(gift)
                && gift.order_note().is_some_and(|note| {
                    Some(note.order) == refund.order && note.frequency == Frequency::Once
                })
        });
        of_order.pop().filter(|_| of_order.is_empty())
    })
}

/// Marks the gift that a refund is of. `false` means that no gift is surely it.
pub async fn record(bot: &Bot, refund: &Refund, occasion: Occasion) -> Result<bool> {
    let _lock = bot.locks.named(GIFTS).await;
    bot.records.ready().await?;
    let Some(gift) = original(bot, refund) else { return Question::learn_of_refund(bot, refund) };
    if !gift.refunded
        && let Some(gift) =
            bot.records.refetch::<Donation>(&gift.tag()).await?.filter(|gift| !gift.refunded)
    {
        mark(bot, &gift, occasion).await?;
    }
    Ok(true)
}

/// Leaves a refund to the treasurer, once for each `key`.
pub fn ask_which(bot: &Bot, refund: &Refund, key: String) -> Result<()> {
    let Some(channel) = bot.donations_channel() else { return Ok(()) };
    let order = refund.order.map_or(String::new(), |order| format!(" on contribution #{order}"));
    let text = format!(
        "↩️ Open Collective reports a refund{order}, and I cannot tell which of our rows it is. Look it up there, then run `/donation refund` unless it is already marked."
    );
    bot.journal.add(&Post::new(channel, text).keyed(format!("refund:{key}")))
}

notice_job! {
    /// Nobody notices an edit, so a refund gets a message of its own.
    AnnounceRefund = "announce-refund", repeats: false
}

impl Work for AnnounceRefund {
    async fn run(self, bot: &Bot) -> Result<Outcome> {
        if let (Some(gift), Some(channel)) =
            (bot.records.recall::<Donation>(&self.0), bot.donations_channel())
        {
            bot.journal.add(&Post::new(channel, view(bot, &gift)).keyed(self.id()))?;
        }
        Ok(Outcome::DONE)
    }
}

fn view(bot: &Bot, gift: &Donation) -> Message {
    let dues = gift.person.and_then(|id| bot.records.get(id)).map_or(String::new(), |person| {
        format!("\nMember: {}\n{}", bot.mention(&person), person.dues())
    });
    offer_restack(
        bot,
        format!("↩️ **Donation {} is refunded**\nName: {}{dues}", bot.brief(gift), gift.donor())
            .into(),
        gift.person,
        gift,
    )
}
