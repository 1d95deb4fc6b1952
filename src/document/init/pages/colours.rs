//! Colours: one for each kind of status, and grey for the columns that nobody should type in.

use serde_json::{Map, Value as Json, json};

use super::builder::Builder;
use crate::document::init::additions::every_column;
use crate::domain::status::Status;
use crate::records::tables::{Formula, person, status_action};

/// Returns the colours of the background and of the text. Both are set, for Grist's dark theme.
fn colours_of(status: &Status) -> (&'static str, &'static str) {
    match status {
        Status::Vetted => ("#157A4B", "#FFFFFF"),
        Status::VettedLeftDiscord => ("#C9EBD9", "#000000"),
        Status::ReadyForVetting => ("#1F5FBF", "#FFFFFF"),
        Status::Arrears => ("#FFB454", "#000000"),
        _ if status.is_applicant() => ("#CFE4FF", "#000000"),
        _ if status.is_barred() || status.is_suspended() => ("#B3261E", "#FFFFFF"),
        _ if status.is_out() => ("#5F6368", "#FFFFFF"),
        _ => ("#FFF3B0", "#000000"),
    }
}

/// Colours the statuses and the formula columns. A colour that the chapter has set stays.
pub fn paint(builder: &mut Builder) -> Option<String> {
    let style = |name: &&str| {
        let (fill, text) = colours_of(&Status::named(name));
        ((*name).to_owned(), json!({"fillColor": fill, "textColor": text}))
    };
    let statuses: Map<String, Json> = Status::CHOICES.iter().map(style).collect();
    for column in every_column() {
        let mut options = json!({});
        let is_formula = builder.layout.column(column).is_some_and(|theirs| theirs.is_formula);
        let present = builder.options_of(column);
        let is_plain = present["fillColor"].is_null() && present["textColor"].is_null();
        if matches!(column.formula, Formula::Computed(_)) && is_formula && is_plain {
            options = json!({"fillColor": "#E8E8E8", "textColor": "#454545"});
        }
        if column.is(&person::STATUS) || column.is(&status_action::STATUS) {
            options["choiceOptions"] = json!(statuses);
        }
        builder.add_options(column, options);
    }
    Some(
        "Colour the statuses, and shade the formula columns grey. Colours that you have set stay."
            .into(),
    )
}
