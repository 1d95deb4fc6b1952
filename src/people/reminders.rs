//! The reminders that someone can turn off. News of a change always reaches them.

use crate::bot::{Reader, Route};
use crate::discord::Style;
use crate::domain::tier::Tier;
use crate::notify::Notice;
use crate::records::tables::{Person, REMINDERS, person};

/// The button that turns a reminder off, whatever the person's status. Its argument is the name of
/// a [`Reminder`].
pub const STOP: Route = Route::new("stop-reminders", Tier::Anyone);

/// These are in the order of [`REMINDERS`].
#[derive(Clone, Copy, PartialEq)]
pub enum Reminder {
    Events,
    Vetting,
    Dues,
}

impl Reminder {
    pub const ALL: [Self; 3] = [Self::Events, Self::Vetting, Self::Dues];

    /// Returns the word that Grist stores and that members type.
    pub fn name(self) -> &'static str {
        REMINDERS[self as usize]
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|kind| kind.name().eq_ignore_ascii_case(name))
    }

    /// Returns the end of a sentence such as “You get a reminder …”.
    pub fn occasion(self) -> &'static str {
        match self {
            Self::Events => "before an event",
            Self::Vetting => "before a vetting session",
            Self::Dues => "when your dues are about to run out",
        }
    }

    pub fn is_wanted_by(self, person: &Person) -> bool {
        !person.reminders_off().iter().any(|name| Self::named(name) == Some(self))
    }

    /// Adds the button that turns this kind off, if the document can store that.
    pub fn with_a_way_to_stop(self, reader: &Reader, notice: Notice) -> Notice {
        match reader.records.can_write(person::REMINDERS_OFF) {
            true => {
                notice.stopped_by(STOP.control("Stop these reminders", Style::Plain, self.name()))
            }
            false => notice,
        }
    }
}
