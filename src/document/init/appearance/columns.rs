//! Headings, types and colours.

use std::collections::BTreeSet;

use std::collections::BTreeMap;

use serde_json::{Value as Json, json};

use super::{Changes, Pages};
use crate::document::init::additions::every_column;
use crate::document::init::document::{Document, object, reference, text};
use crate::document::init::pages::FIELDS;
use crate::document::init::{formula, tables};
use crate::domain::money::{CARRIED_OVER, CASH, CHEQUE};
use crate::domain::rsvp::RsvpStatus;
use crate::domain::status::Status;
use crate::grist::RawRow;
use crate::records::tables::{
    ALL_TYPES, Column, Formula, Kind, donation, person, rsvp, status_action,
};

/// An earlier release's formula for the month. It gave text, so charts skipped the empty months.
const MONTH_AS_TEXT: &str =
    "$trans_date.strftime('%Y-%m') if isinstance($trans_date, datetime.datetime) else ''";
/// An earlier release's formula for the amount kept. It counted a waiver as income.
const KEPT_WITH_WAIVERS: &str = "0 if $refunded else $amount";
/// Grist gives this name to the hidden column of a colour rule, and adds 2, 3 and so on for more.
const RULE_COLUMN: &str = "gristHelper_ConditionalRule";
/// Each rule's days left, text colour and background colour. A later rule overrides an earlier one.
const DUES_COLOURS: [(i64, &str, &str); 2] =
    [(30, "#000000", "#FFB454"), (0, "#FFFFFF", "#D32F2F")];

fn modify(document: &Document, column: &Column, fields: Json) -> Json {
    let map = &document.layout.map;
    json!(["ModifyColumn", map.table(column.table), map.column(column), fields])
}

/// The columns that `grist init` added, with the rows that describe them.
fn ours(document: &Document) -> impl Iterator<Item = (&'static Column, &RawRow)> {
    every_column().filter_map(|column| Some((column, document.added_by_us(column)?)))
}

pub fn untie(document: &Document, changes: &mut Changes) {
    let is_tied = |column: &&Column| {
        let is_untied = |row: &RawRow| row.fields.get("untieColIdFromLabel") == Some(&json!(true));
        document.metadata_of(column).is_some_and(|row| !is_untied(row))
    };
    let tied = every_column().filter(|column| !column.needed_by.is_empty()).filter(is_tied);
    let untie = |column| modify(document, column, json!({"untieColIdFromLabel": true}));
    let actions: Vec<Json> = tied.map(untie).collect();
    let sentence = format!(
        "Untie the id from the heading in {} of the columns that the bot uses, so that retitling \
         one breaks nothing.",
        actions.len()
    );
    changes.add(sentence, actions);
}

pub fn adapt_formulas(document: &Document, changes: &mut Changes) {
    let layout = &document.layout;
    for (column, row) in ours(document) {
        let adapted = formula::adapted(column, layout);
        let current = text(row, "formula");
        if current != adapted && current == formula::translate(column, &layout.map) {
            let name = layout.name_of(column);
            let sentence = format!("Adapt the formula of {name} to the types of what it reads.");
            changes.add(sentence, vec![modify(document, column, json!({"formula": adapted}))]);
        }
    }
}

pub fn redescribe(document: &Document, changes: &mut Changes) {
    let outdated = ours(document).filter(|(column, row)| text(row, "description") != column.about);
    let describe =
        |(column, _): (&Column, _)| modify(document, column, json!({"description": column.about}));
    changes.add("Bring the columns' descriptions up to date.", outdated.map(describe).collect());
}

