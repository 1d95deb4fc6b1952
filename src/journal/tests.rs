//! Tests of the runner and of pruning, which use a job that does whatever its payload says.

use std::sync::Arc;
use std::time::Duration;

use chrono::{DateTime, TimeDelta};
use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use tempfile::TempDir;
use tokio::sync::Semaphore;
use tokio_util::sync::{CancellationToken, DropGuard};

use super::*;
use crate::clock::Clock;
use crate::error::{Error, Result};
use crate::sandbox::clock::ManualClock;
use crate::sandbox::running::wait_for;

#[derive(Clone, Copy, Serialize, Deserialize)]
enum Behaviour {
    Succeed,
    /// Fails until it has run this often.
    SucceedOnRun(usize),
    Refuse,
    /// Pauses on its first run.
    PauseOnce,
    Panic,
    /// Waits for a permit from [`Observer::go_on`].
    Block,
    WaitForAService,
    FailAndThenBlock,
}

#[derive(Serialize, Deserialize)]
struct Step<const REPEATS: bool = false> {
    name: String,
    lane: Option<String>,
    behaviour: Behaviour,
}

fn step(name: &str, behaviour: Behaviour) -> Step {
    Step { name: name.into(), lane: None, behaviour }
}

struct Observer {
    runs: Mutex<Vec<String>>,
    go_on: Semaphore,
}

impl JobContext for Observer {}

impl<const REPEATS: bool> BackgroundJob for Step<REPEATS> {
    const KIND: &'static str = if REPEATS { "repeating" } else { "once" };
    const REPEATS: bool = REPEATS;
    type Context = Observer;

    fn key(&self) -> String {
        self.name.clone()
    }

    fn lane(&self) -> Option<String> {
        self.lane.clone()
    }

    fn describe(&self) -> String {
        BackgroundJob::id(self)
    }

    async fn run(self, observer: &Observer) -> Result<Outcome> {
        observer.runs.lock().push(self.name.clone());
        let runs = observer.runs.lock().iter().filter(|name| **name == self.name).count();
        match self.behaviour {
            Behaviour::SucceedOnRun(run) if runs < run => return Err(Error::fault("not yet")),
            Behaviour::Refuse => return Err(Error::mistake("never")),
            Behaviour::PauseOnce if runs == 1 => {
                return Err(Error::paused("odd".into(), "Odd.".into()));
            }
            Behaviour::Panic => panic!("on purpose"),
            Behaviour::Block => observer.go_on.acquire().await.unwrap().forget(),
            Behaviour::WaitForAService => {
                without_slot_if_slow(observer.go_on.acquire()).await.unwrap().forget()
            }
            Behaviour::FailAndThenBlock if runs == 1 => return Err(Error::fault("not yet")),
            Behaviour::FailAndThenBlock => observer.go_on.acquire().await.unwrap().forget(),
            Behaviour::Succeed | Behaviour::SucceedOnRun(_) | Behaviour::PauseOnce => {}
        }
        Ok(Outcome::with(runs))
    }
}

struct Bench {
    journal: Journal,
    clock: Arc<ManualClock>,
    observer: Arc<Observer>,
    reports: Arc<Mutex<Vec<String>>>,
    _folder: TempDir,
}

impl Bench {
    fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let clock = Arc::new(ManualClock::at(DateTime::UNIX_EPOCH));
        Self {
            journal: Journal::attach(folder.path(), clock.clone()).unwrap(),
            clock,
            observer: Arc::new(Observer { runs: Mutex::default(), go_on: Semaphore::new(0) }),
            reports: Arc::default(),
            _folder: folder,
        }
    }

    fn handlers(&self) -> Handlers {
        let mut handlers = Handlers::default();
        handlers.register::<Step<false>>(self.observer.clone());
        handlers.register::<Step<true>>(self.observer.clone());
        handlers
    }

    /// The runner stops when the guard is dropped.
    fn start_with(&self, handlers: Handlers) -> DropGuard {
        let reports = self.reports.clone();
        let report = move |failure: Failure| {
            let verdict = if failure.gave_up { "gave up" } else { "keeps failing" };
            reports.lock().push(format!("{} {verdict}: {}", failure.description, failure.error));
        };
        let stop = CancellationToken::new();
        tokio::spawn(Runner::new(self.journal.clone(), handlers, report).run(stop.clone()));
        stop.drop_guard()
    }

    fn start(&self) -> DropGuard {
        self.start_with(self.handlers())
    }

    async fn until(&self, holds: impl Fn(&Self) -> bool) {
        wait_for("the runner", async || holds(self).then_some(())).await.unwrap();
    }

    async fn settle(&self) {
        self.until(|bench| bench.journal.backlog().unwrap().due == 0).await;
    }

    async fn advance(&self, by: TimeDelta) {
        self.clock.advance(by);
        self.settle().await;
    }

    fn runs(&self) -> Vec<String> {
        self.observer.runs.lock().clone()
    }
}

