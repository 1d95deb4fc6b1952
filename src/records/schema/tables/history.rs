//! Who changed what about whom, and what is left of those who were erased.

use super::*;
use crate::domain::history::Topic;
use strum::VariantNames as _;

const HISTORY: &str = "/roster history and suspend";

table! {
    /// One row for each change that the bot made to someone's standing, identity, offices or dues. Only an owner can edit it.
    history_entry: "Bot_history", needed by "/roster history and suspend" => HistoryEntry, HistoryEntryId {
        /// When the change was made.
        AT at: Option<DateTime<Utc>> = column("changed_at", Kind::DateTime, Kept).labelled("When")
            .written_by(HISTORY);
        /// Whose record was changed.
        PERSON = column("person", Ref("People"), Derived)
            .computed("People.lookupOne(person_id=$person_ID) if $person_ID else None")
            .reading(&[person::KEY, PERSON_KEY]).read_by("reading the history in Grist");
        /// What was changed.
        TOPIC topic: String = column("topic", Choice(Topic::VARIANTS), Kept).labelled("What")
            .written_by(HISTORY);
        /// What it became, such as the new status. It never holds a name, an address or a note.
        DETAIL detail: String = column("detail", Text, Kept).written_by(HISTORY);
        /// The officer or member who made the change. It is empty if the bot acted by itself.
        AUTHOR = column("changed_by", Ref("People"), Derived)
            .computed("People.lookupOne(person_id=$changed_by_ID) if $changed_by_ID else None")
            .reading(&[person::KEY, AUTHOR_KEY]).read_by("reading the history in Grist");
        /// The command that made the change.
        COMMAND command: String = column("command", Text, Bookkeeping).written_by(HISTORY);
        /// The reason that was given, with each name replaced by that person's UUID. Editors cannot read it.
        REASON reason: String = column("reason", Text, Remarks).written_by(HISTORY);
        /// The UUID of the person whose record was changed.
        PERSON_KEY person_key: String = column("person_ID", Text, Whose("Changes to your record"))
            .written_by(HISTORY).indexed();
        /// The UUID of whoever made the change, or their Discord id if they are not on the roster.
        AUTHOR_KEY author_key: String = column("changed_by_ID", Text, Author).written_by(HISTORY);
        /// The UUID of the donation, if the change was to one.
        DONATION_KEY donation_key: String = column("donation_ID", Text, Bookkeeping).written_by(HISTORY);
    }
}

table! {
    /// One row, which keeps erased people from being imported again. Please do not edit it.
    erased: "Bot_erased", needed by "/roster erase" => Erased, ErasedId {
        /// Keyed fingerprints of the names and addresses of everyone who was erased, all mixed together.
        FINGERPRINTS fingerprints: Names = column("fingerprints", Text, Bookkeeping).written_by("/roster erase");
    }
}
