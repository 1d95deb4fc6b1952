//! The steps that every change to an event takes: show what the change does, ask which dates it is
//! for, and store it.

use super::update::{self, Update};
use crate::domain::recurrence::Slot;
use crate::features::events::choosing::find;
use crate::features::events::rules::series::Series;
use crate::features::events::views::dates;
use crate::features::prelude::*;

/// Leaves room in one message for the rest of a question.
const ROOM_FOR_DATES: usize = 2400;
const ROOM_FOR_EXCEPTIONS: usize = 600;
const MOST_WARNINGS: usize = 6;

#[derive(Clone, Copy, PartialEq, strum::AsRefStr)]
pub enum Scope {
    OneDate,
    /// The named date and the later dates, apart from any that were moved or cancelled by
    /// themselves.
    LaterDates,
    ExceptionsToo,
}

/// One of the events that a change may touch.
pub struct Target {
    pub event: Arc<Event>,
    /// The event that the command names. It is `event`, or an earlier date of its series.
    pub named: Arc<Event>,
    /// The slots of `event` and of `named`, if they are in a series.
    pub slots: Option<(Slot, Slot)>,
    pub scope: Scope,
}

impl Target {
    pub fn is_the_named_one(&self) -> bool {
        self.event.id == self.named.id
    }

    /// Whether an exception is to be changed like any other date.
    pub fn overrides_exceptions(&self) -> bool {
        self.is_the_named_one() || self.scope == Scope::ExceptionsToo
    }
}

/// A command that changes events.
pub trait Edit: Sync {
    /// The first word of the buttons for a series, as in `Move 5 dates`.
    const VERB: &str;
    /// The label of the confirm button when only one date can change. With `None`, the command asks
    /// only if it has a warning.
    const YES: Option<&str>;
    const NO: &str = "Cancel";
    const STYLE: Style = Style::Primary;

    /// Returns the change to one event, or `None` if the command leaves that event as it is.
    fn update(&self, reader: &Reader, target: &Target) -> Result<Option<Update>>;

    /// Stores a command's bookkeeping for each date in scope, even for a date that does not change.
    fn store_bookkeeping(&self, _: &mut Plan, _: &Target) -> Result<()> {
        Ok(())
    }

    /// Returns the question that confirms the change to the named event alone.
    fn question(&self, reader: &Reader, update: &Update) -> Result<String>;

    /// Says why the named event needs no change.
    fn nothing_to_do(&self, reader: &Reader, event: &Event) -> String;
}

pub async fn run<E: Edit>(call: &Call, event_id: &Option<String>, edit: E) -> Result<()> {
    let look = |reader: &Reader| {
        let named = find::from_option(reader, call.caller(), event_id)?;
        let options = options(reader, &edit, &named)?;
        // Plan the change once and discard the plan, so that one round trip fetches every row that
        // the write needs.
        update::plan_all(&mut Plan::new(reader), call.caller(), options[0].1.clone())?;
        Ok((question(reader, &edit, &named, &options)?, options, named))
    };
    let (question, mut options, named) = call.read(look).await?;
    if let Some(question) = question {
        let answer = call.dialog.ask(question.button("no", E::NO, Style::Plain)).await?;
        options.retain(|(scope, _)| scope.as_ref() == answer.control);
    }
    let Some((scope, shown)) = options.first() else {
        return call.say("Nothing was changed.").await;
    };

    let decide = |plan: &mut Plan| {
        let named = plan.records.again(&*named)?;
        let updates = updates(plan, &edit, &named, *scope)?;
        if !are_the_same(&updates, shown) {
            refuse!(
                "Someone else has just changed this event, so I changed nothing. See `/event info`."
            );
        }
        for target in targets(plan, &named, *scope)? {
            edit.store_bookkeeping(plan, &target)?;
        }
        update::plan_all(plan, call.caller(), updates)
    };
    call.write(decide).await?.say(call).await
}

fn targets(reader: &Reader, named: &Arc<Event>, scope: Scope) -> Result<Vec<Target>> {
    let series = Series::of(reader, named)?;
    let named_slot = series.date_of(named).map(|date| date.slot);
    let target = |event: &Arc<Event>, slot: Option<Slot>| Target {
        event: event.clone(),
        named: named.clone(),
        slots: slot.zip(named_slot),
        scope,
    };
    let mut targets = vec![target(named, named_slot)];
    if scope != Scope::OneDate {
        let later = series.later_than(reader, named);
        targets.extend(later.into_iter().map(|date| target(&date.event, Some(date.slot))));
    }
    Ok(targets)
}

