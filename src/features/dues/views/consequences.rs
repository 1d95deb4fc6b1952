//! What a donation means for its member, with a button for anything that is left to do.

use super::view;
use crate::domain::dues::runs_far_ahead;
use crate::domain::order_note::Frequency;
use crate::domain::status::Status;
use crate::features::dues::buttons;
use crate::features::dues::rules::effective::{Misdated, Restack};
use crate::features::dues::rules::find;
use crate::features::prelude::*;

/// Adds what a donation means for its member, with a button for anything that is left to do.
pub fn add(reader: &Reader, message: &mut Message, donation: &Donation) {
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
        if donation.order().is_some_and(|it| it.frequency == Frequency::Monthly) {
            message.content += how_to_unstack(reader);
        }
    }
}

/// The same, and it names the later donations whose dates should now move.
pub fn add_all(reader: &Reader, message: &mut Message, donation: &Donation) -> Result<()> {
    add(reader, message, donation);
    offer_restack(reader, message, donation.person(), donation, donation.paid())
}

/// A sentence, after a space, for dues that run far ahead.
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
    // The message does not wait for an old row to be mended.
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
    format!("📌 {name}, {}: stays at {day}, which a person set.", view::brief(chapter, row))
}

/// Adds the button that restores a member to a message about a payment of theirs.
pub fn offer_restore(message: &mut Message, member: &Person) {
    if member.has_status(Status::Arrears) {
        message.content += "\n⚠️ They are in arrears. If this settles it, **Restore** returns their status and role.";
        message.controls.push(buttons::RESTORE.control("Restore", Style::Primary, member.to_ref()));
    }
}
