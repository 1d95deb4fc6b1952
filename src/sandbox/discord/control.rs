//! What people and administrators do to the servers, behind the bot's back.
//!
//! A change to something that does not exist does nothing.

use serde_json::json;

use super::{
    FakeDiscord,
    gateway::intent,
    state::{Channel, ChannelKind, Member, User},
    world::{GENERAL, MAIN_GUILD, OWNER},
};

impl FakeDiscord {
    /// Makes an account that is on no server yet.
    pub fn add_user(&self, username: &str, display: &str) -> u64 {
        let id = self.state().next_id();
        self.add_user_with_id(id, username, display);
        id
    }

    /// Makes an account with a chosen id, or renames the one that has it.
    pub fn add_user_with_id(&self, id: u64, username: &str, display: &str) {
        let mut state = self.state();
        let user = state.users.entry(id).or_insert_with(|| User::new(username, display));
        user.username = username.to_owned();
        user.display = display.to_owned();
    }

    /// Puts `user` on a server, and tells the bot if it is listening.
    pub fn join(&self, guild: u64, user: u64, roles: &[u64]) {
        let mut state = self.state();
        state.members.insert((guild, user), Member::new(roles));
        if let Some(mut member) = state.member_json(guild, user) {
            member["guild_id"] = json!(guild.to_string());
            state.gateway.dispatch("GUILD_MEMBER_ADD", intent::GUILD_MEMBERS, member);
        }
    }

    /// Takes `user` off a server, and tells the bot if it is listening.
    pub fn leave(&self, guild: u64, user: u64) {
        let mut state = self.state();
        if state.members.remove(&(guild, user)).is_some() {
            let event = json!({"guild_id": guild.to_string(), "user": state.user_json(user)});
            state.gateway.dispatch("GUILD_MEMBER_REMOVE", intent::GUILD_MEMBERS, event);
        }
    }

    /// Changes a username, and tells the bot if it is listening.
    pub fn rename(&self, user: u64, username: &str) {
        let mut state = self.state();
        state.users.entry(user).and_modify(|user| user.username = username.to_owned());
        for (guild, _) in super::world::GUILDS {
            if let Some(mut member) = state.member_json(guild, user) {
                member["guild_id"] = json!(guild.to_string());
                state.gateway.dispatch("GUILD_MEMBER_UPDATE", intent::GUILD_MEMBERS, member);
            }
        }
    }

    /// Adds a role to the main server, below the others.
    pub fn add_role(&self, name: &str) -> u64 {
        let mut state = self.state();
        let id = state.next_id();
        state.roles.insert(0, (id, name.into()));
        id
    }

    /// Replaces the roles that `user` holds on the main server.
    pub fn set_roles(&self, user: u64, roles: &[u64]) {
        self.state()
            .members
            .entry((MAIN_GUILD, user))
            .and_modify(|member| member.roles = roles.to_vec());
    }

    /// Gives another server the main one's commands, as a careless registration would.
    pub fn copy_commands_to(&self, guild: u64) {
        let commands = self.commands();
        self.state().commands.insert(guild, commands);
    }

    /// Leaves the main server as a new one is: no role, and only `#general`.
    pub fn empty_main_server(&self) {
        let mut state = self.state();
        state.roles.clear();
        state.channels.retain(|id, channel| channel.guild != Some(MAIN_GUILD) || *id == GENERAL);
    }

    /// Makes `user` refuse DMs.
    pub fn close_dms(&self, user: u64) {
        self.state().users.entry(user).and_modify(|user| user.dms_closed = true);
    }

    /// Starts an empty public thread that is not the bot's.
    pub fn create_thread(&self, parent: u64, name: &str) -> u64 {
        self.state().add_thread(parent, name, ChannelKind::PublicThread, OWNER).id
    }

    /// Archives a thread, as idleness would.
    pub fn archive(&self, thread: u64) {
        self.change_channel(thread, |thread| thread.archived = true);
        let mut state = self.state();
        if let Some(thread) = state.channels.get(&thread).map(|thread| state.channel_json(thread)) {
            state.gateway.dispatch("THREAD_UPDATE", intent::GUILDS, thread);
        }
    }

    /// Locks a thread, as a moderator would.
    pub fn lock(&self, thread: u64) {
        self.change_channel(thread, |thread| thread.locked = true);
    }

    /// Deletes a message.
    pub fn delete_message(&self, channel: u64, id: u64) {
        self.change_channel(channel, |channel| drop(channel.messages.remove(&id)));
    }

    /// Deletes a thread, or a channel with its threads.
    pub fn delete_channel(&self, id: u64) {
        self.state().channels.retain(|_, channel| channel.id != id && channel.parent != Some(id));
    }

    /// Starts a scheduled event, as Discord does when its time comes.
    pub fn start_scheduled_event(&self, id: u64) {
        self.state().scheduled_events.entry(id).and_modify(|event| event.status = 2);
    }

    /// Deletes a scheduled event.
    pub fn delete_scheduled_event(&self, id: u64) {
        self.state().scheduled_events.remove(&id);
    }

    /// Sets the permissions that an overwrite denies the bot in a channel. 0 removes it.
    pub fn deny(&self, channel: u64, permissions: u64) {
        self.change_channel(channel, |channel| channel.denied = permissions);
    }

    /// Hides a channel of the main server from all but these roles.
    pub fn show_only_to(&self, channel: u64, roles: &[u64]) {
        let overwrite = |role: u64, allow: u64, deny: u64| serde_json::json!({"id": role.to_string(), "type": 0, "allow": allow.to_string(), "deny": deny.to_string()});
        let view = super::world::permission::VIEW_CHANNEL;
        let mut overwrites = vec![overwrite(super::world::MAIN_GUILD, 0, view)];
        overwrites.extend(roles.iter().map(|role| overwrite(*role, view, 0)));
        self.change_channel(channel, |channel| channel.overwrites = overwrites);
    }

    /// Replaces the permissions of the bot's role.
    pub fn set_bot_permissions(&self, permissions: u64) {
        self.state().bot_permissions = permissions;
    }

    /// Moves the bot's role below all others, so that it can assign none.
    pub fn lower_bot_role(&self) {
        self.state().bot_role_lowered = true;
    }

    /// Switches the privileged members intent, as in the developer portal.
    pub fn set_members_intent(&self, on: bool) {
        self.state().gateway.members_intent_off = !on;
    }

    /// Sets whether a forum post must carry a tag.
    pub fn require_tag(&self, required: bool) {
        self.state().tag_required = required;
    }

    /// Forgets every message's nonce, as Discord does after some minutes.
    pub fn forget_nonces(&self) {
        self.state()
            .channels
            .values_mut()
            .flat_map(|channel| channel.messages.values_mut())
            .for_each(|message| message.nonce = None);
    }

    /// Lets every thread be renamed again, as if ten minutes had passed.
    pub fn forget_renames(&self) {
        self.state().channels.values_mut().for_each(|channel| channel.renames.clear());
    }

    /// Sets whether requests and finished interactions are kept, which a long run cannot afford.
    /// Without them, an interaction's token stops working once it is answered.
    pub fn keep_history(&self, keep: bool) {
        let mut state = self.state();
        state.keep_history = keep;
        state.forget_finished();
    }

    fn change_channel(&self, id: u64, change: impl FnOnce(&mut Channel)) {
        self.state().channels.entry(id).and_modify(change);
    }
}
