//! The ids and tiers of this family's lasting buttons. A message can show a button without
//! importing the code that answers it.

use crate::bot::Route;
use crate::discord::Control;
use crate::domain::status::Status;
use crate::features::prelude::*;

pub const SHOW_PERSON: Route = Route::new("show-person", Tier::Representative);
pub const SHOW_WHOLE_RECORD: Route = Route::new("show-whole-record", Tier::Representative);

pub const SHOW_HISTORY: Route = Route::new("show-history", Tier::Representative);
pub const SUSPEND: Route = Route::new("suspend-form", Tier::Representative);
pub const LIFT: Route = Route::new("lift-suspension", Tier::Representative);
pub const OFFICE: Route = Route::new("office-form", Tier::CentralCommittee);
pub const ERASE: Route = Route::new("erase", Tier::CentralCommittee);
pub const MEND_GRASS_ROLES: Route = Route::new("mend-grass-roles", Tier::Representative);
pub const UNDO_IMPORT: Route = Route::new("undo-import", Tier::CentralCommittee);
pub const SEND_INFORMATION: Route = Route::new("send-information", Tier::Representative);
pub const SHOW_NATIONAL_LIST: Route = Route::new("national-list", Tier::Representative);
pub const COMPARE: Route = Route::new("compare", Tier::Representative);
pub const UNDO_MERGE: Route = Route::new("undo-merge", Tier::Representative);

pub fn undo_import(import: Uuid) -> Control {
    UNDO_IMPORT.control("Undo the import…", Style::Plain, import)
}

pub fn lift(person: &Person) -> Control {
    LIFT.control("Lift the suspension", Style::Plain, person.to_ref())
}

/// Returns the buttons for what the caller can do with a person's record, as `/roster info` shows
/// them.
pub fn actions_on(person: &Person, caller: &Caller) -> Vec<Control> {
    let button = |route: Route, label| route.control(label, Style::Plain, person.to_ref());
    let mut buttons = vec![button(SHOW_HISTORY, "History")];
    if person.is_erased() {
        return buttons;
    }
    if person.is_suspended() {
        buttons.push(lift(person));
    } else if person.status().is_some_and(Status::is_member) {
        buttons.push(button(SUSPEND, "Suspend…"));
    }
    if caller.tier == Some(Tier::CentralCommittee) {
        buttons.extend(person.is_vetted().then(|| button(OFFICE, "Office…")));
        buttons.push(button(ERASE, "Erase…"));
    }
    buttons
}

/// The button that opens someone's record.
pub fn show_person(person: &Person) -> Control {
    let label = format!("Show {} (#{})", people::menu_label(person), person.id);
    SHOW_PERSON.control(&label, Style::Plain, person.to_ref())
}
