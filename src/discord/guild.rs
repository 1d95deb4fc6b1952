//! Members, their roles, and scheduled events.

use chrono::{DateTime, Utc};
use serde_json::json;
use serenity::all::{GuildId, Member, RoleId, ScheduledEventId, UserId};

use super::Discord;
use super::api::Result;
use super::error::unless_gone;

const MEMBERS_PER_PAGE: u64 = 1000;
const EXTERNAL: u8 = 3;
const GUILD_ONLY: u8 = 2;

impl Discord {
    /// `None` if they are not on that server.
    pub async fn member(&self, guild: GuildId, user: UserId) -> Result<Option<Member>> {
        unless_gone(self.http.get_member(guild, user).await)
    }

    /// Everyone on a server but its bots.
    pub async fn members(&self, guild: GuildId) -> Result<Vec<Member>> {
        let mut members: Vec<Member> = Vec::new();
        loop {
            let after = members.last().map(|member| member.user.id.get());
            let page = self.http.get_guild_members(guild, Some(MEMBERS_PER_PAGE), after).await?;
            let is_last = (page.len() as u64) < MEMBERS_PER_PAGE;
            members.extend(page);
            if is_last {
                members.retain(|member| !member.user.bot);
                return Ok(members);
            }
        }
    }

    /// Gives or takes a role on the main server. `false` means that they are not on it.
    pub async fn set_role(&self, user: UserId, role: RoleId, held: bool) -> Result<bool> {
        let changed = if held {
            self.http.add_member_role(self.guild, user, role, None).await
        } else {
            self.http.remove_member_role(self.guild, user, role, None).await
        };
        Ok(unless_gone(changed)?.is_some())
    }

    /// The scheduled event whose description ends with `marker`.
    pub async fn scheduled_event_ending_with(
        &self,
        marker: &str,
    ) -> Result<Option<ScheduledEventId>> {
        let events = self.http.get_scheduled_events(self.guild, false).await?;
        let marked = events
            .iter()
            .find(|event| event.description.as_ref().is_some_and(|text| text.ends_with(marker)));
        Ok(marked.map(|event| event.id))
    }

    /// Creates a scheduled event, or updates `existing`.
    pub async fn schedule_event(
        &self,
        existing: Option<ScheduledEventId>,
        [name, place, description]: [&str; 3],
        span: std::ops::Range<DateTime<Utc>>,
    ) -> Result<()> {
        let body = json!({
            "name": name, "description": description, "entity_type": EXTERNAL, "privacy_level": GUILD_ONLY,
            "entity_metadata": { "location": place }, "scheduled_start_time": span.start, "scheduled_end_time": span.end,
        });
        match existing {
            Some(id) => self.http.edit_scheduled_event(self.guild, id, &body, None).await?,
            None => self.http.create_scheduled_event(self.guild, &body, None).await?,
        };
        Ok(())
    }

    pub async fn unschedule_event(&self, id: ScheduledEventId) -> Result<()> {
        unless_gone(self.http.delete_scheduled_event(self.guild, id).await).map(drop)
    }
}
