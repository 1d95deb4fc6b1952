//! From an interaction to its handler: the access check, the router of components, and the one
//! place where errors become replies.

use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use futures::FutureExt;
use poise::{CommandInteractionType, FrameworkError};
use serenity::all::{
    ComponentInteraction, CreateAutocompleteResponse, CreateInteractionResponse, GuildId,
    Interaction,
};

use super::{Bot, Call, Context, OUTDATED_BUTTON, tier_of};
use crate::discord::{Caller, Dialog, Questions};
use crate::domain::tier::Tier;
use crate::error::{Error, Result};

/// Builds the [`Call`] for an interaction. This is a macro because serenity's three interaction
/// types have the same fields but share no trait.
macro_rules! call_for {
    ($bot:expr, $interaction:expr) => {{
        let bot: &Arc<Bot> = $bot;
        let interaction = $interaction;
        let member =
            interaction.member.as_ref().filter(|_| interaction.guild_id == Some(bot.discord.guild));
        let caller = Caller {
            user: interaction.user.clone(),
            tier: member.map(|member| bot.settings.discord.roles.tier_of(&member.roles)),
            channel: interaction.channel_id,
            parent: interaction.channel.as_ref().and_then(|channel| channel.parent_id),
        };
        let dialog = Dialog::new(
            bot.discord.clone(),
            bot.questions.clone(),
            caller,
            interaction.id,
            &interaction.token,
        );
        Call { bot: bot.clone(), dialog, command: None, link: None, _unfinished: bot.calls.token() }
    }};
}

/// Runs before every command and every autocomplete.
pub async fn check_access(context: Context<'_>) -> Result<bool> {
    let Context::Application(application) = context else { return Ok(false) };
    // poise runs this check once for each word of the command's name. Only the first run may create
    // the call, because an interaction has only one dialog.
    if Call::unacknowledged(context).await.is_ok() {
        return Ok(true);
    }
    let mut call = call_for!(context.data(), application.interaction);
    call.command = Some(context.command().qualified_name.to_string());
    let needs = tier_of(context.command());
    let allowed = match application.interaction_type {
        CommandInteractionType::Autocomplete => call.admit_from_cache(needs),
        CommandInteractionType::Command => call.admit(needs).await,
    };
    context.set_invocation_data(call).await;
    allowed.map(|()| true)
}

/// Logs and counts a command, and tells the user of any error.
pub async fn conclude_command(context: Context<'_>, result: Result<()>) {
    if let Ok(call) = Call::unacknowledged(context).await {
        conclude(&call, &format!("/{}", context.command().qualified_name), result).await;
    }
}

pub async fn on_error(error: FrameworkError<'_, Arc<Bot>, Error>) {
    let outdated = || Error::mistake("That command has changed. Restart Discord and try again.");
    let (context, error) = match error {
        FrameworkError::Command { ctx, error, .. }
        | FrameworkError::CommandCheckFailed { ctx, error: Some(error), .. } => (ctx, error),
        FrameworkError::CommandPanic { ctx, .. } => (ctx, Error::fault("the command panicked")),
        FrameworkError::ArgumentParse { ctx, .. } => (ctx, outdated()),
        FrameworkError::CommandStructureMismatch { ctx, .. } => (ctx.into(), outdated()),
        FrameworkError::UnknownInteraction { framework, interaction, .. } => {
            let call = call_for!(framework.user_data, interaction);
            return conclude(&call, "an unknown command", Err(outdated())).await;
        }
        _ => return,
    };
    match context {
        Context::Application(context)
            if context.interaction_type == CommandInteractionType::Autocomplete =>
        {
            let nothing =
                CreateInteractionResponse::Autocomplete(CreateAutocompleteResponse::new());
            context.interaction.create_response(context.http(), nothing).await.ok();
        }
        _ => conclude_command(context, Err(error)).await,
    }
}

/// Routes a button, a menu or a form.
pub async fn route(bot: &Arc<Bot>, interaction: &Interaction) {
    let (call, result) = match interaction {
        Interaction::Component(press) if !Questions::owns(&press.data.custom_id) => {
            return press_lasting(bot, press).await;
        }
        Interaction::Component(press) => {
            let mut call = call_for!(bot, press);
            let result = async {
                learn_tier_in_dm(&mut call, press.guild_id).await?;
                call.admit_to_dialog(&press.data.custom_id)?;
                bot.questions.pressed(&call.dialog, press).await
            }
            .await;
            (call, result)
        }
        Interaction::Modal(submit) => {
            let mut call = call_for!(bot, submit);
            let result = async {
                learn_tier_in_dm(&mut call, submit.guild_id).await?;
                call.admit_to_dialog(&submit.data.custom_id)?;
                bot.questions.submitted(&call.dialog, submit).await
            }
            .await;
            (call, result)
        }
        _ => return,
    };
    if result.is_err() {
        conclude(&call, "a dialog", result).await;
    }
}

/// A DM carries no roles, so the main server is asked for them.
async fn learn_tier_in_dm(call: &mut Call, server: Option<GuildId>) -> Result<()> {
    if server.is_none() {
        let member = call.discord.member(call.discord.guild, call.caller().id()).await?;
        call.dialog.caller.tier = Some(
            member
                .map_or(Tier::Anyone, |member| call.settings.discord.roles.tier_of(&member.roles)),
        );
    }
    Ok(())
}

async fn press_lasting(bot: &Arc<Bot>, press: &ComponentInteraction) {
    let mut call = call_for!(bot, press);
    let (route, argument) = press.data.custom_id.split_once(':').unwrap_or_default();
    let Some(button) = bot.buttons.iter().find(|button| button.route == route) else {
        return conclude(&call, "an unknown button", Err(Error::mistake(OUTDATED_BUTTON))).await;
    };
    let pressed = async {
        if button.opens_a_form() {
            call.admit_from_cache(button.tier)?;
            return (button.press)(&call, argument).await;
        }
        call.dialog.defer().await?;
        learn_tier_in_dm(&mut call, press.guild_id).await?;
        call.admit(button.tier).await?;
        bot.ready().await?;
        (button.press)(&call, argument).await
    };
    let result = AssertUnwindSafe(pressed)
        .catch_unwind()
        .await
        .unwrap_or_else(|_| Err(Error::fault("the button panicked")));
    conclude(&call, &format!("button {route}"), result).await;
}

async fn conclude(call: &Call, command: &str, result: Result<()>) {
    let user = call.caller().id().get();
    if let Some(attempt) = result.as_ref().err().and_then(Error::forbidden_attempt) {
        call.log_forbidden(command, attempt);
    }
    let (outcome, reply) = match result.map_err(Error::for_user) {
        Ok(()) | Err(Error::Abandoned) => {
            tracing::info!(user, command, "finished");
            ("ok", None)
        }
        Err(Error::Mistake(sentence)) => {
            tracing::warn!(user, command, "refused");
            ("refused", Some(format!("⚠️ {sentence}")))
        }
        Err(Error::Fault(fault)) => {
            let reference = call.alerts.raise(
                "Unhandled error",
                &format!("Command: {command}\nUser: {user}"),
                &fault.to_string(),
            );
            let advice = fault.advice.unwrap_or("Please try again in a moment.");
            (
                "failed",
                Some(format!(
                    "😞 Sorry, that did not work. {advice}\nReference for the admin: `{reference}`"
                )),
            )
        }
    };
    if let Some(reply) = reply
        && let Err(error) = call.dialog.show(&reply.into()).await
    {
        tracing::error!(user, command, %error, "could not answer");
    }
    call.metrics.record(command, outcome, call.dialog.first_answer_took());
}
