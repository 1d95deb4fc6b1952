//! `/treasurer arrears`, for one member or for several.

use std::collections::BTreeMap;

use super::due::due_by;
use super::holds::Holds;
use super::{arrears_letter, due, letter};
use crate::discord::text::clip;
use crate::discord::{Choice, Control};
use crate::domain::status::Status;
use crate::features::dues::buttons;
use crate::features::prelude::*;
use crate::people::vetted_role::SetVettedRole;

pub const SEVERAL: Button =
    buttons::SEVERAL_IN_ARREARS.answered_by(|call, _| Box::pin(several(call)));
const NOT_TOLD: &str = "I have not told them yet. The arrears letter says how they can pay.";
pub const SEVERAL_LABEL: &str = "Arrears…";

pub fn several_button() -> Control {
    buttons::SEVERAL_IN_ARREARS.control(SEVERAL_LABEL, Style::Plain, "")
}

/// Put a member in arrears: add the status, remove the vetted role, and tell the moderators
#[poise::command(slash_command, custom_data = "Tier::Representative")]
pub async fn arrears(
    context: Context<'_>,
    #[description = "Someone on this server"] member: Option<User>,
    #[description = "Or anyone on the roster, even with no Discord account"]
    #[autocomplete = "suggest_people"]
    person: Option<String>,
) -> Result<()> {
    let call = Call::begin(context).await?;
    let log = call.settings.discord.channels.moderator_log.require()?;
    let look = |reader: &Reader| {
        let person = people::from_options(reader, &member, &person)?;
        let name = people::name(&person);
        if person.has_status(Status::Arrears) {
            return Ok((person, name, None));
        }
        if !person.is_vetted() {
            let status = people::status_name(&person);
            refuse!("Only a vetted member can be in arrears, and {name} is “{status}”.");
        }
        if let Some(doubt) = people::doubt_about_dues(reader, &person) {
            refuse!(
                "I cannot tell whether {name} has paid, because {doubt}. Please correct it in Grist first."
            );
        }
        let holds = Holds::load(reader)?;
        let reason = holds.reason(reader, &person)?;
        let question = question(reader, &holds, &person, reason.as_deref())?;
        Ok((person, name, Some((question, reason))))
    };
    let (asked_about, name, question) = call.read(look).await?;
    let removal = SetVettedRole::remove(asked_about.to_ref());
    let Some((question, reason)) = question else {
        call.journal.enqueue(&removal)?;
        let role = removal.report(&call).await;
        let reply = Message::from(format!("{name} is already in arrears. {role}"));
        return call.dialog.show(&reply.with(arrears_letter::button(Some(&asked_about)))).await;
    };
    call.dialog.confirm(question, "Put in arrears").await?;

    call.write(|plan| {
        let person = plan.records.again(&*asked_about)?;
        if may_have_paid_since_asked(plan, &Holds::load(plan)?, &person, &asked_about, &reason)? {
            refuse!(
                "A donation of theirs has just come in, so nothing was changed. See `/donation list`."
            );
        }
        put_in_arrears(plan, &person)
    })
    .await?;
    let done = format!("✅ {name} is in arrears, and this is logged in <#{log}>.");
    call.say_so_far(&done).await;
    let role = removal.report(&call).await;
    let reply = Message::from(format!("{done}\n{role}\n{NOT_TOLD}"));
    call.dialog.show(&reply.with(arrears_letter::button(Some(&asked_about)))).await
}

fn question(
    reader: &Reader,
    holds: &Holds,
    person: &Person,
    reason_to_wait: Option<&str>,
) -> Result<String> {
    let mut question = format!(
        "Put {} in arrears, and remove their vetted role?\nStatus: {}{}\n{}",
        people::mention(reader, person),
        people::status_name(person),
        letter::remark(reader, person)?,
        people::dues_lines(person)
    );
    if person.dues_current() == Some(true) {
        question += "\n⚠️ Their dues are current.";
    }
    question.extend(reason_to_wait.map(|why| format!("\n⚠️ They may owe nothing, because {why}.")));
    if Holds::is_left_out(reader, person)? {
        question += "\n⚠️ The treasurer left them out of the renewal letters.";
    }
    question.extend(holds.anonymous_donations_warning().map(|line| format!("\n{line}")));
    Ok(question)
}

/// Whether they have paid, or may have, since the caller was asked.
fn may_have_paid_since_asked(
    reader: &Reader,
    holds: &Holds,
    person: &Person,
    as_asked: &Person,
    known_reason: &Option<String>,
) -> Result<bool> {
    let reason = holds.reason(reader, person)?;
    Ok(person.dues_expiration() > as_asked.dues_expiration()
        || (reason.is_some() && reason != *known_reason))
}

