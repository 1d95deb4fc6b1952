//! The letters that the bot sends. Each is declared once, with its file and its placeholders.

use serde::{Deserialize, Serialize};

/// A template for a message to one person.
#[derive(Clone, Copy)]
pub(crate) struct LetterTemplate {
    /// Its path within the templates folder.
    pub(super) file: &'static str,
    pub(super) placeholders: &'static [&'static str],
    /// The text that is used unless the chapter has its own file.
    pub(super) built_in: &'static str,
}

macro_rules! letters {
    ($($name:ident = $file:literal with $($placeholder:ident),*;)*) => {
        $(pub(crate) const $name: LetterTemplate = LetterTemplate {
            file: $file,
            placeholders: &[$(stringify!($placeholder)),*],
            built_in: include_str!(concat!("../../templates/", $file)),
        };)*

        pub(super) const ALL: &[LetterTemplate] = &[$($name),*];
    };
}

letters! {
    SCREENER_RECEIVED = "intake/screener_received.md" with chapter;
    DUES_REQUEST = "intake/dues_request.md" with chapter, name, dues_url, screener_url;
    VETTING_INVITE = "intake/vetting_invite.md"
        with chapter, name, dues_url, screener_url, invite_url, invite_expires;
    WELCOME = "intake/welcome.md"
        with chapter, name, dues_url, screener_url, invite_url, invite_expires;
    DECLINE = "intake/decline.md" with chapter, name, dues_url, screener_url;
    DUES_RENEWAL = "intake/dues_renewal.md" with chapter, name, expiration, dues_url;
    ARREARS = "intake/arrears.md" with chapter, name, expiration, dues_url;
    SUSPENSION = "roster/suspension.md" with chapter, name, until;
    SUSPENSION_LIFTED = "roster/suspension_lifted.md" with chapter, name;
    CHAPTER_INFORMATION = "roster/chapter_information.md" with chapter, name, dues_url, screener_url;
    INVITATION_TO_APPLY = "roster/invitation_to_apply.md" with chapter, screener_url;
}

/// A letter that is a step of intake. The journal stores these names.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum IntakeLetter {
    DuesRequest,
    VettingInvite,
    Welcome,
    Decline,
}

impl IntakeLetter {
    pub const ALL: [Self; 4] =
        [Self::DuesRequest, Self::VettingInvite, Self::Welcome, Self::Decline];

    /// Returns the letter's name, as replies show it.
    pub fn name(self) -> &'static str {
        match self {
            Self::DuesRequest => "dues request",
            Self::VettingInvite => "vetting invite",
            Self::Welcome => "welcome",
            Self::Decline => "decline",
        }
    }

    pub fn template(self) -> LetterTemplate {
        match self {
            Self::DuesRequest => DUES_REQUEST,
            Self::VettingInvite => VETTING_INVITE,
            Self::Welcome => WELCOME,
            Self::Decline => DECLINE,
        }
    }
}
