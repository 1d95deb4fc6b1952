//! Who a session is for, and what must hold before it is saved.

use super::find::LOCK;
use super::queue;
use crate::discord::Choice;
use crate::domain::masking::emails_in;
use crate::domain::mentions::{Named, parse_people};
use crate::features::prelude::*;
use crate::people::{Appointment, flags, presence, vetting};

/// The people of a session or a poll.
pub struct Party {
    pub panel: Vec<Arc<Person>>,
    pub vettees: Vec<Arc<Person>>,
}

/// How a command names its vettees.
pub enum Vettees {
    Typed(String),
    Picked(Vec<RowRef<Person>>),
}

impl Vettees {
    /// Returns the typed vettees, or lets the caller pick from those who are waiting. A mistake in
    /// `panel` is refused first, so that no picking is wasted.
    pub async fn or_ask(call: &Call, typed: Option<String>, panel: &str) -> Result<Self> {
        if let Some(typed) = typed {
            return Ok(Self::Typed(typed));
        }
        let look = |reader: &Reader| {
            people_in(reader, panel)?;
            let choice = |person: &Arc<Person>| Choice {
                value: person.to_ref().to_string(),
                label: people::menu_label(person),
                picked: false,
            };
            Ok(Vec::from_iter(queue::ready(reader).iter().map(choice)))
        };
        let choices = call.view(look).await?;
        if choices.is_empty() {
            refuse!(
                "Nobody is waiting for vetting. To add someone anyway, type their handle in `vettees`."
            );
        }
        let prompt = "Who is being vetted? The longest waiting come first.";
        let picked = call.dialog.pick_several(prompt, choices).await?;
        Ok(Self::Picked(picked.into_iter().map(RowRef::new).collect()))
    }
}

impl Party {
    pub fn named(reader: &Reader, panel: &str, vettees: &Vettees) -> Result<Self> {
        let panel = people_in(reader, panel)?;
        let vettees = match vettees {
            Vettees::Typed(typed) => people_in(reader, typed)?,
            Vettees::Picked(picked) => picked
                .iter()
                .map(|person| reader.records.require_row(person))
                .collect::<Result<_>>()?,
        };
        if panel.is_empty() || vettees.is_empty() {
            refuse!("A session needs at least one panelist and one vettee, so nothing was saved.");
        }
        if let Some(both) = panel.iter().find(|panelist| vettees.contains(panelist)) {
            refuse!("{} cannot be both a vettee and on the panel.", people::mention(reader, both));
        }
        Ok(Self { panel, vettees })
    }

    pub fn of(reader: &Reader, session: &Session) -> Self {
        let found =
            |ids: &[PersonId]| ids.iter().filter_map(|id| reader.records.get(*id)).collect();
        Self { panel: found(session.panel()), vettees: found(session.vettees()) }
    }

    pub fn everyone(&self) -> impl Iterator<Item = &Arc<Person>> {
        self.panel.iter().chain(&self.vettees)
    }

    /// Returns the statuses that this person must have to be told of the session. A panelist must
    /// be a member, because their messages name the vettees.
    pub fn eligibility_of(&self, person: &Person) -> Eligible {
        match self.panel.iter().any(|panelist| panelist.id == person.id) {
            true => Eligible::Members,
            false => Eligible::StillWithUs,
        }
    }

    /// Leaves out the people whose status does not allow messages about the session.
    pub fn only_the_eligible(mut self) -> Self {
        self.panel.retain(|it| Eligible::Members.admits(it.status()));
        self.vettees.retain(|it| Eligible::StillWithUs.admits(it.status()));
        self
    }

    /// A line for the vettees and one for the panel, each after a line break.
    pub fn lines(&self, reader: &Reader) -> String {
        let mentions = |people: &[Arc<Person>]| {
            list_or(people.iter().map(|person| people::mention(reader, person)), "nobody")
        };
        format!("\nVettees: {}\nPanel: {}", mentions(&self.vettees), mentions(&self.panel))
    }

    /// What the caller must agree to before these people are booked.
    pub fn warnings(&self, reader: &Reader) -> Result<Vec<String>> {
        let holds_office = |person: &Person| {
            let account = person.account().and_then(|id| reader.records.get(id));
            account.is_some_and(|account| !account.officer_roles().is_empty())
        };
        let mut warnings = Vec::new();
        for panelist in &self.panel {
            if !panelist.is_vetted() {
                let (name, status) = (people::name(panelist), people::status_name(panelist));
                warnings
                    .push(format!("{name} is “{status}”, so I will send them nothing about it."));
            } else if reader.records.has(account::OFFICER_ROLES) && !holds_office(panelist) {
                warnings
                    .push(format!("{} holds no office on the roster. The Central Committee can record one with `/roster office`.", people::mention(reader, panelist)));
            }
        }
        for vettee in &self.vettees {
            warnings.extend(warnings_about(reader, vettee)?);
        }
        Ok(warnings)
    }

