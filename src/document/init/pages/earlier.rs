//! Upgrading the pages that earlier releases built. An old page is replaced only if nobody has
//! changed it. Otherwise it stays, and the new page is added beside it.

use serde_json::{Value as Json, json};

use super::builder::Builder;
use super::views::{ShownColumn, beside};
use super::{PAGES, VIEWS, forms, views};
use crate::document::init::document::{object, reference, text};
use crate::grist::RawRow;
use crate::records::tables::{Column, donation, feedback, person, screener, status_action};

/// For each grid of the old roster: the titles that it has had, its sort column, and its columns.
const ROSTER: [(&[&str], Column, &[ShownColumn]); 3] = [
    (
        &["People"],
        person::HANDLE,
        &[
            (person::HANDLE, 130),
            (person::STATUS, 200),
            (person::DUES_EXPIRATION, 120),
            (person::IS_TOG, 70),
            (person::REGION_ROLES, 120),
            (person::ACCOUNT, 130),
            (person::NOTES, 300),
        ],
    ),
    (
        &["Statuses"],
        status_action::EFFECTIVE,
        &[(status_action::STATUS, 220), (status_action::EFFECTIVE, 190)],
    ),
    (
        &["Gifts", "Donations"],
        donation::EFFECTIVE,
        &[
            (donation::EFFECTIVE, 110),
            (donation::EXPIRES, 95),
            (donation::AMOUNT, 70),
            (donation::REFUNDED, 80),
            (donation::KIND, 130),
        ],
    ),
];
const SCREENER_FORM: &[ShownColumn] = &[
    (screener::EMAIL, 0),
    (screener::HANDLE, 0),
    (screener::REGION, 0),
    (screener::NATIONAL_NUMBER, 0),
    (screener::REFERRED, 0),
    (screener::WHY_JOIN, 0),
    (screener::PROHIBITIONS, 0),
];
const PROHIBITIONS_QUESTION: &str = "Do any membership prohibitions apply to you?";
const SCREENER_THANKS: &str = "Thank you. We will be in touch by email.";

/// Adds the new roster and screener form. Returns sentences that describe the changes.
pub fn replace_or_add_beside(builder: &mut Builder, chapter: &str) -> Vec<String> {
    let old_roster = builder.view_named(views::ROSTER);
    let replaced_roster = old_roster.filter(|view| is_the_roster_as_built(builder, *view));
    let roster = views::roster(builder, &name_for(views::ROSTER, old_roster, replaced_roster));
    match replaced_roster.and_then(|view| builder.entry_of(view)) {
        // Reuse the old page's entry. If it were removed, Grist would move up the pages under it.
        Some(entry) => builder.update(PAGES, entry.id, json!({"viewRef": roster})),
        None => builder.list_at(roster, builder.place_before(old_roster)),
    }

    // An earlier release nested the forms under other pages. They go near the end, at the top
    // level.
    let feedback = builder.own_grid(feedback::TABLE.id).map(|grid| reference(grid, "parentId"));
    let is_folded_away = |builder: &Builder, view: i64| {
        builder.entry_of(view).is_some_and(|entry| reference(entry, "indentation") > 0)
    };
    let old_form = builder.view_named(forms::SCREENER);
    let replaced_form = old_form.filter(|view| is_the_form_as_built(builder, *view));
    let form =
        forms::screener(builder, &name_for(forms::SCREENER, old_form, replaced_form), chapter);
    let neighbour = old_form.filter(|view| !is_folded_away(builder, *view)).or(feedback);
    builder.list_at(form, builder.place_before(neighbour));
    let mut summary = vec![
        describe(
            views::ROSTER,
            old_roster,
            replaced_roster,
            "where names and addresses can be edited",
        ),
        describe(
            forms::SCREENER,
            old_form,
            replaced_form,
            "that has an introduction and other text for you to fill in",
        ),
    ];
    let staying = [old_form.filter(|_| replaced_form.is_none()), builder.view_named(forms::RSVP)];
    for view in staying.into_iter().flatten() {
        if let Some(entry) = builder.entry_of(view).filter(|_| is_folded_away(builder, view)) {
            builder.update(PAGES, entry.id, builder.place_before(feedback));
            summary.push("Move the forms to the top level of the list of pages.".into());
        }
    }
    for view in replaced_roster.into_iter().chain(replaced_form) {
        builder.actions.push(json!(["RemoveRecord", VIEWS, view]));
    }
    summary.dedup();
    summary
}

