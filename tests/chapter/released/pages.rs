//! How the released document's pages look once `grist init` has run again.

use super::{RELEASE_0_1_0, chapter_on_a_6f1fb6d_document};
use crate::grist_init::run_init;
use crate::support::prelude::*;

/// The list of pages, indented as Grist shows it.
async fn page_list(chapter: &Chapter) -> String {
    let views = chapter.rows("_grist_Views").await;
    let mut pages = chapter.rows("_grist_Pages").await;
    pages.sort_by(|left, right| {
        left["pagePos"].as_f64().partial_cmp(&right["pagePos"].as_f64()).unwrap()
    });
    let line = |page: &Json| {
        let view = views.iter().find(|view| view["id"] == page["viewRef"]).unwrap();
        let indent = if page["indentation"] == 1 { "  " } else { "" };
        format!("{indent}{}\n", view["name"].as_str().unwrap())
    };
    pages.iter().map(line).collect()
}

async fn column(chapter: &Chapter, id: &str) -> Json {
    let columns = chapter.rows("_grist_Tables_column").await;
    columns.into_iter().find(|column| column["colId"] == id).unwrap()
}

#[tokio::test]
async fn they_come_to_look_like_a_new_documents() {
    let chapter = RELEASE_0_1_0.chapter().await;
    let shown = run_init(&chapter).await.replace(&chapter.stage.document.bot.email, "the bot");
    let pages = page_list(&chapter).await;
    assert_never_says!(pages, "(new)");
    assert_story!(format!("{shown}\n\n{pages}"));

    let new = Chapter::prepare().await;
    assert_eq!(page_list(&new).await, pages);
    for id in ["most_recent_status", "all_aliases_no_PII", "month", "dues_expiration", "count"] {
        let [upgraded, built] = [column(&chapter, id).await, column(&new, id).await];
        for field in ["label", "type", "widgetOptions", "untieColIdFromLabel"] {
            assert_eq!(upgraded[field], built[field], "{id}");
        }
    }
    assert_eq!(column(&new, "dues_expiration").await["rules"].as_array().unwrap().len(), 3);
    assert_eq!(chapter.row("Local_donations", 1).await["month"].as_i64().unwrap() % 86_400, 0);
}

#[tokio::test]
async fn what_people_have_customised_stays() {
    let chapter = RELEASE_0_1_0.chapter().await;
    let last_page = chapter.rows("_grist_Pages").await.pop().unwrap();
    let own_month = json!({"formula": "'Q1'"});
    chapter
        .by_hand(json!([
            ["ModifyColumn", "People", "dues_expiration", {"label": "Paid until"}],
            ["AddEmptyRule", "People", 0, column(&chapter, "dues_expiration").await["id"]],
            ["ModifyColumn", "Local_donations", "month", own_month],
            ["UpdateRecord", "_grist_Pages", last_page["id"], {"indentation": 1}],
        ]))
        .await;
    let shown = run_init(&chapter).await;
    for kept in ["orange", "Local_donations.month", "tree"] {
        assert_never_says!(shown, kept);
    }
    assert_eq!(column(&chapter, "dues_expiration").await["label"], "Paid until");
    assert_eq!(column(&chapter, "common_handle").await["label"], "Chosen handle");

    // Someone who prefers the id is not asked again.
    chapter
        .by_hand(json!([["ModifyColumn", "People", "common_handle", {"label": "common_handle"}]]))
        .await;
    assert!(crate::grist_init::plan_for(&chapter).await.unwrap().is_empty());
}

/// Returns a page's view, and then its widgets, each followed by its fields.
async fn page(chapter: &Chapter, name: &str) -> Vec<Json> {
    let views = chapter.rows("_grist_Views").await;
    let mut parts = Vec::from_iter(views.into_iter().filter(|view| view["name"] == name));
    assert_eq!(parts.len(), 1, "{name}");
    let (view, fields) = (parts[0]["id"].clone(), chapter.rows("_grist_Views_section_field").await);
    for section in
        chapter.rows("_grist_Views_section").await.iter().filter(|it| it["parentId"] == view)
    {
        parts.push(section.clone());
        parts.extend(fields.iter().filter(|field| field["parentId"] == section["id"]).cloned());
    }
    parts
}

