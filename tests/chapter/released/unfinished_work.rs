//! What 6f1fb6d left unfinished: its waiting jobs, polls, offers, series and letters.
//!
//! A test fails on any message that it has not read, so each test also shows that nothing is sent
//! twice.

use super::RELEASE_6F1FB6D;
use super::journal::{keys, pairs};
use crate::support::prelude::*;

const PIA: i64 = 23;
const QUIN: i64 = 24;
const RECORDS: u64 = world::RECORDS_WORKSTREAM;

fn has_vetted_role(chapter: &Chapter, username: &str) -> bool {
    chapter.discord().roles_of(chapter.user(username).id()).contains(&world::VETTED)
}

/// That release offered Ben a seat though he lacked a prerequisite. Here he has taken it since.
pub(super) async fn chapter_with_an_offer() -> Chapter {
    let chapter = RELEASE_6F1FB6D.chapter().await;
    chapter.by_hand(json!([["UpdateRecord", "Events", 2, {"attendees": ["L", 4, 5, 6, 7]}]])).await;
    chapter
}

/// Starts the bot, and returns what it says in its first hour.
async fn first_hour(chapter: &mut Chapter) -> String {
    // Otherwise Discord would hide a message that the bot sent for a second time.
    chapter.discord().forget_nonces();
    chapter.start_bot_without_webhooks().await.unwrap();
    chapter.play("wait 1").await
}

/// Two letters were waiting for the mail server, and two changes for Grist to confirm them.
async fn assert_overdue_jobs_ran_once(chapter: &mut Chapter, story: &str) {
    assert_says!(story, "Email to sol@example.org", "Renewal letters of Dec 28 2026");
    if chapter.has_mailer() {
        assert_says!(story, "Email to fern@example.org", "Reached by email: Fern");
    }
    // Grist had stored Pia's change, and had not stored Quin's.
    assert_says!(story, "put Pia (@pia) in arrears");
    assert_never_says!(story, "Quin");
    assert!(!has_vetted_role(chapter, "pia"));
    assert!(has_vetted_role(chapter, "quin"));

    assert_never_says!(first_hour(chapter).await, "Email to");
    assert_eq!(chapter.statuses_of(PIA).await, ["vetted", "arrears (local)"]);
    assert_eq!(chapter.statuses_of(QUIN).await, ["vetted"]);
}

#[tokio::test]
async fn the_journal_opens_whole() {
    let mut chapter = chapter_with_an_offer().await;
    let mut jobs = pairs(&chapter, "SELECT id, kind FROM jobs");
    // The overdue jobs remove the records of their failures, and the offer to send Sol's letter.
    let lasting_marks = "SELECT key, value FROM marks
        WHERE key NOT LIKE 'job-failure:%' AND key NOT LIKE 'screener-offer:7#%'";
    let marks = pairs(&chapter, lasting_marks);
    assert_eq!((jobs.len(), marks.len()), (273, 337));
    // Such a job gives way to the follow-ups that it holds.
    jobs.retain(|_, kind| kind != "settle");

    first_hour(&mut chapter).await;
    chapter.end_of_scene();
    let jobs_now = pairs(&chapter, "SELECT id, kind FROM jobs");
    let marks_now = pairs(&chapter, lasting_marks);
    assert_eq!(Vec::from_iter(&keys(&jobs) - &keys(&jobs_now)), [""; 0]);
    assert_eq!(Vec::from_iter(&keys(&marks) - &keys(&marks_now)), [""; 0]);
}

#[tokio::test]
async fn its_overdue_jobs_run_once_and_only_a_stored_change_is_followed_up() {
    let mut chapter = chapter_with_an_offer().await;
    assert!(has_vetted_role(&chapter, "pia"));
    let story = first_hour(&mut chapter).await;
    assert_overdue_jobs_ran_once(&mut chapter, &story).await;
}

#[tokio::test]
async fn its_overdue_jobs_run_once_after_grist_init_too() {
    let mut chapter = chapter_with_an_offer().await;
    chapter.stage.point_webhooks_at("127.0.0.1:9".parse().unwrap()).await.unwrap();
    chapter.pin_today().await;
    let story = first_hour(&mut chapter).await;
    // That release's demo gave every applicant the same national number.
    for twin in 27..=33 {
        chapter.message_with(world::RECORDS_WORKSTREAM, &format!("Compare #26 and #{twin}"));
    }
    assert_overdue_jobs_ran_once(&mut chapter, &story).await;
}

