//! `pssbot setup`, at a terminal.

use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use pssbot::config::{Settings, parse_env};
use pssbot::sandbox::collective::FakeCollective;
use pssbot::sandbox::process::command;
use pssbot::sandbox::smtp;
use pssbot::sandbox::stage::Document;

use crate::support::prelude::*;
use crate::support::real_grist::Scratch;
use crate::support::terminal::{CTRL_C, Terminal};

const THE_LIST: &str = "Is this list right?";

/// What keeps every client on loopback.
fn stand_ins(chapter: &Chapter) -> Vec<(&'static str, String)> {
    ["DISCORD_API_URL", "OC_API_URL", "SMTP_SECURITY", "SMTP_HOST", "SMTP_PORT"]
        .map(|name| (name, chapter.stage.settings[name].clone()))
        .into()
}

fn start(chapter: &Chapter, folder: &Path) -> Terminal {
    Terminal::run("setup", &stand_ins(chapter), folder)
}

fn saved(folder: &Path) -> Settings {
    parse_env(&std::fs::read_to_string(folder.join(".env")).unwrap()).unwrap()
}

/// On a real server, `setup` makes a document beside the test's own.
fn deleted_afterwards(chapter: &Chapter, settings: &Settings) -> Option<Scratch> {
    let document =
        Document { id: settings["GRIST_DOC_ID"].clone(), ..chapter.stage.document.clone() };
    chapter.grist.is_none().then(|| Scratch { document })
}

/// A server's unit sets these two.
fn start_on_a_server(chapter: &Chapter, folder: &Path, public_url: &str) -> Terminal {
    let unit = [("PSSBOT_PUBLIC_URL", public_url.into()), ("PSSBOT_BACKUP_DIR", "backups".into())];
    Terminal::run("setup", &[stand_ins(chapter), unit.into()].concat(), folder)
}

/// Writes a `.env` with the chapter's settings, but for those whose names hold one of these words.
fn folder_without(chapter: &Chapter, words: &[&str]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    let kept =
        chapter.stage.settings.iter().filter(|(name, _)| !words.iter().any(|it| name.contains(it)));
    let text: String = kept.map(|(name, value)| format!("{name}='{value}'\n")).collect();
    std::fs::write(folder.path().join(".env"), text).unwrap();
    folder
}

async fn changes(terminal: &mut Terminal, line: &str) {
    terminal.answers(THE_LIST, "Change a line").await;
    terminal.answers("Which line?", line).await;
}

/// From Grist's address until `grist init` has run on a document that `setup` made.
async fn makes_a_document(terminal: &mut Terminal, chapter: &Chapter) {
    let document = &chapter.stage.document;
    terminal.sees("use a team site").await;
    terminal.answers("Grist's address", &format!("{}/o/docs/ws/5/", document.base_url)).await;
    terminal.answers("Your own API key", &document.owner_key).await;
    if chapter.grist.is_none() {
        // A real server also lists the other tests' documents.
        terminal.answers("The chapter's document", "Create").await;
    }
    terminal.answers("key of the bot's account", &document.bot.key).await;
    let mailer = document.mailer.as_ref().map_or("", |mailer| &mailer.key);
    terminal.answers("key of the mail account", mailer).await;
    terminal.sees("The document is ready").await;
}

