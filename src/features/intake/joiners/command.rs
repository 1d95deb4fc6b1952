//! `/roster discord link`, and the buttons that make and undo a link.

use std::num::NonZeroU64;

use super::accounts::{account_name, fetch_newcomer, linked_person};
use super::linking::{LOCK, Link, unlink};
use super::matches;
use crate::discord::Newcomer;
use crate::domain::matching::fold_handle;
use crate::domain::typed::clean;
use crate::features::intake::buttons;
use crate::features::prelude::*;
use crate::people::next_step;
use crate::people::roles::{self, TakeRoles};
use crate::people::vetted_role::SetVettedRole;

pub const LINK: Button =
    buttons::LINK_ACCOUNT.answered_by(|call, argument| Box::pin(press_link(call, argument)));
pub const UNLINK: Button =
    buttons::UNLINK_ACCOUNT.answered_by(|call, argument| Box::pin(press_unlink(call, argument)));

async fn suggest_joiners(context: Context<'_>, typed: &str) -> CreateAutocompleteResponse {
    let typed = fold_handle(typed);
    suggest_cached(context, |reader| {
        let mut unlinked = reader.newcomers.select(|newcomer| {
            let names = [&newcomer.username, &newcomer.display];
            names.iter().any(|name| fold_handle(name).contains(&typed))
                && linked_person(reader, newcomer.user).is_none()
        });
        unlinked.sort_by_key(|newcomer| std::cmp::Reverse(newcomer.joined));
        suggest(unlinked.iter().map(|newcomer| {
            let names = format!("{} ({})", newcomer.username, newcomer.display);
            (label(&names, 100), newcomer.user.to_string())
        }))
    })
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
    let typed = match clean(&people_id).parse::<u32>() {
        Ok(row) => format!("#{row}"),
        Err(_) => people_id,
    };
    link_by_hand(&call, user, |reader| people::from_text(reader, &typed)).await
}

/// Finds a joiner by their account's id, or by their username.
fn joiner_named(chapter: &Chapter, typed: &str) -> Result<UserId> {
    chapter.settings.discord.unvetted_guild.require()?;
    // An id comes first, because anyone can take the digits of another's id as their username.
    let id = clean(typed).parse::<NonZeroU64>().ok().map(UserId::from);
    // Discord sometimes submits a suggestion's label, which is `username (display name)`.
    let username = fold_handle(typed.split(" (").next().unwrap_or_default());
    let with_id = chapter.newcomers.select(|newcomer| Some(newcomer.user) == id);
    let named = chapter.newcomers.select(|newcomer| fold_handle(&newcomer.username) == username);
    match with_id.first().or(named.first()).map(|newcomer| newcomer.user).or(id) {
        Some(user) => Ok(user),
        None => refuse!(
            "Nobody on the unvetted server is called “{}”. Pick one from the list.",
            excerpt(typed, 60)
        ),
    }
}

fn account_and_person(argument: &str) -> Result<(UserId, RowRef<Person>)> {
    let (user, person) = argument.split_once(':').unwrap_or_default();
    match user.parse::<NonZeroU64>() {
        Ok(user) => Ok((user.into(), RowRef::new(person))),
        Err(_) => refuse!("That button names no account. Use `/roster discord link` instead."),
    }
}

async fn press_link(call: &Call, argument: &str) -> Result<()> {
    let (user, person) = account_and_person(argument)?;
    link_by_hand(call, user, |reader| reader.records.require_row(&person)).await
}

async fn press_unlink(call: &Call, argument: &str) -> Result<()> {
    let (user, linked) = account_and_person(argument)?;
    let decide = |plan: &mut Plan| {
        plan.lock_named(LOCK);
        let holders = plan.records.people_with_account(user.into());
        let Some(person) = holders.into_iter().find(|holder| holder.to_ref() == linked) else {
            refuse!(
                "That link has already been changed. `/roster info` shows the account that they have now."
            )
        };
        let status = people::status_name(&person);
        plan.warn(format!(
            "{} (“{status}”) will have no Discord account.",
            people::identify(plan, &person)
        ));
        unlink(plan, &person)
    };
    let done = call.write_if_agreed("Unlink", decide).await?;
    call.say(format!("✅ {done}.")).await
}

async fn link_by_hand(
    call: &Call,
    user: UserId,
    find_person: impl Fn(&Reader) -> Result<Arc<Person>> + Sync,
) -> Result<()> {
    let account = on_either_server(call, user).await?;
    let name = account_name(&account);
    let decide = |plan: &mut Plan| {
        let link = Link::new(plan, &account, find_person(plan)?);
        let person = &link.person;
        if link.holders == [person.clone()] {
            refuse!("{name} is already linked to {}.", people::identify(plan, person));
        }
        plan.concerns(&**person);
        warnings(plan, &account, &link).into_iter().for_each(|warning| plan.warn(warning));
        let changes = link.plan(plan)?;
        let replaced = plan.records.snowflake_of(person).filter(|old| old.get() != user.get());
        let done = format!("✅ Linked {name} → {}{changes}", people::identify(plan, person));
        Ok((done, replaced, link.person))
    };
    let (mut done, replaced, person) = call.write_if_agreed("Link anyway", decide).await?;
    if person.is_vetted() {
        call.say_so_far(&done).await;
        done += &format!("\n{}", SetVettedRole::grant(person.to_ref()).report(call).await);
        if let Some(old) = replaced {
            done += &format!("\n{}", TakeRoles::from(&person, old.into()).report(call).await);
        }
    }
    done += &roles::to_take_by_hand(call, replaced, "the old account").await;
    next_step::reply(call, done, &person).await
}

async fn on_either_server(bot: &Bot, user: UserId) -> Result<Newcomer> {
    if let Some(newcomer) = fetch_newcomer(bot, user).await? {
        return Ok(newcomer);
    }
    match bot.discord.member(bot.discord.guild, user).await? {
        Some(member) if !member.user.bot => Ok(Newcomer::from(&member)),
        _ => refuse!("That account is not a person on either server, so nothing was changed."),
    }
}

fn warnings(reader: &Reader, account: &Newcomer, link: &Link) -> Vec<String> {
    let mut warnings = matches::warnings(reader, account, Some(&link.person));
    for holder in link.other_holders() {
        warnings.push(format!(
            "{} is linked to {}, who will lose that link.",
            account_name(account),
            people::identify(reader, holder)
        ));
    }
    if let Some(former) = link.person.account().and_then(|id| reader.records.get(id))
        && former.snowflake() != Some(account.user.into())
    {
        warnings.push(format!(
            "{} already has the account @{}, which will be replaced.",
            people::name(&link.person),
            excerpt(former.username(), 40)
        ));
    }
    warnings
}
