//! Steps that many stories share, and ways to look behind the bot.

use pssbot::grist::Filter;
use pssbot::sandbox::discord::FakeDiscord;
use pssbot::sandbox::grist::FakeGrist;
use pssbot::sandbox::running::wait_for;
use pssbot::sandbox::smtp::Mail;

use super::prelude::*;
use super::said::Id;

/// Waits for a condition.
pub async fn until(what: &str, mut holds: impl AsyncFnMut() -> bool) {
    wait_for(what, async || holds().await.then_some(())).await.unwrap();
}

pub fn moment(text: &str) -> DateTime<Utc> {
    text.parse().unwrap()
}

/// A `Date` cell.
pub fn day(text: &str) -> i64 {
    moment(&format!("{text}T00:00:00Z")).timestamp()
}

pub fn fixture(name: &str) -> Json {
    serde_json::from_slice(
        &std::fs::read(format!(
            "{}/tests/fixtures/opencollective/{name}.json",
            env!("CARGO_MANIFEST_DIR")
        ))
        .unwrap(),
    )
    .unwrap()
}

/// Vetted members called `member0` and so on, on the server, and the rows that they need.
pub fn member_rows(
    discord: &FakeDiscord,
    number: i64,
    handle: impl Fn(i64) -> String,
) -> (Vec<Json>, Vec<Actor>) {
    let mut actions = Vec::new();
    let mut actors = Vec::new();
    for index in 0..number {
        let id = 100 + index;
        let user = discord.add_user(&format!("member{index}"), "A member");
        discord.join(world::MAIN_GUILD, user, &[world::VETTED]);
        actions.push(json!(["AddRecord", "Discord_users", id, {"discord_id": user.to_string(), "discord_username": format!("member{index}")}]));
        actions.push(
            json!(["AddRecord", "People", id, {"discord_id": id, "common_handle": handle(index)}]),
        );
        actions.push(json!(["AddRecord", "Status_actions", null, {"person": id, "status": "vetted", "status_effective_datetime": day("2026-01-15")}]));
        actors.push(discord.actor(user));
    }
    (actions, actors)
}

/// The newest event's row, organizer thread and forum post.
pub struct Posted {
    pub row: i64,
    pub thread: u64,
    pub post: u64,
}

impl Chapter {
    pub fn discord(&self) -> &FakeDiscord {
        &self.stage.discord
    }

    pub fn stand_in(&self) -> &FakeGrist {
        self.grist.as_ref().expect("this test starts on the stand-in")
    }

    pub fn user(&self, username: &str) -> Actor {
        self.discord().actor(self.discord().user_named(username).unwrap())
    }

    /// A channel's messages, for an assertion to read.
    pub fn text_in(&self, channel: u64) -> String {
        let messages = self.discord().messages(channel);
        messages.iter().map(ToString::to_string).collect::<Vec<_>>().join("\n\n")
    }

    pub fn alerts(&self) -> String {
        self.text_in(world::ALERTS)
    }

    /// Reads every message in a channel, for a test that counts them.
    pub fn messages(&self, channel: u64) -> Vec<Message> {
        self.read(self.discord().messages(channel))
    }

    /// Reads every DM to someone.
    pub fn dm_messages(&self, username: &str) -> Vec<Message> {
        self.read(self.discord().dms(self.user(username).id()))
    }

    pub fn dms(&self, username: &str) -> Vec<String> {
        self.dm_messages(username).iter().map(ToString::to_string).collect()
    }

    /// Reads every email.
    pub fn mails(&self) -> Vec<Mail> {
        let mails = self.stage.smtp.mails();
        self.said.mark_read((0..mails.len()).map(Id::Mail));
        mails
    }

    /// Reads the newest message in a channel that holds `text`.
    pub fn message_with(&self, channel: u64, text: &str) -> Message {
        let messages = self.discord().messages(channel);
        let found = messages.into_iter().rfind(|message| message.to_string().contains(text));
        let found = found.unwrap_or_else(|| panic!("no {text:?} in:\n{}", self.text_in(channel)));
        self.said.mark_read([Id::of(&found)]);
        found
    }

    /// Waits for a message in the records channel that holds `text`, and reads it.
    pub async fn told_of(&self, text: &str) -> Message {
        until(text, async || self.text_in(world::RECORDS_WORKSTREAM).contains(text)).await;
        self.settle().await;
        self.message_with(world::RECORDS_WORKSTREAM, text)
    }

    pub async fn status_of(&self, person: i64) -> Json {
        self.row("People", person).await["most_recent_status"].take()
    }

    fn read(&self, messages: Vec<Message>) -> Vec<Message> {
        self.said.mark_read(messages.iter().map(Id::of));
        messages
    }

    /// What `/healthz` says.
    pub async fn health(&self) -> String {
        let port = self.port().unwrap();
        port.http.get(port.url("/healthz")).send().await.unwrap().text().await.unwrap()
    }

    /// The names of the files in the state folder that hold `text`.
    pub fn files_with(&self, text: &str) -> Vec<String> {
        let files = std::fs::read_dir(self.stage.state_dir.path()).unwrap().map(Result::unwrap);
        let holds_it = |file: &std::fs::DirEntry| {
            String::from_utf8_lossy(&std::fs::read(file.path()).unwrap_or_default()).contains(text)
        };
        files.filter(holds_it).map(|file| file.file_name().into_string().unwrap()).collect()
    }

