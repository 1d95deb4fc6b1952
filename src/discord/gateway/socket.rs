//! A websocket of JSON, opened through the same HTTP client as every other request.

use futures::{SinkExt, StreamExt};
use reqwest::header::{
    CONNECTION, SEC_WEBSOCKET_ACCEPT, SEC_WEBSOCKET_KEY, SEC_WEBSOCKET_VERSION, UPGRADE,
};
use serde::de::DeserializeOwned;
use serde_json::Value as Json;
use tokio_tungstenite::WebSocketStream;
use tokio_tungstenite::tungstenite::Message as Frame;
use tokio_tungstenite::tungstenite::handshake::{client::generate_key, derive_accept_key};
use tokio_tungstenite::tungstenite::protocol::{CloseFrame, Role, frame::coding::CloseCode};

use super::{Ending, within_deadline};
use crate::error::describe_request_failure;

pub(super) struct Socket(WebSocketStream<reqwest::Upgraded>);

impl Socket {
    pub async fn open(client: &reqwest::Client, url: &str) -> Result<Self, Ending> {
        let failed = |error| Ending::Resumable(describe_request_failure(&error));
        let url =
            format!("{}/?v=10&encoding=json", url.trim_end_matches('/').replacen("ws", "http", 1));
        let key = generate_key();
        let request = client
            .get(url)
            .header(CONNECTION, "Upgrade")
            .header(UPGRADE, "websocket")
            .header(SEC_WEBSOCKET_VERSION, "13")
            .header(SEC_WEBSOCKET_KEY, &key);
        let response = request.send().await.map_err(failed)?;
        let accepted = response.headers().get(SEC_WEBSOCKET_ACCEPT);
        if accepted.is_none_or(|accepted| *accepted != derive_accept_key(key.as_bytes())) {
            return Err(Ending::Resumable(format!("the gateway answered {}", response.status())));
        }
        let stream = response.upgrade().await.map_err(failed)?;
        Ok(Self(WebSocketStream::from_raw_socket(stream, Role::Client, None).await))
    }

    pub async fn send(&mut self, payload: Json) -> Result<(), Ending> {
        let sent =
            within_deadline("sending", self.0.send(Frame::Text(payload.to_string()))).await?;
        sent.map_err(|_| lost())
    }

    /// Receives the next payload. No frame is lost if the future is dropped.
    pub async fn receive<T: DeserializeOwned>(&mut self) -> Result<T, Ending> {
        loop {
            match self.0.next().await {
                Some(Ok(Frame::Text(text))) => match serde_json::from_str(&text) {
                    Ok(payload) => return Ok(payload),
                    // A resume would replay the same frame, so the session must end.
                    Err(_) => return Err(Ending::SessionOver("a frame could not be read".into())),
                },
                Some(Ok(Frame::Close(Some(frame)))) => {
                    return Err(Ending::of_close_code(frame.code.into()));
                }
                Some(Ok(Frame::Close(None)) | Err(_)) | None => return Err(lost()),
                Some(Ok(_)) => {}
            }
        }
    }

    /// Closes with the normal code, which also ends the session, so the bot shows as offline at
    /// once.
    pub async fn close(&mut self) {
        let frame = CloseFrame { code: CloseCode::Normal, reason: "".into() };
        tokio::time::timeout(std::time::Duration::from_secs(1), self.0.close(Some(frame)))
            .await
            .ok();
    }
}

fn lost() -> Ending {
    Ending::Resumable("the connection was lost".into())
}
