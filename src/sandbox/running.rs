//! A bot at work, seen only through its port.

use std::net::SocketAddr;
use std::sync::{Arc, Barrier};
use std::time::Duration;

use serde_json::Value as Json;
use tokio::runtime::{Builder, Handle, Runtime, RuntimeFlavor};
use tokio::task::JoinHandle;
use tokio_util::sync::{CancellationToken, DropGuard};

use super::stage::{COLLECTIVE_SECRET, Stage};
use crate::app::App;
use crate::error::{Error, Result};

const WORKERS: usize = 2;
/// A task that is writing to the journal runs on no worker, and cannot be held.
const JOURNAL_WRITES_END_WITHIN: Duration = Duration::from_millis(200);
const PATIENCE: Duration = Duration::from_secs(60);
const LOOK_EVERY: Duration = Duration::from_millis(10);

/// Looks again and again until `look` finds something. `what` completes "gave up waiting for".
pub async fn wait_for<T>(what: &str, mut look: impl AsyncFnMut() -> Option<T>) -> Result<T> {
    let deadline = tokio::time::Instant::now() + PATIENCE;
    while tokio::time::Instant::now() < deadline {
        if let Some(found) = look().await {
            return Ok(found);
        }
        tokio::time::sleep(LOOK_EVERY).await;
    }
    Err(Error::fault(format!("gave up waiting for {what}")))
}

/// The HTTP side of a bot in this process or another.
#[derive(Clone)]
pub struct Port {
    pub address: SocketAddr,
    pub http: reqwest::Client,
}

impl Port {
    pub fn at(address: SocketAddr) -> Result<Self> {
        Ok(Self { address, http: crate::http::client()? })
    }

    pub fn url(&self, path: &str) -> String {
        format!("http://{}{path}", self.address)
    }

    pub async fn is_healthy(&self) -> bool {
        self.http
            .get(self.url("/healthz"))
            .send()
            .await
            .is_ok_and(|reply| reply.status().is_success())
    }

    /// One unlabelled figure of `/metrics`, by its name after `pssbot_`.
    pub async fn metric(&self, name: &str) -> Option<u64> {
        let text = self.http.get(self.url("/metrics")).send().await.ok()?.text().await.ok()?;
        text.lines().find_map(|line| {
            line.strip_prefix("pssbot_")?.strip_prefix(name)?.strip_prefix(' ')?.parse().ok()
        })
    }

    /// Waits until no job is running or due.
    pub async fn settle(&self) -> Result<()> {
        wait_for("the bot's jobs", async || (self.metric("jobs_due").await? == 0).then_some(()))
            .await
    }

    /// Delivers a webhook as Open Collective would, and returns the status of the answer.
    pub async fn hear_from_collective(&self, body: &Json) -> Result<u16> {
        let request = self
            .http
            .post(self.url("/webhooks/opencollective"))
            .query(&[("token", COLLECTIVE_SECRET)])
            .json(body);
        Ok(request
            .send()
            .await
            .map_err(|error| Error::fault(error.without_url()))?
            .status()
            .as_u16())
    }
}

/// The same bot as `pssbot run`, in this process. Dropping it stops it.
pub struct RunningBot {
    pub port: Port,
    task: JoinHandle<Result<()>>,
    stop: DropGuard,
    runtime: OwnRuntime,
}

/// A bot that is started on a multi-threaded runtime gets one of its own, as in production.
struct OwnRuntime(Option<Runtime>);

impl OwnRuntime {
    fn new() -> Result<Self> {
        if Handle::current().runtime_flavor() != RuntimeFlavor::MultiThread {
            return Ok(Self(None));
        }
        // The interval has a worker notice a kill before it runs another task.
        let runtime = Builder::new_multi_thread()
            .worker_threads(WORKERS)
            .event_interval(1)
            .enable_all()
            .build();
        Ok(Self(Some(runtime.map_err(Error::fault)?)))
    }

    fn handle(&self) -> Handle {
        self.0.as_ref().map_or_else(Handle::current, |runtime| runtime.handle().clone())
    }
}

impl Drop for OwnRuntime {
    fn drop(&mut self) {
        self.0.take().into_iter().for_each(Runtime::shutdown_background);
    }
}

impl RunningBot {
    /// Returns once it is connected and has caught up.
    pub async fn start(stage: &Stage) -> Result<Self> {
        let runtime = OwnRuntime::new()?;
        let mut settings = stage.settings.clone();
        // Its links need a host. `doctor` and `setup` do not get this one, as no webhook leads there.
        if !settings.contains_key("PSSBOT_PUBLIC_URL") {
            settings.insert("PSSBOT_PUBLIC_URL".into(), "https://pssbot.example.org".into());
        }
        let clock = stage.clock.clone();
        let app = runtime.handle().spawn(async move { App::from_settings(&settings, clock).await });
        let app = app.await.map_err(Error::fault)??;
        let stop = CancellationToken::new();
        let port = Port::at(app.address().map_err(Error::fault)?)?;
        let task = runtime.handle().spawn(app.run(stop.clone()));
        let bot = Self { port, task, stop: stop.drop_guard(), runtime };
        wait_for("the bot to connect", async || {
            (bot.task.is_finished() || bot.port.is_healthy().await).then_some(())
        })
        .await?;
        if bot.task.is_finished() {
            return bot.stop().await.and(Err(Error::fault("the bot stopped")));
        }
        bot.port.settle().await.map(|()| bot)
    }

    /// Ends every task where it is, as a crash would. It needs a multi-threaded runtime.
    pub(super) async fn kill(mut self) -> Result<()> {
        let runtime =
            self.runtime.0.take().ok_or_else(|| Error::fault("the bot shares its runtime"))?;
        // Every worker is held first, so that no task sees another one end.
        let gate = Arc::new(Barrier::new(WORKERS + 1));
        for gate in std::iter::repeat_n(gate.clone(), WORKERS) {
            runtime.spawn(async move { [gate.wait(), gate.wait()] });
        }
        tokio::task::block_in_place(|| {
            gate.wait();
            std::thread::sleep(JOURNAL_WRITES_END_WITHIN);
            runtime.shutdown_background();
            gate.wait();
        });
        self.task.await.ok();
        Ok(())
    }

    pub async fn stop(self) -> Result<()> {
        drop(self.stop);
        self.task.await.map_err(Error::fault)?
    }
}
