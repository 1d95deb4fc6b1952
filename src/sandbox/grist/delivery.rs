//! Delivers one webhook's rows: in order, and again when a delivery fails.

use std::time::Duration;

use reqwest::{StatusCode, header::AUTHORIZATION};
use serde_json::{Value as Json, json};
use tokio::sync::{mpsc, watch};
use tokio_util::task::AbortOnDropHandle;
use url::Url;

const MAX_BATCH: usize = 100;
const MAX_ATTEMPTS: u32 = 20;
/// The pause grows by this much after each failure. Grist's are far longer than a test can wait.
const PAUSE_STEP: Duration = Duration::from_millis(25);
const TIMEOUT: Duration = Duration::from_secs(10);

struct Batch {
    url: Url,
    authorization: String,
    rows: Vec<Json>,
}

pub struct Courier {
    queue: mpsc::UnboundedSender<Batch>,
    /// How many rows are queued or on their way.
    waiting: watch::Sender<usize>,
    _task: AbortOnDropHandle<()>,
}

impl Courier {
    pub fn start(http: reqwest::Client) -> Self {
        let (queue, mut batches) = mpsc::unbounded_channel::<Batch>();
        let waiting = watch::Sender::new(0);
        let remaining = waiting.clone();
        let task = tokio::spawn(async move {
            while let Some(batch) = batches.recv().await {
                deliver(&http, &batch).await;
                remaining.send_modify(|rows| *rows -= batch.rows.len());
            }
        });
        Self { queue, waiting, _task: AbortOnDropHandle::new(task) }
    }

    /// Rows for another machine are dropped: nothing leaves the sandbox.
    pub fn send(&self, url: &Url, authorization: &str, rows: &[Json]) {
        for rows in rows.chunks(MAX_BATCH).filter(|_| is_local(url)) {
            self.waiting.send_modify(|waiting| *waiting += rows.len());
            let batch =
                Batch { url: url.clone(), authorization: authorization.into(), rows: rows.into() };
            // The queue only closes when the runtime is shutting down.
            let _ = self.queue.send(batch);
        }
    }

    pub fn usage(&self) -> Json {
        let waiting = *self.waiting.borrow();
        let status = if waiting == 0 { "idle" } else { "sending" };
        json!({"status": status, "numWaiting": waiting, "lastEventBatch": null})
    }

    /// `None` when nothing is waiting.
    pub fn when_done(&self) -> Option<impl Future<Output = ()> + use<>> {
        let mut waiting = self.waiting.subscribe();
        let is_busy = *waiting.borrow() > 0;
        is_busy.then_some(async move { drop(waiting.wait_for(|rows| *rows == 0).await) })
    }
}

pub fn is_local(url: &Url) -> bool {
    matches!(url.host_str(), Some("localhost" | "127.0.0.1"))
}

async fn deliver(http: &reqwest::Client, batch: &Batch) {
    for attempt in 1..=MAX_ATTEMPTS {
        let mut request = http.post(batch.url.clone()).json(&batch.rows).timeout(TIMEOUT);
        if !batch.authorization.is_empty() {
            request = request.header(AUTHORIZATION, &batch.authorization);
        }
        // Older servers accept no other success code.
        if request.send().await.is_ok_and(|response| response.status() == StatusCode::OK) {
            return;
        }
        tokio::time::sleep(PAUSE_STEP * attempt).await;
    }
}