/// Grist marks a value as invalid unless its column offers it.
pub fn offer_choices(document: &Document, changes: &mut Changes) {
    let suspended = Status::suspended();
    let additions: &[(&[&str], &str, &[Column])] = &[
        (&[suspended.name()], "statuses", &[status_action::STATUS, person::STATUS]),
        (&[CARRIED_OVER, CASH, CHEQUE], "types of donation", &[donation::KIND]),
        (&[RsvpStatus::DECLINED], "decisions on an RSVP", &[rsvp::STATUS]),
        (&[ALL_TYPES], "class alerts", &[person::CLASS_ALERTS]),
    ];
    for (wanted, list, columns) in additions {
        let mut added = BTreeSet::new();
        let with_them = |column: &Column| {
            let mut options = object(document.metadata_of(column)?, "widgetOptions");
            let choices = options["choices"].as_array_mut().filter(|it| !it.is_empty())?;
            let missing = Vec::from_iter(wanted.iter().filter(|it| !choices.contains(&json!(it))));
            choices.extend(missing.iter().map(|choice| json!(choice)));
            added.extend(missing.iter().map(|choice| format!("“{choice}”")));
            (!missing.is_empty())
                .then(|| modify(document, column, json!({"widgetOptions": options.to_string()})))
        };
        let actions = columns.iter().filter_map(with_them).collect();
        let added = Vec::from_iter(added).join(", ");
        changes.add(format!("Add {added} to the list of {list}."), actions);
    }
}

/// Replaces [`KEPT_WITH_WAIVERS`] with today's formula, unless someone has changed it.
pub fn leave_waivers_out(document: &Document, changes: &mut Changes) {
    let layout = &document.layout;
    let as_given = Column { formula: Formula::Computed(KEPT_WITH_WAIVERS), ..donation::KEPT };
    let is_untouched =
        |row: &RawRow| text(row, "formula") == formula::translate(&as_given, &layout.map);
    if document.added_by_us(&donation::KEPT).is_some_and(is_untouched) {
        let fields = json!({"formula": formula::adapted(&donation::KEPT, layout)});
        let sentence = format!("Leave waivers out of {}.", layout.name_of(&donation::KEPT));
        changes.add(sentence, vec![modify(document, &donation::KEPT, fields)]);
    }
}

pub fn label(document: &Document, changes: &mut Changes) {
    let unlabelled = ours(document).filter(|(column, row)| {
        text(row, "label") == text(row, "colId") && text(row, "label") != column.label()
    });
    let label = |(column, _): (&Column, _)| {
        modify(document, column, json!({"label": column.label(), "untieColIdFromLabel": true}))
    };
    let actions: Vec<Json> = unlabelled.map(label).collect();
    let sentence =
        format!("Give {} columns a heading in plain words. Their ids stay.", actions.len());
    changes.add(sentence, actions);
}

/// Grist gives a column 100 pixels, which cuts off most headings and every time of day.
pub fn widen(document: &Document, pages: &Pages, changes: &mut Changes) {
    let is_on_a_page = |field: &&RawRow| {
        let section = pages.sections.iter().find(|it| it.id == reference(field, "parentId"));
        section
            .is_some_and(|it| text(it, "parentKey") == "record" && reference(it, "parentId") != 0)
    };
    let by_ref = BTreeMap::from_iter(ours(document).map(|(column, row)| (row.id, column)));
    let mut ids = Vec::new();
    let mut widths = Vec::new();
    for field in pages.fields.iter().filter(is_on_a_page) {
        let shown = by_ref.get(&reference(field, "colRef"));
        let Some(column) = shown.filter(|_| reference(field, "width") == 0) else { continue };
        let for_cells = match column.kind {
            Kind::DateTime | Kind::Choice(_) | Kind::RefList(_) => 170,
            Kind::Text | Kind::Ref(_) | Kind::ChoiceList(_) => 140,
            _ => 100,
        };
        ids.push(field.id);
        widths.push(for_cells.max(40 + 7 * column.label().len()));
    }
    if !ids.is_empty() {
        let action = json!(["BulkUpdateRecord", FIELDS, ids, {"width": widths}]);
        changes.add("Widen the columns that nobody has resized.", vec![action]);
    }
}

