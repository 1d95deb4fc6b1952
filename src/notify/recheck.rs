//! Checking a notice again as it is sent. It may have waited hours for Discord or the mail server.

use serde::{Deserialize, Serialize};
use serde_json::Value as Json;

use super::Notice;
use crate::error::Result;
use crate::records::Lookups;

/// The facts that a notice reports, as the journal stores them. Only the family that made the
/// notice can read `data`.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Premise {
    pub kind: String,
    pub data: Json,
}

/// What is to become of a notice, now that it is about to be sent.
pub(crate) enum Verdict {
    StillTrue,
    /// The notice is sent with the subject, message and eligibility of this newer notice.
    Reworded(Box<Notice>),
    NoLongerTrue,
}

impl Verdict {
    pub fn true_if(holds: bool) -> Self {
        if holds { Self::StillTrue } else { Self::NoLongerTrue }
    }
}

/// Converts the notice that would be written now. `None` means that there is nothing to send.
impl From<Option<Notice>> for Verdict {
    fn from(notice: Option<Notice>) -> Self {
        notice.map_or(Self::NoLongerTrue, |notice| Self::Reworded(notice.into()))
    }
}

pub(crate) type Judge = Box<dyn Fn(&Lookups, &Premise) -> Result<Verdict> + Send + Sync>;
