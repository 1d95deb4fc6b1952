//! What the national organization's list says of someone.

use chrono::NaiveDate;
use strum::{AsRefStr, EnumString, VariantNames};

use super::dates::show_day;
use super::matching::fold;

/// Someone's status on the list. Documents store these names.
#[derive(Debug, Clone, Copy, PartialEq, AsRefStr, EnumString, VariantNames)]
#[strum(serialize_all = "lowercase")]
pub enum Standing {
    Active,
    Pending,
    Lapsed,
}

impl Standing {
    /// Reads the various words that national lists use for a standing.
    pub fn on_a_list(word: &str) -> Option<Self> {
        Some(match fold(word).as_str() {
            "active"
            | "current"
            | "member"
            | "m"
            | "good standing"
            | "in good standing"
            | "member in good standing"
            | "paid"
            | "grace"
            | "true"
            | "yes" => Self::Active,
            "pending" | "new" => Self::Pending,
            "lapsed" | "l" | "expired" | "archive" | "archived" | "inactive" | "cancelled"
            | "canceled" | "former" | "disapproved" | "false" | "no" => Self::Lapsed,
            _ => return None,
        })
    }
}

/// How a person's national number on the roster compares with their number on the list.
#[derive(Debug, Clone, Copy, PartialEq, AsRefStr, VariantNames)]
#[strum(serialize_all = "lowercase")]
pub enum NumberOnRoster {
    Same,
    Missing,
    Different,
}

/// Where someone is on the latest list.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Listing {
    Listed {
        standing: Standing,
        until: Option<NaiveDate>,
    },
    /// The person was on an earlier list, but is not on the latest.
    Dropped,
    NotListed,
    /// The roster has neither an address nor a number for the person.
    NothingToMatch,
}

impl Listing {
    /// Reads `People.bot_national_list`. Returns `None` if no list has been imported.
    pub fn parse(cell: &str) -> Option<Self> {
        let (word, until) = cell.split_once(" until ").unwrap_or((cell, ""));
        match word {
            "" => None,
            "dropped" => Some(Self::Dropped),
            "not listed" => Some(Self::NotListed),
            "nothing to match" => Some(Self::NothingToMatch),
            _ => Some(Self::listed(word, until.parse().ok())),
        }
    }

    /// An empty or unknown standing counts as active, because some lists hold only active members.
    pub fn listed(standing: &str, until: Option<NaiveDate>) -> Self {
        Self::Listed { standing: standing.parse().unwrap_or(Standing::Active), until }
    }

    pub fn has_lapsed(self, today: NaiveDate) -> bool {
        let Self::Listed { standing, until } = self else { return false };
        standing == Standing::Lapsed || until.is_some_and(|last_day| last_day < today)
    }

    pub fn describe(self, today: NaiveDate) -> String {
        match self {
            Self::Listed { until: Some(day), .. } if day < today => {
                format!("❌ lapsed on {}", show_day(day))
            }
            Self::Listed { standing: Standing::Lapsed, .. } => "❌ lapsed".into(),
            Self::Listed { standing: Standing::Pending, .. } => "pending".into(),
            Self::Listed { until: Some(day), .. } => format!("✅ a member until {}", show_day(day)),
            Self::Listed { .. } => "✅ a member".into(),
            Self::Dropped => "❌ no longer on the list".into(),
            Self::NotListed => "❌ neither their number nor their address is on the list".into(),
            Self::NothingToMatch => "unknown, because we have no number or address for them".into(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn someone_is_a_member_through_their_last_day_unless_the_list_says_lapsed() {
        let today = "2027-03-14".parse().unwrap();
        let describe = |cell| Listing::parse(cell).map(|listing| listing.describe(today));
        assert_eq!(describe("active until 2027-03-14").unwrap(), "✅ a member until Mar 14 2027");
        assert_eq!(describe("active until 2027-03-13").unwrap(), "❌ lapsed on Mar 13 2027");
        assert_eq!(describe("lapsed until 2099-11-01").unwrap(), "❌ lapsed");
        assert_eq!(describe(""), None);
    }
}
