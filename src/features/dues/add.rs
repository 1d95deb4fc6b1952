//! `/donation add`.

use super::identify::payment_of_row;
use super::{effective, find, lock_donations, restack, view};
use crate::domain::dates::{Leaning, instant, parse_date, start_of_day};
use crate::domain::dues::DAYS_COVERED;
use crate::domain::duplicates::{Payment, resemble};
use crate::domain::money::{Cents, DonationKind};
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
    let person = people::from_options(&call, member, person).await?;
    let mention = people::mention(&call, &person);
    let payment =
        Payment { member: Some(person.id), name: "", amount: Some(amount), at: Some(paid) };
    let check = || async {
        let (_, theirs) = tokio::try_join!(
            call.records.fetch_again(&*person),
            find::fresh_of_member(&call, Some(person.id))
        )?;
        let warnings = theirs
            .iter()
            .filter(|row| !row.refunded && resemble(&payment, &payment_of_row(row)))
            .map(|row| format!("{mention} already has donation {}.", view::brief(&call, row)));
        Ok((warnings.collect(), ()))
    };
    let (_lock, ()) = call.lock_and_confirm(|| lock_donations(&call), check, "Add another").await?;

    let row = RowRef::<Donation>::new(Uuid::new_v4());
    let kind = match paid_by {
        PaidBy::CashApp => DonationKind::CashApp,
        PaidBy::Waiver => DonationKind::Waiver,
    };
    let fields = donation::KEY
        .to(row.as_str())
        .set(donation::PERSON, person.id)
        .set_if_present(donation::NAME, &person.handle)
        .set(donation::KIND, kind.name())
        .set(donation::AMOUNT, amount)
        .set(donation::PAID, paid)
        .set(donation::EFFECTIVE, effective::of_new(&call, person.id, paid, Frequency::Once))
        .set_if_present(donation::DURATION, DAYS_COVERED);
    let mut change = Change::adding::<Donation>(fields);
    change.affects([person.id]);
    commit(&call, change, Batch::default()).await?;

    let recorded = format!("✅ Recorded for {mention}: {}", kind.name());
    let Some(donation) = call.records.cached_by_ref(&row) else {
        return call.say(format!("{recorded}, {amount}.")).await;
    };
    let consequences = view::consequences(&call, &donation, &person);
    let mut reply =
        Message::from(format!("{recorded} {}{consequences}", view::brief(&call, &donation)));
    restack::offer(&call, &mut reply, donation.person, &donation);
    call.dialog.show(&reply).await
}

fn moment_paid(bot: &Bot, typed: &str) -> Result<DateTime<Utc>> {
    match parse_date(typed, bot.today(), Leaning::Behind).map_err(unclear_date)? {
        (day, _) if day > bot.today() => {
            refuse!("{} is in the future. Give the day on which it was paid.", show_day(day))
        }
        (day, Some(time)) => instant(day, time, bot.config.zone).map_err(unclear_date),
        (day, None) if day == bot.today() => Ok(bot.now()),
        (day, None) => Ok(start_of_day(day, bot.config.zone) + TimeDelta::hours(12)),
    }
}
