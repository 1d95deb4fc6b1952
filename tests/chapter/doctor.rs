//! `pssbot doctor`.

use pssbot::config::Config;
use pssbot::doctor::{Report, read_layout};
use pssbot::setup::survey::suggest_map;

use crate::support::prelude::*;

async fn report(chapter: &Chapter) -> Report {
    Report::of(&chapter.stage.settings).await.unwrap()
}

fn troubles(report: &Report) -> String {
    report
        .to_string()
        .lines()
        .filter(|line| !line.starts_with("  ok") && !line.is_empty())
        .map(|line| format!("{line}\n"))
        .collect()
}

#[tokio::test]
async fn a_sound_chapter_passes_and_nothing_changes() {
    let chapter = Chapter::prepare().await.with("GRIST_PII_API_KEY", "");
    chapter
        .discord()
        .set_bot_permissions(world::permission::BOT_DEFAULT | world::permission::MANAGE_THREADS);
    let before = chapter.document_state().await;
    let report = report(&chapter).await;
    assert!(report.would_work());
    assert_story!(report);
    assert_eq!(chapter.document_state().await, before);
    assert!(
        chapter.discord().requests().iter().all(|request| request.method == "GET")
            && chapter.mails().is_empty()
    );
    assert_eq!(std::fs::read_dir(chapter.stage.state_dir.path()).unwrap().count(), 0);
}

#[tokio::test]
async fn each_fault_has_its_fix_beside_it() {
    let templates = tempfile::tempdir().unwrap();
    std::fs::create_dir(templates.path().join("events")).unwrap();
    std::fs::write(templates.path().join("events/p1.md"), "## Details\n{{venue}}").unwrap();
    let chapter = (Chapter::prepare_at(crate::support::today(), false).await)
        .with("PSSBOT_TEMPLATES_DIR", templates.path().to_str().unwrap())
        .with("UNVETTED_GUILD_ID", "12345")
        .with("EVENTS_FORUM_CHANNEL_ID", &world::GENERAL.to_string())
        .with("FEEDBACK_CHANNEL_ID", "12345")
        .with("ROLE_ID_CHAPTER_ORGANIZER", "12345")
        .with("GRIST_PII_API_KEY", "wrong")
        .with("PROTON_SMTP_PASSWORD", "wrong")
        .with("OC_API_TOKEN", "wrong");
    chapter.discord().set_members_intent(false);
    chapter.discord().lower_bot_role();
    chapter.discord().deny(world::INSTRUCTION, world::permission::PIN_MESSAGES);
    let report = report(&chapter).await;
    assert!(!report.would_work());
    assert_story!(troubles(&report).replace(templates.path().to_str().unwrap(), "templates"));

    let chapter = chapter.with("DISCORD_TOKEN", "wrong").with("GRIST_API_KEY", "wrong");
    assert_says!(
        self::report(&chapter).await,
        "does not know DISCORD_TOKEN",
        "cannot be read with GRIST_API_KEY"
    );
}

#[tokio::test]
async fn a_renamed_document_runs_an_event_and_an_intake_with_the_suggested_map() {
    let mut chapter = Chapter::prepare().await;
    chapter
        .by_hand(json!([
            ["RenameTable", "Event_RSVPs", "Signups"],
            ["RenameColumn", "Signups", "status_from_organizer", "organizer_status"],
            ["RenameColumn", "Events", "organizer_thread", "Organizer_Thread_URL"],
            ["RenameColumn", "Events", "location", "held_at"],
            ["RenameColumn", "Intake_screen_form", "why_join", "motivation"],
            ["ModifyColumn", "Intake_screen_form", "motivation", {"label": "Why join"}],
            ["ModifyColumn", "Events", "held_at", {"label": "Held at"}],
            ["RenameColumn", "Intake_screen_form", "referred", "who_referred_you"],
            ["RemoveColumn", "Events", "capacity"],
        ]))
        .await;
    let before = troubles(&report(&chapter).await);
    let layout =
        read_layout(&Config::parse(&chapter.stage.settings).unwrap(), &reqwest::Client::new())
            .await
            .unwrap();
    let suggested = suggest_map(&layout);
    assert_story!(format!("{before}\n{suggested}"));

    // Nothing about `held_at` says that it is `location`, so that is the admin's to add.
    let mut map: toml::Table = suggested.parse().unwrap();
    map["columns"]["Events"].as_table_mut().unwrap().insert("location".into(), "held_at".into());
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, map.to_string()).unwrap();
    chapter = chapter.with("PSSBOT_SCHEMA_MAP", file.path().to_str().unwrap());
    let after = troubles(&report(&chapter).await);
    assert!(after.contains("Events.capacity") && after.matches("missing").count() == 1, "{after}");

    chapter.start_bot_without_webhooks().await.unwrap();
    chapter.posted_event("date:12/28 time:6pm").await;
    chapter.rsvp(&["ada"]).await;
    chapter.set_scene("/rsvp accept numbers:1\n/event attendance add member:@ada").await;
    assert_eq!(chapter.column("Signups", "organizer_status").await, ["accepted"]);
    assert_eq!(chapter.row("Events", 6).await["held_at"], "Cedar Range");
    chapter.by_hand(json!([["AddRecord", "Intake_screen_form", null, {"your_email": "kit@example.org", "discord_handle": "kit", "who_referred_you": "Ada", "motivation": "To learn"}]])).await;
    assert_says!(
        chapter.play("wait 1\nas rep\nin records-workstream\npress Process\njoin kit").await,
        "Why join: To learn",
        "Asked to confirm the referral: Ada (@ada)",
        "Auto-linked",
        "listed you as a referral",
        "Email to kit@example.org",
        "all linked up"
    );
}

#[tokio::test]
async fn a_state_folder_that_cannot_be_used_is_a_failure() {
    let mut chapter = Chapter::start().await;
    chapter.stop_bot().await.unwrap();
    let journal = chapter.stage.state_dir.path().join("journal.sqlite");
    rusqlite::Connection::open(&journal)
        .unwrap()
        .execute_batch("PRAGMA user_version = 99; PRAGMA wal_checkpoint(TRUNCATE)")
        .unwrap();
    assert_says!(report(&chapter).await, "FAIL  The journal has format 99");
    std::fs::write(&journal, "not a database".repeat(500)).unwrap();
    assert_says!(report(&chapter).await, "WARN  The journal in PSSBOT_STATE_DIR is damaged");
    assert_says!(
        report(&chapter.with("PSSBOT_STATE_DIR", journal.to_str().unwrap())).await,
        "FAIL  PSSBOT_STATE_DIR"
    );
}
