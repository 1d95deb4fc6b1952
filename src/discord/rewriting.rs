//! Editing all of the bot's earlier messages in a channel.

use serde_json::{Value as Json, json};
use serenity::all::{ChannelId, UserId};

use super::api::Result;
use super::error::unless_gone;
use super::text::clip;
use super::{Discord, Message, Request};

const MESSAGES_PER_PAGE: usize = 100;

impl Discord {
    /// Passes each text in the messages of `author` through `rewrite`, and edits the messages that
    /// change. Returns how many messages were edited.
    pub(crate) async fn rewrite_messages(
        &self,
        channel: ChannelId,
        author: UserId,
        rewrite: impl Fn(&str) -> String,
    ) -> Result<usize> {
        let mut edited = 0;
        let mut before = String::new();
        loop {
            let path = format!("channels/{channel}/messages?limit={MESSAGES_PER_PAGE}{before}");
            let page: Vec<Json> =
                unless_gone(self.fetch(&Request::get(path)).await)?.unwrap_or_default();
            let id_of =
                |message: &Json| message["id"].as_str().and_then(|id| id.parse::<u64>().ok());
            for message in page.iter().filter(|it| it["author"]["id"] == author.to_string()) {
                if let Some((id, edit)) = id_of(message).zip(edit_for(message, &rewrite)) {
                    let request = Request::patch(format!("channels/{channel}/messages/{id}"), edit);
                    edited += usize::from(
                        unless_gone(self.perform_unarchiving(channel, &request).await)?.is_some(),
                    );
                }
            }
            match page.iter().filter_map(id_of).min() {
                Some(oldest) if page.len() == MESSAGES_PER_PAGE => {
                    before = format!("&before={oldest}")
                }
                _ => return Ok(edited),
            }
        }
    }
}

/// Returns the parts of a message that change, if any do.
fn edit_for(message: &Json, rewrite: &impl Fn(&str) -> String) -> Option<Json> {
    let mut edit = json!({});
    for part in ["content", "embeds", "components"] {
        let mut new = message[part].clone();
        rewrite_within(&mut new, part, rewrite);
        if new != message[part] {
            edit[part] = new;
        }
    }
    (edit != json!({})).then(|| {
        edit["allowed_mentions"] = json!({"parse": []});
        edit
    })
}

fn rewrite_within(value: &mut Json, key: &str, rewrite: &impl Fn(&str) -> String) {
    let most = match key {
        "content" => Message::CONTENT_WIDTH,
        "description" => Message::EMBED_WIDTH,
        "title" => 256,
        "label" => 80,
        _ => 0,
    };
    match value {
        Json::String(text) if most > 0 => {
            let new = rewrite(text);
            if new != *text {
                *text = clip(&new, most);
            }
        }
        Json::Array(items) => items.iter_mut().for_each(|item| rewrite_within(item, key, rewrite)),
        Json::Object(fields) => {
            fields.iter_mut().for_each(|(key, it)| rewrite_within(it, key, rewrite))
        }
        _ => {}
    }
}
