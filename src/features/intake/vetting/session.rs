//! `/vetting session new`.

use super::queue;
use crate::discord::Choice;
use crate::domain::dates::{Leaning, choose_time, instant, parse_date};
use crate::domain::mentions::{Named, parse_people};
use crate::features::prelude::*;

/// Record a vetting session with its panel and vettees
#[poise::command(slash_command, custom_data = "Tier::Representative")]
pub async fn new(
    context: Context<'_>,
    #[description = "6/14, June 14 or 2027-06-14"]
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
    call.records.require(&[session::STARTS, session::VETTEES, session::PANEL])?;
    let (day, in_date) = parse_date(&date, call.today(), Leaning::Ahead).map_err(unclear_date)?;
    let Some(time) = choose_time(in_date, Some(&time)).map_err(unclear_date)? else {
        refuse!("Give a `time`, such as 6pm.")
    };
    let starts = instant(day, time, call.config.zone).map_err(unclear_date)?;
    let panel = people_in(&call, &panel).await?;
    let vettees = match vettees {
        Some(typed) => people_in(&call, &typed).await?,
        None => pick_vettees(&call).await?,
    };
    if panel.is_empty() || vettees.is_empty() {
        refuse!("A session needs at least one panelist and one vettee, so nothing was saved.");
    }
    if let Some(both) =
        panel.iter().find(|panelist| vettees.iter().any(|vettee| vettee.id == panelist.id))
    {
        refuse!("{} cannot be both a vettee and on the panel.", people::mention(&call, both));
    }

    let ids = |people: &[Arc<Person>]| Vec::from_iter(people.iter().map(|person| person.id));
    let check = || async {
        let same_time =
            call.records.fetch_selected(|session: &Session| session.starts == Some(starts)).await?;
        if let Some(booked) = same_time
            .iter()
            .flat_map(|session| &session.vettees)
            .find(|id| ids(&vettees).contains(id))
        {
            refuse!(
                "{} already has a session at that time, so nothing was saved.",
                people::name_by_id(&call, *booked)
            );
        }
        Ok((warnings(&call, starts, &panel), ()))
    };
    let (_lock, ()) =
        call.lock_and_confirm(|| call.locks.named("new session"), check, "Create anyway").await?;
    let fields = session::STARTS
        .to(starts)
        .set(session::VETTEES, ids(&vettees))
        .set(session::PANEL, ids(&panel));
    let mut change = Change::adding::<Session>(fields);
    change.affects(ids(&vettees));
    commit(&call, change, Batch::default()).await?;
    let mentions = |people: &[Arc<Person>]| {
        list_or(people.iter().map(|person| people::mention(&call, person)), "")
    };
    call.say(format!(
        "✅ **Vetting session created**\nDate: {}\nVettees: {}\nPanel: {}",
        call.show(starts),
        mentions(&vettees),
        mentions(&panel)
    ))
    .await
}

async fn people_in(bot: &Bot, typed: &str) -> Result<Vec<Arc<Person>>> {
    let mut users = Vec::new();
    let mut people = Vec::new();
    for named in parse_people(typed) {
        match named {
            Named::Account(user) => users.push(user.into()),
            Named::Handle(handle) => people.push(people::from_text(bot, &handle).await?),
        }
    }
    people.extend(people::by_accounts(bot, &users).await?);
    people.sort_by_key(|person| person.id);
    people.dedup_by_key(|person| person.id);
    Ok(people)
}

async fn pick_vettees(call: &Call) -> Result<Vec<Arc<Person>>> {
    let ready = queue::ready(call);
    if ready.is_empty() {
        refuse!(
            "Nobody is waiting for vetting. To add someone anyway, type their handle in `vettees`."
        );
    }
    let choices = ready.iter().map(|person| Choice {
        value: person.to_ref().to_string(),
        label: people::menu_label(person),
        picked: false,
    });
    let picked = call
        .dialog
        .pick_several("Who is being vetted? The longest waiting come first.", choices.collect())
        .await?;
    picked.iter().map(|person| call.records.require_cached(&RowRef::new(person))).collect()
}

fn warnings(bot: &Bot, starts: DateTime<Utc>, panel: &[Arc<Person>]) -> Vec<String> {
    let holds_office = |person: &Person| {
        person
            .account
            .and_then(|id| bot.records.get(id))
            .is_some_and(|account| !account.officer_roles.is_empty())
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
