//! `/donation link` and `unlink`, and the buttons that link.

use super::Correction;
use crate::domain::order_note::Frequency;
use crate::features::dues::notes::Act;
use crate::features::dues::recording::{identify, orders};
use crate::features::dues::{find, view};
use crate::features::prelude::*;

const NEXT_CHARGES: &str = "\nThe next charges of its order will go to them too.";

/// Its argument is the donation whose order's later charges are to follow it.
pub const LINK_LATER: Button = Button {
    route: "link-later-charges",
    tier: Tier::Representative,
    press: |call, donation| Box::pin(link_later(call, RowRef::new(donation))),
};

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
///
/// The later charges of a recurring donation then go to the same member.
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
        plan.concerns(&*person);
        let mention = people::mention(call, &person);
        let former = donation.person();
        if former == Some(person.id) && !would_settle_something(call, &donation)? {
            refuse!("Donation #{} is already linked to {mention}.", donation.id);
        }
        let correction = linking(call, plan, &donation, &person)?;
        if let Some(former) = former.filter(|former| *former != person.id) {
            plan.warn(format!(
                "This donation is linked to {}. Relink to {mention}?{}{}",
                people::mention_by_id(call, former),
                correction.dues_lines(call)?,
                if is_recurring(call, &donation) { NEXT_CHARGES } else { "" }
            ));
        }
        Ok((correction.plan(plan), mention))
    };
    let (corrected, mention) = call.write_if_agreed("Yes", decide).await?;

    let headline =
        |row: &Donation| format!("✅ Donation {} is linked to {mention}.", view::brief(call, row));
    let reply = || {
        let mut reply = corrected.message(call, headline)?;
        let row = corrected.row(call)?;
        if is_recurring(call, &row) {
            reply.content += NEXT_CHARGES;
        }
        if let later @ 1.. = later_charges(call, &row).len() {
            let later = count(later, "later charge");
            reply.content += &format!("\n⚠️ Its order has {later} that did not go to them.");
            let label = format!("Link {later} too");
            reply.controls.push(LINK_LATER.control(&label, Style::Primary, row.to_ref()));
        }
        Ok(reply)
    };
    call.dialog.show(&call.records.read_back(reply).await?).await
}

/// Whether linking it to its own member would date it, confirm a guess, or win its order back.
fn would_settle_something(bot: &Bot, row: &Donation) -> Result<bool> {
    if row.effective().is_none() || identify::is_a_guess(bot, row) {
        return Ok(true);
    }
    let Some(order) = bot.records.order_of(row) else { return Ok(false) };
    let latest = orders::latest_link(bot, order.order, None)?;
    Ok(latest.is_some_and(|latest| latest.person() != row.person()))
}

fn linking(
    call: &Call,
    plan: &mut Plan,
    donation: &Arc<Donation>,
    person: &Person,
) -> Result<Correction> {
    let mut correction = Correction::of(call, plan, donation)?;
    correction.set_member(call, plan, Some(person.id))?;
    correction.note(call, Act::Link, &in_notes(person));
    Ok(correction)
}

fn in_notes(person: &Person) -> String {
    format!("{} (#{})", people::menu_label(person), person.id)
}

fn is_recurring(bot: &Bot, row: &Donation) -> bool {
    bot.records.order_of(row).is_some_and(|order| order.frequency != Frequency::Once)
}

/// Those of the same order that have another member, or none. Oldest first.
fn later_charges(bot: &Bot, row: &Donation) -> Vec<Arc<Donation>> {
    let Some(order) = bot.records.order_of(row) else { return Vec::new() };
    let mut later = bot.records.donations_of_order(order.order);
    later.retain(|other| other.paid() > row.paid() && other.person() != row.person());
    later.sort_by_key(|other| other.paid());
    later
}

async fn link_later(call: &Call, first: RowRef<Donation>) -> Result<()> {
    let look = || {
        let row = call.records.require_row(&first)?;
        let later = later_charges(call, &row);
        let Some(member) = find::member_of(call, &row).filter(|_| !later.is_empty()) else {
            refuse!("No later charge is left to link like donation #{}.", row.id);
        };
        let line = |row: &Arc<Donation>| {
            format!("\n• {}: {}", view::brief(call, row), view::member_match(call, row))
        };
        let lines = String::from_iter(later.iter().map(line));
        Ok((format!("Link these to {}?{lines}", people::mention(call, &member)), later, member))
    };
    let (question, later, member) = call.read(look).await?;
    call.dialog.confirm(question, "Link them").await?;

    // One at a time, since each one's date follows from the one before it.
    let mut last = None;
    for row in &later {
        let decide = |plan: &mut Plan| {
            let row = call.records.again(&**row)?;
            Ok(linking(call, plan, &row, &*call.records.again(&*member)?)?.plan(plan))
        };
        last = Some(call.write(decide).await?);
    }
    let headline = |row: &Donation| {
        format!("✅ Linked {}, up to {}.", count(later.len(), "charge"), view::brief(call, row))
    };
    match last {
        Some(corrected) => corrected.reply(call, headline).await,
        None => Ok(()),
    }
}

/// Take a donation away from its member, so that it pays nobody's dues
///
/// The later charges of a recurring donation then stay unmatched, until one is linked.
#[poise::command(slash_command, custom_data = "Tier::Representative")]
pub async fn unlink(
    context: Context<'_>,
    #[description = "The donation's number"]
    #[min = 1]
    id: u32,
) -> Result<()> {
    let call = Call::begin(context).await?;
    let decide = |plan: &mut Plan| {
        let donation = find::by_number(&call, id)?;
        let Some(member) = find::member_of(&call, &donation) else {
            refuse!("Donation #{id} has no member, so nothing was changed.");
        };
        let mut correction = Correction::of(&call, plan, &donation)?;
        correction.set_member(&call, plan, None)?;
        correction.note(&call, Act::Unlink, &in_notes(&member));
        let mut question = format!(
            "Unlink donation {} from {}?{}",
            view::brief(&call, &donation),
            people::mention(&call, &member),
            correction.dues_lines(&call)?
        );
        if is_recurring(&call, &donation) {
            question += "\nThe next charges of its order will be unmatched, until you link one.";
        }
        plan.ask(question);
        Ok(correction.plan(plan))
    };
    let corrected = call.write_if_agreed("Unlink", decide).await?;
    let headline = |row: &Donation| {
        format!(
            "✅ Donation {} is unmatched. `/donation link id:{id}` links it.",
            view::brief(&call, row)
        )
    };
    corrected.reply(&call, headline).await
}
