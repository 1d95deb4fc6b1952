//! The bot's record of its own writes.

use super::*;

table! {
    /// One row for each of the bot's latest changes, by which it knows that they were saved. Please do not edit it.
    receipt: "Bot_receipts", needed by "telling whether a change was saved" {
        /// The UUID of the change. It begins with `void` if the bot called that change off.
        WRITE = column("write_ID", Text, Impersonal).labelled("Change ID")
            .written_by("telling whether a change was saved");
        /// The UUID of the bot's installation.
        INSTALLATION = column("installation_ID", Text, Impersonal).written_by("telling whether a change was saved");
        /// A number that goes up with each change.
        COUNTER = column("counter", Int, Impersonal).written_by("telling whether a change was saved");
        /// When the change was made.
        WRITTEN = column("written_at", Kind::DateTime, Impersonal).written_by("telling whether a change was saved");
    }
}
