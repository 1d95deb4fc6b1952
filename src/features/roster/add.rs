//! `/roster add`, which adds one member who did not fill in a screener, such as a transfer.

use super::import::enrolment::{self, Enrolment};
use super::information;
use crate::discord::Newcomer;
use crate::domain::fingerprints::Clue;
use crate::domain::matching::email_key;
use crate::domain::status::Status;
use crate::features::prelude::*;
use crate::people::erased::KeptOut;
use crate::people::vetted_role::SetVettedRole;
use crate::people::{addresses, fields, flags, suggest_statuses};

const WHAT_IS_NEXT: &str = "`/roster edit` sets their region and national number, `/donation add` records their dues, and `/roster credit` credits a class that they took elsewhere.";

/// Add an existing or transferred member, without a screener
///
/// An applicant always fills in the screener. The reply offers a letter with the chapter's information.
#[poise::command(slash_command, custom_data = "Tier::CentralCommittee")]
pub async fn add(
    context: Context<'_>,
    #[description = "What they like to be called"]
    #[max_length = 32]
    handle: String,
    #[description = "Their status, such as vetted"]
    #[autocomplete = "suggest_statuses"]
    status: String,
    #[description = "Their account, if they are on this server"] member: Option<User>,
    #[description = "Their email address"]
    #[max_length = 320]
    email: Option<String>,
    #[description = "Why, such as the chapter that they come from"]
    #[max_length = 500]
    reason: Option<String>,
) -> Result<()> {
    let call = Call::begin(context).await?;
    let email = email.as_deref().map(fields::email).transpose()?.unwrap_or_default();
    let account = match &member {
        Some(user) => Some(account_of(&call, user).await?),
        None => None,
    };
    let person = RowRef::<Person>::new(Uuid::new_v4());
    let grant = SetVettedRole::grant(person.clone());
    let decide = |plan: &mut Plan| {
        let status = Status::named(&choose_from(
            &plan.records.choices(status_action::STATUS),
            &status,
            "a status",
        )?);
        if status.is_applicant() {
            refuse!(
                "Applicants cannot be added by hand. Please send them the link to the screener form, which also gives them the chapter's information."
            );
        }
        let gets_the_role = status.is_vetted() && account.is_some();
        let enrolment = Enrolment {
            key: person.to_string(),
            handle: free_handle(plan, &handle)?,
            email: email.clone(),
            account: account.clone(),
            status: Some(status),
            since: Some(plan.now()),
            ..Enrolment::default()
        };
        plan.lock_named("adding people");
        plan.reason = reason.clone().filter(|reason| !reason.trim().is_empty());
        let enrolment =
            Enrolment { different_from: check_against_the_roster(plan, &enrolment)?, ..enrolment };
        let done = format!(
            "✅ **{} is on the roster,** with {}.",
            escape(&enrolment.handle),
            escape(&enrolment.describe().join(", "))
        );
        enrolment::plan_all(plan, &[enrolment], BY_AN_OFFICER)?;
        if gets_the_role {
            plan.follow_ups.enqueue(&grant);
        }
        Ok((done, gets_the_role))
    };
    let (mut done, gets_the_role) = call.write_if_agreed("Add them anyway", decide).await?;
    if gets_the_role {
        call.say_so_far(&done).await;
        done += &format!("\n{}", grant.report(&call).await);
    }
    let letter = call
        .read_back(|reader| {
            Ok(reader.records.by_ref(&person).and_then(|it| information::button(reader, &it)))
        })
        .await?;
    call.dialog.show(&Message::from(format!("{done}\n{WHAT_IS_NEXT}")).with_all(letter)).await
}

async fn account_of(call: &Call, user: &User) -> Result<Newcomer> {
    match call.discord.member(call.discord.guild, user.id).await? {
        Some(member) if !user.bot => Ok(Newcomer::from(&member)),
        _ => refuse!(
            "That account is not a person on this server. Leave `member` out, and link their account once they have joined."
        ),
    }
}

fn free_handle(reader: &Reader, typed: &str) -> Result<String> {
    if let Some(holder) = reader.records.people_named(typed).first() {
        refuse!(
            "{} (#{}, {}) already has that name. If this is the same person, change their record with `/roster status add` or `/roster edit`. If not, give another handle.",
            people::name(holder),
            holder.id,
            people::status_name(holder)
        );
    }
    fields::handle(reader, &Person::blank(0), typed)
}

/// Warns if the new person may already be known, and refuses an account that is already linked.
/// Returns the UUIDs of the people who share the new person's address.
fn check_against_the_roster(
    plan: &mut Plan,
    Enrolment { handle, email, account, .. }: &Enrolment,
) -> Result<Vec<String>> {
    let reader = plan.reader.clone();
    let user = account.as_ref().map(|account| account.user);
    if let Some(holder) =
        user.and_then(|user| reader.records.people_with_account(user.into()).pop())
    {
        refuse!(
            "That account already belongs to {} (#{}, {}), so nobody was added.",
            people::name(&holder),
            holder.id,
            people::status_name(&holder)
        );
    }
    let holders = if email.is_empty() { Vec::new() } else { addresses::holders(&reader, email) };
    for holder in &holders {
        plan.warn(format!(
            "That address also belongs to {} (#{}, {}).",
            people::name(holder),
            holder.id,
            people::status_name(holder)
        ));
    }
    flags::name_warnings(&reader, handle).into_iter().for_each(|warning| plan.warn(warning));
    let (kept_out, key) = (KeptOut::load(&reader), email_key(email));
    if kept_out.has(Clue::AddressKey(&key))
        || user.is_some_and(|user| kept_out.has(Clue::Account(user.get())))
    {
        plan.warn("Someone who was erased had that address or that account.");
    }
    Ok(holders.iter().map(|holder| holder.to_ref().to_string()).collect())
}
