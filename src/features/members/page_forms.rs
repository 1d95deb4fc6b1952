//! What `/member me edit` does, as forms on a member's own page.
//!
//! No form changes the email address. Otherwise anyone who found a link could redirect the member's
//! mail.

use super::own_record::{Field, plan_edit};
use crate::bot::Route;
use crate::discord::{Choice, Control, Form, Input};
use crate::features::prelude::*;

pub const ALERTS: Route = Route::new("class-alerts", Tier::Vetted);
pub const DETAILS: Route = Route::new("details", Tier::Vetted);

pub const CHANGE_ALERTS: Action =
    ALERTS.answered_by(|call, _| Box::pin(change_alerts(call))).as_a_page_that_asks("Class alerts");
pub const CHANGE_DETAILS: Action = DETAILS
    .answered_by(|call, _| Box::pin(change_details(call)))
    .as_a_page_that_asks("Your details");

fn menu(id: &str, legend: &str, all: Vec<String>, picked: &[String]) -> Control {
    let choice =
        |name: String| Choice { picked: picked.contains(&name), label: name.clone(), value: name };
    let choices = all.into_iter().map(choice).collect();
    Control::Menu { id: id.into(), placeholder: legend.into(), choices, several: true }
}

async fn change_alerts(call: &Call) -> Result<()> {
    let look = |reader: &Reader| {
        let person = people::vetted_caller(reader, call)?;
        let [kinds, regions] = [event::KINDS, event::REGION].map(|it| reader.records.choices(it));
        let text = "Tick the classes that you want to hear of. To stop the alerts, tick none.";
        let mut wanted = kinds.clone();
        wanted.retain(|kind| people::ClassAlerts::of(&person).includes(kind));
        Ok(Message::from(text)
            .with(menu("kinds", "Classes", kinds, &wanted))
            .with(menu(
                "regions",
                "Regions. Tick none to use those on your record.",
                regions,
                person.class_alert_regions(),
            ))
            .button("save", "Save", Style::Primary))
    };
    let question = call.read(look).await?;
    let kinds = call.dialog.ask(question.clone()).await?.values;
    let regions = call.dialog.ask(question.clone()).await?.values;
    call.dialog.ask(question).await?;
    let wanted = if kinds.is_empty() { "off".into() } else { [kinds, regions].concat().join(", ") };
    let done = call.write(|plan| plan_edit(plan, call, Field::ClassAlerts, &wanted)).await?;
    call.say(format!("✅ {done}")).await
}

async fn change_details(call: &Call) -> Result<()> {
    let look = |reader: &Reader| {
        let person = people::vetted_caller(reader, call)?;
        let regions =
            menu("regions", "Your regions", people::regions::all(reader), person.regions());
        let inputs = [
            Input::required("Your handle, which other members see", person.handle(), 32),
            Input::required(
                "How many new members you can be a buddy to at once",
                person.capacity().unwrap_or(0).to_string(),
                3,
            ),
        ];
        let question = Message::from("Change what you like, and press Save.").with(regions);
        Ok((
            question.button("save", "Go on", Style::Primary),
            vec![("save".to_owned(), Form::new("Save", inputs))],
        ))
    };
    let (question, forms) = call.read(look).await?;
    let regions = call.dialog.ask_with_forms(question.clone(), forms.clone()).await?.values;
    let typed = call.dialog.ask_with_forms(question, forms).await?;
    let decide = |plan: &mut Plan| {
        let person = people::vetted_caller(plan, call)?;
        let has_these_regions = regions.len() == person.regions().len()
            && regions.iter().all(|it| person.regions().contains(it));
        let edits = [
            (Field::Handle, typed.typed(0).to_owned(), typed.typed(0) == person.handle()),
            (
                Field::Capacity,
                typed.typed(1).into(),
                typed.typed(1) == person.capacity().unwrap_or(0).to_string(),
            ),
            (Field::Region, list_or(regions.iter().cloned(), "none"), has_these_regions),
        ];
        let mut done = String::from("✅ Your details are saved.");
        for (field, value, _) in edits.iter().filter(|(.., is_unchanged)| !is_unchanged) {
            done += &format!("\n{}", plan_edit(plan, call, *field, value)?);
        }
        Ok(done)
    };
    call.say(call.write(decide).await?).await
}
