//! The binary itself, in its own process.

use std::process::Stdio;

use pssbot::config::Settings;
use pssbot::sandbox::collective::Charge;
use pssbot::sandbox::grist::FakeGrist;
use pssbot::sandbox::process::{BotProcess, command};
use pssbot::sandbox::stage::{Document, Stage};
use tokio::io::AsyncWriteExt;

use crate::ledger::{before_the_samples, donations, sample_ledger};
use crate::support::prelude::*;

/// The exit code, and all that was printed.
pub async fn pssbot(settings: &Settings, arguments: &str, input: &str) -> (i32, String) {
    let folder = tempfile::tempdir().unwrap();
    let mut command = command(BINARY, settings, folder.path());
    let mut child = command
        .args(arguments.split_whitespace())
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    child.stdin.take().unwrap().write_all(input.as_bytes()).await.unwrap();
    let output = child.wait_with_output().await.unwrap();
    (
        output.status.code().unwrap(),
        String::from_utf8([output.stdout, output.stderr].concat()).unwrap(),
    )
}

#[tokio::test]
async fn the_demo_plays_its_tour_and_then_reads_a_pipe() {
    let (code, said) =
        pssbot(&Settings::new(), "demo", "as cleo\n/member me info\n/rsvp upcoming\nnonsense\n")
            .await;
    assert_eq!(code, 0, "{said}");
    assert_says!(
        said,
        "Ben took the seat",
        "juno is vetted",
        "New donation",
        "Handle: Cleo",
        "There is no `nonsense`"
    );
    assert!(!said.contains("Sorry"), "{said}");
    assert_says!(said.split("/rsvp upcoming").last().unwrap(), "R1");
}

#[tokio::test]
async fn a_start_with_bad_settings_lists_every_problem() {
    let settings =
        [("DISCORD_GUILD_ID", "my server"), ("PSSBOT_TIMEZONE", "Mars"), ("SMTP_SECURITY", "none")];
    let (code, said) =
        pssbot(&settings.map(|(name, value)| (name.into(), value.into())).into(), "", "").await;
    assert_eq!(code, 78);
    assert_story!(said);
}

#[tokio::test]
async fn a_refused_token_or_intent_stops_the_bot_with_the_fix() {
    let chapter = Chapter::prepare_at(Utc::now(), false).await;
    chapter.discord().set_members_intent(false);
    let (code, said) = pssbot(&chapter.stage.settings, "run", "").await;
    assert!(code == 78 && said.contains("Server Members intent"), "{said}");
    assert_says!(chapter.alerts(), "I have stopped", "Server Members intent");
    let chapter = chapter.with("DISCORD_TOKEN", "wrong");
    let (code, said) = pssbot(&chapter.stage.settings, "run", "").await;
    assert!(code == 78 && said.contains("refused DISCORD_TOKEN"), "{said}");
    assert_eq!(pssbot(&chapter.stage.settings, "doctor", "").await.0, 1);
}

#[tokio::test]
async fn doctor_ends_quietly_when_its_reader_has_left() {
    let chapter = Chapter::prepare().await;
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let mut doctor = command(BINARY, &chapter.stage.settings, chapter.stage.state_dir.path());
    let running = doctor.arg("doctor").stdout(writer).stderr(std::process::Stdio::piped()).spawn();
    let output = running.unwrap().wait_with_output().await.unwrap();
    assert_eq!(
        (output.status.code(), String::from_utf8_lossy(&output.stderr)),
        (Some(0), "".into())
    );
}

#[tokio::test]
async fn sigterm_ends_open_dialogs_and_stops_cleanly() {
    let chapter = Chapter::prepare_at(Utc::now(), false).await;
    let bot = BotProcess::start(BINARY, &chapter.stage).await.unwrap();
    let new_event = "/event new date:TBD region:North structured_event:P1";
    assert_says!(chapter.user("olive").runs(new_event).await.unwrap(), "Create this event?");
    let (status, log) = bot.terminate().await.unwrap();
    assert!(status.success(), "{log}");
    assert_says!(log, "listening", "command=\"/event new\"", "stopping");
    assert_says!(chapter.discord().requests().pop().unwrap().body, "This has expired");
}

