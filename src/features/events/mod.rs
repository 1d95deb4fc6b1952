//! `/event` and `/rsvp`: an event from its creation to its attendance.

mod attendance;
mod buttons;
mod changes;
mod choosing;
mod creating;
mod follow_ups;
mod own_page;
mod posts;
mod rsvps;
mod rules;
mod staff;
mod tasks;
mod threads;
mod views;

use self::attendance::{checkin, grass, log_attendance, one_member};
use self::creating::{new, repeat};
use self::posts::{edit, info, publish};
use crate::features::prelude::*;

const ATTENDANCE: Group = Group { path: "event attendance", about: "Record who came" };
const GRASS: Group = Group { path: "member tog", about: "Touchers of Grass" };

pub(super) fn register(registry: &mut Registry) {
    registry.commands("event", [new::new(), publish::post(), info::info(), edit::edit()]);
    changes::register(registry);
    registry.commands("event", [repeat::repeat()]);
    staff::register(registry);
    registry
        .commands("event", [checkin::checkin()])
        .subgroup(
            ATTENDANCE,
            [log_attendance::multi_add(), one_member::add(), one_member::remove()],
        )
        .subgroup(GRASS, [grass::add(), grass::remove(), grass::info()]);
    rsvps::register(registry);
    posts::register(registry);
    attendance::register(registry);
    follow_ups::register(registry);
    threads::register(registry);
    views::register(registry);
    rules::register(registry);
    registry.on_own_page(own_page::section).tasks(Tier::Organizer, tasks::find_all);
}
