//! What families share about a person: finding them, naming them, and their status and role.

mod class_alerts;
mod dues;
mod find;
mod naming;
pub mod status;
pub mod vetted_role;

pub use class_alerts::ClassAlerts;
pub use dues::doubt_about_dues;
pub use find::{by_account, by_accounts, from_options, from_text, suggest_people, vetted_caller};
pub use naming::{
    dues_lines, grass_line, mention, mention_by_id, menu_label, name, name_by_id, named_notice,
    status_name,
};
