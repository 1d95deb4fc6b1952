//! What is next for someone, and whose move it is.

use chrono::{DateTime, TimeDelta, Utc};

use super::letters::{self, INVITE_PLACEHOLDER, Progress};
use super::status_since;
use super::statuses_of;
use super::step::{self, Step};
use super::vetted_role::WAITING_GRANT;
use super::{flags, presence, vetting};
use crate::bot::Call;
use crate::bot::Chapter;
use crate::bot::Reader;
use crate::discord::{INVITE_LASTS, Message, Style};
use crate::domain::status::Status;
use crate::error::Result;
use crate::notify::IntakeLetter;
use crate::records::Referable;
use crate::records::tables::{Person, person};

/// For this long after a vetting decision, the bot still offers its letter and a buddy.
pub const RECENT: TimeDelta = TimeDelta::days(30);

#[derive(Clone, Copy, PartialEq)]
pub enum Mover {
    Secretary,
    Applicant,
    Buddy,
    Nobody,
}

pub struct NextStep {
    pub mover: Mover,
    /// What the mover is to do. It is empty if nothing is due.
    what: String,
    /// The buttons that a secretary can press, with the main button first.
    pub steps: Vec<Step>,
}

/// Returns `text`, followed by the person's next step and its buttons.
pub fn after(reader: &Reader, text: impl Into<Message>, person: &Person) -> Result<Message> {
    let mut message = text.into();
    // The reply still says what was done, even if an unreadable cell hides the next step.
    let Some(next) = reader.if_readable(|| NextStep::of(reader, person)).transpose()? else {
        return Ok(message);
    };
    if !next.what.is_empty() {
        message.content += &format!("\nNext: {}.", next.describe());
    }
    let mut buttons = step::buttons(&next.steps, person);
    // If it is not a secretary's move, a button is highlighted only if it sends a letter.
    let is_a_letter =
        next.steps.first().is_some_and(|step| IntakeLetter::ALL.map(Step::sending).contains(step));
    if next.mover != Mover::Secretary && !is_a_letter {
        buttons = next.steps.iter().map(|step| step.button(person, Style::Plain)).collect();
    }
    Ok(message.with_all(buttons))
}

/// Ends the dialog with `text`, and with what is now next for the person.
pub async fn reply(call: &Call, text: String, person: &Person) -> Result<()> {
    let look = |reader: &Reader| match reader.records.by_ref(&person.to_ref()) {
        Some(person) => after(reader, text.clone(), &person),
        None => Ok(text.clone().into()),
    };
    call.dialog.show(&call.read_back(look).await?).await
}

impl NextStep {
    pub fn of(reader: &Reader, person: &Person) -> Result<Self> {
        if person.is_erased() {
            return Ok(Self::nothing(&[]));
        }
        let mut next = Self::by_status(reader, person)?;
        if !person.is_applicant()
            && let Some((starts, _)) = vetting::session_to_leave(reader, person)
        {
            next.mover = Mover::Secretary;
            next.what = format!("takes them out of their session on {}", reader.show(starts));
            next.steps.insert(0, Step::LeaveSession);
        }
        Ok(next)
    }

