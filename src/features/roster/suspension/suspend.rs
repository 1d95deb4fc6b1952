//! `/roster suspend`, and its button.

use super::letter;
use crate::discord::{Form, Input};
use crate::domain::dates::Leaning;
use crate::domain::status::Status;
use crate::domain::when::When;
use crate::features::prelude::*;
use crate::features::roster::buttons;
use crate::notify::{letters, report_reaches};
use crate::people::roles;
use crate::people::vetted_role::SetVettedRole;

pub const FORM: Button =
    buttons::SUSPEND.answered_by(|call, person| Box::pin(press(call, RowRef::new(person))));

/// Suspend a member, after showing all that will follow
///
/// They lose the vetted role, their seats and their duties. A suspension never ends by itself. To end it, press **Lift the suspension** on their `/roster info`. To change the day of the review, run this again.
#[poise::command(slash_command, custom_data = "Tier::Representative")]
pub async fn suspend(
    context: Context<'_>,
    #[description = "Why. Only you and the Central Committee can see it"]
    #[max_length = 500]
    reason: String,
    #[description = "The day on which the committee is asked to review it"]
    #[max_length = 60]
    until: Option<String>,
    #[description = "Someone on this server"] member: Option<User>,
    #[description = "Or anyone on the roster, even with no Discord account"]
    #[autocomplete = "suggest_people"]
    person: Option<String>,
) -> Result<()> {
    let call = Call::begin(context).await?;
    let find_person = |reader: &Reader| people::from_options(reader, &member, &person);
    suspend_if_agreed(&call, find_person, &reason, &until.unwrap_or_default()).await
}

async fn press(call: &Call, person: RowRef<Person>) -> Result<()> {
    let inputs = [
        Input::required("Reason, for you and the Central Committee", "", 500),
        Input::optional("Day of the review, such as March 1", "", 60),
    ];
    let answer = call.dialog.open_form(&Form::new("Suspend this member", inputs)).await?;
    let find_person = |reader: &Reader| reader.records.require_row(&person);
    suspend_if_agreed(call, find_person, answer.typed(0), answer.typed(1)).await
}

async fn suspend_if_agreed(
    call: &Call,
    find_person: impl Fn(&Reader) -> Result<Arc<Person>> + Sync,
    reason: &str,
    until: &str,
) -> Result<()> {
    if reason.trim().is_empty() {
        refuse!("Give a `reason`. Only you and the Central Committee can see it.");
    }
    let suspension = Suspension {
        reason,
        until: review_day(call, until)?,
        names_a_day: !until.trim().is_empty(),
    };
    let preview = |plan: &mut Plan| {
        let person = find_person(plan)?;
        let consequences = suspension.plan(plan, &person)?;
        Ok((
            people::mention(plan, &person),
            plan.records.snowflake_of(&person),
            consequences,
            person,
        ))
    };
    let (mention, account, consequences, person) = call.preview(preview).await?;
    if person.is_suspended() {
        return move_review(call, &suspension, &person).await;
    }
    let by_hand = roles::to_take_by_hand(call, account, "them").await;
    let question = format!(
        "**Suspend {mention}?**\n• {}\nOrganizers are told that a seat or a role is free, and not why. The letter does not give your reason.{by_hand}",
        consequences.join("\n• ")
    );
    let wants_letter = letter::ask(call, question, "Suspend").await?;
    let removal = SetVettedRole::remove(person.to_ref());
    let decide = |plan: &mut Plan| {
        let person = people::status::unchanged(plan, &person)?;
        if suspension.plan(plan, &person)? != consequences {
            refuse!(
                "Their seats or duties have just changed, so I changed nothing. Please start again."
            );
        }
        plan.follow_ups.enqueue(&removal);
        let letter = wants_letter.then(|| {
            letter::plan(plan, &person, letters::SUSPENSION, Status::suspended(), suspension.until)
        });
        Ok(Vec::from_iter(letter.transpose()?))
    };
    let letter = call.write(decide).await?;
    let mut done = format!("✅ {} is suspended.", people::name(&person));
    call.say_so_far(&done).await;
    done += &format!("\n{}", removal.report(call).await);
    if !call.settings.roster_roles().is_empty() {
        done += " To remove their Toucher of Grass and region roles too, run `/roster roles`.";
    }
    done += &match wants_letter {
        true => report_reaches(&call.journal, &letter).await,
        false => "\nI have not told them.".into(),
    };
    call.dialog.show(&Message::from(done + &by_hand).with(buttons::lift(&person))).await
}

async fn move_review(call: &Call, suspension: &Suspension<'_>, person: &Person) -> Result<()> {
    let decide =
        |plan: &mut Plan| suspension.plan(plan, &*people::status::unchanged(plan, person)?);
    let lines = call.write(decide).await?;
    call.say(format!("✅ {} stays suspended. {}", people::name(person), lines.join(" "))).await
}

fn review_day(chapter: &Chapter, typed: &str) -> Result<Option<NaiveDate>> {
    if typed.trim().is_empty() || people::fields::is_none(typed) {
        return Ok(None);
    }
    let day =
        When::parse(typed, None, chapter.today(), Leaning::Ahead).map_err(unclear_date)?.day();
    if day <= chapter.today() {
        refuse!(
            "{} is not in the future. Give a later day for the review, or leave it out.",
            show_day(day)
        );
    }
    Ok(Some(day))
}

struct Suspension<'a> {
    reason: &'a str,
    until: Option<NaiveDate>,
    /// Whether the caller gave `until`, if only as `none`.
    names_a_day: bool,
}

impl Suspension<'_> {
    /// Plans the suspension, and returns a sentence for each of its effects.
    fn plan(&self, plan: &mut Plan, person: &Person) -> Result<Vec<String>> {
        people::accountability::require_history(plan)?;
        let name = people::name(person);
        if !person.status().is_some_and(Status::is_member) {
            refuse!(
                "Only a member can be suspended, and {name} is “{}”. `/roster status add` changes their status.",
                people::status_name(person)
            );
        }
        if person.is_suspended() && (!self.names_a_day || self.until == person.suspended_until()) {
            refuse!(
                "{name} is already suspended. To change the day of the review, give a new one, or `none`, in `until`."
            );
        }
        plan.lock(person);
        plan.reason = Some(self.reason.into());
        plan.change.update(person.id, person::SUSPENDED_UNTIL.to(self.until));
        let mut lines = Vec::new();
        if !person.is_suspended() {
            people::status::set(plan, person, &Status::suspended())?;
            lines.push("They lose the vetted role, cannot use officers' commands, and do not count for a vote.".into());
            lines.extend(plan.release(person)?);
            if plan.records.snowflake_of(person).map(UserId::from) == plan.asker.user {
                lines.push(
                    "⚠️ **This is your own record.** Only another officer can lift it.".into(),
                );
            }
        }
        lines.push(match self.until.map(show_day) {
            Some(day) => format!("On {day} I ask the Central Committee whether to lift it."),
            None => "It lasts until someone lifts it.".into(),
        });
        Ok(lines)
    }
}
