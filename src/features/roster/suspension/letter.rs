//! The letters about a suspension, and the question that offers one.

use crate::discord::text::clip;
use crate::domain::status::Status;
use crate::features::prelude::*;
use crate::notify::letters::LetterTemplate;
use crate::notify::{NamedNotice, Notice};

/// Asks the caller to confirm, and returns whether the member should get the letter. Returns an
/// error if the caller cancels.
pub async fn ask(call: &Call, question: String, verb: &str) -> Result<bool> {
    let question = Message::from(clip(&question, Message::EMBED_WIDTH))
        .button("letter", &format!("{verb} and send the letter"), Style::Primary)
        .button("quietly", &format!("{verb} with no letter"), Style::Plain)
        .button("no", "Cancel", Style::Plain);
    match call.dialog.ask(question).await?.control.as_str() {
        "no" => call.dialog.cancel().await,
        control => Ok(control == "letter"),
    }
}

/// Plans a letter that goes only while the member has `status`.
pub fn plan(
    plan: &mut Plan,
    person: &Person,
    template: LetterTemplate,
    status: Status,
    until: Option<NaiveDate>,
) -> Result<NamedNotice> {
    let values = [
        ("chapter", plan.settings.chapter_name.clone()),
        ("name", people::name(person)),
        ("until", until.map(show_day).unwrap_or_default()),
    ];
    let (subject, text) = plan.templates.write_letter(template, &values)?;
    let notice =
        Notice::to_person(person, Eligible::at(std::slice::from_ref(&status)), text, &subject);
    plan.follow_ups.enqueue(&notice);
    Ok(people::named_notice(plan, &person.with(person::STATUS, &status), notice))
}
