//! The states of an RSVP, and the gear that it can ask for.

use strum::{AsRefStr, EnumString, VariantNames};

use super::choices;

/// The organizers' decision on an RSVP. A blank status means that they have not decided yet.
#[derive(Debug, Clone, PartialEq, Eq, Hash, AsRefStr, EnumString, VariantNames)]
#[strum(ascii_case_insensitive)]
pub enum RsvpStatus {
    #[strum(serialize = "interest noted")]
    Noted,
    #[strum(serialize = "accepted")]
    Accepted,
    #[strum(serialize = "waitlisted")]
    Waitlisted,
    #[strum(serialize = "ignored")]
    Ignored,
    #[strum(serialize = "dropped")]
    Dropped,
    #[strum(default, transparent)]
    Other(Box<str>),
}

impl RsvpStatus {
    pub const NAMES: &[&str] = choices::known_names::<Self>();

    /// The released enum cannot gain a variant, so this status is held in `Other`.
    pub(crate) const DECLINED: &str = "declined";
    pub(crate) const CHOICES: &[&str] =
        &["interest noted", "accepted", "waitlisted", "ignored", "dropped", Self::DECLINED];

    pub fn named(name: &str) -> Self {
        match choices::parse(name, Self::Other) {
            Self::Other(own) if own.eq_ignore_ascii_case(Self::DECLINED) => Self::declined(),
            status => status,
        }
    }

    /// The organizers have said no, and the member has been told.
    pub(crate) fn declined() -> Self {
        Self::Other(Self::DECLINED.into())
    }

    pub(crate) fn is_declined(&self) -> bool {
        self.name() == Self::DECLINED
    }

    pub fn name(&self) -> &str {
        self.as_ref()
    }

    /// Whether nobody has reviewed the RSVP.
    pub(crate) fn is_blank(&self) -> bool {
        self.name().is_empty()
    }

    /// Whether the organizers have yet to decide on the RSVP.
    pub(crate) fn is_undecided(&self) -> bool {
        *self == Self::Noted || self.is_blank()
    }

    /// Whether the person must be told of changes to the event. That includes someone whose RSVP is
    /// ignored, because they were never told that it is.
    pub fn awaits_news(&self) -> bool {
        *self != Self::Dropped && !self.is_declined()
    }

    /// If a person has several RSVPs for one event, the RSVP with the lowest precedence counts.
    pub(crate) fn precedence(&self) -> u8 {
        match self {
            Self::Accepted => 0,
            Self::Waitlisted => 1,
            _ if self.is_live() => 2,
            Self::Ignored => 3,
            _ => 4,
        }
    }

    /// Whether the RSVP is still in play: it has not been dropped, declined or ignored.
    pub fn is_live(&self) -> bool {
        self.awaits_news() && *self != Self::Ignored
    }
}

/// Something to borrow.
#[derive(Debug, Clone, PartialEq, Eq, AsRefStr, EnumString, VariantNames)]
#[strum(ascii_case_insensitive)]
pub enum Gear {
    #[strum(serialize = "firearm")]
    Firearm,
    #[strum(serialize = "holster")]
    Holster,
    #[strum(serialize = "eye protection")]
    Eyes,
    #[strum(serialize = "ear protection")]
    Ears,
    #[strum(serialize = "other")]
    Unlisted,
    #[strum(default, transparent)]
    Other(Box<str>),
}

impl Gear {
    pub const NAMES: &[&str] = choices::known_names::<Self>();

    pub fn named(name: &str) -> Self {
        choices::parse(name, Self::Other)
    }

    pub fn name(&self) -> &str {
        self.as_ref()
    }

    pub fn symbol(&self) -> &'static str {
        match self {
            Self::Firearm => "🔫",
            Self::Holster => "🪣",
            Self::Eyes => "🥽",
            Self::Ears => "👂",
            Self::Unlisted | Self::Other(_) => "❓",
        }
    }
}
