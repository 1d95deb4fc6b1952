//! Giving the job runner its handlers.

use std::sync::Arc;

use crate::discord::text::excerpt;
use crate::discord::{Alert, Post};
use crate::features::{Bot, Registry};
use crate::journal::{Failure, Handlers, Job, Runner};
use crate::notify::{Mailer, Notice, Notifier};

pub fn runner(bot: &Arc<Bot>, registry: &Registry) -> Arc<Runner> {
    let mut handlers = Handlers::default();
    for add_handler in &registry.jobs {
        add_handler(&mut handlers, bot.clone());
    }
    // These three need no cache, so they go out while Grist is down.
    let notifier = Arc::new(Notifier {
        config: bot.config.clone(),
        clock: bot.clock.clone(),
        records: bot.records.clone(),
        outbox: bot.outbox.clone(),
        alerts: bot.alerts.clone(),
        mailer: bot.config.smtp.clone().map(Mailer::new),
    });
    handlers
        .add(notifier, |notifier, notice: Notice| async move { notifier.deliver(notice).await });
    handlers.add(bot.outbox.clone(), |outbox, post: Post| async move { outbox.post(post).await });
    handlers
        .add(bot.alerts.clone(), |alerts, alert: Alert| async move { alerts.post(alert).await });

    let alerts = bot.alerts.clone();
    Runner::new(
        bot.journal.clone(),
        handlers,
        move |Failure { kind, description, error, gave_up }| {
            // An alert about an alert would fail in the same way.
            match (kind == Alert::KIND, gave_up) {
                (true, _) => {}
                // Each lost job needs its own alert, so what it was is part of the cause.
                (_, true) => {
                    drop(alerts.raise("A job has given up", "", &format!("{description}: {error}")))
                }
                (_, false) => drop(alerts.raise(
                    "A job keeps failing",
                    &excerpt(&description, 300),
                    &error.to_string(),
                )),
            }
        },
    )
}
