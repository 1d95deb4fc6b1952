//! Where settings come from, and reading them while collecting every problem.

use std::collections::BTreeMap;
use std::num::NonZeroU64;
use std::path::Path;

use secrecy::SecretString;

use crate::text_file;

/// Settings by name, not yet parsed.
pub type Settings = BTreeMap<String, String>;

/// The file of settings, in the folder where the command runs.
pub(crate) const ENV_FILE: &str = ".env";

/// Returns the text of `./.env`, or `None` if there is no such file.
pub(crate) fn read_env_file() -> Result<Option<String>, Problems> {
    let path = Path::new(ENV_FILE);
    let text = path.exists().then(|| text_file::read(path));
    text.transpose().map_err(|problem| Problems(vec![problem]))
}

/// Returns the settings in `./.env` and in the environment. The environment wins.
pub fn from_environment() -> Result<Settings, Problems> {
    let mut settings = parse_env(&read_env_file()?.unwrap_or_default())?;
    settings.extend(environment_variables());
    Ok(settings)
}

/// Like [`from_environment`], but does not fail on a bad `./.env`, which the command may not need.
/// Returns the settings that could be read, and the problems with the rest.
#[cfg(feature = "mcp")]
pub(crate) fn readable_environment() -> (Settings, Vec<String>) {
    let (mut settings, problems) = match read_env_file() {
        Ok(text) => parse_lines(&text.unwrap_or_default()),
        Err(Problems(problems)) => (Settings::new(), problems),
    };
    settings.extend(environment_variables());
    (settings, problems)
}

pub(crate) fn environment_variables() -> impl Iterator<Item = (String, String)> {
    std::env::vars_os()
        .filter_map(|(name, value)| Some((name.into_string().ok()?, value.into_string().ok()?)))
}

/// Parses the text of a `.env`. A bad line is named by its number, since it may hold a secret.
pub fn parse_env(text: &str) -> Result<Settings, Problems> {
    let (settings, problems) = parse_lines(text);
    if problems.is_empty() { Ok(settings) } else { Err(Problems(problems)) }
}

fn parse_lines(text: &str) -> (Settings, Vec<String>) {
    let mut settings = Settings::new();
    let mut problems = Vec::new();
    for (number, line) in (1..).zip(text.lines()) {
        match parse_line(line.trim()) {
            Some(Ok((name, value))) => {
                settings.insert(name, value);
            }
            Some(Err(_)) => {
                // The line was meant to replace any earlier value, which may be a revoked token.
                let name = line.split('=').next().and_then(|it| it.split_whitespace().next_back());
                settings.remove(name.unwrap_or_default());
                problems.push(format!(
                    ".env line {number} is not NAME=value. Put a value with spaces or punctuation in 'single quotes'."
                ));
            }
            None => {}
        }
    }
    (settings, problems)
}

/// Parses one line. Single quotes and `$` are handled here, because dotenvy would expand `$word`
/// and unescape `\`, which would change a password.
fn parse_line(line: &str) -> Option<dotenvy::Result<(String, String)>> {
    let parse = |line: String| dotenvy::from_read_iter(line.as_bytes()).next();
    let quoted = line.split_once('=').and_then(|(name, value)| {
        Some((name, value.trim_start().strip_prefix('\'')?.split_once('\'')?))
    });
    match quoted {
        Some((name, (value, rest))) if rest.is_empty() || rest.trim_start().starts_with('#') => {
            Some(parse(format!("{name}="))?.map(|(name, _)| (name, value.into())))
        }
        _ => parse(line.replace('$', "\\$")),
    }
}

/// Everything that is wrong with the settings, so that the admin sees all of it at once.
#[derive(Debug, thiserror::Error)]
#[error("{}", .0.join("\n"))]
pub struct Problems(pub Vec<String>);

impl From<Problems> for crate::error::Error {
    fn from(problems: Problems) -> Self {
        Self::Mistake(problems.to_string())
    }
}

/// Reads settings one by one, and collects their problems.
pub struct Reader<'a> {
    settings: &'a Settings,
    problems: Vec<String>,
    /// The name of every setting that has been read so far.
    pub(super) names: Vec<&'static str>,
}

impl<'a> Reader<'a> {
    pub fn new(settings: &'a Settings) -> Self {
        Self { settings, problems: Vec::new(), names: Vec::new() }
    }

    /// Returns the trimmed value. A blank setting counts as absent.
    pub fn text(&mut self, name: &'static str) -> Option<String> {
        self.names.push(name);
        self.settings
            .get(name)
            .map(|value| value.trim().to_owned())
            .filter(|value| !value.is_empty())
    }

    /// Notes a problem if the setting is absent.
    pub fn require(&mut self, name: &'static str) -> &mut Self {
        if self.text(name).is_none() {
            self.complain(format!("{name} is not set. See .env.example."));
        }
        self
    }

    pub fn parsed<T>(
        &mut self,
        name: &'static str,
        expected: &str,
        parse: impl FnOnce(&str) -> Option<T>,
    ) -> Option<T> {
        let parsed = parse(&self.text(name)?);
        if parsed.is_none() {
            self.complain(format!("{name} must be {expected}."));
        }
        parsed
    }

    /// Reads a secret that is sent in an HTTP header, and so must be plain ASCII.
    pub fn token(&mut self, name: &'static str) -> Option<SecretString> {
        self.parsed(name, "one word of plain ASCII; copy it again", |token| {
            token.bytes().all(|byte| byte.is_ascii_graphic()).then(|| token.into())
        })
    }

    pub fn id<Id: From<NonZeroU64>>(&mut self, name: &'static str) -> Option<Id> {
        let expected = "a Discord id: only digits, as “Copy ID” gives them";
        self.parsed(name, expected, |digits| digits.parse::<NonZeroU64>().ok().map(Id::from))
    }

    pub fn flag(&mut self, name: &'static str) -> Option<bool> {
        self.parsed(name, "true or false", |word| match word.to_lowercase().as_str() {
            "true" | "yes" | "on" | "1" => Some(true),
            "false" | "no" | "off" | "0" => Some(false),
            _ => None,
        })
    }

    /// Reads a URL, and removes any trailing `/`.
    pub fn url(&mut self, name: &'static str) -> Option<String> {
        self.parsed(name, "a URL that starts with https:// or http://", |text| {
            let url = url::Url::parse(text)
                .ok()
                .filter(|url| matches!(url.scheme(), "http" | "https"))?;
            Some(url.as_str().trim_end_matches('/').to_owned())
        })
    }

    pub fn complain(&mut self, problem: String) {
        self.problems.push(problem);
    }

    pub fn finish<T>(self, parsed: T) -> Result<T, Problems> {
        if self.problems.is_empty() { Ok(parsed) } else { Err(Problems(self.problems)) }
    }
}
