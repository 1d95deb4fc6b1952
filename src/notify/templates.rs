//! The templates: built into the binary, overridden file by file, and checked at start.

use std::collections::{BTreeMap, HashSet};
use std::path::Path;
use std::sync::Arc;

use minijinja::{Environment, UndefinedBehavior};
use serde::Deserialize;

use super::letters::{self, IntakeLetter, LetterTemplate};
use crate::discord::Embed;
use crate::error::{Error, Result};
use crate::text_file;

macro_rules! built_in {
    ($($name:literal),*) => {
        &[$(($name, include_str!(concat!("../../templates/", $name)))),*]
    };
}

const BUILT_IN_EVENTS: &[(&str, &str)] = built_in![
    "events/default.md",
    "events/p1.md",
    "events/p2.md",
    "events/d1.md",
    "events/d2.md",
    "events/r1.md",
    "events/r2.md",
    "events/ttt.md",
    "events/katon.md",
    "events/comp.md"
];
const FALLBACK: &str = "events/default.md";
const EVENT_PLACEHOLDERS: &[&str] = &[
    "chapter", "type", "region", "code", "when", "where", "prereqs", "seats", "roles", "rsvps",
    "notes",
];

/// The TOML between `+++` lines at the top of a template.
#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Header {
    subject: String,
    prereqs: Vec<String>,
    counts_for_tog: bool,
}

#[derive(Debug)]
struct Template {
    header: Header,
    body: String,
    /// The placeholders that the template uses.
    used: HashSet<String>,
}

/// The template for a type of event, with that type's defaults.
pub struct EventTemplate<'a> {
    pub file: &'a str,
    pub prereqs: &'a [String],
    pub counts_for_tog: bool,
    body: &'a str,
}

/// Placeholders and their text. A value is never read as a template itself.
pub(super) type Values<'a> = &'a [(&'a str, String)];

#[derive(Debug, Clone)]
pub struct Templates(Arc<BTreeMap<String, Template>>);

impl Templates {
    /// Loads the built-in templates and the chapter's own. The error lists every problem, each with
    /// its file and line.
    pub fn load(directory: Option<&Path>) -> Result<Self, Vec<String>> {
        let letters = letters::ALL.iter().map(|letter| (letter.file, letter.built_in));
        let mut sources: BTreeMap<String, (String, Result<String, String>)> = letters
            .chain(BUILT_IN_EVENTS.iter().copied())
            .map(|(name, text)| (name.into(), (name.into(), text_file::decode(text.as_bytes()))))
            .collect();
        if let Some(directory) = directory {
            if !directory.is_dir() {
                return Err(vec![format!(
                    "PSSBOT_TEMPLATES_DIR ({}) is not a folder.",
                    directory.display()
                )]);
            }
            for folder in ["events", "intake", "roster"] {
                for file in
                    std::fs::read_dir(directory.join(folder)).into_iter().flatten().flatten()
                {
                    let name = file.file_name().to_string_lossy().to_lowercase();
                    if name.ends_with(".md") && !name.starts_with('.') {
                        sources.insert(
                            format!("{folder}/{name}"),
                            (file.path().display().to_string(), text_file::read(&file.path())),
                        );
                    }
                }
            }
        }
        let mut templates = BTreeMap::new();
        let mut problems = Vec::new();
        for (name, (path, text)) in sources {
            match text.and_then(|text| {
                parse(&name, &text)
                    .map_err(|(line, problem)| format!("{path}, line {line}: {problem}"))
            }) {
                Ok(template) => drop(templates.insert(name, template)),
                Err(problem) => problems.push(problem),
            }
        }
        if problems.is_empty() { Ok(Self(Arc::new(templates))) } else { Err(problems) }
    }

    /// Returns the template of the first of `kinds` that has its own, or else the default template.
    pub fn for_event(&self, kinds: &[String]) -> EventTemplate<'_> {
        let own = kinds
            .iter()
            .find_map(|kind| self.0.get_key_value(&format!("events/{}.md", kind.to_lowercase())));
        let (file, template) =
            own.map_or((FALLBACK, &self.0[FALLBACK]), |(file, template)| (file, template));
        EventTemplate {
            file,
            prereqs: &template.header.prereqs,
            counts_for_tog: template.header.counts_for_tog,
            body: &template.body,
        }
    }

    /// Returns a letter's subject and text. A placeholder that is given no value is empty.
    pub(crate) fn write_letter(
        &self,
        letter: LetterTemplate,
        values: Values,
    ) -> Result<(String, String)> {
        let empty = letter.placeholders.iter().map(|name| (*name, String::new()));
        let values = Vec::from_iter(empty.chain(values.iter().cloned()));
        let template = &self.0[letter.file];
        let render = |source| render(source, &values).map_err(Error::fault);
        Ok((render(&template.header.subject)?, render(&template.body)?))
    }

    pub(crate) fn uses(&self, letter: IntakeLetter, placeholder: &str) -> bool {
        self.0[letter.template().file].used.contains(placeholder)
    }
}

impl EventTemplate<'_> {
    /// Returns one embed for each `## heading` that has any text under it.
    pub fn render(&self, values: Values) -> Result<Vec<Embed>> {
        let mut rendered = Vec::new();
        for (title, text) in blocks(self.body) {
            let render = |source| render(source, values).map_err(Error::fault);
            rendered.push(Embed { title: render(title)?, text: render(text)? });
        }
        rendered.retain(|block| !block.text.is_empty());
        Ok(rendered)
    }
}

