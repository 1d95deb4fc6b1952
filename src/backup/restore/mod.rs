//! Restoring a backup. What is missing is put back. What is there is replaced only on request.

mod document;
mod files;
mod webhooks;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use self::document::Destination;
use super::{Archive, has_discord_token};
use crate::clock::SystemClock;
use crate::config::{
    BackupConfig, ENV_FILE, OWNER_KEY, Settings, environment_variables, parse_env, read_env_file,
    with_setting, without_setting,
};
use crate::error::{Error, Result};
use crate::journal::{Journal, ProcessLock};
use crate::records::Records;
use crate::whole_file;

const SETTINGS_SET_ASIDE: &str = ".env.before-restore";
const GRIST_URL: &str = "GRIST_BASE_URL";
const DOCUMENT_ID: &str = "GRIST_DOC_ID";

/// The parts that the admin may choose to overwrite.
#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub(crate) enum Part {
    Document,
    Settings,
}

/// A backup, together with what this machine and Grist have now.
pub(crate) struct Survey {
    archive: Archive,
    /// The text of `.env`, if there is one.
    settings_file: Option<String>,
    /// The settings that win whichever `.env` is used: the document to restore, and the owner's
    /// key.
    overrides: Settings,
    destination: Destination,
}

/// What a restore will do.
pub(crate) struct Plan<'a> {
    survey: &'a Survey,
    config: BackupConfig,
    /// The text to write to `.env`.
    settings: Option<String>,
    restores_document: bool,
    restores_journal: bool,
    files: files::Plan<'a>,
}

impl Survey {
    /// Looks at this machine and at Grist, and changes nothing. `ask_for_key` is called if the
    /// settings have no owner's key.
    pub async fn of(
        archive: Archive,
        document_id: Option<String>,
        ask_for_key: impl FnOnce() -> Result<String>,
    ) -> Result<Self> {
        let settings_file = read_env_file()?;
        let current = in_effect(settings_file.as_deref());
        let given = |name| current.get(name).filter(|value| !value.trim().is_empty()).cloned();
        let manifest = &archive.manifest;
        let overrides = Settings::from([
            (GRIST_URL.into(), given(GRIST_URL).unwrap_or(manifest.grist_url.clone())),
            (
                DOCUMENT_ID.into(),
                document_id.or(given(DOCUMENT_ID)).unwrap_or(manifest.document_id.clone()),
            ),
            (OWNER_KEY.into(), given(OWNER_KEY).map_or_else(ask_for_key, Ok)?),
        ]);
        let destination = Destination::find(&BackupConfig::parse(&overrides)?, manifest).await?;
        Ok(Self { archive, settings_file, overrides, destination })
    }

    /// Says when the backup was taken, and what it holds.
    pub fn introduction(&self) -> String {
        let taken = self.archive.manifest.taken.format("%B %-d, %Y at %H:%M UTC");
        format!(
            "This backup was taken on {taken}.\nIt holds {}.",
            self.archive.contents().join(", ")
        )
    }

    /// Returns each existing part that the backup would overwrite, with the question to ask first.
    pub fn conflicts(&self) -> Vec<(Part, String)> {
        let document = self.destination.existing_name().map(|name| {
            format!(
                "The document “{name}” is still in Grist. Replace it with the backup's? Every change since the backup would be undone."
            )
        });
        let differing = self.differing_settings();
        let settings = (!differing.is_empty() && self.has_settings()).then(|| {
            format!(
                "These settings in .env differ from the backup's: {}. Replace .env with the backup's?",
                differing.join(", ")
            )
        });
        let questions = [(Part::Document, document), (Part::Settings, settings)];
        questions.into_iter().filter_map(|(part, question)| Some((part, question?))).collect()
    }

    pub fn plan(&self, replace: &[Part]) -> Result<Plan<'_>> {
        let takes_settings = !self.has_settings() || replace.contains(&Part::Settings);
        let settings = self
            .backed_up_settings()
            .filter(|_| takes_settings && !self.differing_settings().is_empty());
        let mut effective = in_effect(settings.as_deref().or(self.settings_file.as_deref()));
        effective.extend(self.overrides.clone());
        let config = BackupConfig::parse(&effective)?;
        Ok(Plan {
            survey: self,
            settings,
            restores_document: self.destination.existing_name().is_none()
                || replace.contains(&Part::Document),
            restores_journal: self.archive.journal.is_some()
                && !Journal::exists_in(&config.state_dir),
            files: files::Plan::new(&self.archive, &config),
            config,
        })
    }

    fn has_settings(&self) -> bool {
        // A file that cannot be parsed may still hold a newer token than the backup does.
        let is_in_use = |text: &String| parse_env(text).map_or(true, |it| has_discord_token(&it));
        self.settings_file.as_ref().is_some_and(is_in_use)
    }

    /// Returns the backup's settings, but pointing at the document that is in use now. An earlier
    /// restore may have changed the document's id.
    fn backed_up_settings(&self) -> Option<String> {
        let pinned = |text: String, name| with_setting(&text, name, &self.overrides[name]);
        Some([GRIST_URL, DOCUMENT_ID].into_iter().fold(self.archive.settings.clone()?, pinned))
    }

    fn differing_settings(&self) -> Vec<String> {
        let Some(backed_up) = self.backed_up_settings() else { return Vec::new() };
        let [old, new] = [Some(&backed_up), self.settings_file.as_ref()].map(|text| {
            let mut settings = text.and_then(|text| parse_env(text).ok()).unwrap_or_default();
            settings.retain(|name, value| name != OWNER_KEY && !value.is_empty());
            settings
        });
        let mut names: Vec<String> = old.keys().chain(new.keys()).cloned().collect();
        names.retain(|name| old.get(name) != new.get(name));
        names.sort();
        names.dedup();
        names
    }
}

