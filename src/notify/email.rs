//! Turns a notice into an email that needs no Discord. Each of its buttons becomes a link.

use chrono::{DateTime, Utc};
use minijinja::{Environment, context};

use super::Notice;
use super::links::{Link, Links, OWN_PAGE};
use crate::config::BotSettings;
use crate::discord::markup::{Rendered, outside_discord};
use crate::discord::text::{escape, label};
use crate::discord::{Attachment, Control};
use crate::domain::status::Status;
use crate::error::{Error, Result};
use crate::records::tables::Person;

const NOTICE: &str = include_str!("../../templates/emails/notice.md");
const LAYOUT: &str = include_str!("../../templates/emails/layout.html");

pub(super) struct Email<'a> {
    pub subject: &'a str,
    pub text: String,
    pub html: Option<String>,
    pub calendar: Option<&'a Attachment>,
    /// A `POST` to this address stops such emails.
    pub unsubscribe: Option<String>,
}

impl<'a> Email<'a> {
    /// `person` is `None` for someone who is not on the roster.
    pub fn of(
        notice: &'a Notice,
        person: Option<&Person>,
        settings: &BotSettings,
        links: Option<Links>,
        now: DateTime<Utc>,
    ) -> Result<Self> {
        let link = Link::for_person(person, now);
        let url = |id: &str| links.as_ref().map(|it| it.url(&link.to_button(id))).transpose();
        let mut actions = Vec::new();
        let mut wants_own_page = person.and_then(Person::status).is_some_and(has_a_page);
        for control in &notice.message.controls {
            if let Control::Button { id, label, .. } = control {
                actions.push(context! { label => escape(label), url => url(id)? });
                wants_own_page &= link.to_button(id).route != OWN_PAGE;
            }
        }
        let own_page = if wants_own_page { url(OWN_PAGE)? } else { None };
        let values = context! {
            message => notice.message.content,
            reason => notice.reason.as_deref().unwrap_or(usual_reason(person)),
            has_links => own_page.is_some() || (links.is_some() && !actions.is_empty()),
            actions,
            own_page,
        };
        let environment = Environment::new();
        let markdown = environment.render_str(NOTICE, values).map_err(Error::fault)?;
        let Rendered { text, html: body } = outside_discord(&markdown, settings.zone);
        let reader = person
            .and_then(Person::name_in_letters)
            .map(|name| format!(", for {}", label(name, 40)));
        let heading = format!("{}{}", settings.chapter_name, reader.unwrap_or_default());
        let subject = &notice.subject;
        let html = environment.render_named_str(
            "layout.html",
            LAYOUT,
            context! { subject, heading, body },
        );
        Ok(Self {
            subject,
            text: format!("{heading}\n\n{text}"),
            html: Some(html.map_err(Error::fault)?),
            calendar: notice.message.attachment.as_ref(),
            unsubscribe: notice.unsubscribe.as_deref().map(url).transpose()?.flatten(),
        })
    }
}

/// Whether someone at this status can open their own page.
pub(crate) fn has_a_page(status: &Status) -> bool {
    status.is_or_was_a_member() && !status.is_suspended()
}

fn usual_reason(person: Option<&Person>) -> &'static str {
    match person.and_then(Person::status) {
        Some(status) if status.is_or_was_a_member() => "you are on the chapter's roster",
        _ => "you applied to join the chapter",
    }
}
