//! The sample chapter with its bot at work, driven by the lines of the demo's prompt.

use std::sync::Arc;

use chrono::{DateTime, TimeDelta, Utc};
use serde_json::json;

use super::browser::Browser;
use super::clock::ManualClock;
use super::collective::Charge;
use super::console::Console;
use super::grist::FakeGrist;
use super::running::{Port, RunningBot, wait_for};
use super::smtp::Mail;
use super::stage::{Document, Stage};
use crate::clock::Clock;
use crate::domain::dates::show_moment;
use crate::domain::money::Cents;
use crate::error::{Error, Result, refuse};
use crate::records::tables::screener;

const HELP: &str = "
apply EMAIL HANDLE      submit the screener form; any further words name a referrer
give AMOUNT NAME        donate through Open Collective
open                    open the link to a page in the last reply
link EMAIL              ask for a link to the page of the member who has that address
email                   show the latest email
open LABEL              open a link in the latest email that has one with that label
upload KIND FILE        on the import page, upload a members or national list; `sample` is an invented one
click LABEL; a=b; c     press a button on the page, after setting any fields and ticking any boxes
wait HOURS              move the clock on
restart                 stop the bot, and start it again";
const SAMPLE_LIST: &str = include_str!("sample-list.csv");

pub struct Chapter {
    pub clock: Arc<ManualClock>,
    /// `None` when the document is on a real server.
    pub grist: Option<FakeGrist>,
    pub stage: Stage,
    bot: Option<RunningBot>,
    console: Console,
    browser: Browser,
    applicants: u64,
    mails_shown: usize,
    donations: u64,
}

impl Chapter {
    /// On the Grist stand-in, unless given an empty `document` elsewhere. The bot is not started.
    pub async fn prepare(now: DateTime<Utc>, document: Option<Document>) -> Result<Self> {
        let chapter = Self::with_empty_document(now, document).await?;
        chapter.stage.init(None, true).await?;
        Ok(chapter)
    }

    /// The same, before `grist init` has run.
    pub async fn with_empty_document(
        now: DateTime<Utc>,
        document: Option<Document>,
    ) -> Result<Self> {
        let clock = Arc::new(ManualClock::at(now));
        let (grist, document) = match document {
            Some(document) => (None, document),
            None => FakeGrist::on(clock.clone())
                .await
                .map(|grist| (Some(grist.clone()), Document::on(&grist)))
                .map_err(Error::fault)?,
        };
        let stage = Stage::with_empty_document(clock.clone(), document).await?;
        Ok(Self {
            clock,
            grist,
            console: Console::new(stage.discord.clone()),
            stage,
            bot: None,
            browser: Browser::default(),
            applicants: 0,
            mails_shown: 0,
            donations: 0,
        })
    }

    pub async fn start_bot(&mut self) -> Result<()> {
        self.start_bot_without_webhooks().await?;
        self.stage.point_webhooks_at(self.port()?.address).await
    }

    pub async fn start_bot_without_webhooks(&mut self) -> Result<()> {
        self.stop_bot().await?;
        self.bot = Some(RunningBot::start(&self.stage).await?);
        Ok(())
    }

    pub async fn stop_bot(&mut self) -> Result<()> {
        match self.bot.take() {
            Some(bot) => bot.stop().await,
            None => Ok(()),
        }
    }

    /// Stops the bot as a crash would. It must have been started on a multi-threaded runtime.
    pub async fn kill_bot(&mut self) -> Result<()> {
        self.bot.take().ok_or_else(|| Error::mistake("The bot is not running."))?.kill().await
    }

    pub fn port(&self) -> Result<&Port> {
        self.bot
            .as_ref()
            .map(|bot| &bot.port)
            .ok_or_else(|| Error::mistake("The bot is not running."))
    }

    /// Waits until Grist has delivered its webhooks and the bot has done all that is due.
    pub async fn settle(&self) -> Result<()> {
        self.port()?.settle().await?;
        match &self.grist {
            Some(grist) => grist.webhooks_idle().await,
            None => {
                let is_idle = |webhook: &serde_json::Value| {
                    webhook["usage"]["numWaiting"].as_u64().unwrap_or(0) == 0
                };
                let all_idle = async || {
                    self.stage.owner.get("webhooks").await.ok()?["webhooks"]
                        .as_array()?
                        .iter()
                        .all(is_idle)
                        .then_some(())
                };
                wait_for("Grist's webhooks", all_idle).await?;
            }
        }
        self.port()?.settle().await
    }

    /// Takes all that is in Discord by now as old news.
    pub fn skip_news(&mut self) {
        self.console.news();
    }

    pub fn prompt(&self) -> String {
        self.console.prompt()
    }

    /// Plays lines, and returns the transcript. `# ` starts a heading, and `- ` hides a step
    /// that only sets the scene.
    pub async fn play(&mut self, script: &str) -> Result<String> {
        let mut transcript = String::new();
        for line in script.lines().map(str::trim).filter(|line| !line.is_empty()) {
            let failed = |error, transcript: &str| {
                Error::mistake(format!("{transcript}\n`{line}` failed: {error}"))
            };
            let is_move = line.starts_with("as ") || line.starts_with("in ");
            match (line.strip_prefix("# "), line.strip_prefix("- ").or(is_move.then_some(line))) {
                (Some(heading), _) => transcript += &format!("\n=== {heading} ===\n"),
                (_, Some(hidden)) => {
                    drop(self.line(hidden).await.map_err(|error| failed(error, &transcript))?)
                }
                _ => {
                    transcript += &format!("{}{line}\n", self.prompt());
                    transcript +=
                        &self.line(line).await.map_err(|error| failed(error, &transcript))?;
                }
            }
        }
        Ok(transcript)
    }

