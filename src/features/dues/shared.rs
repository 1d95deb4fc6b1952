//! What every part of this family uses.

use crate::features::prelude::*;

/// Every write to the donations holds this lock, because each donation's effective date depends on
/// the others.
pub const LOCK: &str = "donations";

/// Someone who is typing a row in Grist gets this long to finish it.
pub const TIME_TO_TYPE: TimeDelta = TimeDelta::minutes(10);

/// The lifetime of a mark about a donation.
pub const WHILE_DONATION_EXISTS: Lifetime<RowRef<Donation>, Reader> =
    Lifetime::While(|reader, donation| Ok(reader.records.by_ref(donation).is_some()));

pub fn donations_channel(chapter: &Chapter) -> Option<ChannelId> {
    chapter.settings.discord.channels.donations.value
}

/// Has a message posted in the donations channel, if there is one.
pub fn tell_treasurer(chapter: &Chapter, batch: &mut Batch, message: impl Into<Message>) {
    if let Some(channel) = donations_channel(chapter) {
        batch.enqueue(&Post::new(channel, message));
    }
}

/// Whether a donation is news, or history that gets no notice.
#[derive(Clone, Copy, PartialEq)]
pub enum Occasion {
    News,
    History,
}
