//! `pssbot restore`, and the drills in DEPLOY.md.

use std::collections::BTreeMap;

use age::secrecy::ExposeSecret;
use reqwest::Method;

use super::server::{Safe, Server, names_in};
use super::*;
use crate::support::real_grist::call;
use crate::support::terminal::Terminal;

/// Returns every row of every table, with Grist's own tables of columns, pages and access rules.
async fn every_cell(chapter: &Chapter) -> BTreeMap<String, Json> {
    let owner = &chapter.stage.owner;
    let own = [
        "Tables_column",
        "Pages",
        "Views_section",
        "Views_section_field",
        "ACLRules",
        "Attachments",
    ];
    let tables = owner.tables().await.unwrap().into_iter().map(|table| table.id);
    let mut cells = BTreeMap::new();
    for table in tables.chain(own.map(|name| format!("_grist_{name}"))) {
        let rows = owner.get(&format!("tables/{table}/records?hidden=true")).await.unwrap();
        cells.insert(table, rows);
    }
    cells
}

/// Returns who has access and where the webhooks go, which Grist keeps outside the document.
async fn sharing_and_webhooks(chapter: &Chapter) -> Vec<String> {
    let owner = &chapter.stage.owner;
    let (access, webhooks) =
        (owner.get("access").await.unwrap(), owner.get("webhooks").await.unwrap());
    let users = access["users"].as_array().unwrap().iter();
    let users = users.map(|user| format!("{} {}", user["email"], user["access"]));
    let webhooks = webhooks["webhooks"].as_array().unwrap().iter().map(|webhook| {
        let names = ["tableId", "url", "authorization", "enabled", "eventTypes"];
        json!(names.map(|name| &webhook["fields"][name])).to_string()
    });
    let mut lines = Vec::from_iter(users.chain(webhooks));
    lines.sort();
    lines
}

async fn as_owner(chapter: &Chapter, method: Method, path: &str) -> Json {
    let document = &chapter.stage.document;
    call(&document.base_url, &document.owner_key, method, path, None).await
}

async fn delete_the_document(chapter: &Chapter) {
    as_owner(chapter, Method::DELETE, &format!("docs/{}", chapter.stage.document.id)).await;
}

async fn the_receipt(chapter: &Chapter) -> String {
    let document = &chapter.stage.document;
    let url = format!("{}/api/docs/{}/attachments/1/download", document.base_url, document.id);
    let request = reqwest::Client::new().get(url).bearer_auth(&document.owner_key);
    request.send().await.unwrap().text().await.unwrap()
}

/// Ada has the only seat, Cleo waits before Ben, a form is published, and a receipt is attached.
async fn a_chapter_at_work() -> Chapter {
    let mut chapter = Chapter::start().await;
    chapter.posted_event("date:1/2 capacity:1").await;
    chapter.rsvp(&["ada", "ben", "cleo"]).await;
    chapter
        .set_scene("/rsvp accept numbers:1\n/rsvp waitlist numbers:3\n/rsvp waitlist numbers:2")
        .await;
    chapter.set_scene(ATTACH_A_RECEIPT).await;
    publish_a_form(&chapter, "first").await;
    chapter
}

const ATTACH_A_RECEIPT: &str =
    "as rep\n/donation add type:waiver amount:25 member:@dev receipt:receipt.pdf";

