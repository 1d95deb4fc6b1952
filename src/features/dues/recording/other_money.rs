//! Money that is not dues unless the treasurer says so: added funds, and what goes to a project.

use super::charge::record_charge;
use super::identify::Verdict;
use super::refunds::record_refund;
use super::{identify, question};
use crate::bot::OUTDATED_BUTTON;
use crate::discord::Choice;
use crate::discord::text::plain;
use crate::features::dues::buttons;
use crate::features::dues::shared::{Occasion, donations_channel};
use crate::features::dues::views::{notice, view};
use crate::features::prelude::*;
use crate::opencollective::{Charge, Purpose, Refund};

pub const COUNT: Button =
    buttons::COUNT_AS_DUES.answered_by(|call, key| Box::pin(press(call, key)));
pub const REVIEW: Button =
    buttons::REVIEW_OTHER_MONEY.answered_by(|call, _| Box::pin(review(call)));

pub const KNOWN: Mark<String, OtherMoney> = Mark::new("other-money:", Lifetime::For(RETENTION));
pub const POSTED: Mark<String, Posted> = Mark::new("notice:other-money:", Lifetime::For(RETENTION));

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct OtherMoney {
    pub charge: Charge,
    purpose: Purpose,
}

impl OtherMoney {
    /// Returns the key of this money's marks. Without a ledger id it is the order and the day,
    /// because webhooks can announce one charge twice.
    fn key(&self, chapter: &Chapter) -> String {
        let Charge { transaction, order, at, .. } = &self.charge;
        match (transaction, order) {
            (Some(id), _) => id.to_string(),
            (None, order) => format!("{}-{}", order.unwrap_or(0), chapter.day_of(*at)),
        }
    }

    pub fn describe(&self, chapter: &Chapter) -> String {
        format!("{}, {}", view::charge(chapter, &self.charge), escape(&purpose_name(&self.purpose)))
    }
}

/// Returns what the money was for, as plain text.
pub fn purpose_name(purpose: &Purpose) -> String {
    match purpose {
        Purpose::Dues => "a contribution".into(),
        Purpose::AddedFunds => "added funds".into(),
        Purpose::Project(name) => format!("for “{}”", label(name, 60)),
    }
}

/// Notes the money, and announces it if it is news. Returns `true` if it does not count as dues.
pub async fn record(
    bot: &Bot,
    charge: &Charge,
    purpose: &Purpose,
    occasion: Occasion,
) -> Result<bool> {
    let decide = |plan: &mut Plan| {
        let nameless = identify::without_an_erased_donor(plan, charge)?;
        let money = OtherMoney { charge: nameless, purpose: purpose.clone() };
        let key = money.key(plan);
        if is_counted(plan, charge)? {
            return Ok(false);
        }
        let known = plan.marks.get(KNOWN, &key)?;
        if known.as_ref() != Some(&money) {
            plan.follow_ups.set(KNOWN, &key, &money);
            let is_news = occasion == Occasion::News && known.is_none();
            plan.follow_ups.enqueue(&ShowOtherMoney { key: key.clone(), is_news });
        }
        Ok(true)
    };
    let is_uncounted = bot.write_if_needed(decide).await?;
    if !is_uncounted {
        record_charge(bot, charge, occasion).await?;
    }
    Ok(is_uncounted)
}

/// Records a refund of other money, and returns whether that money was found. If it never counted
/// as dues, its notice is updated and nobody is asked anything.
pub async fn refund(bot: &Bot, refund: &Refund, occasion: Occasion) -> Result<bool> {
    let is_recorded = record_refund(bot, refund, occasion).await?;
    let mut known = bot.marks.entries(KNOWN)?;
    // A webhook names only the order of the charge that was refunded.
    known.retain(|(_, money)| match refund.transaction {
        Some(id) => money.charge.transaction == Some(id),
        None => refund.order.is_some() && money.charge.order == refund.order,
    });
    let [(key, money)] = known.as_mut_slice() else { return Ok(is_recorded) };
    if !money.charge.refunded {
        money.charge.refunded = true;
        let mut batch = Batch::with_job(&ShowOtherMoney { key: key.clone(), is_news: false });
        batch.set(KNOWN, key, money);
        bot.journal.store(&batch)?;
    }
    Ok(true)
}

pub fn is_counted(reader: &Reader, charge: &Charge) -> Result<bool> {
    Ok(matches!(identify::compare(reader, charge)?, Verdict::Recorded(_) | Verdict::Asked(_)))
}

