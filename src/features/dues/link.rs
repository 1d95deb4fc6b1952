//! `/donation link`, and the buttons on an unmatched notice.

use super::notice::UpdateNotice;
use super::record::MATCHED_BY_NAME;
use super::{LOCK, effective, find, restack, view};
use crate::features::prelude::*;

/// Its argument is `donation:person`.
pub const LINK: Button = Button {
    route: "link-gift",
    tier: Tier::Representative,
    press: |call, argument| Box::pin(press(call, argument)),
};

async fn press(call: &Call, argument: &str) -> Result<()> {
    let (donation, person) = argument.split_once(':').unwrap_or_default();
    let find_both = || {
        let donation = call.records.require_row(&RowRef::new(donation))?;
        Ok((donation, call.records.require_row(&RowRef::new(person))?))
    };
    link_to(call, find_both).await
}

/// Say whose dues a donation pays, and set its effective date
#[poise::command(slash_command, custom_data = "Tier::Representative")]
pub async fn link(
    context: Context<'_>,
    #[description = "The donation's number"]
    #[min = 1]
    id: u32,
    #[description = "Someone on this server"] member: Option<User>,
    #[description = "Or anyone on the roster"]
    #[autocomplete = "suggest_people"]
    person: Option<String>,
) -> Result<()> {
    let call = Call::begin(context).await?;
    let find_both =
        || Ok((find::by_number(&call, id)?, people::from_options(&call, &member, &person)?));
    link_to(&call, find_both).await
}

async fn link_to(
    call: &Call,
    find_both: impl Fn() -> Result<(Arc<Donation>, Arc<Person>)>,
) -> Result<()> {
    let decide = |plan: &mut Plan| {
        let (donation, person) = find_both()?;
        plan.lock_named(LOCK);
        plan.concerns(&*donation);
        plan.concerns(&*person);
        check_link(call, plan, &donation, &person)?;
        let former = donation.person().filter(|owner| *owner != person.id);
        let fields = donation::PERSON
            .to(person.id)
            .set_if_present(
                donation::NOTES,
                donation.notes().replace(MATCHED_BY_NAME, "").trim_start(),
            )
            .set(donation::EFFECTIVE, effective::once_linked(call, person.id, &donation));
        plan.change.update(donation.id, fields);
        plan.change.affects(former.into_iter().chain([person.id]));
        plan.follow_ups.enqueue(&UpdateNotice(donation.to_ref()));
        Ok((donation, person, former))
    };
    let (donation, person, former) = call.write_if_agreed("Yes", decide).await?;

    let reply = || {
        let donation = call.records.again(&*donation)?;
        let person = call.records.again(&*person)?;
        let outcome = if donation.refunded() {
            "\nIt is refunded, so it pays no dues.".into()
        } else {
            view::consequences(call, &donation, &person)
        };
        let mut reply = Message::from(format!(
            "✅ Donation {} is linked to {}.{outcome}",
            view::brief(call, &donation),
            people::mention(call, &person)
        ));
        restack::offer(call, &mut reply, former, &donation);
        restack::offer(call, &mut reply, Some(person.id), &donation);
        Ok(reply)
    };
    call.dialog.show(&call.records.read_back(reply).await?).await
}

fn check_link(bot: &Bot, plan: &mut Plan, donation: &Donation, person: &Person) -> Result<()> {
    let mention = people::mention(bot, person);
    match donation.person() {
        Some(owner) if owner != person.id => {
            let owner = people::mention_by_id(bot, owner);
            plan.warn(format!("This donation is linked to {owner}. Relink to {mention}?"));
        }
        Some(_) if donation.effective().is_some() => {
            refuse!("Donation #{} is already linked to {mention}.", donation.id)
        }
        _ => {}
    }
    Ok(())
}
