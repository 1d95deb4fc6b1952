//! Pure rules: no I/O and no clock.

pub mod dates;
pub mod dues;
pub mod masking;
pub mod matching;
pub mod money;
pub mod numbers;
pub mod rsvp;
pub mod status;
pub mod tier;
