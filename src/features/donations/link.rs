//! `/donation link`, and the buttons on an unmatched notice.

use super::GIFTS;
use super::dues::{effective_for, offer_restack};
use super::ingest::BY_NAME;
use super::notice::{Revise, consequences};
use crate::features::prelude::*;

pub const LINK: Button = Button {
    route: "link-gift",
    tier: Tier::Representative,
    press: |call, both| {
        let (gift, person) = both.split_once(':').unwrap_or_default();
        Box::pin(async move {
            link_to(call, &*call.cached_by_tag(gift)?, &*call.cached_by_tag(person)?).await
        })
    },
};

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
    let (gift, person) = tokio::try_join!(call.known_gift(id), call.who(member, person))?;
    link_to(&call, &gift, &person).await
}

async fn link_to(call: &Call, gift: &Donation, person: &Person) -> Result<()> {
    let check = || async {
        let (gift, _, _) =
            tokio::try_join!(call.fresh(gift), call.fresh(person), call.fresh_gifts_of(person.id))?;
        let relink = match gift.person {
            Some(owner) if owner != person.id => Some(format!(
                "This donation is linked to {}. Relink to {}?",
                call.mention_of(owner),
                call.mention(person)
            )),
            Some(_) if gift.effective.is_some() => {
                refuse!("Donation #{} is already linked to {}.", gift.id, call.mention(person))
            }
            _ => None,
        };
        Ok((Vec::from_iter(relink), gift))
    };
    let (_lock, before) = call.once_agreed(|| call.locks.named(GIFTS), check, "Yes").await?;
    let fields = donation::PERSON
        .to(person.id)
        .offer(donation::NOTES, before.notes.replace(BY_NAME, "").trim_start())
        .set(donation::EFFECTIVE, effective_for(call, person.id, &before));
    let (mut change, former) =
        (Change::updating(before.id, fields), before.person.filter(|owner| *owner != person.id));
    change.affects(former.into_iter().chain([person.id]));
    call.commit(change, Batch::of(&Revise(before.tag()))).await?;

    call.records.ready().await?;
    let gift = call.cached_by_tag::<Donation>(&before.tag())?;
    let outcome = if gift.refunded {
        "\nIt is refunded, so it pays no dues.".into()
    } else {
        consequences(call, &gift, person)
    };
    let reply = Message::from(format!(
        "✅ Donation {} is linked to {}.{outcome}",
        call.brief(&gift),
        call.mention(person)
    ));
    call.dialog
        .show(&offer_restack(
            call,
            offer_restack(call, reply, former, &gift),
            Some(person.id),
            &gift,
        ))
        .await
}
