//! A dialog that is held on a web page.
//!
//! The server keeps nothing between two requests. Each form sends every answer so far, and the
//! button's handler runs again from its start. It is given those answers in turn, and stops at the
//! first question that has none.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use parking_lot::Mutex;

use super::text::clip;
use super::{Answer, Control, File, Form, Message};
use crate::error::{Error, Result};
use crate::journal::digest;

/// The last thing that a handler has shown.
#[derive(Default)]
pub(crate) struct Screenful {
    pub message: Message,
    pub files: Vec<File>,
    /// The form that goes with each button that has one.
    pub forms: Vec<(String, Form)>,
    /// The hidden fields that the page's form must send back. There are none unless this is a
    /// question.
    pub hidden: BTreeMap<String, String>,
    /// The names of this step's own form fields begin with this prefix.
    pub prefix: String,
}

#[derive(Clone)]
pub(crate) struct Script {
    /// The submitted form. It is `None` when the link is only opened, and then nothing may be
    /// written.
    fields: Option<Arc<BTreeMap<String, String>>>,
    progress: Arc<Mutex<Progress>>,
}

#[derive(Default)]
struct Progress {
    /// How many pages' answers have been used up.
    step: usize,
    /// The menus of this step that have been answered. A page submits its menus and its button
    /// together, but a handler asks for them one at a time.
    menus_answered: BTreeSet<String>,
    shown: Option<Screenful>,
}

impl Script {
    pub fn new(fields: Option<BTreeMap<String, String>>) -> Self {
        Self { fields: fields.map(Arc::new), progress: Arc::default() }
    }

    pub fn may_write(&self) -> bool {
        self.fields.is_some()
    }

    pub fn take_shown(&self) -> Option<Screenful> {
        self.progress.lock().shown.take()
    }

    pub(super) fn show(&self, message: &Message, files: Vec<File>) {
        let shown = Screenful { message: message.clone(), files, ..Screenful::default() };
        self.progress.lock().shown = Some(shown);
    }

    /// Returns the submitted answer to a question. If there is none, or the question's wording has
    /// changed, this stores the question for the page to show and stops the handler.
    pub(super) fn answer(&self, message: Message, forms: Vec<(String, Form)>) -> Result<Answer> {
        let mut progress = self.progress.lock();
        let prefix = format!("{}.", progress.step);
        let field = |name: &str| self.fields.as_ref()?.get(&format!("{prefix}{name}"));
        let question = digest(&message.content);
        // The menus come first, because the button ends the step.
        let mut controls = Vec::from_iter(&message.controls);
        controls.sort_by_key(|control| matches!(control, Control::Button { .. }));
        for control in controls.into_iter().filter(|_| field("question") == Some(&question)) {
            match control {
                Control::Menu { id, choices, .. } if progress.menus_answered.insert(id.clone()) => {
                    let values = choices.iter().map(|choice| choice.value.clone()).enumerate();
                    let picked = values
                        .filter(|(index, value)| field(&format!("{id}.{index}")) == Some(value));
                    return Ok(Answer {
                        control: id.clone(),
                        values: picked.map(|(_, value)| value).collect(),
                    });
                }
                Control::Button { id, .. } if field("press") == Some(id) => {
                    let inputs = forms
                        .iter()
                        .filter(|(its, _)| its == id)
                        .flat_map(|(_, form)| &form.inputs);
                    let values = inputs.enumerate().map(|(index, input)| {
                        let typed = field(&format!("{id}.{index}")).unwrap_or(&input.value);
                        clip(&typed.replace("\r\n", "\n"), input.most)
                    });
                    progress.step += 1;
                    progress.menus_answered.clear();
                    return Ok(Answer { control: id.clone(), values: values.collect() });
                }
                _ => {}
            }
        }
        let is_used = |name: &str| {
            let step = name.split('.').next().and_then(|it| it.parse::<usize>().ok());
            step.is_some_and(|step| step < progress.step)
        };
        let mut hidden = self.fields.as_deref().cloned().unwrap_or_default();
        hidden.retain(|name, _| is_used(name));
        hidden.insert(format!("{prefix}question"), question);
        progress.shown = Some(Screenful { message, files: Vec::new(), forms, hidden, prefix });
        Err(Error::Abandoned)
    }
}
