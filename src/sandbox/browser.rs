//! A browser for the demo's prompt, which shows the bot's pages as text and submits their forms.
//!
//! It reads only the plain markup of the bot's own templates.

use std::collections::BTreeMap;
use std::time::Duration;

use reqwest::multipart::{Form, Part};

use super::running::Port;
use crate::error::{Error, Result, refuse};

/// A long list takes several writes to store.
const LONGEST_WAIT: Duration = Duration::from_secs(300);

#[derive(Default)]
pub(super) struct Browser {
    /// The link without its host, since the bot's port changes with each start.
    path: String,
    /// What the page's forms would send.
    fields: BTreeMap<String, String>,
    /// The name of the field that each label stands for.
    labels: Vec<(String, String)>,
    /// The name and the value of each tick box.
    boxes: Vec<(String, String)>,
    buttons: Vec<Button>,
}

struct Button {
    label: String,
    /// It is empty for a button that sends its form to the same page.
    path: String,
    /// The name and the value that it adds to the form. A link has none.
    field: Option<(String, String)>,
}

impl Browser {
    /// Opens the first link to a page in a text. If the text has none, the last page is opened again.
    pub async fn open(&mut self, port: &Port, text: &str) -> Result<String> {
        match text.find("/p/").and_then(|start| text[start..].split(['>', '\n']).next()) {
            Some(path) => self.path = path.into(),
            None if self.path.is_empty() => {
                refuse!("The last reply has no link to a page. `/roster import` gives one.")
            }
            None => {}
        }
        self.show(port.http.get(port.url(&self.path))).await
    }

    /// `line` is the label of a button or a link, and then any `; field=value` or `; box to tick`.
    /// The field `file` takes a file's content.
    pub async fn click(
        &mut self,
        port: &Port,
        line: &str,
        file: Option<Vec<u8>>,
    ) -> Result<String> {
        let mut pieces = line.split(';').map(str::trim);
        let label = pieces.next().unwrap_or_default().to_lowercase();
        let fitting = self.buttons.iter().filter(|it| it.label.to_lowercase().contains(&label));
        let Some(button) = fitting.min_by_key(|it| it.label.to_lowercase() != label) else {
            refuse!("The open page has no such button. Type `open` to see the page.");
        };
        let mut fields = self.fields.clone();
        for piece in pieces {
            if let Some((name, value)) = piece.split_once('=') {
                let labelled = self.labels.iter().find(|(label, _)| label.starts_with(name));
                fields.insert(labelled.map_or(name, |(_, its)| its).into(), value.into());
            } else if let Some((name, value)) = self.boxes.iter().find(|(_, value)| value == piece)
                && fields.remove(name).is_none()
            {
                fields.insert(name.clone(), value.clone());
            }
        }
        if !button.path.is_empty() {
            self.path = button.path.clone();
        }
        let Some(pressed) = button.field.clone() else { return self.open(port, "").await };
        let fields = fields.into_iter().chain([pressed]).filter(|(name, _)| !name.is_empty());
        let request = port.http.post(port.url(&self.path));
        let Some(file) = file else {
            return self.show(request.form(&Vec::from_iter(fields))).await;
        };
        let form = fields.fold(Form::new(), |form, (name, value)| form.text(name, value));
        self.show(request.multipart(form.part("file", Part::bytes(file).file_name("list")))).await
    }

    async fn show(&mut self, request: reqwest::RequestBuilder) -> Result<String> {
        let page = async { request.timeout(LONGEST_WAIT).send().await?.text().await }
            .await
            .map_err(|error| Error::fault(error.without_url()))?;
        Ok(match page.split_once("<main>") {
            Some((_, main)) => self.read(main),
            None => page,
        })
    }

    /// Takes in a page's fields and buttons, and returns its text.
    fn read(&mut self, html: &str) -> String {
        *self = Self { path: std::mem::take(&mut self.path), ..Self::default() };
        let mut shown = String::new();
        let mut menu = String::new();
        for (tag, text) in html.split('<').filter_map(|piece| piece.split_once('>')) {
            let ends_a_line = text.starts_with('\n');
            let text = unescaped(text.trim_matches('\n'));
            let attribute = |name: &str| {
                let rest = tag.split(&format!(" {name}=\"")).nth(1);
                unescaped(rest.and_then(|it| it.split('"').next()).unwrap_or_default())
            };
            let (name, value) = (attribute("name"), attribute("value"));
            match (tag.split(' ').next().unwrap_or_default(), attribute("type").as_str()) {
                ("input", "file") => {}
                ("input", "hidden") => drop(self.fields.insert(name, value)),
                ("input", "text" | "email") | ("textarea", _) => {
                    shown += &format!(": {value}{text}");
                    self.fields.insert(name, value + &text);
                }
                ("input", _) => {
                    let is_ticked = tag.ends_with(" checked");
                    shown += if is_ticked { "(•) " } else { "( ) " };
                    // A member's boxes go by their labels, and have names that nobody could guess.
                    shown.extend((!name.contains('.')).then(|| format!("{name}={value}: ")));
                    self.boxes.push((name.clone(), value.clone()));
                    self.fields.extend(is_ticked.then_some((name, value)));
                }
                ("select", _) => menu = name,
                ("option", _) if tag.ends_with(" selected") => {
                    shown += &format!(" → {text} ({menu}={value})");
                    self.fields.insert(menu.clone(), value);
                }
                ("option", _) => {}
                ("button", _) => {
                    shown += &format!("[{text}] ");
                    let path = attribute("formaction");
                    self.buttons.push(Button { label: text, path, field: Some((name, value)) });
                }
                ("a", _) if attribute("href").starts_with('/') => {
                    shown += &format!("[{text}] ");
                    self.buttons.push(Button { label: text, path: attribute("href"), field: None });
                }
                ("label", _) if tag.contains(" for=") => {
                    shown += &format!("\n{text}");
                    self.labels.push((text, attribute("for")));
                }
                ("h1" | "h2" | "h3" | "p" | "li" | "legend" | "summary" | "label" | "div", _) => {
                    shown += &format!("\n{text}")
                }
                ("br", _) => shown += &format!("{}{text}", if ends_a_line { "\n" } else { " – " }),
                _ => shown += &text,
            }
        }
        Vec::from_iter(shown.lines().map(str::trim).filter(|line| !line.is_empty())).join("\n")
    }
}

fn unescaped(text: &str) -> String {
    let entities = [
        ("&lt;", "<"),
        ("&gt;", ">"),
        ("&quot;", "\""),
        ("&#x27;", "'"),
        ("&#x2f;", "/"),
        ("&amp;", "&"),
    ];
    entities
        .iter()
        .fold(text.into(), |text: String, (entity, character)| text.replace(entity, character))
}
