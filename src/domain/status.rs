//! The status ladder, from applicant to member.

use strum::{AsRefStr, EnumString, VariantNames};

use super::choices;

/// Where a person stands with the chapter.
#[derive(Debug, Clone, PartialEq, Eq, Hash, AsRefStr, EnumString, VariantNames)]
#[strum(ascii_case_insensitive)]
pub enum Status {
    #[strum(serialize = "join backlog")]
    JoinBacklog,
    #[strum(serialize = "waiting for donation")]
    WaitingForDonation,
    #[strum(serialize = "sent vetting invite")]
    SentVettingInvite,
    #[strum(serialize = "unvetted (ready for vetting)")]
    ReadyForVetting,
    #[strum(serialize = "vetted")]
    Vetted,
    #[strum(serialize = "vetted (left discord)")]
    VettedLeftDiscord,
    #[strum(serialize = "arrears (local)")]
    Arrears,
    #[strum(serialize = "separation (voluntary)")]
    Separated,
    #[strum(serialize = "national roster tbd")]
    NationalRosterTbd,
    #[strum(serialize = "national roster do not contact")]
    DoNotContact,
    #[strum(serialize = "unvetted (inactive or excessive no-show)")]
    Inactive,
    #[strum(serialize = "unvetted (left vetting)")]
    LeftVetting,
    #[strum(serialize = "rejected at vetting")]
    Rejected,
    #[strum(default, transparent)]
    Other(Box<str>),
}

impl Status {
    pub const NAMES: &[&str] = choices::known_names::<Self>();

    pub fn named(name: &str) -> Self {
        choices::parse(name, Self::Other)
    }

    pub fn name(&self) -> &str {
        self.as_ref()
    }

    pub fn is_vetted(&self) -> bool {
        matches!(self, Self::Vetted | Self::VettedLeftDiscord)
    }

    /// On the way in, from the backlog to vetting.
    pub(crate) fn is_applicant(&self) -> bool {
        self.is_advanced_by_link() || *self == Self::ReadyForVetting
    }

    /// Whether a secretary must know of it before this person, under any name, comes further.
    pub(crate) fn is_barred(&self) -> bool {
        matches!(self, Self::Rejected | Self::DoNotContact)
    }

    /// Neither a member nor on the way in any more.
    pub(crate) fn is_out(&self) -> bool {
        self.is_barred() || matches!(self, Self::LeftVetting | Self::Inactive | Self::Separated)
    }

    /// Whether linking a Discord account makes this person ready for vetting.
    pub fn is_advanced_by_link(&self) -> bool {
        matches!(self, Self::JoinBacklog | Self::WaitingForDonation | Self::SentVettingInvite)
    }
}
