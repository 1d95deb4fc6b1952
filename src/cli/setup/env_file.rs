//! The `.env` that setup fills in. It is saved after each answer.

use std::path::Path;

use crate::config::{ENV_FILE, Settings, from_environment, read_env_file, with_setting};
use crate::error::Result;
use crate::whole_file;

const EXAMPLE: &str = include_str!("../../../.env.example");

pub struct EnvFile {
    text: String,
    /// The settings from the file and from the environment. The environment wins.
    pub settings: Settings,
}

impl EnvFile {
    /// Reads the file and saves it at once, so that an unwritable folder is found before any
    /// question.
    pub fn open() -> Result<Self> {
        let text = read_env_file()?.unwrap_or_else(|| EXAMPLE.into());
        let file = Self { text, settings: from_environment()? };
        file.save().map(|()| file)
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        self.settings.get(name).map(|value| value.trim()).filter(|value| !value.is_empty())
    }

    pub fn has(&self, name: &str) -> bool {
        self.get(name).is_some()
    }

    /// Whether a bot may already be running with these settings. If so, setup does not ask for the
    /// chapter's name or time zone, because the bot has been using the defaults.
    pub fn is_in_use(&self) -> bool {
        self.has("GRIST_API_KEY")
    }

    /// Returns a setting as a Discord id, or `None` if it is absent or is not an id.
    pub fn id<Id: From<std::num::NonZeroU64>>(&self, name: &str) -> Option<Id> {
        self.get(name)?.parse::<std::num::NonZeroU64>().ok().map(Id::from)
    }

    pub fn set(&mut self, name: &str, value: impl ToString) -> Result<()> {
        let value = value.to_string();
        if std::env::var_os(name).is_some_and(|outer| outer != *value) {
            println!(
                "{name} is also set in the environment, which wins over .env. Remove it there."
            );
        }
        self.text = with_setting(&self.text, name, &value);
        self.settings.insert(name.into(), value);
        self.save()
    }

    /// Returns the setting's value. If there is none, this asks for one and saves it.
    pub fn ask_unless_set(
        &mut self,
        name: &str,
        ask: impl FnOnce() -> Result<String>,
    ) -> Result<String> {
        if let Some(value) = self.get(name) {
            return Ok(value.into());
        }
        let value = ask()?;
        self.set(name, &value).map(|()| value)
    }

    pub fn make_secret_unless_set(&mut self, name: &str) -> Result<()> {
        let random = || uuid::Uuid::new_v4().simple();
        self.ask_unless_set(name, || Ok(format!("{}{}", random(), random()))).map(drop)
    }

    fn save(&self) -> Result<()> {
        whole_file::write(Path::new(ENV_FILE), self.text.as_bytes())
    }
}
