//! `/donation link`, and the buttons on an unmatched notice.

use super::notice::UpdateNotice;
use super::record::MATCHED_BY_NAME;
use super::{effective, find, lock_donations, restack, view};
use crate::features::prelude::*;

/// Its argument is `donation:person`.
pub const LINK: Button = Button {
    route: "link-gift",
    tier: Tier::Representative,
    press: |call, argument| Box::pin(press(call, argument)),
};

async fn press(call: &Call, argument: &str) -> Result<()> {
    let (donation, person) = argument.split_once(':').unwrap_or_default();
    let donation = call.records.require_cached(&RowRef::new(donation))?;
    let person = call.records.require_cached(&RowRef::new(person))?;
    link_to(call, &donation, &person).await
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
    let (donation, person) =
        tokio::try_join!(find::by_number(&call, id), people::from_options(&call, member, person))?;
    link_to(&call, &donation, &person).await
}

async fn link_to(call: &Call, donation: &Donation, person: &Person) -> Result<()> {
    let check = || async {
        let (donation, _, _) = tokio::try_join!(
            call.records.fetch_again(donation),
            call.records.fetch_again(person),
            find::fresh_of_member(call, Some(person.id))
        )?;
        Ok((check_link(call, &donation, person)?, donation))
    };
    let (_lock, before) = call.lock_and_confirm(|| lock_donations(call), check, "Yes").await?;

    let former = before.person.filter(|owner| *owner != person.id);
    let fields = donation::PERSON
        .to(person.id)
        .set_if_present(donation::NOTES, before.notes.replace(MATCHED_BY_NAME, "").trim_start())
        .set(donation::EFFECTIVE, effective::once_linked(call, person.id, &before));
    let mut change = Change::updating(before.id, fields);
    change.affects(former.into_iter().chain([person.id]));
    commit(call, change, Batch::with_job(&UpdateNotice(before.to_ref()))).await?;

    call.records.ready().await?;
    let donation = call.records.require_cached(&before.to_ref())?;
    let outcome = if donation.refunded {
        "\nIt is refunded, so it pays no dues.".into()
    } else {
        view::consequences(call, &donation, person)
    };
    let mut reply = Message::from(format!(
        "✅ Donation {} is linked to {}.{outcome}",
        view::brief(call, &donation),
        people::mention(call, person)
    ));
    restack::offer(call, &mut reply, former, &donation);
    restack::offer(call, &mut reply, Some(person.id), &donation);
    call.dialog.show(&reply).await
}

/// Returns the warnings.
fn check_link(bot: &Bot, donation: &Donation, person: &Person) -> Result<Vec<String>> {
    let mention = people::mention(bot, person);
    match donation.person {
        Some(owner) if owner != person.id => {
            let owner = people::mention_by_id(bot, owner);
            Ok(vec![format!("This donation is linked to {owner}. Relink to {mention}?")])
        }
        Some(_) if donation.effective.is_some() => {
            refuse!("Donation #{} is already linked to {mention}.", donation.id)
        }
        _ => Ok(Vec::new()),
    }
}
