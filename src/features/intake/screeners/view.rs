//! What messages say of a screener.

use crate::domain::masking::mask;
use crate::domain::typed::clean;
use crate::features::prelude::*;

/// Returns a line for each flag. Each line begins with a line break.
pub fn flags(screener: &Screener) -> String {
    let mut lines = String::new();
    if screener.has_prohibitions() {
        lines += "\n⚠️ **Membership prohibitions:** “Some prohibitions apply”";
    }
    if screener.is_veteran() {
        lines += "\n⚠️ **Military veteran**";
    }
    lines
}

/// Returns the national number, which is shown in full only in the records channels.
pub fn national_number(chapter: &Chapter, caller: &Caller, screener: &Screener) -> Option<String> {
    let number = &clean(screener.national_number());
    if number.is_empty() {
        return None;
    }
    let may_see_it = chapter.settings.discord.channels.is_records(caller.channel);
    Some(if may_see_it { excerpt(number, 30) } else { excerpt(&mask(number), 30) })
}
