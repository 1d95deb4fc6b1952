//! The buttons that move a person on. Any family may show one, and intake carries it out.

use strum::{AsRefStr, EnumString};

use crate::discord::{Control, Style};
use crate::notify::IntakeLetter;
use crate::records::Referable;
use crate::records::tables::Person;

/// The route of a step's button. Its argument is `step:person`.
pub const ROUTE: &str = "step";
/// The route of **Find a time**. Its argument is the person.
pub const POLL_FORM_ROUTE: &str = "poll-form";

/// The names are in the ids of lasting buttons, so they stay as they are.
#[derive(Debug, Clone, Copy, PartialEq, AsRefStr, EnumString)]
#[strum(serialize_all = "kebab-case")]
pub enum Step {
    SendDuesRequest,
    SendInvite,
    SendInviteAgain,
    SendWelcome,
    SendWelcomeAgain,
    SendDecline,
    FindTime,
    ShowPoll,
    LeaveSession,
    RecordOutcome,
    ChooseBuddy,
    BuddyAgreed,
    QueueAgain,
    MarkReady,
    MarkInactive,
    MarkLeftVetting,
    MarkLeftDiscord,
    MarkSeparated,
    GiveRoleBack,
}

impl Step {
    pub fn sending(letter: IntakeLetter) -> Self {
        match letter {
            IntakeLetter::DuesRequest => Self::SendDuesRequest,
            IntakeLetter::VettingInvite => Self::SendInvite,
            IntakeLetter::Welcome => Self::SendWelcome,
            IntakeLetter::Decline => Self::SendDecline,
        }
    }

    pub fn label(self) -> &'static str {
        match self {
            Self::SendDuesRequest => "Send the dues request",
            Self::SendInvite => "Send the vetting invite",
            Self::SendInviteAgain => "Send the invite again",
            Self::SendWelcome => "Send the welcome",
            Self::SendWelcomeAgain => "Send the welcome again",
            Self::LeaveSession => "Take out of the session",
            Self::SendDecline => "Send the decline",
            Self::FindTime => "Find a time",
            Self::ShowPoll => "Show the poll",
            Self::RecordOutcome => "Record the outcome",
            Self::ChooseBuddy => "Choose a buddy",
            Self::BuddyAgreed => "The buddy has agreed",
            Self::QueueAgain => "Queue them again",
            Self::MarkReady => "Ready for vetting",
            Self::MarkInactive => "Mark as inactive",
            Self::MarkLeftVetting => "Take off the queue",
            Self::MarkLeftDiscord => "Still a member",
            Self::MarkSeparated => "No longer a member",
            Self::GiveRoleBack => "Give the role back",
        }
    }

    pub fn button(self, person: &Person, style: Style) -> Control {
        self.labelled(self.label(), person, style)
    }

    /// Returns the step's button with the person's name on it, for a message about several people.
    pub fn button_with_name(self, person: &Person, style: Style) -> Control {
        self.labelled(&format!("{}: {}", self.label(), super::menu_label(person)), person, style)
    }

    fn labelled(self, label: &str, person: &Person, style: Style) -> Control {
        let id = match self {
            Self::FindTime => format!("{POLL_FORM_ROUTE}:{}", person.to_ref()),
            _ => format!("{ROUTE}:{}:{}", self.as_ref(), person.to_ref()),
        };
        Control::Button { id, label: label.into(), style }
    }
}

/// Returns a button for each step, with the first highlighted.
pub fn buttons(steps: &[Step], person: &Person) -> Vec<Control> {
    let style = |index| if index == 0 { Style::Primary } else { Style::Plain };
    steps.iter().enumerate().map(|(index, step)| step.button(person, style(index))).collect()
}
