//! `pssbot backup`, and what the bot says of its backups.

use std::os::unix::fs::PermissionsExt;

use age::secrecy::ExposeSecret;

use super::server::{Safe, Server, names_in};
use crate::support::prelude::*;

#[tokio::test]
async fn one_file_holds_everything_but_the_owners_key_and_each_recipient_can_open_it() {
    let chapter = Chapter::start().await;
    let mut server = Server::running(&chapter);
    let owner_key = server.environment.remove("GRIST_OWNER_API_KEY").unwrap();
    server.write(".env", &format!("{}GRIST_OWNER_API_KEY={owner_key}\n", server.read(".env")));
    server.write("map.toml", "# Our names");
    server.environment.insert("PSSBOT_SCHEMA_MAP".into(), "map.toml".into());
    let (mut safe, second) = (Safe::new(), Safe::new());
    let said =
        server.succeeds(&format!("{} {}", safe.backup_command(), second.key.to_public())).await;
    assert_says!(said, "the journal, the settings, the schema map, the templates");

    let files = safe.files();
    assert_eq!(
        Vec::from_iter(files.keys().cloned()).join(" "),
        "document.grist journal.sqlite manifest.json schema-map.toml settings.env templates/letters/ours.md"
    );
    let settings = String::from_utf8_lossy(&files["settings.env"]);
    assert_says!(settings, "# Our own comment", world::TOKEN, "PSSBOT_SCHEMA_MAP=map.toml");
    assert_never_says!(settings, "PSSBOT_STATE_DIR");
    assert!(files.values().all(|file| !String::from_utf8_lossy(file).contains(&owner_key)));
    safe.key = second.key;
    assert_eq!(safe.files(), files);

    assert_eq!(names_in(&safe.backups()).len(), 1);
    assert_eq!(names_in(server.folder()), [".env", "map.toml", "templates"]);
    assert_eq!(safe.newest().metadata().unwrap().permissions().mode() & 0o777, 0o600);
}

#[tokio::test]
async fn a_laptop_backs_up_the_document_alone_with_a_key_that_pssbot_made() {
    let chapter = Chapter::prepare().await;
    let mut laptop = Server::new(&chapter);
    for name in ["GRIST_BASE_URL", "GRIST_DOC_ID"] {
        laptop.environment.insert(name.into(), chapter.stage.settings[name].clone());
    }
    let key_file = laptop.succeeds("backup --new-key").await;
    let mut safe = Safe::new();
    safe.key = key_file.lines().last().unwrap().parse().unwrap();
    assert_says!(key_file, &safe.key.to_public().to_string());

    laptop.succeeds(&safe.backup_command()).await;
    assert!(safe.newest().to_string_lossy().ends_with("-document.tar.age"));
    assert_eq!(Vec::from_iter(safe.files().into_keys()), ["document.grist", "manifest.json"]);
    assert!(laptop.is_empty());
}

#[tokio::test]
async fn a_backup_makes_four_calls_and_the_bot_counts_them_against_the_allowance() {
    let chapter = Chapter::prepare_at(crate::support::today(), false).await;
    chapter.stand_in().forget_calls();
    Server::running(&chapter).back_up().await;
    assert_eq!(chapter.stand_in().calls().len(), 4);

    let mut chapter = chapter.with("PSSBOT_BACKUP_DIR", "backups").started().await;
    let status = chapter.play("as rep\n/pssbot status").await;
    let own = chapter.port().unwrap().metric("grist_calls_total").await.unwrap();
    assert_says!(status, &format!("this month:** {}", own + 28 * 4));
}

#[tokio::test]
async fn a_post_quantum_key_works_too() {
    let chapter = Chapter::prepare().await;
    let (server, safe, key) =
        (Server::running(&chapter), Safe::new(), age::pq::Identity::generate());
    std::fs::write(safe.key_file(), key.to_string().expose_secret()).unwrap();
    server
        .succeeds(&format!(
            "backup --to {} --recipient {}",
            safe.backups().display(),
            key.to_public()
        ))
        .await;
    assert_says!(server.succeeds(&safe.restore_command("--yes")).await, "is already there");
}

