//! Messages as plain data, so that views are pure and a job can store one.

use serde::{Deserialize, Serialize};
use serde_json::{Value as Json, json};
use serenity::all::CreateAttachment;

use super::text::{clip, width};

/// What the bot says. It never pings anyone.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Message {
    pub content: String,
    pub embeds: Vec<Embed>,
    pub controls: Vec<Control>,
    pub attachment: Option<Attachment>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Embed {
    pub title: String,
    pub text: String,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Attachment {
    pub name: String,
    pub text: String,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub enum Style {
    Primary = 1,
    Plain = 2,
    Danger = 4,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum Control {
    Button {
        id: String,
        label: String,
        style: Style,
    },
    /// With `several`, any number of its choices may be picked, or none.
    Menu {
        id: String,
        placeholder: String,
        choices: Vec<Choice>,
        several: bool,
    },
    /// Discord's own picker of members.
    Members {
        id: String,
        placeholder: String,
    },
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Choice {
    pub value: String,
    pub label: String,
    pub picked: bool,
}

/// A modal dialog.
#[derive(Debug, Clone)]
pub struct Form {
    pub title: String,
    pub inputs: Vec<Input>,
}

#[derive(Debug, Clone)]
pub struct Input {
    pub label: &'static str,
    pub value: String,
    pub most: usize,
    pub required: bool,
}

impl Message {
    pub const CONTENT_WIDTH: usize = 2000;
    pub const EMBED_WIDTH: usize = 4000;
    pub const ALL_EMBEDS_WIDTH: usize = 6000;
    pub const MOST_CHOICES: usize = 25;

    pub fn embed(title: impl Into<String>, text: impl Into<String>) -> Self {
        Self { embeds: vec![Embed { title: title.into(), text: text.into() }], ..Self::default() }
    }

    pub fn with(mut self, control: Control) -> Self {
        self.controls.push(control);
        self
    }

    pub fn button(self, id: &str, label: &str, style: Style) -> Self {
        self.with(Control::Button { id: id.into(), label: label.into(), style })
    }

    /// Whether Discord would take these embeds in one message.
    pub fn fits(embeds: &[Embed]) -> bool {
        embeds.len() <= 10
            && embeds.iter().all(|embed| width(&embed.text) <= Self::EMBED_WIDTH)
            && embeds.iter().map(|embed| width(&embed.title) + width(&embed.text)).sum::<usize>()
                <= Self::ALL_EMBEDS_WIDTH
    }

    /// Every part is given, even when empty, so that an edit clears what was there.
    pub(super) fn body(&self) -> Json {
        let mut embeds: Vec<Json> = self.embeds.iter().map(Embed::body).collect();
        let mut content = self.content.as_str();
        if width(content) > Self::CONTENT_WIDTH {
            embeds.insert(0, json!({ "description": clip(content, Self::EMBED_WIDTH) }));
            content = "";
        }
        let is_button = |control: &Control| matches!(control, Control::Button { .. });
        let rows = self
            .controls
            .chunk_by(|left, right| is_button(left) && is_button(right))
            .flat_map(|run| run.chunks(5));
        let rows: Vec<Json> = rows.map(|row| json!({ "type": 1, "components": Vec::from_iter(row.iter().map(Control::body)) })).collect();
        let mut body = json!({ "content": content, "embeds": embeds, "components": rows, "allowed_mentions": { "parse": [] } });
        if let Some(file) = &self.attachment {
            body["attachments"] = json!([{ "id": "0", "filename": file.name }]);
        }
        body
    }

    pub(super) fn files(&self) -> Vec<CreateAttachment> {
        self.attachment
            .iter()
            .map(|file| CreateAttachment::bytes(file.text.as_bytes(), &file.name))
            .collect()
    }
}

impl<Text: Into<String>> From<Text> for Message {
    fn from(content: Text) -> Self {
        Self { content: content.into(), ..Self::default() }
    }
}

impl Embed {
    fn body(&self) -> Json {
        let parts = [("title", clip(&self.title, 256)), ("description", self.text.clone())];
        parts.into_iter().filter(|(_, text)| !text.is_empty()).collect()
    }
}

impl Control {
    pub(super) fn is_menu(&self, with_id: &str) -> bool {
        matches!(self, Self::Menu { id, .. } | Self::Members { id, .. } if id == with_id)
    }

    pub(super) fn id_mut(&mut self) -> &mut String {
        let (Self::Button { id, .. } | Self::Menu { id, .. } | Self::Members { id, .. }) = self;
        id
    }

    fn body(&self) -> Json {
        match self {
            Self::Button { id, label, style } => {
                json!({ "type": 2, "custom_id": id, "label": clip(label, 80), "style": *style as u8 })
            }
            Self::Menu { id, placeholder, choices, several } => {
                let option = |choice: &Choice| json!({ "value": choice.value, "label": clip(&choice.label, 100), "default": choice.picked });
                json!({
                    "type": 3, "custom_id": id, "placeholder": placeholder,
                    "options": Vec::from_iter(choices.iter().map(option)),
                    "min_values": u8::from(!several), "max_values": if *several { choices.len() } else { 1 },
                })
            }
            Self::Members { id, placeholder } => {
                json!({ "type": 5, "custom_id": id, "placeholder": placeholder, "min_values": 0, "max_values": Message::MOST_CHOICES })
            }
        }
    }
}

impl Form {
    pub fn new(title: &str, inputs: impl Into<Vec<Input>>) -> Self {
        Self { title: title.into(), inputs: inputs.into() }
    }

    pub(super) fn body(&self, id: &str) -> Json {
        let row = |(index, input): (usize, &Input)| {
            let mut field = json!({
                "type": 4, "custom_id": index.to_string(), "label": input.label, "required": input.required,
                "style": if input.most > 300 { 2 } else { 1 }, "max_length": input.most,
            });
            if !input.value.is_empty() {
                field["value"] = json!(clip(&input.value, input.most));
            }
            json!({ "type": 1, "components": [field] })
        };
        json!({ "custom_id": id, "title": clip(&self.title, 45), "components": Vec::from_iter(self.inputs.iter().enumerate().map(row)) })
    }
}

impl Input {
    pub fn optional(label: &'static str, value: impl Into<String>, most: usize) -> Self {
        Self { label, value: value.into(), most, required: false }
    }

    pub fn required(label: &'static str, value: impl Into<String>, most: usize) -> Self {
        Self { required: true, ..Self::optional(label, value, most) }
    }
}
