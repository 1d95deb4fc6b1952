//! The documents that each released `grist init` made.

use std::collections::BTreeSet;

use pssbot::doctor::Report;
use pssbot::sandbox::collective::Charge;

use super::{
    RELEASE_0_1_0, RELEASE_6F1FB6D, Release, chapter_on_a_6f1fb6d_document, start_bot_without_init,
};
use crate::support::prelude::*;

/// Runs an event, a screener and a donation. `screener` is unprocessed, and `email` is on it.
async fn assert_runs_without_init(release: &Release, screener: i64, email: &str) {
    let mut chapter = release.caught_up_chapter().await;
    let structure = columns_of(&chapter).await;
    let report = Report::of(&chapter.stage.settings).await.unwrap();
    assert!(report.would_work(), "{report}");
    chapter.posted_event("date:2/6").await;
    chapter.rsvp(&["ada"]).await;
    assert_says!(chapter.play("/rsvp accept numbers:1").await, "accepted Ada", "You have a seat");
    assert_says!(
        chapter.play(&format!("as rep\n/roster screener process id:{screener}")).await,
        &format!("Screener #{screener} processed"),
        &format!("Email to {email}")
    );
    // A screener may name a referrer, who gets a DM.
    chapter.end_of_scene();
    chapter.stage.collective.add(Charge::once(99, chapter.stage.clock.now(), 6000, "Ben Marrowby"));
    assert_says!(chapter.play("wait 1").await, "Member match: ✅ Ben (@ben)");
    assert_eq!(columns_of(&chapter).await, structure);
}

#[tokio::test]
async fn the_bot_runs_on_it_as_it_is() {
    assert_runs_without_init(&RELEASE_0_1_0, 2, "kit@example.org").await;
}

#[tokio::test]
async fn the_bot_runs_on_that_of_6f1fb6d_as_it_is() {
    assert_runs_without_init(&RELEASE_6F1FB6D, 8, "tam@example.org").await;
}

#[tokio::test]
async fn the_webhooks_of_6f1fb6d_reach_the_bot_without_grist_init() {
    let mut chapter = chapter_on_a_6f1fb6d_document().await;
    assert_says!(chapter.play("as ada\n/member me info").await, "Handle: Ada");
    assert_says!(chapter.play("apply kit@example.org kit").await, "[Process");
    start_bot_without_init(&mut chapter).await;
    assert_says!(chapter.play("apply sol@example.org sol").await, "[Process");
}

/// Every column of the document, as `Table.column`.
async fn columns_of(chapter: &Chapter) -> BTreeSet<String> {
    let tables = chapter.stage.owner.tables().await.unwrap();
    let mut names = BTreeSet::new();
    for table in &tables {
        names.extend(table.columns.iter().map(|column| format!("{}.{}", table.id, column.id)));
    }
    names
}

async fn descriptions_in(chapter: &Chapter) -> BTreeSet<String> {
    let columns = chapter.rows("_grist_Tables_column").await;
    let described = columns.iter().filter(|column| column["description"] != "");
    described.map(|column| format!("{}: {}", column["colId"], column["description"])).collect()
}

async fn assert_init_upgrades_and_loses_no_cell(release: &Release) {
    // This comes first, because Grist recalculates a document that it has closed for lack of use.
    let new = Chapter::prepare().await;
    let of_a_new_document = columns_of(&new).await;
    let new_descriptions = descriptions_in(&new).await;
    drop(new);
    let mut chapter = release.chapter().await;
    chapter.stage.point_webhooks_at("127.0.0.1:9".parse().unwrap()).await.unwrap();
    for action in release.json("rows.json").as_array().unwrap() {
        let table = action[1].as_str().unwrap();
        let row = chapter.row(table, action[2].as_i64().unwrap()).await;
        for (column, cell) in action[3].as_object().unwrap() {
            let is_same_number = cell.is_number() && row[column].as_f64() == cell.as_f64();
            assert!(is_same_number || row[column] == *cell, "{table}.{column} in {row}");
        }
    }
    let missing = &of_a_new_document - &columns_of(&chapter).await;
    assert_eq!(missing, BTreeSet::new());
    // A column whose description is not brought up to date is no longer known as ours.
    let missing = &new_descriptions - &descriptions_in(&chapter).await;
    assert_eq!(missing, BTreeSet::new());

    let updated = chapter.document_state().await;
    chapter.stage.point_webhooks_at("127.0.0.1:9".parse().unwrap()).await.unwrap();
    assert_eq!(chapter.document_state().await, updated);
    chapter.start_bot().await.unwrap();
    chapter.end_of_scene();
    assert_says!(chapter.play("as ada\n/member me info").await, "Handle: Ada");
}

#[tokio::test]
async fn grist_init_brings_it_up_to_date_and_loses_no_cell() {
    assert_init_upgrades_and_loses_no_cell(&RELEASE_0_1_0).await;
}

#[tokio::test]
async fn grist_init_brings_that_of_6f1fb6d_up_to_date_and_loses_no_cell() {
    assert_init_upgrades_and_loses_no_cell(&RELEASE_6F1FB6D).await;
}

#[tokio::test]
async fn intake_works_on_it_and_only_a_relink_waits_for_grist_init() {
    let mut chapter = RELEASE_0_1_0.caught_up_chapter().await;
    chapter
        .set_scene(
            "as rep\n/roster screener process id:2\npress Send the dues request\n/roster board",
        )
        .await;
    chapter.set_scene("/roster edit field:region value:East member:@ada").await;
    assert_says!(chapter.play("/roster find text:70104").await, "`#4` Ada");
    assert_says!(
        chapter.play("/roster screener link id:1 member:@ada\npress Yes").await,
        "access rules do not let me change that",
        "to bring the bot's rules up to date"
    );
    assert_says!(
        chapter.play("restart\n/roster screener link id:1 member:@ada\npress Yes").await,
        "#1 is linked to Ada"
    );
}

#[tokio::test]
async fn dues_work_on_it_with_orders_in_the_notes_and_only_a_receipt_waits_for_grist_init() {
    use pssbot::sandbox::collective::Frequency::Yearly;
    let mut chapter = RELEASE_0_1_0.caught_up_chapter().await;
    let charge = async |chapter: &mut crate::support::Chapter, id| {
        let charge =
            crate::ledger::of_order(70, id, chapter.stage.clock.now(), Yearly, "Ben Marrowby");
        chapter.stage.collective.add(charge);
        chapter.set_scene("wait 100").await;
        chapter.rows("Local_donations").await.pop().unwrap()
    };
    let first = charge(&mut chapter, 98).await;
    assert_says!(first["notes"], "Open Collective order 70 (yearly)");
    chapter
        .set_scene(&format!("as rep\n/donation link id:{} member:@cleo\npress Yes", first["id"]))
        .await;
    assert_says!(
        chapter.play("/donation add type:waiver amount:25 member:@dev receipt:receipt.pdf\n/treasurer report").await,
        "Recorded for Dev",
        "its receipt is not: This needs the column `Local_donations.receipt`",
        "Waivers, which are not income: 1"
    );

    chapter.set_scene("restart").await;
    assert_eq!(chapter.rows("Local_donations").await.pop().unwrap()["amount_kept"], 0);
    let second = charge(&mut chapter, 99).await;
    assert!(second["person"] == 6 && second["order_ID"] == "70", "{second}");
}
