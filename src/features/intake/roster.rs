//! `/roster status add` and `/roster note`.

use crate::domain::status::Status;
use crate::features::prelude::*;

async fn suggest_statuses(context: Context<'_>, typed: &str) -> CreateAutocompleteResponse {
    suggest_matching(context.data().records.choices(status_action::STATUS), typed)
}

/// Add to someone's status history
///
/// Earlier statuses are never changed. To vet someone and grant the role too, use `/vetting pass`.
#[poise::command(slash_command, custom_data = "Tier::Representative")]
pub async fn add(
    context: Context<'_>,
    #[description = "The new status"]
    #[autocomplete = "suggest_statuses"]
    status: String,
    #[description = "Someone on this server"] member: Option<User>,
    #[description = "Or anyone on the roster"]
    #[autocomplete = "suggest_people"]
    person: Option<String>,
) -> Result<()> {
    let mut call = Call::begin(context).await?;
    let choices = call.records.choices(status_action::STATUS);
    let status = Status::named(&choose_from(&choices, &status, "a status")?);
    let person = people::from_options(&call, member, person).await?;
    if status.is_vetted() {
        people::status::confirm_vetting(&mut call, &person, &status).await?;
    }
    let previous = people::status::set(&call, &person, &status, Batch::default()).await?;
    let role = match status {
        Status::Vetted => "\nTheir Discord role is unchanged; `/vetting pass` grants it.",
        Status::Arrears => "\nTheir Discord role is unchanged; `/treasurer arrears` removes it.",
        _ => "",
    };
    call.say(format!(
        "✅ **Status added**\n{} → “{}”\nEffective: {}\nPrevious: {previous}{role}",
        people::mention(&call, &person),
        escape(status.name()),
        call.show(call.now())
    ))
    .await
}

/// Add a dated line to someone's notes
#[poise::command(slash_command, custom_data = "Tier::Representative")]
pub async fn note(
    context: Context<'_>,
    #[description = "The note"]
    #[max_length = 1500]
    text: String,
    #[description = "Someone on this server"] member: Option<User>,
    #[description = "Or anyone on the roster"]
    #[autocomplete = "suggest_people"]
    person: Option<String>,
) -> Result<()> {
    let call = Call::begin(context).await?;
    let text = text.split_whitespace().collect::<Vec<_>>().join(" ");
    if text.is_empty() {
        refuse!("The note is empty. Write a few words in `text`.");
    }
    let person = people::from_options(&call, member, person).await?;
    let _lock = call.locks.row(person.id).await;
    let person = call.records.fetch_again(&*person).await?;
    let line = format!("[{} @{}]: {text}", call.today(), call.dialog.caller.user.name);
    let gap = if person.notes.is_empty() || person.notes.ends_with('\n') { "" } else { "\n" };
    let notes = format!("{}{gap}{line}\n", person.notes);
    update_row(&call, person.id, person::NOTES.to(notes), Batch::default()).await?;
    call.say(format!("✅ Noted for {}:\n{}", people::mention(&call, &person), escape(&line))).await
}
