//! Who may receive each kind of message.

use serde::{Deserialize, Serialize};

use super::status::Status;

/// Every message to a person declares who may receive it. The journal stores the variants' names.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Eligible {
    /// Vetted members. This is for a location, a seat, or the name of an applicant or a newcomer.
    Members,
    /// People who have not left, and have not been turned away or suspended.
    StillWithUs,
    /// Anyone who is not suspended. This is for news that something of their own has ended or
    /// moved.
    AnyoneConcerned,
    /// People whose status has one of these names. This is for a letter about that status.
    At(Vec<String>),
}

impl Eligible {
    pub fn at(statuses: &[Status]) -> Self {
        Self::At(statuses.iter().map(|status| status.name().into()).collect())
    }

    pub fn admits(&self, status: Option<&Status>) -> bool {
        let is = |test: fn(&Status) -> bool| status.is_some_and(test);
        match self {
            Self::Members => is(Status::is_vetted),
            Self::StillWithUs => !is(Status::is_out) && !is(Status::is_suspended),
            Self::AnyoneConcerned => !is(Status::is_suspended),
            Self::At(names) => status
                .is_some_and(|it| names.iter().any(|name| name.eq_ignore_ascii_case(it.name()))),
        }
    }
}