fn name_for(name: &str, old: Option<i64>, replaced: Option<i64>) -> String {
    if old == replaced { name.into() } else { format!("{name} (new)") }
}

fn describe(name: &str, old: Option<i64>, replaced: Option<i64>, benefit: &str) -> String {
    match (old, replaced) {
        (_, Some(_)) => {
            format!("Replace the page {name}, which nobody has changed, with one {benefit}.")
        }
        (Some(_), None) => format!(
            "Keep your page {name}, which has been changed or published. Beside it, add {name} (new), a page {benefit}."
        ),
        (None, None) => format!("Add {name}, a page {benefit}."),
    }
}

/// Whether the widget shows just these columns, and has been given no filter, style or description.
fn shows_only(builder: &Builder, section: &RawRow, columns: &[ShownColumn]) -> bool {
    let fields = builder.fields_of(section.id);
    let shown = fields.iter().map(|field| (reference(field, "colRef"), reference(field, "width")));
    shown.eq(columns.iter().map(|(column, width)| (builder.column_ref(column), i64::from(*width))))
        && fields.iter().all(|field| text(field, "widgetOptions").is_empty())
        && ["description", "options", "shareOptions"].iter().all(|it| text(section, it).is_empty())
        && section.fields.get("rules").is_none_or(Json::is_null)
        && builder.filters.iter().all(|filter| reference(filter, "viewSectionRef") != section.id)
}

fn is_the_roster_as_built(builder: &Builder, view: i64) -> bool {
    let sections: Vec<&RawRow> = builder.sections_of(view).collect();
    let [people, statuses, donations] = sections[..] else { return false };
    let layout = json!({"children": [beside(people.id, [statuses.id, donations.id])]});
    let is_as_built =
        |(section, (titles, sort, columns)): (&&RawRow, (&[&str], Column, &[ShownColumn]))| {
            let (sign, source) = if section.id == people.id { (1, 0) } else { (-1, people.id) };
            titles.contains(&text(section, "title"))
                && text(section, "parentKey") == "record"
                && text(section, "sortColRefs") == format!("[{}]", sign * builder.column_ref(&sort))
                && reference(section, "linkSrcSectionRef") == source
                && shows_only(builder, section, columns)
        };
    builder.views.iter().any(|row| row.id == view && object(row, "layoutSpec") == layout)
        && sections.iter().zip(ROSTER).all(is_as_built)
}

/// Whether nobody has changed the form. A form that has ever been published counts as changed,
/// because its public link must go on working.
fn is_the_form_as_built(builder: &Builder, view: i64) -> bool {
    let [form] = builder.sections_of(view).collect::<Vec<_>>()[..] else { return false };
    let layout = object(form, "layoutSpec");
    let parts = |node: &Json| node["children"].as_array().cloned().unwrap_or_default();
    let [heading, questions, submit] = &parts(&layout)[..] else { return false };
    let asked = parts(questions).into_iter().map(|question| question["leaf"].as_i64());
    heading["text"] == format!("# {}", text(form, "title"))
        && asked.eq(builder.fields_of(form.id).iter().map(|field| Some(field.id)))
        && submit["type"] == "Submit"
        // The new form rewords this question, so any wording of the chapter's would be lost.
        && builder.options_of(&screener::PROHIBITIONS)["question"] == PROHIBITIONS_QUESTION
        // The old form had four settings: `id`, `type`, `children` and `successText`.
        && layout.as_object().is_some_and(|settings| settings.len() == 4)
        && layout["successText"] == SCREENER_THANKS
        && shows_only(builder, form, SCREENER_FORM)
}
