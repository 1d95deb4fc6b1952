//! Staying inside Discord's rate limits, by what its headers say.
//!
//! A request sleeps through a short wait. A long wait is returned as an error that gives its
//! length, so that a job can go back to the journal and a command can answer.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use chrono::{DateTime, Utc};
use parking_lot::Mutex;
use reqwest::Method;
use reqwest::header::HeaderMap;
use tokio::sync::{Notify, Semaphore, oneshot};
use tokio::time::Instant;

use super::DiscordError;
use crate::clock::SharedClock;
use crate::journal::give_up_slot;

const REQUESTS_A_SECOND: usize = 50;
const LONGEST_SLEEP: Duration = Duration::from_secs(10);
/// While a bucket's limit is unknown, requests wait this long for the first answer to reveal it.
/// The wait is short, so that one request which hangs cannot hold up the rest.
const LONGEST_WAIT_FOR_ANSWER: Duration = Duration::from_secs(1);
const MOST_IDLE_BUCKETS: usize = 64;

/// The key under which Discord counts a request towards a rate limit.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Route {
    /// The method and the path without its ids, or the name that Discord gave their bucket.
    name: String,
    /// The id of the channel or server that the request is about, if any.
    resource: String,
}

impl Route {
    pub fn of(method: &Method, path: &str) -> Self {
        let path = path.split('?').next().unwrap_or_default();
        let is_id = |part: &&str| part.bytes().all(|byte| byte.is_ascii_digit());
        let words: Vec<&str> =
            path.split('/').map(|part| if is_id(&part) { "*" } else { part }).collect();
        let has_resource = path.starts_with("channels/") || path.starts_with("guilds/");
        let resource = path.split('/').find(is_id).filter(|_| has_resource);
        Self {
            name: format!("{method} {}", words.join("/")),
            resource: resource.unwrap_or_default().into(),
        }
    }
}

#[derive(Default)]
struct Bucket {
    /// How many requests the bucket allows in each window. It is `None` until the first answer.
    limit: Option<u32>,
    /// How many more requests may be sent in this window, after allowing for those in flight.
    remaining: u32,
    resets: Option<Instant>,
    in_flight: u32,
    last_sent: Option<Instant>,
}

enum Wait {
    ForReset(Instant),
    ForAnswer(Instant),
}

impl Bucket {
    fn take(&mut self, now: Instant) -> Result<(), Wait> {
        if self.resets.take_if(|resets| *resets <= now).is_some() {
            self.remaining = self.limit.unwrap_or(0).saturating_sub(self.in_flight);
        }
        if self.remaining > 0 {
            self.remaining -= 1;
            self.last_sent = Some(now);
        } else if let Some(resets) = self.resets {
            return Err(Wait::ForReset(resets));
        } else if self.in_flight == 0 {
            self.last_sent = Some(now);
        } else if let Some(sent) =
            self.last_sent.filter(|sent| now < *sent + LONGEST_WAIT_FOR_ANSWER)
        {
            return Err(Wait::ForAnswer(sent + LONGEST_WAIT_FOR_ANSWER));
        }
        self.in_flight += 1;
        Ok(())
    }

    /// Updates the bucket from an answer's headers. Answers can arrive out of order, so the lowest
    /// count and the latest reset win.
    fn learn(&mut self, limit: u32, remaining: u32, resets: Instant, others_in_flight: u32) {
        let told = remaining.saturating_sub(others_in_flight);
        self.remaining = if self.resets.is_some() { self.remaining.min(told) } else { told };
        self.limit = Some(limit);
        self.resets = self.resets.max(Some(resets));
    }
}

#[derive(Default)]
struct State {
    /// Discord's bucket name for each route's name. Routes with the same bucket name share a limit.
    bucket_names: HashMap<String, String>,
    buckets: HashMap<Route, Bucket>,
    all_closed_until: Option<Instant>,
    /// When each long wait ends. These use the bot's clock, because the waiting jobs do too. The
    /// key `None` closes every route.
    long_waits: HashMap<Option<Route>, DateTime<Utc>>,
}

impl State {
    fn bucket_of(&self, route: &Route) -> Route {
        let name = self.bucket_names.get(&route.name).unwrap_or(&route.name);
        Route { name: name.clone(), resource: route.resource.clone() }
    }
}

pub(super) struct Limits {
    clock: SharedClock,
    state: Mutex<State>,
    answered: Notify,
    this_second: Arc<Semaphore>,
}

/// The right to send one request. Drop it once the answer has come.
pub(super) struct Turn<'a> {
    limits: &'a Limits,
    route: &'a Route,
    bucket: Route,
    _unanswered: oneshot::Sender<()>,
}

impl Limits {
    pub fn new(clock: SharedClock) -> Self {
        let this_second = Arc::new(Semaphore::new(REQUESTS_A_SECOND));
        Self { clock, state: Mutex::default(), answered: Notify::new(), this_second }
    }

