//! An upgrade from a released binary itself, as an admin would make it.

use std::collections::BTreeMap;
use std::sync::Arc;

use pssbot::clock::SystemClock;
use pssbot::grist::{Filter, RawRow};
use pssbot::sandbox::process::{BotProcess, command};
use pssbot::sandbox::stage::Stage;

use crate::support::prelude::*;
use crate::support::real_grist::Scratch;

/// Runs a subcommand to its end, and returns what it printed.
async fn run(binary: &str, stage: &Stage, arguments: &str) -> String {
    let mut settings = stage.settings.clone();
    if arguments.starts_with("grist init") {
        settings.insert("GRIST_OWNER_API_KEY".into(), stage.document.owner_key.clone());
    }
    let mut program = command(binary, &settings, stage.state_dir.path());
    let output = program.args(arguments.split(' ')).output().await.unwrap();
    let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    assert!(output.status.success(), "{arguments}: {text}");
    text
}

/// Returns every cell that holds data and not a formula, by its table, row and column.
async fn data_cells(stage: &Stage) -> BTreeMap<(String, i64, String), Json> {
    let mut cells = BTreeMap::new();
    let tables = stage.owner.tables().await.unwrap();
    // Grist works out a summary table's rows from another table.
    for table in tables.iter().filter(|table| !table.id.contains("_summary_")) {
        let rows = stage.owner.rows(&table.id, &Filter::new(), |row: RawRow| row).await.unwrap();
        for row in rows {
            for column in table.columns.iter().filter(|column| !column.is_formula) {
                let cell = json!(row.fields.get(column.id.as_str()));
                cells.insert((table.id.clone(), row.id, column.id.clone()), cell);
            }
        }
    }
    cells
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs a real Grist, and RELEASED_BINARY"]
async fn a_chapter_that_a_released_binary_ran_is_upgraded() {
    let released = std::env::var("RELEASED_BINARY").expect("RELEASED_BINARY is set");
    let scratch = Scratch::create().await.expect("GRIST_TEST_URL is set");
    let document = scratch.document.clone();
    let mailer = &document.mailer.as_ref().expect("GRIST_TEST_MAILER_KEY is set").email;
    let init =
        format!("grist init --yes --bot-email {} --mailer-email {mailer}", document.bot.email);
    let stage = Stage::with_empty_document(Arc::new(SystemClock), document).await.unwrap();
    let discord = &stage.discord;
    let user = |name| discord.actor(discord.user_named(name).unwrap());
    let message_with = |channel, text: &str| {
        let mut messages = discord.messages(channel).into_iter();
        messages.find(|message| message.raw_text().contains(text)).expect(text)
    };
    let sent_to_members = || {
        let dms = ["ada", "ben"].map(|name| discord.dms(user(name).id()).len());
        (dms, stage.smtp.mails().len())
    };

    // The release builds the document, and the chapter uses it.
    run(&released, &stage, &format!("{init} --sample")).await;
    let bot = BotProcess::start(&released, &stage).await.unwrap();
    let day = Utc::now().date_naive() + TimeDelta::days(5);
    let new_event = format!("/event new date:{day} region:North structured_event:P1");
    let question = user("olive").runs(new_event).await.unwrap();
    assert_says!(question.press("Confirm").await.unwrap(), "✅");
    let thread = discord.threads(world::INSTRUCTION)[0].id;
    let olive = user("olive").in_channel(thread);
    assert_says!(olive.runs("/event post").await.unwrap(), "✅");
    let post = discord.messages(discord.threads(world::EVENTS_FORUM)[0].id).remove(0);
    for name in ["ada", "ben"] {
        let form = user(name).presses(&post, "RSVP").await.unwrap();
        assert_says!(form.press("Send RSVP").await.unwrap(), "✅");
    }
    assert_says!(olive.runs("/rsvp accept numbers:1").await.unwrap(), "✅");
    let cash = user("rep").runs("/donation add type:cashapp amount:25 member:@gil").await;
    assert_says!(cash.unwrap(), "✅");
    bot.port.settle().await.unwrap();
    bot.terminate().await.unwrap();
    let before = sent_to_members();

    // The new bot runs on the old document and journal, and the old buttons work.
    let bot = BotProcess::start(BINARY, &stage).await.unwrap();
    assert_eq!(sent_to_members(), before);
    let mut lines = discord.messages(thread).into_iter();
    let bens_line = lines.rfind(|line| line.buttons().contains(&"Accept")).unwrap();
    assert_says!(olive.presses(&bens_line, "Accept").await.unwrap(), "You accepted Ben");
    assert_says!(user("rep").runs("/pssbot todo").await.unwrap(), "still needs: Greeter");
    bot.port.settle().await.unwrap();
    bot.terminate().await.unwrap();

    // `grist init` changes no cell, and has nothing left to do a second time.
    let cells = data_cells(&stage).await;
    run(BINARY, &stage, &init).await;
    let upgraded = data_cells(&stage).await;
    let changed = cells.iter().filter(|(place, cell)| upgraded.get(place) != Some(cell));
    assert_eq!(Vec::from_iter(changed), []);
    assert_says!(run(BINARY, &stage, &init).await, "nothing");
    println!("{} cells were kept.\n{}", cells.len(), run(BINARY, &stage, "doctor").await);

    // What needs the new columns now works, and still nobody is told anything twice.
    let before = sent_to_members();
    let bot = BotProcess::start(BINARY, &stage).await.unwrap();
    assert_eq!(sent_to_members(), before);
    let cheque = user("rep").runs("/donation add type:cheque amount:25 member:@fern").await;
    assert_says!(cheque.unwrap(), "✅");
    assert_says!(user("rep").runs("/roster history member:@fern").await.unwrap(), "/donation add");
    let seat = discord.dms(user("ada").id()).pop().unwrap();
    let question = user("ada").presses(&seat, "Withdraw").await.unwrap();
    assert_says!(question.press("Give up my seat").await.unwrap(), "✅");
    bot.port.settle().await.unwrap();
    assert_says!(message_with(post.channel, "Accepted"), "**Accepted:** Ben");
    let (_, log) = bot.terminate().await.unwrap();
    assert_never_says!(log, "ERROR");
}
