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
    let days = days.unwrap_or(USUAL_DAYS);
    let horizon = call.today() + TimeDelta::days(days.into());
    let is_due = |person: &Person| {
        person.is_vetted() && person.dues_expiration().is_some_and(|expires| expires <= horizon)
    };
    let (text, due) = call.view(|| listing(&call, is_due)).await?;
    let title = format!("💸 Dues overdue, or ending within {}", count(days.into(), "day"));

    if due.is_empty() {
        return call.dialog.pages(&title, &text).await;
    }
    let members = count(due.len(), "member");
    call.dialog.pages_until(&title, &text, Some(&format!("Remind {members}"))).await?;
    let question =
        format!("Send the renewal letter to {members}? Each gets a DM, or else an email.");
    call.dialog.confirm(question, "Send").await?;
    let is_still_due =
        |person: &Person| is_due(person) && people::doubt_about_dues(&call, person).is_none();
    remind(&call, &due, is_still_due).await
}

/// The list, and those on it who may be reminded.
fn listing(bot: &Bot, is_due: impl Fn(&Person) -> bool) -> Result<(String, Vec<Arc<Person>>)> {
    bot.records.require(&[person::DUES_EXPIRATION])?;
    let mut due = bot.records.select(is_due);
    due.sort_by_key(|person| person.dues_expiration());
    let mut doubtful = Vec::new();
    let mut is_certain =
        |person: &Arc<Person>| {
            let doubt = people::doubt_about_dues(bot, person);
            doubtful.extend(doubt.iter().map(|doubt| {
                format!("\n⚠️ {} is left out, because {doubt}.", people::name(person))
            }));
            doubt.is_none()
        };
    due.retain(&mut is_certain);
    let mut lines = due.iter().map(|person| line(bot, person)).collect::<Result<Vec<_>>>()?;
    if due.is_empty() {
        lines.push("Nobody is due.".into());
    }
    let has_no_dues = |person: &Person| if_readable(|| person.dues_expiration()) == Some(None);
    let mut undated =
        bot.records.select(|person: &Person| person.is_vetted() && has_no_dues(person));
    undated.retain(is_certain);
    if !undated.is_empty() {
        let names = list_or(undated.iter().map(|person| people::name(person)), "");
        lines.push(format!("\nNo dues on record, and so no reminder: {names}"));
    }
    Ok((lines.join("\n") + &doubtful.concat(), not_lately_reminded(bot, due)?))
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
    let expires = person.dues_expiration().unwrap_or_default();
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
    let decide = |plan: &mut Plan| {
        plan.lock_named("renewals");
        let as_they_are = listed.iter().filter_map(|person| call.records.by_ref(&person.to_ref()));
        let recipients = not_lately_reminded(call, as_they_are.filter(|it| is_due(it)).collect())?;
        let mut letters = Vec::new();
        for person in &recipients {
            let notice = letter(call, person)?;
            plan.follow_ups.enqueue(&notice);
            plan.follow_ups.set(LETTER_SENT, &person.to_ref(), &call.now());
            letters.push(NamedNotice {
                name: people::name(person),
                notice,
                is_do_not_contact: false,
            });
        }
        Ok((recipients, letters))
    };
    let (recipients, letters) = call.write(decide).await?;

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
        ("expiration", show_day(person.dues_expiration().unwrap_or_default())),
    ];
    let (subject, text) = bot.templates.letter(Letter::DuesRenewal, &values)?;
    Ok(notify(person, text, &subject))
}
