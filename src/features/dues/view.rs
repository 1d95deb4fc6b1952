//! What messages say of a donation.

use super::find;
use crate::domain::dues::runs_far_ahead;
use crate::domain::money::DonationKind;
use crate::domain::status::Status;
use crate::features::prelude::*;

pub fn donor(donation: &Donation) -> String {
    if donation.name().trim().is_empty() {
        "no name".into()
    } else {
        format!("“{}”", excerpt(donation.name(), 60))
    }
}

pub fn amount(donation: &Donation) -> String {
    match (donation.amount(), donation.order_note()) {
        (Some(amount), Some(note)) => amount.in_currency(&note.currency),
        (Some(amount), None) => amount.to_string(),
        (None, _) => "unknown".into(),
    }
}

pub fn how_paid(donation: &Donation) -> String {
    match DonationKind::named(donation.kind()) {
        DonationKind::OneTime => "one-time".into(),
        DonationKind::Recurring => "recurring".into(),
        other => excerpt(other.name(), 40),
    }
}

pub fn day_paid(bot: &Bot, donation: &Donation) -> String {
    donation.paid().map_or("unknown".into(), |paid| show_day(bot.day_of(paid)))
}

/// `#12 ($25, Jun 14 2026)`.
pub fn brief(bot: &Bot, donation: &Donation) -> String {
    format!("#{} ({}, {})", donation.id, amount(donation), day_paid(bot, donation))
}

pub fn member_match(bot: &Bot, donation: &Donation) -> String {
    match find::member_of(bot, donation) {
        Some(member) => format!("✅ {}", people::mention(bot, &member)),
        None => "⚠️ unmatched".into(),
    }
}

/// What a donation means for its member, each line after a line break.
pub fn consequences(bot: &Bot, donation: &Donation, member: &Person) -> String {
    let effective = match donation.effective() {
        Some(day) => show_day(day),
        None => "⚠️ not set, so it pays no dues; `/donation link` sets it".into(),
    };
    let mut lines = format!("\nEffective: {effective}");
    if let Some(expires) = donation.expires() {
        lines += &format!(", until {}", show_day(expires));
    }
    if member.status() == Some(&Status::Arrears) {
        lines += "\n⚠️ They are in arrears. If this settles it, `/vetting pass` restores their status and role.";
    }
    if donation.expires().is_some_and(|expires| runs_far_ahead(expires, bot.today())) {
        lines += "\n⚠️ Their dues now run more than two years ahead.";
        if bot.config.stack_monthly {
            lines += " If monthly charges should not add up, ask the admin to set `DUES_STACK_MONTHLY=false`.";
        }
    }
    lines
}
