//! Seeded sequences of changes to a series, beside a simple model of what each should do.

use chrono::{Datelike, Days, Months, NaiveDate};

use super::{give_ada_rsvps, with_a_series};
use crate::lost_server::move_to_a_new_server;
use crate::support::prelude::*;

#[derive(Clone, Debug, PartialEq)]
struct Date {
    /// It is 0 until Grist has given it a row.
    row: i64,
    day: NaiveDate,
    by_rule: NaiveDate,
    state: State,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum State {
    On,
    OffByItself,
    OffWithOthers,
}

#[derive(Clone, Copy, Debug)]
enum Action {
    Cancel,
    Restore,
    Move(NaiveDate),
    Extend(usize),
}

#[derive(Clone, Copy, PartialEq)]
enum Scope {
    One,
    Later,
    Exceptions,
}

/// Its dates are in order.
#[derive(Clone)]
struct Model {
    is_monthly: bool,
    dates: Vec<Date>,
}

/// Returns the day of `month` that has the weekday and the week of `like`.
fn same_week(like: NaiveDate, month: NaiveDate) -> NaiveDate {
    let mut days =
        month.with_day(1).unwrap().iter_days().filter(|day| day.weekday() == like.weekday());
    days.nth(like.day0() as usize / 7).unwrap()
}

impl Model {
    fn days_after(&self, day: NaiveDate) -> impl Iterator<Item = NaiveDate> + use<> {
        let is_monthly = self.is_monthly;
        (1..60).map(move |step: u32| match is_monthly {
            true => same_week(day, day + Months::new(step)),
            false => day + Days::new(7 * u64::from(step)),
        })
    }

    fn after(&self, action: Action, named: &Date, scope: Scope) -> Self {
        let mut after = self.clone();
        if let Action::Extend(count) = action {
            self.days_after(named.by_rule).take(count).for_each(|day| after.fill(self, day, scope));
        }
        let is_in_scope =
            |date: &Date| date.row == named.row || (scope != Scope::One && date.day > named.day);
        let to_cancel =
            self.dates.iter().filter(|it| is_in_scope(it) && it.state == State::On).count();
        for date in after.dates.iter_mut().filter(|date| is_in_scope(date)) {
            let overrides = date.row == named.row || scope == Scope::Exceptions;
            let comes_back = overrides || date.state == State::OffWithOthers;
            match action {
                Action::Cancel if date.state != State::On => {}
                Action::Cancel if to_cancel == 1 => date.state = State::OffByItself,
                Action::Cancel => date.state = State::OffWithOthers,
                Action::Restore if comes_back => date.state = State::On,
                Action::Move(to) => {
                    let by_rule = match (scope, self.is_monthly) {
                        (Scope::One, _) => date.by_rule,
                        (_, true) => same_week(to, date.by_rule),
                        (_, false) => date.by_rule + (to - named.by_rule),
                    };
                    if date.row == named.row {
                        date.day = to;
                    } else if overrides || date.day == date.by_rule {
                        date.day = by_rule;
                    }
                    date.by_rule = by_rule;
                    if named.state != State::On && comes_back {
                        date.state = State::On;
                    }
                }
                Action::Restore | Action::Extend(_) => {}
            }
        }
        after.dates.sort_by_key(|date| (date.day, date.row));
        after
    }

    fn fill(&mut self, before: &Self, day: NaiveDate, scope: Scope) {
        let there = self.dates.iter_mut().filter(|date| date.by_rule == day || date.day == day);
        if let Some(date) = there.min_by_key(|date| date.state != State::On) {
            date.by_rule = day;
            if scope == Scope::Exceptions || date.state == State::OffWithOthers {
                date.state = State::On;
            }
            return;
        }
        let is_a_gap =
            before.days_after(day).any(|later| before.dates.iter().any(|it| it.by_rule == later));
        if !is_a_gap || scope == Scope::Exceptions {
            self.dates.push(Date { row: 0, day, by_rule: day, state: State::On });
        }
    }

    /// What anyone can see of it.
    fn calendar(&self) -> Vec<(NaiveDate, bool)> {
        let mut calendar =
            Vec::from_iter(self.dates.iter().map(|it| (it.day, it.state == State::On)));
        calendar.sort();
        calendar
    }

    /// Returns the dates that look different from `before`, each with whether that is news to its people.
    fn touched_since(&self, before: &Self) -> Vec<(&Date, bool)> {
        let touched = self.dates.iter().filter_map(|date| {
            let Some(old) = before.dates.iter().find(|old| old.row == date.row) else {
                return Some((date, false));
            };
            let (was_on, is_on) = (old.state == State::On, date.state == State::On);
            (old.day != date.day || was_on != is_on).then_some((date, was_on || is_on))
        });
        touched.collect()
    }
}

fn shown(day: NaiveDate) -> String {
    day.format("%a %b %-d %Y").to_string()
}

/// Returns each of the series' rows, with its day and whether it is on.
async fn in_grist(chapter: &Chapter) -> Vec<(i64, NaiveDate, bool)> {
    let date = |row: &Json| {
        let starts =
            DateTime::from_timestamp(row["event_datetime"].as_f64().unwrap() as i64, 0).unwrap();
        let starts = starts.with_timezone(&chrono_tz::America::Los_Angeles);
        assert_eq!(starts.format("%H:%M").to_string(), "10:00");
        (row["id"].as_i64().unwrap(), starts.date_naive(), row["cancelled"] != true)
    };
    chapter.rows("Events").await[5..].iter().map(date).collect()
}

struct Run {
    chapter: Chapter,
    model: Model,
    random: fastrand::Rng,
    /// How many presses changed one date, several, and exceptions too.
    presses: [usize; 3],
}

impl Run {
    async fn start(seed: u64) -> Self {
        let is_monthly = seed % 2 == 1;
        let repeat = if is_monthly { "every:month count:4" } else { "every:week count:4" };
        let chapter = with_a_series("date:5/8", repeat).await;
        let first: NaiveDate = "2027-05-08".parse().unwrap();
        let mut model = Model { is_monthly, dates: Vec::new() };
        let days = [first].into_iter().chain(model.days_after(first).take(4));
        model.dates =
            days.map(|day| Date { row: 0, day, by_rule: day, state: State::On }).collect();
        let mut run =
            Self { chapter, model, random: fastrand::Rng::with_seed(seed), presses: [0; 3] };
        run.compare().await;
        run
    }

