//! `/roster office`, and its button.

use std::collections::BTreeSet;

use super::{handover, reminders, terms};
use crate::discord::{Form, Input};
use crate::domain::dates::Leaning;
use crate::domain::masking::emails_in;
use crate::domain::matching::fold;
use crate::domain::typed::clean;
use crate::domain::when::When;
use crate::features::prelude::*;
use crate::features::roster::buttons;
use crate::people::fields::is_none;
use crate::people::roles;

const USUAL_OFFICES: [&str; 5] = ["Chair", "Secretary", "Treasurer", "Representative", "Organizer"];
const COLUMNS: [Column; 3] = [officer_role::PERSON, officer_role::ROLE, officer_role::ENDS];

pub const FORM: Button =
    buttons::OFFICE.answered_by(|call, person| Box::pin(press(call, RowRef::new(person))));

/// List the officers, or start or end someone's term
///
/// To start a term, give the person and the `role`. To end one, give the person and `end`, such as `today`. The committee is reminded 30 days before a last day. Discord roles are never changed.
#[poise::command(slash_command, custom_data = "Tier::CentralCommittee")]
pub async fn office(
    context: Context<'_>,
    #[description = "The office, such as Treasurer"]
    #[autocomplete = "suggest_offices"]
    #[max_length = 60]
    role: Option<String>,
    #[description = "Their last day, such as today or June 30, or none for an open end"]
    #[max_length = 60]
    end: Option<String>,
    #[description = "Someone on this server"] member: Option<User>,
    #[description = "Or anyone on the roster, even with no Discord account"]
    #[autocomplete = "suggest_people"]
    person: Option<String>,
) -> Result<()> {
    let call = Call::begin(context).await?;
    let [role, end] = [role, end].map(|typed| clean(&typed.unwrap_or_default()));
    let find_person = |reader: &Reader| people::from_options(reader, &member, &person);
    let names_nobody = member.is_none() && person.is_none();
    if end.is_empty() && (names_nobody || role.is_empty()) {
        let look = |reader: &Reader| {
            let only = (!names_nobody).then(|| find_person(reader)).transpose()?;
            Ok(List::new("🏛️ Officers", listing(reader, only.as_deref(), &role)?).into())
        };
        return call.list(look).await;
    }
    change(&call, find_person, &role, &end).await
}

async fn suggest_offices(context: Context<'_>, typed: &str) -> CreateAutocompleteResponse {
    suggest_cached(context, |reader| suggest_matching(known_offices(reader), typed))
}

/// Returns the choices of the role column. If it has none, returns the offices that someone holds,
/// along with the usual offices.
fn known_offices(reader: &Reader) -> Vec<String> {
    let choices = reader.records.choices(officer_role::ROLE);
    if !choices.is_empty() {
        return choices;
    }
    let accounts = reader.records.select(|account: &Account| !account.officer_roles().is_empty());
    let held = accounts.iter().flat_map(|account| account.officer_roles()).cloned();
    Vec::from_iter(BTreeSet::from_iter(held.chain(USUAL_OFFICES.map(String::from))))
}

async fn press(call: &Call, person: RowRef<Person>) -> Result<()> {
    let inputs = [
        Input::required("The office, such as Treasurer", "", 60),
        Input::optional("Their last day, such as today or June 30", "", 60),
    ];
    let answer = call.dialog.open_form(&Form::new("Start or end a term", inputs)).await?;
    let find_person = |reader: &Reader| reader.records.require_row(&person);
    change(call, find_person, &clean(answer.typed(0)), &clean(answer.typed(1))).await
}

fn listing(reader: &Reader, only: Option<&Person>, role: &str) -> Result<String> {
    reader.records.require(&COLUMNS)?;
    let mut terms = reader.records.select(|term: &OfficerRole| {
        term.is_held_on(reader.today())
            && only.is_none_or(|person| term.person() == Some(person.id))
            && fold(term.role()).contains(&fold(role))
    });
    terms.sort_by_cached_key(|term| fold(term.role()));
    let line = |term: &Arc<OfficerRole>| {
        let holder = reader.records.get(term.person()?).filter(|it| !it.is_erased())?;
        let since = term.starts().map_or(String::new(), |day| format!(", since {}", show_day(day)));
        let until = term.ends().map_or(String::new(), |day| format!(", until {}", show_day(day)));
        let standing = match holder.is_vetted() {
            true => String::new(),
            false => format!(" ⚠️ {}", people::status_name(&holder)),
        };
        Some(format!(
            "**{}**: {}{since}{until}{standing}\n",
            excerpt(term.role(), 60),
            people::name(&holder)
        ))
    };
    let lines = String::from_iter(terms.iter().filter_map(line));
    let lines = if lines.is_empty() { "I found nobody in office.\n" } else { &lines };
    Ok(format!(
        "{lines}\nTo start a term, give the person and a `role`. To end one, give the person and `end:today`."
    ))
}

/// The outcome of starting a term, or of changing its last day.
struct Changed {
    done: String,
    is_new: bool,
    /// The name of the office, if the term's last day is today or earlier.
    ended: Option<String>,
}

