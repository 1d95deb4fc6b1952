//! The bot's only source of the time, so that tests and the demo can move the clock.

use std::sync::Arc;
use std::time::Duration;

use chrono::{DateTime, Utc};
use futures::future::BoxFuture;

/// Tells the time, and waits until a given time.
pub trait Clock: Send + Sync {
    fn now(&self) -> DateTime<Utc>;

    /// Returns at `moment` or sooner, so the caller must check the time again.
    fn sleep_until(&self, moment: DateTime<Utc>) -> BoxFuture<'static, ()>;
}

pub type SharedClock = Arc<dyn Clock>;

/// Returns at `moment`, and no sooner.
pub(crate) async fn wait_until(clock: &SharedClock, moment: DateTime<Utc>) {
    while clock.now() < moment {
        clock.sleep_until(moment).await;
    }
}

/// The system's clock.
pub struct SystemClock;

impl Clock for SystemClock {
    fn now(&self) -> DateTime<Utc> {
        Utc::now()
    }

    fn sleep_until(&self, moment: DateTime<Utc>) -> BoxFuture<'static, ()> {
        Box::pin(tokio::time::sleep((moment - self.now()).to_std().unwrap_or(Duration::ZERO)))
    }
}
