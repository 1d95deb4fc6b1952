//! A bot at work on a chapter of some size, and its memory.

use std::sync::Arc;
use std::time::{Duration, Instant};

use futures::future::join_all;
use pssbot::clock::SystemClock;
use pssbot::sandbox::discord::{Actor, world};
use pssbot::sandbox::grist::FakeGrist;
use pssbot::sandbox::process::BotProcess;
use pssbot::sandbox::running::wait_for;
use pssbot::sandbox::stage::{Document, Stage};

use super::latency::rename_the_chair;
use super::{GRIST_DELAY, Row, population};

pub struct Site {
    pub grist: FakeGrist,
    pub stage: Stage,
    pub bot: BotProcess,
    pub members: Vec<Actor>,
    /// From the process's start until its cache is loaded and no job is due.
    pub start_up: Duration,
}

impl Site {
    pub async fn open(scale: i64) -> Self {
        let grist = FakeGrist::start().await.unwrap();
        let stage = Stage::set(Arc::new(SystemClock), Document::on(&grist)).await.unwrap();
        let members = population::add(&stage, scale).await;
        grist.set_delay(GRIST_DELAY);
        Self::with_a_bot(grist, stage, members).await
    }

    pub async fn with_a_bot(grist: FakeGrist, mut stage: Stage, members: Vec<Actor>) -> Self {
        stage.settings.insert("PSSBOT_PUBLIC_URL".into(), "https://pssbot.example.org".into());
        stage.discord.keep_history(false);
        let began = Instant::now();
        let bot = BotProcess::start(env!("CARGO_BIN_EXE_pssbot"), &stage).await.unwrap();
        let start_up = began.elapsed();
        stage.point_webhooks_at(bot.port.address).await.unwrap();
        Self { grist, stage, bot, members, start_up }
    }

    /// On the same port. It then knows every edit so far, as it would after its periodic check.
    pub async fn restarted(self) -> Self {
        let Self { mut stage, bot, .. } = self;
        stage.settings.insert("PSSBOT_LISTEN".into(), bot.port.address.to_string());
        bot.terminate().await.unwrap();
        let bot = BotProcess::start(env!("CARGO_BIN_EXE_pssbot"), &stage).await.unwrap();
        Self { stage, bot, ..self }
    }

    pub fn user(&self, username: &str) -> Actor {
        self.stage.discord.actor(self.stage.discord.user_named(username).unwrap())
    }

    pub async fn settle(&self) {
        self.grist.webhooks_idle().await;
        self.bot.port.settle().await.unwrap();
    }

    pub async fn resting_mib(&self) -> f64 {
        resting_mib_of(&self.bot).await
    }

    pub fn peak_mib(&self) -> f64 {
        memory_mib(&self.bot, "VmHWM:")
    }

    /// Strangers send 2,000 bodies of a megabyte, 100 at a time, each with a false signature.
    pub async fn flood(&self) -> Vec<Row> {
        let port = &self.bot.port;
        let body = axum::body::Bytes::from(vec![b' '; 999_999]);
        let peak = std::cell::Cell::new(0.0_f64);
        let send = || {
            port.http
                .post(port.url("/webhooks/opencollective"))
                .header("X-Signature-256", "sha256=00")
                .body(body.clone())
                .send()
        };
        join_all((0..100).map(async |_| {
            for _ in 0..20 {
                assert!(!send().await.is_ok_and(|reply| reply.status().is_success()));
                peak.set(peak.get().max(memory_mib(&self.bot, "VmRSS:")));
            }
        }))
        .await;
        vec![(
            "Resident at most, under a flood of false webhooks, MiB",
            format!("{:.1}", peak.get()),
        )]
    }

    /// Ten thousand reads and writes, with no delay added, and the roster read again after each thousand.
    pub async fn soak(&self) -> Vec<Row> {
        self.grist.set_delay(Duration::ZERO);
        let rep = self.user("rep");
        let mut resident = Vec::new();
        for thousand in 0..10 {
            for round in 0..250 {
                let index = round % self.members.len();
                let member = &self.members[round % self.members.len()];
                let mine = [
                    format!("/member me edit field:handle value:Name {index} {thousand} {round}"),
                    "/rsvp upcoming".into(),
                ];
                let theirs = [
                    format!("/donation info id:{}", round + 1),
                    format!("/member events member:@member{index}"),
                ];
                let replies = join_all(
                    mine.iter()
                        .map(|line| member.runs(line))
                        .chain(theirs.iter().map(|line| rep.runs(line))),
                )
                .await;
                assert!(
                    replies.iter().all(|reply| !reply
                        .as_ref()
                        .unwrap()
                        .raw_text()
                        .contains("Sorry"))
                );
            }
            // A join has the bot search the whole roster, which has changed.
            rename_the_chair(self, &format!("Chair {thousand}")).await;
            let joiner = self.stage.discord.add_user(&format!("joiner{thousand}"), "Joiner");
            self.stage.discord.join(world::UNVETTED_GUILD, joiner, &[]);
            wait_for("the welcome", async || self.stage.discord.dms(joiner).pop()).await.unwrap();
            self.settle().await;
            self.grist.forget_calls();
            resident.push(format!("{:.1}", self.resting_mib().await));
        }
        vec![
            (
                "Resident after 1,000, 5,000 and 10,000 commands, MiB",
                [0, 4, 9].map(|index| resident[index].as_str()).join(", "),
            ),
            (
                "… of which code and other files",
                format!("{:.1}", memory_mib(&self.bot, "RssFile:")),
            ),
            ("… at its peak so far", format!("{:.1}", self.peak_mib())),
        ]
    }
}

/// Two seconds after its last work.
pub async fn resting_mib_of(process: &BotProcess) -> f64 {
    tokio::time::sleep(Duration::from_secs(2)).await;
    memory_mib(process, "VmRSS:")
}

fn memory_mib(process: &BotProcess, figure: &str) -> f64 {
    let status = std::fs::read_to_string(format!("/proc/{}/status", process.id())).unwrap();
    let kib = status.lines().find_map(|line| {
        line.strip_prefix(figure)?.trim().strip_suffix(" kB")?.parse::<f64>().ok()
    });
    kib.unwrap() / 1024.0
}
