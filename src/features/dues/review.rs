//! `/donation list` and `info`.

use super::question::{self, Answer, Question};
use super::{find, view};
use crate::features::prelude::*;

/// Some five pages.
const MOST_RECENT: usize = 200;

/// List donations, newest first, and any that wait for an answer
#[poise::command(slash_command, custom_data = "Tier::Representative")]
pub async fn list(
    context: Context<'_>,
    #[description = "Only those with no member"] unmatched: Option<bool>,
) -> Result<()> {
    let call = Call::begin(context).await?;
    let only_unmatched = unmatched == Some(true);
    let questions = question::all(&call)?;
    let look = || {
        let (mut donations, most) = match only_unmatched {
            true => (call.records.find::<Donation>(donation::PERSON, PersonId(0)), usize::MAX),
            false => (call.records.select(|_: &Donation| true), MOST_RECENT),
        };
        donations.sort_by_cached_key(|donation| std::cmp::Reverse((donation.paid(), donation.id)));
        Ok(lines(&call, &questions, &donations, most))
    };
    let lines = call.view(look).await?;
    if lines.is_empty() {
        return call.say("💰 There are none.").await;
    }

    let title = if only_unmatched { "💰 Unmatched donations" } else { "💰 Recent donations" };
    if questions.is_empty() {
        return call.dialog.pages(title, &lines.join("\n")).await;
    }
    let action = format!("Answer {}", count(questions.len(), "question"));
    call.dialog.pages_until(title, &lines.join("\n"), Some(&action)).await?;
    ask_each(&call, &questions).await
}

fn lines(
    bot: &Bot,
    questions: &[Question],
    donations: &[Arc<Donation>],
    most: usize,
) -> Vec<String> {
    let mut lines = Vec::new();
    for question in questions {
        lines.push(format!("❓ {}: perhaps typed in already", question.summary(bot)));
    }
    if donations.iter().any(|donation| donation.person().is_none()) {
        lines.push("Link an unmatched one with `/donation link`.".into());
    }
    lines.extend(donations.iter().take(most).map(|donation| line(bot, donation)));
    if donations.len() > most {
        lines.push(format!("… and {} older, which are in Grist.", donations.len() - most));
    }
    lines
}

fn line(bot: &Bot, donation: &Donation) -> String {
    let member = match find::member_of(bot, donation) {
        Some(member) => format!("✅ {}", people::name(&member)),
        None => "⚠️ unmatched".into(),
    };
    let refunded = if donation.refunded() { " · ↩️ refunded" } else { "" };
    format!(
        "`#{}` {} · {} · {} · {} · {member}{refunded}",
        donation.id,
        view::day_paid(bot, donation),
        view::donor(donation),
        view::amount(donation),
        view::how_paid(donation)
    )
}

async fn ask_each(call: &Call, questions: &[Question]) -> Result<()> {
    let mut last = String::new();
    for question in questions {
        let text = call.view(|| Ok(question.text(call))).await?;
        let message = Message::from(format!("{last}\n{text}").trim_start())
            .button("same", "Same", Style::Primary)
            .button("different", "Different", Style::Plain)
            .button("skip", "Skip", Style::Plain);
        last = match call.dialog.ask(message).await?.control.as_str() {
            "same" => question::answer(call, &question.key, Answer::Same).await?,
            "different" => question::answer(call, &question.key, Answer::Different).await?,
            _ => "Skipped; it stays in `/donation list`.".into(),
        };
    }
    call.say(format!("{last}\nThat was the last question.")).await
}

/// Show one donation, and its member's dues
#[poise::command(slash_command, custom_data = "Tier::Representative")]
pub async fn info(
    context: Context<'_>,
    #[description = "The donation's number"]
    #[min = 1]
    id: u32,
) -> Result<()> {
    let call = Call::begin(context).await?;
    call.say(call.view(|| details(&call, id)).await?).await
}

fn details(bot: &Bot, id: u32) -> Result<String> {
    let donation = find::by_number(bot, id)?;
    let lines = [
        format!("💰 **Donation #{id}**\nName submitted: {}", view::donor(&donation)),
        format!("Amount: {}\nType: {}", view::amount(&donation), view::how_paid(&donation)),
        format!("Transaction date: {}", view::day_paid(bot, &donation)),
        format!("Effective date: {}", donation.effective().map_or("not set".into(), show_day)),
        format!("Refunded: {}", if donation.refunded() { "yes" } else { "no" }),
        format!("Linked member: {}", view::member_match(bot, &donation)),
        match find::member_of(bot, &donation) {
            Some(member) => people::dues_lines(&member),
            None => format!("Link it with `/donation link id:{id}`."),
        },
    ];
    Ok(lines.join("\n"))
}