fn updates(
    reader: &Reader,
    edit: &impl Edit,
    named: &Arc<Event>,
    scope: Scope,
) -> Result<Vec<Update>> {
    let targets = targets(reader, named, scope)?;
    targets.iter().filter_map(|target| edit.update(reader, target).transpose()).collect()
}

fn are_the_same(left: &[Update], right: &[Update]) -> bool {
    left.iter().map(Update::summary).eq(right.iter().map(Update::summary))
}

/// Returns each scope with its updates, leaving out a scope that does no more than the previous
/// scope. Refuses if no scope changes anything.
fn options(
    reader: &Reader,
    edit: &impl Edit,
    named: &Arc<Event>,
) -> Result<Vec<(Scope, Vec<Update>)>> {
    let mut options: Vec<(Scope, Vec<Update>)> = Vec::new();
    for scope in [Scope::OneDate, Scope::LaterDates, Scope::ExceptionsToo] {
        let updates = updates(reader, edit, named, scope)?;
        if !are_the_same(&updates, options.last().map_or(&[], |(_, earlier)| earlier)) {
            options.push((scope, updates));
        }
    }
    if options.is_empty() {
        refuse!("{}", edit.nothing_to_do(reader, named));
    }
    Ok(options)
}

fn question<E: Edit>(
    reader: &Reader,
    edit: &E,
    named: &Event,
    options: &[(Scope, Vec<Update>)],
) -> Result<Option<Message>> {
    let mut message = Message::from(match &options[0] {
        (Scope::OneDate, updates) => {
            let warnings = warning_lines(updates[0].warnings.clone());
            edit.question(reader, &updates[0])?
                + &warnings
                + &update::who_will_be_told(reader, updates)?
        }
        _ => edit.nothing_to_do(reader, named),
    });
    if let [(scope @ Scope::OneDate, updates)] = options {
        let yes = E::YES.or((!updates[0].warnings.is_empty()).then_some(E::VERB));
        return Ok(yes.map(|yes| message.button(scope.as_ref(), yes, E::STYLE)));
    }

    message.content += "\n\nThis event is part of a series.";
    let mut shown: &[Update] = &[];
    for (scope, updates) in options {
        let label = match scope {
            Scope::OneDate => format!("{} only {}", E::VERB, dates::short_day(reader, named)),
            Scope::LaterDates => format!("{} {}", E::VERB, count(updates.len(), "date")),
            Scope::ExceptionsToo => format!("{} the exceptions too", E::VERB),
        };
        let mut listed = Vec::from_iter(updates);
        if *scope == Scope::LaterDates {
            message.content += &format!(
                " If you press **{label}**, these dates are included:{}",
                list(reader, named, &listed, ROOM_FOR_DATES)
            );
            let told = update::who_will_be_told(reader, updates)?;
            if !message.content.contains(&told) {
                message.content += &told;
            }
        } else if *scope == Scope::ExceptionsToo {
            listed.retain(|it| shown.iter().all(|other| other.summary() != it.summary()));
            message.content += &format!(
                "\nSome later dates are exceptions, because they were moved or cancelled separately. If you press **{label}**, these are included too:{}",
                list(reader, named, &listed, ROOM_FOR_EXCEPTIONS)
            );
        }
        message = message.button(scope.as_ref(), &label, E::STYLE);
        shown = updates;
    }
    Ok(Some(message))
}

fn list(reader: &Reader, named: &Event, updates: &[&Update], room: usize) -> String {
    let lines = Vec::from_iter(updates.iter().map(|update| update.news.line.clone()));
    let later = updates.iter().filter(|update| update.before.id != named.id);
    let warnings = later.flat_map(|update| {
        let day = dates::short_day(reader, &update.after);
        update.warnings.iter().map(move |warning| format!("{day}: {warning}"))
    });
    dates::bullets(&lines, room) + &warning_lines(warnings.collect())
}

pub fn warning_lines(mut warnings: Vec<String>) -> String {
    if warnings.len() > MOST_WARNINGS {
        let left_out = warnings.split_off(MOST_WARNINGS - 1).len();
        warnings.push(format!("There are {left_out} more such warnings."));
    }
    people::flags::as_lines(&warnings)
}
