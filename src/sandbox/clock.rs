//! A clock that moves only when it is told to.

use chrono::{DateTime, TimeDelta, Utc};
use futures::future::BoxFuture;
use tokio::sync::watch;

use crate::clock::Clock;

pub struct ManualClock(watch::Sender<DateTime<Utc>>);

impl ManualClock {
    pub fn at(moment: DateTime<Utc>) -> Self {
        Self(watch::Sender::new(moment))
    }

    pub fn advance(&self, by: TimeDelta) {
        self.0.send_modify(|now| *now += by);
    }
}

impl Clock for ManualClock {
    fn now(&self) -> DateTime<Utc> {
        *self.0.borrow()
    }

    fn sleep_until(&self, moment: DateTime<Utc>) -> BoxFuture<'static, ()> {
        let mut now = self.0.subscribe();
        Box::pin(async move { drop(now.wait_for(|now| *now >= moment).await) })
    }
}