#[tokio::test]
async fn twelve_answers_take_an_empty_server_to_a_posted_event() {
    let mut chapter = Chapter::before_init(Utc::now()).await;
    let discord = chapter.discord().clone();
    discord.empty_main_server();
    discord
        .set_bot_permissions(world::permission::BOT_DEFAULT | world::permission::MANAGE_CHANNELS);
    discord.add_user_with_id(world::OWNER, "ann", "Ann");
    discord.join(world::MAIN_GUILD, world::OWNER, &[]);
    discord.leave(world::MAIN_GUILD, world::BOT_USER);
    discord.leave(world::UNVETTED_GUILD, world::BOT_USER);
    let folder = tempfile::tempdir().unwrap();

    let mut terminal = start_on_a_server(&chapter, folder.path(), "http://localhost:9");
    terminal.answers("The bot's token", world::TOKEN).await;
    terminal.sees("https://discord.com/oauth2/authorize?client_id=").await;
    terminal.sees("waiting for the bot to join").await;
    discord.join(world::MAIN_GUILD, world::BOT_USER, &[world::BOT_ROLE]);
    for proposed in ["Example Chapter", "create @Vetted", "ann, who owns", "create #bot-alerts"] {
        terminal.sees(proposed).await;
    }
    terminal.answers(THE_LIST, "").await;
    terminal.answers("time zone", "Seattle").await;
    makes_a_document(&mut terminal, &chapter).await;
    terminal.answers("The sending address", smtp::USER).await;
    terminal.answers("The SMTP token", smtp::PASSWORD).await;
    let dues = format!("https://opencollective.com/{}/donate", FakeCollective::SLUG);
    terminal.answers("pay dues", &dues).await;
    terminal.answers("That token", FakeCollective::TOKEN).await;
    terminal.answers("public link", "https://example.org/forms/key/5").await;
    terminal.sees("Grist has a webhook for each table").await;
    terminal.sees("The bot would work").await;
    assert_eq!(terminal.exit_code().await, 0);
    assert_eq!(terminal.answers_given, 12 + usize::from(chapter.grist.is_none()));

    let settings = saved(folder.path());
    let _document = deleted_afterwards(&chapter, &settings);
    assert_eq!(
        [&settings["DUES_URL"], &settings["SCREENER_URL"]],
        [&dues, "https://example.org/forms/key/5"]
    );
    let screen = terminal.screen();
    let ending = screen.split("Your links").nth(1).unwrap();
    assert_eq!(ending.matches(&format!("/doc/{}/p/", settings["GRIST_DOC_ID"])).count(), 2);
    assert_says!(
        ending,
        "sudo pssbot backup",
        "http://localhost:9/webhooks/opencollective?token=SECRET"
    );
    assert_eq!(
        std::fs::metadata(folder.path().join(".env")).unwrap().permissions().mode() & 0o777,
        0o600
    );
    assert!(!settings.values().any(|value| *value == chapter.stage.document.owner_key));
    let secrets = [
        "DISCORD_TOKEN",
        "GRIST_API_KEY",
        "GRIST_WEBHOOK_SECRET",
        "OC_WEBHOOK_SECRET",
        "OC_API_TOKEN",
        "PROTON_SMTP_PASSWORD",
    ];
    for secret in
        secrets.map(|name| &settings[name]).into_iter().chain([&chapter.stage.document.owner_key])
    {
        assert!(secret.len() > 10 && !terminal.screen().contains(secret));
    }
    let requests = discord.requests();
    let records =
        requests.iter().find(|request| request.body["name"] == "records-workstream").unwrap();
    let overwrites = records.body["permission_overwrites"].as_array().unwrap();
    let ids_with = |which: &str| {
        Vec::from_iter(
            overwrites
                .iter()
                .filter(|it| it[which] == world::permission::VIEW_CHANNEL)
                .map(|it| it["id"].as_str().unwrap()),
        )
    };
    assert_eq!(ids_with("deny"), [world::MAIN_GUILD.to_string()]);
    assert_eq!(
        ids_with("allow"),
        [
            &world::BOT_USER.to_string(),
            &settings["ROLE_ID_CENTRAL_COMMITTEE"],
            &settings["ROLE_ID_CHAPTER_REPRESENTATIVE"]
        ]
    );

    let kept = ["PSSBOT_LISTEN", "PSSBOT_STATE_DIR"]
        .map(|name| (name, chapter.stage.settings[name].clone()));
    let environment =
        stand_ins(&chapter).into_iter().chain(kept).map(|(name, value)| (name.into(), value));
    chapter.stage.settings = settings.into_iter().chain(environment).collect();
    chapter.start_bot_without_webhooks().await.unwrap();
    let script = "as ann\nin general\n- /event new date:2099-01-09 region:North structured_event:P2\n- press Create the event\nin instruction/P2\n/event post";
    assert_says!(chapter.play(script).await, "✅", "#");
    let forum = chapter.stage.settings["EVENTS_FORUM_CHANNEL_ID"].parse().unwrap();
    assert_eq!(discord.threads(forum).len(), 1);
    chapter.end_of_scene();
}

