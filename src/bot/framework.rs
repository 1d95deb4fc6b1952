//! What serenity hands each gateway event to.

use std::sync::Arc;

use serenity::all::{Client, Context, FullEvent};
use tracing::{Instrument, Span};

use super::registry::GatewayHandler;
use super::{Bot, Registry, dispatch};
use crate::error::Error;

/// Gives commands to poise, components to [`dispatch`], and other events to the families.
pub(crate) struct Framework {
    bot: Arc<Bot>,
    commands: poise::Framework<Arc<Bot>, Error>,
    gateway_handlers: Vec<GatewayHandler>,
}

impl Framework {
    pub fn new(bot: &Arc<Bot>, registry: Registry) -> Self {
        let options = poise::FrameworkOptions {
            commands: registry.commands,
            command_check: Some(|context| Box::pin(dispatch::check_access(context))),
            post_command: |context| Box::pin(dispatch::conclude_command(context, Ok(()))),
            on_error: |error| Box::pin(dispatch::on_error(error)),
            prefix_options: poise::PrefixFrameworkOptions {
                mention_as_prefix: false,
                ..Default::default()
            },
            initialize_owners: false,
            manual_cooldowns: true,
            ..Default::default()
        };
        let data = bot.clone();
        Self {
            bot: bot.clone(),
            commands: poise::Framework::new(options, move |_, _, _| Box::pin(async { Ok(data) })),
            gateway_handlers: registry.gateway_handlers,
        }
    }

    async fn handle(&self, context: Context, event: FullEvent) {
        if let FullEvent::InteractionCreate { interaction } = &event {
            dispatch::route(&self.bot, interaction).await;
        }
        for handler in &self.gateway_handlers {
            if let Err(error) = handler(&self.bot, &event) {
                dispatch::report_event_failure(&self.bot, &error);
            }
        }
        serenity::all::Framework::dispatch(&self.commands, context, event).await;
    }
}

#[serenity::async_trait]
impl serenity::all::Framework for Framework {
    async fn init(&mut self, client: &Client) {
        self.commands.init(client).await;
    }

    async fn dispatch(&self, context: Context, event: FullEvent) {
        let span = match &event {
            // At this level, any line that passes the log's filter names its interaction.
            FullEvent::InteractionCreate { interaction } => {
                tracing::error_span!("interaction", id = interaction.id().get())
            }
            _ => Span::none(),
        };
        self.handle(context, event).instrument(span).await;
    }
}
