//! What no officer may do, whichever command or button they use.

use super::effects::{Effect, Kind};
use crate::bot::Plan;
use crate::discord::Caller;
use crate::domain::status::Status;
use crate::error::{Error, Result, refuse};
use crate::records::tables::Person;

/// `author` is the caller's own record, if they have one.
pub fn enforce(
    plan: &mut Plan,
    effect: &Effect,
    caller: &Caller,
    author: Option<&Person>,
) -> Result<()> {
    let person = &effect.person;
    if person.is_erased() && !matches!(effect.kind, Kind::Dues { .. }) {
        refuse!(
            "That person has been erased, so their record cannot be changed. If they are back, they start with a new screener."
        );
    }
    if let Some((attempt, sentence)) =
        author.and_then(|author| self_dealing(effect, caller, author))
    {
        return Err(Error::forbidden(
            attempt,
            format!("{sentence} Nothing was changed. Please ask another officer."),
        ));
    }
    let own_account = plan.records.snowflake_of(person);
    let shut_out = match &effect.kind {
        Kind::Status { to, is_current: true, .. } if to.bars_from_office() => own_account,
        Kind::Link(account) if person.is_barred_from_office() => *account,
        Kind::Erasure => own_account,
        _ => None,
    };
    plan.shuts_out.extend(shut_out.map(serenity::all::UserId::from));
    Ok(())
}

/// Returns what the caller is trying to do for themselves, and the sentence that refuses it.
fn self_dealing(
    effect: &Effect,
    caller: &Caller,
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
        // With another record, or none, they would have another standing.
        Kind::Link(account)
            if !author.is_vetted() && (is_their_own || *account == Some(caller.id().into())) =>
        {
            Some((
                "move their own Discord link while not in good standing",
                "You cannot change your own Discord link while you are not a vetted member.",
            ))
        }
        Kind::Erasure if is_their_own => Some(("erase themselves", "You cannot erase yourself.")),
        _ => None,
    }
}
