//! `/treasurer renewals`.

use crate::features::prelude::*;
use crate::notify::{
    Letter, NamedNotice, Notice, Reach, describe_reaches, notify, wait_for_reaches,
};

const USUAL_DAYS: u16 = 30;
const REMIND_AT_MOST_EVERY: TimeDelta = TimeDelta::days(7);

/// When each member was last sent the renewal letter.
pub const LETTER_SENT: Mark<RowRef<Person>, DateTime<Utc>> =
    Mark::new("renewal-sent:", Lifetime::For(REMIND_AT_MOST_EVERY));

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
            list_or(undated.iter().map(|person| people::name(person)), "")
        ));
    }
    let due = not_lately_reminded(&call, due)?;
    let title = format!("💸 Dues overdue, or ending within {}", count(days.into(), "day"));
    let text = lines.join("\n");
    if due.is_empty() {
        return call.dialog.pages(&title, &text).await;
    }
    let members = count(due.len(), "member");
    call.dialog.pages_until(&title, &text, Some(&format!("Remind {members}"))).await?;
    let question =
        format!("Send the renewal letter to {members}? Each gets a DM, or else an email.");
    call.dialog.confirm(question, "Send").await?;
    remind(&call, &due, is_due).await
}

fn lately_reminded(bot: &Bot, person: &Person) -> Result<Option<DateTime<Utc>>> {
    let sent = bot.journal.get(LETTER_SENT, &person.to_ref())?;
    Ok(sent.filter(|sent| bot.now() < *sent + REMIND_AT_MOST_EVERY))
}

fn not_lately_reminded(bot: &Bot, people: Vec<Arc<Person>>) -> Result<Vec<Arc<Person>>> {
    let mut kept = Vec::new();
    for person in people {
        if lately_reminded(bot, &person)?.is_none() {
            kept.push(person);
        }
    }
    Ok(kept)
}

fn line(bot: &Bot, person: &Person) -> Result<String> {
    let expires = person.dues_expiration.unwrap_or_default();
    let state = if expires <= bot.today() { "🔴 ended" } else { "🟠 ends" };
    let reminded = lately_reminded(bot, person)?
        .map_or(String::new(), |sent| format!(" (reminded {})", show_day(bot.day_of(sent))));
    Ok(format!("{}: {state} {}{reminded}", people::name(person), show_day(expires)))
}

async fn remind(
    call: &Call,
    listed: &[Arc<Person>],
    is_due: impl Fn(&Person) -> bool,
) -> Result<()> {
    let lock = call.locks.named("renewals").await;
    let ids: Vec<PersonId> = listed.iter().map(|person| person.id).collect();
    let mut still_due = call.records.fetch_all(&ids).await?;
    still_due.retain(|person| is_due(person) && listed.iter().any(|was| was.key == person.key));
    let recipients = not_lately_reminded(call, still_due)?;
    let mut batch = Batch::default();
    let mut letters = Vec::new();
    for person in &recipients {
        let notice = letter(call, person)?;
        batch.enqueue(&notice);
        batch.set(LETTER_SENT, &person.to_ref(), &call.now());
        letters.push(NamedNotice { name: people::name(person), notice });
    }
    call.journal.store(&batch)?;
    drop(lock);

    let reaches = wait_for_reaches(&call.journal, &letters).await;
    let mut sent = 0;
    let mut unreached = Batch::default();
    for (person, reach) in recipients.iter().zip(&reaches) {
        match reach {
            Some(Reach::Dm | Reach::Email) => sent += 1,
            Some(Reach::Unreachable | Reach::Skipped) => {
                unreached.remove(LETTER_SENT, &person.to_ref())
            }
            None => {}
        }
    }
    call.journal.store(&unreached)?;

    let mut reply = format!("{} sent.", count(sent, "renewal letter"));
    reply += &describe_reaches(&letters, &reaches);
    let left_out = listed.len() - letters.len();
    if left_out > 0 {
        reply += &format!("\nLeft out, having just paid or been reminded: {left_out}");
    }
    call.say(reply).await
}

fn letter(bot: &Bot, person: &Person) -> Result<Notice> {
    let values = [
        ("chapter", bot.config.chapter_name.clone()),
        ("name", people::name(person)),
        ("expiration", show_day(person.dues_expiration.unwrap_or_default())),
    ];
    let (subject, text) = bot.templates.letter(Letter::DuesRenewal, &values)?;
    Ok(notify(person, text, &subject))
}