#[tokio::test]
async fn the_last_releases_untouched_pages_are_replaced_and_a_removed_page_stays_away() {
    let chapter = chapter_on_a_6f1fb6d_document().await;
    let calendar = page(&chapter, "Calendar").await;
    assert_says!(
        run_init(&chapter).await,
        "Replace the page Roster",
        "Replace the page Screener form"
    );
    assert_eq!(page(&chapter, "Calendar").await, calendar, "new columns stay off arranged pages");
    let pages = page_list(&chapter).await;
    assert_says!(
        pages,
        "Roster\n  People\n",
        "Screeners waiting\nScreeners\n",
        "\nScreener form\nRSVP form\n"
    );
    assert_never_says!(pages, "(new)");

    let email = column(&chapter, "initial_email_address").await["id"].clone();
    assert!(page(&chapter, "Roster").await.iter().any(|part| part["colRef"] == email));
    let form = json!(page(&chapter, "Screener form").await);
    assert_says!(form, "privacy line", "what bars someone", "if you are a military veteran");
    assert_says!(column(&chapter, "most_recent_status").await, "choiceOptions");

    let waiting = page(&chapter, "Screeners waiting").await;
    chapter.by_hand(json!([["RemoveRecord", "_grist_Views", waiting[0]["id"]]])).await;
    assert!(crate::grist_init::plan_for(&chapter).await.unwrap().is_empty());
}

#[tokio::test]
async fn a_page_that_was_changed_in_any_way_or_published_stays_beside_the_new_one() {
    const SECTIONS: &str = "_grist_Views_section";
    const FIELDS: &str = "_grist_Views_section_field";
    let chapter = chapter_on_a_6f1fb6d_document().await;
    let (roster, form) = (page(&chapter, "Roster").await, page(&chapter, "Screener form").await);
    let reworded = form[1]["layoutSpec"].as_str().unwrap().replace("# Join", "# Welcome to");
    let question = column(&chapter, "membership_prohibitions").await;
    let changes = [
        ("Roster", "_grist_Views", &roster[0], "layoutSpec", json!("{}")),
        ("Roster", SECTIONS, &roster[1], "title", json!("Members")),
        ("Roster", SECTIONS, &roster[1], "sortColRefs", json!("[]")),
        ("Roster", FIELDS, &roster[2], "width", json!(131)),
        ("Roster", FIELDS, &roster[3], "widgetOptions", json!(r#"{"fontBold":true}"#)),
        ("Screener form", SECTIONS, &form[1], "layoutSpec", json!(reworded)),
        (
            "Screener form",
            SECTIONS,
            &form[1],
            "shareOptions",
            json!(r#"{"form":true,"publish":true}"#),
        ),
        (
            "Screener form",
            "_grist_Tables_column",
            &question,
            "widgetOptions",
            json!(r#"{"question":"Ours"}"#),
        ),
    ];
    let set = |table: &str, row: &Json, cell: &str, value: &Json| json!([["UpdateRecord", table, row["id"], {cell: value}]]);
    for (name, table, row, cell, value) in &changes {
        chapter.by_hand(set(table, row, cell, value)).await;
        let plan = crate::grist_init::plan_for(&chapter).await.unwrap();
        assert_says!(plan, &format!("Keep your page {name},"), "Replace the page");
        chapter.by_hand(set(table, row, cell, &row[cell])).await;
    }

    for (_, table, row, cell, value) in [&changes[3], &changes[6]] {
        chapter.by_hand(set(table, row, cell, value)).await;
    }
    let own_colour = json!({"widgetOptions": r##"{"fillColor":"#FF00FF"}"##});
    chapter.by_hand(json!([["ModifyColumn", "People", "default_handle", own_colour]])).await;
    let before = [page(&chapter, "Roster").await, page(&chapter, "Screener form").await];
    run_init(&chapter).await;
    assert_eq!([page(&chapter, "Roster").await, page(&chapter, "Screener form").await], before);
    assert_says!(
        page_list(&chapter).await,
        "Roster (new)\nRoster\n",
        "Screener form (new)\nScreener form\n"
    );
    assert_eq!(
        column(&chapter, "default_handle").await["widgetOptions"],
        own_colour["widgetOptions"]
    );
}
