//! Having the later charges of an order follow a split, and stopping that.

use super::split::plan_split;
use crate::features::dues::buttons;
use crate::features::dues::rules::find;
use crate::features::dues::rules::parts::{self, SPLITS_LATER_CHARGES};
use crate::features::dues::shared::LOCK;
use crate::features::dues::views::view;
use crate::features::prelude::*;

pub const FOLLOW: Button =
    buttons::SPLIT_LATER.answered_by(|call, part| Box::pin(follow(call, RowRef::new(part))));
pub const STOP: Button =
    buttons::STOP_SPLITTING.answered_by(|call, part| Box::pin(stop(call, RowRef::new(part))));

async fn follow(call: &Call, part: RowRef<Donation>) -> Result<()> {
    let decide = |plan: &mut Plan| {
        plan.lock_named(LOCK);
        let part = plan.records.require_row(&part)?;
        let order = parts::whole_of(plan, &part).and_then(|whole| whole.order());
        let Some((order, member)) = order.zip(find::member_of(plan, &part)) else {
            refuse!(
                "Donation #{0} is no longer someone's part of a recurring payment. `/donation info id:{0}` shows it.",
                part.id
            );
        };
        for other in parts::splits_to_repeat(plan, order.order, DateTime::<Utc>::MAX_UTC)? {
            if other.person() == part.person() && other.id != part.id {
                plan.follow_ups.remove(SPLITS_LATER_CHARGES, &other.to_ref());
            }
        }
        plan.follow_ups.set(SPLITS_LATER_CHARGES, &part.to_ref(), &true);

        let mut later = plan.records.donations_of_order(order.order);
        later.retain(|row| {
            row.paid() > part.paid()
                && row.amount() > part.amount()
                && !row.refunded()
                && parts::rows_of_payment(plan, row).iter().all(|it| it.person() != part.person())
        });
        later.sort_by_key(|row| row.paid());
        let (amount, name) = (view::amount(&part), people::name(&member));
        if !later.is_empty() {
            let lines = String::from_iter(
                later.iter().map(|row| format!("\n• {}", view::brief(plan, row))),
            );
            plan.ask(format!("These later charges have already come in. {name} would get {amount} of each of them too:{lines}"));
        }
        Ok((
            format!("✅ {amount} of each later charge goes to {name}."),
            later,
            member,
            part.amount(),
        ))
    };
    let (done, later, member, amount) = call.write_if_agreed("Split them all", decide).await?;
    // Each charge gets its own write, since its effective date depends on the charge before it.
    for row in &later {
        let decide = |plan: &mut Plan| {
            let (row, member) = (plan.records.again(&**row)?, plan.records.again(&*member)?);
            plan_split(plan, call.caller(), &row, &member, amount)
        };
        call.write(decide).await?;
    }
    let stop = buttons::STOP_SPLITTING.control("Stop splitting later charges", Style::Plain, &part);
    call.dialog.show(&Message::from(done).with(stop)).await
}

async fn stop(call: &Call, part: RowRef<Donation>) -> Result<()> {
    call.write(|plan| {
        plan.lock_named(LOCK);
        plan.follow_ups.remove(SPLITS_LATER_CHARGES, &part);
        Ok(())
    })
    .await?;
    call.say("✅ Later charges will not be split in this way. The charges that are already split stay so.").await
}
