//! What people do during the month.

use std::sync::Mutex;

use pssbot::sandbox::collective::Charge;
use pssbot::sandbox::running::Port;
use pssbot::sandbox::stage::Stage;
use tokio_util::sync::CancellationToken;

use super::admissions::is_admitted;
use super::treasury;
use crate::support::prelude::*;
use crate::support::shortcuts::member_rows;

/// At each event, the RSVPs numbered up to this are accepted.
pub const ACCEPTED: usize = 4;

/// Every member RSVPs to every event.
#[derive(Debug)]
pub struct Month {
    pub donations: u64,
    pub screeners: usize,
    pub events: usize,
    pub members: usize,
    pub kills: usize,
    pub gateway_faults: usize,
    pub with_ledger: bool,
    /// Over 30 seconds, it outlasts every timeout of the bot's.
    pub longest_hang: std::time::Duration,
}

#[derive(Debug)]
pub enum Step {
    Give(u64),
    Apply(usize),
    Process(usize),
    Admit(usize),
    Create(usize),
    Post(usize),
    Rsvp(usize, usize),
    Accept(usize),
    Errands(usize),
    Treasury(usize),
}

impl Month {
    /// Donations fall anywhere; the rest comes in the rough order in which it can succeed.
    pub fn script(&self, random: &mut fastrand::Rng) -> Vec<Step> {
        let mut timed = Vec::new();
        let mut add = |from: u32, to: u32, step| timed.push((random.u32(from..to), step));
        (1..=self.donations).for_each(|id| add(0, 1000, Step::Give(id)));
        (0..self.events).for_each(|round| add(0, 1000, Step::Treasury(round)));
        for screener in 0..self.screeners {
            add(0, 500, Step::Apply(screener));
            add(500, 1000, Step::Process(screener));
            if is_admitted(screener) {
                add(950, 1000, Step::Admit(screener));
            }
        }
        for event in 0..self.events {
            add(0, 150, Step::Create(event));
            add(150, 300, Step::Post(event));
            (0..self.members).for_each(|member| add(300, 900, Step::Rsvp(event, member)));
            add(700, 1000, Step::Accept(event));
            add(950, 1000, Step::Errands(event));
        }
        timed.sort_by_key(|(at, _)| *at);
        timed.into_iter().map(|(_, step)| step).collect()
    }
}

/// With a whole batch of steps that makes ten. More would share one summary, and get no notices.
const MOST_UNANNOUNCED: usize = 10 - super::STEPS_AT_ONCE;

pub struct World {
    pub stage: Stage,
    pub members: Vec<Actor>,
    /// The donations whose webhook was answered with 200.
    pub acknowledged: Mutex<Vec<u64>>,
    applied: Mutex<Vec<usize>>,
    /// By event.
    pub errands_done: Mutex<Vec<usize>>,
    /// By round of the treasurer's.
    pub bookings_done: Mutex<Vec<usize>>,
    first_day: chrono::NaiveDate,
}

impl World {
    pub async fn new(stage: Stage, month: &Month) -> Self {
        let (rows, members) = member_rows(&stage.discord, month.members as i64, |index| {
            format!("Member Number{index}")
        });
        stage.owner.apply(&rows).await.unwrap();
        treasury::add_lapsed_members(&stage, month.events).await;
        Self {
            stage,
            members,
            acknowledged: Mutex::default(),
            applied: Mutex::default(),
            errands_done: Mutex::new(vec![0; month.events]),
            bookings_done: Mutex::new(vec![0; month.events]),
            first_day: Utc::now().date_naive() + TimeDelta::days(30),
        }
    }

    /// Whether the step is over. Whoever was waiting for a bot that has died stops waiting.
    pub async fn take(&self, step: &Step, bot: &Port, dead: &CancellationToken) -> bool {
        let by_hand = async { self.ask_the_bot(step).await == Some(true) };
        match step {
            Step::Give(id) => self.give(*id, bot).await,
            Step::Apply(_) if self.unannounced_screeners() > MOST_UNANNOUNCED => false,
            Step::Apply(index) => {
                let answers = json!({"your_email": format!("applicant{index}@example.org"), "discord_handle": format!("applicant{index}!")});
                let is_stored = self.stage.add_row("Intake_screen_form", answers).await.is_ok();
                self.applied.lock().unwrap().extend(is_stored.then_some(*index));
                is_stored
            }
            _ => dead.run_until_cancelled(by_hand).await == Some(true),
        }
    }

