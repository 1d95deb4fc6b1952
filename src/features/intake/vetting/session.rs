//! `/vetting session new`.

use super::queue;
use crate::discord::Choice;
use crate::domain::dates::Leaning;
use crate::domain::mentions::{Named, parse_people};
use crate::domain::when::When;
use crate::features::prelude::*;

/// Record a vetting session with its panel and vettees
#[poise::command(slash_command, custom_data = "Tier::Representative")]
pub async fn new(
    context: Context<'_>,
    #[description = "Saturday, 6/14 or June 14"]
    #[max_length = 60]
    date: String,
    #[description = "6pm or 18:00"]
    #[max_length = 30]
    time: String,
    #[description = "Mentions of the panelists"]
    #[max_length = 500]
    panel: String,
    #[description = "Mentions or handles; leave it out to pick from those waiting"]
    #[max_length = 500]
    vettees: Option<String>,
) -> Result<()> {
    let call = Call::begin(context).await?;
    let when =
        When::parse(&date, Some(&time), call.today(), Leaning::Ahead).map_err(unclear_date)?;
    let Some(time) = when.time() else { refuse!("Give a `time`, such as 6pm.") };
    let starts = when.start(time, call.config.zone).map_err(unclear_date)?;
    let picked = match vettees {
        Some(_) => Vec::new(),
        None => pick_vettees(&call, &panel).await?,
    };
    let decide = |plan: &mut Plan| {
        let panel = people_in(&call, &panel)?;
        let vettees = match &vettees {
            Some(typed) => people_in(&call, typed)?,
            None => picked.iter().map(|it| call.records.require_row(it)).collect::<Result<_>>()?,
        };
        when.note().into_iter().for_each(|note| plan.warn(note));
        plan_session(&call, plan, starts, &panel, &vettees)
    };
    call.say(call.write_if_agreed("Create anyway", decide).await?).await
}

/// Returns what to tell the caller.
fn plan_session(
    bot: &Bot,
    plan: &mut Plan,
    starts: DateTime<Utc>,
    panel: &[Arc<Person>],
    vettees: &[Arc<Person>],
) -> Result<String> {
    bot.records.require(&[session::STARTS, session::VETTEES, session::PANEL])?;
    plan.lock_named("new session");
    panel.iter().chain(vettees).for_each(|person| plan.concerns(&**person));
    if panel.is_empty() || vettees.is_empty() {
        refuse!("A session needs at least one panelist and one vettee, so nothing was saved.");
    }
    let ids = |people: &[Arc<Person>]| Vec::from_iter(people.iter().map(|person| person.id));
    if let Some(both) = panel.iter().find(|panelist| ids(vettees).contains(&panelist.id)) {
        refuse!("{} cannot be both a vettee and on the panel.", people::mention(bot, both));
    }
    let same_time = bot.records.select(|session: &Session| session.starts() == Some(starts));
    let mut booked = same_time.iter().flat_map(|session| session.vettees());
    if let Some(booked) = booked.find(|id| ids(vettees).contains(id)) {
        let name = people::name_by_id(bot, *booked);
        refuse!("{name} already has a session at that time, so nothing was saved.");
    }
    warnings(bot, starts, panel).into_iter().for_each(|warning| plan.warn(warning));

    let fields = session::STARTS
        .to(starts)
        .set(session::VETTEES, ids(vettees))
        .set(session::PANEL, ids(panel));
    plan.change.add::<Session>(fields);
    plan.change.affects(ids(vettees));
    let mentions = |people: &[Arc<Person>]| {
        list_or(people.iter().map(|person| people::mention(bot, person)), "")
    };
    Ok(format!(
        "✅ **Vetting session created**\nDate: {}\nVettees: {}\nPanel: {}",
        bot.show(starts),
        mentions(vettees),
        mentions(panel)
    ))
}

fn people_in(bot: &Bot, typed: &str) -> Result<Vec<Arc<Person>>> {
    let mut users = Vec::new();
    let mut people = Vec::new();
    for named in parse_people(typed) {
        match named {
            Named::Account(user) => users.push(user.into()),
            Named::Handle(handle) => people.push(people::from_text(bot, &handle)?),
        }
    }
    people.extend(people::by_accounts(bot, &users)?);
    people.sort_by_key(|person| person.id);
    people.dedup_by_key(|person| person.id);
    Ok(people)
}

/// A mistake in `panel` is refused first, so that no picking is wasted.
async fn pick_vettees(call: &Call, panel: &str) -> Result<Vec<RowRef<Person>>> {
    let look = || {
        people_in(call, panel)?;
        let choice = |person: &Arc<Person>| Choice {
            value: person.to_ref().to_string(),
            label: people::menu_label(person),
            picked: false,
        };
        Ok(Vec::from_iter(queue::ready(call).iter().map(choice)))
    };
    let choices = call.view(look).await?;
    if choices.is_empty() {
        refuse!(
            "Nobody is waiting for vetting. To add someone anyway, type their handle in `vettees`."
        );
    }
    let prompt = "Who is being vetted? The longest waiting come first.";
    Ok(call.dialog.pick_several(prompt, choices).await?.into_iter().map(RowRef::new).collect())
}

fn warnings(bot: &Bot, starts: DateTime<Utc>, panel: &[Arc<Person>]) -> Vec<String> {
    let holds_office = |person: &Person| {
        person
            .account()
            .and_then(|id| bot.records.get(id))
            .is_some_and(|account| !account.officer_roles().is_empty())
    };
    let mut warnings = Vec::new();
    if starts < bot.now() {
        warnings.push(format!("{} is in the past.", bot.show(starts)));
    }
    for panelist in panel {
        if bot.records.has(account::OFFICER_ROLES) && !holds_office(panelist) {
            warnings.push(format!("{} has no officer role.", people::mention(bot, panelist)));
        }
    }
    warnings
}