async fn publish_a_form(chapter: &Chapter, link: &str) {
    let share = json!({"linkId": link, "options": r#"{"publish":true}"#});
    chapter.by_hand(json!([["AddRecord", "_grist_Shares", null, share]])).await;
}

async fn carry_on(chapter: &mut Chapter) {
    let alert = chapter.message_with(world::ALERTS, WENT_BACK);
    assert_says!(chapter.user("rep").presses(&alert, "Carry on").await.unwrap(), "going out again");
    chapter.settle().await;
    assert_says!(chapter.alerts(), "pressed **Carry on**");
}

#[tokio::test]
async fn with_the_server_and_the_document_both_lost_every_cell_comes_back() {
    let mut chapter = a_chapter_at_work().await;
    let old_server = Server::running(&chapter);
    let safe = old_server.back_up().await;
    let (cells, sharing) = (every_cell(&chapter).await, sharing_and_webhooks(&chapter).await);
    lose_the_server(&mut chapter).await;
    delete_the_document(&chapter).await;

    let server = Server::new(&chapter);
    let said = server.refuses(&safe.restore_command("")).await;
    assert_says!(said, "1. Create the document", "Grist's Trash", "Put the journal", "add --yes");
    assert!(server.is_empty());
    let said = server.succeeds(&safe.restore_command("--yes")).await;
    assert_says!(said, "The forms' public links have changed", "GRIST_DOC_ID in .env is now");
    assert_never_says!(said, "could not");

    let mut settings = server.settings();
    chapter.move_to_document(&settings["GRIST_DOC_ID"]);
    settings.insert("GRIST_DOC_ID".into(), old_server.settings()["GRIST_DOC_ID"].clone());
    assert_eq!(settings, old_server.settings());
    assert_eq!(server.read("templates/letters/ours.md"), "Our own words");
    assert_eq!(every_cell(&chapter).await, cells);
    assert_eq!(sharing_and_webhooks(&chapter).await, sharing);
    assert_says!(the_receipt(&chapter).await, "An invented receipt");
    assert_says!(server.succeeds(&safe.restore_command("--yes")).await, "is already there");

    assert_says!(take_over(&mut chapter).await, WENT_BACK);
    carry_on(&mut chapter).await;
    chapter.set_scene("as ada\nin events/P2\npress Withdraw\npress Give up my seat").await;
    assert_says!(chapter.dms("cleo").last().unwrap(), "seat");
    assert!(chapter.dm_messages("cleo").last().unwrap().to_string().contains("Take it"));
    assert_never_says!(chapter.play("restart").await, "🚨");
}

#[tokio::test]
async fn with_only_the_server_lost_the_newer_document_is_kept_and_nothing_is_sent_twice() {
    let mut chapter = a_chapter_at_work().await;
    let safe = Server::running(&chapter).back_up().await;
    chapter.advance_to("2027-01-02T06:00:00Z").await;
    let messages = chapter.dms("ada");
    assert_says!(messages.last().unwrap(), "Reminder");
    chapter.end_of_scene();
    lose_the_server(&mut chapter).await;
    let cells = every_cell(&chapter).await;

    let server = Server::new(&chapter);
    server.write("templates/letters/ours.md", "Newer words");
    let said = server.succeeds(&safe.restore_command("--yes")).await;
    assert_says!(said, "left alone: the document in Grist", "Write the settings", "restored-files");
    assert_eq!(every_cell(&chapter).await, cells);
    assert_eq!(server.read("templates/letters/ours.md"), "Newer words");
    assert_eq!(server.read("restored-files/templates/letters/ours.md"), "Our own words");

    assert_never_says!(take_over(&mut chapter).await, WENT_BACK);
    assert_eq!(chapter.dms("ada"), messages);
}

#[tokio::test]
async fn a_damaged_document_is_replaced_only_when_the_admin_says_so_and_a_copy_is_kept() {
    let mut chapter = a_chapter_at_work().await;
    let server = Server::running(&chapter);
    let safe = server.back_up().await;
    let (cells, sharing) = (every_cell(&chapter).await, sharing_and_webhooks(&chapter).await);
    let replace = safe.restore_command("--yes --replace document");
    assert_says!(server.refuses(&replace).await, "The bot is running, so nothing was changed");
    chapter.stop_bot().await.unwrap();
    let people = chapter.column("People", "id").await;
    chapter.by_hand(json!([["BulkRemoveRecord", "People", people]])).await;
    if chapter.grist.is_none() {
        // Grist then lists that table's webhook with no table. The stand-in never removes one.
        chapter.by_hand(json!([["RemoveTable", "Intake_screen_form"]])).await;
    }
    assert_says!(server.succeeds(&safe.restore_command("--yes")).await, "--replace document");
    assert_eq!(chapter.rows("People").await.len(), 0);

    let environment = Vec::from_iter(server.environment.iter().map(|it| (&it.0[..], it.1.clone())));
    let command = format!("restore {}", safe.newest().display());
    for (answer, ending) in [("", "nothing was changed"), ("y", "public links have not changed")] {
        let mut terminal = Terminal::run(&command, &environment, server.folder());
        terminal.answers("secret key (", &safe.key.to_public().to_string()).await;
        terminal.sees("cannot open a backup").await;
        terminal.answers("secret key (", safe.key.to_string().expose_secret()).await;
        terminal.answers("Replace it with the backup's?", answer).await;
        if answer == "y" {
            terminal.sees("1. Keep a copy of the document as it is now").await;
            terminal.answers("Go ahead?", "y").await;
        }
        terminal.sees(ending).await;
        assert_eq!(terminal.exit_code().await, 0);
        assert_never_says!(terminal.screen(), safe.key.to_string().expose_secret());
    }
    assert_eq!(every_cell(&chapter).await, cells);
    assert_eq!(sharing_and_webhooks(&chapter).await, sharing);
    assert_says!(the_receipt(&chapter).await, "An invented receipt");
    let org = as_owner(&chapter, Method::GET, "orgs").await[0]["id"].clone();
    let documents = as_owner(&chapter, Method::GET, &format!("orgs/{org}/workspaces")).await;
    assert_says!(documents, "(before the restore of 20");
    assert_never_says!(documents, "(being restored)");

    assert_says!(chapter.play("restart").await, WENT_BACK);
    carry_on(&mut chapter).await;
    chapter.stop_bot().await.unwrap();
    publish_a_form(&chapter, "since the backup").await;
    assert_says!(server.succeeds(&replace).await, "The forms' public links have changed");
}

#[tokio::test]
async fn settings_that_have_changed_since_are_named_and_replaced_only_on_request() {
    let chapter = Chapter::prepare().await;
    let server = Server::running(&chapter);
    let (safe, old) = (server.back_up().await, server.settings());
    let newer = format!("{}DISCORD_TOKEN=rotated\n", server.read(".env"));
    server.write(".env", &newer);
    assert_says!(server.succeeds(&safe.restore_command("--yes")).await, "--replace settings");
    assert_eq!(server.read(".env"), newer);

    server.succeeds(&safe.restore_command("--yes --replace settings")).await;
    assert_eq!((server.settings(), server.read(".env.before-restore")), (old, newer));
}

#[tokio::test]
async fn a_laptop_restores_the_document_alone_and_is_told_the_new_id() {
    let mut chapter = Chapter::prepare().await;
    let safe = Server::running(&chapter).back_up().await;
    let cells = every_cell(&chapter).await;
    delete_the_document(&chapter).await;
    let laptop = Server::new(&chapter);
    let said = laptop.succeeds(&safe.restore_command("--yes --document-only")).await;
    chapter.move_to_document(
        said.split("Set GRIST_DOC_ID=").nth(1).unwrap().split(' ').next().unwrap(),
    );
    assert_eq!(every_cell(&chapter).await, cells);

    let again = safe.restore_command("--yes --document-only");
    let choice = format!("--document-id {}", chapter.stage.document.id);
    assert_says!(laptop.refuses(&again).await, "Nothing was changed", &choice);
    assert_says!(laptop.succeeds(&format!("{again} {choice}")).await, "is already there");
    assert!(laptop.is_empty() && names_in(chapter.stage.state_dir.path()).is_empty());
}

#[tokio::test]
async fn a_bad_file_or_key_is_refused_before_anything_changes() {
    let chapter = Chapter::prepare().await;
    let safe = Server::running(&chapter).back_up().await;
    let (whole, files) = (std::fs::read(safe.newest()).unwrap(), safe.files());
    let mut server = Server::new(&chapter);
    let restore = safe.restore_command("--yes --replace document");

    let mut flipped = whole.clone();
    flipped[whole.len() / 2] ^= 1;
    let with_more = [&whole[..], b"more"].concat();
    for bytes in [&flipped[..], &whole[..whole.len() - 1], &whole[..40], &with_more, b"", b"hello"]
    {
        std::fs::write(safe.newest(), bytes).unwrap();
        assert_says!(server.refuses(&restore).await, "is damaged", "Nothing was changed");
    }
    let document = &files["document.grist"];
    for (name, content, advice) in [
        ("document.grist", &document[..document.len() / 2], "is damaged"),
        ("templates/../../elsewhere", b"text", "is damaged"),
        ("manifest.json", br#"{"format": 2}"#, "made by a newer pssbot"),
    ] {
        let mut files = files.clone();
        files.insert(name.into(), content.into());
        safe.repack(&files);
        assert_says!(server.refuses(&restore).await, advice);
    }

    std::fs::write(safe.newest(), whole).unwrap();
    let (right, another) = (safe.key.to_string(), Safe::new().key.to_string());
    for (key, advice) in [
        (another.expose_secret(), "made for a different key"),
        (&safe.key.to_public().to_string(), "is not a secret key"),
        (&right.expose_secret()[..60], "incomplete or mistyped"),
    ] {
        std::fs::write(safe.key_file(), key).unwrap();
        assert_says!(server.refuses(&restore).await, advice);
    }
    let as_notepad_saves_it = format!("\u{feff}# Our key\r\n {}\r\n", right.expose_secret());
    std::fs::write(safe.key_file(), as_notepad_saves_it).unwrap();
    server.environment.insert("GRIST_OWNER_API_KEY".into(), chapter.stage.document.bot.key.clone());
    assert_says!(server.refuses(&restore).await, "is not an owner");
    assert!(server.is_empty() && names_in(chapter.stage.state_dir.path()).is_empty());
}
