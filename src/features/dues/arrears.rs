//! `/treasurer arrears`.

use crate::domain::status::Status;
use crate::features::prelude::*;
use crate::people::vetted_role::SetVettedRole;

/// Put a member in arrears: add the status, remove the vetted role, and tell the moderators
#[poise::command(slash_command, custom_data = "Tier::Representative")]
pub async fn arrears(
    context: Context<'_>,
    #[description = "Someone on this server"] member: Option<User>,
    #[description = "Or anyone on the roster"]
    #[autocomplete = "suggest_people"]
    person: Option<String>,
) -> Result<()> {
    let call = Call::begin(context).await?;
    let log = call.config.discord.channels.moderator_log.require()?;
    let person = people::from_options(&call, member, person).await?;
    let person = call.records.fetch_again(&*person).await?;
    let name = people::name(&person);
    let removal = SetVettedRole::remove(person.to_ref());
    if person.status == Some(Status::Arrears) {
        call.journal.enqueue(&removal)?;
        let role = removal.report(&call).await;
        return call.say(format!("{name} is already in arrears. {role}")).await;
    }
    if !person.is_vetted() {
        let status = people::status_name(&person);
        refuse!("Only a vetted member can be in arrears, and {name} is “{status}”.");
    }
    call.dialog.confirm(question(&call, &person), "Put in arrears").await?;

    let mut follow_ups = Batch::with_job(&removal);
    follow_ups.enqueue(&Post::new(log, log_line(&call, &person)));
    let still_unpaid = |fresh: &Person| {
        if fresh.dues_expiration > person.dues_expiration {
            refuse!(
                "A donation of theirs has just come in, so nothing was changed. See `/donation list`."
            );
        }
        Ok(())
    };
    people::status::set_if(&call, &person, &Status::Arrears, follow_ups, still_unpaid).await?;
    let role = removal.report(&call).await;
    call.say(format!("✅ {name} is in arrears, and this is logged in <#{log}>.\n{role}")).await
}

fn question(bot: &Bot, person: &Person) -> String {
    let paid_up =
        if person.dues_current == Some(true) { "\n⚠️ Their dues are current." } else { "" };
    format!(
        "Put {} in arrears, and remove their vetted role?\nStatus: {}\n{}{paid_up}",
        people::mention(bot, person),
        people::status_name(person),
        people::dues_lines(person)
    )
}

fn log_line(call: &Call, person: &Person) -> String {
    format!(
        "💸 {} put {} in arrears.\nDues expiration: {}",
        call.caller_mention(),
        people::mention(call, person),
        person.dues_expiration.map_or("none on record".into(), show_day)
    )
}
