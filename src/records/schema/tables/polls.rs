//! The polls that find a time for a vetting session.

use super::*;
use crate::domain::polls::MOST_TIMES;

pub(crate) const POLL_OUTCOMES: &[&str] = &["booked", "closed", "expired"];

/// For each of a poll's times, its column and the column of those who can make it.
pub(crate) const POLL_TIMES: [(Column, Column); MOST_TIMES] = {
    use vetting_poll::*;
    [
        (TIME_1, CAN_MAKE_1),
        (TIME_2, CAN_MAKE_2),
        (TIME_3, CAN_MAKE_3),
        (TIME_4, CAN_MAKE_4),
        (TIME_5, CAN_MAKE_5),
        (TIME_6, CAN_MAKE_6),
        (TIME_7, CAN_MAKE_7),
        (TIME_8, CAN_MAKE_8),
        (TIME_9, CAN_MAKE_9),
        (TIME_10, CAN_MAKE_10),
    ]
};

table! {
    /// One row for each `/vetting poll`, with its answers. The bot keeps it.
    vetting_poll: "Vetting_polls", needed by "recovery from a lost server" => VettingPoll, VettingPollId {
        /// Who is to be vetted.
        VETTEES vettees: Vec<PersonId> = fact("bot_vettees", RefList("People"), Bookkeeping);
        /// Who was asked to be on the panel.
        PANEL panel: Vec<PersonId> = fact("bot_panel", RefList("People"), Bookkeeping);
        /// How it ended. It is empty while the poll is open.
        OUTCOME outcome: String = fact("bot_outcome", Choice(POLL_OUTCOMES), Bookkeeping);
        /// The time that was booked.
        BOOKED booked: Option<DateTime<Utc>> = fact("bot_booked", Kind::DateTime, Bookkeeping);
        /// Who has answered, even if no time suits them.
        ANSWERED answered: Vec<PersonId> = fact("bot_answered", RefList("People"), Bookkeeping);
        /// Who could not be asked by DM.
        UNREACHED unreached: Vec<PersonId> = fact("bot_not_reached", RefList("People"), Bookkeeping);
        /// Time 1.
        TIME_1 time_1: Option<DateTime<Utc>> = fact("bot_time_1", Kind::DateTime, Bookkeeping);
        /// Who can make time 1.
        CAN_MAKE_1 can_make_1: Vec<PersonId> = fact("bot_can_make_1", RefList("People"), Bookkeeping);
        /// Time 2.
        TIME_2 time_2: Option<DateTime<Utc>> = fact("bot_time_2", Kind::DateTime, Bookkeeping);
        /// Who can make time 2.
        CAN_MAKE_2 can_make_2: Vec<PersonId> = fact("bot_can_make_2", RefList("People"), Bookkeeping);
        /// Time 3.
        TIME_3 time_3: Option<DateTime<Utc>> = fact("bot_time_3", Kind::DateTime, Bookkeeping);
        /// Who can make time 3.
        CAN_MAKE_3 can_make_3: Vec<PersonId> = fact("bot_can_make_3", RefList("People"), Bookkeeping);
        /// Time 4.
        TIME_4 time_4: Option<DateTime<Utc>> = fact("bot_time_4", Kind::DateTime, Bookkeeping);
        /// Who can make time 4.
        CAN_MAKE_4 can_make_4: Vec<PersonId> = fact("bot_can_make_4", RefList("People"), Bookkeeping);
        /// Time 5.
        TIME_5 time_5: Option<DateTime<Utc>> = fact("bot_time_5", Kind::DateTime, Bookkeeping);
        /// Who can make time 5.
        CAN_MAKE_5 can_make_5: Vec<PersonId> = fact("bot_can_make_5", RefList("People"), Bookkeeping);
        /// Time 6.
        TIME_6 time_6: Option<DateTime<Utc>> = fact("bot_time_6", Kind::DateTime, Bookkeeping);
        /// Who can make time 6.
        CAN_MAKE_6 can_make_6: Vec<PersonId> = fact("bot_can_make_6", RefList("People"), Bookkeeping);
        /// Time 7.
        TIME_7 time_7: Option<DateTime<Utc>> = fact("bot_time_7", Kind::DateTime, Bookkeeping);
        /// Who can make time 7.
        CAN_MAKE_7 can_make_7: Vec<PersonId> = fact("bot_can_make_7", RefList("People"), Bookkeeping);
        /// Time 8.
        TIME_8 time_8: Option<DateTime<Utc>> = fact("bot_time_8", Kind::DateTime, Bookkeeping);
        /// Who can make time 8.
        CAN_MAKE_8 can_make_8: Vec<PersonId> = fact("bot_can_make_8", RefList("People"), Bookkeeping);
        /// Time 9.
        TIME_9 time_9: Option<DateTime<Utc>> = fact("bot_time_9", Kind::DateTime, Bookkeeping);
        /// Who can make time 9.
        CAN_MAKE_9 can_make_9: Vec<PersonId> = fact("bot_can_make_9", RefList("People"), Bookkeeping);
        /// Time 10.
        TIME_10 time_10: Option<DateTime<Utc>> = fact("bot_time_10", Kind::DateTime, Bookkeeping);
        /// Who can make time 10.
        CAN_MAKE_10 can_make_10: Vec<PersonId> = fact("bot_can_make_10", RefList("People"), Bookkeeping);
        /// Fingerprints of the warnings that the secretary saw before sending the poll.
        AGREED agreed: Words = fact("bot_warnings_agreed", Text, Bookkeeping);
        /// The id that its buttons carry.
        KEY key: String = fact("bot_poll_ID", Text, Bookkeeping);
    }
}