    pub async fn wait_for_turn<'a>(&'a self, route: &'a Route) -> Result<Turn<'a>, DiscordError> {
        loop {
            let place = self.this_second.clone().acquire_owned().await;
            let answered = self.answered.notified();
            let wait = match self.take(route)? {
                Ok(bucket) => {
                    // Hold the place for a second after the answer, when Discord has surely counted
                    // it.
                    let (_unanswered, answer) = oneshot::channel();
                    tokio::spawn(async move {
                        tokio::time::timeout(LONGEST_WAIT_FOR_ANSWER * 2, answer).await.ok();
                        tokio::time::sleep(Duration::from_secs(1)).await;
                        drop(place);
                    });
                    return Ok(Turn { limits: self, route, bucket, _unanswered });
                }
                Err(wait) => wait,
            };
            drop(place);
            match wait {
                Wait::ForAnswer(until) => drop(tokio::time::timeout_at(until, answered).await),
                Wait::ForReset(until) => {
                    give_up_slot();
                    tokio::time::sleep_until(until).await;
                }
            }
        }
    }

    fn take(&self, route: &Route) -> Result<Result<Route, Wait>, DiscordError> {
        let now = Instant::now();
        let moment = self.clock.now();
        let mut state = self.state.lock();
        let key = state.bucket_of(route);
        state.long_waits.retain(|_, until| moment < *until);
        let long_wait = state.long_waits.get(&None).max(state.long_waits.get(&Some(key.clone())));
        if let Some(until) = long_wait {
            return Err(DiscordError::rate_limited((*until - moment).to_std().unwrap_or_default()));
        }
        if let Some(until) = state.all_closed_until.filter(|until| now < *until) {
            return Ok(Err(Wait::ForReset(until)));
        }
        if state.buckets.len() > MOST_IDLE_BUCKETS {
            state.buckets.retain(|_, bucket| bucket.in_flight > 0 || bucket.resets > Some(now));
        }
        match state.buckets.entry(key.clone()).or_default().take(now) {
            Err(Wait::ForReset(until)) if until - now > LONGEST_SLEEP => {
                state.buckets.remove(&key);
                state.long_waits.insert(Some(key), moment + (until - now));
                Err(DiscordError::rate_limited(until - now))
            }
            taken => Ok(taken.map(|()| key)),
        }
    }
}

impl Turn<'_> {
    pub fn learn_from(&self, headers: &HeaderMap) {
        let text = |name: &str| headers.get(format!("x-ratelimit-{name}"))?.to_str().ok();
        let number = |name| text(name)?.parse::<u32>().ok();
        let reset_after = text("reset-after").and_then(|text| seconds(text.parse().ok()?));
        let Some(((limit, remaining), reset_after)) =
            number("limit").zip(number("remaining")).zip(reset_after)
        else {
            return;
        };
        let mut state = self.limits.state.lock();
        if let Some(name) = text("bucket") {
            state.bucket_names.insert(self.route.name.clone(), name.into());
        }
        let others =
            state.buckets.get(&self.bucket).map_or(0, |bucket| bucket.in_flight.saturating_sub(1));
        let key = state.bucket_of(self.route);
        state.buckets.entry(key).or_default().learn(
            limit,
            remaining,
            Instant::now() + reset_after,
            others,
        );
    }

    /// Closes the route, or every route, after a 429. The next request waits, or fails if the wait
    /// is long.
    pub fn close_for(&self, wait: Duration, is_global: bool) {
        let mut state = self.limits.state.lock();
        let key = state.bucket_of(self.route);
        let until = Some(Instant::now() + wait);
        if wait > LONGEST_SLEEP {
            state.buckets.remove(&key);
            state.long_waits.insert((!is_global).then_some(key), self.limits.clock.now() + wait);
        } else if is_global {
            state.all_closed_until = state.all_closed_until.max(until);
        } else {
            let bucket = state.buckets.entry(key).or_default();
            bucket.remaining = 0;
            bucket.resets = bucket.resets.max(until);
        }
    }
}

impl Drop for Turn<'_> {
    fn drop(&mut self) {
        if let Some(bucket) = self.limits.state.lock().buckets.get_mut(&self.bucket) {
            bucket.in_flight = bucket.in_flight.saturating_sub(1);
        }
        self.limits.answered.notify_waiters();
    }
}

/// Converts a wait that Discord gave in seconds. It is capped at a day, as no real wait is longer.
pub(super) fn seconds(seconds: f64) -> Option<Duration> {
    Duration::try_from_secs_f64(seconds.min(86_400.0)).ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn routes_differ_by_channel_and_not_by_message() {
        let edit = |path| Route::of(&Method::PATCH, path);
        assert!(edit("channels/1/messages/5") == edit("channels/1/messages/6?x=1"));
        assert!(edit("channels/1/messages/5") != edit("channels/2/messages/5"));
        assert!(edit("channels/1") != Route::of(&Method::GET, "channels/1"));
    }

    #[test]
    fn a_bucket_counts_the_requests_in_flight() {
        let now = Instant::now();
        let resets = now + Duration::from_secs(5);
        let mut bucket = Bucket::default();
        assert!(bucket.take(now).is_ok());
        assert!(matches!(bucket.take(now), Err(Wait::ForAnswer(_))));
        bucket.learn(3, 2, resets, 0);
        bucket.in_flight = 0;
        assert!(bucket.take(now).is_ok() && bucket.take(now).is_ok());
        assert!(matches!(bucket.take(now), Err(Wait::ForReset(until)) if until == resets));
        // The two earlier requests are still unanswered, so they may count in the new window.
        assert!(bucket.take(resets).is_ok());
        assert!(matches!(bucket.take(resets), Err(Wait::ForAnswer(_))));
    }
}