#[tokio::test]
async fn a_key_runs_once_for_as_long_as_it_is_remembered() {
    let bench = Bench::new();
    let _runner = bench.start();
    let job = step("a", Behaviour::Succeed);
    for (days, runs) in [(0, 1), (0, 1), (RETENTION.num_days(), 1), (1, 2)] {
        bench.clock.advance(TimeDelta::days(days));
        bench.journal.prune().unwrap();
        bench.journal.enqueue(&job).unwrap();
        assert_eq!(bench.journal.wait_for_result(&job).await, Some(runs));
    }
}

#[tokio::test]
async fn a_repeating_job_that_is_enqueued_while_it_runs_runs_once_more() {
    let bench = Bench::new();
    let _runner = bench.start();
    let job = Step::<true> { name: "a".into(), lane: None, behaviour: Behaviour::Block };
    bench.journal.enqueue(&job).unwrap();
    bench.until(|bench| bench.runs().len() == 1).await;
    bench.journal.enqueue(&job).unwrap();
    bench.journal.enqueue(&job).unwrap();
    bench.observer.go_on.add_permits(9);
    bench.settle().await;
    assert_eq!(bench.runs(), ["a", "a"]);
}

#[tokio::test]
async fn a_failing_job_holds_up_its_own_lane_and_no_other() {
    let bench = Bench::new();
    let in_lane = |name, behaviour| Step { lane: Some("lane".into()), ..step(name, behaviour) };
    let second: Step = in_lane("second", Behaviour::Succeed);
    bench.journal.enqueue(&in_lane("first", Behaviour::SucceedOnRun(2))).unwrap();
    bench.journal.enqueue(&second).unwrap();
    bench.journal.enqueue(&step("elsewhere", Behaviour::Succeed)).unwrap();
    let _runner = bench.start();
    bench.settle().await;
    assert_eq!(bench.runs(), ["first", "elsewhere"]);
    assert_eq!(bench.journal.wait_for_result::<usize>(&second).await, None);
    bench.advance(TimeDelta::seconds(2)).await;
    assert_eq!(bench.runs(), ["first", "elsewhere", "first", "second"]);
}

#[tokio::test]
async fn pauses_grow_and_a_job_is_reported_once_and_then_given_up() {
    let bench = Bench::new();
    let _runner = bench.start();
    bench.journal.enqueue(&step("a", Behaviour::SucceedOnRun(usize::MAX))).unwrap();
    bench.settle().await;
    let mut pauses = Vec::new();
    while let Some(due) = bench.journal.next_due(bench.clock.now()).unwrap() {
        pauses.push((due - bench.clock.now()).num_seconds());
        bench.advance(due - bench.clock.now()).await;
    }
    assert_eq!(pauses[..8], [2, 6, 18, 54, 162, 486, 900, 900]);
    assert_eq!(bench.runs().len(), 100);
    assert_eq!(*bench.reports.lock(), ["once:a keeps failing: not yet", "once:a gave up: not yet"]);
}

