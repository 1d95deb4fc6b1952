//! What messages say of a donation.

use std::fmt::Display;

use super::dating::{restack, undated};
use super::find;
use super::renewals::restore;
use crate::domain::dues::runs_far_ahead;
use crate::domain::money::DonationKind;
use crate::domain::order_note::Frequency;
use crate::features::prelude::*;
use crate::opencollective::Charge;

pub fn donor(donation: &Donation) -> String {
    quoted_name(donation.name())
}

fn quoted_name(name: &str) -> String {
    if name.trim().is_empty() { "no name".into() } else { format!("“{}”", excerpt(name, 60)) }
}

pub fn amount(donation: &Donation) -> String {
    let amount = donation.amount();
    amount.map_or("unknown".into(), |amount| amount.in_currency(&donation.currency()))
}

pub fn how_paid(donation: &Donation) -> String {
    escape(&kind_name(donation.kind()))
}

/// A type in a word, as plain text.
pub fn kind_name(kind: &str) -> String {
    match DonationKind::named(kind) {
        DonationKind::OneTime => "one-time".into(),
        DonationKind::Recurring => "recurring".into(),
        _ if kind.trim().is_empty() => "no type".into(),
        other => label(other.name(), 40),
    }
}

pub fn day_paid(chapter: &Chapter, donation: &Donation) -> String {
    donation.paid().map_or("unknown".into(), |paid| show_day(chapter.day_of(paid)))
}

pub fn day_or_none(day: Option<NaiveDate>) -> String {
    day.map_or("none".into(), show_day)
}

pub fn change_of_day(before: Option<NaiveDate>, after: Option<NaiveDate>) -> String {
    match before == after {
        true => format!("{}, as now", day_or_none(before)),
        false => format!("{} → {}", day_or_none(before), day_or_none(after)),
    }
}

pub fn from_to(before: impl Display, after: impl Display) -> String {
    format!("from {before} to {after}")
}

/// `#12 ($25, Jun 14 2026)`.
pub fn brief(chapter: &Chapter, donation: &Donation) -> String {
    format!("#{} ({}, {})", donation.id, amount(donation), day_paid(chapter, donation))
}

/// `“Sam Reed”, $25, Jun 14 2026`.
pub fn charge(chapter: &Chapter, charge: &Charge) -> String {
    let amount = charge.amount.in_currency(&charge.currency);
    format!("{}, {amount}, {}", quoted_name(&charge.name), show_day(chapter.day_of(charge.at)))
}

pub fn member_match(reader: &Reader, donation: &Donation) -> String {
    match find::member_of(reader, donation) {
        Some(member) => format!("{} {}", sign(reader, donation), people::mention(reader, &member)),
        None => "⚠️ unmatched".into(),
    }
}

/// For a donation that has a member.
pub fn sign(reader: &Reader, donation: &Donation) -> &'static str {
    if reader.if_readable(|| donation.is_undated()) == Some(false) { "✅" } else { "⚠️" }
}

/// Adds what a donation means for its member, with a button for anything that is left to do.
pub fn add_consequences(reader: &Reader, message: &mut Message, donation: &Donation) {
    let Some(member) = find::member_of(reader, donation) else { return };
    if donation.refunded() {
        message.content += "\nIt is refunded, so it pays no dues.";
        return;
    }
    let Some(effective) = donation.effective() else {
        message.content += "\nEffective: ⚠️ not set, so it pays no dues";
        message.controls.push(undated::button(donation));
        return;
    };
    message.content += &format!("\nEffective: {}", show_day(effective));
    if let Some(expires) = donation.expires() {
        message.content += &format!(", until {}", show_day(expires));
    }
    restore::offer(message, &member);
    if donation.expires().is_some_and(|expires| runs_far_ahead(expires, reader.today())) {
        message.content += "\n⚠️ Their dues now run more than two years ahead.";
        if donation.order().is_some_and(|it| it.frequency == Frequency::Monthly) {
            message.content += how_to_unstack(reader);
        }
    }
}

/// The same, and it names the later donations whose dates should now move.
pub fn add_all_consequences(
    reader: &Reader,
    message: &mut Message,
    donation: &Donation,
) -> Result<()> {
    add_consequences(reader, message, donation);
    restack::offer(reader, message, donation.person(), donation, donation.paid())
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
