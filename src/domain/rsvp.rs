//! The states of an RSVP, and the gear that it can ask for.

use super::status::named_enum;

named_enum! {
    /// The organizers' decision on an RSVP. Blank, or a value that we have not met, is pending.
    RsvpStatus {
        Noted = "interest noted",
        Accepted = "accepted",
        Waitlisted = "waitlisted",
        Ignored = "ignored",
        Dropped = "dropped",
    }
}

impl RsvpStatus {
    /// Whether the person must hear of changes. Someone who is ignored does not know it.
    pub fn awaits_news(&self) -> bool {
        *self != Self::Dropped
    }

    /// Whether the organizers still count it.
    pub fn is_live(&self) -> bool {
        !matches!(self, Self::Ignored | Self::Dropped)
    }
}

named_enum! {
    /// Something to borrow.
    Gear {
        Firearm = "firearm",
        Holster = "holster",
        Eyes = "eye protection",
        Ears = "ear protection",
        Unlisted = "other",
    }
}

impl Gear {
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
