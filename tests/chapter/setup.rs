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

const ROLE_QUESTIONS: [&str; 4] =
    ["may do everything", "keeps the roster", "runs events", "of vetted members"];
const CHANNEL_QUESTIONS: [&str; 9] = [
    "events are posted",
    "organizers' threads",
    "have no event",
    "screeners and joiners",
    "records committee's",
    "for donations",
    "moderators' log",
    "feedback on the bot",
    "the bot's alerts",
];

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

async fn takes_every_proposal(terminal: &mut Terminal) {
    for question in ROLE_QUESTIONS.into_iter().chain(CHANNEL_QUESTIONS) {
        terminal.answers(question, "").await;
        if question == ROLE_QUESTIONS[3] {
            terminal.answers("who owns the bot", "").await;
        }
    }
}

/// From the chapter's name until `grist init` has run on a document that `setup` made.
async fn makes_a_document(terminal: &mut Terminal, chapter: &Chapter) {
    let document = &chapter.stage.document;
    terminal.answers("The chapter's name", "Ann's Chapter").await;
    terminal.answers("Its time zone", "Mars").await;
    terminal.sees("Give a zone").await;
    terminal.answers("Its time zone", "los angeles").await;
    terminal.answers("Grist's address", &format!("{}/o/docs/ws/5/", document.base_url)).await;
    terminal.answers("Your own API key", &document.owner_key).await;
    terminal.answers("The chapter's document", "Create").await;
    terminal.answers("key of the bot's account", &document.owner_key).await;
    terminal.sees("That account is already in use here").await;
    terminal.answers("key of the bot's account", &document.bot.key).await;
    terminal
        .answers(
            "key of the mail account",
            document.mailer.as_ref().map_or("", |mailer| &mailer.key),
        )
        .await;
    terminal.answers("public address", "").await;
    terminal.sees("press Publish").await;
}

#[tokio::test]
async fn from_an_empty_server_to_a_posted_event_no_id_is_copied() {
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

    let mut terminal = start(&chapter, folder.path());
    terminal.answers("The bot's token", "a.wrong.token").await;
    terminal.sees("Discord does not know that token").await;
    terminal.answers("The bot's token", world::TOKEN).await;
    terminal.sees("https://discord.com/oauth2/authorize?client_id=").await;
    terminal.sees("The members' server").await;
    discord.join(world::MAIN_GUILD, world::BOT_USER, &[world::BOT_ROLE]);
    terminal.answers("look again", "").await;
    terminal.answers("Example Chapter", "").await;
    terminal.answers("applicants are vetted", "Skip").await;
    takes_every_proposal(&mut terminal).await;
    makes_a_document(&mut terminal, &chapter).await;
    terminal.answers("Set up mail now?", "").await;
    terminal.answers("The mail server", "").await;
    terminal.answers("Its port", "").await;
    terminal.answers("The login", smtp::USER).await;
    terminal.answers("The SMTP token", smtp::PASSWORD).await;
    terminal.answers("Record donations", "").await;
    terminal
        .answers(
            "collective's address",
            &format!("https://opencollective.com/{}", FakeCollective::SLUG),
        )
        .await;
    terminal.answers("That token", FakeCollective::TOKEN).await;
    terminal.sees("The bot would work").await;
    assert_eq!(terminal.exit_code().await, 0);

    let settings = saved(folder.path());
    let _document = deleted_afterwards(&chapter, &settings);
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
    let script = "as ann\nin general\n- /event new date:2099-01-09 region:North structured_event:P2\n- press Confirm\nin instruction/P2\n/event post";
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

    let mut terminal = start(&chapter, folder.path());
    terminal.answers("The bot's token", world::TOKEN).await;
    for question in ["The members' server", "applicants are vetted", ROLE_QUESTIONS[0]] {
        terminal.answers(question, "").await;
    }
    terminal.presses(ROLE_QUESTIONS[1], CTRL_C).await;
    terminal.sees("Run `pssbot setup` again").await;
    assert_eq!(terminal.exit_code().await, 1);

    let mut terminal = start(&chapter, folder.path());
    for question in ROLE_QUESTIONS[1..].iter().chain(&CHANNEL_QUESTIONS[..1]) {
        terminal.answers(question, "").await;
    }
    for question in CHANNEL_QUESTIONS[1..].iter().filter(|question| **question != "for donations") {
        terminal.answers(question, "").await;
        terminal.answers("is not private", "y").await;
    }
    makes_a_document(&mut terminal, &chapter).await;
    terminal.answers("Set up mail now?", "n").await;
    terminal.answers("Record donations", "n").await;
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
    for question in ["such as webhooks?", "Set up mail now?", "Record donations"] {
        terminal.answers(question, "n").await;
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
    let folder = tempfile::tempdir().unwrap();
    let is_kept = |name: &str| {
        name != "DONATIONS_CHANNEL_ID"
            && (name.contains("_ID")
                || ["DISCORD_TOKEN", "GRIST_BASE_URL", "GRIST_API_KEY"].contains(&name))
    };
    let kept = chapter.stage.settings.iter().filter(|(name, _)| is_kept(name));
    let text: String = kept.map(|(name, value)| format!("{name}={value}\n")).collect();
    std::fs::write(folder.path().join(".env"), text).unwrap();

    let mut terminal = start(&chapter, folder.path());
    terminal.answers("for donations", "").await;
    terminal.answers("@Vetted can see it", "").await;
    terminal.answers("for donations", "").await;
    terminal.sees("can see #donations-private").await;
    terminal.answers("Your own API key", &document.owner_key).await;
    terminal.presses("key of the mail account", CTRL_C).await;
    assert_eq!(terminal.exit_code().await, 1);
    assert_ne!(saved(folder.path())["DONATIONS_CHANNEL_ID"], world::DONATIONS.to_string());
}

async fn document_has_two_tables(chapter: &Chapter) {
    let actions = [
        json!(["AddTable", "Minutes", [{"id": "text", "type": "Text"}]]),
        json!(["AddTable", "Supplies", [{"id": "text", "type": "Text"}]]),
    ];
    chapter.stage.owner.apply(&actions).await.unwrap();
}
