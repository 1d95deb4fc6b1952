//! Giving the job runner its handlers.

use std::sync::Arc;

use crate::bot::{Bot, Registry};
use crate::discord::text::excerpt_with_channels;
use crate::discord::{Alert, Alerts, Post, Revision};
use crate::error::Result;
use crate::journal::{BackgroundJob, Failure, Handlers, Runner};
use crate::notify::{Mailer, Notice, NoticeSender};

pub fn runner(bot: &Arc<Bot>, registry: &Registry) -> Result<Arc<Runner>> {
    let mut handlers = Handlers::default();
    registry.add_job_handlers(&mut handlers, bot);
    // These jobs do not wait for the cache to load, so they can run while Grist is down.
    handlers.register::<Post>(Arc::new(bot.outbox.clone()));
    handlers.register::<Revision>(Arc::new(bot.outbox.clone()));
    handlers.register::<Alert>(Arc::new(bot.alerts.clone()));
    handlers.register::<Notice>(Arc::new(NoticeSender {
        settings: bot.settings.clone(),
        records: bot.records.clone(),
        outbox: bot.outbox.clone(),
        alerts: bot.alerts.clone(),
        mailer: bot.settings.smtp.clone().map(Mailer::new),
        judge: registry.judge(bot),
    }));
    handlers.refuse_duplicates()?;

    let alerts = bot.alerts.clone();
    Ok(Runner::new(bot.journal.clone(), handlers, move |failure| report(&alerts, failure)))
}

fn report(alerts: &Alerts, Failure { kind, description, error, gave_up }: Failure) {
    if kind == Alert::KIND {
        // An alert about an alert would fail in the same way.
        return;
    }
    if gave_up {
        // The cause includes the job's description, so that the alerts about two different jobs are
        // not merged as repeats.
        alerts.raise(
            "A job has given up",
            "`/pssbot status` shows what can be done about it.",
            &format!("{description}: {error}"),
        );
    } else {
        alerts.raise(
            "A job keeps failing",
            &excerpt_with_channels(&description, 300),
            &error.to_string(),
        );
    }
}
