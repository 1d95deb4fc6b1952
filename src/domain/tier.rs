//! Who may do what.

/// A caller's rank. Each tier includes those below it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Tier {
    Anyone,
    Vetted,
    Organizer,
    Representative,
    CentralCommittee,
}

impl std::fmt::Display for Tier {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(match self {
            Self::Anyone => "Anyone",
            Self::Vetted => "Vetted",
            Self::Organizer => "Organizer",
            Self::Representative => "Representative",
            Self::CentralCommittee => "Central Committee",
        })
    }
}
