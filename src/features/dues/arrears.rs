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
    let look = || {
        let person = people::from_options(&call, &member, &person)?;
        let name = people::name(&person);
        if person.has_status(Status::Arrears) {
            return Ok((person, name, None));
        }
        if !person.is_vetted() {
            let status = people::status_name(&person);
            refuse!("Only a vetted member can be in arrears, and {name} is “{status}”.");
        }
        if let Some(doubt) = people::doubt_about_dues(&call, &person) {
            refuse!(
                "I cannot tell whether {name} has paid, because {doubt}. Please correct it in Grist first."
            );
        }
        let question = question(&call, &person);
        Ok((person, name, Some(question)))
    };
    let (asked_about, name, question) = call.read(look).await?;
    let removal = SetVettedRole::remove(asked_about.to_ref());
    let Some(question) = question else {
        call.journal.enqueue(&removal)?;
        let role = removal.report(&call).await;
        return call.say(format!("{name} is already in arrears. {role}")).await;
    };
    call.dialog.confirm(question, "Put in arrears").await?;

    call.write(|plan| {
        let person = call.records.again(&*asked_about)?;
        if person.dues_expiration() > asked_about.dues_expiration() {
            refuse!(
                "A donation of theirs has just come in, so nothing was changed. See `/donation list`."
            );
        }
        plan.follow_ups.enqueue(&removal);
        plan.follow_ups.enqueue(&Post::new(log, log_line(&call, &person)));
        people::status::set(&call, plan, &person, &Status::Arrears)
    })
    .await?;
    let role = removal.report(&call).await;
    call.say(format!("✅ {name} is in arrears, and this is logged in <#{log}>.\n{role}")).await
}

fn question(bot: &Bot, person: &Person) -> String {
    let paid_up =
        if person.dues_current() == Some(true) { "\n⚠️ Their dues are current." } else { "" };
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
        person.dues_expiration().map_or("none on record".into(), show_day)
    )
}
