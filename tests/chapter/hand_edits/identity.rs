//! Rows that are copied, deleted and brought back.

use super::*;

#[tokio::test]
async fn a_copied_person_is_someone_else() {
    for is_down in [false, true] {
        let mut chapter = Chapter::start().await;
        if is_down {
            chapter.stop_bot().await.unwrap();
        }
        let pat = json!({"common_handle": "Pat", "discord_id": 12, "initial_email_address": "pat@example.org", "other_names": "", "national_member_number": "70999"});
        let copy = duplicate(&chapter, "People", 4, pat).await;
        let ada = chapter.row("People", 4).await;
        chapter.by_hand(json!([newcomer(&chapter, "pat"), copy, vetted(13)])).await;
        if is_down {
            chapter.start_bot().await.unwrap();
        }

        chapter
            .set_scene("as pat\n/member me edit field:preferred email value:new@example.org")
            .await;
        assert_says!(
            chapter.play("as rep\n/treasurer arrears member:@pat\npress Put in arrears").await,
            "Pat is in arrears",
            "changed Pat (@pat) from"
        );
        assert_eq!(chapter.row("People", 4).await, ada);
        assert!(chapter.discord().roles_of(chapter.user("ada").id()).contains(&world::VETTED));
        assert!(!chapter.discord().roles_of(chapter.user("pat").id()).contains(&world::VETTED));
        let pat = chapter.row("People", 13).await;
        assert_eq!(pat["preferred_email_address"], "new@example.org");
        assert_ne!(pat["person_id"], ada["person_id"]);
    }
}

#[tokio::test]
async fn an_unchanged_copy_loses_the_account_and_the_ledger_id_and_keeps_what_was_typed() {
    let mut chapter = Chapter::start().await;
    chapter.set_scene("give 25 Fern Hollowell").await;
    let notes = "Thanked by post.\nOpen Collective order 1";
    chapter.by_hand(json!([["UpdateRecord", "Local_donations", 12, {"notes": notes}]])).await;
    let person = duplicate(&chapter, "People", 4, json!({})).await;
    let donation = duplicate(&chapter, "Local_donations", 12, json!({})).await;
    chapter.by_hand(json!([person, donation])).await;
    chapter.wait_for_the_check().await;

    assert_eq!(chapter.column("People", "discord_id").await[3], 4);
    assert_eq!(chapter.row("People", 13).await["discord_id"], 0);
    let [original, copy] =
        [chapter.row("Local_donations", 12).await, chapter.row("Local_donations", 13).await];
    assert_eq!([&original["notes"], &copy["notes"]], [notes, "Thanked by post."]);
    assert!(original["transaction_ID"] != "" && copy["transaction_ID"] == "");
    assert_ne!(original["donation_id"], copy["donation_id"]);
}

#[tokio::test]
async fn a_copied_event_is_one_of_its_own_whatever_becomes_of_its_id() {
    for id in [None, Some(""), Some("typed-by-hand")] {
        let mut chapter = Chapter::start().await;
        let june = chapter.posted_event("date:6/5").await;
        let mut july = json!({"event_datetime": moment("2027-07-10T17:00:00Z").timestamp()});
        if let Some(id) = id {
            july["event_ID"] = json!(id);
        }
        chapter.by_hand(json!([duplicate(&chapter, "Events", june.row, july).await])).await;

        let copy = chapter.row("Events", 7).await;
        assert_eq!([&copy["organizer_thread"], &copy["Discord_event"]], ["", ""], "{id:?}");
        let july = copy["event_ID"].as_str().unwrap();
        chapter.set_scene(&format!("as ada\n/rsvp me event_id:{july}\npress Send RSVP")).await;
        chapter.set_scene("as ben\nin events/P2\npress RSVP\npress Send RSVP").await;
        assert_eq!(chapter.column("Event_RSVPs", "validated_event").await, [7, june.row]);
        assert_says!(
            chapter.play(&format!("as olive\n/event cancel event_id:{july}")).await,
            "Cancel **P2 · North · Sat Jul 10 2027"
        );
        assert_says!(chapter.discord().threads(world::EVENTS_FORUM)[0].name, "Jun 5");
    }
}

#[tokio::test]
async fn a_copy_does_not_take_the_place_of_an_original_that_was_deleted_meanwhile() {
    let mut chapter = Chapter::start().await;
    let june = chapter.posted_event("date:6/5").await;
    let post = chapter.messages(june.post).remove(0);
    chapter.stop_bot().await.unwrap();
    let july = json!({"event_datetime": moment("2027-07-10T17:00:00Z").timestamp()});
    let copy = duplicate(&chapter, "Events", june.row, july).await;
    chapter.by_hand(json!([copy, ["RemoveRecord", "Events", june.row]])).await;

    assert_says!(chapter.play("restart").await, "was deleted from Grist", "Nobody had a seat");
    assert_eq!(chapter.row("Events", 7).await["Discord_event"], "");
    assert!(
        post.buttons().contains(&"RSVP") && chapter.messages(june.post)[0].buttons().is_empty()
    );
}

