//! How long to wait before connecting again.

use std::time::Duration;

use serde::Deserialize;

/// This many identifies are never used, because Discord resets the token of a bot that runs out.
const RESERVE: u32 = 20;

/// Discord's own count of the day's identifies, which a restart does not reset.
#[derive(Clone, Copy, Deserialize)]
pub(super) struct Allowance {
    total: u32,
    pub remaining: u32,
    /// The milliseconds until the count is reset.
    reset_after: u64,
}

impl Allowance {
    /// Once half of the identifies are used, the rest are spread over what is left of the day.
    pub fn wait_before_identify(self) -> Duration {
        if self.remaining > self.total / 2 {
            return Duration::ZERO;
        }
        Duration::from_millis(self.reset_after) / (self.remaining.saturating_sub(RESERVE) + 1)
    }
}

/// Returns the wait before the next connection. It is short at first, so that nobody notices a
/// brief drop, and longer in an outage.
pub(super) fn after_failures(failures: u32) -> Duration {
    Duration::from_millis(match failures {
        0 => 0,
        1 => 250,
        2..=3 => 1_000,
        4..=15 => 4_000,
        _ => 15_000,
    })
}

/// Returns the wait between two identifies. Discord allows one every five seconds. At the longest
/// wait, the bot makes 720 in a day.
pub(super) fn between_identifies(failures: u32) -> Duration {
    Duration::from_secs((5 << failures.min(5)).min(120))
}

#[cfg(test)]
mod tests {
    use super::*;

    const DAY: Duration = Duration::from_secs(86_400);

    #[test]
    fn a_day_of_refused_identifies_stays_inside_the_allowance() {
        let mut elapsed = Duration::ZERO;
        let made = (1..).find(|failures| {
            elapsed += between_identifies(*failures);
            elapsed >= DAY
        });
        assert_eq!(made, Some(723));
    }

    #[test]
    fn a_day_of_restarts_each_second_leaves_the_reserve() {
        let mut remaining = 1000;
        let mut elapsed = Duration::ZERO;
        loop {
            let reset_after = (DAY - elapsed).as_millis() as u64;
            let allowance = Allowance { total: 1000, remaining, reset_after };
            elapsed += allowance.wait_before_identify() + Duration::from_secs(1);
            if elapsed >= DAY {
                break;
            }
            remaining -= 1;
        }
        assert_eq!(remaining, RESERVE);
    }
}
