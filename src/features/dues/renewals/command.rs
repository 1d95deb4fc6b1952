//! `/treasurer renewals`.

use super::due::{due_by, is_due_by};
use super::holds::Holds;
use super::letter::Attempt;
use super::{arrears, arrears_letter, due, letter};
use crate::discord::Choice;
use crate::features::prelude::*;
use crate::notify::{NamedNotice, Reach, describe_reaches, wait_for_reaches};
use crate::people::letters::TRIED_FOR;
use crate::people::reminders::Reminder;

const USUAL_DAYS: u16 = 30;

/// List vetted members whose dues are overdue or end soon, and offer to remind them
///
/// Those who may have paid, or are about to be charged, are flagged and left out. From the list you can leave out anyone else, or put several in arrears.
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
    let title = format!("💸 Dues overdue, or ending within {}", count(days.into(), "day"));
    let look = |reader: &Reader| {
        let due = Due::by(reader, horizon)?;
        let remind_them = format!("Remind {}", count(due.to_remind.len(), "member"));
        let list = List::new(&title, due.lines.join("\n"))
            .offering(!due.to_remind.is_empty(), "remind", remind_them)
            .offering(!due.choices.is_empty(), "leave-out", "Leave out…")
            .offering(due.has_overdue, "arrears", arrears::SEVERAL_LABEL)
            .offering(due.has_arrears_letters, "arrears-letter", arrears_letter::LABEL);
        Ok((list.into(), due.to_remind))
    };
    while let Some((action, to_remind)) = call.dialog.browse(|| call.view(look)).await? {
        match action.as_str() {
            "remind" => {
                let members = count(to_remind.len(), "member");
                let question = format!(
                    "Send the renewal letter to {members}? Each gets a DM, or else an email."
                );
                call.dialog.confirm(question, "Send the letters").await?;
                return remind(&call, &to_remind, horizon).await;
            }
            "leave-out" => {
                let choices = call.view(|reader| Ok(Due::by(reader, horizon)?.choices)).await?;
                choose_who_is_left_out(&call, choices).await?;
            }
            "arrears-letter" => return arrears_letter::choose_and_send(&call).await,
            _ => return arrears::several(&call).await,
        }
    }
    Ok(())
}

#[derive(Default)]
struct Due {
    lines: Vec<String>,
    to_remind: Vec<RowRef<Person>>,
    /// A menu entry for everyone who is due. The members who get no letter are already picked.
    choices: Vec<Choice>,
    has_overdue: bool,
    has_arrears_letters: bool,
}

impl Due {
    fn by(reader: &Reader, horizon: NaiveDate) -> Result<Self> {
        let holds = Holds::load(reader)?;
        let mut list = Self::default();
        let mut left_out = Vec::new();
        for person in due_by(reader, horizon)? {
            let name = people::name(&person);
            if let Some(doubt) = people::doubt_about_dues(reader, &person) {
                left_out.push(format!("⚠️ {name} is left out, because {doubt}."));
                continue;
            }
            let hold = holds.reason_for_no_letter(reader, &person)?;
            let ending = due::ending(reader, &person)?;
            list.has_overdue |= is_due_by(&person, reader.today());
            let value = person.to_ref().to_string();
            list.choices.push(Choice {
                value,
                label: people::menu_label(&person),
                picked: hold.is_some(),
            });
            match hold {
                Some(why) => {
                    left_out.push(format!("⏸️ {name}: {ending}. Left out, because {why}."))
                }
                None if !Reminder::Dues.is_wanted_by(&person) => list.lines.push(format!(
                    "{name}: {ending}. They have turned off automatic reminders, and **Remind** still writes to them."
                )),
                None => list.lines.push(format!("{name}: {ending}")),
            }
            if may_be_reminded(reader, &holds, &person)? {
                list.to_remind.push(person.to_ref());
            }
        }
        if list.choices.is_empty() {
            list.lines.push("Nobody is due.".into());
        } else {
            left_out.extend(holds.anonymous_donations_warning());
        }
        list.lines.extend(without_dues(reader, &mut left_out));
        list.lines.extend(left_out);
        let in_arrears = arrears_letter::everyone_in_arrears(reader);
        list.lines.extend((!in_arrears.is_empty()).then(|| "\n**In arrears**".into()));
        for person in in_arrears {
            list.has_arrears_letters |= arrears_letter::is_due(reader, &person)?;
            list.lines.push(arrears_line(reader, &person)?);
        }
        Ok(list)
    }
}

