//! `/donation add`.

use super::GIFTS;
use super::dues::{effective_for_new, offer_restack};
use super::ingest::resembles;
use super::notice::consequences;
use crate::domain::dates::{Leaning, instant, parse_date, start_of_day};
use crate::domain::dues::DAYS_COVERED;
use crate::domain::money::{Cents, GiftKind};
use crate::domain::order_note::Frequency;
use crate::features::prelude::*;

#[derive(PartialEq, poise::ChoiceParameter)]
enum PaidBy {
    #[name = "cashapp"]
    CashApp,
    #[name = "waiver"]
    Waiver,
}

/// Record a Cash App payment or a waiver
#[poise::command(slash_command, custom_data = "Tier::Representative")]
pub async fn add(
    context: Context<'_>,
    #[description = "How it was paid"]
    #[rename = "type"]
    paid_by: PaidBy,
    #[description = "Such as 25 or $25.00; 0 for a waiver"]
    #[max_length = 20]
    amount: String,
    #[description = "When it was paid; today if left out"]
    #[max_length = 60]
    date: Option<String>,
    #[description = "Someone on this server"] member: Option<User>,
    #[description = "Or anyone on the roster"]
    #[autocomplete = "suggest_people"]
    person: Option<String>,
) -> Result<()> {
    let call = Call::begin(context).await?;
    let Some(amount) =
        Cents::parse(&amount).filter(|amount| *amount > Cents(0) || paid_by == PaidBy::Waiver)
    else {
        refuse!(
            "“{}” is not an amount. Write it like `25` or `$1,250.50`; only a waiver can be 0.",
            excerpt(&amount, 20)
        );
    };
    let paid = date.map_or(Ok(call.now()), |typed| moment_paid(&call, &typed))?;
    let person = call.who(member, person).await?;
    let check = || async {
        let (_, gifts) = tokio::try_join!(call.fresh(&*person), call.fresh_gifts_of(person.id))?;
        let alike = gifts
            .iter()
            .filter(|gift| !gift.refunded && resembles(gift, Some(person.id), "", amount, paid));
        Ok((
            alike
                .map(|gift| {
                    format!("{} already has donation {}.", call.mention(&person), call.brief(gift))
                })
                .collect(),
            (),
        ))
    };
    let (_lock, ()) = call.once_agreed(|| call.locks.named(GIFTS), check, "Add another").await?;

    let (key, mut change) = (uuid::Uuid::new_v4().to_string(), Change::default());
    let kind = if paid_by == PaidBy::Waiver { GiftKind::Waiver } else { GiftKind::CashApp };
    let fields = (donation::KEY
        .to(&key)
        .set(donation::PERSON, person.id)
        .offer(donation::NAME, &person.handle))
    .set(donation::KIND, kind.name())
    .set(donation::AMOUNT, amount)
    .set(donation::PAID, paid)
    .set(donation::EFFECTIVE, effective_for_new(&call, person.id, paid, Frequency::Once))
    .offer(donation::DURATION, DAYS_COVERED);
    change.add::<Donation>(fields);
    change.affects([person.id]);
    call.commit(change, Batch::default()).await?;

    let added = format!("✅ Recorded for {}: {}", call.mention(&person), kind.name());
    let Some(gift) = call.records.recall::<Donation>(&key) else {
        return call.say(format!("{added}, {amount}.")).await;
    };
    let reply = Message::from(format!(
        "{added} {}{}",
        call.brief(&gift),
        consequences(&call, &gift, &person)
    ));
    call.dialog.show(&offer_restack(&call, reply, gift.person, &gift)).await
}

fn moment_paid(bot: &Bot, typed: &str) -> Result<DateTime<Utc>> {
    match parse_date(typed, bot.today(), Leaning::Behind).map_err(doubt)? {
        (day, _) if day > bot.today() => {
            refuse!("{} is in the future. Give the day on which it was paid.", show_day(day))
        }
        (day, Some(time)) => instant(day, time, bot.config.zone).map_err(doubt),
        (day, None) if day == bot.today() => Ok(bot.now()),
        (day, None) => Ok(start_of_day(day, bot.config.zone) + TimeDelta::hours(12)),
    }
}
