//! A busy month, while every service fails at random and the bot is killed again and again.
//! The seed fixes the script and the draw of faults; which request meets which is up to timing.

mod audit;
mod steps;

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::time::Duration;

use futures::future::join_all;
use pssbot::clock::SystemClock;
use pssbot::sandbox::grist::FakeGrist;
use pssbot::sandbox::process::BotProcess;
use pssbot::sandbox::stage::{Document, Stage};
use tokio_util::sync::CancellationToken;

use self::steps::{Month, Step, World};
use crate::support::prelude::*;

const FAULTS_IN_A_HUNDRED: u8 = 4;
const STEPS_AT_ONCE: usize = 6;

#[tokio::test(flavor = "multi_thread")]
async fn a_short_month_loses_nothing() {
    for with_ledger in [true, false] {
        play(Month {
            donations: 20,
            screeners: 6,
            events: 2,
            members: 8,
            kills: 3,
            with_ledger,
            longest_hang: Duration::from_secs(1),
        })
        .await;
    }
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "takes minutes"]
async fn a_whole_month_loses_nothing_with_the_ledger() {
    play(whole_month(true)).await;
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "takes minutes"]
async fn a_whole_month_loses_nothing_with_webhooks_alone() {
    play(whole_month(false)).await;
}

fn whole_month(with_ledger: bool) -> Month {
    let longest_hang = Duration::from_secs(35);
    Month {
        donations: 500,
        screeners: 100,
        events: 20,
        members: 25,
        kills: 50,
        with_ledger,
        longest_hang,
    }
}

fn faults(
    month: &Month,
    seed: u64,
    injected: &Arc<AtomicUsize>,
) -> impl FnMut(&str, &str) -> Option<Fault> + Send + 'static {
    let mut random = fastrand::Rng::with_seed(seed);
    let injected = injected.clone();
    let longest_hang = month.longest_hang;
    move |_, _| {
        let briefly = Duration::from_millis(300);
        let hang = Fault::Hang(if random.u8(..10) == 0 { longest_hang } else { briefly });
        let kinds = [
            Fault::RateLimited,
            Fault::ServerError,
            hang,
            Fault::Refuse,
            Fault::Down(briefly / 3),
            Fault::LoseReply,
            Fault::Late(briefly),
        ];
        let fault = random.choice(kinds).filter(|_| random.u8(..100) < FAULTS_IN_A_HUNDRED);
        fault.inspect(|_| _ = injected.fetch_add(1, SeqCst))
    }
}

async fn play(month: Month) {
    let seed = std::env::var("SEED").map_or(1, |seed| seed.parse().unwrap());
    let mut random = fastrand::Rng::with_seed(seed);
    let injected = Arc::default();
    let grist = FakeGrist::start().await.unwrap();
    let mut stage = Stage::set(Arc::new(SystemClock), Document::on(&grist)).await.unwrap();
    if !month.with_ledger {
        stage.settings.remove("OC_COLLECTIVE_SLUG");
    }
    let world = World::new(stage, &month).await;
    let mut bot = start(&world.stage).await;
    bot.port.settle().await.unwrap();
    grist.set_fault(faults(&month, random.u64(..), &injected));
    world.stage.discord.set_fault(faults(&month, random.u64(..), &injected));
    world.stage.smtp.set_fault(faults(&month, random.u64(..), &injected));
    world.stage.collective.set_fault(faults(&month, random.u64(..), &injected));

    let mut script: VecDeque<Step> = month.script(&mut random).into();
    let total = script.len();
    let mut kills = 0;
    let mut log = String::new();
    let mut fruitless = 0;
    while !script.is_empty() {
        let is_fatal = (total - script.len()) * (month.kills + 1) >= total * (kills + 1)
            && kills < month.kills;
        let batch = Vec::from_iter(script.drain(..STEPS_AT_ONCE.min(script.len())));
        let dead = CancellationToken::new();
        let port = bot.port.clone();
        let steps = join_all(batch.iter().map(|step| world.take(step, &port, &dead)));
        let done = if is_fatal {
            let kill = async {
                tokio::time::sleep(Duration::from_micros(random.u64(..40_000))).await;
                log += &bot.kill().await.unwrap();
                dead.cancel();
            };
            let done = tokio::join!(steps, kill).0;
            bot = start(&world.stage).await;
            kills += 1;
            done
        } else {
            steps.await
        };
        // People try again when they got no clear answer.
        script
            .extend(batch.into_iter().zip(&done).filter(|(_, done)| !**done).map(|(step, _)| step));
        fruitless = if done.contains(&true) { 0 } else { fruitless + 1 };
        // Long enough for the five-minute check to find what a webhook missed.
        assert!(fruitless < 4000, "these never succeed: {script:?}");
        tokio::time::sleep(Duration::from_millis(fruitless.min(1) * 100)).await;
    }

    grist.clear_fault();
    world.stage.discord.clear_fault();
    world.stage.smtp.clear_fault();
    world.stage.collective.clear_fault();
    // A start retries at once whatever was waiting out its pause.
    log += &bot.terminate().await.unwrap().1;
    let bot = BotProcess::start(BINARY, &world.stage).await.unwrap();
    assert_eq!(
        [bot.port.metric("jobs_retrying").await, bot.port.metric("jobs_given_up").await],
        [Some(0); 2]
    );
    assert!(kills == month.kills && !log.contains("@example.") && !log.contains("panicked"));
    println!(
        "\n{month:?}, seed {seed}\nFaults injected: {}\n{}",
        injected.load(SeqCst),
        audit::audit(&world, &month).await
    );
}

/// Does not wait for the jobs, so that they are in hand at the next kill too.
async fn start(stage: &Stage) -> BotProcess {
    let bot = BotProcess::spawn(BINARY, &stage.settings).await.unwrap();
    until("Grist to take the webhooks", async || {
        stage.point_webhooks_at(bot.port.address).await.is_ok()
    })
    .await;
    until("the bot to connect", async || {
        bot.port.is_healthy().await && bot.port.metric("grist_calls_total").await > Some(12)
    })
    .await;
    bot
}