#[tokio::test]
async fn a_record_that_moves_to_another_row_or_loses_its_uuid_is_still_itself() {
    let mut chapter = Chapter::start().await;
    let event = chapter.posted_event("date:6/5").await;
    let key = chapter.row("Events", event.row).await["event_ID"].clone();
    let moved = duplicate(&chapter, "Events", event.row, json!({})).await;
    chapter.by_hand(json!([moved, ["RemoveRecord", "Events", event.row]])).await;
    chapter.by_hand(json!([["UpdateRecord", "Events", 7, {"event_ID": ""}]])).await;

    assert_eq!(chapter.row("Events", 7).await["event_ID"], key);
    chapter.set_scene("as ben\nin events/P2\npress RSVP\npress Send RSVP").await;
    assert_eq!(chapter.column("Event_RSVPs", "validated_event").await, [7]);
}

#[tokio::test]
async fn rows_that_claim_one_account_or_ledger_id_get_one_alert_and_no_guess() {
    let mut chapter = Chapter::start().await;
    chapter.posted_event("date:1/9").await;
    chapter.rsvp(&["ben"]).await;
    chapter
        .by_hand(json!([
            ["UpdateRecord", "People", 5, {"discord_id": 4}],
            ["BulkUpdateRecord", "Local_donations", [1, 2], {"transaction_ID": ["77", "77"]}],
        ]))
        .await;
    assert_says!(
        chapter.play("as rep\n/roster note text:Hello member:@ada").await,
        "rows 4 and 5 of `People` have the same Discord account"
    );
    assert_says!(chapter.play("/rsvp accept numbers:1").await, "Not told yet", "accepted Ben");
    chapter.wait_for_the_check().await;
    chapter.start_bot().await.unwrap();
    let alerts = chapter.messages(world::ALERTS);
    let [alert] = alerts.as_slice() else { panic!("one alert: {alerts:?}") };
    assert_says!(
        alert,
        "rows 4 and 5: the same Discord account",
        "rows 1 and 2: the same ledger id"
    );

    chapter.by_hand(json!([["UpdateRecord", "People", 5, {"discord_id": 5}]])).await;
    chapter.wait_for_the_check().await;
    assert_eq!([chapter.dms("ada").len(), chapter.dms("ben").len()], [0, 1]);
}

#[tokio::test]
async fn a_deleted_event_loses_its_buttons_and_an_undo_brings_them_back() {
    let mut chapter =
        Chapter::prepare().await.with("DISCORD_SCHEDULED_EVENTS", "true").started().await;
    let event = chapter.posted_event("date:1/9").await;
    chapter.rsvp(&["ada", "ben"]).await;
    chapter.set_scene("/rsvp accept numbers:1").await;
    let row = data_cells("Events", &chapter.row("Events", event.row).await);
    chapter.by_hand(json!([["RemoveRecord", "Events", event.row]])).await;
    chapter.wait_for_the_check().await;
    assert_says!(chapter.news().await, "was deleted from Grist", "have not been told: Ada\n");
    assert!(chapter.messages(event.post)[0].buttons().is_empty());
    assert!(chapter.discord().scheduled_events().is_empty());

    chapter.by_hand(json!([
        ["AddRecord", "Events", event.row, row],
        ["BulkUpdateRecord", "Event_RSVPs", [1, 2], {"validated_event": [event.row, event.row]}],
    ])).await;
    assert_eq!(chapter.messages(event.post)[0].buttons().len(), 4);
    assert_eq!(chapter.discord().scheduled_events().len(), 1);
    assert_says!(chapter.text_in(event.post), "**Accepted:** Ada");
}

#[tokio::test]
async fn a_deleted_persons_screener_stays_closed_and_hidden() {
    let mut chapter = Chapter::start().await;
    chapter.set_scene("as rep\napply kit@example.org kit\n/roster screener process id:2").await;
    // The second is linked by hand.
    chapter.set_scene("apply lee@example.org lee").await;
    chapter
        .by_hand(json!([["UpdateRecord", "Intake_screen_form", 3, {"validated_identity": 11}]]))
        .await;
    chapter.by_hand(json!([["BulkRemoveRecord", "People", [11, 12, 13]]])).await;
    chapter.wait_for_the_check().await;

    assert_says!(
        chapter.play("/roster screener list\n/roster screener process id:2").await,
        "Every screener is processed",
        "its person has since been removed"
    );
    let as_the_bot = chapter.stage.owner.with_key(chapter.stage.document.bot.key.clone().into());
    let seen = as_the_bot.get("tables/Intake_screen_form/records").await.unwrap();
    assert_never_says!(seen, "@example.");
    assert!(
        as_the_bot
            .apply(&[json!(["UpdateRecord", "Intake_screen_form", 2, {"processed": false}])])
            .await
            .is_err()
    );

    chapter.by_hand(json!([["UpdateRecord", "Intake_screen_form", 2, {"processed": false}]])).await;
    assert_says!(chapter.play("/roster screener list").await, "`#2`");
    let notice = chapter.message_with(world::RECORDS_WORKSTREAM, "submission #2");
    assert!(notice.buttons().contains(&"Process"));
}

