//! The binary on a real pseudo-terminal.

use std::io::{Read, Write};
use std::path::Path;
use std::sync::{Arc, Mutex};

use portable_pty::{Child, CommandBuilder, MasterPty, PtySize, native_pty_system};
use pssbot::sandbox::running::wait_for;

use super::BINARY;

pub const ENTER: &str = "\r";
pub const CTRL_C: &str = "\x03";

pub struct Terminal {
    child: Box<dyn Child + Send + Sync>,
    keyboard: Box<dyn Write + Send>,
    /// Every byte that was shown, control codes included.
    screen: Arc<Mutex<Vec<u8>>>,
    reader: std::thread::JoinHandle<()>,
    read_up_to: usize,
    pub answers_given: usize,
    _master: Box<dyn MasterPty + Send>,
}

impl Terminal {
    /// With this environment and no other, so that it can reach no real service.
    pub fn run(arguments: &str, environment: &[(&str, String)], folder: &Path) -> Self {
        let pair = native_pty_system()
            .openpty(PtySize { rows: 50, cols: 200, ..PtySize::default() })
            .unwrap();
        let mut command = CommandBuilder::new(BINARY);
        command.args(arguments.split(' '));
        command.cwd(folder);
        command.env_clear();
        environment.iter().for_each(|(name, value)| command.env(name, value));
        let child = pair.slave.spawn_command(command).unwrap();
        let screen = Arc::<Mutex<Vec<u8>>>::default();
        let shown = screen.clone();
        let mut output = pair.master.try_clone_reader().unwrap();
        let reader = std::thread::spawn(move || {
            let mut bytes = [0; 4096];
            while let Ok(length @ 1..) = output.read(&mut bytes) {
                shown.lock().unwrap().extend(&bytes[..length]);
            }
        });
        Self {
            child,
            keyboard: pair.master.take_writer().unwrap(),
            screen,
            reader,
            read_up_to: 0,
            answers_given: 0,
            _master: pair.master,
        }
    }

    pub fn screen(&self) -> String {
        String::from_utf8_lossy(&self.screen.lock().unwrap()).into_owned()
    }

    /// Waits until `text` is shown, after whatever was waited for before.
    pub async fn sees(&mut self, text: &str) {
        let found = wait_for(text, async || self.screen()[self.read_up_to..].find(text)).await;
        let unread = || self.screen()[self.read_up_to..].replace('\x1b', "^");
        self.read_up_to +=
            found.unwrap_or_else(|error| panic!("{error} in:\n{}", unread())) + text.len();
    }

    pub async fn presses(&mut self, question: &str, keys: &str) {
        self.sees(question).await;
        self.keyboard.write_all(keys.as_bytes()).unwrap();
    }

    /// An empty answer takes what is proposed.
    pub async fn answers(&mut self, question: &str, answer: &str) {
        self.answers_given += 1;
        self.presses(question, &format!("{answer}{ENTER}")).await;
    }

    pub async fn exit_code(&mut self) -> u32 {
        let ended = wait_for("the end", async || self.child.try_wait().unwrap()).await;
        // The last lines may still be on their way to the screen.
        wait_for("the last line", async || self.reader.is_finished().then_some(())).await.unwrap();
        ended.unwrap_or_else(|error| panic!("{error} in:\n{}", self.screen())).exit_code()
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        self.child.kill().ok();
    }
}
