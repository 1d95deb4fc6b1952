//! How long people wait.

use std::time::{Duration, Instant};

use futures::future::join_all;
use pssbot::grist::{Filter, RawRow};
use pssbot::sandbox::discord::{Actor, FakeDiscord, Reply, world};
use pssbot::sandbox::grist::KeyHolder;
use pssbot::sandbox::process::command;
use serde_json::{Value as Json, json};

use super::site::Site;
use super::{GRIST_DELAY, Row, idle_bot};

const SAMPLES: usize = 200;
const ROUNDS: usize = 5;
/// The rounds after `ROUNDS` each follow a hand edit.
const LAST_ROUND: usize = 8;
/// The notes by which two events are found again.
const BUSY: &str = "busy";
const REPEATED: &str = "repeated";
/// Discord takes 50 requests a second. These need nearly all for their DMs, so each gets its own.
const TELL_EVERYONE: [&str; 3] = ["Reschedule", "Cancel the event", "Restore"];
const DISCORDS_SECOND: Duration = Duration::from_millis(1100);

/// Each step of a dialog is timed, and its slowest counts. A step is a command, the id of a lasting
/// button, a pick or a label. `{n}` is the round.
const READS: &[&[&str]] = &[
    &["/event info"],
    &["/event checkin", "Record it anyway", "Refresh"],
    &["choose-attendance:{event}", "Record it anyway"],
    &["/rsvp list"],
    &["/rsvp info member:@member30"],
    &["/rsvp upcoming"],
    &["/member me info"],
    &["/member events member:@member3"],
    &["/member tog info member:@member3"],
    &["/roster screener list"],
    &["/roster info member:@member3"],
    &["/roster list status:waiting for donation"],
    &["/roster find text:member12@example.org"],
    &["/roster find text:Handle 12"],
    &["/roster history member:@member3"],
    &["/roster standing"],
    &["/roster standing date:yesterday"],
    &["/roster board"],
    &["/roster roles"],
    &["/onboard availability list region:North"],
    &["/vetting session timeful"],
    &["/donation list"],
    &["/donation list unmatched:true"],
    &["/donation info id:40"],
    &["/treasurer renewals"],
    &["/treasurer restack"],
    &["/treasurer report"],
    &["/pssbot help"],
    &["/pssbot todo"],
];
const WRITES: &[&[&str]] = &[
    &["/event new date:2099-0{n}-10 region:East structured_event:P1", "Create the event"],
    &[
        "/event role add role:TA member1:@member{n}",
        "/event role remove role:TA member1:@member{n}",
    ],
    &["/event attendance add member:@member{n}", "Record it anyway"],
    &["/event capacity seats:9{n}"],
    &["/event reschedule time:{n}:15am", "Reschedule"],
    &["/rsvp me member:@member1{n}", "Send RSVP"],
    &["/rsvp accept numbers:{n}"],
    &["/rsvp waitlist numbers:1{n}"],
    &["/rsvp withdraw member:@member1{n}"],
    &["/event change location:Lot {n}", "Change the event"],
    &["/event cancel", "Cancel the event", "/event restore", "Restore"],
    &["/event checkin", "Record it anyway", "pick member4{n}", "Done"],
    &["volunteer:{event}", "Greeter", "staff-no:{event}:{chair}/greeter"],
    &["staff-yes:{event}:{chair}/medic", "Add anyway", "step-down:{event}", "Take me off"],
    &["/member me edit field:class alerts value:P1 North", "stop-class-alerts:"],
    &["/event repeat every:{n} weeks count:1 event_id:{other}", "Make"],
    &["/member me edit field:handle value:Chair {n}"],
    &["/roster note text:Hello member:@member{n}"],
    &["/roster screener process id:90000{n}"],
    &["/roster status add status:vetted (left discord) member:@member2{n}", "Yes"],
    &["/roster discord link people_id:12 member:@member17{n}", "Link anyway"],
    &["/roster edit field:other names value:Alias {n} member:@member13{n}"],
    &["/roster edit field:region value:East member:@member13{n}"],
    &["/roster screener decline id:91000{n}", "Decline with no letter"],
    &["/roster info person:waiting{n}", "Send the dues request"],
    &["/vetting poll times:2099-0{n}-11 6pm, 2099-0{n}-11 7pm panel:@chair vettees:ready{n}"],
    &[
        "/vetting session new date:2099-0{n}-10 time:6pm panel:@rep vettees:ready{n}",
        "Create anyway",
    ],
    &["/vetting session move session:ready{n} time:7pm", "Move the session"],
    &["/vetting session cancel session:ready{n}", "Cancel the session"],
    &["/vetting pass person:ready{n}", "Pass and send the welcome"],
    &["/vetting pass member:@member2{n}", "Yes"],
    &["/onboard assign onboardee:@member6{n} onboarder:@ada", "Assign anyway"],
    &["/donation add type:cashapp amount:{n} member:@member7{n}"],
    &["/donation link id:5{n} member:@member8{n}", "Yes"],
    &["/donation add type:cashapp amount:{n} member:@member14{n} receipt:receipt.pdf"],
    &["/donation edit id:7{n} amount:3{n}", "Change the donation"],
    &["/donation unlink id:8{n}", "Unlink"],
    &["/donation refund id:6{n}", "Mark refunded"],
    &["/donation refund id:6{n} undo:true", "Undo the refund"],
    &[
        "/donation add type:cashapp amount:9 member:@member15{n}",
        "/donation link id:3{n} member:@member15{n}",
        "Yes",
        "/treasurer restack member:@member15{n}",
        "Change",
    ],
    &["/treasurer arrears member:@member9{n}", "Put in arrears"],
];

