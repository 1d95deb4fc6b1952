//! The ids and tiers of this family's lasting buttons. A message can show a button without
//! importing the code that answers it.

use crate::bot::Route;
use crate::discord::Control;
use crate::features::prelude::*;
use crate::people::step;
use crate::people::step::POLL_FORM_ROUTE;

/// The argument of both buttons is `account:person`.
pub const LINK_ACCOUNT: Route = Route::new("link-joiner", Tier::Representative);
pub const UNLINK_ACCOUNT: Route = Route::new("unlink-joiner", Tier::Representative);
pub const NONE_OF_THESE: Route = Route::new("not-these", Tier::Representative);
pub const AGREE_TO_BE_BUDDY: Route = Route::new("buddy-ack", Tier::Vetted);
pub const DECLINE_TO_BE_BUDDY: Route = Route::new("buddy-no", Tier::Anyone);
/// Its argument is `newcomer:buddy`.
pub const ASSIGN_BUDDY: Route = Route::new("assign-buddy", Tier::Representative);
pub const DECLINE_SCREENER: Route = Route::new("decline-screener", Tier::Representative);
/// Its argument is `screener:person`.
pub const LINK_SCREENER: Route = Route::new("link-screener", Tier::Representative);
pub const PROCESS_SCREENER: Route = Route::new("process-screener", Tier::Representative);
pub const CONFIRM_REFERRAL: Route = Route::new("referred", Tier::Anyone);
pub const DENY_REFERRAL: Route = Route::new("not-referred", Tier::Anyone);
pub const STEP: Route = Route::new(step::ROUTE, Tier::Representative);
/// Its argument is the session's code, from `vetting::find::code`.
pub const CANCEL_SESSION: Route = Route::new("cancel-session", Tier::Representative);
pub const PASSED: Route = Route::new("passed", Tier::Representative);
pub const REJECTED: Route = Route::new("rejected", Tier::Representative);
/// Its argument is the session's start, in Unix seconds.
pub const CANNOT_COME: Route = Route::new("cannot-come", Tier::Anyone);
/// The argument of both buttons is `second:person`, with the session's start in Unix seconds.
pub const NO_SHOW: Route = Route::new("missed-session", Tier::Representative);
pub const UNDO_NO_SHOW: Route = Route::new("came-to-session", Tier::Representative);
/// Its argument is `poll:choice`, where the choice is a time's number, `all` or `none`.
pub const VOTE: Route = Route::new("vote", Tier::Anyone);
pub const VOTE_FOR_SOMEONE: Route = Route::new("vote-for", Tier::Representative);
/// Its argument is `poll:second`, so that it books the time which its label showed.
pub const BOOK: Route = Route::new("book-poll", Tier::Representative);
pub const CLOSE_POLL: Route = Route::new("close-poll", Tier::Representative);
pub const POLL_FORM: Route = Route::new(POLL_FORM_ROUTE, Tier::Representative);

pub fn process(screener: &Screener) -> Control {
    PROCESS_SCREENER.control("Process", Style::Primary, screener.to_ref())
}

/// The same button for a message that lists several screeners.
pub fn process_by_number(screener: &Screener) -> Control {
    PROCESS_SCREENER.control(&format!("Process #{}", screener.id), Style::Plain, screener.to_ref())
}

pub fn link_screener(screener: &Screener, person: &Person) -> Control {
    let label = format!("Same person as {}", people::menu_label(person));
    LINK_SCREENER.control(
        &label,
        Style::Plain,
        format!("{}:{}", screener.to_ref(), person.to_ref()),
    )
}
