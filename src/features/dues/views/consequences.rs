//! What a donation means for its member, with a button for anything that is left to do.

use super::view;
use crate::domain::dues::runs_far_ahead;
use crate::domain::order_note::Frequency;
use crate::domain::status::Status;
use crate::features::dues::buttons;
use crate::features::dues::rules::effective::{Misdated, Restack};
use crate::features::dues::rules::{find, parts};
use crate::features::prelude::*;

/// Adds what a donation means for its member, with a button for anything that is left to do.
pub fn add(reader: &Reader, message: &mut Message, donation: &Donation) {
    add_own(reader, message, donation);
    message.content += &view::split_line(reader, donation);
    let others = parts::of(reader, donation).into_iter().filter(|part| !part.refunded());
    for member in others.filter_map(|part| find::member_of(reader, &part)) {
        if member.has_status(Status::Arrears) {
            let name = people::menu_label(&member);
            message.content +=
                &format!("\n⚠️ {} is in arrears, and their part may settle that.", escape(&name));
            message.controls.push(buttons::RESTORE.control(
                &format!("Restore {name}"),
                Style::Primary,
                member.to_ref(),
            ));
        }
    }
}

fn add_own(reader: &Reader, message: &mut Message, donation: &Donation) {
    let Some(member) = find::member_of(reader, donation) else { return };
    if donation.refunded() {
        message.content += "\nIt is refunded, so it pays no dues.";
        return;
    }
    let Some(effective) = donation.effective() else {
        message.content += "\nEffective: ⚠️ not set, so it pays no dues";
        message.controls.push(buttons::set_date(donation));
        return;
    };
    message.content += &format!("\nEffective: {}", show_day(effective));
    if let Some(expires) = donation.expires() {
        message.content += &format!(", until {}", show_day(expires));
    }
    offer_restore(message, &member);
    if donation.expires().is_some_and(|expires| runs_far_ahead(expires, reader.today())) {
        message.content += "\n⚠️ Their dues now run more than two years ahead.";
        if donation.frequency() == Frequency::Monthly {
            message.content += how_to_unstack(reader);
        }
    }
}

/// Like [`add`], and also names the later donations whose dates should now move.
pub fn add_all(reader: &Reader, message: &mut Message, donation: &Donation) -> Result<()> {
    add(reader, message, donation);
    offer_restack(reader, message, donation.person(), donation, donation.paid())
}

/// Returns advice for monthly dues that run far ahead, beginning with a space. It is empty if
/// monthly charges do not add up.
pub fn how_to_unstack(chapter: &Chapter) -> &'static str {
    match chapter.settings.stack_monthly {
        true => {
            " If monthly charges should not add up, ask the admin to set `DUES_STACK_MONTHLY=false`, and then run `/treasurer restack`."
        }
        false => "",
    }
}

pub const MOST_NAMED: usize = 6;

/// If the member's other donations from `since` onward now have the wrong date, the message names
/// them and gets a button that corrects them.
pub fn offer_restack(
    reader: &Reader,
    message: &mut Message,
    member: Option<PersonId>,
    cause: &Donation,
    since: Option<DateTime<Utc>>,
) -> Result<()> {
    let Some((member, since)) = member.and_then(|id| reader.records.get(id)).zip(since) else {
        return Ok(());
    };
    // If an old row cannot be read, the message goes out without this offer.
    let restack = reader.if_readable(|| Restack::since(reader, member.id, since)).transpose()?;
    let Restack { moves, left_alone: kept, .. } = restack.unwrap_or_default();
    let name = people::name(&member);
    if moves.iter().any(|later| later.donation.id != cause.id) {
        message.content += &format!(
            "\n⚠️ This changes when later donations of {name} should count from:{}",
            describe_moves(reader, &moves, MOST_NAMED)
        );
        let label = format!("Correct for {}", people::menu_label(&member));
        let argument = format!("{}:{}", since.timestamp(), member.to_ref());
        message.controls.push(buttons::RESTACK.control(&label, Style::Primary, argument));
    }
    for row in kept.iter().filter(|row| row.id != cause.id).take(MOST_NAMED) {
        message.content += &format!("\n{}", left_alone(reader, &name, row));
    }
    Ok(())
}

pub fn describe_moves(chapter: &Chapter, moves: &[Misdated], most: usize) -> String {
    let mut lines = String::new();
    for Misdated { donation, right_date } in moves.iter().take(most) {
        let now = donation.effective().map_or("no date".into(), show_day);
        lines +=
            &format!("\n• {}: {now} → {}", view::brief(chapter, donation), show_day(*right_date));
    }
    if moves.len() > most {
        lines += &format!("\n• and {} more", moves.len() - most);
    }
    lines
}

pub fn left_alone(chapter: &Chapter, name: &str, row: &Donation) -> String {
    let day = view::day_or_none(row.effective());
    format!(
        "📌 {name}, {}: stays at {day}, because someone set that date by hand.",
        view::brief(chapter, row)
    )
}

/// Adds the button that restores a member to a message about a payment of theirs.
pub fn offer_restore(message: &mut Message, member: &Person) {
    if member.has_status(Status::Arrears) {
        message.content += "\n⚠️ They are in arrears. If this payment is enough, press **Restore** to give back their status and role.";
        message.controls.push(buttons::RESTORE.control("Restore", Style::Primary, member.to_ref()));
    }
}

/// If a recurring payment is split, adds whether its later charges are split too, with a button to
/// change that.
pub fn offer_later_splits(
    reader: &Reader,
    message: &mut Message,
    row: &Arc<Donation>,
) -> Result<()> {
    let payment_rows = parts::rows_of_payment(reader, row);
    let order = payment_rows[0].order().filter(|order| order.frequency != Frequency::Once);
    let Some(order) = order else { return Ok(()) };
    let followed = parts::splits_to_repeat(reader, order.order, DateTime::<Utc>::MAX_UTC)?;
    let label = |verb: &str, part: &Donation| match find::member_of(reader, part) {
        Some(member) => format!("{verb} later charges with {}", people::menu_label(&member)),
        None => format!("{verb} later charges"),
    };
    for part in &followed {
        let name = part.person().map(|id| people::name_by_id(reader, id)).unwrap_or_default();
        message.content +=
            &format!("\n{} of each later charge goes to {name}.", view::amount(part));
        message.controls.push(buttons::STOP_SPLITTING.control(
            &label("Stop splitting", part),
            Style::Plain,
            part.to_ref(),
        ));
    }
    for part in payment_rows[1..].iter().filter(|part| part.person().is_some()) {
        if !followed.iter().any(|it| (it.person(), it.amount()) == (part.person(), part.amount())) {
            message.content += "\nThis payment recurs. Its later charges are split in this way only if you press the button.";
            message.controls.push(buttons::SPLIT_LATER.control(
                &label("Split", part),
                Style::Primary,
                part.to_ref(),
            ));
        }
    }
    Ok(())
}
