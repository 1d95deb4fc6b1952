//! Looking at the servers, and at what the bot asked of them.

use serde_json::Value;

use super::{
    FakeDiscord, LoggedRequest, Message, ScheduledEvent,
    state::{Channel, ChannelKind},
    world::{self, BOT_USER, MAIN_GUILD},
};

/// A thread or a forum post.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Thread {
    /// Its id, which a forum post's first message shares.
    pub id: u64,
    /// Its title.
    pub name: String,
    /// Whether it is archived.
    pub archived: bool,
    /// Whether it is locked.
    pub locked: bool,
    /// Whether only those invited can see it.
    pub private: bool,
    /// The forum tags on it.
    pub tags: Vec<u64>,
}

/// A channel or a thread on either server.
#[derive(Clone, Debug)]
pub struct Place {
    /// Its id.
    pub id: u64,
    /// Its name, without `#`.
    pub name: String,
    /// The channel that holds it, if it is a thread.
    pub parent: Option<u64>,
}

/// An account other than the bot's.
#[derive(Clone, Debug)]
pub struct Person {
    /// Its id.
    pub id: u64,
    /// Its unique name.
    pub username: String,
    /// The name that it chose to show.
    pub display: String,
    /// The servers that it is on.
    pub guilds: Vec<u64>,
    /// The names of its roles on the main server, highest first.
    pub roles: Vec<&'static str>,
}

/// A point in time, for [`FakeDiscord::messages_since`]. The default is the beginning.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cursor(u64);

/// A lasting message that the bot posted or edited.
#[derive(Clone, Debug)]
pub struct Change {
    /// The message as it is now.
    pub message: Message,
    /// `#name`, or `DM to @username`.
    pub place: String,
    /// Whether it was there before, and has only been edited.
    pub edited: bool,
}

fn heading(channel: &Channel) -> String {
    let prefix = if channel.kind == ChannelKind::Dm { "DM to @" } else { "#" };
    format!("{prefix}{}", channel.name)
}

impl FakeDiscord {
    /// The account with this username.
    pub fn user_named(&self, username: &str) -> Option<u64> {
        self.state().user_named(username)
    }

    /// The roles that `user` holds on the main server.
    pub fn roles_of(&self, user: u64) -> Vec<u64> {
        self.state()
            .members
            .get(&(MAIN_GUILD, user))
            .map(|member| member.roles.clone())
            .unwrap_or_default()
    }

    /// Every account but the bot's.
    pub fn people(&self) -> Vec<Person> {
        let state = self.state();
        let others = state.users.iter().filter(|(id, _)| **id != BOT_USER);
        let people = others.map(|(&id, user)| {
            let held = state.members.get(&(MAIN_GUILD, id)).map_or(&[][..], |member| &member.roles);
            let roles = world::ROLES.iter().rev().filter(|(role, _)| held.contains(role));
            let guilds = world::GUILDS.iter().map(|(guild, _)| *guild);
            Person {
                id,
                username: user.username.clone(),
                display: user.display.clone(),
                guilds: guilds.filter(|guild| state.members.contains_key(&(*guild, id))).collect(),
                roles: roles.map(|(_, name)| *name).collect(),
            }
        });
        people.collect()
    }

    /// Every channel and thread, oldest first.
    pub fn places(&self) -> Vec<Place> {
        let place = |channel: &Channel| Place {
            id: channel.id,
            name: channel.name.clone(),
            parent: channel.parent,
        };
        self.state()
            .channels
            .values()
            .filter(|channel| channel.guild.is_some())
            .map(place)
            .collect()
    }

    /// The threads of a channel or a forum, oldest first.
    pub fn threads(&self, parent: u64) -> Vec<Thread> {
        let thread = |channel: &Channel| Thread {
            id: channel.id,
            name: channel.name.clone(),
            archived: channel.archived,
            locked: channel.locked,
            private: channel.kind == ChannelKind::PrivateThread,
            tags: channel.tags.clone(),
        };
        self.state()
            .channels
            .values()
            .filter(|channel| channel.parent == Some(parent))
            .map(thread)
            .collect()
    }

    /// Those who were added to a thread.
    pub fn thread_members(&self, thread: u64) -> Vec<u64> {
        self.state()
            .channels
            .get(&thread)
            .map_or(Vec::new(), |thread| Vec::from_iter(thread.members.clone()))
    }

    /// The lasting messages of a channel or a thread, oldest first.
    pub fn messages(&self, channel: u64) -> Vec<Message> {
        let state = self.state();
        let messages = state.channels.get(&channel).into_iter().flat_map(Channel::lasting);
        messages.map(|message| state.snapshot(message)).collect()
    }

    /// The bot's DMs to `user`, oldest first.
    pub fn dms(&self, user: u64) -> Vec<Message> {
        let channel = self.state().users.get(&user).and_then(|user| user.dm_channel);
        let messages = channel.into_iter().flat_map(|channel| self.messages(channel));
        messages.filter(|message| message.author == BOT_USER).collect()
    }

    /// What the bot has posted or edited anywhere since `cursor`, in order, and the next cursor.
    pub fn messages_since(&self, Cursor(since): Cursor) -> (Vec<Change>, Cursor) {
        let state = self.state();
        let mut changes = Vec::new();
        for channel in state.channels.values() {
            for message in channel.lasting().filter(|message| message.author == BOT_USER) {
                let edited = message.id <= since;
                let at = message.last_edit.filter(|_| edited).unwrap_or(message.id);
                if at > since {
                    changes.push((
                        at,
                        Change {
                            message: state.snapshot(message),
                            place: heading(channel),
                            edited,
                        },
                    ));
                }
            }
        }
        changes.sort_by_key(|(at, _)| *at);
        (changes.into_iter().map(|(_, change)| change).collect(), Cursor(state.last_id))
    }

    /// The scheduled events of both servers, oldest first.
    pub fn scheduled_events(&self) -> Vec<ScheduledEvent> {
        self.state().scheduled_events.values().cloned().collect()
    }

    /// The commands registered on the main server, in Discord's JSON.
    pub fn commands(&self) -> Vec<Value> {
        self.state().commands.get(&MAIN_GUILD).cloned().unwrap_or_default()
    }

    /// Every REST request so far.
    pub fn requests(&self) -> Vec<LoggedRequest> {
        self.state().requests.clone()
    }

    /// A line for each request that was refused through the bot's own fault: for its size or
    /// shape, a late or second acknowledgement, or an unknown route.
    pub fn violations(&self) -> Vec<String> {
        self.state().violations.clone()
    }
}
