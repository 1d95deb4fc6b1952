//! The screener form and the RSVP form, ready to publish.
//!
//! Neither form may ask for a reference, because a published form shows every visitor the whole
//! list of rows to choose from.

use serde_json::{Value as Json, json};
use uuid::Uuid;

use self::Part::{Ask, Text};
use super::SECTIONS;
use super::builder::Builder;
use crate::document::init::document::{object, reference, text};
use crate::records::tables::{Column, Table, rsvp, screener};

pub const SCREENER: &str = "Screener form";
pub const RSVP: &str = "RSVP form";
pub const WIDGET: &str = "form";

const VETERAN: &str = "military veteran";

/// One part of a form, from top to bottom.
enum Part {
    /// A paragraph in Markdown. The chapter is meant to replace whatever is in square brackets.
    Text(&'static str),
    Ask(Question),
}

struct Question {
    column: Column,
    text: &'static str,
    is_required: bool,
    is_long: bool,
    /// Picks the choices that this question offers, if another question offers the rest.
    offers: Option<fn(&Json) -> bool>,
}

const fn ask(column: Column, text: &'static str) -> Question {
    Question { column, text, is_required: false, is_long: false, offers: None }
}

impl Question {
    const fn required(self) -> Self {
        Self { is_required: true, ..self }
    }

    const fn long(self) -> Self {
        Self { is_long: true, ..self }
    }

    const fn offering(self, offers: fn(&Json) -> bool) -> Self {
        Self { offers: Some(offers), ..self }
    }

