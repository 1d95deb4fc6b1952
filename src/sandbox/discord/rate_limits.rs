//! Discord's buckets and its global limit. The real numbers are unpublished, so these are invented.

use std::collections::{HashMap, VecDeque};
use std::time::{Duration, Instant};

use super::error::{ApiError, ApiResult};

const WINDOW: Duration = Duration::from_secs(1);
const GLOBAL_LIMIT: usize = 50;
const WRITES_A_WINDOW: u32 = 5;
const DMS_OPENED_A_WINDOW: u32 = 40;
/// Until limits are enforced, the headers are there and never bite.
const GENEROUS: u32 = 10_000;

#[derive(Default)]
pub struct RateLimits {
    pub are_enforced: bool,
    pub demand: Option<(String, Duration)>,
    /// By bucket, then channel or server.
    windows: HashMap<(String, String), Window>,
    last_second: VecDeque<Instant>,
}

struct Window {
    ends: Instant,
    used: u32,
}

pub type Headers = Vec<(&'static str, String)>;

impl RateLimits {
    /// Counts a request, and gives the headers of its answer. `path` is below `/api/v10/`.
    pub fn admit(&mut self, method: &str, path: &str) -> (Headers, ApiResult) {
        if path.starts_with("interactions/") || path.starts_with("webhooks/") {
            return (Vec::new(), Ok(()));
        }
        if let Some((_, wait)) = self.demand.as_ref().filter(|(ending, _)| path.ends_with(ending)) {
            return (
                vec![("x-ratelimit-scope", "shared".into())],
                Err(ApiError::RateLimited(*wait)),
            );
        }
        let now = Instant::now();
        self.last_second.retain(|seen| now - *seen < WINDOW);
        if self.are_enforced && self.last_second.len() >= GLOBAL_LIMIT {
            let wait = WINDOW - (now - self.last_second[0]);
            let headers =
                vec![("x-ratelimit-global", "true".into()), ("x-ratelimit-scope", "global".into())];
            return (headers, Err(ApiError::LimitIgnored { wait, is_global: true }));
        }
        self.last_second.push_back(now);

        let (ids, words): (Vec<&str>, Vec<&str>) =
            path.split('/').partition(|part| part.parse::<u64>().is_ok());
        let bucket = format!("{method}.{}", words.join("."));
        let limit = match (method, path) {
            _ if !self.are_enforced => GENEROUS,
            ("GET", _) => GLOBAL_LIMIT as u32,
            (_, "users/@me/channels") => DMS_OPENED_A_WINDOW,
            _ => WRITES_A_WINDOW,
        };
        self.windows.retain(|_, window| now < window.ends);
        let key = (bucket.clone(), ids.first().copied().unwrap_or_default().into());
        let window = self.windows.entry(key).or_insert(Window { ends: now + WINDOW, used: 0 });
        window.used += 1;
        let wait = window.ends - now;
        let headers = vec![
            ("x-ratelimit-bucket", bucket),
            ("x-ratelimit-limit", limit.to_string()),
            ("x-ratelimit-remaining", limit.saturating_sub(window.used).to_string()),
            ("x-ratelimit-reset-after", format!("{:.3}", (wait.as_millis() + 1) as f64 / 1000.0)),
        ];
        let is_over = window.used > limit;
        (
            headers,
            if is_over { Err(ApiError::LimitIgnored { wait, is_global: false }) } else { Ok(()) },
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_sixth_message_in_a_channel_and_the_fifty_first_request_are_refused() {
        let mut limits = RateLimits { are_enforced: true, ..RateLimits::default() };
        let mut send =
            |channel: u64| limits.admit("POST", &format!("channels/{channel}/messages")).1;
        assert!((0..5).all(|_| send(1).is_ok()));
        assert!(matches!(send(1), Err(ApiError::LimitIgnored { is_global: false, .. })));
        assert!((2..46).all(|channel| send(channel).is_ok()));
        assert!(matches!(send(99), Err(ApiError::LimitIgnored { is_global: true, .. })));
    }
}