pub fn median(mut times: Vec<Duration>) -> Duration {
    times.sort();
    times[times.len() / 2]
}

/// The two bots take turns, so that both meet the same noise.
pub async fn beside_an_idle_bot(site: &Site) -> Vec<Row> {
    let discord = FakeDiscord::start().await.unwrap();
    let settings = [(idle_bot::SWITCH.into(), discord.url())].into();
    let _process =
        command(std::env::current_exe().unwrap(), &settings, site.stage.state_dir.path())
            .spawn()
            .unwrap();
    let idler = discord.actor(discord.add_user("someone", "Someone"));
    discord.keep_history(false);
    discord.join(world::MAIN_GUILD, idler.id(), &[]);
    discord.ready().await.unwrap();

    let rep = site.user("rep");
    let cases = [
        ("Acknowledgement, median ms (idle bot's, ratio)", "/member me info", "/idle"),
        (
            "Autocomplete of people, median ms (idle bot's, ratio)",
            "/roster note person:mem",
            "/idle text:",
        ),
        (
            "Autocomplete of events, median ms (idle bot's, ratio)",
            "/event info event_id:",
            "/idle text:",
        ),
    ];
    let mut rows = Vec::new();
    for (measure, ours, theirs) in cases {
        let time = async |actor: &Actor, line: &str| {
            // After a pause, as in life: a process that has just worked answers sooner.
            tokio::time::sleep(Duration::from_millis(5)).await;
            if theirs == "/idle" { actor.runs(line).await } else { actor.types(line).await }
                .unwrap()
                .acknowledged_in()
        };
        let mut our_times = Vec::new();
        let mut their_times = Vec::new();
        for _ in 0..SAMPLES {
            our_times.push(time(&rep, ours).await);
            their_times.push(time(&idler, theirs).await);
        }
        let [ours, theirs] =
            [our_times, their_times].map(|times| median(times).as_secs_f64() * 1000.0);
        rows.push((measure, format!("{ours:.2} ({theirs:.2}, {:.1}×)", ours / theirs)));
    }
    rows
}

pub async fn of_each_command(site: &Site, chair: &Actor) -> Vec<Row> {
    site.grist.forget_calls();
    let reads = time_each(site, chair, READS, false).await;
    let writes = time_each(site, chair, WRITES, false).await;
    let calls = site.grist.calls();
    let whole = calls.iter().filter(|call| {
        call.holder == Some(KeyHolder::Bot) && call.path.ends_with("/records") && !call.filtered
    });
    let completed = writes.iter().map(|timed| Timed { delays: timed.delays_in_all, ..*timed });
    let mut rows = vec![
        ("Reads, in Grist delays: median; slowest", median_and_slowest(reads.clone())),
        ("Writes, in Grist delays: median; slowest", median_and_slowest(writes.clone())),
        ("… until the reply is complete", median_and_slowest(completed.collect())),
        ("Whole tables read meanwhile", whole.count().to_string()),
    ];
    let mut by_row = Vec::new();
    let mut by_search = Vec::new();
    for (dialogs, usual) in [(READS, reads), (WRITES, writes)] {
        for (after, usual) in time_each(site, chair, dialogs, true).await.into_iter().zip(usual) {
            let kind = if after.reads_a_large_table { &mut by_search } else { &mut by_row };
            kind.push(Timed { delays: after.delays - usual.delays, ..after });
        }
    }
    let of_all = by_row.iter().chain(&by_search).copied().collect();
    rows.extend([
        ("Just after a hand edit, delays more: median; slowest", median_and_slowest(of_all)),
        (
            "… of those that read only some rows",
            format!("{} commands: {}", by_row.len(), median_and_slowest(by_row)),
        ),
        (
            "… of those that search a large table",
            format!("{} commands: {}", by_search.len(), median_and_slowest(by_search)),
        ),
    ]);
    rename_the_chair(site, "Seen at once").await;
    assert!(chair.runs("/member me info").await.unwrap().raw_text().contains("Seen at once"));
    rows
}

