//! The column constants and row types that were released. Nothing in the crate uses them, and they
//! never gain a member: a new column is declared only in `tables`.
#![allow(deprecated)]

use chrono::{DateTime, NaiveDate, Utc};
use chrono_tz::Tz;

use super::cells::{Field, FromCell, Snowflake, Words};
use super::row::{Record, Row, RowReader};
use super::tables::{self, Table};
use crate::domain::money::Cents;
use crate::domain::rsvp::RsvpStatus;
use crate::domain::status::Status;
use crate::records::released::Cached;
use crate::records::released::sealed::Indexed;

macro_rules! released_columns {
    ($($table:ident: $($column:ident),*;)*) => {$(
        pub mod $table {
            pub use super::tables::$table::{TABLE, $($column),*};
        }
    )*};
}

macro_rules! released_rows {
    ($($table:ident => $row:ident, $row_id:ident { $($column:ident $field:ident: $type:ty,)* })*) => {$(
        row_id!($row_id of $row);

        #[derive(Debug, Clone, PartialEq)]
        pub struct $row {
            pub id: $row_id,
            $(#[doc(hidden)] #[deprecated = "use the method of this name"] pub $field: $type,)*
        }

        impl $row {
            $(pub fn $field(&self) -> <$type as Field>::View<'_> {
                self.$field.view()
            })*
        }

        impl Row for $row {
            type Id = $row_id;
            const TABLE: Table = $table::TABLE;

            fn id(&self) -> $row_id {
                self.id
            }

            fn decode(row: &RowReader) -> Self {
                Self::converted(&Row::decode(row))
            }
        }

        impl Cached for $row {}

        impl Indexed for $row {
            type Stored = tables::$row;

            fn converted(row: &tables::$row) -> Self {
                Self {
                    id: $row_id(row.id.0),
                    $($field: FromCell::from_cell(row.cell(&$table::$column), Tz::UTC),)*
                }
            }
        }
    )*};
}

released_columns! {
    person: HANDLE, COMMON_HANDLE, STATUS, ACCOUNT, KEY, OTHER_NAMES, ALIASES, INITIAL_EMAIL,
        PREFERRED_EMAIL, NEWSLETTER_EMAIL, EMAIL_MASK, EMAIL_KEYS, NATIONAL_NUMBER,
        NATIONAL_NUMBER_MASK, NATIONAL_NUMBER_CHECK, REFERRED_BY, REFERRAL_CONFIRMED, CONTACT_NOTES,
        NOTES, REGION_ROLES, CLASS_ALERTS, CLASS_ALERT_REGIONS, VETTING_SINCE, VETTING_SINCE_DAY,
        DAYS_WAITING, SESSION_DAY, LAST_POLL_ANSWER, MIA, LAST_EFFECTIVE, DUES_EXPIRATION,
        DUES_CURRENT, ATTENDED, INSTRUCTED, EVENTS_STAFFED, TOG_DATES, IS_TOG, LAST_P1, LAST_P2,
        LAST_D1, LAST_D2, LAST_R1, LAST_R2, LAST_TTT, LAST_KATON, TOOK_P1, TOOK_P2, TAUGHT_P1,
        TAUGHT_P2, CLASSES_ATTENDED, CLASSES_FACILITATED, LAST_ACTIVE_EVENT, REGIONS_ATTENDED,
        USUAL_REGION, BUDDY, BUDDY_ASSIGNED, BUDDY_ACK, CAPACITY, REMAINING_CAPACITY, PAIR_LINE;
    status_action: PERSON, STATUS, EFFECTIVE;
    account: USERNAME, SNOWFLAKE, DISPLAY, JOINED, SERVER, PERSON, OFFICER_ROLES;
    event: TITLE, STARTS, DURATION, REGION, KINDS, LOCATION, PREREQS, COUNTS_FOR_TOG, CAPACITY,
        CANCELLED, NOTES, INSTRUCTORS, ASSISTANTS, GREETERS, MEDICS, ATTENDEES, GUESTS, ATTENDANCE,
        GRASS_TOUCHERS, THREAD, POST, PINNED, SERIES, KEY;
    rsvp: EVENT, PERSON, STATUS, GEAR, NOTES, GUESTS, SUBMITTED_NAME, SUBMITTED_EVENT, CREATED;
    location: NICKNAME, URL, DEFAULT_FOR;
    screener: EMAIL, HANDLE, REGION, NATIONAL_NUMBER, REFERRED, WHY_JOIN, PROHIBITIONS, CREATED,
        PERSON, PROCESSED;
    session: STARTS, VETTEES, PANEL, NO_SHOWS, NOTES, VETTEE_KEYS;
    session_notes: PERSON, SESSION, NOTES;
    prevetting_notes: PERSON, NOTES;
    availability: PERSON, PROVIDED_ON, NOTES;
    donation: NAME, PERSON, AMOUNT, KIND, PAID, EFFECTIVE, DURATION, EXPIRES, REFUNDED,
        TRANSACTION, ORDER, FREQUENCY, CURRENCY, NOTES, RECEIPT, MONTH, KEPT, CONTRIBUTION, KEY;
    officer_role: PERSON, ROLE, ENDS;
    region_role: PERSON, REGION;
    region_capacity: REGION, REMAINING;
    toucher: PERSON, LAPSED;
    feedback: TEXT, PERSON, USERNAME, SENT;
}

