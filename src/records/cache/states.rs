//! Telling the bot's own writes from other people's edits, by the document's numbered states.

use std::collections::BTreeMap;

use crate::grist::State;

/// How many hashes are kept. This is more than the bot can write while one call is under way.
const STATES_KEPT: u64 = 256;

#[derive(Default)]
pub(in crate::records) struct States {
    /// The newest state that the cache accounts for.
    latest: Option<u64>,
    /// The hash of each state, by its number. Any above `latest` come from our own writes, and have
    /// an unknown state before them.
    hashes: BTreeMap<u64, String>,
}

impl States {
    pub fn latest(&self) -> Option<u64> {
        self.latest
    }

    /// Notes the state that one of our writes produced. Replies can come in any order, so a gap in
    /// the numbers may yet be filled by another write of ours.
    pub fn add_own(&mut self, state: State) {
        self.hashes.insert(state.number, state.hash);
        self.advance();
    }

    /// Whether an edit by someone else may lie before one of our writes.
    pub fn has_gap(&self) -> bool {
        self.hashes.keys().next_back().copied() > self.latest
    }

    /// Whether `state` shows that nobody else has changed the document. `asked_at` is what
    /// [`Self::latest`] was when Grist was asked. A state older than that means a restored
    /// document.
    pub fn accounts_for(&self, state: &State, asked_at: Option<u64>) -> bool {
        (asked_at..=self.latest).contains(&Some(state.number))
            && self.hashes.get(&state.number) == Some(&state.hash)
    }

    /// Forgets the earlier states and starts again from `state`, after someone else's change.
    pub fn start_from(&mut self, state: State) {
        self.hashes = BTreeMap::from([(state.number, state.hash)]);
        self.latest = Some(state.number);
    }

    fn advance(&mut self) {
        let Some(latest) = &mut self.latest else { return };
        while self.hashes.contains_key(&(*latest + 1)) {
            *latest += 1;
        }
        self.hashes = self.hashes.split_off(&latest.saturating_sub(STATES_KEPT));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn state(number: u64) -> State {
        State { number, hash: format!("hash {number}") }
    }

    fn known_from(number: u64) -> States {
        let mut states = States::default();
        states.start_from(state(number));
        states
    }

    #[test]
    fn our_own_writes_are_accounted_for_in_any_order() {
        let mut states = known_from(5);
        states.add_own(state(7));
        assert!(states.has_gap() && !states.accounts_for(&state(7), Some(5)));
        states.add_own(state(6));
        assert!(!states.has_gap() && states.accounts_for(&state(7), Some(5)));
        assert!(states.accounts_for(&state(6), Some(5)), "Grist answered before the last write");
    }

    #[test]
    fn an_edit_a_restored_snapshot_and_a_new_start_are_not() {
        let mut states = known_from(5);
        states.add_own(state(6));
        assert!(!states.accounts_for(&state(7), Some(6)));
        assert!(!states.accounts_for(&state(5), Some(6)));
        assert!(!states.accounts_for(&State { number: 6, hash: "other".into() }, Some(6)));
        assert!(!States::default().accounts_for(&state(0), None));
    }
}
