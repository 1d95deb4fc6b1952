//! `/donation link` and `unlink`, and the buttons that link.

use super::correction::Correction;
use crate::discord::Control;
use crate::domain::order_note::Frequency;
use crate::features::dues::buttons;
use crate::features::dues::recording::identify;
use crate::features::dues::rules::provenance::Act;
use crate::features::dues::rules::{find, orders};
use crate::features::dues::views::view;
use crate::features::prelude::*;

const NEXT_CHARGES: &str =
    "\nThis payment recurs, and its next charges will go to the same member.";

pub const LINK_LATER: Button = buttons::LINK_LATER
    .answered_by(|call, donation| Box::pin(link_later(call, RowRef::new(donation))));

pub const LINK: Button =
    buttons::LINK.answered_by(|call, argument| Box::pin(press(call, argument)));

async fn press(call: &Call, argument: &str) -> Result<()> {
    let (donation, person) = argument.split_once(':').unwrap_or_default();
    let find_both = |reader: &Reader| {
        let donation = reader.records.require_row(&RowRef::new(donation))?;
        Ok((donation, reader.records.require_row(&RowRef::new(person))?))
    };
    link_to(call, find_both).await
}

pub const CHOOSE_MEMBER: Button = buttons::CHOOSE_MEMBER
    .answered_by(|call, donation| Box::pin(choose_member(call, RowRef::new(donation))));

