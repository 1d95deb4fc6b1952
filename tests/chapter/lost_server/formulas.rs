//! An owner types in a formula's cell, and Grist makes that the formula of the whole column.

use pssbot::doctor::Report;

use super::*;

const CHANGED: &str = "A formula in Grist has been changed";

async fn set_formula(chapter: &Chapter, column: &str, formula: &str) {
    chapter.by_hand(json!([["ModifyColumn", "People", column, {"formula": formula}]])).await;
    chapter.wait_for_the_check().await;
}

async fn formula_of(chapter: &Chapter, column: &str) -> String {
    let columns = chapter.stage.owner.get("tables/People/columns").await.unwrap();
    let mut columns = columns["columns"].as_array().unwrap().iter();
    columns.find(|it| it["id"] == column).unwrap()["fields"]["formula"].as_str().unwrap().into()
}

#[tokio::test]
async fn what_needs_it_pauses_until_the_slip_is_undone() {
    let mut chapter = Chapter::start().await;
    chapter.set_scene("as rep\n/treasurer renewals").await;
    let right = formula_of(&chapter, "dues_expiration").await;
    set_formula(&chapter, "dues_expiration", "2027-12-31").await;
    assert_says!(chapter.alerts(), CHANGED, "People.dues_expiration");
    chapter.set_scene("restart").await;

    let renewals = chapter.play("/treasurer renewals").await;
    assert_says!(renewals, "paused");
    assert_never_says!(renewals, "Remind");
    assert_says!(chapter.play("/pssbot status").await, "People.dues_expiration");
    let report = Report::of(&chapter.stage.settings).await.unwrap();
    assert!(!report.would_work());
    assert_says!(report, "The formula of People.dues_expiration has been changed");

    set_formula(&chapter, "dues_expiration", &right).await;
    assert_says!(chapter.play("/treasurer renewals").await, "Remind");
}

#[tokio::test]
async fn a_chapter_can_accept_a_formula_of_its_own_but_only_the_one_that_it_was_shown() {
    let mut chapter = Chapter::start().await;
    chapter.set_scene("as rep\n/treasurer renewals").await;
    let right = formula_of(&chapter, "dues_expiration").await;
    set_formula(&chapter, "dues_expiration", &format!("# Ours\n{right}")).await;
    assert_says!(chapter.alerts(), CHANGED);
    let alert = chapter.message_with(world::ALERTS, CHANGED);

    set_formula(&chapter, "dues_expiration", &format!("# Our own\n{right}")).await;
    let outdated = chapter.user("rep").presses(&alert, "Accept").await.unwrap();
    assert_says!(outdated, "have changed again");
    let script = "/pssbot status\npress Accept the new formula\npress Accept it";
    assert_says!(chapter.play(script).await, "Our own", "I have accepted");
    assert_says!(chapter.play("restart\n/treasurer renewals").await, "Remind");
}

#[tokio::test]
async fn grist_init_puts_back_only_the_formula_that_it_is_told_to() {
    let chapter = Chapter::prepare_at(crate::support::today(), false).await;
    let right = formula_of(&chapter, "dues_expiration").await;
    for column in ["dues_expiration", "most_recent_status"] {
        chapter.by_hand(json!([["ModifyColumn", "People", column, {"formula": "'typed'"}]])).await;
    }
    let server = super::server::Server::running(&chapter);
    let init = format!("grist init --yes --bot-email {}", chapter.stage.document.bot.email);
    assert_says!(server.succeeds(&init).await, "--put-back People.dues_expiration");
    assert_says!(server.refuses(&format!("{init} --put-back People.notes")).await, "is not among");
    server.succeeds(&format!("{init} --put-back People.dues_expiration")).await;
    assert_eq!(formula_of(&chapter, "dues_expiration").await, right);
    assert_eq!(formula_of(&chapter, "most_recent_status").await, "'typed'");
}