#[tokio::test]
async fn it_proposes_what_fits_keeps_what_is_there_and_can_be_left_and_resumed() {
    let chapter = Chapter::before_init(Utc::now()).await;
    let folder = tempfile::tempdir().unwrap();
    let mine = format!(
        "# Mine\r\nPSSBOT_LOG=warn\r\nDONATIONS_CHANNEL_ID={}\r\n",
        world::RECORDS_WORKSTREAM
    );
    std::fs::write(folder.path().join(".env"), &mine).unwrap();

    let discord = chapter.discord();
    for channel in [
        world::INSTRUCTION,
        world::FALLBACK,
        world::RECORDS_WORKSTREAM,
        world::RECORDS_COMMITTEE,
        world::MODERATOR_LOG,
        world::ALERTS,
    ] {
        discord.show_only_to(channel, &[world::BOT_ROLE, world::REPRESENTATIVE]);
    }

    let mut terminal = start(&chapter, folder.path());
    terminal.answers("The bot's token", "a.wrong.token").await;
    terminal.sees("Discord does not know that token").await;
    terminal.answers("The bot's token", world::TOKEN).await;
    terminal.presses(THE_LIST, CTRL_C).await;
    terminal.sees("Run `pssbot setup` again").await;
    assert_eq!(terminal.exit_code().await, 1);

    let mut terminal = start(&chapter, folder.path());
    changes(&mut terminal, "chapter's name").await;
    terminal.answers("The chapter's name", "Ann's Chapter").await;
    terminal.sees("feedback is not private").await;
    changes(&mut terminal, "feedback").await;
    terminal.answers("create #", "#feedback\x1b[B").await;
    terminal.answers("everyone can see it", "y").await;
    terminal.answers(THE_LIST, "").await;
    terminal.answers("time zone", "Mars").await;
    terminal.sees("I do not know that one").await;
    terminal.answers("time zone", "Etc/GMT+5").await;
    terminal.answers("the clocks never change", "").await;
    terminal.answers("time zone", "EST").await;
    terminal.sees("will use America/New_York").await;
    makes_a_document(&mut terminal, &chapter).await;
    let skipped = ["The sending address", "pay dues", "public link"];
    for question in skipped {
        terminal.answers(question, "").await;
    }
    terminal.sees("Then run `pssbot setup` again, and paste its link").await;
    assert_eq!(terminal.exit_code().await, 0);
    let settings = saved(folder.path());
    let _document = deleted_afterwards(&chapter, &settings);
    for (name, expected) in chapter.stage.settings.iter().filter(|(name, _)| name.contains("_ID")) {
        let is_another = ["DONATIONS_CHANNEL_ID", "GRIST_DOC_ID"].contains(&name.as_str());
        assert!(is_another || settings[name] == *expected, "{name}");
    }
    let text = std::fs::read_to_string(folder.path().join(".env")).unwrap();
    assert!(text.starts_with(&mine.replace('\r', "")));
    assert!(chapter.discord().requests().iter().all(|request| request.method == "GET"));

    let mut terminal = start(&chapter, folder.path());
    for question in [THE_LIST, "anything new to add"].into_iter().chain(skipped) {
        terminal.answers(question, "").await;
    }
    assert_eq!(terminal.exit_code().await, 0);
    assert_eq!(std::fs::read_to_string(folder.path().join(".env")).unwrap(), text);
}

#[tokio::test]
async fn without_a_terminal_it_says_so_and_writes_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let mut setup = command(BINARY, &Settings::new(), folder.path());
    let output = setup.arg("setup").stdin(std::process::Stdio::null()).output().await.unwrap();
    assert_eq!(output.status.code(), Some(78));
    assert_says!(String::from_utf8(output.stderr).unwrap(), "it needs a terminal");
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 0);
}

