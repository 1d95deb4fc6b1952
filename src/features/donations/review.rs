//! `/donation list` and `info`.

use super::question::{self, Question};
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
    let (title, mut gifts) = match unmatched {
        Some(true) => (
            "💰 Unmatched donations",
            call.records.fetch_where::<Donation>(donation::PERSON, PersonId(0)).await?,
        ),
        _ => ("💰 Recent donations", call.records.select(|_: &Donation| true)),
    };
    gifts.sort_by_key(|gift| std::cmp::Reverse((gift.paid, gift.id)));
    let questions = Question::all(&call)?;
    let mut lines: Vec<String> = questions
        .iter()
        .map(|question| format!("❓ {}: perhaps typed in already", question.summary(&call)))
        .collect();
    if gifts.iter().any(|gift| gift.person.is_none()) {
        lines.push("Link an unmatched one with `/donation link`.".into());
    }
    let older = gifts
        .split_off(if unmatched == Some(true) { gifts.len() } else { gifts.len().min(MOST_RECENT) })
        .len();
    lines.extend(gifts.into_iter().map(|gift| line(&call, &gift)));
    lines.extend((older > 0).then(|| format!("… and {older} older, which are in Grist.")));
    if lines.is_empty() {
        return call.say("💰 There are none.").await;
    }
    let action =
        (!questions.is_empty()).then(|| format!("Answer {}", count(questions.len(), "question")));
    call.dialog.pages_until(title, &lines.join("\n"), action.as_deref()).await?;
    if questions.is_empty() { Ok(()) } else { ask_each(&call, &questions).await }
}

fn line(bot: &Bot, gift: &Donation) -> String {
    let member = gift
        .person
        .and_then(|id| bot.records.get(id))
        .map_or("⚠️ unmatched".into(), |person| format!("✅ {}", name(&person)));
    let refunded = if gift.refunded { " · ↩️ refunded" } else { "" };
    format!(
        "`#{}` {} · {} · {} · {} · {member}{refunded}",
        gift.id,
        bot.day_paid(gift),
        gift.donor(),
        gift.sum(),
        gift.how_paid()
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
            "skip" => "Skipped; it stays in `/donation list`.".into(),
            answer => question::answer(call, &question.key, answer == "same").await?,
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
    let gift = call.gift(id).await?;
    let member =
        futures::future::try_join_all(gift.person.map(|person| call.records.fetch(person)))
            .await?
            .pop()
            .flatten();
    let lines = [
        format!("💰 **Donation #{id}**\nName submitted: {}", gift.donor()),
        format!("Amount: {}\nType: {}", gift.sum(), gift.how_paid()),
        format!("Transaction date: {}", call.day_paid(&gift)),
        format!("Effective date: {}", gift.effective.map_or("not set".into(), show_day)),
        format!("Refunded: {}", if gift.refunded { "yes" } else { "no" }),
        format!("Linked member: {}", call.member_match(&gift)),
        member.map_or(format!("Link it with `/donation link id:{id}`."), |member| member.dues()),
    ];
    call.say(lines.join("\n")).await
}