#[tokio::test]
async fn the_log_names_each_job_and_interaction_and_can_be_filtered() {
    let log_with = async |filter: &str| {
        let chapter = Chapter::prepare_at(Utc::now(), false).await.with("PSSBOT_LOG", filter);
        let bot = BotProcess::start(BINARY, &chapter.stage).await.unwrap();
        assert_says!(chapter.user("ada").runs("/event post").await.unwrap(), "Organizer");
        bot.terminate().await.unwrap().1
    };
    let log = log_with("debug").await;
    assert_says!(log, "job{id=\"check-for-changes:\"}: running a job", "read from Grist");
    let refusal = log.lines().find(|line| line.contains("refused")).unwrap();
    assert_says!(refusal, "interaction{id=");

    let log = log_with("warn,pssbot::app=info").await;
    assert_says!(log, "interaction{id=", "refused");
    assert_never_says!(log, "read from Grist");
}

#[tokio::test]
async fn a_dotenv_saved_on_windows_works() {
    let chapter = Chapter::prepare_at(Utc::now(), false).await;
    let mut settings = chapter.stage.settings.clone();
    settings.get_mut("GRIST_BASE_URL").unwrap().push_str("/api/");
    let text = format!(
        "\u{feff}{}",
        settings
            .iter()
            .map(|(name, value)| format!("{name}=\"{value}\"  \r\n"))
            .collect::<String>()
    );
    for bytes in
        [text.clone().into_bytes(), text.encode_utf16().flat_map(u16::to_le_bytes).collect()]
    {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join(".env"), bytes).unwrap();
        let output =
            command(BINARY, &Settings::new(), folder.path()).arg("doctor").output().await.unwrap();
        assert_says!(String::from_utf8_lossy(&output.stdout), "The bot would work.");
    }
}

#[tokio::test]
async fn grist_init_shows_its_plan_and_a_second_run_changes_nothing() {
    let grist = FakeGrist::start().await.unwrap();
    let real = crate::support::real_grist::Scratch::create().await;
    let document = real.as_ref().map_or(Document::on(&grist), |real| real.document.clone());
    let mut stage =
        Stage::with_empty_document(std::sync::Arc::new(pssbot::clock::SystemClock), document)
            .await
            .unwrap();
    stage.settings.insert("GRIST_OWNER_API_KEY".into(), stage.document.owner_key.clone());
    let init = async |more: &str, code: i32, changes: bool| {
        let before = stage.owner.state().await.unwrap();
        let line = format!(
            "grist init --bot-email {} --webhook-url http://localhost:8080 {more}",
            stage.document.bot.email
        );
        let (exit, said) = pssbot(&stage.settings, &line, "").await;
        assert_eq!((exit, stage.owner.state().await.unwrap() != before), (code, changes), "{said}");
        said
    };
    assert_says!(init("--dry-run", 0, false).await, "This is a new document");
    assert_says!(init("--sample", 0, true).await, "Done.");
    assert_says!(init("", 0, false).await, "nothing to change");
    stage.owner.apply(&[json!(["RemoveColumn", "Events", "capacity"])]).await.unwrap();
    assert_says!(init("", 78, false).await, "capacity", "--yes");
    assert_says!(init("--yes", 0, true).await, "Done.");
}

#[tokio::test]
async fn sync_brings_in_history_with_one_summary_whether_or_not_the_bot_is_running() {
    for is_running in [false, true] {
        let mut chapter = before_the_samples(true).await;
        chapter.clock.advance(Utc::now() + TimeDelta::days(1) - chapter.clock.now());
        sample_ledger().into_iter().for_each(|node| chapter.stage.collective.add_node(node));
        if is_running {
            chapter.start_bot().await.unwrap();
        }
        let sync = async |more: &str| {
            pssbot(
                &chapter.stage.settings,
                &format!("donations sync --since 2026-05-01 {more}"),
                "",
            )
            .await
        };
        assert_says!(sync("--dry-run").await.1, "New: 11", "dry run");
        assert_eq!(donations(&chapter).await.len(), 0);
        let (code, said) = sync("").await;
        assert!(
            code == 0
                && said.contains("New: 11")
                && said.contains("The bot is running") == is_running,
            "{said}"
        );
        assert_says!(sync("").await.1, "New: 0\nAlready recorded: 11");
        chapter.start_bot().await.unwrap();
        assert_eq!(donations(&chapter).await.len(), 11);
        assert_eq!(chapter.messages(world::DONATIONS).len(), 1);
        assert_says!(donations(&chapter).await[8], "Ben Marrowby", "2027-05-06");
    }
}