    /// Checks Grist against the model, and gives Ada a seat at each new date.
    async fn compare(&mut self) {
        let rows = in_grist(&self.chapter).await;
        let mut calendar = Vec::from_iter(rows.iter().map(|(_, day, is_on)| (*day, *is_on)));
        calendar.sort();
        assert_eq!(calendar, self.model.calendar());
        let mut new = rows;
        new.retain(|(row, ..)| self.model.dates.iter().all(|date| date.row != *row));
        for (row, day, _) in &new {
            self.model.dates.iter_mut().find(|it| it.row == 0 && it.day == *day).unwrap().row =
                *row;
        }
        if !new.is_empty() {
            give_ada_rsvps(&self.chapter, new.iter().map(|(row, ..)| *row), "accepted").await;
        }
    }

    async fn step(&mut self) {
        let named = self.model.dates[self.random.usize(..self.model.dates.len())].clone();
        let action = match self.random.u8(..20) {
            0..5 => Action::Cancel,
            5..9 => Action::Restore,
            9..15 if self.model.is_monthly => {
                Action::Move(named.by_rule.with_day(self.random.u32(1..=28)).unwrap())
            }
            9..15 => Action::Move(named.by_rule + TimeDelta::days(self.random.i64(-3..=3))),
            15..18 => Action::Extend(self.random.usize(1..=3)),
            18 if self.model.dates.len() > 2 => {
                println!("delete {named:?}");
                self.chapter.by_hand(json!([["RemoveRecord", "Events", named.row]])).await;
                self.chapter.wait_for_the_check().await;
                return self.model.dates.retain(|date| *date != named);
            }
            _ => {
                println!("new server");
                return drop(move_to_a_new_server(&mut self.chapter).await);
            }
        };
        println!("{action:?} {named:?}");
        self.act(action, &named).await;
    }

    async fn act(&mut self, action: Action, named: &Date) {
        let command = match action {
            Action::Cancel => "cancel".into(),
            Action::Restore => "restore".into(),
            Action::Move(to) => format!("reschedule date:{to}"),
            Action::Extend(count) => format!(
                "repeat count:{count} every:{}",
                if self.model.is_monthly { "month" } else { "week" }
            ),
        };
        let key = self.chapter.row("Events", named.row).await["event_ID"].take();
        let command = format!("/event {command} event_id:{}", key.as_str().unwrap());
        let question = self.chapter.user("olive").runs(command).await.unwrap();

        // Each outcome that the model knows has a button, and there is no other.
        let mut outcomes = vec![self.model.clone()];
        let mut scopes = Vec::new();
        for scope in [Scope::One, Scope::Later, Scope::Exceptions] {
            let after = self.model.after(action, named, scope);
            if after.touched_since(outcomes.last().unwrap()).iter().any(|(date, _)| date.row != 0)
                || after.dates.len() != outcomes.last().unwrap().dates.len()
            {
                outcomes.push(after);
                scopes.push(scope);
            }
        }
        let labels = question.message().unwrap().buttons();
        assert_eq!(labels.len().saturating_sub(1), scopes.len(), "{question}");
        if scopes.is_empty() {
            return;
        }
        let choice = self.random.usize(..scopes.len());
        let after = outcomes.swap_remove(choice + 1);
        let touched = after.touched_since(&self.model);
        for (date, _) in &touched {
            assert!(
                question.to_string().contains(&shown(date.day)),
                "{date:?} is not in:\n{question}"
            );
        }

        let earlier = self.chapter.dms("ada").len();
        println!("press {}", labels[choice]);
        question.press(labels[choice]).await.unwrap().raw_text();
        self.chapter.settle().await;
        let messages = self.chapter.dm_messages("ada").split_off(earlier);
        let news = Vec::from_iter(touched.iter().filter(|(_, is_news)| *is_news));
        assert_eq!(messages.len(), usize::from(!news.is_empty()), "{messages:?}");
        for message in &messages {
            assert!(
                news.iter().all(|(date, _)| message.to_string().contains(&shown(date.day))),
                "{message}"
            );
            let [file] = &message.attachments[..] else { panic!("it has no one file: {message}") };
            assert_eq!(
                String::from_utf8_lossy(&file.bytes).matches("BEGIN:VEVENT").count(),
                news.len()
            );
        }
        self.presses[scopes[choice] as usize] += 1;
        self.model = after;
        self.compare().await;
    }
}

async fn play(seed: u64, steps: usize) -> [usize; 3] {
    println!("seed {seed}");
    let mut run = Run::start(seed).await;
    for _ in 0..steps {
        run.step().await;
        run.chapter.end_of_scene();
    }
    run.presses
}

#[tokio::test]
async fn a_weekly_and_a_monthly_series_follow_the_model() {
    for seed in [2, 3] {
        let presses = play(seed, 30).await;
        assert!(presses.iter().all(|times| *times > 0), "seed {seed} misses a scope: {presses:?}");
    }
}

#[tokio::test]
#[ignore = "takes some minutes"]
async fn many_series_follow_the_model() {
    for seed in 10..40 {
        println!("presses: {:?}", play(seed, 40).await);
    }
}
