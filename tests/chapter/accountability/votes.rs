//! `/roster standing`.

use super::*;

async fn standing(chapter: &mut Chapter, options: &str) -> String {
    let line = format!("/roster standing {options}");
    let mut shown = chapter.play(&format!("as rep\n{line}")).await;
    for (name, text) in files_from(chapter, "rep", &line).await {
        shown += &format!("--- {name}\n{}", text.replace(['\r', '\u{feff}'], ""));
    }
    shown
}

#[tokio::test]
async fn it_counts_members_without_discord_and_lists_the_unpaid_apart() {
    let mut chapter = Chapter::start().await;
    chapter.set_status(IVO, "vetted (left discord)").await;
    chapter.set_status(BEN, "suspended").await;
    chapter.by_hand(json!([["UpdateRecord", "People", IVO, {"common_handle": "=1+1"}]])).await;
    chapter.set_scene("as rep\n/donation add type:waiver amount:0 person:#12").await;
    assert_story!(standing(&mut chapter, "").await);
}

#[tokio::test]
async fn with_a_date_it_answers_as_of_that_day() {
    let mut chapter = Chapter::start().await;
    chapter.set_status(ADA, "separation (voluntary)").await;
    chapter.set_scene("as rep\n/donation add type:cashapp amount:25 member:@fern").await;
    let mut story = String::new();
    for date in ["yesterday", "2026-12-01", "2020-01-01", "2027-02-01", "soon"] {
        story += &standing(&mut chapter, &format!("date:{date}")).await;
    }
    assert_story!(story);
}

#[tokio::test]
async fn the_rows_give_the_same_answer_later_as_the_formulas_gave_on_the_day() {
    let mut chapter = Chapter::start().await;
    // Gil's dues run out on January 7.
    let mut on_the_day = Vec::new();
    for date in ["2027-01-06", "2027-01-07"] {
        chapter.advance_to(&format!("{date}T20:00:00Z")).await;
        on_the_day.push((date, files_from(&chapter, "rep", "/roster standing").await));
    }
    assert_eq!(on_the_day.iter().filter(|(_, files)| files[0].1.contains("Gil")).count(), 1);
    chapter.set_scene("wait 48\nas rep\n/donation add type:cashapp amount:25 member:@gil").await;
    for (date, files) in on_the_day {
        assert_eq!(
            files_from(&chapter, "rep", &format!("/roster standing date:{date}")).await,
            files
        );
    }
}

#[tokio::test]
async fn someone_whose_donation_cannot_be_read_is_neither_counted_nor_called_unpaid() {
    let mut chapter = Chapter::start().await;
    let typed = json!({"effective_date": "last spring"});
    chapter.by_hand(json!([["UpdateRecord", "Local_donations", ADA, typed]])).await;
    assert_says!(standing(&mut chapter, "").await, "cannot be read (1):** Ada", "cannot-tell");
    assert_says!(chapter.alerts(), "Some cells in Grist cannot be read");
}
