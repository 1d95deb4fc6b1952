//! Pure rules: no I/O and no clock.

pub(crate) mod allowance;
mod choices;
pub mod dates;
pub(crate) mod donors;
pub mod dues;
pub(crate) mod duplicates;
pub(crate) mod eligible;
pub(crate) mod fingerprints;
pub(crate) mod history;
pub(crate) mod joiners;
pub mod masking;
pub mod matching;
pub mod mentions;
pub mod money;
pub(crate) mod names_in_text;
pub(crate) mod national;
pub mod numbers;
pub mod order_note;
pub(crate) mod polls;
pub(crate) mod recurrence;
pub(crate) mod referral;
mod released;
pub(crate) mod renewals;
pub mod rsvp;
pub(crate) mod seats;
pub mod status;
pub mod tier;
pub(crate) mod traces;
pub(crate) mod typed;
pub(crate) mod when;

/// Makes proptest use the same cases on every run, so that a failure can be repeated.
#[cfg(test)]
pub(crate) fn seeded_cases() -> proptest::test_runner::Config {
    use proptest::test_runner::{Config, RngSeed};
    Config {
        cases: 512,
        rng_seed: RngSeed::Fixed(7),
        failure_persistence: None,
        ..Config::default()
    }
}