async fn choose_member(call: &Call, donation: RowRef<Donation>) -> Result<()> {
    let question = |reader: &Reader| {
        let row = reader.records.require_row(&donation)?;
        Ok(format!(
            "Whose dues does donation {} from {} pay?\nFor someone who is not on this server, run `/donation link id:{}` with `person`.",
            view::brief(reader, &row),
            view::donor(&row),
            row.id
        ))
    };
    let picker = Control::Members { id: "member".into(), placeholder: "Pick one member".into() };
    let question = Message::from(call.read(question).await?).with(picker);
    let answer = call.dialog.ask(question.button("no", "Cancel", Style::Plain)).await?;
    let user = match &answer.values[..] {
        [] => return call.dialog.cancel().await,
        [user] => user.parse().map_err(Error::fault)?,
        _ => refuse!(
            "Please pick only one member. To share the payment, link it and then run `/donation split`."
        ),
    };
    let find_both = |reader: &Reader| {
        Ok((reader.records.require_row(&donation)?, people::by_account(reader, user)?))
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
    #[description = "Or anyone on the roster, even with no Discord account"]
    #[autocomplete = "suggest_people"]
    person: Option<String>,
) -> Result<()> {
    let call = Call::begin(context).await?;
    let find_both = |reader: &Reader| {
        Ok((find::by_number(reader, id)?, people::from_options(reader, &member, &person)?))
    };
    link_to(&call, find_both).await
}

async fn link_to(
    call: &Call,
    find_both: impl Fn(&Reader) -> Result<(Arc<Donation>, Arc<Person>)> + Sync,
) -> Result<()> {
    let decide = |plan: &mut Plan| {
        let (donation, person) = find_both(plan)?;
        plan.concerns(&*person);
        let mention = people::mention(plan, &person);
        let former = donation.person();
        if former == Some(person.id) && !relinking_has_an_effect(plan, &donation)? {
            refuse!("Donation #{} is already linked to {mention}.", donation.id);
        }
        let correction = link_correction(plan, call.caller(), &donation, &person)?;
        if let Some(former) = former.filter(|former| *former != person.id) {
            plan.warn(format!(
                "This donation is linked to {}. Relink to {mention}?{}{}",
                people::mention_by_id(plan, former),
                correction.dues_lines(plan)?,
                if is_recurring(&donation) { NEXT_CHARGES } else { "" }
            ));
        }
        Ok((correction.plan(plan), mention))
    };
    let (corrected, mention) = call.write_if_agreed("Yes, move the donation", decide).await?;

    let headline =
        |row: &Donation| format!("✅ Donation {} is linked to {mention}.", view::brief(call, row));
    let reply = |reader: &Reader| {
        let mut reply = corrected.message(reader, headline)?;
        let row = corrected.row(reader)?;
        if is_recurring(&row) {
            reply.content += NEXT_CHARGES;
        }
        if let later @ 1.. = later_charges(reader, &row).len() {
            let later = count(later, "later charge");
            reply.content +=
                &format!("\n⚠️ This recurring payment has {later} that did not go to this member.");
            let label = format!("Link {later} too");
            reply.controls.push(buttons::LINK_LATER.control(&label, Style::Primary, row.to_ref()));
        }
        Ok(reply)
    };
    call.say_so_far("✅ The donation is linked.").await;
    call.dialog.show(&call.read_back(reply).await?).await
}

/// Whether linking a donation again to the same member would still do something: give it a date,
/// confirm a match by name, or send its order's next charges back to that member.
fn relinking_has_an_effect(reader: &Reader, row: &Donation) -> Result<bool> {
    if row.effective().is_none() || identify::is_a_guess(reader, row)? {
        return Ok(true);
    }
    let Some(order) = row.order() else { return Ok(false) };
    let latest = orders::latest_link(reader, order.order, None)?;
    Ok(latest.is_some_and(|latest| latest.person() != row.person()))
}

fn link_correction(
    plan: &mut Plan,
    caller: &Caller,
    donation: &Arc<Donation>,
    person: &Person,
) -> Result<Correction> {
    let mut correction = Correction::of(plan, donation)?;
    correction.set_member(plan, Some(person.id))?;
    correction.note(plan, caller, Act::Link, &name_for_notes(person));
    Ok(correction)
}

fn name_for_notes(person: &Person) -> String {
    format!("{} (#{})", people::menu_label(person), person.id)
}

fn is_recurring(row: &Donation) -> bool {
    row.order().is_some_and(|order| order.frequency != Frequency::Once)
}

/// Returns the order's later charges that have a different member or no member, oldest first.
fn later_charges(reader: &Reader, row: &Donation) -> Vec<Arc<Donation>> {
    let Some(order) = row.order() else { return Vec::new() };
    let mut later = reader.records.donations_of_order(order.order);
    later.retain(|other| other.paid() > row.paid() && other.person() != row.person());
    later.sort_by_key(|other| other.paid());
    later
}

async fn link_later(call: &Call, first: RowRef<Donation>) -> Result<()> {
    let look = |reader: &Reader| {
        let row = reader.records.require_row(&first)?;
        let later = later_charges(reader, &row);
        let Some(member) = find::member_of(reader, &row).filter(|_| !later.is_empty()) else {
            refuse!("Every later charge already goes to the same member as donation #{}.", row.id);
        };
        let line = |row: &Arc<Donation>| {
            format!("\n• {}: {}", view::brief(reader, row), view::member_match(reader, row))
        };
        let lines = String::from_iter(later.iter().map(line));
        Ok((format!("Link these to {}?{lines}", people::mention(reader, &member)), later, member))
    };
    let (question, later, member) = call.read(look).await?;
    call.dialog.confirm(question, "Link them").await?;

    // Each charge gets its own write, since its effective date depends on the charge before it.
    let mut last = None;
    for row in &later {
        let decide = |plan: &mut Plan| {
            let row = plan.records.again(&**row)?;
            Ok(link_correction(plan, call.caller(), &row, &*plan.records.again(&*member)?)?
                .plan(plan))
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
        let donation = find::by_number(plan, id)?;
        let Some(member) = find::member_of(plan, &donation) else {
            refuse!("Donation #{id} has no member, so nothing was changed.");
        };
        let mut correction = Correction::of(plan, &donation)?;
        correction.set_member(plan, None)?;
        correction.note(plan, call.caller(), Act::Unlink, &name_for_notes(&member));
        let mut question = format!(
            "Unlink donation {} from {}?{}",
            view::brief(plan, &donation),
            people::mention(plan, &member),
            correction.dues_lines(plan)?
        );
        if is_recurring(&donation) {
            question += "\nThis payment recurs. Its next charges will be unmatched until you link one of them.";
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
