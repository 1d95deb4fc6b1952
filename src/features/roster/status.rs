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
    let status = Status::named(&choose_from(
        &call.records.choices(status_action::STATUS),
        &status,
        "a status",
    )?);
    let person = call.who(member, person).await?;
    if status.is_vetted() {
        confirm_vetting(&mut call, &person, &status).await?;
    }
    let previous = append(&call, &person, &status, Batch::default()).await?;
    let role = match status {
        Status::Vetted => "\nTheir Discord role is unchanged; `/vetting pass` grants it.",
        Status::Arrears => "\nTheir Discord role is unchanged; `/treasurer arrears` removes it.",
        _ => "",
    };
    call.say(format!(
        "✅ **Status added**\n{} → “{}”\nEffective: {}\nPrevious: {previous}{role}",
        call.mention(&person),
        escape(status.name()),
        call.show(call.now())
    ))
    .await
}

/// Vetting someone may need a higher tier, and is always confirmed.
pub async fn confirm_vetting(call: &mut Call, person: &Person, status: &Status) -> Result<()> {
    call.dialog.needs = call.config.vetted_status_tier;
    call.dialog.caller.require(call.dialog.needs)?;
    let person = call.cached_by_tag::<Person>(&person.tag())?;
    refuse_if_already(call, &person, status)?;
    let sign = if person.status == Some(Status::ReadyForVetting) { "" } else { "⚠️ " };
    let question = format!(
        "Mark {} as **{}**?\n{sign}Their status now is “{}”.",
        call.mention(&person),
        status.name(),
        person.status_name()
    );
    call.dialog.confirm(question, "Yes").await
}

/// Adds a status that takes effect now, and describes the one before it.
pub async fn append(bot: &Bot, person: &Person, status: &Status, owed: Batch) -> Result<String> {
    append_if(bot, person, status, owed, |_| Ok(())).await
}

/// The same, once `check` has passed on their row as it is now.
pub async fn append_if(
    bot: &Bot,
    person: &Person,
    status: &Status,
    owed: Batch,
    check: impl FnOnce(&Person) -> Result<()>,
) -> Result<String> {
    let _lock = bot.locks.row(person.id).await;
    let person = bot.fresh_with_history(person).await?;
    refuse_if_already(bot, &person, status)?;
    check(&person)?;
    let since = bot.history(person.id).last().and_then(|latest| latest.effective);
    if let Some(since) = since.filter(|since| bot.day_of(*since) > bot.today()) {
        refuse!(
            "Their latest status is dated {}, so it would hide this one. Correct that date in Grist first.",
            show_day(bot.day_of(since))
        );
    }
    let mut change = Change::default();
    change.add_status(person.id, status, bot.next_status_time(person.id));
    bot.commit(change, owed).await?;
    Ok(format!(
        "{}{}",
        person.status_name(),
        since.map_or(String::new(), |since| format!(" ({})", show_day(bot.day_of(since))))
    ))
}

fn refuse_if_already(bot: &Bot, person: &Person, status: &Status) -> Result<()> {
    if person.status.as_ref() == Some(status) {
        refuse!(
            "{} is already “{}”, so nothing was changed.",
            bot.mention(person),
            person.status_name()
        );
    }
    Ok(())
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
    let text = Vec::from_iter(text.split_whitespace()).join(" ");
    if text.is_empty() {
        refuse!("The note is empty. Write a few words in `text`.");
    }
    let person = call.who(member, person).await?;
    let _lock = call.locks.row(person.id).await;
    let person = call.fresh(&*person).await?;
    let line = format!("[{} @{}]: {text}", call.today(), call.dialog.caller.user.name);
    let gap = if person.notes.is_empty() || person.notes.ends_with('\n') { "" } else { "\n" };
    call.update(
        person.id,
        person::NOTES.to(format!("{}{gap}{line}\n", person.notes)),
        Batch::default(),
    )
    .await?;
    call.say(format!("✅ Noted for {}:\n{}", call.mention(&person), escape(&line))).await
}
