//! A restored document, an old journal, and a second bot.

use pssbot::sandbox::process::BotProcess;

use super::*;

const RECEIPTS: &str = "Bot_receipts";

/// Removes the newest row of each table, as restoring a copy from before the last write does.
async fn lose_the_last_write(chapter: &Chapter, tables: [&str; 2]) {
    let mut removals = Vec::new();
    for table in tables {
        removals.push(json!([
            "RemoveRecord",
            table,
            chapter.rows(table).await.pop().unwrap()["id"]
        ]));
    }
    chapter.by_hand(removals.into()).await;
}

#[tokio::test]
async fn after_a_restore_members_are_sent_nothing_until_an_officer_has_looked() {
    let mut chapter = Chapter::start().await;
    chapter.posted_event("date:1/2").await;
    chapter.rsvp(&["ada", "ben"]).await;
    chapter.set_scene("/rsvp accept numbers:1-2").await;
    let before = chapter.column(RECEIPTS, "id").await;
    let stop = "as rep\n/roster status add status:national roster do not contact person:@ada";
    chapter.set_scene(stop).await;
    let mut newer = chapter.column(RECEIPTS, "id").await;
    newer.retain(|id| !before.contains(id));
    newer.pop();
    chapter.stop_bot().await.unwrap();
    chapter.by_hand(json!([["BulkRemoveRecord", RECEIPTS, newer]])).await;
    lose_the_last_write(&chapter, [RECEIPTS, "Status_actions"]).await;

    let [ada, ben] = ["ada", "ben"].map(|name| chapter.dms(name).len());
    assert_says!(chapter.play("restart").await, WENT_BACK, "`/roster status add`");
    chapter.advance_to("2027-01-02T06:00:00Z").await;
    chapter.set_scene("restart").await;
    assert_says!(chapter.play("/pssbot status").await, "Messages to members are held");
    assert_eq!(["ada", "ben"].map(|name| chapter.dms(name).len()), [ada, ben]);

    chapter.set_scene(stop).await;
    let alert = chapter.message_with(world::ALERTS, WENT_BACK);
    let refusal = chapter.user("olive").presses(&alert, "Carry on").await.unwrap();
    assert_says!(refusal, "Representative");
    let rep = chapter.user("rep");
    assert_says!(rep.presses(&alert, "Carry on").await.unwrap(), "going out again");
    assert_says!(rep.presses(&alert, "Carry on").await.unwrap(), "not being held");
    assert_says!(chapter.news().await, "Reminder");
    assert_says!(chapter.alerts(), "pressed **Carry on**");
    assert_eq!(["ada", "ben"].map(|name| chapter.dms(name).len()), [ada, ben + 1]);
    chapter.end_of_scene();
}

fn state_folder(chapter: &Chapter) -> Vec<(Vec<u8>, std::path::PathBuf)> {
    let files = std::fs::read_dir(chapter.stage.state_dir.path()).unwrap();
    let files = files.map(|file| file.unwrap().path());
    files.map(|file| (std::fs::read(&file).unwrap(), file)).collect()
}

#[tokio::test]
async fn a_server_that_was_given_up_for_lost_does_not_take_the_document_back_when_it_boots() {
    let mut chapter = Chapter::start().await;
    chapter.set_scene("as rep\n/roster note text:Hello member:@ada").await;
    let safe = super::server::Server::running(&chapter).back_up().await;
    chapter.stop_bot().await.unwrap();
    let old_server = state_folder(&chapter);
    lose_the_server(&mut chapter).await;
    super::server::Server::new(&chapter).succeeds(&safe.restore_command("--yes")).await;
    take_over(&mut chapter).await;

    lose_the_server(&mut chapter).await;
    old_server.iter().for_each(|(bytes, file)| std::fs::write(file, bytes).unwrap());
    let receipts = chapter.rows(RECEIPTS).await;
    let bot = BotProcess::spawn(BINARY, &chapter.stage.settings).await.unwrap();
    until("the old bot to stand down", async || bot.log().contains("has stood down")).await;
    assert_eq!(chapter.rows(RECEIPTS).await, receipts);
    assert_says!(chapter.alerts(), "I have stopped");

    bot.kill().await.unwrap();
    std::fs::remove_file(chapter.stage.state_dir.path().join("stood-down")).unwrap();
    take_over(&mut chapter).await;
}

#[tokio::test]
async fn an_old_copy_of_the_state_folder_repeats_nothing() {
    let mut chapter = Chapter::start().await;
    chapter.posted_event("date:1/2").await;
    chapter.rsvp(&["ada"]).await;
    chapter.set_scene("/rsvp accept numbers:1").await;
    chapter.stop_bot().await.unwrap();
    let copy = state_folder(&chapter);
    chapter.set_scene("restart").await;
    chapter.advance_to("2027-01-02T06:00:00Z").await;
    let messages = chapter.dms("ada");
    assert_says!(messages.last().unwrap(), "Reminder");

    lose_the_server(&mut chapter).await;
    copy.iter().for_each(|(bytes, file)| std::fs::write(file, bytes).unwrap());
    assert_says!(take_over(&mut chapter).await, "My journal is an older copy");
    assert_eq!(chapter.dms("ada"), messages);
    chapter.end_of_scene();
}

#[tokio::test]
async fn a_bot_stands_down_once_another_has_written_and_stays_down() {
    let mut chapter = Chapter::start().await;
    chapter.set_scene("as rep\n/roster note text:Hello member:@ada").await;
    let mut receipt = chapter.rows(RECEIPTS).await.pop().unwrap();
    let theirs = json!({
        "write_ID": "5f0c1d52-6a53-4d4b-9c0e-1b1f3f6c2a11",
        "installation_ID": "0b9d7a34-2c1e-4f55-8a77-6d2e9c4b8f20",
        "counter": receipt["counter"].take().as_f64().unwrap() + 1.0,
    });
    let next = receipt["id"].as_i64().unwrap() + 1;
    chapter.stage.owner.apply(&[json!(["AddRecord", RECEIPTS, next, theirs])]).await.unwrap();
    chapter.clock.advance(TimeDelta::minutes(5));
    let note = chapter.stage.state_dir.path().join("stood-down");
    until("the bot to stand down", async || note.exists()).await;
    assert_says!(chapter.stop_bot().await.unwrap_err(), "has stood down");
    assert_says!(chapter.start_bot().await.unwrap_err(), "has stood down");
    assert_says!(chapter.alerts(), "I have stopped");

    std::fs::remove_file(note).unwrap();
    take_over(&mut chapter).await;
}