#[tokio::test]
async fn its_backup_and_change_log_restore_a_damaged_journal() {
    let mut chapter = chapter_with_an_offer().await;
    let state = chapter.stage.state_dir.path();
    let backup = rusqlite::Connection::open(state.join("backup-2026-12-28-format1.sqlite"));
    backup.unwrap().execute_batch(&RELEASE_6F1FB6D.text("backup-2026-12-28-format1.sql")).unwrap();
    let change_log = "changes-2026-12-28.jsonl";
    std::fs::write(state.join(change_log), RELEASE_6F1FB6D.text(change_log)).unwrap();
    std::fs::write(state.join("journal.sqlite"), "x".repeat(5000)).unwrap();

    let story = first_hour(&mut chapter).await;
    assert_says!(story, "The journal was damaged", "I restored it");
    // Pia's change is only in the change log, and the offer to Ben is only in the backup.
    assert_overdue_jobs_ran_once(&mut chapter, &story).await;
    assert_says!(chapter.play("as ben\npress Take it").await, "took the seat", "DM to @ben");
}

/// A time, and a part of each message that a waiting job sends by then.
const LATER_JOBS: &[(&str, &[&str])] = &[
    ("2026-12-29T06:00:00Z", &["offer to Ben has run out", "offering it to Dev", "DM to @dev"]),
    ("2026-12-29T18:00:00Z", &["offer to Dev has run out", "asked everyone on the waitlist"]),
    ("2027-01-02T18:00:00Z", &["still open: Greeter, Instructor, Medic"]),
    ("2027-01-06T18:00:00Z", &["buddy of Gil"]),
    (
        "2027-01-08T18:00:00Z",
        &[
            "Starting Sat Jan 9 2027",
            "Offer seats",
            "You are on the staff: TA",
            "poll for Hana have all passed",
            "DM to @chair",
            "DM to @hana",
            "DM to @rep",
        ],
    ),
    (
        "2027-01-12T18:00:00Z",
        &["roles are still open", "Nobody has recorded who came", "DM to @rep", "DM to @yara"],
    ),
];

#[tokio::test]
async fn its_later_jobs_run_once_when_they_are_due() {
    let mut chapter = super::caught_up(chapter_with_an_offer().await).await;
    for (time, parts) in LATER_JOBS {
        chapter.advance_to(time).await;
        let news = chapter.news().await;
        for part in *parts {
            assert_eq!(news.matches(part).count(), 1, "{part:?} by {time} in:\n{news}");
            assert_says!(news, part);
        }
        chapter.discord().forget_nonces();
        chapter.start_bot_without_webhooks().await.unwrap();
        assert_eq!(chapter.news().await, "");
    }
}

#[tokio::test]
async fn a_poll_keeps_its_answers_and_can_be_booked() {
    let mut chapter = super::caught_up(chapter_with_an_offer().await).await;
    let story = chapter.play("as rep\nin records-workstream\npress Book the best").await;
    assert_says!(story, "Thu Jan 14 2027, 6:00 PM", "Vettees: ivo\\_w", "Panel: Rep");
    let session = chapter.rows("Vetting_sessions").await.pop().unwrap();
    assert_eq!(session["vettees"], json!(["L", 12]));
    assert_eq!(session["vetting_panel"], json!(["L", 2]));
}

#[tokio::test]
async fn a_poll_takes_new_answers() {
    let mut chapter = super::caught_up(chapter_with_an_offer().await).await;
    let story = chapter.play("as hana\npress Time 2\nas chair\npress All of these").await;
    assert_says!(story, "You can make");
    let tally = chapter.message_with(RECORDS, "Vettees: Hana");
    let booked = chapter.user("rep").presses(&tally, "Book the best").await.unwrap();
    assert_says!(booked, "Thu Jan 7 2027, 7:00 PM", "Vettees: Hana", "Panel: Chair");
    assert_says!(chapter.news().await, "DM to @hana", "DM to @chair", "DM to @rep");
}

#[tokio::test]
async fn an_offered_seat_can_be_taken() {
    let mut chapter = super::caught_up(chapter_with_an_offer().await).await;
    assert_says!(chapter.play("as ben\npress Take it").await, "took the seat", "DM to @ben");
    assert_never_says!(chapter.play("wait 24").await, "run out");
}

#[tokio::test]
async fn an_offer_to_someone_without_a_prerequisite_ends_and_everyone_is_told() {
    let mut chapter = RELEASE_6F1FB6D.chapter().await;
    let story = first_hour(&mut chapter).await;
    assert_says!(story, "Sorry, the offer of a seat", "[Let them have a seat anyway]");
    assert_says!(story, "offering it to Dev", "DM to @dev");
    assert_overdue_jobs_ran_once(&mut chapter, &story).await;
}

#[tokio::test]
async fn an_offered_seat_that_is_passed_goes_down_the_waitlist() {
    let mut chapter = super::caught_up(chapter_with_an_offer().await).await;
    let story = chapter.play("as ben\npress Pass").await;
    assert_says!(story, "Ben passed", "offering it to Dev", "DM to @dev");
    assert_says!(chapter.play("as dev\npress Take it").await, "took the seat", "DM to @dev");
}

