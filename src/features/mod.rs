//! What the bot does, in a folder for each family. No family imports another.

pub(crate) mod dues;
pub mod events;
mod intake;
pub mod members;
pub mod meta;
mod prelude;
mod released;
pub mod roster;

#[allow(deprecated)]
pub use released::*;

use crate::bot::{self, Group};

/// The top-level commands, in the order of `/pssbot help`. Several families can add commands to one
/// group.
const GROUPS: &[Group] = &[
    Group { path: "event", about: "Create and run events" },
    Group { path: "rsvp", about: "RSVP to events, and decide on RSVPs" },
    Group { path: "member", about: "Members' records" },
    Group { path: "roster", about: "Take in applicants, and keep the roster" },
    Group { path: "onboard", about: "Pair new members with buddies" },
    Group { path: "vetting", about: "Schedule vetting, and record how it went" },
    Group { path: "donation", about: "Donations and dues" },
    Group { path: "treasurer", about: "Keep dues current" },
    Group { path: "pssbot", about: "Help and feedback" },
];

/// Returns the registry of everything that the families offer.
pub fn registry() -> bot::Registry {
    let mut registry = bot::Registry::new(GROUPS);
    registry.recheck::<crate::people::DuesAsTheyWere>();
    members::register(&mut registry);
    roster::register(&mut registry);
    events::register(&mut registry);
    intake::register(&mut registry);
    dues::register(&mut registry);
    meta::register(&mut registry);
    registry
}

#[cfg(test)]
mod tests {
    use crate::domain::tier::Tier;

    /// An email turns each button of its message into a link, so each button needs a page.
    #[test]
    fn every_button_that_a_member_can_press_has_a_page() {
        let registry = super::registry();
        let for_members =
            Vec::from_iter(registry.buttons.iter().filter(|it| it.tier < Tier::Organizer));
        assert!(for_members.len() > 10);
        for button in for_members {
            let has_a_page = registry.actions.iter().any(|it| it.button.route == button.route);
            assert!(has_a_page, "register {} with `members_button`", button.route);
        }
    }
}