/// Corrects the types that an earlier release gave to some formula columns. No data column is
/// changed, so nothing that anyone typed is touched.
pub fn retype(document: &Document, changes: &mut Changes) {
    let layout = &document.layout;
    for (column, row) in ours(document) {
        let (former_type, effect) = match column {
            _ if tables::is_open_list(column) => ("ChoiceList", "is not marked as invalid"),
            _ if column.is(&person::STATUS) => ("Text", "sorts in the order of the steps"),
            _ if column.is(&donation::MONTH) => ("Text", "shows months without donations"),
            _ => continue,
        };
        let mut its_options = object(row, "widgetOptions");
        let has_choices = its_options["choices"].as_array().is_some_and(|it| !it.is_empty());
        let is_formula = layout.column(column).is_some_and(|theirs| theirs.is_formula);
        if text(row, "type") != former_type || has_choices || !is_formula {
            continue;
        }
        let kind = tables::type_in_grist(column, &layout.map, chrono_tz::UTC);
        let mut fields = json!({"type": kind});
        if column.is(&donation::MONTH) {
            if !is_month_untouched(document, row) {
                continue;
            }
            fields["formula"] = json!(formula::adapted(column, layout));
        }
        for (name, value) in tables::widget_options(column).as_object().into_iter().flatten() {
            its_options[name] = value.clone();
        }
        if column.is(&person::STATUS) {
            its_options["choices"] = json!(statuses(document));
        }
        fields["widgetOptions"] = json!(its_options.to_string());
        let name = layout.name_of(column);
        let sentence = format!("Give the formula {name} the type {kind}, so that it {effect}.");
        changes.add(sentence, vec![modify(document, column, fields)]);
    }
}

/// Returns our statuses in their order, followed by any that the chapter has added.
fn statuses(document: &Document) -> Vec<&str> {
    let in_use = document.layout.column(&status_action::STATUS).into_iter();
    let in_use = in_use.flat_map(|column| &column.choices).map(String::as_str);
    let added = in_use.filter(|status| !Status::CHOICES.contains(status));
    Status::CHOICES.iter().copied().chain(added).collect()
}

/// Whether the month column still has its old formula, and no other formula in the table reads it.
/// Such a formula might rely on the month being text.
fn is_month_untouched(document: &Document, month: &RawRow) -> bool {
    let as_given = Column { formula: Formula::Computed(MONTH_AS_TEXT), ..donation::MONTH };
    let mention = format!("${}", text(month, "colId"));
    let reads_it = |other: &RawRow| {
        reference(other, "parentId") == reference(month, "parentId")
            && text(other, "formula").contains(&mention)
    };
    text(month, "formula") == formula::translate(&as_given, &document.layout.map)
        && !document.columns.iter().any(reads_it)
}

pub fn colour_dues(document: &Document, changes: &mut Changes) {
    let dues = &person::DUES_EXPIRATION;
    let has_no_rules = |row: &&RawRow| row.fields.get("rules").is_none_or(Json::is_null);
    let Some(row) = document.added_by_us(dues).filter(has_no_rules) else { return };
    let table = document.layout.map.table(dues.table);
    let id = text(row, "colId");
    let is_free = |name: &String| {
        !document.columns.iter().any(|other| {
            reference(other, "parentId") == reference(row, "parentId")
                && text(other, "colId") == name
        })
    };
    let numbered = (2..).map(|number| format!("{RULE_COLUMN}{number}"));
    let rule_columns = std::iter::once(RULE_COLUMN.to_owned()).chain(numbered).filter(is_free);

    let mut actions = Vec::new();
    let mut styles = Vec::new();
    for ((days, text_colour, fill), rule_column) in DUES_COLOURS.into_iter().zip(rule_columns) {
        let formula = format!("bool(${id}) and (${id} - TODAY()).days <= {days}");
        actions.push(json!(["AddEmptyRule", table, 0, row.id]));
        actions.push(json!(["ModifyColumn", table, rule_column, {"formula": formula}]));
        styles.push(json!({"textColor": text_colour, "fillColor": fill}));
    }
    let mut its_options = object(row, "widgetOptions");
    its_options["rulesOptions"] = json!(styles);
    actions.push(modify(document, dues, json!({"widgetOptions": its_options.to_string()})));
    changes.add("Show dues in orange for their last 30 days, and in red once they end.", actions);
}
