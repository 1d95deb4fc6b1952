//! Pure rules: no I/O and no clock.

pub mod dates;
pub mod dues;
pub mod masking;
pub mod matching;
pub mod mentions;
pub mod money;
pub mod numbers;
pub mod order_note;
pub mod rsvp;
pub mod status;
pub mod tier;
