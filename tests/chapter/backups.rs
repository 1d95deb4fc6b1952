//! The journal's nightly copies, and coming back from damage or from a newer release.

use std::path::PathBuf;

use crate::support::prelude::*;

fn file(chapter: &Chapter, name: &str) -> PathBuf {
    chapter.stage.state_dir.path().join(name)
}

fn files_named(chapter: &Chapter, beginning: &str) -> Vec<String> {
    let mut names = chapter.files_with("");
    names.retain(|name| name.starts_with(beginning));
    names.sort();
    names
}

async fn pass_a_night(chapter: &Chapter) {
    chapter.advance(TimeDelta::days(1)).await;
    let tonights = format!("backup-{}", chapter.clock.now().date_naive());
    until("the backup", async || !files_named(chapter, &tonights).is_empty()).await;
}

fn damage(chapter: &Chapter, name: &str) {
    std::fs::write(file(chapter, name), "x".repeat(5000)).unwrap();
}

/// After the last backup, every family sends something, and a donation and a DM are left waiting.
async fn a_busy_day() -> Chapter {
    let mut chapter = Chapter::prepare_at(crate::support::today(), false)
        .await
        .with("OC_COLLECTIVE_SLUG", "")
        .started()
        .await;
    chapter.posted_event("date:12/30 time:11am capacity:2").await;
    chapter.rsvp(&["ada", "ben", "cleo"]).await;
    chapter.set_scene("/rsvp accept numbers:1 2\n/rsvp waitlist numbers:3").await;
    pass_a_night(&chapter).await;
    chapter.set_scene("wait 3\nas ada\nin events/P2\npress Withdraw\npress Give up my seat").await;
    chapter.set_scene("apply kit@example.org kit\nas rep\nin general\n/roster screener process id:2\njoin newcomer\ngive 25 Fern Hollowell").await;
    assert!(chapter.dms("ben").last().unwrap().contains("Reminder"));
    chapter.stand_in().set_over_row_limit(true);
    chapter.set_scene("give 30 Gil Amberlow").await;
    chapter.stop_bot().await.unwrap();
    chapter.stand_in().set_over_row_limit(false);
    chapter.discord().forget_nonces();
    chapter
}

/// Only the waiting donation and the alert are news, and what was asked before can be answered.
async fn goes_on_where_it_was(mut chapter: Chapter, headline: &str) {
    assert_says!(chapter.play("restart\nwait 1").await, headline, "I restored it", "Gil Amberlow");
    assert_eq!(chapter.messages(world::DONATIONS).len(), 2);
    assert_eq!(chapter.mails().len(), 1);
    let offer = chapter.dm_messages("cleo").pop().unwrap();
    assert_says!(chapter.user("cleo").presses(&offer, "Take it").await.unwrap(), "seat");
    assert_says!(chapter.news().await, "took the seat", "DM to @cleo");
}

#[tokio::test]
async fn a_damaged_journal_is_restored_with_nothing_lost_or_sent_again() {
    let chapter = a_busy_day().await;
    damage(&chapter, "journal.sqlite");
    goes_on_where_it_was(chapter, "The journal was damaged").await;
}

#[tokio::test]
async fn an_older_copy_serves_if_the_newest_is_damaged_too() {
    let chapter = a_busy_day().await;
    std::fs::write(file(&chapter, "journal.sqlite"), "").unwrap();
    damage(&chapter, files_named(&chapter, "backup-").last().unwrap());
    goes_on_where_it_was(chapter, "The journal was damaged").await;
}

#[tokio::test]
async fn a_rollback_comes_up_after_the_journal_was_migrated() {
    let chapter = a_busy_day().await;
    // A release with a second format migrates the journal, and makes its own backup.
    let migration = "ALTER TABLE jobs RENAME COLUMN due TO runs_at; PRAGMA user_version = 2";
    chapter.journal().execute_batch(migration).unwrap();
    std::fs::copy(
        file(&chapter, "journal.sqlite"),
        file(&chapter, "backup-2026-12-29-format2.sqlite"),
    )
    .unwrap();
    assert!(pssbot::doctor::Report::of(&chapter.stage.settings).await.unwrap().would_work());
    goes_on_where_it_was(chapter, "The journal was from a newer pssbot").await;
}

#[tokio::test]
async fn seven_copies_are_kept_and_none_holds_an_address() {
    let mut chapter = Chapter::on_the_stand_in().await;
    chapter.stage.smtp.set_down(true);
    chapter.set_scene("as rep\napply kit@example.org kit\n/roster screener process id:2").await;
    for _ in 0..9 {
        pass_a_night(&chapter).await;
    }
    chapter.stop_bot().await.unwrap();
    let days = [
        "2026-12-31",
        "2027-01-01",
        "2027-01-02",
        "2027-01-03",
        "2027-01-04",
        "2027-01-05",
        "2027-01-06",
    ];
    assert_eq!(
        files_named(&chapter, "backup-"),
        days.map(|day| format!("backup-{day}-format1.sqlite"))
    );
    assert_eq!(files_named(&chapter, "changes-"), days.map(|day| format!("changes-{day}.jsonl")));
    assert_eq!(chapter.files_with("kit@example.org"), ["journal.sqlite"]);

    damage(&chapter, "journal.sqlite");
    chapter.stage.smtp.set_down(false);
    assert_says!(
        chapter.play("restart").await,
        "A job keeps failing",
        "The journal was damaged",
        "did not get “Example Chapter has your screener”: the journal was restored"
    );
    assert!(chapter.mails().is_empty());
}

#[tokio::test]
async fn a_journal_that_was_deleted_is_restored() {
    let chapter = a_busy_day().await;
    std::fs::remove_file(file(&chapter, "journal.sqlite")).unwrap();
    goes_on_where_it_was(chapter, "The journal was missing").await;
}

#[tokio::test]
async fn a_backup_without_all_its_changes_is_not_used_and_the_alert_says_why() {
    for fault in ["is missing", "is damaged"] {
        let mut chapter = Chapter::on_the_stand_in().await;
        chapter.posted_event("date:12/30 time:11am").await;
        chapter.rsvp(&["ada"]).await;
        // Into the next day in UTC, and not yet to the night's backup.
        chapter.set_scene("/rsvp accept numbers:1\nwait 12\ngive 25 Fern Hollowell").await;
        chapter.stop_bot().await.unwrap();
        chapter.discord().forget_nonces();
        damage(&chapter, "journal.sqlite");
        let newest = files_named(&chapter, "changes-").pop().unwrap();
        assert!(files_named(&chapter, "backup-").iter().all(|name| !name.contains(&newest[8..18])));
        match fault {
            "is missing" => std::fs::remove_file(file(&chapter, &newest)).unwrap(),
            _ => std::fs::write(file(&chapter, &newest), "").unwrap(),
        }
        let story = chapter.play("restart\nwait 1").await;
        assert_says!(
            story,
            "I started a new one",
            &format!("{newest} {fault}"),
            "I have taken over"
        );
        assert_eq!(chapter.messages(world::DONATIONS).len(), 1);
    }
}
