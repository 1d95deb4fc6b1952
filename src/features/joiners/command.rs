//! `/roster discord link`, and the button that confirms a candidate.

use super::linking::{LOCK, Link, name_in_doubt, unlink};
use super::newcomers::Newcomer;
use crate::domain::matching::fold_handle;
use crate::features::prelude::*;

pub const LINK: Button = Button {
    route: "link-joiner",
    tier: Tier::Representative,
    press: |call, both| Box::pin(press(call, both)),
};

pub const UNLINK: Button = Button {
    route: "unlink-joiner",
    tier: Tier::Representative,
    press: |call, both| Box::pin(undo(call, both)),
};

async fn suggest_joiners(context: Context<'_>, typed: &str) -> CreateAutocompleteResponse {
    let (bot, typed) = (context.data(), fold_handle(typed));
    let mut unlinked = bot.newcomers.select(|newcomer| {
        [&newcomer.username, &newcomer.display]
            .iter()
            .any(|name| fold_handle(name).contains(&typed))
            && bot.records.people_with_account(newcomer.user.into()).is_empty()
    });
    unlinked.sort_by_key(|newcomer| std::cmp::Reverse(newcomer.joined));
    suggest(unlinked.iter().map(|newcomer| {
        (
            label(&format!("{} ({})", newcomer.username, newcomer.display), 100),
            newcomer.user.to_string(),
        )
    }))
}

/// Link a Discord account to a person, or correct a wrong link
#[poise::command(slash_command, custom_data = "Tier::Representative")]
pub async fn link(
    context: Context<'_>,
    #[description = "The person: their row number, or pick from the list"]
    #[autocomplete = "suggest_people"]
    people_id: String,
    #[description = "An account on this server"] member: Option<User>,
    #[description = "Or an account on the unvetted server"]
    #[autocomplete = "suggest_joiners"]
    joiner: Option<String>,
) -> Result<()> {
    let call = Call::begin(context).await?;
    let user = match (member, joiner) {
        (Some(member), None) => member.id,
        (None, Some(typed)) => joiner_named(&call, &typed)?,
        _ => refuse!(
            "Give either `member` (on this server) or `joiner` (on the unvetted server), and only one."
        ),
    };
    let typed = people_id.trim().parse::<u32>().map_or(people_id.clone(), |id| format!("#{id}"));
    let person = call.who(None, Some(typed)).await?;
    link_by_hand(&call, user, &person).await
}

fn joiner_named(bot: &Bot, typed: &str) -> Result<UserId> {
    bot.config.discord.unvetted_guild.require()?;
    let named =
        bot.newcomers.select(|newcomer| fold_handle(&newcomer.username) == fold_handle(typed));
    let user = named.first().map(|newcomer| newcomer.user).or(typed
        .trim()
        .parse::<std::num::NonZeroU64>()
        .ok()
        .map(Into::into));
    user.ok_or_else(|| {
        Error::mistake(format!(
            "Nobody on the unvetted server is called “{}”. Pick one from the list.",
            excerpt(typed, 60)
        ))
    })
}

async fn press(call: &Call, user_and_tag: &str) -> Result<()> {
    let (user, tag) = user_and_tag.split_once(':').unwrap_or_default();
    link_by_hand(call, joiner_named(call, user)?, &*call.cached_by_tag(tag)?).await
}

async fn undo(call: &Call, user_and_tag: &str) -> Result<()> {
    let (user, tag) = user_and_tag.split_once(':').unwrap_or_default();
    let user = joiner_named(call, user)?;
    let check = || async {
        let holders = call.records.fetch_people_with_account(user.into()).await?;
        let Some(person) = holders.into_iter().find(|holder| holder.tag() == tag) else {
            refuse!("That link has already been changed.")
        };
        Ok((
            vec![format!(
                "{} (“{}”) will have no Discord account.",
                name_in_doubt(&person),
                person.status_name()
            )],
            person,
        ))
    };
    let (_lock, person) = call.once_agreed(|| call.locks.named(LOCK), check, "Unlink").await?;
    let (mut change, mut owed) = (Change::default(), Batch::default());
    let done = unlink(call, &person, &mut change, &mut owed).await?;
    call.commit(change, owed).await?;
    call.say(format!("✅ {done}.")).await
}

async fn link_by_hand(call: &Call, user: UserId, person: &Person) -> Result<()> {
    let account = match call.newcomer(user).await? {
        Some(newcomer) => newcomer,
        None => match call.discord.member(call.discord.guild, user).await? {
            Some(member) if !member.user.bot => Newcomer::from(&member),
            _ => refuse!("That account is not a person on either server, so nothing was changed."),
        },
    };
    let check = || async {
        let link = Link::read(call, &account, person).await?;
        if link.holders == [link.person.clone()] {
            refuse!("{} is already linked to {}.", account.name(), name_in_doubt(&link.person));
        }
        Ok((warnings(call, &account, &link), link))
    };
    let (_lock, link) = call.once_agreed(|| call.locks.named(LOCK), check, "Link anyway").await?;
    let changes = link.write(call, Batch::default()).await?;
    call.say(format!(
        "✅ Linked {} → {} (#{}){changes}",
        account.name(),
        name(&link.person),
        link.person.id
    ))
    .await
}

fn warnings(bot: &Bot, account: &Newcomer, link: &Link) -> Vec<String> {
    let others = link.holders.iter().filter(|holder| holder.id != link.person.id);
    let mut warnings: Vec<String> = others
        .map(|holder| {
            format!(
                "{} is linked to {}, who will lose that link.",
                account.name(),
                name_in_doubt(holder)
            )
        })
        .collect();
    if let Some(old) = link
        .person
        .account
        .and_then(|id| bot.records.get(id))
        .filter(|old| old.snowflake != Some(account.user.into()))
    {
        warnings.push(format!(
            "{} already has the account @{}, which will be replaced.",
            name(&link.person),
            excerpt(&old.username, 40)
        ));
    }
    warnings
}