    fn by_status(reader: &Reader, person: &Person) -> Result<Self> {
        let has_paid = || person.dues_current() == Some(true);
        Ok(match person.status() {
            Some(status) if status.is_applicant() && flags::is_do_not_contact(reader, person) => {
                let what = "decides whether to go on, since a record that may be theirs says “do not contact”";
                Self::new(Mover::Secretary, what, &[Step::MarkLeftVetting])
            }
            Some(Status::JoinBacklog | Status::WaitingForDonation) if has_paid() => {
                Self::to_send(reader, person, IntakeLetter::VettingInvite)?
            }
            Some(Status::JoinBacklog) => Self::to_send(reader, person, IntakeLetter::DuesRequest)?,
            Some(Status::WaitingForDonation) => Self::awaiting_dues(reader, person)?,
            Some(Status::SentVettingInvite) => Self::awaiting_join(reader, person)?,
            Some(Status::ReadyForVetting) => Self::awaiting_vetting(reader, person)?,
            Some(Status::Vetted) => Self::onboarding(reader, person)?,
            Some(Status::Rejected) if is_recent(reader, status_since(reader, person.id)) => {
                match letters::progress(reader, person, IntakeLetter::Decline)? {
                    // Not every rejection is meant to get a letter.
                    Progress::NotSent => Self::nothing(&[Step::SendDecline]),
                    Progress::Sent(..) => Self::nothing(&[]),
                    _ => Self::to_send(reader, person, IntakeLetter::Decline)?,
                }
            }
            Some(Status::LeftVetting | Status::Inactive)
                if presence::is_on_unvetted_server(reader, person) =>
            {
                Self::nothing(&[Step::MarkReady, Step::QueueAgain])
            }
            Some(Status::LeftVetting | Status::Inactive) => Self::nothing(&[Step::QueueAgain]),
            _ => Self::nothing(&[]),
        })
    }

    /// Returns a phrase such as `a secretary sends the dues request`.
    pub fn describe(&self) -> String {
        match self.mover {
            Mover::Secretary => format!("a secretary {}", self.what),
            Mover::Applicant => format!("they {}", self.what),
            Mover::Buddy => format!("their buddy {}", self.what),
            Mover::Nobody => self.what.clone(),
        }
    }

    fn new(mover: Mover, what: impl Into<String>, steps: &[Step]) -> Self {
        Self { mover, what: what.into(), steps: steps.to_vec() }
    }

    fn nothing(steps: &[Step]) -> Self {
        Self::new(Mover::Nobody, "", steps)
    }

    fn to_send(reader: &Reader, person: &Person, letter: IntakeLetter) -> Result<Self> {
        let name = letter.name();
        let send = [Step::sending(letter)];
        Ok(match letters::progress(reader, person, letter)? {
            Progress::NotSent => Self::new(Mover::Secretary, format!("sends the {name}"), &send),
            Progress::Failed(_) => Self::new(
                Mover::Secretary,
                format!("sends the {name} again, since it failed"),
                &send,
            ),
            Progress::OnItsWay => Self::new(Mover::Nobody, format!("the {name} goes out"), &[]),
            Progress::Sent(..) if letter == IntakeLetter::VettingInvite => {
                Self::awaiting_join(reader, person)?
            }
            Progress::Sent(..) => Self::new(Mover::Applicant, "pay their dues", &[]),
        })
    }

    fn awaiting_dues(reader: &Reader, person: &Person) -> Result<Self> {
        match letters::progress(reader, person, IntakeLetter::DuesRequest)? {
            // Someone may have asked them by hand.
            Progress::NotSent => {
                Ok(Self::new(Mover::Applicant, "pay their dues", &[Step::SendDuesRequest]))
            }
            _ => Self::to_send(reader, person, IntakeLetter::DuesRequest),
        }
    }

    fn awaiting_join(reader: &Reader, person: &Person) -> Result<Self> {
        if presence::is_on_unvetted_server(reader, person) {
            let what = "marks them ready, since they are on the unvetted server";
            return Ok(Self::new(Mover::Secretary, what, &[Step::MarkReady]));
        }
        let join = "join the unvetted server";
        Ok(match letters::progress(reader, person, IntakeLetter::VettingInvite)? {
            Progress::NotSent => Self::new(Mover::Applicant, join, &[Step::SendInvite]),
            Progress::Sent(at, _) if reader.now() < at + INVITE_LASTS => {
                Self::new(Mover::Applicant, join, &[Step::SendInviteAgain])
            }
            Progress::Sent(..) => {
                let steps = [Step::SendInviteAgain, Step::MarkInactive];
                Self::new(Mover::Secretary, "renews their invite, which has run out", &steps)
            }
            _ => Self::to_send(reader, person, IntakeLetter::VettingInvite)?,
        })
    }

