//! The ids and tiers of this family's lasting buttons. A message can show a button without
//! importing the code that answers it.

use crate::bot::Route;
use crate::discord::Control;
use crate::features::prelude::*;

pub const ADD_TO_CALENDAR: Route = Route::new("calendar", Tier::Vetted);
pub const TELL_THEM: Route = Route::new("tell-change", Tier::Organizer);
/// Anyone may stop their class alerts, even if they are no longer in good standing.
pub const STOP_CLASS_ALERTS: Route = Route::new("stop-class-alerts", Tier::Anyone);
pub const EVERYONE_CAME: Route = Route::new("everyone-came", Tier::Organizer);
pub const CHOOSE_ATTENDANCE: Route = Route::new("choose-attendance", Tier::Organizer);
pub const ACCEPT: Route = Route::new("accept", Tier::Organizer);
pub const WAITLIST: Route = Route::new("waitlist", Tier::Organizer);
pub const TAKE_SEAT: Route = Route::new("take-seat", Tier::Vetted);
pub const PASS_SEAT: Route = Route::new("pass-seat", Tier::Anyone);
pub const OFFER_SEATS: Route = Route::new("offer-seats", Tier::Organizer);
pub const WAIVE_PREREQS: Route = Route::new("waive-prerequisites", Tier::Organizer);
pub const RSVP: Route = Route::new("rsvp", Tier::Vetted);
pub const RSVP_IS_OF: Route = Route::new("rsvp-is-of", Tier::Organizer);
pub const RSVP_IS_MINE: Route = Route::new("rsvp-is-mine", Tier::Vetted);
/// Anyone may withdraw, even if they are no longer in good standing.
pub const WITHDRAW: Route = Route::new("withdraw", Tier::Anyone);
/// Anyone may step down, even if they are no longer in good standing.
pub const STEP_DOWN: Route = Route::new("step-down", Tier::Anyone);
pub const VOLUNTEER: Route = Route::new("volunteer", Tier::Vetted);
pub const CONFIRM_VOLUNTEER: Route = Route::new("staff-yes", Tier::Organizer);
pub const DECLINE_VOLUNTEER: Route = Route::new("staff-no", Tier::Organizer);
pub const FREE_PLACE: Route = Route::new("free-place", Tier::Organizer);
pub const KEEP_PLACE: Route = Route::new("keep-place", Tier::Organizer);

pub fn withdraw(event: &Event) -> Control {
    WITHDRAW.control("Withdraw", Style::Plain, event.to_ref())
}

pub fn step_down(event: &Event) -> Control {
    STEP_DOWN.control("Can't make it", Style::Plain, event.to_ref())
}

pub fn volunteer(event: &Event) -> Control {
    VOLUNTEER.control("I can do it", Style::Plain, event.to_ref())
}

pub fn decide(rsvp: &Rsvp) -> [Control; 2] {
    [
        ACCEPT.control("Accept", Style::Primary, rsvp.to_ref()),
        WAITLIST.control("Waitlist", Style::Plain, rsvp.to_ref()),
    ]
}

pub fn answer_volunteer(offer: &str) -> [Control; 2] {
    [
        CONFIRM_VOLUNTEER.control("Confirm", Style::Primary, offer),
        DECLINE_VOLUNTEER.control("Decline", Style::Plain, offer),
    ]
}