#[tokio::test]
async fn a_refusal_is_final_and_a_panic_is_only_a_failure() {
    let bench = Bench::new();
    let _runner = bench.start();
    bench.journal.enqueue(&step("refuses", Behaviour::Refuse)).unwrap();
    bench.journal.enqueue(&step("panics", Behaviour::Panic)).unwrap();
    bench.settle().await;
    let backlog = bench.journal.backlog().unwrap();
    assert_eq!([backlog.given_up, backlog.retrying], [1, 1]);
    assert_eq!(*bench.reports.lock(), ["once:refuses gave up: never"]);
}

#[tokio::test]
async fn a_paused_job_holds_up_nothing_and_runs_again_when_it_is_resumed() {
    let bench = Bench::new();
    let _runner = bench.start();
    let in_lane =
        |name, behaviour| -> Step { Step { lane: Some("lane".into()), ..step(name, behaviour) } };
    bench.journal.enqueue(&in_lane("paused", Behaviour::PauseOnce)).unwrap();
    bench.journal.enqueue(&in_lane("next", Behaviour::Succeed)).unwrap();
    bench.settle().await;
    bench.advance(TimeDelta::hours(1)).await;
    assert_eq!(bench.runs(), ["paused", "next"]);

    bench.journal.resume_paused().unwrap();
    bench.settle().await;
    assert_eq!(bench.runs(), ["paused", "next", "paused"]);
    assert!(bench.reports.lock().is_empty());
}

#[tokio::test]
async fn a_timer_waits_for_the_clock() {
    let bench = Bench::new();
    let _runner = bench.start();
    let mut batch = Batch::default();
    batch.enqueue_at(bench.clock.now() + TimeDelta::hours(1), &step("a", Behaviour::Succeed));
    bench.journal.store(&batch).unwrap();
    bench.advance(TimeDelta::minutes(59)).await;
    assert!(bench.runs().is_empty());
    bench.advance(TimeDelta::minutes(1)).await;
    assert_eq!(bench.runs(), ["a"]);
}

#[tokio::test]
async fn a_held_job_runs_only_if_its_hold_is_dropped() {
    let bench = Bench::new();
    let _runner = bench.start();
    let replaced = bench
        .journal
        .enqueue_held(bench.journal.now(), &step("replaced", Behaviour::Succeed))
        .unwrap();
    let dropped = bench
        .journal
        .enqueue_held(bench.journal.now(), &step("dropped", Behaviour::Succeed))
        .unwrap();
    replaced.replace_with(&Batch::with_job(&step("follow-up", Behaviour::Succeed))).unwrap();
    bench.until(|bench| bench.runs() == ["follow-up"]).await;
    drop(dropped);
    bench.settle().await;
    assert_eq!(bench.runs(), ["follow-up", "dropped"]);
}

#[tokio::test]
async fn a_stop_waits_for_the_job_in_hand() {
    let bench = Bench::new();
    let stop = CancellationToken::new();
    let runner = Runner::new(bench.journal.clone(), bench.handlers(), drop).run(stop.clone());
    let mut runner = tokio::spawn(runner);
    bench.journal.enqueue(&step("a", Behaviour::Block)).unwrap();
    bench.until(|bench| bench.runs().len() == 1).await;
    stop.cancel();
    assert!(tokio::time::timeout(Duration::ZERO, &mut runner).await.is_err());
    bench.observer.go_on.add_permits(1);
    runner.await.unwrap();
    assert_eq!(bench.journal.backlog().unwrap().waiting, 0);
}

#[tokio::test]
async fn an_unknown_job_is_set_aside_and_reported_and_runs_once_it_is_known() {
    let bench = Bench::new();
    let job = step("a", Behaviour::Succeed);
    bench.journal.enqueue(&job).unwrap();
    for _ in 0..2 {
        let _older_release = bench.start_with(Handlers::default());
        bench.advance(RETENTION * 2).await;
        bench.journal.prune().unwrap();
    }
    assert_eq!(bench.journal.backlog().unwrap().waiting, 0);
    assert_eq!(bench.reports.lock().len(), 1);
    assert!(bench.reports.lock()[0].contains("(once:a) gave up: this version"));

    let _runner = bench.start();
    bench.until(|bench| bench.runs() == ["a"]).await;
}