    pub fn warn_of_open_polls(&self, plan: &mut Plan) -> Result<()> {
        for vettee in &self.vettees {
            if vetting::poll_of(plan, vettee)?.is_some() {
                plan.warn(format!("{} is already in an open poll.", people::name(vettee)));
            }
        }
        Ok(())
    }

    /// Adds the session's row. The caller should also ask about [`Self::warnings`].
    pub fn plan_session(&self, plan: &mut Plan, starts: DateTime<Utc>) -> Result<()> {
        plan.records.require(&[session::STARTS, session::VETTEES, session::PANEL])?;
        plan.lock_named(LOCK);
        self.everyone().for_each(|person| plan.concerns(&**person));
        self.refuse_clash(plan, starts)?;
        self.clashes(plan, starts, None).into_iter().for_each(|clash| plan.warn(clash));
        let ids = |people: &[Arc<Person>]| Vec::from_iter(people.iter().map(|person| person.id));
        let fields = session::STARTS
            .to(starts)
            .set(session::VETTEES, ids(&self.vettees))
            .set(session::PANEL, ids(&self.panel));
        plan.change.add::<Session>(fields);
        Ok(())
    }

    /// Returns a warning about each of them who is expected elsewhere at that time.
    pub fn clashes(
        &self,
        reader: &Reader,
        starts: DateTime<Utc>,
        session: Option<SessionId>,
    ) -> Vec<String> {
        let appointment = Appointment::at_session(reader, starts, session);
        self.everyone().filter_map(|person| appointment.warning_about(reader, person)).collect()
    }

    pub fn refuse_clash(&self, reader: &Reader, starts: DateTime<Utc>) -> Result<()> {
        for vettee in &self.vettees {
            if vetting::sessions_of(reader, vettee).iter().any(|(other, _)| *other == starts) {
                let name = people::name(vettee);
                refuse!("{name} already has a session at that time, so nothing was saved.");
            }
        }
        Ok(())
    }
}

fn warnings_about(reader: &Reader, vettee: &Person) -> Result<Vec<String>> {
    let name = people::name(vettee);
    let mut warnings = Vec::new();
    if !vettee.is_applicant() {
        warnings.push(format!("{name} is “{}”.", people::status_name(vettee)));
    } else if presence::left_at(reader, vettee)?.is_some() {
        warnings.push(format!("{name} has left the unvetted server."));
    }
    if let Some((starts, _)) = vetting::coming_session(reader, vettee) {
        warnings.push(format!("{name} already has a session on {}.", reader.show(starts)));
    }
    let flagged = flags::warnings(reader, vettee);
    warnings.extend(flagged.iter().map(|warning| format!("{name}: {warning}")));
    Ok(warnings)
}

fn people_in(reader: &Reader, typed: &str) -> Result<Vec<Arc<Person>>> {
    if !emails_in(typed).is_empty() {
        refuse!(
            "Give handles or mentions, not an address. `/roster find` tells you whose an address is."
        );
    }
    let mut users = Vec::new();
    let mut people = Vec::new();
    for named in parse_people(typed) {
        match named {
            Named::Account(user) => users.push(user.into()),
            Named::Handle(handle) => people.extend(with_handles(reader, &handle)?),
        }
    }
    people.extend(people::by_accounts(reader, &users)?);
    people.sort_by_key(|person| person.id);
    people.dedup_by_key(|person| person.id);
    Ok(people)
}

/// Reads the text as one handle, which may contain spaces, or else as several handles with only
/// spaces between them.
fn with_handles(reader: &Reader, typed: &str) -> Result<Vec<Arc<Person>>> {
    let as_one = people::from_text(reader, typed).map(|person| vec![person]);
    if as_one.is_ok() || !reader.records.people_named(typed).is_empty() {
        return as_one;
    }
    let words = typed.split(' ').filter(|word| !["and", "&"].contains(word));
    words.map(|word| people::from_text(reader, word)).collect::<Result<_>>().or(as_one)
}

/// What to type so that [`Party::named`] finds this person and no other.
pub fn typed_name(reader: &Reader, person: &Person) -> String {
    let handle = person.handle();
    let is_plain =
        parse_people(handle) == [Named::Handle(handle.into())] && label(handle, 40) == handle;
    let is_theirs = people::from_text(reader, handle).is_ok_and(|found| found.id == person.id);
    if is_plain && is_theirs { handle.into() } else { format!("#{}", person.id) }
}
