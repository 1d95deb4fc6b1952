//! Turning one's own reminders off and on.

use crate::bot::Route;
use crate::discord::{Choice, Control};
use crate::domain::matching::fold;
use crate::features::prelude::*;
use crate::people::reminders::{self, Reminder};

pub const STOP: Action = reminders::STOP
    .answered_by(|call, kind| Box::pin(stop(call, kind)))
    .as_a_page("Stop these reminders", |_, kind| {
        let occasion = Reminder::named(kind).map_or("", Reminder::occasion);
        format!(
            "Press the button if you no longer want a reminder {occasion}. {CHANGES_ARE_STILL_SENT}"
        )
    });

pub const CHOOSE_ROUTE: Route = Route::new("reminders", Tier::Anyone);
pub const CHOOSE: Action = CHOOSE_ROUTE
    .answered_by(|call, _| Box::pin(choose(call)))
    .as_a_page_that_asks("Your reminders");

const CHANGES_ARE_STILL_SENT: &str =
    "You still get a message if an event or a session is changed or cancelled.";

pub fn wanted_by(person: &Person) -> Vec<Reminder> {
    Reminder::ALL.into_iter().filter(|kind| kind.is_wanted_by(person)).collect()
}

pub fn describe(wanted: &[Reminder]) -> String {
    let occasions = Vec::from_iter(wanted.iter().map(|kind| kind.occasion()));
    match occasions.split_last() {
        None => "You get no reminders.".into(),
        Some((only, [])) => format!("You get a reminder only {only}."),
        Some((last, others)) => format!("You get a reminder {}, and {last}.", others.join(", ")),
    }
}

/// Returns the reminders that a member wants. They may type `all`, `off`, a list of kinds, or a
/// change such as `no events` or `dues on`.
pub fn parse(person: &Person, typed: &str) -> Result<Vec<Reminder>> {
    let text = fold(&typed.replace([',', '+', '&'], " "));
    let mut named = Vec::new();
    let mut switch = None;
    let mut is_for_all = false;
    let mut is_clear = true;
    for word in text.split_whitespace() {
        let kind = Reminder::named(word).or(Reminder::named(&format!("{word}s")));
        match word {
            "on" | "yes" => is_clear &= switch.replace(true) != Some(false),
            "off" | "no" | "none" | "stop" => is_clear &= switch.replace(false) != Some(true),
            "all" => is_for_all = true,
            "and" | "only" | "for" | "reminder" | "reminders" => {}
            _ => {
                is_clear &= kind.is_some();
                named.extend(kind);
            }
        }
    }
    // In `no events, only dues`, the `no` is not meant for both kinds, so such text is refused.
    is_clear &= switch != Some(false) || !text.contains("only");
    if !is_clear || (named.is_empty() && switch.is_none() && !is_for_all) {
        refuse!(
            "I could not read “{}”. Give `all`, `off`, or the reminders that you want: `events`, `vetting` or `dues`. To turn off one kind, write `no events`.",
            excerpt(typed, 60)
        );
    }
    let is_wanted = |kind: &Reminder| match (named.is_empty() || named.contains(kind), switch) {
        (true, switch) => switch.unwrap_or(true),
        (false, Some(_)) => kind.is_wanted_by(person),
        (false, None) => false,
    };
    Ok(Reminder::ALL.into_iter().filter(is_wanted).collect())
}

/// Plans the change of a member's reminders, and returns the sentence to tell the member.
pub fn plan_wanted(plan: &mut Plan, person: &Person, wanted: &[Reminder]) -> Result<String> {
    plan.records.require(&[person::REMINDERS_OFF])?;
    plan.lock(person);
    let off = Reminder::ALL.into_iter().filter(|kind| !wanted.contains(kind));
    let off = Vec::from_iter(off.map(|kind| kind.name().to_owned()));
    let news = if off.is_empty() { String::new() } else { format!(" {CHANGES_ARE_STILL_SENT}") };
    if wanted_by(person) != wanted {
        plan.change.update(person.id, person::REMINDERS_OFF.to(off));
    }
    Ok(describe(wanted) + &news)
}

async fn stop(call: &Call, kind: &str) -> Result<()> {
    let Some(kind) = Reminder::named(kind) else { refuse!("{}", crate::bot::OUTDATED_BUTTON) };
    let decide = |plan: &mut Plan| {
        let person = people::own_record(plan, call)?;
        let mut wanted = wanted_by(&person);
        wanted.retain(|other| *other != kind);
        plan_wanted(plan, &person, &wanted)
    };
    call.write(decide).await?;
    let done = format!(
        "✅ You will no longer get a reminder {}. {CHANGES_ARE_STILL_SENT}",
        kind.occasion()
    );
    let again = CHOOSE_ROUTE.control("Choose my reminders", Style::Plain, "");
    call.dialog.show(&Message::from(done).with(again)).await
}

async fn choose(call: &Call) -> Result<()> {
    let look = |reader: &Reader| Ok(wanted_by(&*people::own_record(reader, call)?));
    let mut wanted = call.read(look).await?;
    loop {
        let choice = |kind: Reminder| Choice {
            value: kind.name().into(),
            label: format!("Remind me {}", kind.occasion().replace("your", "my")),
            picked: wanted.contains(&kind),
        };
        let menu = Control::Menu {
            id: "kinds".into(),
            placeholder: "Reminders".into(),
            choices: Reminder::ALL.map(choice).into(),
            several: true,
        };
        let question =
            Message::from(format!("Choose the reminders that you want. {CHANGES_ARE_STILL_SENT}"));
        let answer =
            call.dialog.ask(question.with(menu).button("save", "Save", Style::Primary)).await?;
        if answer.control == "save" {
            break;
        }
        wanted = Reminder::ALL
            .into_iter()
            .filter(|it| answer.values.iter().any(|name| name == it.name()))
            .collect();
    }
    let decide = |plan: &mut Plan| plan_wanted(plan, &*people::own_record(plan, call)?, &wanted);
    call.say(format!("✅ {}", call.write(decide).await?)).await
}
