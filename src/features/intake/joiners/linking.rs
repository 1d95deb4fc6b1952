//! The write that ties an account to a person.

use super::accounts::account_name;
use super::notice::UpdateCase;
use super::reopen::Reopen;
use crate::discord::Newcomer;
use crate::domain::status::Status;
use crate::features::intake::buttons;
use crate::features::prelude::*;
use crate::notify::Notice;
use crate::people::step::Step;
use crate::people::vetted_role::retry_waiting_grant;
use crate::records::Change;

/// Links are rare and can touch three people, so they all take one lock.
pub const LOCK: &str = "links";
const LINKED: &str = "✅ Got it, you're all linked up. We will ask you here when you are free for a vetting session.";

/// The people whom a link made ready for vetting, so that unlinking can take that status back.
pub const ADVANCED_BY_LINK: Mark<RowRef<Person>, bool> =
    Mark::new("advanced-by-link:", Lifetime::While(is_ready_for_vetting));

pub const ADVANCED_IN_GRIST: Fact<RowRef<Person>, bool> =
    tick_box!(ADVANCED_BY_LINK, person::ADVANCED_BY_LINK);

fn is_ready_for_vetting(reader: &Reader, person: &RowRef<Person>) -> Result<bool> {
    let person = reader.records.by_ref(person);
    Ok(person.is_some_and(|person| person.status() == Some(&Status::ReadyForVetting)))
}

/// A link about to be made.
pub struct Link<'a> {
    account: &'a Newcomer,
    pub person: Arc<Person>,
    /// The people who are linked to the account now.
    pub holders: Vec<Arc<Person>>,
}

impl<'a> Link<'a> {
    pub fn new(reader: &Reader, account: &'a Newcomer, person: Arc<Person>) -> Self {
        Self { account, person, holders: reader.records.people_with_account(account.user.into()) }
    }

    /// Returns the people who will lose the account.
    pub fn other_holders(&self) -> impl Iterator<Item = &Arc<Person>> {
        self.holders.iter().filter(|holder| holder.id != self.person.id)
    }

    /// Returns a line for each thing that changed besides the link, each after a line break.
    pub fn plan(&self, plan: &mut Plan) -> Result<String> {
        plan.lock_named(LOCK);
        let person = &self.person;

        let mut lines = String::new();
        for holder in self.other_holders() {
            lines += &format!("\n{}", unlink(plan, holder)?);
        }
        let Plan { change, follow_ups, .. } = plan;
        self.link_account(&plan.reader, change);
        let status = if person.status().is_some_and(Status::is_advanced_by_link) {
            people::status::add_latest(&plan.reader, change, person.id, &Status::ReadyForVetting);
            follow_ups.set(ADVANCED_BY_LINK, &person.to_ref(), &true);
            format!("Status set to: {}", Status::ReadyForVetting.name())
        } else {
            format!("Status stays: {}", people::status_name(person))
        };
        if self.account.server != plan.reader.settings.discord.guild && self.holders.is_empty() {
            follow_ups.enqueue(&Notice::to_account(self.account.user, LINKED));
        }
        retry_waiting_grant(&plan.reader, person, follow_ups)?;
        follow_ups.enqueue(&UpdateCase(self.account.user));

        Ok(format!("\n{status}{lines}"))
    }

    fn link_account(&self, reader: &Reader, change: &mut Change) {
        let Newcomer { user, username, display, joined, server } = self.account;
        let fields = account::SNOWFLAKE
            .to(user.to_string())
            .set_if_present(account::USERNAME, username)
            .set_if_present(account::DISPLAY, display);
        match reader.records.find::<Account>(account::SNOWFLAKE, &*user.to_string()).first() {
            // The person's row comes first, because the released `Prepared::witness` can be the
            // first updated row, and the account's row may not change.
            Some(existing) => {
                change.update(self.person.id, person::ACCOUNT.to(existing.id));
                change.update(existing.id, fields);
            }
            None => {
                let fields = fields
                    .set_if_present(account::JOINED, *joined)
                    .set_if_present(account::SERVER, server.to_string());
                let account = change.add::<Account>(fields);
                change.update(self.person.id, person::ACCOUNT.to(account));
            }
        }
    }
}

/// Takes away a wrong link, and the status that it gave unless they have moved on since.
pub fn unlink(plan: &mut Plan, person: &Person) -> Result<String> {
    let Plan { change, follow_ups, .. } = plan;
    if let Some(user) = plan.reader.records.snowflake_of(person) {
        follow_ups.enqueue(&Reopen { user: user.into(), unlinked_from: person.to_ref() });
    }
    change.update(person.id, person::ACCOUNT.to(None::<AccountId>));
    follow_ups.remove(ADVANCED_BY_LINK, &person.to_ref());
    let roles = if person.is_vetted() {
        ", and the account loses the roles that came with that link"
    } else {
        ""
    };
    let done = format!("Unlinked person #{}{roles}", person.id);
    match status_before_link(&plan.reader, person)? {
        Some(status) => {
            people::status::add_latest(&plan.reader, change, person.id, &status);
            Ok(format!("{done}, whose status is “{}” again", escape(status.name())))
        }
        None => Ok(done),
    }
}

/// Returns `None` unless their present status came from a link.
fn status_before_link(reader: &Reader, person: &Person) -> Result<Option<Status>> {
    if !reader.marks.contains(ADVANCED_BY_LINK, &person.to_ref())? {
        return Ok(None);
    }

    Ok(match people::statuses_of(reader, person.id).as_slice() {
        [.., before, _] if person.status() == Some(&Status::ReadyForVetting) => {
            before.status().cloned()
        }
        _ => None,
    })
}

/// Links an unlinked account to the person who certainly owns it, without asking a secretary.
/// `clue` names what matched.
pub fn auto_link(
    plan: &mut Plan,
    newcomer: &Newcomer,
    person: Arc<Person>,
    clue: &str,
) -> Result<()> {
    if let Some(channel) = plan.records_channel() {
        plan.follow_ups
            .enqueue(&Post::new(channel, auto_link_notice(plan, newcomer, &person, clue)));
    }
    Link::new(plan, newcomer, person).plan(plan).map(drop)
}

fn auto_link_notice(reader: &Reader, newcomer: &Newcomer, person: &Person, clue: &str) -> Message {
    let text = format!(
        "✅ Auto-linked {} → {}, matched on {clue}\nStatus set to: {}\nIf that is wrong, press Unlink, or move it with `/roster discord link joiner:{}`.",
        account_name(newcomer),
        people::identify(reader, person),
        Status::ReadyForVetting.name(),
        newcomer.user
    );
    let argument = format!("{}:{}", newcomer.user, person.to_ref());
    Message::from(text)
        .with(Step::FindTime.button(person, Style::Primary))
        .with(buttons::UNLINK_ACCOUNT.control("Unlink", Style::Plain, argument))
}
