//! `/treasurer arrears`.

use crate::domain::status::Status;
use crate::features::prelude::*;
use crate::features::roster::status::append_if;
use crate::features::vetted_role::SetRole;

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
    let shown = call.fresh(&*call.who(member, person).await?).await?;
    let removal = SetRole::of(&shown, false);
    if shown.status == Some(Status::Arrears) {
        call.journal.add(&removal)?;
        return call
            .say(format!("{} is already in arrears. {}", name(&shown), removal.report(&call).await))
            .await;
    }
    if !shown.is_vetted() {
        refuse!(
            "Only a vetted member can be in arrears, and {} is “{}”.",
            name(&shown),
            shown.status_name()
        );
    }
    let paid_up =
        if shown.dues_current == Some(true) { "\n⚠️ Their dues are current." } else { "" };
    let question = format!(
        "Put {} in arrears, and remove their vetted role?\nStatus: {}\n{}{paid_up}",
        call.mention(&shown),
        shown.status_name(),
        shown.dues()
    );
    call.dialog.confirm(question, "Put in arrears").await?;

    let ended = shown.dues_expiration.map_or("none on record".into(), show_day);
    let mut owed = Batch::of(&removal);
    owed.add(&Post::new(
        log,
        format!(
            "💸 {} put {} in arrears.\nDues expiration: {ended}",
            call.caller(),
            call.mention(&shown)
        ),
    ));
    let still_unpaid = |now: &Person| match now.dues_expiration > shown.dues_expiration {
        true => refuse!(
            "A gift of theirs has just come in, so nothing was changed. See `/donation list`."
        ),
        false => Ok(()),
    };
    append_if(&call, &shown, &Status::Arrears, owed, still_unpaid).await?;
    call.say(format!(
        "✅ {} is in arrears, and this is logged in <#{log}>.\n{}",
        name(&shown),
        removal.report(&call).await
    ))
    .await
}
