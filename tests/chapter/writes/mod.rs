//! Writes that are turned away, lost or late, while people edit the document.

mod in_discord;
mod in_doubt;
mod receipts_table;
mod retries;
mod without_receipts;

use pssbot::sandbox::discord::{Refusal, Reply};

use crate::support::prelude::*;
use crate::support::proxy::{CaughtWrite, Fate, Proxy};

const ADA: i64 = 4;
const BEN: i64 = 5;
const ADD_A_DONATION: &str = "/donation add type:cashapp amount:26 member:@cleo";

async fn chapter_behind_a_proxy() -> (Chapter, Proxy) {
    let mut chapter = Chapter::prepare().await;
    let proxy = Proxy::before(&mut chapter).await;
    (chapter.started().await, proxy)
}

/// Runs `act`. While its write waits for an answer, someone makes `edits`, and then the write
/// meets its fate. Returns the reply.
async fn disturbed(
    (chapter, proxy): (&Chapter, &Proxy),
    act: impl Future<Output = Result<Reply, Refusal>>,
    edits: Json,
    fate: Fate,
) -> String {
    let caught = proxy.catch_a_write();
    let interfere = async {
        let write = caught.await;
        if let [_, ..] = edits.as_array().unwrap()[..] {
            chapter.stage.owner.apply(edits.as_array().unwrap()).await.unwrap();
        }
        write.meets(fate).await;
    };
    let reply = tokio::join!(act, interfere).0.unwrap().to_string();
    chapter.settle().await;
    reply
}

/// Has someone run a command, and kills the bot while its write waits for an answer.
async fn killed_during(
    chapter: &mut Chapter,
    proxy: &Proxy,
    username: &str,
    line: &str,
) -> CaughtWrite {
    let caught = proxy.catch_a_write();
    let user = chapter.user(username);
    let write = tokio::select! {
        reply = user.runs(line) => panic!("it wrote nothing: {}", reply.unwrap()),
        write = caught => write,
    };
    chapter.kill_bot().await.unwrap();
    write
}

/// Returns how many rows [`ADD_A_DONATION`] has made.
async fn times_recorded(chapter: &Chapter) -> usize {
    let is_it = |row: &&Json| row["person"] == 6 && row["amount"].as_f64() == Some(26.0);
    chapter.rows("Local_donations").await.iter().filter(is_it).count()
}