    /// Has `number` applicants apply and be processed, with no wait for their letters.
    pub async fn process_applicants(&self, number: i64) {
        let screener = |index| json!(["AddRecord", "Intake_screen_form", 100 + index, {"your_email": format!("new{index}@example.org")}]);
        self.by_hand((0..number).map(screener).collect()).await;
        self.end_of_scene();
        let hurried = self.user("rep").with_patience(std::time::Duration::ZERO);
        for index in 0..number {
            hurried.runs(format!("/roster screener process id:{}", 100 + index)).await.ok();
        }
        until("them all to be processed", async || {
            self.rows("People").await.len() as i64 == 12 + number
        })
        .await;
    }

    /// The bot's journal, as a file.
    pub fn journal(&self) -> rusqlite::Connection {
        rusqlite::Connection::open(self.stage.state_dir.path().join("journal.sqlite")).unwrap()
    }

    /// The keys in the journal that no family has declared, and so would never be pruned.
    pub fn undeclared_marks(&self) -> Vec<String> {
        let registry = pssbot::features::registry();
        let journal = self.journal();
        // There is no table if no bot has started.
        let Ok(mut query) = journal.prepare("SELECT key FROM marks") else { return Vec::new() };
        let keys = query.query_map([], |row| row.get(0)).unwrap().map(Result::unwrap);
        keys.filter(|key: &String| !registry.declares_mark(key)).collect()
    }

    pub async fn advance(&self, by: TimeDelta) {
        self.clock.advance(by);
        self.settle().await;
    }

    pub async fn advance_to(&self, to: &str) {
        self.advance(moment(to) - self.clock.now()).await;
    }

    /// Lets the periodic check run.
    pub async fn wait_for_the_check(&self) {
        self.advance(TimeDelta::minutes(5)).await;
    }

    /// A table as its owner sees it, with each row's id among its cells.
    pub async fn rows(&self, table: &str) -> Vec<Json> {
        let with_id = |row: pssbot::grist::RawRow| {
            Json::from_iter(row.fields.into_iter().chain([("id".into(), json!(row.id))]))
        };
        let mut rows = self.stage.owner.rows(table, &Filter::new(), with_id).await.unwrap();
        rows.sort_by_key(|row| row["id"].as_i64());
        rows
    }

    pub async fn row(&self, table: &str, id: i64) -> Json {
        self.rows(table).await.into_iter().find(|row| row["id"] == id).unwrap()
    }

    pub async fn column(&self, table: &str, column: &str) -> Vec<Json> {
        self.rows(table).await.iter().map(|row| row[column].clone()).collect()
    }

    pub async fn statuses_of(&self, person: i64) -> Vec<Json> {
        self.rows("Status_actions")
            .await
            .iter()
            .filter(|row| row["person"] == person)
            .map(|row| row["status"].clone())
            .collect()
    }

    /// Changes the document as a person in Grist would.
    pub async fn by_hand(&self, actions: Json) {
        self.stage.owner.apply(actions.as_array().unwrap()).await.unwrap();
        if self.port().is_ok() {
            self.settle().await;
        }
    }

    /// Gives someone a status in Grist, which the bot learns of only by asking.
    pub async fn set_status(&self, person: i64, status: &str) {
        let since = self.clock.now().timestamp();
        let cells = json!({"person": person, "status": status, "status_effective_datetime": since});
        self.by_hand(json!([["AddRecord", "Status_actions", null, cells]])).await;
    }

    pub fn newest_calendar_file(&self, username: &str) -> String {
        let message = self.dm_messages(username).pop().unwrap();
        String::from_utf8(message.attachments[0].bytes.clone()).unwrap()
    }

    /// Differs whenever anything has been written.
    pub async fn document_state(&self) -> String {
        self.stage.owner.state().await.unwrap()
    }

    /// Olive creates and posts a P2 in the North. The prompt is left in its thread.
    pub async fn posted_event(&mut self, options: &str) -> Posted {
        // The class is open to all, since few of the members have taken the one that it requires.
        let open = if options.contains("prereqs:") { "" } else { "prereqs:none" };
        let options = format!("{open} {options}");
        self.set_scene(&format!("as olive\nin general\n/event new region:North structured_event:P2 {options}\npress Create the event\nin instruction/P2\n/event post")).await;
        let newest = |parent| self.discord().threads(parent).last().unwrap().id;
        Posted {
            row: self.rows("Events").await.len() as i64,
            thread: newest(world::INSTRUCTION),
            post: newest(world::EVENTS_FORUM),
        }
    }

    /// Each RSVPs from the post, in turn. The prompt is left with Olive in the thread.
    pub async fn rsvp(&mut self, usernames: &[&str]) {
        for username in usernames {
            self.set_scene(&format!("as {username}\nin events/P2\n/rsvp me\npress Send RSVP"))
                .await;
        }
        self.set_scene("as olive\nin instruction/P2").await;
    }

    /// Adds the members of [`member_rows`], and has the bot learn of them.
    pub async fn add_members(&self, number: i64, handle: impl Fn(i64) -> String) -> Vec<Actor> {
        let (actions, actors) = member_rows(self.discord(), number, handle);
        self.by_hand(actions.into()).await;
        self.wait_for_the_check().await;
        actors
    }

    /// Whether a member with closed DMs can be mailed.
    pub fn has_mailer(&self) -> bool {
        self.stage.document.mailer.is_some()
    }
}