/// Splits a template into headings and their text. This is done before rendering, so that a `##` in
/// someone's notes cannot start a block.
fn blocks(body: &str) -> impl Iterator<Item = (&str, &str)> {
    body.split("\n## ").enumerate().map(|(index, block)| match index {
        0 => ("", block),
        _ => block.split_once('\n').unwrap_or((block, "")),
    })
}

fn render(source: &str, values: Values) -> Result<String, minijinja::Error> {
    let mut environment = Environment::new();
    environment.set_undefined_behavior(UndefinedBehavior::Strict);
    Ok(environment.render_str(source, BTreeMap::from_iter(values.iter().cloned()))?.trim().into())
}

fn parse(name: &str, text: &str) -> Result<Template, (usize, String)> {
    let line_at = |offset: usize| {
        text.as_bytes()[..offset.min(text.len())].iter().filter(|byte| **byte == b'\n').count() + 1
    };
    let (header, body) = match text.trim_start().strip_prefix("+++") {
        Some(rest) => {
            rest.split_once("\n+++").ok_or((1, "the opening +++ has no closing +++".into()))?
        }
        None => ("", text),
    };
    let mut header: Header = toml::from_str(header).map_err(|error| {
        (line_at(error.span().map_or(0, |span| span.start + 3)), error.message().to_owned())
    })?;
    let letter = letters::ALL.iter().find(|letter| letter.file == name);
    let known = letter.map_or(EVENT_PLACEHOLDERS, |letter| letter.placeholders);
    let with_line_number = |error: minijinja::Error| {
        (
            error.line().unwrap_or(1),
            error.detail().unwrap_or("it is not a valid template").to_owned(),
        )
    };
    let environment = Environment::new();
    let used =
        environment.template_from_str(text).map_err(with_line_number)?.undeclared_variables(false);
    if let Some(unknown) = used.iter().filter(|name| !known.contains(&name.as_str())).min() {
        let is_use = |(at, _): &(usize, &str)| text[..*at].trim_end().ends_with("{{");
        let offset = text
            .match_indices(unknown.as_str())
            .find(is_use)
            .map(|(at, _)| at)
            .or(text.find(unknown.as_str()));
        return Err((
            line_at(offset.unwrap_or(0)),
            format!("unknown placeholder {{{{{unknown}}}}}; use one of: {}", known.join(", ")),
        ));
    }
    let body = format!("\n{body}");
    let samples = Vec::from_iter(known.iter().map(|name| (*name, "sample".to_owned())));
    if render(&body, &samples).map_err(with_line_number)?.is_empty() {
        return Err((1, "the template is empty".into()));
    }
    if letter.is_none() && blocks(&body).any(|(_, text)| render(text, &samples).is_err()) {
        return Err((1, "an {% if %} must end before the next ## heading".into()));
    }
    if header.subject.is_empty() {
        header.subject = "A message from {{chapter}}".into();
    }
    Ok(Template { header, body, used })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn load_with(name: &str, bytes: &[u8]) -> Result<Templates, Vec<String>> {
        let directory = tempfile::tempdir().unwrap();
        std::fs::create_dir(directory.path().join("events")).unwrap();
        std::fs::write(directory.path().join("events").join(name), bytes).unwrap();
        Templates::load(Some(directory.path()))
    }

    #[test]
    fn a_template_saved_on_windows_overrides_the_built_in_one() {
        let saved = "\u{feff}+++\r\nprereqs = [\"R1\"]\r\n+++\r\n## Café\r\n{{ notes }}\r\n";
        let templates = load_with("P1.md", saved.as_bytes()).unwrap();
        let template = templates.for_event(&["P1".into()]);
        assert_eq!(template.prereqs, ["R1"]);
        let blocks = template.render(&[("notes", "{{chapter}}\n## no".into())]).unwrap();
        assert_eq!(blocks, [Embed { title: "Café".into(), text: "{{chapter}}\n## no".into() }]);
        assert_eq!(templates.for_event(&["Picnic".into()]).file, FALLBACK);
    }

    #[test]
    fn an_unknown_placeholder_is_named_with_its_file_and_line() {
        let problems = load_with("p1.md", b"## The venue\n{{when}}\n{{venue}}").unwrap_err();
        assert!(
            problems[0].contains("p1.md, line 3: unknown placeholder {{venue}}"),
            "{problems:?}"
        );
    }
}
