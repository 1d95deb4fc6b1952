//! The kinds of change that are recorded in the `Bot_history` table.

use strum::{AsRefStr, VariantNames};

/// The history stores these names.
#[derive(Debug, Clone, Copy, PartialEq, Eq, AsRefStr, VariantNames)]
#[strum(serialize_all = "lowercase")]
pub enum Topic {
    Status,
    /// The day on which a suspension is to be reviewed.
    Suspension,
    Identity,
    Office,
    Dues,
    /// A credit for a class that was taken elsewhere.
    Class,
    Merge,
    Erasure,
}