    fn awaiting_vetting(reader: &Reader, person: &Person) -> Result<Self> {
        let sessions = vetting::sessions_of(reader, person);
        let kept = sessions.iter().filter(|(_, session)| !session.no_shows().contains(&person.id));
        let latest = kept.map(|(starts, _)| *starts).next_back();
        if latest.is_some_and(|starts| starts <= reader.now())
            && latest >= status_since(reader, person.id)
        {
            return Ok(Self::new(
                Mover::Secretary,
                "records how their session went",
                &[Step::RecordOutcome],
            ));
        }
        if presence::left_at(reader, person)?.is_some() {
            let steps = [Step::MarkLeftVetting, Step::SendInviteAgain];
            return Ok(Self::new(
                Mover::Secretary,
                "decides what to do, since they have left the server",
                &steps,
            ));
        }
        Ok(if let Some(starts) = latest.filter(|starts| *starts > reader.now()) {
            Self::new(
                Mover::Applicant,
                format!("come to their session on {}", reader.show(starts)),
                &[Step::LeaveSession],
            )
        } else if vetting::poll_of(reader, person)?.is_some() {
            Self::new(Mover::Secretary, "books a time once the poll is answered", &[Step::ShowPoll])
        } else if person.missing_in_action() {
            Self::new(Mover::Secretary, "finds a time", &[Step::FindTime, Step::MarkInactive])
        } else {
            Self::new(Mover::Secretary, "finds a time", &[Step::FindTime])
        })
    }

    fn onboarding(reader: &Reader, person: &Person) -> Result<Self> {
        if presence::left_at(reader, person)?.is_some() {
            let steps = [Step::MarkLeftDiscord, Step::MarkSeparated];
            return Ok(Self::new(
                Mover::Secretary,
                "decides what to do, since they have left the server",
                &steps,
            ));
        }
        if !is_new_member(reader, person) {
            return Ok(Self::nothing(&[]));
        }
        let next = match person.buddy() {
            None if reader.records.can_write(person::BUDDY) => {
                Self::new(Mover::Secretary, "chooses a buddy", &[Step::ChooseBuddy])
            }
            Some(_) if awaits_buddy(reader, person) => {
                Self::new(Mover::Buddy, "answers", &[Step::BuddyAgreed, Step::ChooseBuddy])
            }
            _ => Self::nothing(&[]),
        };
        let letter = IntakeLetter::Welcome;
        let needs_a_way_in = reader.templates.uses(letter, INVITE_PLACEHOLDER)
            && reader.marks.contains(WAITING_GRANT, &person.to_ref())?;
        let mut first = match letters::progress(reader, person, letter)? {
            Progress::NotSent | Progress::Failed(_) => Self::to_send(reader, person, letter)?,
            Progress::Sent(at, _) if needs_a_way_in && reader.now() >= at + INVITE_LASTS => {
                let what = "renews their invite to this server, which has run out";
                Self::new(Mover::Secretary, what, &[Step::SendWelcomeAgain])
            }
            _ => return Ok(next),
        };
        first.steps.extend(next.steps);
        Ok(first)
    }
}

/// Whether they were first vetted a short while ago. Someone back from arrears is not new.
pub fn is_new_member(reader: &Reader, person: &Person) -> bool {
    let history = statuses_of(reader, person.id);
    let first = history.iter().find(|action| action.status().is_some_and(Status::is_vetted));
    is_recent(reader, first.and_then(|action| action.effective()))
}

/// Whether they have a buddy who has not yet agreed.
pub fn awaits_buddy(reader: &Reader, person: &Person) -> bool {
    person.buddy().is_some()
        && reader.records.can_write(person::BUDDY_ACK)
        && !person.buddy_agreed()
}

fn is_recent(chapter: &Chapter, moment: Option<DateTime<Utc>>) -> bool {
    moment.is_some_and(|moment| chapter.now() - moment < RECENT)
}
