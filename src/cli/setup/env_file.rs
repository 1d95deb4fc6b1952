//! Changing `.env` one setting at a time, and leaving every other line as it is.

use std::fs::{self, OpenOptions, Permissions};
use std::io::Write;
use std::os::unix::fs::{OpenOptionsExt, PermissionsExt};
use std::path::{Path, PathBuf};

use crate::config::{Settings, from_environment, parse_env};
use crate::error::{Error, Result};
use crate::text_file;

const EXAMPLE: &str = include_str!("../../../.env.example");
const OWNER_ONLY: u32 = 0o600;

pub struct EnvFile {
    path: PathBuf,
    text: String,
    /// The file's, and the environment's over them.
    pub settings: Settings,
}

impl EnvFile {
    /// It is saved at once, so that a folder which cannot be written shows before any question.
    pub fn open() -> Result<Self> {
        let path = Path::new(".env");
        let text = if path.exists() {
            text_file::read(path).map_err(Error::Mistake)?
        } else {
            EXAMPLE.into()
        };
        // Following a link keeps it one.
        let path = path.canonicalize().unwrap_or_else(|_| path.into());
        let file = Self { path, text, settings: from_environment()? };
        file.save().map(|()| file)
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        self.settings.get(name).map(|value| value.trim()).filter(|value| !value.is_empty())
    }

    pub fn has(&self, name: &str) -> bool {
        self.get(name).is_some()
    }

    /// `None` if it is not set.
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

    /// Returns its value.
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

    /// Whole or not at all, and never readable by others.
    fn save(&self) -> Result<()> {
        let unfinished = self.path.with_file_name(".env.unfinished");
        let write = || {
            let mut file = OpenOptions::new()
                .write(true)
                .create(true)
                .truncate(true)
                .mode(OWNER_ONLY)
                .open(&unfinished)?;
            file.set_permissions(Permissions::from_mode(OWNER_ONLY))?;
            file.write_all(self.text.as_bytes())?;
            file.sync_all()?;
            fs::rename(&unfinished, &self.path)
        };
        write().map_err(|error| {
            Error::mistake(format!("{} cannot be written: {error}.", self.path.display()))
        })
    }
}

/// It replaces the line that counts, else goes where the example shows its default, else at the end.
fn with_setting(text: &str, name: &str, value: &str) -> String {
    let mut lines: Vec<String> = text.lines().map(String::from).collect();
    let line = format!("{name}={}", quoted(value));
    let sets_it = |line: &String| parse_env(line).is_ok_and(|settings| settings.contains_key(name));
    let shows_default = |line: &String| line.starts_with(&format!("# {name}="));
    match (lines.iter().rposition(sets_it), lines.iter().position(shows_default)) {
        (Some(index), _) => lines[index] = line,
        (None, Some(index)) => lines.insert(index + 1, line),
        (None, None) => lines.push(line),
    }
    lines.join("\n") + "\n"
}

fn quoted(value: &str) -> String {
    if value.chars().all(|c| c.is_ascii_alphanumeric() || "-_./:@".contains(c)) {
        value.into()
    } else if value.contains('\'') {
        format!("\"{}\"", value.replace('\\', "\\\\").replace('"', "\\\""))
    } else {
        format!("'{value}'")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    proptest::proptest! {
        #[test]
        fn any_value_reads_back_as_it_was_typed(value in r#"[a-cé '"\\$#={}]{0,12}"#) {
            let settings = parse_env(&with_setting("A=1", "B", &value)).unwrap();
            assert_eq!([&settings["A"], &settings["B"]], ["1", &value]);
        }
    }

    #[test]
    fn only_the_line_that_counts_changes() {
        let text = "# mine\nA=\nexport A=\n# B=default\nC='x y' # kept";
        let text = with_setting(&with_setting(text, "A", "1"), "B", "2");
        assert_eq!(text, "# mine\nA=\nA=1\n# B=default\nB=2\nC='x y' # kept\n");
    }
}
