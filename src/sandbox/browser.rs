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
    /// The step that each button sends, by its label.
    buttons: Vec<(String, String)>,
}

impl Browser {
    /// Opens the link in a reply. If the reply has none, the last page is opened again.
    pub async fn open(&mut self, port: &Port, reply: &str) -> Result<String> {
        match reply.find("/p/").and_then(|start| reply[start..].split_once('>')) {
            Some((path, _)) => self.path = path.into(),
            None if self.path.is_empty() => {
                refuse!("The last reply has no link to a page. `/roster import` gives one.")
            }
            None => {}
        }
        self.show(port.http.get(port.url(&self.path))).await
    }

    /// `line` is a button's label, and then any `; name=value`. The field `file` takes a file's content.
    pub async fn click(
        &mut self,
        port: &Port,
        line: &str,
        file: Option<Vec<u8>>,
    ) -> Result<String> {
        let mut pieces = line.split(';').map(str::trim);
        let label = pieces.next().unwrap_or_default().to_lowercase();
        let Some((_, step)) =
            self.buttons.iter().find(|(its, _)| its.to_lowercase().contains(&label))
        else {
            refuse!("The open page has no such button. Type `open` to see the page.");
        };
        let mut fields = self.fields.clone();
        fields.extend(
            pieces
                .filter_map(|piece| piece.split_once('='))
                .map(|(name, value)| (name.into(), value.into())),
        );
        let form = fields
            .into_iter()
            .fold(Form::new().text("step", step.clone()), |form, (name, value)| {
                form.text(name, value)
            });
        let form = file
            .into_iter()
            .fold(form, |form, file| form.part("file", Part::bytes(file).file_name("list")));
        self.show(port.http.post(port.url(&self.path)).multipart(form)).await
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
        (self.fields, self.buttons) = Default::default();
        let mut shown = String::new();
        let mut menu = String::new();
        for (tag, text) in html.split('<').filter_map(|piece| piece.split_once('>')) {
            let text = unescaped(text.trim_matches('\n'));
            let attribute = |name: &str| {
                unescaped(
                    tag.split(&format!(" {name}=\""))
                        .nth(1)
                        .and_then(|it| it.split('"').next())
                        .unwrap_or_default(),
                )
            };
            let (name, value) = (attribute("name"), attribute("value"));
            match tag.split(' ').next().unwrap_or_default() {
                "input" if attribute("type") == "file" => {}
                "input" if attribute("type") == "hidden" => drop(self.fields.insert(name, value)),
                "input" => {
                    let is_ticked = tag.ends_with(" checked");
                    shown += &format!("({}) {name}={value}: ", if is_ticked { "•" } else { " " });
                    self.fields.extend(is_ticked.then_some((name, value)));
                }
                "select" => menu = name,
                "option" if tag.ends_with(" selected") => {
                    shown += &format!(" → {text} ({menu}={value})");
                    self.fields.insert(menu.clone(), value);
                }
                "option" => {}
                "button" => {
                    shown += &format!("[{text}] ");
                    self.buttons.push((text, value));
                }
                "h1" | "h2" | "p" | "li" | "legend" | "summary" | "label" | "div" => {
                    shown += &format!("\n{text}")
                }
                "br" => shown += " – ",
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
