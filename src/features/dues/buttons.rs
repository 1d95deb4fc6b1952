//! The ids and tiers of this family's lasting buttons. A message can show a button without
//! importing the code that answers it.

use crate::bot::Route;
use crate::discord::Control;
use crate::features::prelude::*;

/// Its argument is the donation whose order's later charges are to follow it.
pub const LINK_LATER: Route = Route::new("link-later-charges", Tier::Representative);
/// The argument of both buttons is a part of a split donation.
pub const SPLIT_LATER: Route = Route::new("split-later-charges", Tier::Representative);
pub const STOP_SPLITTING: Route = Route::new("stop-splitting", Tier::Representative);
/// Its argument is `donation:person`.
pub const LINK: Route = Route::new("link-gift", Tier::Representative);
pub const CHOOSE_MEMBER: Route = Route::new("choose-member-for-gift", Tier::Representative);
/// Its argument is `since:member`, with `since` in Unix seconds.
pub const RESTACK: Route = Route::new("restack", Tier::Representative);
pub const SET_DATE: Route = Route::new("date-donation", Tier::Representative);
pub const RESTACK_IMPORT: Route = Route::new("restack-import", Tier::Representative);
pub const COUNT_AS_DUES: Route = Route::new("count-as-dues", Tier::Representative);
pub const REVIEW_OTHER_MONEY: Route = Route::new("review-other-money", Tier::Representative);
pub const SAME: Route = Route::new("same-gift", Tier::Representative);
pub const DIFFERENT: Route = Route::new("other-gift", Tier::Representative);
pub const SAME_FOR_EXACT: Route = Route::new("same-exact-donations", Tier::Representative);
pub const SEVERAL_IN_ARREARS: Route = Route::new("arrears-for-several", Tier::Representative);
/// Its argument is the person, or is empty for a choice among everyone in arrears.
pub const ARREARS_LETTER: Route = Route::new("arrears-letter", Tier::Representative);
pub const RESTORE: Route = Route::new("restore-member", Tier::Representative);

pub fn set_date(donation: &Donation) -> Control {
    SET_DATE.control("Set its effective date", Style::Primary, donation.to_ref())
}
