//! A member's own page, which an emailed link opens.

use serde_json::{Value as Json, json};

use super::{export, history, own_record, page_forms, reminders};
use crate::bot::pages::{Access, Card, Page, Section, Shown, Visit};
use crate::discord::Control;
use crate::discord::markup::outside_discord;
use crate::features::prelude::*;
use crate::notify::links::OWN_PAGE;
use crate::people::ClassAlerts;

/// The most cards that one section shows, which keeps the page small. A link leads to the rest.
const MOST_CARDS: usize = 12;

pub const PAGE: Page =
    Page { route: OWN_PAGE, access: Access::Person, answer: |visit| Box::pin(answer(visit)) };

fn membership(reader: &Reader, person: &Person) -> Section {
    let card = |title: &str, lines: &[String], button: Option<Control>| Card {
        title: title.into(),
        text: lines.join("\n"),
        buttons: button.into_iter().collect(),
    };
    let if_vetted = |button: Control| person.is_vetted().then_some(button);
    let regions = list_or(person.regions().iter().map(|region| escape(region)), "none");
    let record = [
        format!("Handle: {}", people::name(person)),
        format!("Status: {}", people::status_name(person)),
        format!("Email: {}", escape(&person.shown_address())),
        format!("Regions: {regions}"),
        format!("Classes: {}", history::classes_taken(reader, person)),
        people::grass_line(person),
        "\nTo change your email address, please ask a secretary.".into(),
    ];
    let dues = [
        own_record::dues(reader, person),
        reader.how_to_pay() + "\n",
        own_record::payments(reader, person),
    ];
    let alerts = match ClassAlerts::of(person) {
        alerts if alerts.is_on() => {
            format!("You get a message when one of these is posted: {}.", alerts.describe(person))
        }
        _ => "Class alerts are off. Turn them on to get a message when a class that you want is posted."
            .into(),
    };
    let change_alerts = page_forms::ALERTS.control("Change class alerts", Style::Plain, "");
    let data = "You can download a file of what the chapter holds on you.".into();
    let cards = vec![
        card("Dues", &dues, None),
        card("Class alerts", &[alerts], if_vetted(change_alerts)),
        card(
            "Reminders",
            &[reminders::describe(&reminders::wanted_by(person))],
            Some(reminders::CHOOSE_ROUTE.control("Choose my reminders", Style::Plain, "")),
        ),
        card(
            "Your record",
            &record,
            if_vetted(page_forms::DETAILS.control("Change your details", Style::Plain, "")),
        ),
        card(
            "Your data",
            &[data],
            Some(export::BUTTON.control("Download your data", Style::Plain, "")),
        ),
    ];
    Section { heading: "Your membership", if_empty: "", cards }
}

/// The link's argument is how many cards of each section the earlier pages have shown.
async fn answer(visit: &Visit) -> Result<Shown> {
    let (call, _) = visit.call(None);
    let look = |reader: &Reader| {
        let person = people::own_record(reader, &call)?;
        let mut sections = reader.sections_for(&person)?;
        sections.push(membership(reader, &person));
        Ok((people::menu_label(&person), sections))
    };
    let (name, mut sections) = call.view(look).await?;
    let skipped = visit.link.argument.parse().unwrap_or(0);
    sections.retain(|section| skipped == 0 || section.cards.len() > skipped);
    let page_after = |cards: usize| visit.path_to(&format!("{OWN_PAGE}:{cards}"));
    let mut shown = Vec::new();
    for Section { heading, if_empty, cards } in &sections {
        let has_more = cards.len() > skipped + MOST_CARDS;
        let more = has_more.then(|| page_after(skipped + MOST_CARDS)).transpose()?;
        let cards = cards.iter().skip(skipped).take(MOST_CARDS).map(|card| values_of(visit, card));
        let cards = cards.collect::<Result<Vec<_>>>()?;
        shown.push(json!({"heading": heading, "if_empty": if_empty, "cards": cards, "more": more}));
    }
    let first = (skipped > 0).then(|| page_after(0)).transpose()?;
    Ok(Shown::Html {
        title: "Your page",
        template: include_str!("../../../templates/pages/member/own_page.html"),
        values: json!({"name": name, "sections": shown, "first": first, "here": page_after(skipped)?}),
    })
}

fn values_of(visit: &Visit, Card { title, text, buttons }: &Card) -> Result<Json> {
    let mut forms = Vec::new();
    for button in buttons {
        if let Control::Button { id, label, style } = button {
            let is_main = matches!(style, Style::Primary);
            forms.push(json!({"label": label, "path": visit.path_to(id)?, "is_main": is_main}));
        }
    }
    Ok(
        json!({"title": title, "text": outside_discord(text, visit.bot.settings.zone).html, "buttons": forms}),
    )
}