    /// Adds the question to a form, and returns its field's id. Its options are stored on the
    /// column where possible, so that the form follows any edit to the column's choices.
    fn add_to(&self, builder: &mut Builder, section: i64) -> i64 {
        let mut options = json!({
            "question": self.text,
            "formRequired": self.is_required,
            "formTextFormat": if self.is_long { "multiline" } else { "singleline" },
            // This lets a link to the form fill in the event's code.
            "formAcceptFromUrl": self.column == rsvp::SUBMITTED_EVENT,
        });
        let mut settings = json!({});
        match self.offers {
            Some(is_offered) => {
                let all = builder.options_of(&self.column)["choices"].take();
                options["choices"] = all
                    .as_array()
                    .into_iter()
                    .flatten()
                    .filter(|it| is_offered(it))
                    .cloned()
                    .collect();
                settings["widgetOptions"] = json!(options.to_string());
            }
            None => builder.add_options(&self.column, options),
        }
        builder.field(section, builder.column_ref(&self.column), settings)
    }
}

const SCREENER_PARTS: &[Part] = &[
    Text(
        "**[Replace this with a short introduction: who the chapter is, and what happens after someone applies.]**",
    ),
    Text(
        "**[Replace this with your privacy line: who reads these answers, how long you keep them, and how to have them deleted.]**",
    ),
    Ask(ask(screener::EMAIL, "Your email address").required()),
    Ask(ask(screener::HANDLE, "Your Discord username, if you have one")),
    Ask(ask(screener::REGION, "The region in which you live").required()),
    Ask(ask(screener::NATIONAL_NUMBER, "Your national member number, if you have one")),
    Ask(ask(screener::REFERRED, "If a member referred you, their handle")),
    Ask(ask(screener::WHY_JOIN, "Why do you want to join?").required().long()),
    Text(
        "### Membership prohibitions\n\n**[Replace this with the list of what bars someone from membership.]**",
    ),
    Ask(ask(screener::PROHIBITIONS, "Do any of these prohibitions apply to you?")
        .required()
        .offering(|it| it != VETERAN)),
    Text("### Military service"),
    Ask(ask(screener::PROHIBITIONS, "Tick this box if you are a military veteran")
        .offering(|it| it == VETERAN)),
    Text(
        "### About the chapter\n\n**[Replace this with the information that every member must have, or a link to it: dues, vetting and the code of conduct.]**",
    ),
    Ask(ask(screener::READ_INFORMATION, "I have read the information about the chapter").required()),
];

const RSVP_EMAIL: Question = ask(
    rsvp::SUBMITTED_EMAIL,
    "If you are a member: the email address that the chapter has for you",
);

const RSVP_PARTS: &[Part] = &[
    Ask(ask(rsvp::SUBMITTED_NAME, "Your handle").required()),
    Ask(RSVP_EMAIL),
    Ask(ask(rsvp::SUBMITTED_EVENT, "The 8-character code on the event's forum post").required()),
    Ask(ask(rsvp::GEAR, "What do you need to borrow?")),
    Ask(ask(rsvp::NOTES, "Anything that the organizers should know").long()),
    Ask(ask(rsvp::GUESTS, "Guests whom you are bringing")),
];

pub fn screener(builder: &mut Builder, page: &str, chapter: &str) -> i64 {
    let thanks = "Thank you. We have your answers, and will be in touch by email.";
    form(builder, page, &format!("Join {chapter}"), screener::TABLE, SCREENER_PARTS, thanks)
}

pub fn rsvp(builder: &mut Builder, chapter: &str) -> i64 {
    let thanks = "Thank you. An organizer will tell you whether you have a seat.";
    form(builder, RSVP, &format!("RSVP to an event of {chapter}"), rsvp::TABLE, RSVP_PARTS, thanks)
}

/// Adds the question for an email address to an RSVP form that lacks it, after the first question.
/// The form keeps its public link. Returns a sentence that describes the change.
pub fn ask_rsvps_for_an_address(builder: &mut Builder) -> Option<String> {
    let view = builder.view_named(RSVP)?;
    let form = builder.sections_of(view).find(|it| text(it, "parentKey") == WIDGET)?;
    let (section, mut layout) = (form.id, object(form, "layoutSpec"));
    let column = builder.column_ref(&rsvp::SUBMITTED_EMAIL);
    if builder.fields_of(section).iter().any(|field| reference(field, "colRef") == column) {
        return None;
    }
    let parts = layout.get_mut("children")?.as_array_mut()?.iter_mut();
    let (questions, first) =
        parts.filter_map(|it| it.get_mut("children")?.as_array_mut()).find_map(|it| {
            let first = it.iter().position(|part| part["type"] == "Field")?;
            Some((it, first))
        })?;
    questions
        .insert(first + 1, node("Field", json!({"leaf": RSVP_EMAIL.add_to(builder, section)})));
    builder.update(SECTIONS, section, json!({"layoutSpec": layout.to_string()}));
    Some(format!("Add an optional question for an email address to the {RSVP}."))
}

fn form(
    builder: &mut Builder,
    page: &str,
    title: &str,
    table: Table,
    parts: &[Part],
    thanks: &str,
) -> i64 {
    let view = builder.page(page);
    let section = builder.widget(view, WIDGET, table.id, json!({"title": title}));
    let mut add = |part: &Part| match part {
        Text(words) => node("Paragraph", json!({"text": words})),
        Ask(question) => node("Field", json!({"leaf": question.add_to(builder, section)})),
    };
    let parts = [
        node("Paragraph", json!({"text": format!("# {title}"), "alignment": "center"})),
        node("Section", json!({"children": parts.iter().map(&mut add).collect::<Vec<_>>()})),
        node("Submit", json!({})),
    ];
    let layout = node("Layout", json!({"children": parts, "successText": thanks}));
    builder.update(SECTIONS, section, json!({"layoutSpec": layout.to_string()}));
    view
}

fn node(kind: &str, mut content: Json) -> Json {
    content["id"] = json!(Uuid::new_v4());
    content["type"] = json!(kind);
    content
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::document::init::additions::target_of;

    #[test]
    fn no_question_lists_the_rows_of_another_table() {
        let mut parts = SCREENER_PARTS.iter().chain(RSVP_PARTS);
        assert!(!parts.any(|part| matches!(part, Ask(it) if target_of(&it.column).is_some())));
    }
}
