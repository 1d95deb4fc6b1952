//! The bot as a process of its own, for what only a process can show: signals, crashes, memory.

use std::ffi::OsStr;
use std::path::Path;
use std::process::ExitStatus;

use tempfile::TempDir;
use tokio::process::{Child, Command};

use super::running::{Port, wait_for};
use super::stage::Stage;
use crate::config::Settings;
use crate::error::{Error, Result};

/// Runs in `folder` with these settings and no others, so that it can reach no real service.
pub fn command(program: impl AsRef<OsStr>, settings: &Settings, folder: &Path) -> Command {
    let mut command = Command::new(program);
    command.env_clear().envs(settings).current_dir(folder).kill_on_drop(true);
    command
}

/// Dropping it kills it.
pub struct BotProcess {
    pub port: Port,
    child: Child,
    folder: TempDir,
}

impl BotProcess {
    /// Returns once it is connected and has caught up.
    pub async fn start(program: impl AsRef<OsStr>, stage: &Stage) -> Result<Self> {
        let bot = Self::spawn(program, &stage.settings).await?;
        wait_for("the bot to connect", async || bot.port.is_healthy().await.then_some(())).await?;
        bot.port.settle().await.map(|()| bot)
    }

    /// Returns once it listens.
    pub async fn spawn(program: impl AsRef<OsStr>, settings: &Settings) -> Result<Self> {
        Self::spawn_with(program, &[], settings).await
    }

    pub(super) async fn spawn_with(
        program: impl AsRef<OsStr>,
        arguments: &[&str],
        settings: &Settings,
    ) -> Result<Self> {
        let folder = tempfile::tempdir().map_err(Error::fault)?;
        let log = std::fs::File::create(folder.path().join("log")).map_err(Error::fault)?;
        let errors = log.try_clone().map_err(Error::fault)?;
        let child = command(program, settings, folder.path())
            .args(arguments)
            .stdout(log)
            .stderr(errors)
            .spawn()
            .map_err(Error::fault)?;
        let address = async || {
            read_log(&folder).split_once("listening address=")?.1.split_once('\n')?.0.parse().ok()
        };
        let address = wait_for("the bot to listen", address)
            .await
            .map_err(|error| Error::fault(format!("{error}:\n{}", read_log(&folder))))?;
        Ok(Self { port: Port::at(address)?, child, folder })
    }

    pub fn id(&self) -> u32 {
        self.child.id().unwrap_or_default()
    }

    /// All that it has logged so far.
    pub fn log(&self) -> String {
        read_log(&self.folder)
    }

    /// Sends SIGTERM, and returns how it ended with all that it logged.
    pub async fn terminate(mut self) -> Result<(ExitStatus, String)> {
        Command::new("sh")
            .args(["-c", &format!("kill -TERM {}", self.id())])
            .status()
            .await
            .map_err(Error::fault)?;
        Ok((self.child.wait().await.map_err(Error::fault)?, read_log(&self.folder)))
    }

    /// Sends SIGKILL, and returns all that it logged.
    pub async fn kill(mut self) -> Result<String> {
        self.child.kill().await.map(|()| read_log(&self.folder)).map_err(Error::fault)
    }
}

fn read_log(folder: &TempDir) -> String {
    std::fs::read_to_string(folder.path().join("log")).unwrap_or_default()
}