fn arrears_line(reader: &Reader, person: &Person) -> Result<String> {
    let since = people::status_since(reader, person.id).map(|since| show_day(reader.day_of(since)));
    let remark = match arrears_letter::attempt(reader, person)? {
        _ if person.dues_current() == Some(true) => "has paid, and waits to be restored".into(),
        Some(attempt) => attempt.describe(reader),
        None => "not written to".into(),
    };
    Ok(format!(
        "{}: since {} ({remark})",
        people::name(person),
        since.unwrap_or("an unknown day".into())
    ))
}

/// The line about vetted members with no dues at all.
fn without_dues(reader: &Reader, left_out: &mut Vec<String>) -> Option<String> {
    let has_no_dues =
        |person: &Person| reader.if_readable(|| person.dues_expiration()) == Some(None);
    let mut names = Vec::new();
    for person in reader.records.select(|person: &Person| person.is_vetted() && has_no_dues(person))
    {
        let name = people::name(&person);
        match people::doubt_about_dues(reader, &person) {
            Some(doubt) => left_out.push(format!("⚠️ {name} is left out, because {doubt}.")),
            None => names.push(name),
        }
    }
    (!names.is_empty())
        .then(|| format!("\n**Vetted, with no dues on record**\nI send these members no reminder, because I have no date to remind them of: {}\n`/donation add` records a payment or a waiver, and `/treasurer arrears` puts someone in arrears.", names.join(", ")))
}

fn may_be_reminded(reader: &Reader, holds: &Holds, person: &Person) -> Result<bool> {
    let latest = Attempt::latest(reader, &person.to_ref())?;
    Ok(!latest.is_some_and(|latest| latest.is_recent(reader))
        && people::doubt_about_dues(reader, person).is_none()
        && holds.reason_for_no_letter(reader, person)?.is_none())
}

async fn choose_who_is_left_out(call: &Call, choices: Vec<Choice>) -> Result<()> {
    let prompt = "Who should get no renewal letter? They get no automatic letters either, until their dues change.";
    let picked = call.dialog.pick_several(prompt, choices.clone()).await?;
    call.write(|plan| {
        let holds = Holds::load(plan)?;
        for choice in
            choices.iter().filter(|choice| choice.picked != picked.contains(&choice.value))
        {
            if let Some(person) = plan.records.by_ref::<Person>(&RowRef::new(&choice.value)) {
                holds.decide(&plan.reader, &mut plan.follow_ups, &person, !choice.picked)?;
            }
        }
        Ok(())
    })
    .await
}

async fn remind(call: &Call, listed: &[RowRef<Person>], horizon: NaiveDate) -> Result<()> {
    let decide = |plan: &mut Plan| {
        plan.lock_named(letter::LOCK);
        let holds = Holds::load(plan)?;
        let attempt = Attempt {
            at: plan.now(),
            deadline: plan.now() + TRIED_FOR,
            is_by_hand: true,
            ending: None,
        };
        let mut letters = Vec::new();
        for person in listed {
            let Some(person) = plan.records.by_ref(person) else { continue };
            if is_due_by(&person, horizon) && may_be_reminded(plan, &holds, &person)? {
                let notice = attempt.start(plan, &person, &Batch::default())?;
                letters.push(NamedNotice::new(
                    &plan.records,
                    &plan.settings,
                    &person,
                    people::name(&person),
                    notice,
                ));
            }
        }
        Ok(letters)
    };
    let letters = call.write(decide).await?;

    call.say_so_far(&format!("Sending {}.", count(letters.len(), "renewal letter"))).await;
    let reaches = wait_for_reaches(&call.journal, &letters).await;
    let sent = reaches.iter().filter(|reach| matches!(reach, Some(Reach::Dm | Reach::Email)));
    let mut reply = format!("{} sent.", count(sent.count(), "renewal letter"));
    reply += &describe_reaches(&letters, &reaches);
    let left_out = listed.len() - letters.len();
    if left_out > 0 {
        reply += &format!("\nLeft out, having just paid or been reminded: {left_out}");
    }
    call.say(reply).await
}