fn put_in_arrears(plan: &mut Plan, person: &Person) -> Result<()> {
    people::status::set(plan, person, &Status::Arrears)?;
    plan.follow_ups.enqueue(&SetVettedRole::remove(person.to_ref()));
    Ok(())
}

/// Lets the caller pick among those who are overdue.
pub async fn several(call: &Call) -> Result<()> {
    let log = call.settings.discord.channels.moderator_log.require()?;
    let Overdue { members, left_out } = call.read(Overdue::find).await?;
    if members.is_empty() {
        return call.say(format!("I found nobody who is certainly overdue.{left_out}")).await;
    }
    let choices = members.iter().map(|(_, choice, _)| choice.clone()).collect();
    let picked =
        call.dialog.pick_several(&format!("Who goes into arrears?{left_out}"), choices).await?;
    let chosen = members.iter().filter(|(_, choice, _)| picked.contains(&choice.value));
    let (chosen, lines): (Vec<_>, Vec<_>) =
        chosen.map(|(person, _, line)| (person, line.as_str())).unzip();
    if chosen.is_empty() {
        return call.dialog.cancel().await;
    }
    let title = "Put these in arrears, and remove their vetted role?";
    let question = || async {
        let list = List::new(title, lines.join("\n")).offering(true, "yes", "Put in arrears");
        Ok((list.offering(true, "no", "Cancel").into(), ()))
    };
    if call.dialog.browse(question).await?.is_none_or(|(action, ())| action != "yes") {
        return call.dialog.cancel().await;
    }

    let decide = |plan: &mut Plan| {
        let holds = Holds::load(plan)?;
        let mut done = Vec::new();
        let mut spared = Vec::new();
        for as_asked in &chosen {
            match plan.records.by_ref(&as_asked.to_ref()) {
                Some(person)
                    if person.is_vetted()
                        && !may_have_paid_since_asked(plan, &holds, &person, as_asked, &None)? =>
                {
                    put_in_arrears(plan, &person)?;
                    done.push((people::name(&person), SetVettedRole::remove(person.to_ref())));
                }
                _ => spared.push(people::name(as_asked)),
            }
        }
        Ok((done, spared))
    };
    let (done, spared) = call.write(decide).await?;
    let mut reply =
        format!("✅ Put {} in arrears, and logged that in <#{log}>.", count(done.len(), "member"));
    call.say_so_far(&reply).await;
    let mut by_outcome = BTreeMap::<&str, Vec<&str>>::new();
    for (name, removal) in &done {
        by_outcome.entry(removal.report(call).await).or_default().push(name);
    }
    reply.extend(by_outcome.iter().map(|(role, names)| format!("\n{}: {role}", names.join(", "))));
    if !done.is_empty() {
        reply += &format!("\n{NOT_TOLD}");
    }
    if !spared.is_empty() {
        reply += &format!(
            "\n⚠️ Left as they are, since their dues or status have just changed: {}",
            spared.join(", ")
        );
    }
    let reply = Message::from(clip(&reply, Message::EMBED_WIDTH));
    call.dialog
        .show(&reply.with_all((!done.is_empty()).then(|| arrears_letter::button(None))))
        .await
}

#[derive(Default)]
struct Overdue {
    /// Each overdue member, with their entry in the menu and their line in the question.
    members: Vec<(Arc<Person>, Choice, String)>,
    /// Lines, each after a line break, about those who may have paid.
    left_out: String,
}

impl Overdue {
    fn find(reader: &Reader) -> Result<Self> {
        let holds = Holds::load(reader)?;
        let mut overdue = Self::default();
        let mut left_out = Vec::new();
        for person in due_by(reader, reader.today())? {
            let name = people::name(&person);
            if people::doubt_about_dues(reader, &person).is_some()
                || holds.reason(reader, &person)?.is_some()
                || Holds::is_left_out(reader, &person)?
            {
                left_out.push(name);
                continue;
            }
            let ending = due::ending(reader, &person)?;
            let label = format!("{}: {ending}", people::menu_label(&person));
            let choice = Choice { value: person.to_ref().to_string(), label, picked: false };
            overdue.members.push((person, choice, format!("{name}: {ending}")));
        }
        if !left_out.is_empty() {
            overdue.left_out = format!(
                "\n⏸️ Left out, since they may owe nothing: {}. Run `/treasurer arrears` for one of them to see why, and to put them in arrears anyway.",
                clip(&left_out.join(", "), 1000)
            );
        }
        overdue
            .left_out
            .extend(holds.anonymous_donations_warning().map(|line| format!("\n{line}")));
        Ok(overdue)
    }
}