#[tokio::test]
async fn a_series_changes_as_one_and_its_next_event_is_posted_when_due() {
    let mut chapter = super::caught_up(chapter_with_an_offer().await).await;
    let script = "as olive\nin instruction/Feb 13\n/event capacity seats:5\npress Change 2 dates";
    chapter.set_scene(script).await;
    assert_eq!(chapter.column("Events", "capacity").await[7..10], [1, 5, 5]);

    let posts = |chapter: &Chapter| {
        let threads = chapter.discord().threads(world::EVENTS_FORUM);
        threads.iter().filter(|post| post.name.contains("Feb 13")).count()
    };
    chapter.advance_to("2027-01-23T17:59:00Z").await;
    assert_eq!(posts(&chapter), 0);
    chapter.set_scene("wait 1").await;
    first_hour(&mut chapter).await;
    assert_eq!(posts(&chapter), 1);
    assert_says!(chapter.dms("cleo").pop().unwrap(), "Feb 13 2027", "has been posted");
    chapter.end_of_scene();
}

#[tokio::test]
async fn the_letters_that_it_sent_are_remembered() {
    let mut chapter = super::caught_up(chapter_with_an_offer().await).await;
    let record = chapter.play("as rep\n/roster info person:sol").await;
    assert_says!(record, "dues request", "Dec 28 2026");
    let story = chapter.play("in donations\npress Arrears").await;
    assert_says!(story, "Rue: 🔴 ended Nov 1 2026 (reminded Dec 26 2026)");
}

const FACTS: &str = "SELECT key, '' FROM marks WHERE key GLOB 'poll*' AND key NOT GLOB 'poll-unr*'
        OR key GLOB 'letter:*' OR key GLOB 'renewal-letter:*' OR key GLOB 'renewal-decided:*'
        OR key GLOB 'post-days-ahead:*' OR key GLOB 'rsvp-numbers:*' OR key GLOB 'provenance:*'
        OR key GLOB 'former-address:*' OR key GLOB 'vetting-session:*' OR key GLOB 'gift-question:*'";

#[tokio::test(flavor = "multi_thread")]
async fn its_facts_move_to_grist_across_a_kill_and_a_new_server_finds_them() {
    let mut chapter = chapter_with_an_offer().await;
    chapter.start_bot().await.unwrap();
    chapter.kill_bot().await.unwrap();
    chapter.start_bot().await.unwrap();
    chapter.advance(TimeDelta::hours(1)).await;
    let facts = pairs(&chapter, FACTS);
    let before = keys(&facts);
    assert!(before.len() > 20, "{before:?}");

    chapter.stop_bot().await.unwrap();
    for file in std::fs::read_dir(chapter.stage.state_dir.path()).unwrap() {
        std::fs::remove_file(file.unwrap().path()).unwrap();
    }
    chapter.start_bot().await.unwrap();
    chapter.settle().await;
    assert_eq!(Vec::from_iter(&before - &keys(&pairs(&chapter, FACTS))), [""; 0]);
    assert_says!(chapter.alerts(), "I have taken over", "Unhandled error");
    chapter.end_of_scene();
}

#[tokio::test]
async fn a_restore_keeps_its_facts_whether_or_not_grist_init_runs_before_the_first_start() {
    use crate::lost_server::server::Server;
    // The bot notes a past event's last call as soon as it starts, which is no loss.
    const SEATS: &str = "SELECT key, json_remove(value, '$.had_last_call') FROM marks
        WHERE key GLOB 'rsvp-numbers:*' OR key GLOB 'offers:*' OR key GLOB 'poll:*'";
    for runs_init in [false, true] {
        let mut chapter = chapter_with_an_offer().await;
        let facts = pairs(&chapter, FACTS);
        let before = keys(&facts);
        let seats = pairs(&chapter, SEATS);
        assert!(seats.len() > 3, "{seats:?}");
        let safe = Server::running(&chapter).back_up().await;
        std::fs::remove_file(chapter.stage.state_dir.path().join("journal.sqlite")).unwrap();
        Server::new(&chapter).succeeds(&safe.restore_command("--yes")).await;
        if runs_init {
            crate::grist_init::run_init(&chapter).await;
        }
        chapter.start_bot_without_webhooks().await.unwrap();
        assert_eq!(Vec::from_iter(&before - &keys(&pairs(&chapter, FACTS))), [""; 0]);
        assert_eq!(pairs(&chapter, SEATS), seats);
        let outcome = if runs_init { "nobody loses their place" } else { "may be out of date" };
        assert_says!(chapter.alerts(), "I have taken over", outcome);
        chapter.take_as_read();
    }
}
