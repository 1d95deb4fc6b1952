//! `/donation split`.

use super::correction::Correction;
use crate::domain::dues::expiry;
use crate::domain::history::Topic;
use crate::domain::money::Cents;
use crate::features::dues::recording::add::amount_paid;
use crate::features::dues::rules::find;
use crate::features::dues::rules::parts::{self, Whole};
use crate::features::dues::views::{consequences, view};
use crate::features::prelude::*;

/// Give a part of one payment to a second person, or take that back
///
/// Each part pays a full term of dues. For a recurring donation, a button then splits the later charges in the same way. To change a part's amount, split again for the same person.
#[poise::command(slash_command, custom_data = "Tier::Representative")]
pub async fn split(
    context: Context<'_>,
    #[description = "The donation's number"]
    #[min = 1]
    id: u32,
    #[description = "How much of it is for the other person; half if left out"]
    #[max_length = 20]
    amount: Option<String>,
    #[description = "The other person, on this server"] member: Option<User>,
    #[description = "Or anyone on the roster, even with no Discord account"]
    #[autocomplete = "suggest_people"]
    person: Option<String>,
    #[description = "Make it one donation again"] undo: Option<bool>,
) -> Result<()> {
    let call = Call::begin(context).await?;
    if undo == Some(true) {
        return undo_split(&call, id).await;
    }
    let amount = amount.map(|typed| amount_paid(&typed, false)).transpose()?;
    let decide = |plan: &mut Plan| {
        let whole = parts::rows_of_payment(plan, &find::by_number(plan, id)?).remove(0);
        let person = people::from_options(plan, &member, &person)?;
        let (part, question) = plan_split(plan, call.caller(), &whole, &person, amount)?;
        plan.ask(question);
        Ok(part)
    };
    let part = call.write_if_agreed("Split it", decide).await?;
    let reply = |reader: &Reader| {
        let part = reader.records.require_row(&part)?;
        let mut reply = Message::from(format!(
            "✅ Donation {} now pays the dues of {}.",
            view::brief(reader, &part),
            part.person().map(|id| people::mention_by_id(reader, id)).unwrap_or_default()
        ));
        consequences::add_all(reader, &mut reply, &part)?;
        consequences::offer_later_splits(reader, &mut reply, &part)?;
        Ok(reply)
    };
    call.say_so_far("✅ The donation is split.").await;
    call.dialog.show(&call.read_back(reply).await?).await
}

/// Plans the split, and returns the part's row and the question that describes it. Without an
/// `amount`, the part gets half.
pub fn plan_split(
    plan: &mut Plan,
    caller: &Caller,
    whole: &Arc<Donation>,
    person: &Person,
    amount: Option<Cents>,
) -> Result<(RowRef<Donation>, String)> {
    plan.records.require(&[donation::SPLIT_FROM, donation::KEY])?;
    plan.concerns(person);
    let (id, name) = (whole.id, people::name(person));
    if whole.is_waiver() || whole.is_carried_over() || whole.refunded() {
        refuse!(
            "Donation #{id} brought in no money, so there is nothing to split. `/donation add` records a payment or a waiver for {name}."
        );
    }
    if whole.person() == Some(person.id) {
        refuse!(
            "Donation #{id} already pays the dues of {name}. Name the other person whom it covers."
        );
    }
    let earlier = parts::of(plan, whole).into_iter().find(|part| part.person() == Some(person.id));
    let available = parts::total(&Vec::from_iter(earlier.iter().chain([whole]).cloned()));
    let amount = amount.unwrap_or(Cents(available.0 / 2));
    let rest = Cents(available.0 - amount.0);
    let show = |amount: Cents| amount.in_currency(&whole.currency());
    if rest <= Cents(0) || amount <= Cents(0) {
        refuse!(
            "Donation #{id} has {} to share, so give a smaller `amount` than that. To give all of it to {name}, use `/donation link`.",
            show(available)
        );
    }

    let line = |text: String| people::notes::line(plan, caller, &text);
    let for_the_whole = line(format!(
        "split off {} for {} (person #{})",
        show(amount),
        people::menu_label(person),
        person.id
    ));
    let for_the_part = line(format!("split {} from donation #{id}", show(amount)));
    let mut correction = Correction::of(plan, whole)?;
    correction.set(donation::AMOUNT, rest);
    correction.add_line(&for_the_whole);
    correction.plan(plan);
    let (part, dues) = match earlier {
        Some(part) if part.amount() == Some(amount) => {
            refuse!(
                "{name} already has {} of donation #{id}, as donation #{}.",
                show(amount),
                part.id
            )
        }
        Some(part) => {
            let mut correction = Correction::of(plan, &part)?;
            correction.set(donation::AMOUNT, amount);
            correction.add_line(&for_the_part);
            correction.plan(plan);
            (part.to_ref(), person.dues_expiration())
        }
        None => {
            let whole = Whole::of(plan, whole);
            let ends = expiry(whole.payment.of_a_part().first_day(plan, person.id), None);
            (
                whole.add_part(plan, person, amount, for_the_part),
                person.dues_expiration().max(Some(ends)),
            )
        }
    };
    let payer = find::member_of(plan, whole)
        .map_or("unmatched".into(), |it| format!("with {}", people::mention(plan, &it)));
    let question = format!(
        "Split donation {} from {}?\n• {} stays {payer}\n• {} goes to {}\nDues run out for {name}: {}",
        view::brief(plan, whole),
        view::donor(whole),
        show(rest),
        show(amount),
        people::mention(plan, person),
        view::change_of_day(person.dues_expiration(), dues)
    );
    Ok((part, question))
}