/// Returns the money that could still be counted as dues, newest first, each with its key.
pub fn uncounted(reader: &Reader) -> Result<Vec<(String, OtherMoney)>> {
    let asked = question::all(reader)?;
    let mut all = reader.marks.entries(KNOWN)?;
    all.retain(|(_, OtherMoney { charge, .. })| {
        let is_asked = asked.iter().any(|question| question.charge == *charge);
        !charge.refunded && !is_asked && identify::row_of(reader, charge).is_none()
    });
    all.sort_by_key(|(_, money)| std::cmp::Reverse(money.charge.at));
    Ok(all)
}

async fn press(call: &Call, key: &str) -> Result<()> {
    call.say(count_as_dues(call, key).await?).await
}

/// Lets the caller pick what counts as dues.
pub async fn review(call: &Call) -> Result<()> {
    let choice = |(key, money): (String, OtherMoney)| Choice {
        value: key,
        label: plain(&money.describe(call)),
        picked: false,
    };
    let choices = Vec::from_iter(call.read(uncounted).await?.into_iter().map(choice));
    if choices.is_empty() {
        return call.say("There is no other money left to count.").await;
    }
    let mut lines = Vec::new();
    // The oldest is counted first, since each effective date depends on the donations before it.
    for key in call.dialog.pick_several("Which of these are dues?", choices).await?.iter().rev() {
        lines.push(count_as_dues(call, key).await?);
    }
    if lines.is_empty() {
        return call.dialog.cancel().await;
    }
    call.say(lines.join("\n")).await
}

async fn count_as_dues(call: &Call, key: &str) -> Result<String> {
    let Some(money) = call.marks.get(KNOWN, &key.into())? else { refuse!("{OUTDATED_BUTTON}") };
    let what = money.describe(call);
    if money.charge.refunded {
        return Ok(format!("⚠️ {what}: it has been refunded, so nothing was changed."));
    }
    let verdict = record_charge(call, &money.charge, Occasion::News).await?;
    call.journal.enqueue(&ShowOtherMoney { key: key.into(), is_news: false })?;
    let outcome = |reader: &Reader| {
        let Some(row) = identify::row_of(reader, &money.charge) else {
            return Ok("perhaps typed in already. Answer the question in `/donation list`.".into());
        };
        let already = if matches!(verdict, Verdict::New) { "now" } else { "already" };
        let member = view::member_match(reader, &row);
        Ok(format!("{already} donation #{}.\nMember match: {member}", row.id))
    };
    let outcome: String = call.read_back(outcome).await?;
    Ok(format!("✅ {what}: {outcome}"))
}

/// Posts the notice about other money if it is news, and otherwise updates any notice that it has.
#[derive(Serialize, Deserialize)]
pub struct ShowOtherMoney {
    key: String,
    is_news: bool,
}

impl BackgroundJob for ShowOtherMoney {
    const KIND: &'static str = "announce-other-money";
    const REPEATS: bool = true;
    type Context = Bot;

    fn key(&self) -> String {
        format!("{}:{}", self.key, self.is_news)
    }

    fn lane(&self) -> Option<String> {
        Some(notice::LANE.into())
    }

    fn describe(&self) -> String {
        "Announcing money that is not dues".into()
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        let is_wanted = self.is_news || bot.marks.contains(POSTED, &self.key)?;
        if let Some(channel) = donations_channel(bot).filter(|_| is_wanted)
            && let Some(money) = bot.marks.get(KNOWN, &self.key)?
        {
            let message = bot.read(|reader| self.message(reader, &money)).await?;
            bot.outbox.post_or_edit(POSTED, &self.key, channel, &message).await?;
        }
        Ok(Outcome::DONE)
    }
}

impl ShowOtherMoney {
    fn message(&self, reader: &Reader, money: &OtherMoney) -> Result<Message> {
        let text = format!("🏦 **Other money in Open Collective**\n{}", money.describe(reader));
        Ok(if money.charge.refunded {
            format!("{text}\n↩️ It has been refunded.").into()
        } else if is_counted(reader, &money.charge)? {
            format!("{text}\n✅ It counts as dues.").into()
        } else {
            Message::from(format!(
                "{text}\nI have not recorded it as a donation, so it pays nobody's dues."
            ))
            .with(buttons::COUNT_AS_DUES.control(
                "Count as dues",
                Style::Plain,
                &self.key,
            ))
        })
    }
}
