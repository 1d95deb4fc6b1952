//! The table of receipts stays small, and nothing that people do to it stops a write.

use super::*;

const RECEIPTS: &str = "Bot_receipts";

async fn write_notes(chapter: &mut Chapter, number: usize) {
    for _ in 0..number {
        assert_says!(chapter.play("as rep\n/roster note text:Hello member:@ada").await, "✅");
    }
}

async fn notes_of_ada(chapter: &Chapter) -> usize {
    chapter.row("People", ADA).await["notes"].as_str().unwrap().lines().count()
}

#[tokio::test]
async fn it_keeps_forty_rows_and_a_write_is_refused_even_after_its_place_is_free_again() {
    let (mut chapter, proxy) = chapter_behind_a_proxy().await;
    write_notes(&mut chapter, 1).await;
    let rep = chapter.user("rep");
    disturbed((&chapter, &proxy), rep.runs(ADD_A_DONATION), json!([]), Fate::Late).await;
    write_notes(&mut chapter, 20).await;
    chapter.set_scene("restart").await;
    write_notes(&mut chapter, 25).await;

    let counters = chapter.column(RECEIPTS, "counter").await;
    assert_eq!(counters, Vec::from_iter(9..=48));
    let mut installations = chapter.column(RECEIPTS, "installation_ID").await;
    installations.dedup();
    assert_eq!(installations.len(), 1);
    assert_eq!(proxy.deliver_late_writes().await, 0);
    assert_eq!(times_recorded(&chapter).await, 1);
}

#[tokio::test]
async fn edits_to_it_stop_no_write_and_double_none() {
    let mut chapter = Chapter::start().await;
    let deny_the_bot = json!([
        ["AddRecord", "_grist_ACLResources", 80, {"tableId": RECEIPTS, "colIds": "*"}],
        ["AddRecord", "_grist_ACLRules", null, {"resource": 80, "aclFormula": "user.Access != OWNER", "permissionsText": "-CUD"}],
    ]);
    let edits = [
        json!([["BulkRemoveRecord", RECEIPTS, [1, 2]]]),
        json!([["AddRecord", RECEIPTS, null, {"write_ID": "typed"}], ["AddRecord", RECEIPTS, null, {"counter": "many"}]]),
        json!([["UpdateRecord", RECEIPTS, 1, {"counter": 9e18}]]),
        deny_the_bot,
    ];
    write_notes(&mut chapter, 2).await;
    for edit in &edits {
        chapter.by_hand(edit.clone()).await;
        write_notes(&mut chapter, 2).await;
    }
    assert_eq!(notes_of_ada(&chapter).await, 2 + 2 * edits.len());
}

#[tokio::test]
async fn without_the_table_writes_go_on_and_the_admin_is_told() {
    let mut chapter = Chapter::start().await;
    write_notes(&mut chapter, 1).await;
    chapter.by_hand(json!([["RemoveTable", RECEIPTS]])).await;
    write_notes(&mut chapter, 1).await;
    assert_says!(chapter.alerts(), "The table `Bot_receipts` has been renamed, removed or hidden");

    // This runs `grist init`.
    chapter.set_scene("restart").await;
    write_notes(&mut chapter, 2).await;
    assert_eq!(notes_of_ada(&chapter).await, 4);
    assert_eq!(chapter.rows(RECEIPTS).await.len(), 2);
}
