//! The status ladder, from applicant to member.

use strum::{AsRefStr, EnumString, VariantNames};

use super::choices;

/// The released enum cannot gain a variant, so this status is held in `Other`.
const SUSPENDED: &str = "suspended";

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

    /// The statuses that are offered in a document which `grist init` creates.
    pub(crate) const CHOICES: &[&str] = &{
        let mut names = [SUSPENDED; Self::NAMES.len() + 1];
        names.split_at_mut(Self::NAMES.len()).0.copy_from_slice(Self::NAMES);
        names
    };

    pub(crate) fn suspended() -> Self {
        Self::Other(SUSPENDED.into())
    }

    pub fn named(name: &str) -> Self {
        choices::parse(name, Self::Other)
    }

    pub fn name(&self) -> &str {
        self.as_ref()
    }

    pub fn is_vetted(&self) -> bool {
        matches!(self, Self::Vetted | Self::VettedLeftDiscord)
    }

    pub(crate) fn is_suspended(&self) -> bool {
        self.name().trim().eq_ignore_ascii_case(SUSPENDED)
    }

    /// Whether the person belongs to the chapter, in good standing or not.
    pub(crate) fn is_member(&self) -> bool {
        self.is_vetted() || *self == Self::Arrears || self.is_suspended()
    }

    /// Whether the person belongs to the chapter, or has left it voluntarily.
    pub(crate) fn is_or_was_a_member(&self) -> bool {
        self.is_member() || *self == Self::Separated
    }

    /// Whether this status stops a person from acting as an officer, whatever their Discord roles.
    pub(crate) fn bars_from_office(&self) -> bool {
        self.is_barred() || *self == Self::Separated || self.is_suspended()
    }

    /// A change to a status with a higher number raises someone's standing.
    pub(crate) fn rank(&self) -> u8 {
        match self {
            _ if self.is_out() || self.is_suspended() => 0,
            Self::JoinBacklog => 2,
            Self::WaitingForDonation => 3,
            Self::SentVettingInvite => 4,
            Self::ReadyForVetting => 5,
            Self::Arrears => 6,
            Self::VettedLeftDiscord => 7,
            Self::Vetted => 8,
            _ => 1,
        }
    }

    /// When two records are merged, the status with the higher number is the one that matters more.
    pub(crate) fn weight_in_a_merge(&self) -> u8 {
        match self {
            Self::DoNotContact => 12,
            Self::Rejected => 11,
            _ if self.is_suspended() => 10,
            _ if self.is_member() => 9,
            _ => self.rank(),
        }
    }

    /// Whether this status stays after a merge, although the other record has a newer one. A member
    /// who applies again is still a member, but one who has left since is not.
    pub(crate) fn prevails_over_newer(&self, newer: &Self) -> bool {
        self.weight_in_a_merge() > newer.weight_in_a_merge()
            && (*newer != Self::Separated || self.bars_from_office())
    }

    /// Whether the person is at any step of applying, from the backlog to vetting.
    pub(crate) fn is_applicant(&self) -> bool {
        self.is_advanced_by_link() || *self == Self::ReadyForVetting
    }

    /// Whether the person was rejected or must not be contacted. A secretary must be told of this
    /// before the person gets any further, under any name.
    pub(crate) fn is_barred(&self) -> bool {
        matches!(self, Self::Rejected | Self::DoNotContact)
    }

    /// Whether the person has left, dropped out of applying, or been turned away.
    pub(crate) fn is_out(&self) -> bool {
        self.is_barred() || matches!(self, Self::LeftVetting | Self::Inactive | Self::Separated)
    }

    /// Whether linking a Discord account makes this person ready for vetting.
    pub fn is_advanced_by_link(&self) -> bool {
        matches!(self, Self::JoinBacklog | Self::WaitingForDonation | Self::SentVettingInvite)
    }
}
