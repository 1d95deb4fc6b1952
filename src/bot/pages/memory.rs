//! What pages keep between requests. None of it reaches the disk.

use std::any::Any;
use std::collections::HashMap;
use std::sync::Arc;

use chrono::{DateTime, TimeDelta, Utc};
use parking_lot::Mutex;

use super::Visit;

const COUNTED_FOR: TimeDelta = TimeDelta::hours(1);
/// No more networks than this are served in an hour, so that a flood cannot fill the memory.
const MOST_NETWORKS: usize = 5000;

#[derive(Default)]
pub(in crate::bot) struct Memory {
    /// The sessions, keyed by the route and the holder of their link.
    sessions: Arc<Mutex<HashMap<(String, String), Session>>>,
    counts: Mutex<Counts>,
}

struct Session {
    expires: DateTime<Utc>,
    state: Arc<dyn Any + Send + Sync>,
}

#[derive(Default)]
struct Counts {
    since: DateTime<Utc>,
    by_key: HashMap<String, u32>,
}

impl Visit {
    /// Counts this request, and returns whether its network has made at most `most` requests this
    /// hour.
    pub fn is_network_within_limit(&self, most: u32) -> bool {
        self.count(&self.network, MOST_NETWORKS).is_some_and(|times| times <= most)
    }

    /// Counts a request about `person`, and returns whether there have been at most `most` this
    /// hour. The roster is finite, so the number of counters needs no limit.
    pub fn is_person_within_limit(&self, person: &str, most: u32) -> bool {
        self.count(person, usize::MAX).is_some_and(|times| times <= most)
    }

    fn count(&self, key: &str, most_keys: usize) -> Option<u32> {
        let now = self.bot.now();
        let mut counts = self.bot.page_memory.counts.lock();
        if now - counts.since >= COUNTED_FOR {
            *counts = Counts { since: now, by_key: HashMap::new() };
        }
        if counts.by_key.len() >= most_keys && !counts.by_key.contains_key(key) {
            return None;
        }
        let times = counts.by_key.entry(key.into()).or_default();
        *times = times.saturating_add(1);
        Some(*times)
    }

    /// Returns the state that the link holder's earlier requests to this page have left. The state
    /// is dropped when the newest link that they have used expires.
    pub fn session<State: Default + Send + Sync + 'static>(&self) -> Arc<State> {
        let key = (self.link.route.clone(), self.link.holder.clone());
        let expires = self.link.expires;
        let all = &self.bot.page_memory.sessions;
        let mut sessions = all.lock();
        let earlier = sessions.get(&key);
        let state = earlier.and_then(|it| it.state.clone().downcast().ok()).unwrap_or_default();
        if earlier.is_some_and(|it| it.expires >= expires) {
            return state;
        }
        sessions.insert(key, Session { expires, state: state.clone() });
        let (all, clock) = (Arc::downgrade(all), self.bot.clock.clone());
        tokio::spawn(async move {
            clock.sleep_until(expires).await;
            all.upgrade().inspect(|all| all.lock().retain(|_, session| session.expires > expires));
        });
        state
    }
}
