//! Telling a caller who was reached, and how.

use super::{Notice, Reach};
use crate::config::BotSettings;
use crate::journal::{BackgroundJob, Journal};
use crate::records::Lookups;
use crate::records::tables::Person;

const BY_DM: &str = "Told by DM";
const BY_EMAIL: &str = "Told by email";
const UNREACHABLE: &str = "⚠️ Could not be reached, so please tell them yourself";
const DO_NOT_CONTACT: &str = "Not contacted, because they asked not to be";
const NOT_ELIGIBLE: &str = "⚠️ Not told, because their status on the roster does not allow it";
const NOT_ON_THE_LIST: &str = "Not contacted, because this bot is limited to a test list";
const NO_LONGER_TRUE: &str = "Not told, because a later change made the message out of date";
const NOT_YET: &str = "Not told yet, and I will keep trying";
const HEADINGS: [&str; 8] = [
    BY_DM,
    BY_EMAIL,
    UNREACHABLE,
    DO_NOT_CONTACT,
    NOT_ELIGIBLE,
    NOT_ON_THE_LIST,
    NO_LONGER_TRUE,
    NOT_YET,
];

/// A notice, with its recipient's name as the caller should see it.
pub(crate) struct NamedNotice {
    pub name: String,
    pub notice: Notice,
    /// The heading under which the recipient is listed if the notice is skipped.
    if_skipped: &'static str,
}

impl NamedNotice {
    pub fn new(
        records: &Lookups,
        settings: &BotSettings,
        person: &Person,
        name: String,
        notice: Notice,
    ) -> Self {
        let if_skipped = if records.is_do_not_contact(person) {
            DO_NOT_CONTACT
        } else if !records.may_receive(person, &notice.eligible()) {
            NOT_ELIGIBLE
        } else if settings.notify_only.is_some() {
            NOT_ON_THE_LIST
        } else {
            NO_LONGER_TRUE
        };
        Self { name, notice, if_skipped }
    }
}

/// Waits for the notices, and returns how each ended. `None` means that it has not gone out yet.
pub(crate) async fn wait_for_reaches(
    journal: &Journal,
    notices: &[NamedNotice],
) -> Vec<Option<Reach>> {
    journal.wait_for_results(&Vec::from_iter(notices.iter().map(|named| named.notice.id()))).await
}

/// Waits for notices, and describes them as [`describe_reaches`] does.
pub(crate) async fn report_reaches(journal: &Journal, notices: &[NamedNotice]) -> String {
    describe_reaches(notices, &wait_for_reaches(journal, notices).await)
}

/// Returns a line for each outcome, with the names that it applies to. Each line begins with a line
/// break.
pub(crate) fn describe_reaches(notices: &[NamedNotice], reaches: &[Option<Reach>]) -> String {
    let mut lines = String::new();
    for heading in HEADINGS {
        let reached = notices.iter().zip(reaches);
        let reached = reached.filter(|(named, reach)| heading_of(named, **reach) == heading);
        let names = Vec::from_iter(reached.map(|(named, _)| named.name.as_str()));
        if !names.is_empty() {
            lines += &format!("\n{heading}: {}", names.join(", "));
        }
    }
    lines
}

fn heading_of(named: &NamedNotice, reach: Option<Reach>) -> &'static str {
    match reach {
        Some(Reach::Dm) => BY_DM,
        Some(Reach::Email) => BY_EMAIL,
        Some(Reach::Unreachable) => UNREACHABLE,
        Some(Reach::Skipped) => named.if_skipped,
        None => NOT_YET,
    }
}
