//! What no officer may do, whichever command or button they use.

use serenity::all::UserId;

use super::effects::{Effect, Kind};
use crate::bot::Plan;
use crate::domain::status::Status;
use crate::error::{Error, Result, refuse};
use crate::records::tables::{Person, person};

/// Refuses an effect that the caller, `user`, may not cause, and notes in the plan which accounts
/// it shuts out. `author` is the caller's own record, if they have one.
pub fn enforce(
    plan: &mut Plan,
    effect: &Effect,
    user: UserId,
    author: Option<&Person>,
) -> Result<()> {
    let person = &effect.person;
    if person.is_erased() && !matches!(effect.kind, Kind::Dues { .. }) {
        refuse!(
            "That person has been erased, so their record cannot be changed. If they are back, they start with a new screener."
        );
    }
    if let Some((attempt, sentence)) = author.and_then(|author| self_dealing(effect, user, author))
    {
        return Err(Error::forbidden(
            attempt,
            format!("{sentence} Nothing was changed. Please ask another officer."),
        ));
    }
    let account = plan.records.snowflake_of(person).map(UserId::from);
    let was_a_member = person.status().is_some_and(Status::is_member);
    match &effect.kind {
        Kind::Status { to, is_current: true, .. } => {
            let is_put_out = to.bars_from_office() || (was_a_member && !to.is_member());
            plan.shuts_out.extend(account.filter(|_| is_put_out));
        }
        Kind::Link(new) => {
            plan.shuts_out.extend(account);
            if person.is_barred_from_office() {
                plan.shuts_out.extend(new.map(UserId::from));
                let relinked = plan.change.written::<Person>(&plan.records, &[person::ACCOUNT]);
                let is_given_to_another =
                    relinked.iter().any(|row| row.target(&person::ACCOUNT) == person.account());
                plan.loses_track_of.extend(account.filter(|_| !is_given_to_another));
            }
        }
        Kind::Erasure => plan.loses_track_of.extend(account),
        _ => {}
    }
    Ok(())
}

/// Returns what the caller is trying to do for themselves, and the sentence that refuses it.
fn self_dealing(
    effect: &Effect,
    user: UserId,
    author: &Person,
) -> Option<(&'static str, &'static str)> {
    let is_their_own = effect.person.id == author.id;
    let rank = author.status().map_or(1, Status::rank);
    match &effect.kind {
        Kind::Status { to, is_current: true, .. } if is_their_own && to.rank() > rank => {
            Some(("raise their own status", "You cannot raise your own status."))
        }
        Kind::Dues { is_unpaid: true, .. } if is_their_own => Some((
            "waive or lengthen their own dues",
            "You cannot give yourself a waiver, or lengthen your own dues.",
        )),
        // The link is how the bot knows which record is the caller's, so moving it would escape
        // every limit.
        Kind::Link(account) if is_their_own || *account == Some(user.into()) => {
            Some(("move their own Discord link", "You cannot change your own Discord link."))
        }
        Kind::Erasure if is_their_own => Some(("erase themselves", "You cannot erase yourself.")),
        _ => None,
    }
}
