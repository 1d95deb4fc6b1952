//! Slowing all calls together after a 429, and speeding up again while they succeed.

use std::time::Duration;

use parking_lot::Mutex;
use tokio::time::Instant;

const FIRST_GAP: Duration = Duration::from_millis(100);
const LONGEST_GAP: Duration = Duration::from_secs(4);
/// Below this, calls are no longer spaced at all.
const SHORTEST_GAP: Duration = Duration::from_millis(30);

#[derive(Default)]
pub(super) struct Pace(Mutex<Spacing>);

#[derive(Default)]
struct Spacing {
    /// The time from one call's start to the next one's.
    gap: Duration,
    next_turn: Option<Instant>,
    last_slowed: Option<Instant>,
}

impl Pace {
    /// Waits for this call's turn. Returns the instant at which the turn was booked, which
    /// [`Self::slow_down`] needs.
    pub async fn wait_for_turn(&self) -> Instant {
        let now = Instant::now();
        let turn = self.take_turn(now);
        if turn > now {
            tokio::time::sleep_until(turn).await;
        }
        now
    }

    /// Books a turn without waiting for it, so later calls wait longer instead. Returns the
    /// present.
    pub fn skip_the_queue(&self) -> Instant {
        let now = Instant::now();
        self.take_turn(now);
        now
    }

    fn take_turn(&self, now: Instant) -> Instant {
        let mut spacing = self.0.lock();
        let turn = spacing.next_turn.map_or(now, |next| next.max(now));
        spacing.next_turn = Some(turn + spacing.gap);
        turn
    }

    /// Doubles the gap after a 429. A call that was booked before the last doubling does not double
    /// it again, so a burst of 429s counts only once.
    pub fn slow_down(&self, turn_booked: Instant) {
        let now = Instant::now();
        let mut spacing = self.0.lock();
        if spacing.last_slowed.is_none_or(|slowed| slowed <= turn_booked) {
            spacing.gap = (spacing.gap * 2).clamp(FIRST_GAP, LONGEST_GAP);
            spacing.last_slowed = Some(now);
        }
        spacing.next_turn = spacing.next_turn.max(Some(now + spacing.gap));
    }

    pub fn speed_up(&self) {
        let mut spacing = self.0.lock();
        let shorter = spacing.gap * 7 / 8;
        spacing.gap = if shorter < SHORTEST_GAP { Duration::ZERO } else { shorter };
    }
}