#[tokio::test]
async fn sync_offers_to_correct_the_donations_that_follow_an_old_one() {
    let mut chapter = before_the_samples(true).await;
    chapter.clock.advance(Utc::now() + TimeDelta::days(1) - chapter.clock.now());
    chapter.set_scene("restart\nas rep\nin donations\n/donation add type:cashapp amount:25 date:2026-12-01 member:@ada").await;
    chapter.stage.collective.add(Charge::once(
        1,
        moment("2026-03-01T20:00:00Z"),
        2500,
        "Ada Quillfeather",
    ));
    assert_says!(
        pssbot(&chapter.stage.settings, "donations sync --since 2026-01-01", "").await.1,
        "need a new effective date: 1"
    );
    assert_says!(
        chapter.play("wait 0\npress Correct later donations").await,
        "are imported",
        "Corrected for Ada"
    );
    assert_eq!(
        chapter.column("Local_donations", "effective_date").await,
        [day("2027-03-01"), day("2026-03-01")]
    );
}

/// Returns a bot whose disk is full, and how many donations it took before that.
async fn bot_on_a_full_disk(chapter: &Chapter) -> (BotProcess, u64) {
    use std::os::unix::fs::PermissionsExt;
    // To SQLite, a limit on the size of files is a disk that takes no more.
    let folder = tempfile::tempdir().unwrap();
    let cramped = folder.path().join("cramped");
    std::fs::write(
        &cramped,
        format!("#!/bin/sh\ntrap '' XFSZ\nulimit -S -f 2000\nexec {BINARY}\n"),
    )
    .unwrap();
    std::fs::set_permissions(&cramped, std::fs::Permissions::from_mode(0o755)).unwrap();
    let bot = BotProcess::start(&cramped, &chapter.stage).await.unwrap();
    let mut acknowledged = 0;
    let donation = |id| Charge::once(id, Utc::now(), 100, "A Stranger").order_processed(id);
    while bot.port.hear_from_collective(&donation(acknowledged)).await.unwrap() == 200 {
        acknowledged += 1;
    }
    (bot, acknowledged)
}

#[tokio::test]
async fn on_a_full_disk_status_answers_and_with_room_again_the_bot_catches_up_by_itself() {
    let chapter = Chapter::prepare_at(Utc::now(), false).await.with("OC_COLLECTIVE_SLUG", "");
    let (bot, _) = bot_on_a_full_disk(&chapter).await;
    let limit_files_to = |size: &str| {
        let arguments = [format!("--pid={}", bot.id()), format!("--fsize={size}:")];
        assert!(std::process::Command::new("prlimit").args(arguments).status().unwrap().success());
    };
    limit_files_to("0");
    assert_says!(chapter.user("rep").runs("/pssbot status").await.unwrap(), "disk is full", "Jobs");
    let joiner = chapter.discord().add_user("newcomer", "Newcomer");
    chapter.discord().join(world::UNVETTED_GUILD, joiner, &[]);
    until("the alert", async || chapter.alerts().contains("While handling a Discord event")).await;
    assert!(!bot.port.is_healthy().await);

    limit_files_to("unlimited");
    until("the greeting", async || !chapter.dms("newcomer").is_empty()).await;
    until("health", async || bot.port.is_healthy().await).await;
    bot.kill().await.unwrap();
    chapter.take_as_read();
}

#[tokio::test]
async fn a_webhook_of_tiny_objects_takes_little_memory() {
    let chapter = Chapter::prepare_at(Utc::now(), false).await;
    let bot = BotProcess::start(BINARY, &chapter.stage).await.unwrap();
    let peak_kib = || -> u64 {
        let status = std::fs::read_to_string(format!("/proc/{}/status", bot.id())).unwrap();
        status.split("VmHWM:").nth(1).unwrap().split_whitespace().next().unwrap().parse().unwrap()
    };
    let before = peak_kib();
    let one_row = json!([{"id": 1, "notes": vec![json!({"a": 0}); 120_000]}]);
    let many_rows = Json::from_iter((0..50_000).map(|id| json!({"id": id, "a": 0})));
    for body in [one_row, many_rows] {
        let request = reqwest::Client::new().post(bot.port.url("/webhooks/grist/Events"));
        let reply =
            request.bearer_auth(pssbot::sandbox::stage::GRIST_SECRET).json(&body).send().await;
        assert_eq!(reply.unwrap().status(), 200);
        bot.port.settle().await.unwrap();
    }
    println!("The peak rose by {} KiB.", peak_kib() - before);
    assert!(peak_kib() - before < 40 * 1024);
}

