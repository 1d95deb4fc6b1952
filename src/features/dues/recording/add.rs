//! `/donation add`.

use poise::ChoiceParameter;
use serenity::all::Attachment;

use super::identify::payment_of_row;
use super::receipt::Receipt;
use crate::domain::dates::{Leaning, start_of_day};
use crate::domain::dues::DAYS_COVERED;
use crate::domain::duplicates::{Payment, resemble};
use crate::domain::money::{Cents, DonationKind};
use crate::domain::when::When;
use crate::features::dues::rules::parts;
use crate::features::dues::rules::{date_source, effective, notes, usual_amount};
use crate::features::dues::shared::LOCK;
use crate::features::dues::views::{consequences, view};
use crate::features::prelude::*;

#[derive(PartialEq, poise::ChoiceParameter)]
enum PaidBy {
    #[name = "cashapp"]
    CashApp,
    #[name = "waiver"]
    Waiver,
    #[name = "cash"]
    Cash,
    #[name = "cheque"]
    Cheque,
}

/// Record a payment by Cash App, cash or cheque, or a waiver
#[allow(clippy::too_many_arguments, reason = "each is an option of the command")]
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
    #[description = "Or anyone on the roster, even with no Discord account"]
    #[autocomplete = "suggest_people"]
    person: Option<String>,
    #[description = "A picture or a PDF, up to 10 MB"] receipt: Option<Attachment>,
    #[description = "Anything to remember, such as a cheque's number or why dues are waived"]
    #[max_length = 300]
    note: Option<String>,
) -> Result<()> {
    let call = Call::begin(context).await?;
    let amount = amount_paid(&amount, paid_by == PaidBy::Waiver)?;
    let paid = date.map_or(Ok(call.now()), |typed| moment_paid(&call, &typed))?;
    let kind = DonationKind::named(paid_by.name());
    let doubt =
        if paid_by == PaidBy::Waiver { None } else { usual_amount::warning_about(&call, amount) };
    let note = notes::remark(&call, call.caller(), note.as_deref());
    let receipt = Receipt::check_if_given(&call, receipt).await?;
    let row = RowRef::<Donation>::new(Uuid::new_v4());
    let decide = |plan: &mut Plan| {
        let person = people::from_options(plan, &member, &person)?;
        plan.lock_named(LOCK);
        plan.concerns(&*person);
        let mention = people::mention(plan, &person);
        doubt.iter().for_each(|doubt| plan.warn(doubt));
        let payment =
            Payment { member: Some(person.id), name: "", amount: Some(amount), at: Some(paid) };
        for earlier in plan.records.find::<Donation>(donation::PERSON, person.id) {
            // Of a payment that was split, the treasurer may retype the whole or this member's share.
            let amounts = [parts::amount_paid(plan, &earlier), earlier.amount()];
            let is_like =
                |amount| resemble(&payment, &Payment { amount, ..payment_of_row(&earlier) });
            if !earlier.refunded() && amounts.into_iter().any(is_like) {
                plan.warn(format!(
                    "{mention} already has donation {}.",
                    view::brief_of_payment(plan, &earlier)
                ));
            }
        }

        let fields = donation::KEY
            .to(row.as_str())
            .set(donation::PERSON, person.id)
            .set_if_present(donation::NAME, people::menu_label(&person))
            .set(donation::KIND, kind.name())
            .set(donation::AMOUNT, amount)
            .set(donation::PAID, paid)
            .set_if_present(donation::DURATION, DAYS_COVERED)
            .set_user_input(donation::NOTES, note.clone().unwrap_or_default());
        let day = effective::Payment::typed(paid).first_day(plan, person.id);
        plan.change.add::<Donation>(date_source::by_rule(&mut plan.follow_ups, &row, fields, day));
        receipt.iter().for_each(|receipt| receipt.plan(plan, &row));
        Ok(format!("✅ Recorded for {mention}: {}", kind.name()))
    };
    let yes = if doubt.is_some() { "Record it" } else { "Add another" };
    let recorded = call.write_if_agreed(yes, decide).await?;
    let about_receipt = match &receipt {
        Some(receipt) => receipt.report(&call, &format!("{recorded}, {amount}."), &row).await,
        None => String::new(),
    };

    let reply = |reader: &Reader| {
        let Some(donation) = reader.records.by_ref(&row) else {
            return Ok(format!("{recorded}, {amount}.{about_receipt}").into());
        };
        let mut reply = Message::from(format!("{recorded} {}", view::brief(reader, &donation)));
        reply.content += &view::note_line(&donation);
        consequences::add_all(reader, &mut reply, &donation)?;
        reply.content += &about_receipt;
        Ok(reply)
    };
    call.dialog.show(&call.read_back(reply).await?).await
}

pub fn amount_paid(typed: &str, is_waiver: bool) -> Result<Cents> {
    match Cents::parse(typed) {
        Some(amount) if amount > Cents(0) || is_waiver => Ok(amount),
        _ => refuse!(
            "“{}” is not an amount. Write it like `25` or `$1,250.50`; only a waiver can be 0.",
            excerpt(typed, 20)
        ),
    }
}

pub fn moment_paid(chapter: &Chapter, typed: &str) -> Result<DateTime<Utc>> {
    let when = When::parse(typed, None, chapter.today(), Leaning::Behind).map_err(unclear_date)?;
    match (when.day(), when.time()) {
        (day, _) if day > chapter.today() => {
            refuse!("{} is in the future. Give the day on which it was paid.", show_day(day))
        }
        (_, Some(time)) => when.start(time, chapter.settings.zone).map_err(unclear_date),
        (day, None) if day == chapter.today() => Ok(chapter.now()),
        (day, None) => Ok(start_of_day(day, chapter.settings.zone) + TimeDelta::hours(12)),
    }
}