#[test]
fn two_jobs_of_one_kind_are_refused() {
    let bench = Bench::new();
    let mut handlers = bench.handlers();
    assert!(handlers.refuse_duplicates().is_ok());
    handlers.register::<Step>(bench.observer.clone());
    assert!(handlers.refuse_duplicates().unwrap_err().to_string().contains("“once”"));
}

#[test]
fn a_mark_goes_once_its_lifetime_is_over_and_no_sooner() {
    /// The context is a `bool` that says whether [`NEEDED`] is still needed.
    type TestMark = Mark<(), u8, bool>;
    const KEPT: TestMark = Mark::new("kept", Lifetime::UntilRemoved);
    const WEEK: TestMark = Mark::new("week", Lifetime::For(TimeDelta::days(7)));
    const NEEDED: TestMark = Mark::new("needed", Lifetime::While(|is_needed, ()| Ok(*is_needed)));
    const UNDECLARED: TestMark = Mark::new("undeclared", Lifetime::For(TimeDelta::zero()));

    let bench = Bench::new();
    let all = [KEPT, WEEK, NEEDED, UNDECLARED];
    all.iter().for_each(|mark| bench.journal.set(*mark, &(), &1).unwrap());
    let declared = [KEPT, WEEK, NEEDED].map(|mark| Arc::new(mark.into()));
    let left_after = |days, is_needed| {
        bench.clock.advance(TimeDelta::days(days));
        bench
            .journal
            .prune_marks(bench.journal.expiries_of(&declared, &is_needed).unwrap())
            .unwrap();
        all.map(|mark| bench.journal.contains(mark, &()).unwrap())
    };
    assert_eq!(left_after(0, false), [true; 4]);
    assert_eq!(left_after(6, false), [true; 4]);
    bench.journal.set(WEEK, &(), &2).unwrap();
    assert_eq!(left_after(1, false), [true; 4]);
    assert_eq!(left_after(1000, true), [true, false, true, true]);
    assert_eq!(left_after(0, false), [true, false, true, true]);
    assert_eq!(left_after(399, false), [true, false, true, true]);
    assert_eq!(left_after(1, false), [true, false, false, true]);
}

#[tokio::test]
async fn jobs_that_wait_for_a_slow_service_leave_their_slots_to_others() {
    let bench = Bench::new();
    for number in 0..20 {
        bench.journal.enqueue(&step(&number.to_string(), Behaviour::WaitForAService)).unwrap();
    }
    let last = step("last", Behaviour::Succeed);
    bench.journal.enqueue(&last).unwrap();
    let _runner = bench.start();
    assert_eq!(bench.journal.wait_for_result(&last).await, Some(1));
}

#[tokio::test]
async fn a_job_cannot_be_dismissed_while_it_runs() {
    let bench = Bench::new();
    let _runner = bench.start();
    bench.journal.enqueue(&step("a", Behaviour::FailAndThenBlock)).unwrap();
    bench.settle().await;
    let job = bench.journal.troubled_jobs().unwrap().pop().unwrap();
    assert!(bench.journal.retry(&job).unwrap());
    bench.until(|bench| bench.runs().len() == 2).await;
    assert!(bench.journal.dismiss(&job).unwrap() == Dismissal::IsRunning);
    assert_eq!(bench.journal.troubled_jobs().unwrap().len(), 1);
}

#[tokio::test(flavor = "multi_thread", worker_threads = 1)]
async fn a_write_that_waits_for_the_disk_holds_up_no_other_task() {
    let folder = TempDir::new().unwrap();
    let journal = Journal::attach(folder.path(), Arc::new(crate::clock::SystemClock)).unwrap();
    let other = rusqlite::Connection::open(folder.path().join(open::FILE)).unwrap();
    other.execute_batch("BEGIN IMMEDIATE").unwrap();

    // The only worker thread runs the write first, and the write waits for the locked file. It
    // fails unless the inner task gets to run meanwhile, and unlocks the file.
    let write = tokio::spawn(async move {
        tokio::spawn(async move { other.execute_batch("COMMIT").unwrap() });
        journal.enqueue(&step("waits", Behaviour::Succeed))
    });
    write.await.unwrap().unwrap();
}
