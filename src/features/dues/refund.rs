//! Refunds, whether Open Collective reports them or the treasurer does.

use super::notice::{self, UpdateNotice};
use super::{Occasion, donations_channel, find, lock_donations, question, restack, view};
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
    let donation = find::fresh_by_number(&call, id).await?;
    refuse_if_refunded(&donation)?;
    let question = format!(
        "Mark donation {} from {} as refunded?\nMember: {}",
        view::brief(&call, &donation),
        view::donor(&donation),
        view::member_match(&call, &donation)
    );
    call.dialog.confirm(question, "Mark refunded").await?;

    let _lock = lock_donations(&call).await;
    let (donation, _) = tokio::try_join!(
        call.records.fetch_again(&*donation),
        find::fresh_of_member(&call, donation.person)
    )?;
    refuse_if_refunded(&donation)?;
    mark_refunded(&call, &donation, Occasion::News).await?;
    call.dialog.show(&announcement(&call, &donation)).await
}

fn refuse_if_refunded(donation: &Donation) -> Result<()> {
    if donation.refunded {
        refuse!("Donation #{} is already marked as refunded.", donation.id);
    }
    Ok(())
}

/// The caller holds the lock on the donations.
pub async fn mark_refunded(bot: &Bot, donation: &Donation, occasion: Occasion) -> Result<()> {
    let mut change = Change::updating(donation.id, donation::REFUNDED.to(true));
    change.affects(donation.person);
    let mut follow_ups = Batch::with_job(&UpdateNotice(donation.to_ref()));
    if occasion == Occasion::News {
        follow_ups.enqueue(&AnnounceRefund(donation.to_ref()));
    }
    commit(bot, change, follow_ups).await
}

/// Marks the donation that a refund is of. `false` means that no donation is surely it.
pub async fn record_refund(bot: &Bot, refund: &Refund, occasion: Occasion) -> Result<bool> {
    let _lock = lock_donations(bot).await;
    bot.records.ready().await?;
    let Some(cached) = original(bot, refund) else { return question::note_refund(bot, refund) };
    if !cached.refunded
        && let Some(fresh) = bot.records.fetch_by_ref(&cached.to_ref()).await?
        && !fresh.refunded
    {
        mark_refunded(bot, &fresh, occasion).await?;
    }
    Ok(true)
}

/// The one donation that a refund can be of: by the ledger's id, else by a one-time order.
fn original(bot: &Bot, refund: &Refund) -> Option<Arc<Donation>> {
    if let Some(donation) = find::by_ledger_id(bot, refund.transaction) {
        return Some(donation);
    }
    let mut of_order = bot.records.donations_of_order(refund.order?);
    of_order.retain(|donation| {
        let has_another_id = refund.transaction.is_some() && donation.ledger_id().is_some();
        let is_one_time =
            donation.order_note().is_some_and(|note| note.frequency == Frequency::Once);
        is_one_time && !has_another_id
    });
    if of_order.len() == 1 { of_order.pop() } else { None }
}

/// Leaves a refund to the treasurer, once for each `key`.
pub fn ask_which(bot: &Bot, refund: &Refund, key: String) -> Result<()> {
    let Some(channel) = donations_channel(bot) else { return Ok(()) };
    let order = refund.order.map_or(String::new(), |order| format!(" on contribution #{order}"));
    let text = format!(
        "↩️ Open Collective reports a refund{order}, and I cannot tell which of our rows it is. Look it up there, then run `/donation refund` unless it is already marked."
    );
    bot.journal.enqueue(&Post::new(channel, text).keyed(format!("refund:{key}")))
}

/// Nobody notices an edit, so a refund gets a message of its own.
#[derive(Serialize, Deserialize)]
pub struct AnnounceRefund(RowRef<Donation>);

impl BackgroundJob for AnnounceRefund {
    const KIND: &'static str = "announce-refund";
    type Context = Bot;

    fn key(&self) -> String {
        self.0.to_string()
    }

    fn lane(&self) -> Option<String> {
        Some(notice::LANE.into())
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        if let Some(donation) = bot.records.cached_by_ref(&self.0)
            && let Some(channel) = donations_channel(bot)
        {
            bot.records.referenced(donation.person).await?;
            let post = Post::new(channel, announcement(bot, &donation));
            bot.journal.enqueue(&post.keyed(self.id()))?;
        }
        Ok(Outcome::DONE)
    }
}

fn announcement(bot: &Bot, donation: &Donation) -> Message {
    let mut message = Message::from(format!(
        "↩️ **Donation {} is refunded**\nName: {}",
        view::brief(bot, donation),
        view::donor(donation)
    ));
    if let Some(member) = find::member_of(bot, donation) {
        let mention = people::mention(bot, &member);
        message.content += &format!("\nMember: {mention}\n{}", people::dues_lines(&member));
    }
    restack::offer(bot, &mut message, donation.person, donation);
    message
}
