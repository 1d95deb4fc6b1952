//! Forwards for code that was written against release 0.1.0.
#![allow(deprecated)]

use std::path::Path;
use std::sync::Arc;

use crate::bot;
use crate::domain::tier::Tier;
use crate::error::Result;
use crate::journal::Handlers;

#[doc(hidden)]
#[deprecated = "moved to `pssbot::bot`"]
pub type Bot = bot::Bot;

#[doc(hidden)]
#[deprecated = "moved to `pssbot::bot`"]
pub type Button = bot::Button;

#[doc(hidden)]
#[deprecated = "moved to `pssbot::bot`"]
pub type Command = bot::Command;

#[doc(hidden)]
#[deprecated = "watchers are declared inside the crate"]
pub type Watcher = bot::WatchFn;

#[doc(hidden)]
#[deprecated = "moved to `pssbot::bot`"]
pub fn tier_of(command: &Command) -> Tier {
    bot::tier_of(command)
}

#[doc(hidden)]
#[deprecated = "use `pssbot::app::App`"]
pub fn start(bot: &Bot, damaged_journal: Option<&Path>) -> Result<()> {
    let replaced = damaged_journal.map(|path| crate::journal::Replaced {
        loss: crate::journal::Loss::Damaged,
        set_aside: Some(path.into()),
        restored: Err(crate::error::Error::fault("there is no backup")),
    });
    bot::start(bot, &super::registry(), replaced.as_ref())
}

#[doc(hidden)]
#[deprecated = "use `pssbot::features::registry`"]
pub const FAMILIES: &[fn(&mut Registry)] = &[|released| {
    let current = super::registry();
    released.commands.extend(current.commands);
    released.buttons.extend(current.buttons);
    released.watchers.extend(current.watchers);
    released.jobs.push(|handlers, bot| super::registry().add_job_handlers(handlers, &bot));
}];

// It is not hidden, because cargo-semver-checks takes a hidden type to have lost its auto traits.
#[deprecated = "use `pssbot::features::registry`"]
#[derive(Default)]
pub struct Registry {
    pub commands: Vec<Command>,
    pub buttons: Vec<Button>,
    pub watchers: Vec<Watcher>,
    pub jobs: Vec<fn(&mut Handlers, Arc<Bot>)>,
}

impl Registry {
    pub fn of_all_families() -> Self {
        let mut registry = Self::default();
        FAMILIES.iter().for_each(|register| register(&mut registry));
        registry
    }

    pub fn leaves(commands: &[Command]) -> Vec<&Command> {
        bot::Registry::leaves(commands)
    }
}

#[doc(hidden)]
#[deprecated = "now inside the crate"]
pub mod dispatch {
    pub use crate::bot::dispatch::{check_access, conclude_command, on_error, route};
}

#[doc(hidden)]
#[deprecated = "now inside the crate"]
pub mod gateway {
    use serenity::all::FullEvent;

    use super::*;
    use crate::discord::gateway::Event;

    pub async fn on_event(bot: &Arc<Bot>, event: &FullEvent) -> Result<()> {
        let event = match event {
            FullEvent::InteractionCreate { interaction } => {
                bot::dispatch::route(bot, interaction).await;
                return Ok(());
            }
            FullEvent::Ready { .. } => Event::NewSession,
            FullEvent::GuildMemberAddition { new_member } if !new_member.user.bot => {
                Event::Joined(new_member.into())
            }
            FullEvent::GuildMemberRemoval { guild_id, user, .. } => {
                Event::Left { server: *guild_id, user: user.id }
            }
            FullEvent::Message { new_message }
                if new_message.guild_id.is_none() && !new_message.author.bot =>
            {
                Event::DirectMessage { from: new_message.author.id }
            }
            _ => return Ok(()),
        };
        let handlers = crate::features::registry().gateway_handlers;
        handlers.iter().try_for_each(|handler| handler(bot, &event))
    }
}

#[doc(hidden)]
#[deprecated = "now inside the crate"]
pub mod metrics {
    pub use crate::bot::metrics::{Metrics, render};
}

#[doc(hidden)]
#[deprecated = "now inside the crate"]
pub mod refresh {
    pub use crate::bot::refresh::{CheckForChanges, Reread, RunWatchers as Review};
}

#[doc(hidden)]
#[deprecated = "now inside the crate"]
pub mod donations {
    pub use crate::features::dues::{ImportHistory, Tally};
    use crate::opencollective::{Delivery, Purpose, Transaction, Webhook};

    pub fn accept(bot: &crate::bot::Bot, delivery: Delivery) -> crate::error::Result<()> {
        let as_dues = |entry| Transaction { entry, purpose: Purpose::Dues, next_charge: None };
        let webhook = Webhook { key: delivery.key, transaction: delivery.entry.map(as_dues) };
        crate::features::dues::accept_webhook(bot, webhook)
    }
}

#[doc(hidden)]
#[deprecated = "now inside the crate"]
pub mod joiners {
    pub use crate::discord::newcomers::Newcomers;
}

#[doc(hidden)]
#[deprecated = "it never had a public item"]
pub mod onboarding {}

#[doc(hidden)]
#[deprecated = "it never had a public item"]
pub mod rsvps {}

#[doc(hidden)]
#[deprecated = "it never had a public item"]
pub mod treasurer {}

#[doc(hidden)]
#[deprecated = "it never had a public item"]
pub mod vetting {}