#[tokio::test]
async fn without_the_processed_column_it_is_at_least_not_announced_again() {
    let chapter = Chapter::prepare().await;
    let rules = chapter.rows("_grist_ACLRules").await;
    let on_processed =
        rules.iter().filter(|rule| rule["aclFormula"].to_string().contains("rec.processed"));
    let resources = chapter.rows("_grist_ACLResources").await;
    let resource = resources.iter().find(|resource| resource["colIds"] == "processed").unwrap();
    chapter
        .by_hand(json!([
            [
                "BulkRemoveRecord",
                "_grist_ACLRules",
                Vec::from_iter(on_processed.map(|rule| &rule["id"]))
            ],
            ["RemoveRecord", "_grist_ACLResources", resource["id"]],
            ["RemoveColumn", "Intake_screen_form", "processed"],
        ]))
        .await;
    let mut chapter = chapter;
    chapter.start_bot_without_webhooks().await.unwrap();
    chapter.by_hand(json!([["RemoveRecord", "People", 12]])).await;
    chapter.wait_for_the_check().await;
    assert_eq!(chapter.news().await, "");
}

#[tokio::test]
async fn a_uuid_that_is_typed_over_is_put_back_and_nothing_is_sent_again() {
    let mut chapter = Chapter::start().await;
    let event = chapter.posted_event("date:12/29 time:8am").await;
    chapter.rsvp(&["ben"]).await;
    chapter.set_scene("/rsvp accept numbers:1").await;
    let keys = async |chapter: &Chapter| {
        (chapter.column("Events", "event_ID").await, chapter.column("People", "person_id").await)
    };
    let before = keys(&chapter).await;
    chapter
        .by_hand(json!([
            ["UpdateRecord", "Events", event.row, {"event_ID": "our-class"}],
            ["UpdateRecord", "People", 5, {"person_id": before.1[3]}],
        ]))
        .await;
    chapter.wait_for_the_check().await;
    assert_eq!(keys(&chapter).await, before);

    chapter.stop_bot().await.unwrap();
    let later = moment("2026-12-29T16:30:00Z").timestamp();
    chapter.by_hand(json!([["UpdateRecord", "Events", event.row, {"event_ID": "", "event_datetime": later}]])).await;
    chapter.start_bot().await.unwrap();
    assert_eq!(keys(&chapter).await, before);
    assert_eq!(chapter.row("People", 5).await["discord_id"], 5);
    assert_says!(chapter.text_in(event.thread), "Shall I tell 1 member?");
}

#[tokio::test]
async fn a_new_event_does_not_get_the_thread_or_the_post_of_a_deleted_one() {
    let mut chapter = Chapter::start().await;
    let old = chapter.posted_event("date:1/9").await;
    chapter.by_hand(json!([["RemoveRecord", "Events", old.row]])).await;
    chapter.wait_for_the_check().await;
    assert_says!(chapter.news().await, "was deleted from Grist");
    chapter
        .set_scene(
            "in general\n/event new date:1/9 region:North structured_event:P2\npress Create the event",
        )
        .await;
    let thread = chapter.discord().threads(world::INSTRUCTION).pop().unwrap().id;
    assert_says!(
        chapter.user("olive").in_channel(thread).runs("/event post").await.unwrap(),
        "Posted"
    );
    chapter.settle().await;
    assert!(thread != old.thread && chapter.discord().threads(world::EVENTS_FORUM).len() == 2);
    chapter.end_of_scene();
}

#[tokio::test]
async fn a_copied_location_does_not_replace_its_original() {
    let mut chapter = Chapter::start().await;
    let copy =
        duplicate(&chapter, "Event_locations", 1, json!({"url": "https://example.org/elsewhere"}))
            .await;
    chapter.by_hand(json!([copy])).await;
    let event = chapter.posted_event("date:1/9").await;
    assert_says!(chapter.text_in(event.post), "maps/cedar-range");
}

#[tokio::test]
async fn a_past_event_that_is_copied_and_then_moved_gets_its_own_nudge() {
    let mut chapter = Chapter::start().await;
    let old = chapter.posted_event("date:12/26").await;
    let copy = duplicate(&chapter, "Events", old.row, json!({"instructors": ["L", 3]})).await;
    chapter.by_hand(json!([copy])).await;
    let tomorrow = moment("2026-12-29T18:00:00Z").timestamp();
    chapter.by_hand(json!([["UpdateRecord", "Events", 7, {"event_datetime": tomorrow}]])).await;
    chapter.end_of_scene();
    assert_says!(chapter.play("wait 50").await, "Nobody has recorded who came yet");
}

#[tokio::test]
async fn a_deleted_event_loses_the_buttons_of_a_post_that_it_had_before() {
    let mut chapter = Chapter::start().await;
    let event = chapter.posted_event("date:1/9").await;
    chapter.by_hand(json!([["UpdateRecord", "Events", event.row, {"Discord_event": ""}]])).await;
    chapter.by_hand(json!([["RemoveRecord", "Events", event.row]])).await;
    chapter.wait_for_the_check().await;
    assert!(chapter.messages(event.post)[0].buttons().is_empty());
}
