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
    let mut donations = if only_unmatched {
        call.records.fetch_where::<Donation>(donation::PERSON, PersonId(0)).await?
    } else {
        call.records.select(|_: &Donation| true)
    };
    donations.sort_by_key(|donation| std::cmp::Reverse((donation.paid, donation.id)));
    let questions = question::all(&call)?;
    let most = if only_unmatched { usize::MAX } else { MOST_RECENT };
    let lines = lines(&call, &questions, &donations, most);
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
    if donations.iter().any(|donation| donation.person.is_none()) {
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
    let refunded = if donation.refunded { " · ↩️ refunded" } else { "" };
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
        let message = Message::from(format!("{last}\n{}", question.text(call)).trim_start())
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
    let donation = find::fresh_by_number(&call, id).await?;
    let member = match donation.person {
        Some(member) => call.records.fetch(member).await?,
        None => None,
    };
    let lines = [
        format!("💰 **Donation #{id}**\nName submitted: {}", view::donor(&donation)),
        format!("Amount: {}\nType: {}", view::amount(&donation), view::how_paid(&donation)),
        format!("Transaction date: {}", view::day_paid(&call, &donation)),
        format!("Effective date: {}", donation.effective.map_or("not set".into(), show_day)),
        format!("Refunded: {}", if donation.refunded { "yes" } else { "no" }),
        format!("Linked member: {}", view::member_match(&call, &donation)),
        match member {
            Some(member) => people::dues_lines(&member),
            None => format!("Link it with `/donation link id:{id}`."),
        },
    ];
    call.say(lines.join("\n")).await
}
