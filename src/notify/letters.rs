//! The letters: their files, and the placeholders that each may use.

use serde::{Deserialize, Serialize};

/// A template for a message to one person.
#[derive(Debug, Clone, Copy)]
pub enum Letter {
    ScreenerReceived,
    DuesRenewal,
}

/// The letter of a step of intake. The released [`Letter`] cannot gain a variant.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum IntakeLetter {
    DuesRequest,
    VettingInvite,
    Welcome,
    Decline,
}

impl Letter {
    pub(super) fn file(self) -> &'static str {
        match self {
            Self::ScreenerReceived => "intake/screener_received.md",
            Self::DuesRenewal => "intake/dues_renewal.md",
        }
    }

    pub(super) fn placeholders(self) -> &'static [&'static str] {
        match self {
            Self::ScreenerReceived => &["chapter"],
            Self::DuesRenewal => &["chapter", "name", "expiration", "dues_url"],
        }
    }
}

impl IntakeLetter {
    pub const ALL: [Self; 4] =
        [Self::DuesRequest, Self::VettingInvite, Self::Welcome, Self::Decline];

    /// As replies call it.
    pub fn name(self) -> &'static str {
        match self {
            Self::DuesRequest => "dues request",
            Self::VettingInvite => "vetting invite",
            Self::Welcome => "welcome",
            Self::Decline => "decline",
        }
    }

    pub(super) fn file(self) -> &'static str {
        match self {
            Self::DuesRequest => "intake/dues_request.md",
            Self::VettingInvite => "intake/vetting_invite.md",
            Self::Welcome => "intake/welcome.md",
            Self::Decline => "intake/decline.md",
        }
    }

    fn placeholders(self) -> &'static [&'static str] {
        match self {
            Self::DuesRequest | Self::Decline => &["chapter", "name", "dues_url", "screener_url"],
            Self::VettingInvite | Self::Welcome => {
                &["chapter", "name", "dues_url", "screener_url", "invite_url", "invite_expires"]
            }
        }
    }
}

/// `None` for a file that is no letter's.
pub(super) fn placeholders_of(file: &str) -> Option<&'static [&'static str]> {
    let released = [Letter::ScreenerReceived, Letter::DuesRenewal];
    let released = released.map(|letter| (letter.file(), letter.placeholders()));
    let intake = IntakeLetter::ALL.map(|letter| (letter.file(), letter.placeholders()));
    released.into_iter().chain(intake).find(|(its, _)| *its == file).map(|(_, known)| known)
}
