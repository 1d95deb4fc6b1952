//! `/roster status add` and `/roster note`.

use super::turning_away;
use crate::domain::status::Status;
use crate::features::prelude::*;
use crate::people::{next_step, suggest_statuses};

/// Change someone's status, such as when they leave the chapter
///
/// Earlier statuses are never changed. If the new one has a letter, the reply offers it. To vet someone and grant the role too, use `/vetting pass`.
#[poise::command(slash_command, custom_data = "Tier::Representative")]
pub async fn add(
    context: Context<'_>,
    #[description = "The new status"]
    #[autocomplete = "suggest_statuses"]
    status: String,
    #[description = "Someone on this server"] member: Option<User>,
    #[description = "Or anyone on the roster, even with no Discord account"]
    #[autocomplete = "suggest_people"]
    person: Option<String>,
    #[description = "Why, for their history. Only you and the Central Committee can see it"]
    #[max_length = 500]
    reason: Option<String>,
) -> Result<()> {
    let mut call = Call::begin(context).await?;
    let look = |reader: &Reader| {
        let choices = reader.records.choices(status_action::STATUS);
        let status = Status::named(&choose_from(&choices, &status, "a status")?);
        Ok((status, people::from_options(reader, &member, &person)?))
    };
    let (status, person) = call.read(look).await?;
    if status.is_suspended() {
        refuse!(
            "To suspend someone, use `/roster suspend`. It also frees their seats and takes their role."
        );
    }
    if status.is_vetted() {
        people::status::confirm_vetting(&mut call, &person, &status, None).await?;
    }
    let decide = |plan: &mut Plan| {
        let person = plan.records.again(&*person)?;
        plan.reason = reason.clone().filter(|reason| !reason.trim().is_empty());
        let previous = people::status::set(plan, &person, &status)?;
        let left_over = turning_away::plan(plan, &person, &status)?;
        Ok((
            people::mention(plan, &person),
            plan.records.snowflake_of(&person),
            previous + &left_over,
        ))
    };
    let (mention, account, mut previous) = call.write(decide).await?;
    if status.is_out() {
        previous += &people::roles::to_take_by_hand(&call, account, "them").await;
    }
    let role = match status {
        Status::Vetted => "\nTheir Discord role is unchanged; `/vetting pass` grants it.",
        Status::Arrears => "\nTheir Discord role is unchanged; `/treasurer arrears` removes it.",
        _ => "",
    };
    let done = format!(
        "✅ **Status added**\n{mention} → “{}”\nEffective: {}\nPrevious: {previous}{role}",
        escape(status.name()),
        call.show(call.now())
    );
    next_step::reply(&call, done, &person).await
}

/// Add a dated line to someone's notes
#[poise::command(slash_command, custom_data = "Tier::Representative")]
pub async fn note(
    context: Context<'_>,
    #[description = "The note"]
    #[max_length = 1500]
    text: String,
    #[description = "Someone on this server"] member: Option<User>,
    #[description = "Or anyone on the roster, even with no Discord account"]
    #[autocomplete = "suggest_people"]
    person: Option<String>,
) -> Result<()> {
    let call = Call::begin(context).await?;
    if text.trim().is_empty() {
        refuse!("The note is empty. Write a few words in `text`.");
    }
    let line = people::notes::line(&call, call.caller(), &text);
    let decide = |plan: &mut Plan| {
        let person = people::from_options(plan, &member, &person)?;
        plan.lock(&*person);
        let notes = people::notes::with_line(person.notes(), &line);
        plan.change.update(person.id, person::NOTES.to(notes));
        Ok(format!("✅ Noted for {}:\n{}", people::mention(plan, &person), escape(&line)))
    };
    call.say(call.write(decide).await?).await
}
