//! A busy month, while every service fails at random and the bot is killed again and again.
//! The seed fixes the script and the draw of faults; which request meets which is up to timing.

mod admissions;
mod audit;
mod errands;
mod steps;
mod treasury;

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::time::Duration;

use futures::future::join_all;
use pssbot::clock::SystemClock;
use pssbot::sandbox::discord::world::permission;
use pssbot::sandbox::grist::FakeGrist;
use pssbot::sandbox::process::BotProcess;
use pssbot::sandbox::stage::{Document, Stage};
use tokio_util::sync::CancellationToken;

use self::steps::{Month, Step, World};
use crate::support::prelude::*;

const FAULTS_IN_A_HUNDRED: u8 = 4;
const STEPS_AT_ONCE: usize = 6;
const HEARTBEAT_INTERVAL: Duration = Duration::from_secs(2);
/// The first few cost no wait, and are all that a short month meets.
const GATEWAY_FAULTS: [GatewayFault; 21] = {
    use GatewayFault::*;
    [
        Reset,
        Close(4000),
        AskToReconnect,
        Silence,
        HandshakeHangs,
        NoHello,
        LoginIgnored,
        SessionRefused,
        Close(4001),
        Close(4002),
        Close(4003),
        Close(4005),
        Close(4007),
        Close(4008),
        Close(4009),
        Close(4004),
        Close(4010),
        Close(4011),
        Close(4012),
        Close(4013),
        Close(4014),
    ]
};

#[tokio::test(flavor = "multi_thread")]
async fn a_short_month_loses_nothing() {
    for with_ledger in [true, false] {
        play(Month {
            donations: 20,
            screeners: 6,
            events: 2,
            members: 8,
            kills: 3,
            gateway_faults: 4,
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
        gateway_faults: 2 * GATEWAY_FAULTS.len(),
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
    // Without this, a post that a kill cuts short is emptied and reported, and stays in the forum.
    stage.discord.set_bot_permissions(permission::BOT_DEFAULT | permission::MANAGE_THREADS);
    stage.discord.use_odd_payloads();
    stage.discord.set_heartbeat_interval(HEARTBEAT_INTERVAL);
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
    let mut gateway_faults = 0;
    let mut log = String::new();
    let mut fruitless = 0;
    while !script.is_empty() {
        // Each kind of trouble is spread evenly over the month.
        let is_due = |so_far: usize, in_all: usize| {
            so_far < in_all && (total - script.len()) * (in_all + 1) >= total * (so_far + 1)
        };
        let is_fatal = is_due(kills, month.kills);
        let breaks_gateway = !is_fatal && is_due(gateway_faults, month.gateway_faults);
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
        } else if breaks_gateway {
            let fault = GATEWAY_FAULTS[gateway_faults % GATEWAY_FAULTS.len()];
            let delay = Duration::from_micros(random.u64(..40_000));
            let (done, has_stopped) = tokio::join!(steps, async {
                tokio::time::sleep(delay).await;
                let has_stopped = break_gateway(&world.stage, &bot, fault).await;
                // Whoever is still waiting for an answer gives up.
                dead.cancel();
                has_stopped
            });
            if has_stopped {
                log += &bot.kill().await.unwrap();
                bot = start(&world.stage).await;
            }
            gateway_faults += 1;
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
    assert_eq!([kills, gateway_faults], [month.kills, month.gateway_faults]);
    assert!(
        !log.contains("cannot read") && !log.contains("@example.") && !log.contains("panicked")
    );
    println!(
        "\n{month:?}, seed {seed}\nFaults injected: {}\n{}",
        injected.load(SeqCst),
        audit::audit(&world, &month).await
    );
}

/// Waits until the bot is back, or has stopped because the code was a fatal one. `true` means that.
async fn break_gateway(stage: &Stage, bot: &BotProcess, fault: GatewayFault) -> bool {
    let is_fatal = matches!(fault, GatewayFault::Close(4004 | 4010..));
    let awaited = if is_fatal { "INFO stopping" } else { "connected to the Discord gateway" };
    let times_logged = || bot.log().matches(awaited).count();
    stage.discord.ready().await.unwrap();
    let before = times_logged();
    stage.discord.break_gateway(fault);
    until("the bot to deal with the gateway", async || times_logged() > before).await;
    is_fatal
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
