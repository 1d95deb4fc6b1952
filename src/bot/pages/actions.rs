//! The page that does what a member's button does, by running that button's own handler.
//!
//! When the link is only opened, the handler runs up to its first question or write, and stops. So
//! the page can say at once that an offer has ended, and still changes nothing.

use serde_json::{Value as Json, json};

use super::{Access, Page, Shown, Visit, path_in};
use crate::bot::{Button, Chapter, Reader};
use crate::discord::markup::outside_discord;
use crate::discord::script::Screenful;
use crate::discord::{Control, File, Style};
use crate::error::{Error, Result};
use crate::notify::links::OWN_PAGE;

const TEMPLATE: &str = include_str!("../../../templates/pages/member/action.html");

const UNCHANGED: &str = "Nothing was changed";

#[derive(Clone, Copy)]
pub(crate) struct Action {
    pub button: Button,
    /// The page's heading. If the handler asks no question, this also labels the page's only
    /// button.
    pub title: &'static str,
    /// Says what the button's argument is about, for a handler that asks nothing.
    pub about: fn(&Reader, &str) -> String,
}

impl Button {
    /// Lets an email, or a member's own page, link to this button.
    pub(crate) const fn as_a_page(
        self,
        title: &'static str,
        about: fn(&Reader, &str) -> String,
    ) -> Action {
        Action { button: self, title, about }
    }

    /// Makes a page like [`Self::as_a_page`], for a button whose handler begins with a question.
    pub(crate) const fn as_a_page_that_asks(self, title: &'static str) -> Action {
        self.as_a_page(title, |_, _| String::new())
    }
}

fn action_at(chapter: &Chapter, route: &str) -> Option<Action> {
    chapter.actions.iter().find(|action| action.button.route == route).copied()
}

pub(super) fn page_at(chapter: &Chapter, route: &str) -> Option<Page> {
    let route = action_at(chapter, route)?.button.route;
    Some(Page { route, access: Access::Person, answer: |visit| Box::pin(answer(visit)) })
}

async fn answer(visit: &Visit) -> Result<Shown> {
    let action = action_at(&visit.bot, visit.page.route).ok_or(Error::Abandoned)?;
    let (call, script) = visit.call(visit.is_submitted.then(|| visit.form.fields.clone()));
    let argument = &visit.link.argument;
    let html = |markdown: &str| outside_discord(markdown, call.settings.zone).html;
    let (title, mut values) =
        match ((action.button.press)(&call, argument).await, script.take_shown()) {
            (Err(Error::Mistake(refusal)), _) => {
                let mut values = form_to_correct(visit, action).await.unwrap_or(json!({}));
                values["refusal"] = html(&refusal).into();
                (UNCHANGED, values)
            }
            (Err(fault @ Error::Fault(_)), _) => return Err(fault),
            (_, Some(shown)) if !shown.hidden.is_empty() => (action.title, question(visit, &shown)),
            (Err(_), Some(_)) => (UNCHANGED, json!({"outcome": html("Everything is as it was.")})),
            (_, Some(mut shown)) if visit.is_submitted => match file_in(&mut shown) {
                Some(file) => return Ok(Shown::Download(file)),
                None => ("Done", json!({"outcome": html(&shown.message.content)})),
            },
            _ => {
                let about = call.read(|reader| Ok((action.about)(reader, argument))).await?;
                let button = json!({"label": action.title, "is_main": true});
                (action.title, json!({"text": html(&about), "buttons": [button]}))
            }
        };
    values["back"] = path_to_own_page(visit).into();
    values["new_link"] = visit.bot.links().map(|links| path_in(&links.new_link_page())).into();
    Ok(Shown::Html { title, template: TEMPLATE, values })
}

/// Returns the form that was just refused, if the handler would still ask it.
async fn form_to_correct(visit: &Visit, action: Action) -> Option<Json> {
    let (call, script) = visit.form.fields.contains_key("0.press").then(|| visit.call(None))?;
    (action.button.press)(&call, &visit.link.argument).await.ok();
    script.take_shown().filter(|it| !it.hidden.is_empty()).map(|it| question(visit, &it))
}

/// Returns the path back to the member's own page, if the form sent a valid path. The path is never
/// made here, because a link for one action must not open the member's whole page.
fn path_to_own_page(visit: &Visit) -> Option<&str> {
    let back = visit.form.field("back");
    let link = visit.bot.links()?.verify(back.rsplit_once("/p/")?.1)?;
    let is_theirs = link.route == OWN_PAGE && link.holder == visit.link.holder;
    (is_theirs && back.starts_with('/') && !back.starts_with("//")).then_some(back)
}

fn file_in(shown: &mut Screenful) -> Option<File> {
    let calendar = shown.message.attachment.take().map(|it| File {
        name: it.name,
        kind: "text/calendar; charset=utf-8",
        content: it.text.into(),
    });
    shown.files.pop().or(calendar)
}

/// Returns the template's values for a question. In Discord a button opens each form, but a page
/// shows the form's inputs at once.
fn question(visit: &Visit, Screenful { message, forms, hidden, prefix, .. }: &Screenful) -> Json {
    // A form that is shown again keeps what was typed into it.
    let sent = Some(&visit.form).filter(|form| !form.field(&format!("{prefix}press")).is_empty());
    let mut menus = Vec::new();
    let mut inputs = Vec::new();
    let mut buttons = Vec::new();
    for control in &message.controls {
        match control {
            Control::Menu { id, placeholder, choices, .. } => {
                let choices = choices.iter().enumerate().map(|(index, choice)| {
                    let name = format!("{prefix}{id}.{index}");
                    let is_picked = sent.map_or(choice.picked, |form| form.field(&name) == choice.value);
                    json!({"name": name, "value": choice.value, "label": choice.label, "is_picked": is_picked})
                });
                menus.push(json!({"legend": placeholder, "choices": Vec::from_iter(choices)}));
            }
            Control::Button { label, .. } if forms.iter().any(|(_, form)| form.title == *label) => {
            }
            Control::Button { id, label, style } => {
                let form =
                    forms.iter().find(|(button_id, _)| button_id == id).map(|(_, form)| form);
                inputs.extend(form.iter().flat_map(|form| &form.inputs).enumerate().map(|(index, input)| {
                    let name = format!("{prefix}{id}.{index}");
                    let value = sent.map_or(&*input.value, |form| form.field(&name));
                    json!({"name": name, "label": input.label, "value": value, "most": input.most, "is_required": input.required})
                }));
                let is_main = form.is_some() || matches!(style, Style::Primary);
                let label = form.map_or(label, |form| &form.title);
                buttons.push(json!({"name": format!("{prefix}press"), "value": id, "label": label, "is_main": is_main}));
            }
            Control::Members { .. } => {}
        }
    }
    let text = outside_discord(&message.content, visit.bot.settings.zone).html;
    let hidden = Vec::from_iter(hidden);
    json!({"text": text, "hidden": hidden, "menus": menus, "inputs": inputs, "buttons": buttons})
}
