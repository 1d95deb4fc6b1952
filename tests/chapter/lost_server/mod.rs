//! Losing the server, and finding the document other than as the journal left it.

mod backup;
mod facts;
mod formulas;
mod restore;
mod seeded;
pub mod server;
mod surprises;

use crate::support::prelude::*;

const WENT_BACK: &str = "The Grist document has gone back to an older copy";
const TAKEN_OVER: &str = "I have taken over from an earlier bot";

/// Stops the bot, and leaves it the empty state folder of a new server.
async fn lose_the_server(chapter: &mut Chapter) {
    chapter.stop_bot().await.unwrap();
    for file in std::fs::read_dir(chapter.stage.state_dir.path()).unwrap() {
        std::fs::remove_file(file.unwrap().path()).unwrap();
    }
    // Otherwise Discord would hide a message that the bot sent for a second time.
    chapter.discord().forget_nonces();
}

/// Starts the bot after a loss, and returns what it says.
async fn take_over(chapter: &mut Chapter) -> String {
    let news = chapter.play("restart").await;
    assert_says!(news, TAKEN_OVER);
    news
}

pub async fn move_to_a_new_server(chapter: &mut Chapter) -> String {
    lose_the_server(chapter).await;
    take_over(chapter).await
}
