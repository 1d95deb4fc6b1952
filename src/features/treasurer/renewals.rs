//! `/treasurer renewals`.

use crate::features::prelude::*;
use crate::features::reach::describe_reach;
use crate::notify::{Letter, Reach, notify};

const USUAL_DAYS: u16 = 30;
const REMIND_AT_MOST_EVERY: TimeDelta = TimeDelta::days(7);

/// List vetted members whose dues are overdue or end soon, and offer to remind them
#[poise::command(slash_command, custom_data = "Tier::Representative")]
pub async fn renewals(
    context: Context<'_>,
    #[description = "How many days ahead to look; 30 if left out"]
    #[max = 366]
    days: Option<u16>,
) -> Result<()> {
    let call = Call::begin(context).await?;
    call.records.require(&[person::DUES_EXPIRATION])?;
    let days = days.unwrap_or(USUAL_DAYS);
    let horizon = call.today() + TimeDelta::days(days.into());
    let is_due = |person: &Person| {
        person.is_vetted() && person.dues_expiration.is_some_and(|expires| expires <= horizon)
    };
    let mut due = call.records.select(is_due);
    due.sort_by_key(|person| person.dues_expiration);

    let mut lines = due.iter().map(|person| line(&call, person)).collect::<Result<Vec<_>>>()?;
    if due.is_empty() {
        lines.push("Nobody is due.".into());
    }
    let undated = call
        .records
        .select(|person: &Person| person.is_vetted() && person.dues_expiration.is_none());
    if !undated.is_empty() {
        lines.push(format!(
            "\nNo dues on record, and so no reminder: {}",
            list_or(undated.iter().map(|person| name(person)), "")
        ));
    }
    let due = not_lately_reminded(&call, due)?;
    let (title, members) = (
        format!("💸 Dues overdue, or ending within {}", count(days.into(), "day")),
        count(due.len(), "member"),
    );
    call.dialog
        .pages_until(
            &title,
            &lines.join("\n"),
            (!due.is_empty()).then_some(&format!("Remind {members}")),
        )
        .await?;
    if due.is_empty() {
        return Ok(());
    }
    call.dialog
        .confirm(
            format!("Send the renewal letter to {members}? Each gets a DM, or else an email."),
            "Send",
        )
        .await?;
    remind(&call, &due, is_due).await
}

fn mark(person: &Person) -> String {
    format!("renewal-sent:{}", person.tag())
}

fn lately_reminded(bot: &Bot, person: &Person) -> Result<Option<DateTime<Utc>>> {
    Ok(bot
        .journal
        .mark::<DateTime<Utc>>(&mark(person))?
        .filter(|sent| bot.now() < *sent + REMIND_AT_MOST_EVERY))
}

fn not_lately_reminded(bot: &Bot, people: Vec<Arc<Person>>) -> Result<Vec<Arc<Person>>> {
    people
        .into_iter()
        .filter_map(|person| {
            lately_reminded(bot, &person).map(|sent| sent.is_none().then_some(person)).transpose()
        })
        .collect()
}

fn line(bot: &Bot, person: &Person) -> Result<String> {
    let expires = person.dues_expiration.unwrap_or_default();
    let state = if expires <= bot.today() { "🔴 ended" } else { "🟠 ends" };
    let reminded = lately_reminded(bot, person)?
        .map_or(String::new(), |sent| format!(" (reminded {})", show_day(bot.day_of(sent))));
    Ok(format!("{}: {state} {}{reminded}", name(person), show_day(expires)))
}

async fn remind(
    call: &Call,
    listed: &[Arc<Person>],
    is_due: impl Fn(&Person) -> bool,
) -> Result<()> {
    let lock = call.locks.named("renewals").await;
    let mut people =
        call.records.fetch_all(&Vec::from_iter(listed.iter().map(|person| person.id))).await?;
    people.retain(|person| is_due(person) && listed.iter().any(|was| was.key == person.key));
    let (mut batch, mut notices, mut marks) = (Batch::default(), Vec::new(), Vec::new());
    for person in not_lately_reminded(call, people)? {
        let expiration = show_day(person.dues_expiration.unwrap_or_default());
        let values = [
            ("chapter", call.config.chapter_name.clone()),
            ("name", name(&person)),
            ("expiration", expiration),
        ];
        let (subject, text) = call.templates.letter(Letter::DuesRenewal, &values)?;
        let notice = notify(&person, text, &subject);
        batch.add(&notice).mark(mark(&person), call.now());
        notices.push((name(&person), notice));
        marks.push(mark(&person));
    }
    call.journal.store(&batch)?;
    drop(lock);
    let (reaches, mut unreached) = (call.reaches(&notices).await, Batch::default());
    for (mark, _) in marks
        .into_iter()
        .zip(&reaches)
        .filter(|(_, reach)| matches!(reach, Some(Reach::Unreachable | Reach::Skipped)))
    {
        unreached.unmark(mark);
    }
    call.journal.store(&unreached)?;
    let sent =
        reaches.iter().filter(|reach| matches!(reach, Some(Reach::Dm | Reach::Email))).count();
    let skipped = listed.len() - notices.len();
    let skipped = if skipped > 0 {
        format!("\nLeft out, having just paid or been reminded: {skipped}")
    } else {
        String::new()
    };
    call.say(format!(
        "{} sent.{}{skipped}",
        count(sent, "renewal letter"),
        describe_reach(&notices, &reaches)
    ))
    .await
}
