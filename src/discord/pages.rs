//! Lists and menus that are too long for one message.

use super::text::{split, width};
use super::{Answer, Choice, Control, Dialog, Message, Style};
use crate::error::Result;

/// What a command that lists something has to show.
pub(crate) enum Screen {
    /// A single message with no pages, as when the list is empty.
    Message(Message),
    List(List),
}

pub(crate) struct List {
    title: String,
    text: String,
    /// The id and the label of each button that every page has.
    actions: Vec<(&'static str, String)>,
}

impl List {
    pub fn new(title: impl Into<String>, text: impl Into<String>) -> Self {
        Self { title: title.into(), text: text.into(), actions: Vec::new() }
    }

    /// Adds a button to every page if `is_offered`.
    pub fn offering(
        mut self,
        is_offered: bool,
        id: &'static str,
        label: impl Into<String>,
    ) -> Self {
        self.actions.extend(is_offered.then(|| (id, label.into())));
        self
    }

    /// Returns one page as a message. If the list has become shorter, `page` is moved back first.
    fn into_page(self, page: &mut usize) -> Message {
        let pages = split(&self.text, Message::EMBED_WIDTH);
        *page = pages.len().saturating_sub(1).min(*page);
        let title = match pages.len() {
            0 | 1 => self.title,
            all => format!("{} (page {} of {all})", self.title, *page + 1),
        };
        let shown = Message::embed(title.trim(), pages.get(*page).copied().unwrap_or_default());
        let mut message = with_page_buttons(shown, *page, pages.len());
        for (index, (id, label)) in self.actions.iter().enumerate() {
            let style = if index == 0 { Style::Primary } else { Style::Plain };
            message = message.button(id, label, style);
        }
        message
    }
}

impl Screen {
    /// Shows a text as a plain message if it fits in one.
    pub fn saying(text: impl Into<String>) -> Self {
        let text = text.into();
        match width(&text) <= Message::CONTENT_WIDTH {
            true => Self::Message(text.into()),
            false => List::new("", text).into(),
        }
    }
}

impl From<List> for Screen {
    fn from(list: List) -> Self {
        Self::List(list)
    }
}

impl Dialog {
    /// Shows a list page by page, calling `make` again for each page. Returns the id of the action
    /// that the user pressed, with the `T` that `make` gave for it. If that `T` changes between
    /// pages, the list starts again, so that nobody agrees to a change on a page already passed.
    pub(crate) async fn browse<T: PartialEq, Made: Future<Output = Result<(Screen, T)>>>(
        &self,
        make: impl Fn() -> Made,
    ) -> Result<Option<(String, T)>> {
        let mut page = 0;
        let mut earlier = None;
        loop {
            let (screen, shown) = make().await?;
            let has_changed = earlier.take().is_some_and(|earlier| earlier != shown);
            if has_changed {
                page = 0;
            }
            let mut message = match screen {
                Screen::Message(message) => return self.show(&message).await.map(|()| None),
                Screen::List(list) => list.into_page(&mut page),
            };
            if has_changed {
                message.content = "⚠️ This list has just changed, so it starts again.".into();
            }
            if message.controls.is_empty() {
                return self.show(&message).await.map(|()| None);
            }
            let answer = self.ask(message).await?;
            if ![PREVIOUS, NEXT].contains(&answer.control.as_str()) {
                return Ok(Some((answer.control, shown)));
            }
            page = page_after(page, &answer);
            earlier = Some(shown);
        }
    }

    /// Ends the dialog with a text in pages. The text stays in memory, so use this only for a few
    /// pages.
    pub async fn pages(&self, title: &str, text: &str) -> Result<()> {
        self.pages_until(title, text, None).await
    }

    /// Like [`Self::pages`]. With an `action`, each page has a button with that label, and this
    /// returns only when the button is pressed.
    pub async fn pages_until(&self, title: &str, text: &str, action: Option<&str>) -> Result<()> {
        let label = action.unwrap_or_default();
        let list = || List::new(title, text).offering(action.is_some(), "action", label);
        self.browse(|| async { Ok((list().into(), ())) }).await.map(drop)
    }

    /// Lets the user pick from any number of choices, keeping picks across pages.
    pub async fn pick_several(
        &self,
        prompt: &str,
        mut choices: Vec<Choice>,
    ) -> Result<Vec<String>> {
        let pages = choices.len().div_ceil(Message::MOST_CHOICES);
        let mut page = 0;
        loop {
            let picked: Vec<String> = choices
                .iter()
                .filter(|choice| choice.picked)
                .map(|choice| choice.value.clone())
                .collect();
            let Some(shown) = choices.chunks_mut(Message::MOST_CHOICES).nth(page) else {
                return Ok(picked);
            };
            let place =
                if pages > 1 { format!(" · page {} of {pages}", page + 1) } else { String::new() };
            let menu = Control::Menu {
                id: "pick".into(),
                placeholder: "Choose".into(),
                choices: shown.to_vec(),
                several: true,
            };
            let message =
                Message::from(format!("{prompt}\n{} selected{place}", picked.len())).with(menu);
            let message = with_page_buttons(message, page, pages).button(
                "continue",
                "Continue",
                Style::Primary,
            );
            let answer = self.ask(message.button("cancel", "Cancel", Style::Plain)).await?;
            match answer.control.as_str() {
                "pick" => shown
                    .iter_mut()
                    .for_each(|choice| choice.picked = answer.values.contains(&choice.value)),
                "continue" => return Ok(picked),
                "cancel" => return self.cancel().await,
                _ => page = page_after(page, &answer),
            }
        }
    }
}

const PREVIOUS: &str = "previous";
const NEXT: &str = "next";

fn with_page_buttons(mut message: Message, page: usize, pages: usize) -> Message {
    if page > 0 {
        message = message.button(PREVIOUS, "Previous page", Style::Plain);
    }
    if page + 1 < pages { message.button(NEXT, "Next page", Style::Plain) } else { message }
}

fn page_after(page: usize, answer: &Answer) -> usize {
    if answer.control == NEXT { page + 1 } else { page.saturating_sub(1) }
}
