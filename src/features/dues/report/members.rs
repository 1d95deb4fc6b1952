//! How the members stood on a day.

use chrono::Datelike;

use crate::domain::status::Status;
use crate::features::prelude::*;
use crate::people::standing::{ends_of_dues, statuses_by};

/// The numbers of members on a day. A member is anyone who was then vetted, in arrears or
/// suspended.
#[derive(Default)]
pub struct Members {
    pub paid_up: usize,
    /// Their dues ran out in that year, and were not renewed.
    pub lapsed: usize,
    /// Their dues ran out in an earlier year, or they have none on record.
    pub long_unpaid: usize,
    /// Those who were first vetted in that year, whether or not they stayed.
    pub new: usize,
}

impl Members {
    pub fn on(reader: &Reader, day: NaiveDate, donations: &[Arc<Donation>]) -> Self {
        let dues_end = ends_of_dues(reader, day, donations);
        let is_member = |action: &Arc<StatusAction>| action.status().is_some_and(Status::is_member);
        let mut members = Self::default();
        for history in statuses_by(reader, day).values() {
            let joined =
                history.iter().find(|action| is_member(action)).and_then(|it| it.effective());
            members.new +=
                usize::from(joined.is_some_and(|at| reader.day_of(at).year() == day.year()));
            let Some(member) = history.last().filter(|it| is_member(it)).and_then(|it| it.person())
            else {
                continue;
            };
            match dues_end.get(&member) {
                Some(end) if *end > day => members.paid_up += 1,
                Some(end) if end.year() == day.year() => members.lapsed += 1,
                _ => members.long_unpaid += 1,
            }
        }
        members
    }
}
