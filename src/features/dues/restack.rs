//! Correcting a member's later donations, when an earlier one has come or gone.

use super::effective::{Misdated, misdated};
use super::notice::UpdateNotice;
use super::{LOCK, view};
use crate::bot::OUTDATED_BUTTON;
use crate::features::prelude::*;

const MOST_NAMED: usize = 6;

/// Its argument is `since:member`, with `since` in Unix seconds.
pub const RESTACK: Button = Button {
    route: "restack",
    tier: Tier::Representative,
    press: |call, argument| Box::pin(press(call, argument)),
};

/// If the member's donations after `donation` now have the wrong date, the message names them and
/// gets a button that corrects them.
pub fn offer(bot: &Bot, message: &mut Message, member: Option<PersonId>, donation: &Donation) {
    let Some(member) = member.and_then(|id| bot.records.get(id)) else { return };
    let Some(paid) = donation.paid() else { return };
    let misdated = misdated(bot, member.id, paid);
    if misdated.iter().all(|later| later.donation.id == donation.id) {
        return;
    }
    message.content += &format!(
        "\n⚠️ This changes when later donations of {} should count from:{}",
        people::name(&member),
        describe(bot, &misdated)
    );
    let label = format!("Correct for {}", people::menu_label(&member));
    let argument = format!("{}:{}", paid.timestamp(), member.to_ref());
    message.controls.push(RESTACK.control(&label, Style::Primary, argument));
}

async fn press(call: &Call, argument: &str) -> Result<()> {
    let (since, member) = argument.split_once(':').unwrap_or_default();
    let since = since.parse().ok().and_then(DateTime::from_timestamp_secs);
    let since = since.ok_or_else(|| Error::mistake(OUTDATED_BUTTON))?;
    call.say(correct(call, &RowRef::new(member), since).await?).await
}

/// Gives a member's donations from `since` onward their right dates, and says what changed.
pub async fn correct(bot: &Bot, member: &RowRef<Person>, since: DateTime<Utc>) -> Result<String> {
    let decide = |plan: &mut Plan| {
        plan.lock_named(LOCK);
        let member = bot.records.require_row(member)?;
        let misdated = misdated(bot, member.id, since);
        for Misdated { donation, right_date } in &misdated {
            plan.change.update(donation.id, donation::EFFECTIVE.to(*right_date));
            plan.follow_ups.enqueue(&UpdateNotice(donation.to_ref()));
        }
        plan.change.affects([member.id]);
        Ok((people::name(&member), describe(bot, &misdated)))
    };
    let (name, corrections) = write(bot, decide).await?;
    if corrections.is_empty() {
        return Ok(format!("The dates of {name} are already right."));
    }
    let dues = || Ok(bot.records.by_ref(member).map(|member| people::dues_lines(&member)));
    let dues = bot.records.read_back(dues).await?.unwrap_or_default();
    Ok(format!("✅ Corrected for {name}:{corrections}\n{dues}"))
}

fn describe(bot: &Bot, misdated: &[Misdated]) -> String {
    let mut lines = String::new();
    for Misdated { donation, right_date } in misdated.iter().take(MOST_NAMED) {
        let now = donation.effective().map_or("no date".into(), show_day);
        lines += &format!("\n• {}: {now} → {}", view::brief(bot, donation), show_day(*right_date));
    }
    if misdated.len() > MOST_NAMED {
        lines += &format!("\n• and {} more", misdated.len() - MOST_NAMED);
    }
    lines
}
