//! Noticing members who leave or return, by comparing each server's member list with its previous
//! list. This also finds what happened while the bot was down.

use std::collections::BTreeMap;

use serenity::all::{GuildId, Member};

use super::usernames;
use crate::bot::refresh::RunWatchers;
use crate::discord::gateway;
use crate::domain::status::Status;
use crate::features::prelude::*;
use crate::features::roster::buttons;
use crate::people::presence::{GONE, belongs_on};
use crate::people::step::Step;
use crate::people::vetted_role::WAITING_GRANT;
use crate::people::{step, vetting};

/// Who was on each server, with the millisecond at which they joined.
pub const PRESENT: Mark<u64, Present> = Mark::new("present:", Lifetime::UntilRemoved);

type Present = BTreeMap<UserId, i64>;

pub fn on_gateway_event(bot: &Bot, event: &gateway::Event) -> Result<()> {
    let is_worth_a_look = match event {
        gateway::Event::NewSession | gateway::Event::Joined(_) | gateway::Event::Left { .. } => {
            true
        }
        gateway::Event::MemberChanged { user, username } => {
            usernames::may_have_changed(bot, *user, username)
        }
        _ => false,
    };
    if is_worth_a_look { bot.journal.enqueue(&FollowMembers) } else { Ok(()) }
}

#[derive(Serialize, Deserialize)]
pub struct FollowMembers;

impl BackgroundJob for FollowMembers {
    const KIND: &'static str = "follow-members";
    const REPEATS: bool = true;
    const GIVES_UP: bool = false;
    type Context = Bot;

    fn describe(&self) -> String {
        "Looking for members who left, came back or changed their username".into()
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        // Read the waiting grants before the member lists. A role that is granted in between would
        // otherwise be neither waiting nor in the list.
        let awaited = bot.marks.keys(WAITING_GRANT)?;
        let main = Server::list(bot, bot.discord.guild).await?;
        let unvetted = match bot.settings.discord.unvetted_guild.value {
            Some(id) => Some(Server::list(bot, id).await?),
            None => None,
        };
        for server in [&main].into_iter().chain(&unvetted) {
            server.follow(bot, &awaited).await?;
        }
        let accounts =
            main.members.iter().chain(unvetted.iter().flat_map(|server| &server.members));
        usernames::follow(bot, &accounts.map(|it| (it.user, it.username.as_str())).collect())
            .await?;
        Ok(Outcome::DONE)
    }
}

/// All that is needed of a member, since a server's whole list is large.
struct Listed {
    user: UserId,
    username: String,
    joined: i64,
    has_vetted_role: bool,
}

struct Server {
    id: GuildId,
    members: Vec<Listed>,
}

impl Server {
    async fn list(bot: &Bot, id: GuildId) -> Result<Self> {
        let role = bot.settings.discord.roles.vetted.value;
        let listed = |member: Member| Listed {
            user: member.user.id,
            joined: member.joined_at.map_or(0, |joined| joined.timestamp_millis()),
            has_vetted_role: role.is_none_or(|role| member.roles.contains(&role)),
            username: member.user.name,
        };
        Ok(Self { id, members: bot.discord.members(id).await?.into_iter().map(listed).collect() })
    }

    /// Reports who has left or joined since the last list. `awaited` are the newly vetted people,
    /// who get their role automatically and so are not reported as lacking it.
    async fn follow(&self, bot: &Bot, awaited: &[RowRef<Person>]) -> Result<()> {
        let now: Present = self.members.iter().map(|member| (member.user, member.joined)).collect();
        let Some(before) = bot.marks.get(PRESENT, &self.id.get())? else {
            return bot.journal.set(PRESENT, &self.id.get(), &now);
        };
        if before == now {
            return Ok(());
        }
        let decide = |plan: &mut Plan| {
            let batch = &mut plan.follow_ups;
            for user in before.keys().filter(|user| !now.contains_key(user)) {
                self.plan_departure(&plan.reader, batch, *user);
            }
            for member in self.members.iter().filter(|it| before.get(&it.user) != Some(&it.joined))
            {
                self.plan_arrival(&plan.reader, batch, member, awaited)?;
            }
            batch.set(PRESENT, &self.id.get(), &now);
            batch.enqueue(&RunWatchers);
            Ok(())
        };
        bot.write(decide).await
    }

    fn is_main(&self, chapter: &Chapter) -> bool {
        self.id == chapter.settings.discord.guild
    }

    fn plan_departure(&self, reader: &Reader, batch: &mut Batch, user: UserId) {
        let people = reader.records.people_with_account(user.into());
        let Some(person) = people.iter().find(|person| belongs_on(self.is_main(reader), person))
        else {
            return;
        };
        batch.set(GONE, &(user, self.is_main(reader)), &reader.now());
        let name = people::name(person);
        let status = people::status_name(person);
        let (text, steps) = if self.is_main(reader) {
            let text =
                format!("👋 {name} has left this server, and is still “{status}” on the roster.");
            let skipped = usize::from(person.has_status(Status::VettedLeftDiscord));
            (text, &[Step::MarkLeftDiscord, Step::MarkSeparated][skipped..])
        } else {
            let mut text = format!(
                "👋 {name} has left the unvetted server, and is still in the queue as “{status}”."
            );
            if let Some((starts, _)) = vetting::coming_session(reader, person) {
                text += &format!("\n⚠️ They have a session on {}.", reader.show(starts));
            }
            (text, &[Step::MarkLeftVetting, Step::SendInviteAgain][..])
        };
        if let Some(channel) = reader.records_channel() {
            let message = Message::from(text).with_all(step::buttons(steps, person));
            batch.enqueue(&Post::new(channel, message).named(departure_name(user)));
        }
    }

    fn plan_arrival(
        &self,
        reader: &Reader,
        batch: &mut Batch,
        member: &Listed,
        awaited: &[RowRef<Person>],
    ) -> Result<()> {
        let Some(person) = reader.records.people_with_account(member.user.into()).pop() else {
            return Ok(());
        };
        let name = people::name(&person);
        let status = people::status_name(&person);
        let key = (member.user, self.is_main(reader));
        let was_gone = reader.marks.contains(GONE, &key)?;
        batch.remove(GONE, &key);
        let Some(channel) = reader.records_channel() else { return Ok(()) };
        if was_gone {
            let revision = Post::new(channel, format!("👋 {name} left, and has come back."));
            batch.enqueue(&revision.into_revision(departure_name(member.user)));
        }
        if !self.is_main(reader) {
            return Ok(());
        }

        let is_newly_vetted = awaited.contains(&person.to_ref());
        let lacks_role = person.is_vetted() && !member.has_vetted_role && !is_newly_vetted;
        if lacks_role || person.has_status(Status::VettedLeftDiscord) {
            let text = format!(
                "👋 {name} is back on this server without their roles, and is “{status}” on the roster."
            );
            batch.enqueue(&Post::new(
                channel,
                Message::from(text).with(Step::GiveRoleBack.button(&person, Style::Primary)),
            ));
        } else if person.is_out() || person.is_suspended() || person.has_status(Status::Arrears) {
            let text = format!(
                "⚠️ {name} has joined this server, and is “{status}” on the roster. I gave them no role."
            );
            batch.enqueue(&Post::new(
                channel,
                Message::from(text).with(buttons::show_person(&person)),
            ));
        }
        Ok(())
    }
}

fn departure_name(user: UserId) -> String {
    format!("left:{user}")
}
