//! The ids and tiers of this family's lasting buttons. A message can show a button without
//! importing the code that answers it.

use crate::bot::Route;
use crate::discord::Control;
use crate::features::prelude::*;

pub const SHOW_PERSON: Route = Route::new("show-person", Tier::Representative);
pub const SHOW_WHOLE_RECORD: Route = Route::new("show-whole-record", Tier::Representative);

/// The button that opens someone's record.
pub fn show_person(person: &Person) -> Control {
    let label = format!("Show {} (#{})", people::menu_label(person), person.id);
    SHOW_PERSON.control(&label, Style::Plain, person.to_ref())
}
