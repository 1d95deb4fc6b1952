//! `/donation refund`.

use super::correction::Correction;
use crate::features::dues::ledger::differences;
use crate::features::dues::recording::refunds::{AnnounceRefund, announcement, note_undo};
use crate::features::dues::rules::find;
use crate::features::dues::rules::provenance::Act;
use crate::features::dues::views::view;
use crate::features::prelude::*;

const IF_NEVER_PAID: &str = "\nThe year's report will list it as a refund. If it was never paid, delete its row in Grist instead.";

/// Mark a donation as refunded, so that it pays no dues, or take that back
///
/// This moves no money.
#[poise::command(slash_command, custom_data = "Tier::Representative")]
pub async fn refund(
    context: Context<'_>,
    #[description = "The donation's number"]
    #[min = 1]
    id: u32,
    #[description = "Take the mark off again"] undo: Option<bool>,
) -> Result<()> {
    let call = Call::begin(context).await?;
    let is_refund = undo != Some(true);
    let decide = |plan: &mut Plan| {
        let donation = find::by_number(plan, id)?;
        match (donation.refunded(), is_refund) {
            (true, true) => refuse!(
                "Donation #{id} is already marked as refunded. `undo:True` takes that back."
            ),
            (false, false) => {
                refuse!("Donation #{id} is not marked as refunded, so nothing was changed.")
            }
            _ => {}
        }
        let mut correction = Correction::of(plan, &donation)?;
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
            note_undo(&plan.reader, &mut plan.follow_ups, &donation)?;
        }
        let is_typed = donation.ledger_id().is_none() && donation.order().is_none();
        let hint = if is_refund && is_typed { IF_NEVER_PAID } else { "" };
        plan.ask(format!(
            "Mark donation {} from {} as {}?{}{hint}",
            view::brief(plan, &donation),
            view::donor(&donation),
            if is_refund { "refunded" } else { "not refunded" },
            correction.dues_lines(plan)?
        ));
        plan.follow_ups.enqueue(&AnnounceRefund(donation.to_ref()));
        differences::look_soon(&mut plan.follow_ups, &donation);
        Ok(correction.plan(plan))
    };
    let yes = if is_refund { "Mark refunded" } else { "Undo the refund" };
    let corrected = call.write_if_agreed(yes, decide).await?;
    let reply = |reader: &Reader| announcement(reader, &*corrected.row(reader)?);
    call.dialog.show(&call.read_back(reply).await?).await
}
