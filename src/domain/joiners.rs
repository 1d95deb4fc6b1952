//! What to do next about a joiner: someone who has joined the unvetted server, and whose account
//! must be linked to a person on the roster.

use chrono::{DateTime, TimeDelta, Utc};
use serde::{Deserialize, Serialize};

use super::masking::{emails_in, is_email};
use super::matching::email_keys;
use super::status::Status;
use super::typed::{address, clean};

const ADDRESS_TRIES: u32 = 3;
/// After this long, the bot stops its hourly check for a joiner's DMs, to save calls to Discord.
const REPLIES_AWAITED_FOR: TimeDelta = TimeDelta::days(30);

/// Why a secretary is asked to look at a joiner.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) enum Reason {
    Lookalike,
    DmsClosed,
    Unmatched,
    Silent,
}

/// Where a joiner is now.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Whereabouts {
    Left,
    Linked,
    Unlinked,
}

/// What has happened so far in one joiner's case.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Progress {
    pub opened: DateTime<Utc>,
    /// Why a secretary was last asked about this joiner. It is `None` if none has been asked.
    pub asked_because: Option<Reason>,
    pub has_answered: bool,
    pub has_candidates: bool,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Step {
    Close,
    AskSecretary(Reason),
    Wait,
}

impl Progress {
    /// Decides what to do next. `reason` is a new reason to ask a secretary, if there is any.
    pub fn next_step(&self, whereabouts: Whereabouts, reason: Option<Reason>) -> Step {
        let could_not_answer = self.asked_because == Some(Reason::DmsClosed);
        match reason {
            _ if whereabouts != Whereabouts::Unlinked => Step::Close,
            Some(Reason::Silent) if self.has_answered || could_not_answer => Step::Wait,
            Some(reason) => Step::AskSecretary(reason),
            None if self.has_candidates && self.asked_because.is_none() => {
                Step::AskSecretary(Reason::Lookalike)
            }
            None => Step::Wait,
        }
    }

    pub fn awaits_replies(&self, now: DateTime<Utc>) -> bool {
        self.asked_because != Some(Reason::DmsClosed) && now < self.opened + REPLIES_AWAITED_FOR
    }
}

/// What a joiner's message counts as.
#[derive(Debug, PartialEq)]
pub(crate) enum Reply {
    /// The message has no address. A name in it can suggest a person, but never links the account.
    Words,
    /// The lookup keys of the message's first address. Each such message uses one of the tries.
    Address(Vec<String>),
    OutOfTries,
}

impl Reply {
    pub fn read(text: &str, tries_used: u32) -> Self {
        let cleaned = clean(text);
        let whole = address(text);
        // If the message is only an address, keep its exact spelling, which may be the stored one.
        let sent = if is_email(&whole) { Some(text) } else { emails_in(&cleaned).first().copied() };
        match sent {
            None => Self::Words,
            Some(_) if tries_used >= ADDRESS_TRIES => Self::OutOfTries,
            Some(address) => Self::Address(email_keys(address)),
        }
    }
}

/// Whether the bot may link an account to a person without asking a secretary. The link must not
/// replace an existing account or skip a step of intake.
pub(crate) fn may_link_unasked(has_account: bool, status: Option<&Status>) -> bool {
    !has_account && status.is_some_and(Status::is_advanced_by_link)
}

/// Panelists and vettees belong on the unvetted server.
pub(crate) fn belongs_on_unvetted_server(status: Option<&Status>) -> bool {
    status.is_some_and(|status| status.is_vetted() || *status == Status::ReadyForVetting)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::Reason::*;
    use super::*;

    fn progress(
        asked_because: Option<Reason>,
        has_answered: bool,
        has_candidates: bool,
    ) -> Progress {
        Progress { opened: DateTime::UNIX_EPOCH, asked_because, has_answered, has_candidates }
    }

    #[test]
    fn a_secretary_is_asked_only_when_there_is_something_new() {
        for (case, reason, step) in [
            (progress(None, false, false), None, Step::Wait),
            (progress(None, false, true), None, Step::AskSecretary(Lookalike)),
            (progress(Some(Unmatched), true, true), None, Step::Wait),
            (progress(Some(Lookalike), true, true), Some(Unmatched), Step::AskSecretary(Unmatched)),
            (progress(Some(Lookalike), false, true), Some(Silent), Step::AskSecretary(Silent)),
            (progress(Some(Unmatched), true, false), Some(Silent), Step::Wait),
            (progress(Some(DmsClosed), false, false), Some(Silent), Step::Wait),
        ] {
            assert_eq!(case.next_step(Whereabouts::Unlinked, reason), step, "{case:?} {reason:?}");
            assert_eq!(case.next_step(Whereabouts::Left, reason), Step::Close);
            assert_eq!(case.next_step(Whereabouts::Linked, reason), Step::Close);
        }
    }

    #[test]
    fn replies_are_awaited_for_a_month_from_those_who_can_send_them() {
        let day = |days| DateTime::UNIX_EPOCH + TimeDelta::days(days);
        assert!(progress(Some(Silent), false, false).awaits_replies(day(29)));
        assert!(!progress(Some(Silent), false, false).awaits_replies(day(30)));
        assert!(!progress(Some(DmsClosed), false, false).awaits_replies(day(0)));
    }

    #[test]
    fn only_an_applicant_with_no_account_is_linked_unasked() {
        let linkable = |has_account| -> Vec<&str> {
            let may_link = |name: &&str| may_link_unasked(has_account, Some(&Status::named(name)));
            Status::NAMES.iter().copied().filter(may_link).collect()
        };
        assert_eq!(
            linkable(false),
            ["join backlog", "waiting for donation", "sent vetting invite"]
        );
        assert!(linkable(true).is_empty() && !may_link_unasked(false, None));
    }

    proptest! {
        #![proptest_config(crate::domain::seeded_cases())]

        #[test]
        fn three_addresses_are_looked_up_however_they_are_sent(
            messages in prop::collection::vec("(hi |[a-z]{3}@example\\.org ){0,3}", 0..10),
        ) {
            let mut tries = 0;
            for message in &messages {
                if let Reply::Address(keys) = Reply::read(message, tries) {
                    prop_assert_eq!(&keys[0], &email_keys(emails_in(message)[0])[0]);
                    tries += 1;
                }
            }
            let with_an_address = messages.iter().filter(|message| message.contains('@')).count();
            prop_assert_eq!(tries as usize, with_an_address.min(3));
        }
    }
}
