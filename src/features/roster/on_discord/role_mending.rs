//! `/roster roles`.

use super::role_differences::{Differences, RoleChange};
use crate::features::prelude::*;
use crate::features::roster::import::from_discord;

/// If more people than this would lose a role, the officer must confirm a second time.
const CONFIRM_TWICE_ABOVE: usize = 5;

/// Compare Discord's roles with the roster, and offer to correct them
///
/// Only the vetted, Toucher of Grass and region roles are ever changed. Differences in officers' roles are listed. The Central Committee can also add the members who are on the server and not on the roster.
#[poise::command(slash_command, custom_data = "Tier::Representative")]
pub async fn roles(context: Context<'_>) -> Result<()> {
    mend(&Call::begin(context).await?, None).await
}

/// Shows the differences, with a button that fixes them. With `only`, other roles are left out.
pub async fn mend(call: &Call, only: Option<serenity::all::RoleId>) -> Result<()> {
    let compare = || async {
        let members = call.discord.members(call.discord.guild).await?;
        let mut differences =
            call.read(|reader| Ok(Differences::between(reader, &members))).await?;
        if let Some(role) = only {
            differences.changes.retain(|change, _| change.role == role);
            differences.remarks.clear();
            differences.not_on_the_roster.clear();
        }
        let changes = differences.changes.len();
        let may_add = call.caller().tier == Some(Tier::CentralCommittee);
        let list = List::new("🎭 Roles and the roster", describe(&differences, may_add))
            .offering(changes > 0, "mend", format!("Update {}", count(changes, "role")))
            .offering(
                may_add && !differences.not_on_the_roster.is_empty(),
                "add",
                "Add them to the roster",
            );
        Ok((
            list.into(),
            (differences.people_losing_a_role(), Vec::from_iter(differences.changes.into_keys())),
        ))
    };
    let Some((pressed, (losers, agreed))) = call.dialog.browse(compare).await? else {
        return Ok(());
    };
    if pressed == "add" {
        return from_discord::add_if_agreed(call.clone()).await;
    }
    if losers > CONFIRM_TWICE_ABOVE {
        let question = format!(
            "⚠️ This takes a role from **{losers} people**. Is the roster right about all of them?"
        );
        call.dialog.confirm(question, "Take the roles away").await?;
    }

    let job = MendRoles { key: Uuid::new_v4(), agreed };
    call.journal.enqueue(&job)?;
    call.say(match call.journal.wait_for_result::<Mended>(&job).await {
        Some(mended) => mended.describe(),
        None => "⏳ That is taking a while, and I will go on with it. Run `/roster roles` later to check.".into(),
    })
    .await
}

fn describe(differences: &Differences, may_add: bool) -> String {
    let mut text = match differences.changes.is_empty() {
        true => "No role needs updating.".into(),
        false => Vec::from_iter(differences.changes.values().cloned()).join("\n"),
    };
    if !differences.not_on_the_roster.is_empty() {
        text += &format!(
            "\n\n**These have a member's role, and are not on the roster**\n{}\nIf one of them has a record already, `/roster discord link` links it.{}",
            differences.not_on_the_roster.join(", "),
            if may_add {
                ""
            } else {
                " The Central Committee can add the others, with this command."
            }
        );
    }
    if !differences.remarks.is_empty() {
        text += &format!(
            "\n\n**For you to look at; I change none of these**\n• {}",
            differences.remarks.join("\n• ")
        );
    }
    text
}

/// Makes each role change that the officer agreed to, if the roster still calls for it.
#[derive(Serialize, Deserialize)]
pub struct MendRoles {
    key: Uuid,
    agreed: Vec<RoleChange>,
}

#[derive(Default, Serialize, Deserialize)]
struct Mended {
    given: usize,
    taken: usize,
    refused: usize,
    outdated: usize,
}

impl Mended {
    fn describe(&self) -> String {
        let sign = if self.refused == 0 { "✅" } else { "⚠️" };
        let mut text = format!("{sign} Roles given: {}. Roles taken: {}.", self.given, self.taken);
        if self.outdated > 0 {
            text += &format!(
                "\nRoles left alone, because the roster or Discord changed after you saw the list: {}",
                self.outdated
            );
        }
        if self.refused > 0 {
            text += &format!("\nRefused by Discord: {}. The admin has been told.", self.refused);
        }
        text
    }
}

impl BackgroundJob for MendRoles {
    const KIND: &'static str = "mend-roles";
    type Context = Bot;

    fn key(&self) -> String {
        self.key.to_string()
    }

    fn describe(&self) -> String {
        "Bringing Discord's roles in step with the roster".into()
    }

    async fn run(self, bot: &Bot) -> Result<Outcome> {
        let members = bot.discord.members(bot.discord.guild).await?;
        let due = bot.read(|reader| Ok(Differences::between(reader, &members).changes)).await?;
        drop(members);

        let mut mended = Mended::default();
        let mut refused_roles = Vec::new();
        for change in self.agreed {
            if !due.contains_key(&change) {
                mended.outdated += 1;
                continue;
            }
            // Do not retry a role that was refused, because Discord bans a bot that is refused too
            // often.
            if refused_roles.contains(&change.role) {
                mended.refused += 1;
                continue;
            }
            match people::roles::set(bot, change.user, change.role, change.held).await? {
                Some(true) if change.held => mended.given += 1,
                Some(true) => mended.taken += 1,
                Some(false) => mended.outdated += 1,
                None => {
                    mended.refused += 1;
                    refused_roles.push(change.role);
                }
            }
        }
        Ok(Outcome::with(mended))
    }
}