async fn change(
    call: &Call,
    find_person: impl Fn(&Reader) -> Result<Arc<Person>> + Sync,
    role: &str,
    end: &str,
) -> Result<()> {
    let last_day = match end.is_empty() || is_none(end) {
        true => None,
        false => {
            Some(When::parse(end, None, call.today(), Leaning::Ahead).map_err(unclear_date)?.day())
        }
    };
    let decide = |plan: &mut Plan| {
        plan.records.require(&COLUMNS)?;
        let person = find_person(plan)?;
        plan.lock(&*person);
        reminders::look_again(&mut plan.follow_ups);
        let changed = match term_meant(plan, &person, role)? {
            Some(term) if end.is_empty() => refuse!(
                "{} is already {}. To end the term, add `end:today`.",
                people::name(&person),
                excerpt(term.role(), 60)
            ),
            Some(term) => set_last_day(plan, &person, &term, last_day)?,
            None => begin(plan, &person, role, last_day)?,
        };
        Ok((changed, person))
    };
    let (Changed { mut done, is_new, ended }, person) =
        call.write_if_agreed("Change the office", decide).await?;
    if let Some(office) = ended {
        done += &handover::checklist(call, &person, &office).await?;
    } else if is_new {
        let account = call.read_back(|reader| Ok(reader.records.snowflake_of(&person))).await?;
        let held = roles::offices_on_discord(call, account).await.unwrap_or_default();
        let held =
            list_or(held.into_iter().map(|role| format!("the {role} role")), "no officer's role");
        done += &format!(
            "\nAn office gives no access by itself. They have {held} in Discord, and you can change that by hand."
        );
    }
    call.say(done).await
}

/// Returns the person's term in `role`, or `None` if they do not hold that office. If `role` is
/// empty, returns their only term.
fn term_meant(reader: &Reader, person: &Person, role: &str) -> Result<Option<Arc<OfficerRole>>> {
    let name = people::name(person);
    let mut held = terms::held_by(reader, person);
    if !role.is_empty() {
        return Ok(held.into_iter().find(|term| fold(term.role()) == fold(role)));
    }
    match held.len() {
        0 => refuse!(
            "{name} holds no office, so there is no term to end. `/roster office` lists the officers."
        ),
        1 => Ok(held.pop()),
        _ => refuse!(
            "{name} holds several offices: {}. Give the one that you mean in `role`.",
            list_or(held.iter().map(|term| excerpt(term.role(), 60)), "")
        ),
    }
}

fn begin(
    plan: &mut Plan,
    person: &Person,
    role: &str,
    last_day: Option<NaiveDate>,
) -> Result<Changed> {
    let name = people::name(person);
    if !emails_in(role).is_empty() || !role.contains(char::is_alphabetic) {
        refuse!("That is not the name of an office. Give one such as `Treasurer`.");
    }
    let known = known_offices(plan).into_iter().find(|it| fold(it) == fold(role));
    let shown = excerpt(known.as_deref().unwrap_or(role), 60);
    if known.is_none() {
        plan.ask(format!("The chapter has no office called “{shown}” yet. Create it for {name}?"));
    }
    let role = known.unwrap_or(role.into());
    if last_day.is_some_and(|day| day <= plan.today()) {
        refuse!(
            "{name} is not {shown}, so there is no term to end. `/roster office` lists the officers."
        );
    }
    if !person.is_vetted() {
        plan.warn(format!("{name} is “{}”.", people::status_name(person)));
    }
    let fields = officer_role::PERSON
        .to(person.id)
        .set(officer_role::ROLE, &role)
        .set(officer_role::ENDS, last_day)
        .set_if_present(officer_role::STARTS, plan.today());
    plan.change.add::<OfficerRole>(fields);
    let until = last_day.map_or(String::new(), |day| format!(", until {}", show_day(day)));
    Ok(Changed { done: format!("✅ {name} is now {shown}{until}."), is_new: true, ended: None })
}

fn set_last_day(
    plan: &mut Plan,
    person: &Person,
    term: &OfficerRole,
    last_day: Option<NaiveDate>,
) -> Result<Changed> {
    let whose = format!("{} as {}", people::name(person), excerpt(term.role(), 60));
    if let Some((first, last)) = term.starts().zip(last_day).filter(|(first, last)| last < first) {
        refuse!(
            "The term of {whose} began on {}, so it cannot end on {}.",
            show_day(first),
            show_day(last)
        );
    }
    if last_day != term.ends() {
        plan.change.update(term.id, officer_role::ENDS.to(last_day));
    }
    let has_ended = last_day.is_some_and(|day| day <= plan.today());
    let done = match last_day.map(show_day) {
        None => format!("✅ The term of {whose} now has no last day."),
        Some(day) if has_ended => {
            format!("✅ The term of {whose} is ended. Its last day is {day}.")
        }
        Some(day) => format!(
            "✅ The last day of {whose} is {day}. I will remind the committee beforehand, and post a checklist afterwards."
        ),
    };
    Ok(Changed { done, is_new: false, ended: has_ended.then(|| term.role().into()) })
}