#[tokio::test]
async fn an_open_channel_gets_a_private_twin_and_an_unbuilt_document_is_built() {
    let chapter = Chapter::before_init(Utc::now()).await;
    let document = &chapter.stage.document;
    chapter
        .discord()
        .set_bot_permissions(world::permission::BOT_DEFAULT | world::permission::MANAGE_CHANNELS);
    chapter.discord().show_only_to(world::DONATIONS, &[world::BOT_ROLE, world::VETTED]);
    document_has_two_tables(&chapter).await;
    let folder = folder_without(&chapter, &["DONATIONS_CHANNEL_ID", "GRIST_PII"]);

    let mut terminal = start(&chapter, folder.path());
    terminal.sees("create #donations-private").await;
    terminal.answers(THE_LIST, "").await;
    terminal.answers("Your own API key", &document.owner_key).await;
    terminal.answers("key of the mail account", &document.owner_key).await;
    terminal.sees("You have already given a key of that account").await;
    terminal.presses("key of the mail account", CTRL_C).await;
    assert_eq!(terminal.exit_code().await, 1);
    assert_ne!(saved(folder.path())["DONATIONS_CHANNEL_ID"], world::DONATIONS.to_string());
}

#[tokio::test]
async fn without_the_right_to_create_a_channel_it_says_so_and_can_go_on() {
    let chapter = Chapter::prepare().await;
    let folder = folder_without(&chapter, &["DONATIONS_CHANNEL_ID"]);
    let mut terminal = start(&chapter, folder.path());
    terminal.answers(THE_LIST, "").await;
    terminal.sees("The bot needs Manage Channels").await;
    terminal.answers(THE_LIST, "for later").await;
    terminal.answers("anything new to add", "").await;
    assert_eq!(terminal.exit_code().await, 0);
    assert!(!saved(folder.path()).contains_key("DONATIONS_CHANNEL_ID"));
}

#[tokio::test]
async fn a_build_that_was_interrupted_or_whose_webhooks_were_refused_is_carried_on() {
    let chapter = Chapter::prepare_at(Utc::now(), false).await;
    let document = &chapter.stage.document;
    let unshare = json!({"delta": {"users": {&document.bot.email: null}}});
    chapter.stage.owner.write(reqwest::Method::PATCH, "access", &unshare).await.unwrap();
    let folder = folder_without(&chapter, &[]);
    for (public_url, outcome) in [
        (
            "http://hooks.example.org",
            ["public address must start with https://", "no working webhook"],
        ),
        ("http://localhost:9", ["The document is ready", "Grist has a webhook for each"]),
    ] {
        let mut terminal = start_on_a_server(&chapter, folder.path(), public_url);
        terminal.answers("Your own API key", &document.owner_key).await;
        terminal.answers("Apply this plan?", "").await;
        for text in outcome {
            terminal.sees(text).await;
        }
        assert_eq!(terminal.exit_code().await, 0);
        assert_never_says!(terminal.screen(), "--webhook-url");
    }
}

#[tokio::test]
async fn doctor_names_a_misspelt_setting_a_doubled_one_and_a_time_zone_that_is_off() {
    let chapter = Chapter::prepare().await;
    let folder = folder_without(&chapter, &[]);
    let path = folder.path().join(".env");
    let slips = "PSSBOT_NOTIFYONLY=1\ndues_reminder_days=7\nSCREENER_URL=\nPSSBOT_TIMEZONE=EST\n";
    std::fs::write(&path, std::fs::read_to_string(&path).unwrap() + slips).unwrap();
    let output =
        command(BINARY, &Settings::new(), folder.path()).arg("doctor").output().await.unwrap();
    let said = String::from_utf8(output.stdout).unwrap();
    assert_says!(
        said,
        "You probably meant PSSBOT_NOTIFY_ONLY",
        "You probably meant DUES_REMINDER_DAYS",
        "SCREENER_URL is given on lines",
        "which leaves it empty",
        "set PSSBOT_TIMEZONE=America/New_York",
        "the document's is America/Los_Angeles"
    );
    assert_never_says!(said, "Every setting can be read");
}

async fn document_has_two_tables(chapter: &Chapter) {
    let actions = [
        json!(["AddTable", "Minutes", [{"id": "text", "type": "Text"}]]),
        json!(["AddTable", "Supplies", [{"id": "text", "type": "Text"}]]),
    ];
    chapter.stage.owner.apply(&actions).await.unwrap();
}
