//! How the released document's pages look once `grist init` has run again.

use super::RELEASE_0_1_0;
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
