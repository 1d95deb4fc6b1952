//! Making and naming Discord threads, keeping them open, and posting in an organizer thread.

pub mod keep_open;
pub mod provisional;
pub mod questions;
pub mod rename;
pub mod thread;

use crate::features::prelude::*;

pub(super) fn register(registry: &mut Registry) {
    registry
        .on_gateway_event(keep_open::on_gateway_event)
        .job::<keep_open::KeepThreadsOpen>()
        .job::<questions::AskAgain>()
        .job::<rename::RenameThread>()
        .job::<thread::AddToThread>()
        .job::<thread::LeaveThread>()
        .mark(questions::OPEN)
        .mark(rename::LAST_NAME)
        .mark(rename::RENAMES)
        .mark(provisional::NAMES_TRIED)
        .job::<provisional::RemoveStrayThreads>();
}