/// Takes back one part, or every part if `id` is the payment's own row.
async fn undo_split(call: &Call, id: u32) -> Result<()> {
    let decide = |plan: &mut Plan| {
        let named = find::by_number(plan, id)?;
        let mut parts = parts::rows_of_payment(plan, &named);
        let whole = parts.remove(0);
        parts.retain(|part| named.id == whole.id || part.id == named.id);
        if parts.is_empty() {
            refuse!("Donation #{id} is not split, so nothing was changed.");
        }
        let amount = parts::total(&[&parts[..], std::slice::from_ref(&whole)].concat());
        let mut question = format!(
            "Move {} back to donation #{}, so that it has {}?{}",
            parts::total(&parts).in_currency(&whole.currency()),
            whole.id,
            amount.in_currency(&whole.currency()),
            view::split_line(plan, &whole)
        );
        let mut correction = Correction::of(plan, &whole)?;
        correction.set(donation::AMOUNT, amount);
        for part in &parts {
            let mut removal = Correction::of(plan, part)?;
            removal.is_refunded = true;
            question += &removal.dues_lines(plan)?;
            plan.change.remove(part.id);
            if plan.marks.contains(parts::SPLITS_LATER_CHARGES, &part.to_ref())? {
                question += "\nLater charges will no longer be split in this way.";
                plan.follow_ups.remove(parts::SPLITS_LATER_CHARGES, &part.to_ref());
            }
            let detail =
                format!("took {} from them", people::accountability::describe_donation(plan, part));
            plan.also_does.extend(part.person().map(|member| (member, Topic::Dues, detail)));
            // The part's row is deleted, so what officers noted on it is copied to the payment's
            // row.
            let notes = part.notes().lines().filter(|line| !line.contains("]: split "));
            notes.for_each(|line| correction.add_line(line));
            let took_back = format!("took back the {} that was split off", view::amount(part));
            correction.add_line(&people::notes::line(plan, call.caller(), &took_back));
        }
        plan.ask(question);
        Ok((correction.plan(plan), parts))
    };
    let (corrected, parts) = call.write_if_agreed("Undo the split", decide).await?;
    let reply = |reader: &Reader| {
        let headline = |row: &Donation| {
            format!("✅ Donation {} has that money back.", view::brief(reader, row))
        };
        let mut reply = corrected.message(reader, headline)?;
        for part in &parts {
            consequences::offer_restack(reader, &mut reply, part.person(), part, part.paid())?;
        }
        consequences::offer_later_splits(reader, &mut reply, &corrected.row(reader)?)?;
        Ok(reply)
    };
    call.dialog.show(&call.read_back(reply).await?).await
}
