//! Whose dues a donation pays.

use super::matching::fold;

/// What identified a donor.
#[derive(
    Debug,
    Clone,
    Copy,
    PartialEq,
    Eq,
    serde::Serialize,
    serde::Deserialize,
    strum::IntoStaticStr,
    strum::EnumString,
    strum::VariantNames,
)]
#[strum(serialize_all = "lowercase")]
pub(crate) enum Clue {
    Email,
    Name,
    /// An earlier donation of the same Open Collective order is linked to the member.
    Order,
}

/// A donor, with the members who have the donor's email address or name.
pub(crate) struct Donor<'a, Member> {
    pub name: &'a str,
    pub is_incognito: bool,
    /// No member is in this list twice.
    pub with_their_email: &'a [Member],
    pub with_their_name: &'a [Member],
}

impl<Member: Copy + PartialEq> Donor<'_, Member> {
    /// Returns the member who made the donation, if the address or the full name leaves no doubt.
    pub fn identify(&self) -> Option<(Member, Clue)> {
        if let [only] = self.with_their_email {
            return Some((*only, Clue::Email));
        }
        // A first name alone is too common, and "Guest" is not a real name.
        let is_full_name = !self.is_incognito && fold(self.name).contains(' ');
        let [only] = self.with_their_name else { return None };
        let email_agrees = self.with_their_email.is_empty() || self.with_their_email.contains(only);
        (is_full_name && email_agrees).then_some((*only, Clue::Name))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_address_decides_and_else_one_full_name() {
        let identify = |name, with_their_email: &[u8], with_their_name: &[u8]| {
            Donor { name, is_incognito: false, with_their_email, with_their_name }.identify()
        };
        assert_eq!(identify("Sam Reed", &[1], &[2]), Some((1, Clue::Email)));
        assert_eq!(identify("Sam Reed", &[], &[2]), Some((2, Clue::Name)));
        assert_eq!(identify("Sam Reed", &[1, 2], &[2]), Some((2, Clue::Name)));
        assert_eq!(identify("Sam Reed", &[1, 3], &[2]), None);
        assert_eq!(identify("Sam Reed", &[], &[1, 2]), None);
        assert_eq!(identify("Sam", &[], &[2]), None);
        let incognito =
            Donor { name: "A B", is_incognito: true, with_their_email: &[], with_their_name: &[2] };
        assert_eq!(incognito.identify(), None);
    }
}
