//! Giving the vetted role to those who join the main server after they were vetted.

use crate::discord::gateway;
use crate::features::prelude::*;
use crate::people::vetted_role::{SetVettedRole, WAITING_GRANT};

const RETRY_EVERY: TimeDelta = TimeDelta::hours(1);

pub fn on_gateway_event(bot: &Bot, event: &gateway::Event) -> Result<()> {
    let may_have_joined = match event {
        gateway::Event::NewSession => true,
        gateway::Event::Joined(newcomer) => newcomer.server == bot.discord.guild,
        _ => false,
    };
    if may_have_joined { bot.journal.enqueue(&RetryWaitingGrants) } else { Ok(()) }
}

#[derive(Serialize, Deserialize)]
pub struct RetryWaitingGrants;

impl BackgroundJob for RetryWaitingGrants {
    const KIND: &'static str = "grant-owed-roles";
    const REPEATS: bool = true;
    const GIVES_UP: bool = false;
    type Context = Bot;

    fn describe(&self) -> String {
        "Giving the vetted role to those who have joined".into()
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        let mut batch = Batch::default();
        for person in bot.marks.keys(WAITING_GRANT)? {
            batch.enqueue(&SetVettedRole::grant(person));
        }
        bot.journal.store(&batch)?;
        Ok(Outcome::Later(bot.now() + RETRY_EVERY))
    }
}
