//! Commands among random hand edits, restarts, kills, and writes that are refused, lost or late.
//! After every step, the document and all that the bot has said are compared with what the test
//! itself knows to be true.

mod audit;
mod commands;
mod edits;
mod mishaps;
mod sheet;

use std::collections::{BTreeMap, BTreeSet};

use pssbot::sandbox::discord::Cursor;
use pssbot::sandbox::discord::world::permission;
use reqwest::Method;

use self::edits::Damage;
use self::sheet::{Permit, Sheet};
use crate::support::prelude::*;
use crate::support::proxy::Proxy;

const MEMBERS: i64 = 10;

#[tokio::test(flavor = "multi_thread")]
async fn a_short_run_of_edits_and_mishaps_misleads_nobody() {
    for seed in 1..=5 {
        play(seed, 40).await;
    }
}

/// `SEEDS=11-20` chooses others.
#[tokio::test(flavor = "multi_thread")]
#[ignore = "takes minutes"]
async fn a_long_run_of_edits_and_mishaps_misleads_nobody() {
    let seeds = std::env::var("SEEDS").unwrap_or("1-12".into());
    let (first, last) = seeds.split_once('-').unwrap_or((&seeds, &seeds));
    for seed in first.parse().unwrap()..=last.parse().unwrap() {
        play(seed, 120).await;
    }
}

struct Run {
    chapter: Chapter,
    proxy: Proxy,
    has_mishaps: bool,
    /// Whether the latest command met an edit or a kill on its way.
    is_disturbed: bool,
    random: fastrand::Rng,
    sheet: Sheet,
    /// What the bot may change before the next check.
    permits: Vec<Permit>,
    damage: Option<Damage>,
    /// Names that are to be announced once, and how often each has been.
    news: BTreeMap<String, usize>,
    /// Messages with a button, and the record that each is about.
    buttons: Vec<(Message, &'static str, u64)>,
    /// Donors whose donation is not recorded yet.
    donors: BTreeSet<String>,
    /// How many of each kind of thing have happened.
    tally: BTreeMap<&'static str, usize>,
    cursor: Cursor,
    last_number: u64,
}

/// Odd seeds restart the bot, every other pair counts its calls, and one seed in five has no mishaps.
async fn play(seed: u64, steps: usize) {
    println!("seed {seed}");
    let mut run = Run::start(seed).await;
    if run.has_mishaps {
        run.disturb_writes();
    }
    for _ in 0..steps {
        let is_down = seed % 2 == 1 && run.random.u8(..6) == 0;
        if is_down {
            run.note("restart");
            run.chapter.stop_bot().await.unwrap();
        }
        for _ in 0..run.random.u8(..3) + u8::from(is_down) {
            run.edit().await;
        }
        if is_down {
            run.start_bot().await;
        }
        run.is_disturbed = false;
        run.command().await;
        run.check().await;
        let minutes = if run.random.u8(..4) == 0 { 6 } else { 1 };
        run.chapter.clock.advance(TimeDelta::minutes(minutes));
        run.check().await;
    }
    assert!(!run.has_mishaps || run.count("kill") + run.count("edit during a write") >= 3);
    run.mend_everything().await;
    for _ in 0..2 {
        run.chapter.clock.advance(TimeDelta::hours(3));
        run.check().await;
    }
    run.check_that_nothing_is_left_undone();
    println!("seed {seed}: {:?}", run.tally);
    run.chapter.take_as_read();
}

impl Run {
    async fn start(seed: u64) -> Self {
        let mut chapter = Chapter::prepare().await;
        if seed % 4 >= 2 {
            chapter = chapter.with("GRIST_MONTHLY_CALLS", "30000");
        }
        let proxy = Proxy::before(&mut chapter).await;
        let mut chapter = chapter.started().await;
        chapter.discord().set_bot_permissions(permission::BOT_DEFAULT | permission::MANAGE_THREADS);
        chapter.add_members(MEMBERS, |index| format!("Member {index}")).await;
        for date in ["date:2/6", "date:2/13", "date:2/20"] {
            chapter.posted_event(date).await;
        }
        Self {
            random: fastrand::Rng::with_seed(seed),
            sheet: Sheet::new(sheet::read(&chapter, None).await),
            cursor: chapter.discord().messages_since(Cursor::default()).1,
            chapter,
            proxy,
            has_mishaps: !seed.is_multiple_of(5),
            is_disturbed: false,
            permits: Vec::new(),
            damage: None,
            news: BTreeMap::new(),
            buttons: Vec::new(),
            donors: BTreeSet::new(),
            tally: BTreeMap::new(),
            last_number: 100,
        }
    }

    /// `grist init` would add a renamed column again, so the webhooks are moved by hand.
    async fn start_bot(&mut self) {
        self.chapter.start_bot_without_webhooks().await.unwrap();
        let port = self.chapter.port().unwrap().address.port();
        let owner = &self.chapter.stage.owner;
        for webhook in owner.get("webhooks").await.unwrap()["webhooks"].as_array().unwrap() {
            let mut url: reqwest::Url = webhook["fields"]["url"].as_str().unwrap().parse().unwrap();
            url.set_port(Some(port)).unwrap();
            let path = format!("webhooks/{}", webhook["id"].as_str().unwrap());
            owner.write(Method::PATCH, &path, &json!({"url": url.as_str()})).await.unwrap();
        }
    }

    fn note(&mut self, what: &'static str) {
        println!("  {what}");
        *self.tally.entry(what).or_default() += 1;
    }

    fn count(&self, what: &str) -> usize {
        self.tally.get(what).copied().unwrap_or(0)
    }

    /// All have as many digits, so that no name is the start of another.
    fn next_number(&mut self) -> u64 {
        self.last_number += 1;
        self.last_number
    }

    fn members(&self) -> Vec<String> {
        (0..MEMBERS).map(|index| format!("member{index}")).collect()
    }

    fn any_member(&mut self) -> String {
        let members = self.members();
        self.random.choice(members).unwrap()
    }
}
