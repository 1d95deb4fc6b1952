//! Saving what the servers hold, so that a test can go on where an older bot left off.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::state::{Channel, Member, User};
use super::{FakeDiscord, ScheduledEvent};

#[derive(Serialize, Deserialize)]
struct Saved {
    users: BTreeMap<u64, User>,
    /// Each with its guild and its user.
    members: Vec<((u64, u64), Member)>,
    channels: BTreeMap<u64, Channel>,
    scheduled_events: BTreeMap<u64, ScheduledEvent>,
    last_id: u64,
}

impl FakeDiscord {
    /// The accounts, channels and lasting messages. Files and nonces are left out.
    pub fn save(&self) -> serde_json::Result<Value> {
        let state = self.state();
        let mut channels = state.channels.clone();
        for channel in channels.values_mut() {
            channel.messages.retain(|_, message| !message.ephemeral);
        }
        serde_json::to_value(Saved {
            users: state.users.clone(),
            members: state.members.clone().into_iter().collect(),
            channels,
            scheduled_events: state.scheduled_events.clone(),
            last_id: state.last_id,
        })
    }

    /// Replaces them with what [`Self::save`] gave.
    pub fn restore(&self, saved: Value) -> serde_json::Result<()> {
        let saved: Saved = serde_json::from_value(saved)?;
        let mut state = self.state();
        state.users = saved.users;
        state.members = saved.members.into_iter().collect();
        state.channels = saved.channels;
        state.scheduled_events = saved.scheduled_events;
        state.last_id = saved.last_id;
        Ok(())
    }
}
