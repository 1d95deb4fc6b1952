//! Messages as plain data, so that views are pure and a job can store one.

use serde::{Deserialize, Serialize};
use serde_json::{Value as Json, json};
use serenity::all::{
    ButtonStyle, CreateActionRow, CreateButton, CreateEmbed, CreateInputText, CreateModal,
    CreateSelectMenu, CreateSelectMenuKind, CreateSelectMenuOption, InputTextStyle,
};

use super::text::{clip, width};

const BUTTONS_IN_A_ROW: usize = 5;
const MOST_ROWS: usize = 5;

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
    pub(crate) const MOST_BUTTONS: usize = BUTTONS_IN_A_ROW * MOST_ROWS;

    pub fn embed(title: impl Into<String>, text: impl Into<String>) -> Self {
        Self { embeds: vec![Embed { title: title.into(), text: text.into() }], ..Self::default() }
    }

    pub fn with(mut self, control: Control) -> Self {
        self.controls.push(control);
        self
    }

    pub(crate) fn with_all(mut self, controls: impl IntoIterator<Item = Control>) -> Self {
        self.controls.extend(controls);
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

    /// Returns the JSON for Discord. Empty parts are included, so that an edit clears what was
    /// there.
    pub(super) fn body(&self) -> Json {
        let mut embeds: Vec<CreateEmbed> = self.embeds.iter().map(Embed::builder).collect();
        let mut content = self.content.as_str();
        if width(content) > Self::CONTENT_WIDTH {
            embeds.insert(0, CreateEmbed::new().description(clip(content, Self::EMBED_WIDTH)));
            content = "";
        }
        json!({
            "content": content,
            "embeds": embeds,
            "components": self.action_rows(),
            "allowed_mentions": { "parse": [] },
        })
    }

    /// Lays the controls out in rows. If there is room, a primary button after a red button begins
    /// a new row. In a message about several people, that keeps each person's buttons together.
    fn action_rows(&self) -> Vec<CreateActionRow> {
        let belong_together = |left: &Control, right: &Control| {
            !matches!(
                (left, right),
                (
                    Control::Button { style: Style::Danger, .. },
                    Control::Button { style: Style::Primary, .. }
                )
            )
        };
        let apart = Vec::from_iter(self.controls.chunk_by(belong_together).flat_map(rows_of));
        if apart.len() <= MOST_ROWS { apart } else { rows_of(&self.controls) }
    }
}

/// Neighbouring buttons share a row, and a menu has one to itself.
fn rows_of(controls: &[Control]) -> Vec<CreateActionRow> {
    let mut rows = Vec::new();
    for control in controls {
        match (rows.last_mut(), control.alone_in_a_row()) {
            (Some(CreateActionRow::Buttons(buttons)), CreateActionRow::Buttons(next))
                if buttons.len() < BUTTONS_IN_A_ROW =>
            {
                buttons.extend(next);
            }
            (_, row) => rows.push(row),
        }
    }
    rows
}

impl<Text: Into<String>> From<Text> for Message {
    fn from(content: Text) -> Self {
        Self { content: content.into(), ..Self::default() }
    }
}

impl Embed {
    fn builder(&self) -> CreateEmbed {
        let mut embed = CreateEmbed::new();
        if !self.title.is_empty() {
            embed = embed.title(clip(&self.title, 256));
        }
        if !self.text.is_empty() {
            embed = embed.description(&self.text);
        }
        embed
    }
}

impl Choice {
    fn builder(&self) -> CreateSelectMenuOption {
        CreateSelectMenuOption::new(clip(&self.label, 100), &self.value)
            .default_selection(self.picked)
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

    fn alone_in_a_row(&self) -> CreateActionRow {
        let menu = |id: &str, placeholder: &str, kind, fewest: u8, most: usize| {
            let menu = CreateSelectMenu::new(id, kind).placeholder(placeholder);
            let most = most.min(Message::MOST_CHOICES) as u8;
            CreateActionRow::SelectMenu(menu.min_values(fewest).max_values(most))
        };
        match self {
            Self::Button { id, label, style } => {
                let style = ButtonStyle::from(*style as u8);
                CreateActionRow::Buttons(vec![
                    CreateButton::new(id).label(clip(label, 80)).style(style),
                ])
            }
            Self::Menu { id, placeholder, choices, several } => {
                let options = choices.iter().map(Choice::builder).collect();
                let kind = CreateSelectMenuKind::String { options };
                if *several {
                    menu(id, placeholder, kind, 0, choices.len())
                } else {
                    menu(id, placeholder, kind, 1, 1)
                }
            }
            Self::Members { id, placeholder } => {
                let kind = CreateSelectMenuKind::User { default_users: None };
                menu(id, placeholder, kind, 0, Message::MOST_CHOICES)
            }
        }
    }
}

impl Form {
    pub fn new(title: &str, inputs: impl Into<Vec<Input>>) -> Self {
        Self { title: title.into(), inputs: inputs.into() }
    }

    pub(super) fn builder(&self, id: &str) -> CreateModal {
        let inputs = self.inputs.iter().enumerate();
        let rows = inputs.map(|(index, input)| CreateActionRow::InputText(input.builder(index)));
        CreateModal::new(id, clip(&self.title, 45)).components(rows.collect())
    }
}

impl Input {
    fn builder(&self, index: usize) -> CreateInputText {
        let style = if self.most > 300 { InputTextStyle::Paragraph } else { InputTextStyle::Short };
        let input = CreateInputText::new(style, self.label, index.to_string())
            .required(self.required)
            .max_length(u16::try_from(self.most).unwrap_or(u16::MAX));
        if self.value.is_empty() { input } else { input.value(clip(&self.value, self.most)) }
    }

    pub fn optional(label: &'static str, value: impl Into<String>, most: usize) -> Self {
        Self { label, value: value.into(), most, required: false }
    }

    pub fn required(label: &'static str, value: impl Into<String>, most: usize) -> Self {
        Self { required: true, ..Self::optional(label, value, most) }
    }
}