/// Returns the settings that a command would see beside this `.env`.
fn in_effect(settings_file: Option<&str>) -> Settings {
    let mut settings = settings_file.and_then(|text| parse_env(text).ok()).unwrap_or_default();
    settings.extend(environment_variables());
    settings
}

impl Plan<'_> {
    /// Returns what will be done, a sentence for each part.
    pub fn steps(&self) -> Vec<String> {
        let Survey { archive, settings_file, destination, .. } = self.survey;
        let mut steps = Vec::new();
        if self.restores_document {
            steps.extend(destination.steps(&archive.manifest));
        }
        if self.settings.is_some() {
            steps.push(match settings_file {
                Some(_) => format!(
                    "Write the settings to .env, and keep the present file as {SETTINGS_SET_ASIDE}."
                ),
                None => "Write the settings to .env.".into(),
            });
        }
        if self.restores_journal {
            steps.push(format!("Put the journal in {}.", self.config.state_dir.display()));
        }
        steps.extend(self.files.steps());
        steps
    }

    /// Returns what is in the backup but will not be used.
    pub fn left_alone(&self) -> Vec<&'static str> {
        let archive = &self.survey.archive;
        let parts = [
            (!self.restores_document, "the document in Grist"),
            (archive.settings.is_some() && self.settings.is_none(), "the settings"),
            (archive.journal.is_some() && !self.restores_journal, "the journal"),
        ];
        parts.into_iter().filter_map(|(is_left, part)| is_left.then_some(part)).collect()
    }

    /// Returns the folder of the bot that this restore is for. An admin's own computer has none.
    fn state_dir(&self) -> Option<&PathBuf> {
        let folder = &self.config.state_dir;
        let has_a_bot = self.settings.is_some() || self.survey.has_settings();
        (has_a_bot || self.restores_journal || Journal::exists_in(folder)).then_some(folder)
    }

    /// Carries out the restore, and returns what the admin should know and do next. After a
    /// failure, the restore is safe to run again.
    pub async fn carry_out(self) -> Result<Vec<String>> {
        let Survey { archive, settings_file, destination, .. } = self.survey;
        let bot = self.state_dir().map(|folder| StoppedBot::in_folder(folder)).transpose()?;
        let mut news = Vec::new();
        if let Some(settings) = &self.settings {
            if let Some(old) = settings_file {
                let old = without_setting(old, OWNER_KEY);
                whole_file::write(Path::new(SETTINGS_SET_ASIDE), old.as_bytes())?;
            }
            whole_file::write(Path::new(ENV_FILE), settings.as_bytes())?;
        }
        news.extend(self.files.carry_out()?);
        if let (Some(bot), Some(copy), true) = (&bot, &archive.journal, self.restores_journal) {
            Journal::put_back(bot.folder, &bot.lock, copy)?;
            // The earlier bot may have sent the messages that were waiting when the copy was made.
            Records::take_over_at_next_start(&bot.journal()?)?;
        }
        if self.restores_document {
            let hold_messages = || match &bot {
                Some(bot) => bot.journal()?.set(Records::restored_mark::<()>(), &(), &true),
                None => Ok(()),
            };
            let restored = destination.restore(archive, hold_messages).await?;
            news.extend(restored.news);
            news.extend(restored.new_id.map(|id| self.use_document(&id)).transpose()?);
        }
        if bot.is_some() {
            news.push("Next, run `pssbot doctor`, and then start the bot.".into());
        }
        if self.restores_document {
            news.push("The bot will hold its messages to members until an officer presses Carry on in the alerts channel.".into());
        }
        Ok(news)
    }

    /// Puts a new document's id in `.env`. This is the last step, so that the bot never runs on a
    /// document that is half restored.
    fn use_document(&self, id: &str) -> Result<String> {
        let text = self.settings.as_ref().or(self.survey.settings_file.as_ref());
        let Some(text) = text.filter(|_| std::env::var_os(DOCUMENT_ID).is_none()) else {
            return Ok(format!(
                "Set {DOCUMENT_ID}={id} in the bot's settings, and restart the bot."
            ));
        };
        whole_file::write(Path::new(ENV_FILE), with_setting(text, DOCUMENT_ID, id).as_bytes())?;
        Ok(format!(
            "{DOCUMENT_ID} in .env is now {id}. Take a new backup soon, because the older ones name the old document."
        ))
    }
}

/// The bot's folder, held so that the bot cannot start during the restore.
struct StoppedBot<'a> {
    folder: &'a Path,
    lock: ProcessLock,
}

impl<'a> StoppedBot<'a> {
    fn in_folder(folder: &'a Path) -> Result<Self> {
        let lock = ProcessLock::acquire(folder)?.ok_or_else(|| {
            Error::mistake(
                "The bot is running, so nothing was changed. Stop it, and run this again. On a server: sudo systemctl stop pssbot",
            )
        })?;
        Ok(Self { folder, lock })
    }

    fn journal(&self) -> Result<Journal> {
        Ok(Journal::open(self.folder, &self.lock, Arc::new(SystemClock))?.journal)
    }
}
