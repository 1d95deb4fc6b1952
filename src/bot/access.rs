//! Who may do what.
//!
//! A caller's Discord roles give their tier. An account is *barred*, and counts as Vetted at most,
//! if its person is suspended, separated, rejected or not to be contacted. The cache is checked for
//! that before the interaction is acknowledged, and again at every read and write of the call.

use std::sync::Arc;

use super::{Call, Plan, Reader};
use crate::discord::Post;
use crate::domain::eligible::Eligible;
use crate::domain::status::Status;
use crate::domain::tier::Tier;
use crate::error::{Error, Result, refuse};
use crate::notify::links::Link;
use crate::records::RowRef;
use crate::records::tables::Person;

const BARRED: &str = "You cannot use officers' commands, because of your status on the roster. `/member me info` shows it. If it is wrong, please ask the Central Committee.";

pub(super) fn barred() -> Error {
    Error::forbidden("act as an officer, which their status on the roster does not allow", BARRED)
}

/// Returns the person whom a link names, unless their address has changed since, or they are
/// suspended, rejected, erased or not to be contacted.
pub(super) fn holder_of(reader: &Reader, link: &Link) -> Option<Arc<Person>> {
    let person = reader.records.by_ref::<Person>(&RowRef::new(&link.holder))?;
    let may_use_it = reader.records.may_receive(&person, &Eligible::AnyoneConcerned);
    (link.was_made_for(&person) && may_use_it && !person.is_barred()).then_some(person)
}

impl Call {
    /// Refuses unless the caller has the tier. Every later step of the dialog then needs the same
    /// tier.
    pub fn require(&mut self, needs: Tier) -> Result<()> {
        self.dialog.needs = needs;
        self.caller()
            .require(needs)
            .map_err(|refusal| self.refusal_for_standing().unwrap_or(refusal))
    }

    /// Checks the caller's tier, and checks in the cache that they are not barred. This is for an
    /// interaction that cannot wait for Grist.
    pub(super) fn admit_from_cache(&mut self, needs: Tier) -> Result<()> {
        self.require(needs)?;
        if needs >= Tier::Organizer && self.seems_barred() { Err(barred()) } else { Ok(()) }
    }

    /// Refuses a press in an officer's dialog by someone who has been barred since it was opened.
    pub(super) fn admit_to_dialog(&self, custom_id: &str) -> Result<()> {
        let is_for_officers = self.questions.needs(custom_id) >= Some(Tier::Organizer);
        if is_for_officers && self.seems_barred() { Err(barred()) } else { Ok(()) }
    }

    /// Checks the caller's tier, and that they are not barred. If the cache says that they are
    /// barred, Grist is asked first, in case the cache is stale.
    pub(super) async fn admit(&mut self, needs: Tier) -> Result<()> {
        self.require(needs)?;
        if needs >= Tier::Organizer && self.seems_barred() {
            self.dialog.defer().await?;
            self.view(|_| Ok(())).await?;
        }
        Ok(())
    }

    /// Whether the cache says that the caller may not act as an officer.
    pub fn seems_barred(&self) -> bool {
        let look =
            |reader: &Reader| Ok(reader.records.is_barred_from_office(self.caller().id().into()));
        self.cached(look).ignoring_gaps().unwrap_or(false)
    }

    /// Returns `found`, unless the caller is barred or their link no longer works. Call this inside
    /// a command's own closure, so that one round trip to Grist fetches the caller's row too.
    pub(super) fn if_admitted<T>(&self, reader: &Reader, found: Result<T>) -> Result<T> {
        if self.link.as_ref().is_some_and(|link| holder_of(reader, link).is_none()) {
            refuse!("This link no longer works.");
        }
        let is_barred = self.dialog.needs >= Tier::Organizer
            && reader.records.is_barred_from_office(self.caller().id().into());
        if is_barred { Err(barred()) } else { found }
    }

    /// Refuses a plan that would shut out an officer of a higher tier than the caller's, or give a
    /// barred officer their commands back by unlinking them.
    pub(super) async fn check_roles_against(&self, plan: &Plan) -> Result<()> {
        for user in plan.shuts_out.union(&plan.loses_track_of) {
            let Some(member) = self.discord.member(self.discord.guild, *user).await? else {
                continue;
            };
            let tier = self.settings.discord.roles.tier_of(&member.roles);
            if plan.shuts_out.contains(user) && Some(tier) > self.caller().tier {
                let sentence = format!(
                    "That person has the {tier} role, which is above yours, so nothing was changed. Please ask someone else with that role."
                );
                return Err(Error::forbidden("shut out an officer of a higher tier", sentence));
            }
            if plan.loses_track_of.contains(user) && tier >= Tier::Organizer {
                refuse!(
                    "Nothing was changed, because <@{user}> still has the {tier} role, and could use officers' commands once that account is off the roster. Take the role away in Discord, and then try again."
                );
            }
        }
        Ok(())
    }

    /// Tells the moderators of a refusal, once a day for each caller and kind of attempt.
    pub(super) fn log_forbidden(&self, command: &str, attempt: &str) {
        let user = self.caller().id();
        tracing::warn!(user = user.get(), command, attempt, "forbidden");
        let Some(log) = self.settings.discord.channels.moderator_log.value else { return };
        let how = if command.starts_with('/') { format!("`{command}`") } else { "a button".into() };
        let line =
            format!("⛔ {} tried to {attempt}, with {how}. I refused.", self.caller().mention());
        let key = format!("forbidden:{user}:{}:{}", self.today(), crate::journal::digest(&attempt));
        if let Err(error) = self.journal.enqueue(&Post::new(log, line).keyed(key)) {
            tracing::error!(%error, "the moderators were not told of a refusal");
        }
    }

    /// Returns a refusal that explains a suspension or arrears, so that a member who has lost the
    /// Vetted role learns why.
    fn refusal_for_standing(&self) -> Option<Error> {
        let look = |reader: &Reader| {
            let people = reader.records.people_with_account(self.caller().id().into());
            if people.iter().any(|person| person.is_suspended()) {
                refuse!(
                    "Your membership is suspended, so you cannot do that for now. The Central Committee can tell you more. `/member me info` shows your record."
                );
            }
            if people.iter().any(|person| person.has_status(Status::Arrears)) {
                refuse!(
                    "Your dues are in arrears, so you cannot do that for now. {} The treasurer then restores your membership.",
                    reader.how_to_pay()
                );
            }
            Ok(())
        };
        self.cached(look).ignoring_gaps().err().filter(|_| self.caller().tier == Some(Tier::Anyone))
    }
}
