//! A small chapter's month on Grist's free plan.

use std::collections::BTreeMap;

use chrono::{DateTime, Utc};
use pssbot::sandbox::chapter::Chapter;
use pssbot::sandbox::discord::world;
use serde_json::json;

use super::calls::{made, pass};
use super::{Row, population};

const CALLS_A_BACKUP: usize = 4;
const DAYS: usize = 31;
const PEOPLE: i64 = 150;
const KINDS: [&str; 6] = ["P1", "P2", "D1", "D2", "R1", "R2"];
const RSVPS_AN_EVENT: usize = 15;
const APPLICANTS: usize = 20;
const VETTEES_A_SESSION: usize = 5;
const AT_THE_RECORDS: &str = "as rep\nin records-workstream";
const DONATIONS: usize = 30;
const DAYS_WITH_EDITS: usize = 20;

enum Step {
    /// Lines of the demo's prompt.
    Lines(String),
    HandEdit(serde_json::Value),
}

/// What happens in each hour of the month.
#[derive(Default)]
struct Script(BTreeMap<usize, Vec<Step>>);

impl Script {
    fn at(&mut self, day: usize, hour: usize, step: Step) {
        self.0.entry(day * 24 + hour).or_default().push(step);
    }

    fn says(&mut self, day: usize, hour: usize, lines: String) {
        self.at(day, hour, Step::Lines(lines));
    }

    fn add_events(&mut self) {
        for (index, kind) in KINDS.into_iter().enumerate() {
            let day = index * 4;
            let in_thread = format!("as olive\nin instruction/{kind}");
            let create = format!(
                "/event new date:2027-01-{} region:North structured_event:{kind} prereqs:none",
                day + 9
            );
            let staff = "/event role add role:medic member1:@dev";
            self.says(day, 2, format!("as olive\nin general\n{create}\npress Create the event\n{in_thread}\n/event post\n{staff}"));
            for seat in 0..RSVPS_AN_EVENT {
                let member = index * RSVPS_AN_EVENT + seat;
                let rsvp =
                    format!("as member{member}\nin events/{kind}\npress RSVP\npress Send RSVP");
                self.says(day + 1 + seat % 5, seat, rsvp);
                self.says(day + 1 + seat % 5, seat + 2, format!("{in_thread}\npress Accept"));
            }
            self.says(day + 7, 3, format!("{in_thread}\n/rsvp list"));
            self.says(day + 9, 3, format!("{in_thread}\n/event attendance add member:@ada"));
        }
    }

    fn add_applicants(&mut self) {
        for index in 0..APPLICANTS {
            let name = format!("applicant{index}");
            let paid = format!("/donation add type:cashapp amount:25 person:{name}");
            self.says(index, 5, format!("apply {name}@example.org {name}"));
            self.says(
                index,
                9,
                format!("{AT_THE_RECORDS}\npress Process\npress Send the dues request"),
            );
            self.says(
                index + 3,
                4,
                format!("{AT_THE_RECORDS}\n{paid}\npress Send the vetting invite"),
            );
            self.says(index + 4, 7, format!("join {name}"));
        }
    }

    /// Each session vets the applicants who joined in the days before its poll.
    fn add_sessions(&mut self) {
        for first in (0..APPLICANTS).step_by(VETTEES_A_SESSION) {
            let day = first + VETTEES_A_SESSION + 4;
            let names = Vec::from_iter(
                (first..first + VETTEES_A_SESSION).map(|index| format!("applicant{index}")),
            );
            let poll = format!(
                "/vetting poll times:2027-01-{} 6pm, 7pm panel:@rep vettees:{}\npress Send the poll",
                day + 3,
                names.join(", ")
            );
            self.says(day, 3, format!("{AT_THE_RECORDS}\n{poll}\npress All of these"));
            self.says(day + 1, 3, format!("{AT_THE_RECORDS}\npress Book the best"));
            for (hour, name) in (8..).zip(names) {
                self.says(day, hour, format!("as {name}\npress Time 1"));
                self.says(
                    day + 3,
                    5,
                    format!("{AT_THE_RECORDS}\npress Passed: {name}\npress send the welcome"),
                );
            }
        }
    }

