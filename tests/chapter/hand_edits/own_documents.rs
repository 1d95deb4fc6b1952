//! A document that a chapter made for itself.

use super::*;

#[tokio::test]
async fn a_reference_for_the_location_and_a_list_for_the_region_are_read_and_written_as_shown() {
    let chapter = Chapter::prepare().await;
    let tables = chapter.stage.owner.tables().await.unwrap();
    let places = tables.iter().find(|table| table.id == "Event_locations").unwrap();
    let nickname = places.column("nickname").unwrap().col_ref;
    chapter.by_hand(json!([
        ["BulkRemoveRecord", "Events", [1, 2, 3, 4, 5]],
        ["ModifyColumn", "Events", "location", {"type": "Ref:Event_locations", "visibleCol": nickname}],
        ["ModifyColumn", "Events", "region", {"type": "ChoiceList"}],
    ])).await;
    let mut chapter = chapter;
    chapter.start_bot_without_webhooks().await.unwrap();
    let event = chapter.posted_event("date:1/9 location:quarry range").await;

    let row = chapter.row("Events", event.row).await;
    assert_eq!([&row["location"], &row["region"]], [&json!(2), &json!(["L", "North"])]);
    assert_says!(
        chapter.text_in(event.post),
        "**Where:** Quarry Range <https://example.org/maps/quarry-range>"
    );
    assert_says!(chapter.discord().threads(world::EVENTS_FORUM)[0].name, "P2 · North ·");
    assert_says!(
        chapter.play("in general\n/event new date:2/6 region:East structured_event:P1 location:Somewhere\npress Create the event").await,
        "can only hold one of the rows of another table"
    );
}

#[tokio::test]
async fn an_rsvp_from_the_chapters_own_form_is_announced_and_a_row_being_typed_is_not() {
    let mut chapter = Chapter::start().await;
    let event = chapter.posted_event("date:1/9").await;
    chapter.by_hand(json!([["AddColumn", "Event_RSVPs", "your_name", {"type": "Text", "isFormula": false}]])).await;
    chapter
        .by_hand(json!([["AddRecord", "Event_RSVPs", null, {"validated_event": event.row}]]))
        .await;
    assert_eq!(chapter.news().await, "");
    chapter.by_hand(json!([["AddRecord", "Event_RSVPs", null, {"validated_event": event.row, "your_name": "Sam"}]])).await;
    assert_says!(chapter.news().await, "New RSVP #2");
}

#[tokio::test]
async fn a_screener_whose_address_is_hidden_is_not_processed_without_it() {
    let mut chapter = Chapter::prepare().await;
    let resources = chapter.rows("_grist_ACLResources").await;
    let hidden =
        resources.iter().find(|it| it["colIds"].to_string().contains("your_email")).unwrap();
    let rule = json!({"resource": hidden["id"], "aclFormula": "user.Access != OWNER", "permissionsText": "-R", "rulePos": 0});
    chapter.by_hand(json!([["AddRecord", "_grist_ACLRules", null, rule]])).await;
    chapter.start_bot().await.unwrap();
    chapter.set_scene("apply kit@example.org kit").await;
    assert_says!(
        chapter.play("as rep\n/roster screener process id:2").await,
        "I cannot read `Intake_screen_form.your_email`"
    );
    assert_eq!(chapter.rows("People").await.len(), 12);
}
