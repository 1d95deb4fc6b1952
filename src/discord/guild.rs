//! Members, their roles, and scheduled events.

use chrono::{DateTime, Utc};
use reqwest::Method;
use serde::Deserialize;
use serde_json::json;
use serenity::all::{GuildId, Member, RoleId, ScheduledEventId, UserId};

use super::api::Result;
use super::error::unless_gone;
use super::{Discord, Request};

const MEMBERS_PER_PAGE: u64 = 1000;
const EXTERNAL: u8 = 3;
const GUILD_ONLY: u8 = 2;
const NOT_STARTED: u8 = 1;

#[derive(Deserialize)]
struct ScheduledEvent {
    id: ScheduledEventId,
    description: Option<String>,
    status: u8,
}

/// Fills in a member's server, which Discord leaves out when the request has already named it.
fn on_server(mut member: Member, guild: GuildId) -> Member {
    member.guild_id = guild;
    member
}

impl Discord {
    /// Returns a member of a server, or `None` if the user is not on that server.
    pub async fn member(&self, guild: GuildId, user: UserId) -> Result<Option<Member>> {
        let member = self.fetch(&Request::get(format!("guilds/{guild}/members/{user}"))).await;
        Ok(unless_gone(member)?.map(|member| on_server(member, guild)))
    }

    /// Everyone on a server but its bots.
    pub async fn members(&self, guild: GuildId) -> Result<Vec<Member>> {
        let mut members: Vec<Member> = Vec::new();
        loop {
            let after = members.last().map_or(0, |member| member.user.id.get());
            let path = format!("guilds/{guild}/members?limit={MEMBERS_PER_PAGE}&after={after}");
            let page: Vec<Member> = self.fetch(&Request::get(path)).await?;
            let is_last = (page.len() as u64) < MEMBERS_PER_PAGE;
            members.extend(page.into_iter().map(|member| on_server(member, guild)));
            if is_last {
                members.retain(|member| !member.user.bot);
                return Ok(members);
            }
        }
    }

    /// Gives or takes a role on the main server. Returns `false` if the user is not on that server.
    pub async fn set_role(&self, user: UserId, role: RoleId, held: bool) -> Result<bool> {
        let method = if held { Method::PUT } else { Method::DELETE };
        let path = format!("guilds/{}/members/{user}/roles/{role}", self.guild);
        let changed = self.perform(&Request::new(method, path)).await;
        Ok(unless_gone(changed)?.is_some())
    }

    /// The scheduled event whose description ends with `marker`.
    pub async fn scheduled_event_ending_with(
        &self,
        marker: &str,
    ) -> Result<Option<ScheduledEventId>> {
        Ok(self.marked_event(marker).await?.map(|event| event.id))
    }

    /// Like [`Self::scheduled_event_ending_with`], but if the event has started, this deletes it
    /// and returns `None`. Discord refuses to move an event that has started.
    pub(crate) async fn movable_scheduled_event(
        &self,
        marker: &str,
    ) -> Result<Option<ScheduledEventId>> {
        match self.marked_event(marker).await? {
            Some(event) if event.status != NOT_STARTED => {
                self.unschedule_event(event.id).await.map(|()| None)
            }
            found => Ok(found.map(|event| event.id)),
        }
    }

    async fn marked_event(&self, marker: &str) -> Result<Option<ScheduledEvent>> {
        let events: Vec<ScheduledEvent> =
            self.fetch(&Request::get(self.scheduled_events())).await?;
        let is_marked = |event: &ScheduledEvent| {
            event.description.as_ref().is_some_and(|text| text.ends_with(marker))
        };
        Ok(events.into_iter().find(is_marked))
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
        let request = match existing {
            Some(id) => Request::patch(format!("{}/{id}", self.scheduled_events()), body),
            None => Request::post(self.scheduled_events(), body),
        };
        self.perform(&request).await
    }

    pub async fn unschedule_event(&self, id: ScheduledEventId) -> Result<()> {
        let request = Request::new(Method::DELETE, format!("{}/{id}", self.scheduled_events()));
        unless_gone(self.perform(&request).await).map(drop)
    }

    fn scheduled_events(&self) -> String {
        format!("guilds/{}/scheduled-events", self.guild)
    }
}
