//! A machine on which the admin runs `pssbot backup` and `pssbot restore`.
// The age crate calls its classic keys deprecated, and they are the kind that pssbot makes.
#![allow(deprecated)]

use std::collections::BTreeMap;
use std::io::Read;
use std::path::{Path, PathBuf};

use age::secrecy::ExposeSecret;
use age::x25519::Identity;
use pssbot::config::{Settings, parse_env};
use pssbot::sandbox::process;
use tempfile::TempDir;

use crate::support::prelude::*;

pub struct Server {
    folder: TempDir,
    pub environment: Settings,
}

/// A backup and its key, which the admin keeps off the server.
pub struct Safe {
    pub folder: TempDir,
    pub key: Identity,
}

pub struct Run {
    pub code: i32,
    pub said: String,
}

impl Server {
    /// As the systemd unit does, the environment names the state folder.
    pub fn new(chapter: &Chapter) -> Self {
        let environment = Settings::from([
            ("GRIST_OWNER_API_KEY".into(), chapter.stage.document.owner_key.clone()),
            ("PSSBOT_STATE_DIR".into(), chapter.stage.settings["PSSBOT_STATE_DIR"].clone()),
        ]);
        Self { folder: tempfile::tempdir().unwrap(), environment }
    }

    pub fn running(chapter: &Chapter) -> Self {
        let server = Self::new(chapter);
        let settings =
            chapter.stage.settings.iter().filter(|(name, _)| *name != "PSSBOT_STATE_DIR");
        let lines: String = settings.map(|(name, value)| format!("{name}='{value}'\n")).collect();
        server.write(".env", &format!("# Our own comment\n{lines}"));
        server.write("templates/letters/ours.md", "Our own words");
        server
    }

    pub fn folder(&self) -> &Path {
        self.folder.path()
    }

    pub fn write(&self, name: &str, text: &str) {
        let path = self.folder().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.folder().join(name)).unwrap()
    }

    pub fn settings(&self) -> Settings {
        parse_env(&self.read(".env")).unwrap()
    }

    pub fn is_empty(&self) -> bool {
        names_in(self.folder()).is_empty()
    }

    pub async fn run(&self, arguments: &str) -> Run {
        let mut command = process::command(BINARY, &self.environment, self.folder());
        command.args(arguments.split_whitespace()).stdin(std::process::Stdio::null());
        let output = command.output().await.unwrap();
        let said = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        Run { code: output.status.code().unwrap(), said }
    }

    pub async fn succeeds(&self, arguments: &str) -> String {
        let Run { code, said } = self.run(arguments).await;
        assert_eq!(code, 0, "{said}");
        said
    }

    pub async fn refuses(&self, arguments: &str) -> String {
        let Run { code, said } = self.run(arguments).await;
        assert_eq!(code, 78, "{said}");
        said
    }

    pub async fn back_up(&self) -> Safe {
        let safe = Safe::new();
        self.succeeds(&safe.backup_command()).await;
        safe
    }
}

impl Safe {
    pub fn new() -> Self {
        let safe = Self { folder: tempfile::tempdir().unwrap(), key: Identity::generate() };
        std::fs::write(safe.key_file(), safe.key.to_string().expose_secret()).unwrap();
        safe
    }

    pub fn key_file(&self) -> PathBuf {
        self.folder.path().join("key.txt")
    }

    pub fn backups(&self) -> PathBuf {
        self.folder.path().join("backups")
    }

    pub fn newest(&self) -> PathBuf {
        self.backups().join(names_in(&self.backups()).pop().unwrap())
    }

    pub fn backup_command(&self) -> String {
        format!("backup --to {} --recipient {}", self.backups().display(), self.key.to_public())
    }

    pub fn restore_command(&self, options: &str) -> String {
        let [file, key] = [self.newest(), self.key_file()];
        format!("restore {} --identity {} {options}", file.display(), key.display())
    }

    /// Opens the newest backup as `age --decrypt | tar -xz` does.
    pub fn files(&self) -> BTreeMap<String, Vec<u8>> {
        let plain = age::decrypt(&self.key, &std::fs::read(self.newest()).unwrap()).unwrap();
        let mut tar = tar::Archive::new(flate2::read::GzDecoder::new(&plain[..]));
        let entries = tar.entries().unwrap().map(Result::unwrap).map(|mut entry| {
            let mut content = Vec::new();
            entry.read_to_end(&mut content).unwrap();
            (entry.path().unwrap().display().to_string(), content)
        });
        entries.collect()
    }

    /// Replaces the newest backup with one of these files. Their names are not checked.
    pub fn repack(&self, files: &BTreeMap<String, Vec<u8>>) {
        let mut tar =
            tar::Builder::new(flate2::write::GzEncoder::new(Vec::new(), Default::default()));
        for (name, content) in files {
            let mut header = tar::Header::new_gnu();
            header.as_old_mut().name[..name.len()].copy_from_slice(name.as_bytes());
            header.set_size(content.len() as u64);
            header.set_cksum();
            tar.append(&header, &content[..]).unwrap();
        }
        let plain = tar.into_inner().unwrap().finish().unwrap();
        std::fs::write(self.newest(), age::encrypt(&self.key.to_public(), &plain).unwrap())
            .unwrap();
    }
}

pub fn names_in(folder: &Path) -> Vec<String> {
    let entries = std::fs::read_dir(folder).into_iter().flatten();
    let mut names =
        Vec::from_iter(entries.map(|it| it.unwrap().file_name().into_string().unwrap()));
    names.sort();
    names
}