#[tokio::test]
async fn a_full_disk_is_reported_and_loses_nothing_that_was_acknowledged() {
    let chapter = Chapter::prepare_at(Utc::now(), false).await.with("OC_COLLECTIVE_SLUG", "");
    let (bot, acknowledged) = bot_on_a_full_disk(&chapter).await;
    assert_says!(
        chapter.user("rep").runs("/roster note text:Hello person:hana").await.unwrap(),
        "disk is full"
    );
    until("both alerts", async || {
        let alerts = chapter.alerts();
        alerts.contains("Open Collective could not be stored") && alerts.contains("Unhandled error")
    })
    .await;
    bot.kill().await.unwrap();

    BotProcess::start(BINARY, &chapter.stage).await.unwrap();
    assert!(acknowledged > 0);
    assert_eq!(chapter.rows("Local_donations").await.len() as u64, 11 + acknowledged);
    assert_eq!(chapter.messages(world::DONATIONS).len() as u64, acknowledged);
    assert_says!(chapter.alerts(), "could not be stored", "Unhandled error");
}

#[tokio::test]
async fn a_schema_map_and_a_template_work_however_they_were_saved_or_name_the_cause() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::create_dir(folder.path().join("events")).unwrap();
    let map = folder.path().join("map.toml");
    let template = folder.path().join("events/p2.md");
    let chapter = Chapter::prepare_at(crate::support::today(), false).await;
    chapter.by_hand(json!([["RenameColumn", "Events", "location", "lieu"]])).await;
    let mut chapter = chapter
        .with("PSSBOT_SCHEMA_MAP", map.to_str().unwrap())
        .with("PSSBOT_TEMPLATES_DIR", folder.path().to_str().unwrap());
    let save = |encode: fn(&str) -> Vec<u8>| {
        std::fs::write(&map, encode("# Où\r\n[columns.Events]\r\nlocation = \"lieu\"\r\n"))
            .unwrap();
        std::fs::write(&template, encode("## Café\r\n{{where}}\r\n")).unwrap();
    };
    let encodings: [fn(&str) -> Vec<u8>; 2] = [
        |text| format!("\u{feff}{text}").into_bytes(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
    ];
    for (encode, date) in encodings.into_iter().zip(["date:1/9", "date:2/9"]) {
        save(encode);
        chapter.start_bot().await.unwrap();
        let event = chapter.posted_event(date).await;
        assert_says!(chapter.text_in(event.post), "Café\n**Where:** Cedar Range");
    }
    chapter.stop_bot().await.unwrap();

    save(|text| text.chars().map(|character| character as u8).collect());
    assert_says!(
        pssbot(&chapter.stage.settings, "run", "").await.1,
        "p2.md: line 1 is not UTF-8",
        "map.toml: line 1 is not UTF-8"
    );
    std::fs::write(&template, "## Details\n{{venue}}").unwrap();
    assert_says!(
        pssbot(&chapter.stage.settings, "run", "").await.1,
        "p2.md, line 2: unknown placeholder {{venue}}"
    );
}

#[tokio::test]
async fn systemd_hears_that_the_bot_is_ready_and_alive() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("notify");
    let systemd = tokio::net::UnixDatagram::bind(&path).unwrap();
    let chapter =
        Chapter::prepare_at(Utc::now(), false).await.with("NOTIFY_SOCKET", path.to_str().unwrap());
    BotProcess::start(BINARY, &chapter.stage).await.unwrap().terminate().await.unwrap();
    let mut heard = Vec::new();
    let mut message = [0; 64];
    while !heard.ends_with(b"STOPPING=1\n") {
        let length = systemd.recv(&mut message).await.unwrap();
        heard.extend(&message[..length]);
    }
    assert!(heard.starts_with(b"READY=1\nWATCHDOG=1\n"));
}
