//! The screener form and the RSVP form, ready to publish.
//!
//! Neither may ask for a reference: a published form gives every visitor the whole list of rows
//! from which to choose.

use serde_json::{Value as Json, json};
use uuid::Uuid;

use super::SECTIONS;
use super::builder::Builder;
use crate::document::init::document::COLUMNS;
use crate::document::init::tables::widget_options;
use crate::records::tables::{Column, rsvp, screener};

pub const SCREENER: &str = "Screener form";
pub const RSVP: &str = "RSVP form";
pub const WIDGET: &str = "form";

struct Question {
    column: Column,
    text: &'static str,
    is_required: bool,
    is_long: bool,
}

const fn ask(column: Column, text: &'static str) -> Question {
    Question { column, text, is_required: false, is_long: false }
}

impl Question {
    const fn required(self) -> Self {
        Self { is_required: true, ..self }
    }

    const fn long(self) -> Self {
        Self { is_long: true, ..self }
    }

    /// These go on the column. A field with options of its own would need its own choice list too.
    fn options(&self) -> Json {
        let mut options = widget_options(&self.column);
        options["question"] = json!(self.text);
        options["formRequired"] = json!(self.is_required);
        options["formTextFormat"] = json!(if self.is_long { "multiline" } else { "singleline" });
        // So that a link can carry the event's code.
        options["formAcceptFromUrl"] = json!(self.column == rsvp::SUBMITTED_EVENT);
        options
    }
}

const SCREENER_QUESTIONS: &[Question] = &[
    ask(screener::EMAIL, "Your email address").required(),
    ask(screener::HANDLE, "Your Discord username, if you have one"),
    ask(screener::REGION, "The region in which you live").required(),
    ask(screener::NATIONAL_NUMBER, "Your national member number, if you have one"),
    ask(screener::REFERRED, "If a member referred you, their handle"),
    ask(screener::WHY_JOIN, "Why do you want to join?").required().long(),
    ask(screener::PROHIBITIONS, "Do any membership prohibitions apply to you?").required(),
];

const RSVP_QUESTIONS: &[Question] = &[
    ask(rsvp::SUBMITTED_NAME, "Your handle").required(),
    ask(rsvp::SUBMITTED_EVENT, "The 8-character code on the event's forum post").required(),
    ask(rsvp::GEAR, "What do you need to borrow?"),
    ask(rsvp::NOTES, "Anything that the organizers should know").long(),
    ask(rsvp::GUESTS, "Guests whom you are bringing"),
];

pub fn screener(builder: &mut Builder, chapter: &str) -> i64 {
    let thanks = "Thank you. We will be in touch by email.";
    form(builder, SCREENER, &format!("Join {chapter}"), SCREENER_QUESTIONS, thanks)
}

pub fn rsvp(builder: &mut Builder, chapter: &str) -> i64 {
    let thanks = "Thank you. An organizer will tell you whether you have a seat.";
    form(builder, RSVP, &format!("RSVP to an event of {chapter}"), RSVP_QUESTIONS, thanks)
}

fn form(
    builder: &mut Builder,
    page: &str,
    title: &str,
    questions: &[Question],
    thanks: &str,
) -> i64 {
    let view = builder.page(page);
    let table = questions.first().map_or("", |question| question.column.table);
    let section = builder.widget(view, WIDGET, table, json!({"title": title}));
    let fields: Vec<Json> = (questions.iter())
        .map(|question| {
            let column = builder.column_ref(&question.column);
            builder.update(
                COLUMNS,
                column,
                json!({"widgetOptions": question.options().to_string()}),
            );
            let field = builder.field(section, column, json!({}));
            node("Field", json!({"leaf": field}))
        })
        .collect();
    let parts = [
        node("Paragraph", json!({"text": format!("# {title}"), "alignment": "center"})),
        node("Section", json!({"children": fields})),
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
        let mut questions = SCREENER_QUESTIONS.iter().chain(RSVP_QUESTIONS);
        assert!(questions.all(|question| target_of(&question.column).is_none()));
    }
}
