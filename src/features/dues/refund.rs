//! Refunds, whether Open Collective reports them or the treasurer does.

use super::notice::{self, UpdateNotice};
use super::{LOCK, Occasion, donations_channel, find, question, restack, view};
use crate::domain::order_note::Frequency;
use crate::features::prelude::*;
use crate::opencollective::{Charge, Refund};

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
    let look = || {
        let donation = find::by_number(&call, id)?;
        refuse_if_refunded(&donation)?;
        let question = format!(
            "Mark donation {} from {} as refunded?\nMember: {}",
            view::brief(&call, &donation),
            view::donor(&donation),
            view::member_match(&call, &donation)
        );
        Ok((donation, question))
    };
    let (donation, question) = call.read(look).await?;
    call.dialog.confirm(question, "Mark refunded").await?;

    call.write(|plan| {
        plan.lock_named(LOCK);
        let donation = call.records.again(&*donation)?;
        refuse_if_refunded(&donation)?;
        mark_refunded(plan, &donation, Occasion::News);
        Ok(())
    })
    .await?;
    let reply = || Ok(announcement(&call, &*call.records.again(&*donation)?));
    call.dialog.show(&call.records.read_back(reply).await?).await
}

fn refuse_if_refunded(donation: &Donation) -> Result<()> {
    if donation.refunded() {
        refuse!("Donation #{} is already marked as refunded.", donation.id);
    }
    Ok(())
}

/// The plan holds the lock on the donations.
pub fn mark_refunded(plan: &mut Plan, donation: &Donation, occasion: Occasion) {
    plan.change.update(donation.id, donation::REFUNDED.to(true));
    plan.change.affects(donation.person());
    plan.follow_ups.enqueue(&UpdateNotice(donation.to_ref()));
    if occasion == Occasion::News {
        plan.follow_ups.enqueue(&AnnounceRefund(donation.to_ref()));
    }
}

/// Marks the donation that a refund is of. `false` means that no donation is surely it.
pub async fn record_refund(bot: &Bot, refund: &Refund, occasion: Occasion) -> Result<bool> {
    let decide = |plan: &mut Plan| {
        plan.lock_named(LOCK);
        if let Some(donation) = original(bot, refund) {
            // A cell that holds text is left to the treasurer.
            let is_refunded = if_readable(|| donation.refunded());
            if is_refunded == Some(false) {
                mark_refunded(plan, &donation, occasion);
            }
            return Ok(is_refunded.is_some());
        }
        let Some(asked) = question::about_refunded(bot, refund)? else { return Ok(false) };
        if let Some(updated) = asked.updated(&Charge { refunded: true, ..asked.charge.clone() }) {
            plan.follow_ups.set(question::WAITING, &asked.key, &updated);
        }
        Ok(true)
    };
    // The ledger shows a refund for a week, and reading it again must cost no call to Grist.
    bot.records.ready().await?;
    let mut from_cache = Plan::default();
    let is_known = bot.records.cached(|| decide(&mut from_cache))?;
    if from_cache.change.is_empty() && from_cache.follow_ups.is_empty() {
        return Ok(is_known);
    }
    write(bot, decide).await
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

    fn describe(&self) -> String {
        "Announcing a refund".into()
    }

    fn subject(&self, bot: &Bot) -> Option<String> {
        Some(bot.records.place_of(&self.0))
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        let look = || Ok(bot.records.by_ref(&self.0).map(|donation| announcement(bot, &donation)));
        if let Some(channel) = donations_channel(bot)
            && let Some(message) = bot.records.read(look).await?
        {
            bot.journal.enqueue(&Post::new(channel, message).keyed(self.id()))?;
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
    restack::offer(bot, &mut message, donation.person(), donation);
    message
}
