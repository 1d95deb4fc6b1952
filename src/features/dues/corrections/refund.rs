//! `/donation refund`.

use super::correction::Correction;
use crate::features::dues::ledger::differences;
use crate::features::dues::recording::refunds::{AnnounceRefund, announcement, note_undo};
use crate::features::dues::rules::provenance::Act;
use crate::features::dues::rules::{find, parts};
use crate::features::dues::views::view;
use crate::features::prelude::*;

const IF_NEVER_PAID: &str = "\nThe year's report will list it as a refund. If it was never paid, delete its row in Grist instead.";

/// Mark a donation as refunded, so that it pays no dues, or take that back
///
/// This moves no money. If the payment was split, it is for all of its parts.
#[poise::command(slash_command, custom_data = "Tier::Representative")]
pub async fn refund(
    context: Context<'_>,
    #[description = "The donation's number"]
    #[min = 1]
    id: u32,
    #[description = "Mark it as not refunded after all"] undo: Option<bool>,
) -> Result<()> {
    let call = Call::begin(context).await?;
    let is_refund = undo != Some(true);
    let decide = |plan: &mut Plan| {
        let payment_rows = parts::rows_of_payment(plan, &find::by_number(plan, id)?);
        let donation = payment_rows[0].clone();
        let rows = Vec::from_iter(payment_rows.iter().filter(|row| row.refunded() != is_refund));
        match (rows.is_empty(), is_refund) {
            (true, true) => refuse!(
                "Donation #{id} is already marked as refunded. `undo:True` takes that back."
            ),
            (true, false) => {
                refuse!("Donation #{id} is not marked as refunded, so nothing was changed.")
            }
            _ => {}
        }
        let mut dues = view::split_line(plan, &donation);
        for row in rows {
            let mut correction = Correction::of(plan, row)?;
            correction.is_refunded = is_refund;
            correction.set(donation::REFUNDED, is_refund);
            correction.note(
                plan,
                call.caller(),
                if is_refund { Act::Refund } else { Act::UndoRefund },
                "",
            );
            if !is_refund {
                correction.date_by_rule_unless_set(plan)?;
                note_undo(&plan.reader, &mut plan.follow_ups, row)?;
            }
            dues += &correction.dues_lines(plan)?;
            correction.plan(plan);
        }
        let is_typed = donation.ledger_id().is_none() && donation.order().is_none();
        let hint = if is_refund && is_typed { IF_NEVER_PAID } else { "" };
        plan.ask(format!(
            "Mark donation {} from {} as {}?{dues}{hint}",
            view::brief_of_payment(plan, &donation),
            view::donor(&donation),
            if is_refund { "refunded" } else { "not refunded" },
        ));
        plan.follow_ups.enqueue(&AnnounceRefund(donation.to_ref()));
        differences::reread_the_year_soon(&mut plan.follow_ups, &donation);
        Ok(donation)
    };
    let yes = if is_refund { "Mark refunded" } else { "Undo the refund" };
    let donation = call.write_if_agreed(yes, decide).await?;
    let reply = |reader: &Reader| announcement(reader, &*reader.records.again(&*donation)?);
    call.dialog.show(&call.read_back(reply).await?).await
}
