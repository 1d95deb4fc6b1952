//! Finding the people whom a command names, naming them in replies, and changing their status.

use super::prelude::*;
use crate::domain::status::Status;

/// A person's handle, safe for a message.
pub fn name(person: &Person) -> String {
    escape(&person.label())
}

/// A formula's yes or no. A failed or missing one is neither.
pub fn verdict(flag: Option<bool>) -> &'static str {
    flag.map_or("unknown", |flag| if flag { "✅ yes" } else { "❌ no" })
}

impl Person {
    /// Two lines on where their dues stand.
    pub(super) fn dues(&self) -> String {
        format!(
            "Dues expiration: {}\nDues current: {}",
            self.dues_expiration.map_or("none on record".into(), show_day),
            verdict(self.dues_current)
        )
    }

    /// The handle, for a menu.
    pub(super) fn label(&self) -> String {
        match self.aliases.first() {
            _ if self.handle.is_empty() => format!("person #{}", self.id),
            // A temporary id tells a secretary nothing.
            Some(alias) if self.handle.starts_with("temp_") => {
                format!("{} “{}”", label(&self.handle, 20), label(alias, 32))
            }
            _ => label(&self.handle, 40),
        }
    }

    pub(super) fn is_vetted(&self) -> bool {
        self.status.as_ref().is_some_and(Status::is_vetted)
    }

    pub(super) fn status_name(&self) -> String {
        self.status.as_ref().map_or("no status".into(), |status| excerpt(status.name(), 60))
    }

    /// The column in which Grist keeps when they last took a type of event, and its value.
    pub(super) fn last_taken(&self, kind: &str) -> Option<(Column, Option<NaiveDate>)> {
        Some(match kind {
            "P1" => (person::LAST_P1, self.last_p1),
            "P2" => (person::LAST_P2, self.last_p2),
            "D1" => (person::LAST_D1, self.last_d1),
            "D2" => (person::LAST_D2, self.last_d2),
            "R1" => (person::LAST_R1, self.last_r1),
            "R2" => (person::LAST_R2, self.last_r2),
            "TtT" => (person::LAST_TTT, self.last_ttt),
            "katon" => (person::LAST_KATON, self.last_katon),
            _ => return None,
        })
    }
}

/// Suggests people by handle, alias or temporary id.
pub async fn suggest_people(context: Context<'_>, typed: &str) -> CreateAutocompleteResponse {
    let people = context.data().records.people_starting_with(typed, Message::MOST_CHOICES);
    suggest(people.iter().map(|person| {
        let status = person.status.as_ref().map_or("no status", Status::name);
        (format!("{} · {status} · #{}", person.label(), person.id), person.tag())
    }))
}

impl Bot {
    /// A mention for a member, and the handle for anyone whom the main server could not show.
    pub(super) fn mention(&self, person: &Person) -> String {
        match self.records.snowflake_of(person) {
            Some(user) if person.status == Some(Status::Vetted) => format!("<@{user}>"),
            _ => name(person),
        }
    }

    pub(super) fn mention_of(&self, id: PersonId) -> String {
        self.records.get(id).map_or("unknown".into(), |person| self.mention(&person))
    }

    pub(super) fn name_of(&self, id: PersonId) -> String {
        self.records.get(id).map_or("unknown".into(), |person| name(&person))
    }

    /// The person behind a Discord account.
    pub(super) async fn member(&self, user: UserId) -> Result<Arc<Person>> {
        Ok(self.members(&[user]).await?.remove(0))
    }

    /// The people behind several accounts, or an error that lists those who have none.
    pub(super) async fn members(&self, users: &[UserId]) -> Result<Vec<Arc<Person>>> {
        let found = futures::future::try_join_all(
            users.iter().map(|user| self.records.resolve_person((*user).into())),
        )
        .await?;
        let unknown = users
            .iter()
            .zip(&found)
            .filter(|(_, person)| person.is_none())
            .map(|(user, _)| format!("<@{user}>"));
        match list_or(unknown, "").as_str() {
            "" => Ok(found.into_iter().flatten().collect()),
            unknown => refuse!(
                "I cannot find {unknown} on the roster, so nothing was changed. A Representative can link an account with `/roster discord link`."
            ),
        }
    }

    /// The one person whom a command's `member` or `person` option names.
    pub(super) async fn who(
        &self,
        member: Option<User>,
        person: Option<String>,
    ) -> Result<Arc<Person>> {
        let typed = match (member, person) {
            (Some(member), None) => return self.member(member.id).await,
            (None, Some(typed)) => typed,
            _ => refuse!(
                "Give either `member` (someone on this server) or `person` (anyone on the roster), and only one."
            ),
        };
        if let Some(id) =
            typed.trim().strip_prefix('#').and_then(|digits| digits.parse().ok()).map(PersonId)
        {
            let person = match self.records.get(id) {
                Some(person) => Some(person),
                None => self.records.fetch(id).await?,
            };
            return person.ok_or_else(|| {
                Error::mistake(format!("There is no person #{id}. Pick one from the list."))
            });
        }
        let mut found = self
            .records
            .recall(typed.trim())
            .map_or_else(|| self.records.people_named(&typed), |person| vec![person]);
        match found.len() {
            1 => Ok(found.remove(0)),
            0 => refuse!(
                "Nobody on the roster is called “{}”. Type the first letters and pick from the list.",
                excerpt(&typed, 60)
            ),
            _ => refuse!(
                "Several people are called “{}”. Pick one from the list.",
                excerpt(&typed, 60)
            ),
        }
    }

    /// Reads a person and their statuses fresh, in one round trip.
    pub(super) async fn fresh_with_history(&self, person: &Person) -> Result<Arc<Person>> {
        Ok(tokio::try_join!(
            self.fresh(person),
            self.records.fetch_where::<StatusAction>(status_action::PERSON, person.id)
        )?
        .0)
    }

    /// Now, unless Grist's clock ran ahead of ours: a new status must sort after their latest.
    pub(super) fn next_status_time(&self, person: PersonId) -> DateTime<Utc> {
        let latest = self.history(person).last().and_then(|latest| latest.effective);
        latest.map_or(self.now(), |latest| self.now().max(latest + TimeDelta::milliseconds(1)))
    }

    /// A person's statuses, oldest first.
    pub(super) fn history(&self, person: PersonId) -> Vec<Arc<StatusAction>> {
        let mut history = self.records.find::<StatusAction>(status_action::PERSON, person);
        history.sort_by_key(|action| (action.effective, action.id));
        history
    }
}

impl Call {
    /// The caller, who must be a vetted member on the roster as well as in Discord.
    pub(super) async fn vetted_caller(&self) -> Result<Arc<Person>> {
        let mut person = self.member(self.dialog.caller.user.id).await?;
        if !person.is_vetted() {
            person = self.fresh(&*person).await?;
        }
        require_vetted(&person)?;
        Ok(person)
    }
}

pub(super) fn require_vetted(caller: &Person) -> Result<()> {
    if !caller.is_vetted() {
        refuse!(
            "This is for vetted members, and the roster has you as “{}”. Please ask a Representative.",
            caller.status_name()
        );
    }
    Ok(())
}

impl Change {
    /// Appends to a person's status history.
    pub(super) fn add_status(
        &mut self,
        person: PersonId,
        status: &Status,
        effective: DateTime<Utc>,
    ) {
        let fields = status_action::PERSON.to(person).set(status_action::STATUS, status.name());
        self.add::<StatusAction>(fields.set(status_action::EFFECTIVE, effective));
        self.affects([person]);
    }
}
