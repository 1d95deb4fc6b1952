//! What families share about a person: finding them, naming them, where they stand, and what is
//! next.

pub mod accountability;
pub mod addresses;
mod clashes;
mod class_alerts;
mod dues;
pub mod erased;
pub mod fields;
mod find;
pub mod flags;
mod history;
pub mod letters;
mod naming;
pub mod national_list;
pub mod next_step;
pub mod notes;
pub mod numbers;
pub mod presence;
pub mod regions;
pub mod reminders;
pub mod roles;
pub mod standing;
pub mod status;
pub mod step;
pub mod vetted_role;
pub mod vetting;

pub use clashes::Appointment;
pub use class_alerts::ClassAlerts;
pub use dues::{DATED_BY_RULE, DuesAsTheyWere, doubt_about_dues};
pub use find::{
    Who, anyone_from_options, by_account, by_accounts, from_options, from_text, member_from_text,
    own_record, suggest_members, suggest_people, suggest_statuses, vetted_caller,
};
pub use history::{screeners_of, status_since, statuses_of};
pub use naming::{
    count, dues_lines, grass_line, identify, mention, mention_by_id, menu_label, name, name_by_id,
    named_notice, status_name, status_name_for_organizers,
};
