//! People who join the unvetted server: linking their account to their record.

mod case;
mod command;
mod dialogue;
mod linking;
mod newcomers;
mod notice;

pub(super) use command::link;
pub(super) use dialogue::{Greet, ReadReplies};
pub(super) use newcomers::CatchUp;
pub use newcomers::Newcomers;

use super::prelude::*;

pub(super) fn register(registry: &mut Registry) {
    registry.buttons.extend([command::LINK, command::UNLINK, notice::NONE_OF_THESE]);
    registry.watchers.push(notice::watch);
    registry
        .job::<CatchUp>()
        .job::<Greet>()
        .job::<ReadReplies>()
        .job::<notice::Escalate>()
        .job::<notice::Revise>();
}

/// Everything about one joiner happens in order.
fn lane_of(user: UserId) -> Option<String> {
    Some(format!("joiner:{user}"))
}