    /// What a line shows, and then everything else that the bot has said since the last one.
    pub async fn line(&mut self, line: &str) -> Result<String> {
        let answer = match Vec::from_iter(line.split_whitespace()).as_slice() {
            ["help"] => self.console.line(line).await + HELP,
            ["apply", email, handle, referrer @ ..] => {
                self.apply(email, handle, &referrer.join(" ")).await?
            }
            ["give", amount, name @ ..] if !name.is_empty() => {
                self.give(amount, &name.join(" ")).await?
            }
            ["open"] => self.browser.open(&self.port()?.clone(), &self.console.last_text()).await?,
            ["open", words @ ..] => self.open_emailed_link(&words.join(" ")).await?,
            ["link", address] => self.ask_for_a_link(address).await?,
            ["email"] => self.stage.smtp.mails().last().map_or("No email yet.".into(), Mail::text),
            ["upload", kind, file] => self.upload(kind, file).await?,
            ["click", words @ ..] if !words.is_empty() => {
                self.browser.click(&self.port()?.clone(), &words.join(" "), None).await?
            }
            ["wait", hours] => self.wait(hours)?,
            ["restart"] => self.start_bot().await.map(|()| String::new())?,
            ["apply" | "give" | "wait" | "link" | "email" | "upload" | "click", ..] => {
                refuse!("Write it as `help` shows.")
            }
            _ => self
                .console
                .try_line(line)
                .await
                .map_err(|refusal| Error::mistake(refusal.to_string()))?,
        };
        if let Some(joiner) = line
            .strip_prefix("join ")
            .and_then(|name| self.stage.discord.user_named(&name.trim().to_lowercase()))
        {
            wait_for("the welcome", async || self.stage.discord.dms(joiner).pop()).await?;
        }
        self.settle().await?;
        let mut mails = self.stage.smtp.mails().split_off(self.mails_shown);
        self.mails_shown += mails.len();
        mails.sort_by_key(|mail| mail.to.clone());
        let mails =
            mails.iter().map(|mail| format!("Email to {}: {}", mail.to.join(", "), mail.subject()));
        let texts = Vec::from_iter([answer, self.console.news()].into_iter().chain(mails));
        Ok(texts
            .iter()
            .flat_map(|text| text.lines())
            .map(|line| format!("{}\n", format!("    {line}").trim_end()))
            .collect())
    }

    /// Returns the line of the latest email that has a link with this label.
    pub fn emailed_link(&self, label: &str) -> Result<String> {
        let label = label.to_lowercase();
        let has_it = |line: &&str| {
            line.split_once("/p/").is_some_and(|(before, _)| before.to_lowercase().contains(&label))
        };
        let mails = self.stage.smtp.mails();
        let line =
            mails.iter().rev().find_map(|mail| mail.text().lines().find(has_it).map(String::from));
        line.ok_or_else(|| Error::mistake("No email has such a link. `email` shows the latest."))
    }

    async fn open_emailed_link(&mut self, label: &str) -> Result<String> {
        let line = self.emailed_link(label)?;
        self.browser.open(&self.port()?.clone(), &line).await
    }

    async fn ask_for_a_link(&mut self, address: &str) -> Result<String> {
        let port = self.port()?.clone();
        self.browser.open(&port, "/p/link").await?;
        self.browser.click(&port, &format!("Email me a link; email={address}"), None).await
    }

    async fn upload(&mut self, kind: &str, file: &str) -> Result<String> {
        let content = if file == "sample" { Ok(SAMPLE_LIST.into()) } else { std::fs::read(file) };
        let content =
            content.map_err(|error| Error::mistake(format!("I cannot read {file}: {error}.")))?;
        self.browser
            .click(&self.port()?.clone(), &format!("Upload; kind={kind}"), Some(content))
            .await
    }

    async fn apply(&mut self, email: &str, handle: &str, referrer: &str) -> Result<String> {
        let number = (70_555 + self.applicants).to_string();
        self.applicants += 1;
        let answers = json!({
            screener::EMAIL.id: email, screener::HANDLE.id: handle, screener::REFERRED.id: referrer,
            screener::REGION.id: "South", screener::NATIONAL_NUMBER.id: number,
            screener::WHY_JOIN.id: "A friend says that the classes are good.", screener::CREATED.id: self.clock.now().timestamp(),
        });
        self.stage.add_row(screener::TABLE.id, answers).await.map(|_| String::new())
    }

    async fn give(&mut self, amount: &str, name: &str) -> Result<String> {
        let Some(Cents(cents @ 1..)) = Cents::parse(amount) else {
            refuse!("Write the amount like 25 or 12.50.")
        };
        self.donations += 1;
        let charge = Charge::once(self.donations, self.clock.now(), cents, name);
        self.stage.collective.add(charge.clone());
        self.port()?
            .hear_from_collective(&charge.order_processed(self.donations))
            .await
            .map(|_| String::new())
    }

    fn wait(&self, hours: &str) -> Result<String> {
        let Ok(hours) = hours.parse::<u16>() else { refuse!("Give a whole number of hours.") };
        self.clock.advance(TimeDelta::hours(hours.into()));
        Ok(format!("It is now {}.", show_moment(self.clock.now(), chrono_tz::America::Los_Angeles)))
    }
}
