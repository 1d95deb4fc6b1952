//! Code that was written against the release's own names still compiles, and still works.

#![allow(deprecated)]

use pssbot::config::Config;
use pssbot::features::{Bot, Registry};
use pssbot::journal::{Batch, Handlers, Job, Journal, Outcome, Runner};
use pssbot::records::Lasting;
use pssbot::records::schema::Person;
use serde::{Deserialize, Serialize};
use tokio_util::sync::CancellationToken;

use crate::support::prelude::*;

#[derive(Serialize, Deserialize)]
struct LookUp(String);

impl Job for LookUp {
    const KIND: &'static str = "look-up";

    fn key(&self) -> String {
        self.0.clone()
    }
}

#[tokio::test]
async fn a_job_of_someone_elses_runs_with_the_bots_records_and_marks() {
    let chapter = Chapter::prepare().await;
    let config = Config::parse(&chapter.stage.settings).unwrap();
    let folder = tempfile::tempdir().unwrap();
    let journal = Journal::attach(folder.path(), chapter.clock.clone()).unwrap();
    let registry = Registry::of_all_families();
    assert!(Registry::leaves(&registry.commands).iter().any(|it| it.qualified_name == "rsvp me"));
    let bot = pssbot::app::assemble(config, chapter.clock.clone(), journal.clone(), &registry);
    let bot: std::sync::Arc<Bot> = bot.unwrap();
    bot.records.ready().await.unwrap();

    let mut handlers = Handlers::default();
    handlers.add(bot.clone(), |bot, LookUp(tag)| async move {
        Ok(Outcome::with(&bot.records.refetch::<Person>(&tag).await?.unwrap().handle))
    });
    let stop = CancellationToken::new();
    tokio::spawn(Runner::new(journal.clone(), handlers, drop).run(stop.clone()));
    let job = LookUp(
        bot.records
            .resolve_person(chapter.user("ada").id().try_into().unwrap())
            .await
            .unwrap()
            .unwrap()
            .tag(),
    );

    journal.store(Batch::of(&job).mark("looked-up", 4)).unwrap();

    assert_eq!(journal.result_of::<String>(&job).await.as_deref(), Some("Ada"));
    assert_eq!(journal.mark("looked-up").unwrap(), Some(4));
    stop.cancel();
}

/// This holds even where `.ci/semver` is not run.
const _: fn() = || {
    fn can_cross_threads<T: Send + Sync + Unpin>() {}
    can_cross_threads::<Registry>();
};