    fn unannounced_screeners(&self) -> usize {
        let notices = self.stage.discord.messages(world::RECORDS_WORKSTREAM);
        let is_announced = |index: &&usize| {
            notices.iter().any(|notice| notice.content.contains(&format!("applicant{index}!")))
        };
        self.applied.lock().unwrap().iter().filter(|index| !is_announced(index)).count()
    }

    /// Open Collective tries once.
    async fn give(&self, id: u64, bot: &Port) -> bool {
        let charge =
            Charge::once(id, Utc::now(), 100 + id as i64, &format!("Member Number{}", id % 40));
        self.stage.collective.add(charge.clone());
        if bot
            .hear_from_collective(&charge.order_processed(id))
            .await
            .is_ok_and(|status| status == 200)
        {
            self.acknowledged.lock().unwrap().push(id);
        }
        true
    }

    pub fn actor(&self, username: &str) -> Option<Actor> {
        let discord = &self.stage.discord;
        Some(
            discord
                .actor(discord.user_named(username)?)
                .with_patience(std::time::Duration::from_secs(25)),
        )
    }

    pub fn day_of(&self, event: usize) -> chrono::NaiveDate {
        self.first_day + TimeDelta::days(3 * event as i64)
    }

    pub fn date_in_name(&self, event: usize) -> String {
        self.day_of(event).format("%b %-d %Y").to_string()
    }

    pub fn threads_of(&self, event: usize, parent: u64) -> Vec<u64> {
        let ending = self.date_in_name(event);
        self.stage
            .discord
            .threads(parent)
            .iter()
            .filter(|thread| thread.name.ends_with(&ending))
            .map(|thread| thread.id)
            .collect()
    }

    async fn ask_the_bot(&self, step: &Step) -> Option<bool> {
        let discord = &self.stage.discord;
        let chair = self.actor("chair")?;
        let thread = |event| self.threads_of(event, world::INSTRUCTION).pop();
        let reply = match *step {
            Step::Process(index) => {
                let handle = format!("applicant{index}!");
                let notice = discord
                    .messages(world::RECORDS_WORKSTREAM)
                    .into_iter()
                    .find(|notice| notice.content.contains(&handle))?;
                if !notice.buttons().contains(&"Process") {
                    return Some(true);
                }
                chair.presses(&notice, "Process").await
            }
            Step::Create(event) => {
                let question = chair
                    .runs(format!(
                        "/event new date:{} region:North structured_event:P1",
                        self.day_of(event)
                    ))
                    .await
                    .ok()?;
                question
                    .press(if question.raw_text().contains("already exist") {
                        "Use existing"
                    } else {
                        "Create the event"
                    })
                    .await
            }
            Step::Post(event) => chair.in_channel(thread(event)?).runs("/event post").await,
            Step::Rsvp(event, member) => {
                let post = discord
                    .messages(self.threads_of(event, world::EVENTS_FORUM).pop()?)
                    .into_iter()
                    .next()?;
                self.members[member]
                    .with_patience(std::time::Duration::from_secs(25))
                    .presses(&post, "RSVP")
                    .await
                    .ok()?
                    .press("Send RSVP")
                    .await
            }
            Step::Accept(event) => {
                chair
                    .in_channel(thread(event)?)
                    .runs(format!("/rsvp accept numbers:1-{ACCEPTED}"))
                    .await
            }
            Step::Admit(applicant) => return self.admit(applicant).await,
            Step::Errands(event) => return self.run_errands(event).await.map(|()| true),
            Step::Treasury(round) => return self.keep_the_books(round).await.map(|()| true),
            Step::Give(_) | Step::Apply(_) => return None,
        };
        let said = reply.ok()?.raw_text();
        Some(
            said.starts_with('✅')
                || ["already processed", "already has a post", "already accepted"]
                    .iter()
                    .any(|done| said.contains(done)),
        )
    }
}