#[derive(Clone, Copy)]
struct Timed {
    /// The dialog's first line.
    line: &'static str,
    /// The median of its rounds, in Grist delays.
    delays: f64,
    /// The same until its replies were complete, with who was reached and what was stored.
    delays_in_all: f64,
    reads_a_large_table: bool,
}

/// The bot's calls so far that read all of a table which grows with the chapter.
fn large_reads(site: &Site) -> usize {
    let is_large = |path: &str| {
        ["People", "Events", "Local_donations", "Event_RSVPs"]
            .iter()
            .any(|table| path.ends_with(&format!("/{table}/records")))
    };
    let calls = site.grist.calls();
    calls
        .iter()
        .filter(|call| {
            call.holder == Some(KeyHolder::Bot) && !call.filtered && is_large(&call.path)
        })
        .count()
}

async fn time_each(
    site: &Site,
    chair: &Actor,
    dialogs: &[&[&'static str]],
    is_after_an_edit: bool,
) -> Vec<Timed> {
    let rounds = if is_after_an_edit { ROUNDS + 1..=LAST_ROUND } else { 1..=ROUNDS };
    let names = names_of_rows(site).await;
    let mut medians = Vec::new();
    for steps in dialogs {
        let mut times = Vec::new();
        let mut rounds_with_large_reads = 0;
        for round in rounds.clone() {
            if is_after_an_edit {
                rename_the_chair(site, &format!("Chair {}", fastrand::u32(..))).await;
            }
            let before = large_reads(site);
            times.push(slowest_step(site, chair, steps, round, &names).await);
            rounds_with_large_reads += usize::from(large_reads(site) > before);
            site.settle().await;
        }
        // The periodic check can fall in any one round.
        let reads_a_large_table = rounds_with_large_reads > 1;
        let (first, whole) = times.into_iter().unzip();
        let [delays, delays_in_all] =
            [first, whole].map(|times| median(times).div_duration_f64(GRIST_DELAY));
        eprintln!("{delays:.2} {delays_in_all:.2} {}", steps[0]);
        medians.push(Timed { line: steps[0], delays, delays_in_all, reads_a_large_table });
    }
    medians
}

/// What stands for `{event}`, `{other}` and `{chair}`.
async fn names_of_rows(site: &Site) -> Vec<(&'static str, String)> {
    let key = async |table, column: &str, filter: Json| {
        let filter = serde_json::from_value(filter).unwrap();
        let keys = site.stage.owner.rows(table, &filter, |row| row.fields[column].clone()).await;
        keys.unwrap()[0].as_str().unwrap().to_owned()
    };
    vec![
        ("{event}", key("Events", "event_ID", json!({"notes": [BUSY]})).await),
        ("{other}", key("Events", "event_ID", json!({"notes": [REPEATED]})).await),
        ("{chair}", key("People", "person_id", json!({"id": [1]})).await),
    ]
}

/// `People` has no webhook, so the bot learns of this only by asking.
pub async fn rename_the_chair(site: &Site, handle: &str) {
    let edit = json!(["UpdateRecord", "People", 1, {"common_handle": handle}]);
    site.stage.owner.apply(&[edit]).await.unwrap();
}

fn median_and_slowest(mut all: Vec<Timed>) -> String {
    all.sort_by(|left, right| left.delays.total_cmp(&right.delays));
    let slowest = all[all.len() - 1];
    let command = Vec::from_iter(slowest.line.split(' ').take_while(|word| !word.contains(':')));
    let command =
        if command.is_empty() { Vec::from_iter(slowest.line.split(':').take(1)) } else { command };
    format!("{:.1}; {:.1} (`{}`)", all[all.len() / 2].delays, slowest.delays, command.join(" "))
}

/// Returns the longest wait for an answer, and the longest for a complete one.
async fn slowest_step(
    site: &Site,
    actor: &Actor,
    steps: &[&str],
    round: usize,
    names: &[(&str, String)],
) -> (Duration, Duration) {
    let mut reply: Option<Reply> = None;
    let mut slowest = (Duration::ZERO, Duration::ZERO);
    for step in steps {
        let line = step.replace("{n}", &round.to_string());
        let line = names.iter().fold(line, |line, (name, key)| line.replace(name, key));
        if TELL_EVERYONE.contains(step) {
            site.settle().await;
            tokio::time::sleep(DISCORDS_SECOND).await;
        }
        let next = match (&reply, line.strip_prefix("pick ")) {
            _ if line.starts_with('/') => actor.runs(&line).await,
            _ if line.contains(':') => {
                let at_hand = actor.runs("/pssbot help").await.unwrap();
                actor.presses_id(at_hand.message().unwrap(), &line).await
            }
            (Some(reply), Some(name)) => reply.pick(&[site.user(name).id()]).await,
            (reply, _) => reply.as_ref().unwrap().press(&line).await,
        };
        let next = next.unwrap_or_else(|error| panic!("{steps:?}: {error}"));
        let is_question = next.message().is_some_and(|message| !message.buttons().is_empty());
        assert!(is_question || !next.raw_text().starts_with(['⚠', '😞']), "{steps:?}: {next}");
        slowest = (slowest.0.max(next.first_shown_in()), slowest.1.max(next.answered_in()));
        reply = Some(next);
        if TELL_EVERYONE.contains(step) {
            tokio::time::sleep(DISCORDS_SECOND).await;
        }
    }
    slowest
}

/// The rows of one round's applicants: one to decline, one to ask for dues, and one to vet.
fn applicants(round: usize) -> Vec<Json> {
    let address = format!("declined{round}@example.org");
    let mut rows =
        vec![json!(["AddRecord", "Intake_screen_form", 910_000 + round, {"your_email": address}])];
    for (first_id, name, status) in [
        (800_000, "waiting", "waiting for donation"),
        (810_000, "ready", "unvetted (ready for vetting)"),
    ] {
        let id = first_id + round;
        let name = format!("{name}{round}");
        rows.extend([
            json!(["AddRecord", "People", id, {"common_handle": name, "initial_email_address": format!("{name}@example.org")}]),
            json!(["AddRecord", "Status_actions", null, {"person": id, "status": status}]),
        ]);
    }
    rows
}

/// The chair, in the thread of a coming event with 40 RSVPs, and with screeners waiting.
pub async fn in_a_busy_thread(site: &Site) -> Actor {
    let chair = site.user("chair");
    let question = chair.runs("/event new date:2098-06-14 region:South structured_event:P2").await;
    let _created = question.unwrap().press("Create the event").await.unwrap();
    let events = site.stage.owner.rows("Events", &Filter::new(), |row: RawRow| row.id).await;
    let event = events.unwrap().into_iter().max().unwrap();
    let rsvps = (130..170).map(|person| json!(["AddRecord", "Event_RSVPs", null, {"validated_event": event, "validated_identity": person, "status_from_organizer": "interest noted"}]));
    let screeners = (1..=LAST_ROUND).map(|round| json!(["AddRecord", "Intake_screen_form", 900_000 + round, {"your_email": format!("new{round}@example.org"), "referred": "Ada"}]));
    let screeners = screeners.chain((1..=LAST_ROUND).flat_map(applicants));
    let events = [
        json!(["UpdateRecord", "Events", event, {"notes": BUSY}]),
        json!(["AddRecord", "Events", null, {"notes": REPEATED, "region": "North", "event_datetime": 4_000_000_000_u32}]),
    ];
    site.stage.owner.apply(&Vec::from_iter(rsvps.chain(screeners).chain(events))).await.unwrap();
    let chair = chair.in_channel(site.stage.discord.threads(world::INSTRUCTION)[0].id);
    let _posted = chair.runs("/event post").await.unwrap();
    site.settle().await;
    chair
}

pub async fn of_two_hundred_at_once(site: &Site) -> Vec<Row> {
    site.grist.forget_calls();
    let began = Instant::now();
    let replies = join_all(site.members.iter().map(|member| member.runs("/member me info"))).await;
    let acknowledged = Vec::from_iter(replies.iter().flatten().map(Reply::acknowledged_in));
    let slowest = acknowledged.iter().max().unwrap().as_millis();
    vec![
        (
            "200 at once: acknowledged; slowest, ms; all answered, s",
            format!("{}; {slowest}; {:.1}", acknowledged.len(), began.elapsed().as_secs_f64()),
        ),
        (
            "… 429s from Grist",
            site.grist.calls().iter().filter(|call| call.status == 429).count().to_string(),
        ),
    ]
}