released_rows! {
    person => Person, PersonId {
        HANDLE handle: String, COMMON_HANDLE common_handle: String, STATUS status: Option<Status>,
        ACCOUNT account: Option<AccountId>, KEY key: String, ALIASES aliases: Words,
        INITIAL_EMAIL initial_email: String, PREFERRED_EMAIL preferred_email: String,
        NEWSLETTER_EMAIL newsletter_email: String, EMAIL_MASK masked_email: String,
        EMAIL_KEYS email_keys: String, NATIONAL_NUMBER national_number: String,
        NATIONAL_NUMBER_MASK masked_national_number: String,
        REFERRED_BY referred_by: Option<PersonId>, NOTES notes: String,
        REGION_ROLES regions: Words, VETTING_SINCE vetting_since: Option<DateTime<Utc>>,
        VETTING_SINCE_DAY vetting_since_day: Option<NaiveDate>,
        DAYS_WAITING days_waiting: Option<i64>, SESSION_DAY session_day: Option<NaiveDate>,
        MIA missing_in_action: bool, DUES_EXPIRATION dues_expiration: Option<NaiveDate>,
        DUES_CURRENT dues_current: Option<bool>, TOG_DATES tog_dates: String,
        IS_TOG is_tog: Option<bool>, LAST_P1 last_p1: Option<NaiveDate>,
        LAST_P2 last_p2: Option<NaiveDate>, LAST_D1 last_d1: Option<NaiveDate>,
        LAST_D2 last_d2: Option<NaiveDate>, LAST_R1 last_r1: Option<NaiveDate>,
        LAST_R2 last_r2: Option<NaiveDate>, LAST_TTT last_ttt: Option<NaiveDate>,
        LAST_KATON last_katon: Option<NaiveDate>, LAST_ACTIVE_EVENT last_active: Option<EventId>,
        REGIONS_ATTENDED regions_attended: String, USUAL_REGION usual_region: String,
        BUDDY buddy: Option<PersonId>, REMAINING_CAPACITY remaining_capacity: Option<i64>,
        PAIR_LINE pair_line: String,
    }
    status_action => StatusAction, StatusActionId {
        PERSON person: Option<PersonId>, STATUS status: Option<Status>,
        EFFECTIVE effective: Option<DateTime<Utc>>,
    }
    account => Account, AccountId {
        USERNAME username: String, SNOWFLAKE snowflake: Snowflake,
        OFFICER_ROLES officer_roles: Words,
    }
    event => Event, EventId {
        STARTS starts: Option<DateTime<Utc>>, REGION region: String, KINDS kinds: Words,
        LOCATION location: String, PREREQS prereqs: Words, COUNTS_FOR_TOG counts_for_tog: bool,
        CAPACITY capacity: Option<i64>, CANCELLED cancelled: bool, NOTES notes: String,
        INSTRUCTORS instructors: Vec<PersonId>, ASSISTANTS assistants: Vec<PersonId>,
        GREETERS greeters: Vec<PersonId>, MEDICS medics: Vec<PersonId>,
        ATTENDEES attendees: Vec<PersonId>, GUESTS guests: String,
        GRASS_TOUCHERS grass_touchers: Vec<PersonId>, THREAD thread: Snowflake,
        POST post: Snowflake, PINNED pinned: Snowflake, KEY key: String,
    }
    rsvp => Rsvp, RsvpId {
        EVENT event: Option<EventId>, PERSON person: Option<PersonId>, STATUS status: RsvpStatus,
        GEAR gear: Words, NOTES notes: Box<str>, GUESTS guests: Box<str>,
        SUBMITTED_NAME submitted_name: Box<str>, SUBMITTED_EVENT submitted_event: Box<str>,
        CREATED created: Option<DateTime<Utc>>,
    }
    location => Location, LocationId {
        NICKNAME nickname: String, URL url: String, DEFAULT_FOR default_for: Words,
    }
    screener => Screener, ScreenerId {
        EMAIL email: String, HANDLE handle: String, REGION region: String,
        NATIONAL_NUMBER national_number: String, REFERRED referred: String,
        WHY_JOIN why_join: String, PROHIBITIONS prohibitions: Words,
        CREATED created: Option<DateTime<Utc>>, PERSON person: Option<PersonId>,
    }
    session => Session, SessionId {
        STARTS starts: Option<DateTime<Utc>>, VETTEES vettees: Vec<PersonId>,
        PANEL panel: Vec<PersonId>, NO_SHOWS no_shows: Vec<PersonId>,
    }
    donation => Donation, DonationId {
        NAME name: String, PERSON person: Option<PersonId>, AMOUNT amount: Option<Cents>,
        KIND kind: String, PAID paid: Option<DateTime<Utc>>,
        EFFECTIVE effective: Option<NaiveDate>, DURATION days: Option<i64>,
        EXPIRES expires: Option<NaiveDate>, REFUNDED refunded: bool,
        TRANSACTION transaction: String, NOTES notes: String, KEY key: String,
    }
    region_capacity => RegionCapacity, RegionCapacityId {
        REGION region: String, REMAINING remaining: Option<i64>,
    }
}
