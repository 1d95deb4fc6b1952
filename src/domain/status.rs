//! The status ladder, from applicant to member.

/// Declares an enum whose variants are stored in Grist under fixed names, and which keeps a name
/// that it has not met.
macro_rules! named_enum {
    ($(#[$doc:meta])* $enum:ident { $($variant:ident = $name:literal,)* }) => {
        $(#[$doc])*
        #[derive(Debug, Clone, PartialEq, Eq)]
        pub enum $enum {
            $($variant,)*
            Other(Box<str>),
        }

        impl $enum {
            pub const NAMES: &[&str] = &[$($name),*];

            pub fn named(name: &str) -> Self {
                match name.trim() {
                    $(name if name.eq_ignore_ascii_case($name) => Self::$variant,)*
                    name => Self::Other(name.into()),
                }
            }

            pub fn name(&self) -> &str {
                match self {
                    $(Self::$variant => $name,)*
                    Self::Other(name) => name,
                }
            }
        }
    };
}
pub(super) use named_enum;

named_enum! {
    /// Where a person stands with the chapter.
    Status {
        JoinBacklog = "join backlog",
        WaitingForDonation = "waiting for donation",
        SentVettingInvite = "sent vetting invite",
        ReadyForVetting = "unvetted (ready for vetting)",
        Vetted = "vetted",
        VettedLeftDiscord = "vetted (left discord)",
        Arrears = "arrears (local)",
        Separated = "separation (voluntary)",
        NationalRosterTbd = "national roster tbd",
        DoNotContact = "national roster do not contact",
        Inactive = "unvetted (inactive or excessive no-show)",
        LeftVetting = "unvetted (left vetting)",
        Rejected = "rejected at vetting",
    }
}

impl Status {
    pub fn is_vetted(&self) -> bool {
        matches!(self, Self::Vetted | Self::VettedLeftDiscord)
    }

    /// Whether linking a Discord account makes this person ready for vetting.
    pub fn is_advanced_by_link(&self) -> bool {
        matches!(self, Self::JoinBacklog | Self::WaitingForDonation | Self::SentVettingInvite)
    }
}
