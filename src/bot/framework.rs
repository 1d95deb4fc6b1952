//! Handing each gateway event to the code that handles it.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use futures::FutureExt;
use poise::{dispatch_autocomplete, dispatch_interaction};
use serenity::all::Interaction;
use tracing::Instrument;

use super::poise_context::PoiseContext;
use super::registry::GatewayHandler;
use super::{Bot, Registry, dispatch};
use crate::discord::gateway::Event;
use crate::error::{Error, Result};

/// Gives commands to poise, components to [`dispatch`], and other events to the families.
pub(crate) struct Framework {
    bot: Arc<Bot>,
    options: poise::FrameworkOptions<Arc<Bot>, Error>,
    context: PoiseContext,
    gateway_handlers: Vec<GatewayHandler>,
}

impl Framework {
    pub async fn new(bot: &Arc<Bot>, registry: Registry) -> Result<Arc<Self>> {
        let options = poise::FrameworkOptions {
            commands: registry.commands.into_iter().chain(registry.member_menu).collect(),
            command_check: Some(|context| Box::pin(dispatch::check_access(context))),
            post_command: |context| Box::pin(dispatch::conclude_command(context, Ok(()))),
            on_error: |error| Box::pin(dispatch::on_error(error)),
            manual_cooldowns: true,
            ..Default::default()
        };
        Ok(Arc::new(Self {
            bot: bot.clone(),
            options,
            context: PoiseContext::new(bot.discord.replies.clone()).await?,
            gateway_handlers: registry.gateway_handlers,
        }))
    }

    /// Each interaction runs in a task of its own. Other events are handled in their order.
    pub fn handle(self: &Arc<Self>, event: Event) {
        if let Event::Interaction(interaction) = event {
            // The span has the error level, so that no log filter hides the interaction's id.
            let span = tracing::error_span!("interaction", id = interaction.id().get());
            tokio::spawn(self.clone().answer(interaction).instrument(span));
            return;
        }
        for handler in &self.gateway_handlers {
            if let Err(error) = handler(&self.bot, &event) {
                let place = "While handling a Discord event";
                self.bot.alerts.raise("Unhandled error", place, &error.to_string());
            }
        }
    }

    /// Answers one interaction. The task lives for as long as its dialog is open, so each step is
    /// boxed to keep the task's memory small.
    async fn answer(self: Arc<Self>, interaction: Box<Interaction>) {
        if !matches!(*interaction, Interaction::Autocomplete(_)) {
            // The interaction must see every earlier edit in Grist, so its first read checks for
            // changes.
            self.bot.records.cache.expire_check();
        }
        let (Interaction::Command(command) | Interaction::Autocomplete(command)) = &*interaction
        else {
            return Box::pin(dispatch::route(&self.bot, &interaction)).await;
        };
        let poise = self.context.with(&self.options, &self.bot);
        let has_answered = AtomicBool::new(false);
        let call = tokio::sync::Mutex::new(Box::new(()) as _);
        let options = command.data.options();
        let mut parents = Vec::new();
        let outcome = if matches!(*interaction, Interaction::Command(_)) {
            dispatch_interaction(poise, command, &has_answered, &call, &options, &mut parents)
                .boxed()
                .await
        } else {
            dispatch_autocomplete(poise, command, &has_answered, &call, &options, &mut parents)
                .boxed()
                .await
        };
        if let Err(error) = outcome {
            Box::pin(dispatch::on_error(error)).await;
        }
    }
}
