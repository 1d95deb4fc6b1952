//! What messages say of a donation.

use std::fmt::Display;

use crate::domain::money::DonationKind;
use crate::features::dues::rules::{find, notes, parts};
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

/// Returns the short name of a type of donation, as plain text.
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
        true => format!("{} (no change)", day_or_none(before)),
        false => format!("{} → {}", day_or_none(before), day_or_none(after)),
    }
}

pub fn from_to(before: impl Display, after: impl Display) -> String {
    format!("from {before} to {after}")
}

/// Returns a phrase such as `#12 ($25, Jun 14 2026)`.
pub fn brief(chapter: &Chapter, donation: &Donation) -> String {
    format!("#{} ({}, {})", donation.id, amount(donation), day_paid(chapter, donation))
}

/// As [`brief`], with the amount of the whole payment if parts of it have been split off.
pub fn brief_of_payment(reader: &Reader, donation: &Donation) -> String {
    match parts::amount_paid(reader, donation) {
        Some(paid) => brief(reader, &donation.with(donation::AMOUNT, paid)),
        None => brief(reader, donation),
    }
}

/// Returns a phrase such as `“Sam Reed”, $25, Jun 14 2026`.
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

/// Returns the sign that stands beside a donation that has a member.
pub fn sign(reader: &Reader, donation: &Donation) -> &'static str {
    if reader.if_readable(|| donation.is_undated()) == Some(false) { "✅" } else { "⚠️" }
}

/// Returns a line with an officer's latest note, after a line break. Without one it is empty.
pub fn note_line(donation: &Donation) -> String {
    notes::latest_remark(donation)
        .map_or(String::new(), |note| format!("\n📝 {}", excerpt(note, 300)))
}

/// Returns a line that names every part of a split payment, after a line break. For any other
/// donation it is empty.
pub fn split_line(reader: &Reader, donation: &Donation) -> String {
    let payment_rows = parts::rows_of_payment(reader, &donation.clone().into());
    if payment_rows.len() == 1 {
        return String::new();
    }
    let share = |row: &Arc<Donation>| {
        let member =
            find::member_of(reader, row).map_or("nobody yet".into(), |it| people::name(&it));
        format!("{} for {member} (#{})", amount(row), row.id)
    };
    let total = parts::total(&payment_rows).in_currency(&donation.currency());
    format!(
        "\n➗ One payment of {total} is split: {}.",
        list_or(payment_rows.iter().map(share), "")
    )
}