#[tokio::test]
async fn a_wrong_key_or_document_writes_nothing_and_says_what_to_mend() {
    let chapter = Chapter::prepare().await;
    let safe = Safe::new();
    let bot_key = chapter.stage.document.bot.key.as_str();
    for (name, value, advice) in [
        ("GRIST_OWNER_API_KEY", "", "GRIST_OWNER_API_KEY is not set"),
        ("GRIST_OWNER_API_KEY", "expired", "Grist does not know the key"),
        ("GRIST_OWNER_API_KEY", bot_key, "is not an owner"),
        ("GRIST_DOC_ID", "another", "look in Grist's Trash"),
    ] {
        let mut server = Server::running(&chapter);
        server.environment.insert(name.into(), value.into());
        assert_says!(server.refuses(&safe.backup_command()).await, advice);
    }
    let server = Server::running(&chapter);
    let secret = safe.key.to_string();
    let said =
        server.refuses(&format!("backup --to x --recipient {}", secret.expose_secret())).await;
    assert_says!(said, "was given a secret key");
    assert_never_says!(said, secret.expose_secret());
    assert_says!(server.refuses("backup --to x --recipient age1cutshort").await, "--new-key");
    assert_eq!(names_in(&safe.backups()), [""; 0]);
}

#[tokio::test]
async fn a_damaged_journal_is_reported_and_the_document_is_still_backed_up() {
    let chapter = Chapter::prepare().await;
    std::fs::write(chapter.stage.state_dir.path().join("journal.sqlite"), "x".repeat(5000))
        .unwrap();
    let safe = Safe::new();
    let run = Server::running(&chapter).run(&safe.backup_command()).await;
    assert_says!(run.said, "The journal had to be left out", "-partial.tar.age");
    assert_eq!((run.code, safe.files().contains_key("document.grist")), (1, true));
}

#[tokio::test]
async fn old_backups_are_thinned_out_and_no_other_file_is_touched() {
    let chapter = Chapter::prepare().await;
    let safe = Safe::new();
    std::fs::create_dir(safe.backups()).unwrap();
    let needless =
        ["pssbot-2020-01-01T010000Z.tar.age", "pssbot-2020-01-02T010000Z.tar.age.unfinished"];
    let kept = [
        "notes.txt",
        "pssbot-2020-01-01T000000Z-document.tar.age",
        "pssbot-2020-01-01T010000Z.tar.age.keep",
        "pssbot-2020-01-01T020000Z.tar.age",
        "pssbot-2999-01-01T000000Z.tar.age",
    ];
    needless
        .iter()
        .chain(&kept)
        .for_each(|name| std::fs::write(safe.backups().join(name), "").unwrap());
    Server::running(&chapter).succeeds(&safe.backup_command()).await;
    let mut names = names_in(&safe.backups());
    names.remove(names.len() - 2);
    assert_eq!(names, kept);
}

#[tokio::test]
async fn status_shows_the_last_good_backup_and_an_alert_comes_each_day_that_one_is_overdue() {
    const OVERDUE: &str = "The backup is overdue";
    let folder = tempfile::tempdir().unwrap();
    let add = |name: &str| std::fs::write(folder.path().join(name), "").unwrap();
    let chapter =
        Chapter::prepare().await.with("PSSBOT_BACKUP_DIR", &folder.path().to_string_lossy());
    let mut chapter = chapter.started().await;
    assert_says!(chapter.play("as rep\n/pssbot status").await, "⚠️ **Last good backup:** none yet");

    add("pssbot-2026-12-29T110000Z.tar.age");
    add("pssbot-2026-12-30T110000Z.tar.age.unfinished");
    add("pssbot-2026-12-30T110000Z-document.tar.age");
    add("pssbot-2026-12-30T110000Z-partial.tar.age");
    add("pssbot-2999-01-01T000000Z.tar.age");
    chapter.advance_to("2026-12-30T12:00:00Z").await;
    assert_says!(chapter.play("/pssbot status").await, "✅ **Last good backup:** Tue Dec 29");
    assert_never_says!(chapter.alerts(), OVERDUE);

    for (now, alerts) in [("2026-12-30T13:30:00Z", 1), ("2026-12-31T14:00:00Z", 2)] {
        chapter.advance_to(now).await;
        until("the alert", async || chapter.alerts().matches(OVERDUE).count() == alerts).await;
    }
    assert_says!(chapter.news().await, OVERDUE, "taken on Tue Dec 29", "sudo pssbot backup");
    assert_says!(chapter.play("/pssbot status").await, "The next one is overdue");
}
