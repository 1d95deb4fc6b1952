//! `/donation add`.

use super::identify::payment_of_row;
use super::{LOCK, effective, find, restack, view};
use crate::domain::dates::{Leaning, start_of_day};
use crate::domain::dues::DAYS_COVERED;
use crate::domain::duplicates::{Payment, resemble};
use crate::domain::money::{Cents, DonationKind};
use crate::domain::order_note::Frequency;
use crate::domain::when::When;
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
    let kind = match paid_by {
        PaidBy::CashApp => DonationKind::CashApp,
        PaidBy::Waiver => DonationKind::Waiver,
    };
    let row = RowRef::<Donation>::new(Uuid::new_v4());
    let decide = |plan: &mut Plan| {
        let person = people::from_options(&call, &member, &person)?;
        plan.lock_named(LOCK);
        plan.concerns(&*person);
        let mention = people::mention(&call, &person);
        let payment =
            Payment { member: Some(person.id), name: "", amount: Some(amount), at: Some(paid) };
        for earlier in call.records.find::<Donation>(donation::PERSON, person.id) {
            if !earlier.refunded() && resemble(&payment, &payment_of_row(&earlier)) {
                plan.warn(format!(
                    "{mention} already has donation {}.",
                    view::brief(&call, &earlier)
                ));
            }
        }

        let fields = donation::KEY
            .to(row.as_str())
            .set(donation::PERSON, person.id)
            .set_if_present(donation::NAME, person.handle())
            .set(donation::KIND, kind.name())
            .set(donation::AMOUNT, amount)
            .set(donation::PAID, paid)
            .set(donation::EFFECTIVE, effective::of_new(&call, person.id, paid, Frequency::Once))
            .set_if_present(donation::DURATION, DAYS_COVERED);
        plan.change.add::<Donation>(fields);
        plan.change.affects([person.id]);
        Ok(format!("✅ Recorded for {mention}: {}", kind.name()))
    };
    let recorded = call.write_if_agreed("Add another", decide).await?;

    let reply = || {
        let donation = call.records.by_ref(&row);
        let member = donation.as_ref().and_then(|donation| find::member_of(&call, donation));
        let Some((donation, member)) = donation.zip(member) else {
            return Ok(format!("{recorded}, {amount}.").into());
        };
        let consequences = view::consequences(&call, &donation, &member);
        let mut reply =
            Message::from(format!("{recorded} {}{consequences}", view::brief(&call, &donation)));
        restack::offer(&call, &mut reply, donation.person(), &donation);
        Ok(reply)
    };
    call.dialog.show(&call.records.read_back(reply).await?).await
}

fn moment_paid(bot: &Bot, typed: &str) -> Result<DateTime<Utc>> {
    let when = When::parse(typed, None, bot.today(), Leaning::Behind).map_err(unclear_date)?;
    match (when.day(), when.time()) {
        (day, _) if day > bot.today() => {
            refuse!("{} is in the future. Give the day on which it was paid.", show_day(day))
        }
        (_, Some(time)) => when.start(time, bot.config.zone).map_err(unclear_date),
        (day, None) if day == bot.today() => Ok(bot.now()),
        (day, None) => Ok(start_of_day(day, bot.config.zone) + TimeDelta::hours(12)),
    }
}
