//! Who is on the unvetted server, kept in memory for autocomplete.

use std::collections::BTreeMap;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use chrono::{DateTime, Utc};
use parking_lot::RwLock;
use serenity::all::{GuildId, Member, UserId};

/// An account on a server.
#[derive(Debug, Clone)]
pub(crate) struct Newcomer {
    pub user: UserId,
    pub username: String,
    pub display: String,
    pub joined: DateTime<Utc>,
    pub server: GuildId,
}

impl From<&Member> for Newcomer {
    fn from(member: &Member) -> Self {
        Self {
            user: member.user.id,
            username: member.user.name.clone(),
            display: member.display_name().into(),
            joined: member.joined_at.map_or_else(DateTime::default, |joined| *joined),
            server: member.guild_id,
        }
    }
}

/// The accounts on the unvetted server. The list is `None` until it has been fetched from Discord.
#[derive(Clone, Default)]
pub struct Newcomers(Arc<AssertUnwindSafe<RwLock<Option<ByUser>>>>);

type ByUser = BTreeMap<UserId, Newcomer>;

impl Newcomers {
    pub(crate) fn replace_all(&self, present: Vec<Newcomer>) {
        let by_user = present.into_iter().map(|newcomer| (newcomer.user, newcomer)).collect();
        *self.0.write() = Some(by_user);
    }

    pub(crate) fn insert(&self, newcomer: Newcomer) {
        if let Some(all) = self.0.write().as_mut() {
            all.insert(newcomer.user, newcomer);
        }
    }

    pub(crate) fn rename(&self, user: UserId, username: &str) {
        if let Some(newcomer) = self.0.write().as_mut().and_then(|all| all.get_mut(&user)) {
            newcomer.username = username.into();
        }
    }

    pub(crate) fn remove(&self, user: UserId) {
        if let Some(all) = self.0.write().as_mut() {
            all.remove(&user);
        }
    }

    pub(crate) fn select(&self, wanted: impl Fn(&Newcomer) -> bool) -> Vec<Newcomer> {
        let all = self.0.read();
        all.iter().flat_map(BTreeMap::values).filter(|newcomer| wanted(newcomer)).cloned().collect()
    }

    pub(crate) fn get(&self, user: UserId) -> Option<Newcomer> {
        self.0.read().as_ref()?.get(&user).cloned()
    }

    pub(crate) fn has_left(&self, user: UserId) -> bool {
        self.0.read().as_ref().is_some_and(|all| !all.contains_key(&user))
    }
}