    fn add_the_rest(&mut self) {
        self.says(0, 0, format!("{AT_THE_RECORDS}\n/roster board"));
        for day in 0..DONATIONS {
            self.says(day, 11, format!("give 25 Handle {day}"));
            self.says(
                day,
                6,
                format!("as member{day}\nin general\n/member me info\n/rsvp upcoming"),
            );
        }
        // Three sittings a day. Only the one in `Events` has a webhook.
        for day in (0..DAYS).filter(|day| day % 3 != 2).take(DAYS_WITH_EDITS) {
            let id = population::FIRST_ID + day as i64;
            for (hour, table, id) in
                [(1, "People", id), (6, "Events", 1), (10, "Local_donations", 1)]
            {
                let edit =
                    json!(["UpdateRecord", table, id, {"notes": format!("Checked on day {day}")}]);
                self.at(day, hour, Step::HandEdit(edit));
            }
        }
    }
}

pub async fn play() -> Vec<Row> {
    let first_hour: DateTime<Utc> = "2027-01-01T00:00:00Z".parse().unwrap();
    let mut chapter = Chapter::prepare(first_hour, None).await.unwrap();
    chapter.stage.settings.insert("GRIST_MONTHLY_CALLS".into(), "3000".into());
    // The nightly backup is another process. Its files stand for it, and its calls are added below.
    let backups = tempfile::tempdir().unwrap();
    for day in 1..=DAYS {
        let name = format!("pssbot-2027-01-{day:02}T031500Z.tar.age");
        std::fs::write(backups.path().join(name), "").unwrap();
    }
    chapter.stage.settings.insert("PSSBOT_BACKUP_DIR".into(), backups.path().display().to_string());
    population::add_people_and_events(&chapter.stage, PEOPLE, 0).await;
    made(&chapter);
    chapter.start_bot().await.unwrap();
    let mut script = Script::default();
    script.add_events();
    script.add_applicants();
    script.add_sessions();
    script.add_the_rest();

    let mut said = String::new();
    for hour in 0..DAYS * 24 {
        for step in script.0.remove(&hour).unwrap_or_default() {
            match step {
                Step::Lines(lines) => said += &chapter.play(&lines).await.unwrap(),
                Step::HandEdit(edit) => drop(chapter.stage.owner.apply(&[edit]).await.unwrap()),
            }
            pass(&chapter, 5).await;
        }
        let next_hour = first_hour + chrono::TimeDelta::hours(hour as i64 + 1);
        pass(&chapter, (next_hour - chapter.stage.clock.now()).num_minutes()).await;
    }

    said += &chapter.play("wait 0").await.unwrap();
    let due = [
        ("New RSVP #", KINDS.len() * RSVPS_AN_EVENT),
        ("You have a seat", KINDS.len() * RSVPS_AN_EVENT),
        ("New screener submission", APPLICANTS),
        ("Email to applicant", 3 * APPLICANTS),
        ("You have passed vetting", APPLICANTS),
        ("Auto-linked", APPLICANTS),
        ("New donation", DONATIONS),
    ];
    let missed = due.map(|(text, due)| due.abs_diff(said.matches(text).count()));
    let port = chapter.port().unwrap();
    let failed =
        port.metric("jobs_retrying").await.unwrap() + port.metric("jobs_given_up").await.unwrap();
    let alerts = chapter.stage.discord.messages(world::ALERTS).len();
    vec![
        (
            "A small chapter's month, with `GRIST_MONTHLY_CALLS=3000`",
            (made(&chapter) + DAYS * CALLS_A_BACKUP).to_string(),
        ),
        (
            "… messages missing or repeated; failed jobs; alerts",
            format!("{}; {failed}; {alerts}", missed.iter().sum::<usize>()),
        ),
    ]
}
