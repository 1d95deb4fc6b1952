//! What messages say of a donation.

use std::fmt::Display;

use crate::domain::money::DonationKind;
use crate::features::dues::rules::find;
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

/// Returns the sign that stands beside a donation that has a member.
pub fn sign(reader: &Reader, donation: &Donation) -> &'static str {
    if reader.if_readable(|| donation.is_undated()) == Some(false) { "✅" } else { "⚠️" }
}
