//! Sending files, and downloading the files that people attach.

use std::time::Duration;

use bytes::Bytes;
use url::Url;

use super::{Attachment, Discord};
use crate::error::describe_request_failure;

/// The largest upload that most servers allow. Discord calls this 10 MB.
pub(crate) const LARGEST_FILE: usize = 10 << 20;
const ORIGINS: [&str; 2] = ["https://cdn.discordapp.com", "https://media.discordapp.net"];
const TIMEOUT: Duration = Duration::from_secs(60);

#[derive(Clone)]
pub(crate) struct File {
    pub name: String,
    /// The media type, such as `text/plain`.
    pub kind: &'static str,
    pub content: Bytes,
}

impl From<&Attachment> for File {
    fn from(Attachment { name, text }: &Attachment) -> Self {
        let kind = if name.ends_with(".ics") { "text/calendar" } else { "text/plain" };
        Self { name: name.clone(), kind, content: text.clone().into() }
    }
}

/// Why a download failed. No variant holds the URL, which names the file and grants access to it.
#[derive(Debug, thiserror::Error)]
pub(crate) enum NotFetched {
    #[error("it is over 10 MB")]
    TooLarge,
    #[error("it is not on one of Discord's own hosts")]
    ForeignHost,
    #[error("Discord did not hand it over ({0})")]
    Failed(String),
}

impl Discord {
    /// The content of a file that someone attached.
    pub(crate) async fn download(&self, url: &str) -> Result<Bytes, NotFetched> {
        let url = allowed_url(url, self.http.proxy.as_deref()).ok_or(NotFetched::ForeignHost)?;
        let failed = |error: reqwest::Error| NotFetched::Failed(describe_request_failure(&error));
        let client = crate::http::client_without_redirects()
            .map_err(|error| NotFetched::Failed(error.to_string()))?;
        let mut response = client.get(url).timeout(TIMEOUT).send().await.map_err(failed)?;
        if !response.status().is_success() {
            return Err(NotFetched::Failed(format!("HTTP {}", response.status().as_u16())));
        }
        let mut content = Vec::new();
        while let Some(chunk) = response.chunk().await.map_err(failed)? {
            if content.len() + chunk.len() > LARGEST_FILE {
                return Err(NotFetched::TooLarge);
            }
            content.extend_from_slice(&chunk);
        }
        Ok(content.into())
    }
}

/// Returns the URL if it is on one of Discord's file hosts. If `DISCORD_API_URL` names a stand-in,
/// only the stand-in is allowed, so that nothing goes to the real Discord.
fn allowed_url(url: &str, stand_in: Option<&str>) -> Option<Url> {
    let url = Url::parse(url).ok()?;
    let is_at = |origin: &str| Url::parse(origin).is_ok_and(|it| it.origin() == url.origin());
    let is_allowed = stand_in.map_or_else(|| ORIGINS.into_iter().any(is_at), is_at);
    (is_allowed && url.username().is_empty() && url.password().is_none()).then_some(url)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_discords_own_hosts_are_fetched_from_or_else_only_the_stand_in() {
        let stand_in = Some("http://127.0.0.1:7000");
        for (url, is_discords, is_stand_ins) in [
            ("https://cdn.discordapp.com/attachments/1/2/a.png?ex=1", true, false),
            ("https://MEDIA.discordapp.net:443/a.png", true, false),
            ("http://127.0.0.1:7000/attachments/a.png", false, true),
            ("http://127.0.0.1:7001/a.png", false, false),
            ("http://cdn.discordapp.com/a.png", false, false),
            ("https://cdn.discordapp.com:8443/a.png", false, false),
            ("https://cdn.discordapp.com.example.org/a.png", false, false),
            ("https://cdn.discordapp.com@example.org/a.png", false, false),
            ("https://me@cdn.discordapp.com/a.png", false, false),
            ("file:///a.png", false, false),
        ] {
            assert_eq!(allowed_url(url, None).is_some(), is_discords, "{url}");
            assert_eq!(allowed_url(url, stand_in).is_some(), is_stand_ins, "{url}");
        }
    }
}
