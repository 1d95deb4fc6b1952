//! What each gateway event is handed to.

use std::sync::Arc;

use serenity::all::{FullEvent, Interaction};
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
            commands: registry.commands,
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
            // At this level, any line that passes the log's filter names its interaction.
            let span = tracing::error_span!("interaction", id = interaction.id().get());
            tokio::spawn(self.clone().answer(*interaction).instrument(span));
            return;
        }
        for handler in &self.gateway_handlers {
            if let Err(error) = handler(&self.bot, &event) {
                dispatch::report_event_failure(&self.bot, &error);
            }
        }
    }

    async fn answer(self: Arc<Self>, interaction: Interaction) {
        dispatch::route(&self.bot, &interaction).await;
        let framework = self.context.with(&self.options, &self.bot);
        poise::dispatch_event(framework, FullEvent::InteractionCreate { interaction }).await;
    }
}
