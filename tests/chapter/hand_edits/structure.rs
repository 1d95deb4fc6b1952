//! Columns that are renamed, retyped, hidden or broken, and cells that hold the wrong thing.

use super::*;

#[tokio::test]
async fn losing_the_date_pauses_events_and_nothing_else_until_it_is_mended() {
    let hide = json!([
        ["AddRecord", "_grist_ACLResources", 90, {"tableId": "Events", "colIds": "event_datetime"}],
        ["AddRecord", "_grist_ACLRules", 90, {"resource": 90, "aclFormula": "user.Access != OWNER", "permissionsText": "-R"}],
    ]);
    let retype = |kind: &str| json!([["ModifyColumn", "Events", "event_datetime", {"type": kind}]]);
    let cases = [
        (
            rename("Events", "event_datetime", "When"),
            rename("Events", "When", "event_datetime"),
            false,
        ),
        (
            rename("Events", "event_datetime", "When"),
            rename("Events", "When", "event_datetime"),
            true,
        ),
        (retype("Numeric"), retype("DateTime:America/Los_Angeles"), false),
        (
            hide,
            json!([
                ["RemoveRecord", "_grist_ACLRules", 90],
                ["RemoveRecord", "_grist_ACLResources", 90]
            ]),
            true,
        ),
    ];
    for (damage, repair, is_down) in cases {
        let mut chapter = Chapter::start().await;
        let event = chapter.posted_event("date:12/30").await;
        chapter.rsvp(&["ada"]).await;
        chapter.set_scene("/rsvp accept numbers:1").await;
        let post = chapter.text_in(event.post);
        if is_down {
            chapter.stop_bot().await.unwrap();
        }
        chapter.by_hand(damage).await;
        if is_down {
            chapter.start_bot_without_webhooks().await.unwrap();
        }

        assert_says!(
            chapter.play("/event info").await,
            "`Events.event_datetime` has",
            "This is paused"
        );
        assert_says!(chapter.play("as rep\n/roster note text:Hello member:@ada").await, "Noted");
        assert_says!(chapter.play("give 25 Fern Hollowell").await, "New donation");
        chapter.advance(TimeDelta::hours(26)).await;
        assert_eq!(chapter.text_in(event.post), post);
        assert_says!(chapter.discord().threads(world::INSTRUCTION)[0].name, "Dec 30");
        let alerts = chapter.messages(world::ALERTS);
        let [alert] = alerts.as_slice() else { panic!("one alert: {alerts:?}") };
        assert_says!(alert, "`Events.event_datetime`", "this is paused: /event new and reschedule");

        chapter.by_hand(repair).await;
        chapter.wait_for_the_check().await;
        assert_says!(chapter.news().await, "Reminder", "Starting Wed Dec 30 2026");
    }
}

#[tokio::test]
async fn a_column_that_only_organizers_see_does_not_hold_up_the_public_post() {
    let mut chapter = Chapter::start().await;
    let event = chapter.posted_event("date:1/9").await;
    chapter.rsvp(&["ada"]).await;
    chapter.by_hand(rename("People", "last_taken_p2", "P2_day")).await;
    assert_says!(
        chapter.play("/rsvp accept numbers:1").await,
        "You accepted Ada",
        "Olive (@olive) accepted Ada",
        "You have a seat",
        "`People.last_taken_p2` has been renamed"
    );
    assert_says!(chapter.text_in(event.post), "**Accepted:** Ada");
    assert_never_says!(chapter.text_in(event.thread), "Accepted (1)");

    chapter.by_hand(rename("People", "P2_day", "last_taken_p2")).await;
    chapter.wait_for_the_check().await;
    assert_says!(chapter.text_in(event.thread), "Accepted (1)");
}

#[tokio::test]
async fn a_donation_waits_for_a_renamed_column_or_table_and_is_not_lost() {
    for (damage, repair) in [
        (
            rename("Local_donations", "donation_name", "From"),
            rename("Local_donations", "From", "donation_name"),
        ),
        (
            json!([["RenameTable", "Local_donations", "Money"]]),
            json!([["RenameTable", "Money", "Local_donations"]]),
        ),
    ] {
        let mut chapter = Chapter::start().await;
        chapter.by_hand(damage).await;
        assert_says!(
            chapter.play("give 25 Fern Hollowell").await,
            "has been renamed, removed or hidden"
        );
        chapter.by_hand(repair).await;
        chapter.wait_for_the_check().await;
        assert_says!(chapter.news().await, "New donation #12", "Fern Hollowell");
    }
}

#[tokio::test]
async fn a_broken_status_is_not_read_as_no_status() {
    let chapter = Chapter::prepare().await;
    chapter
        .by_hand(json!([["ModifyColumn", "People", "most_recent_status", {"formula": "1/0"}]]))
        .await;
    let mut chapter = chapter.started().await;
    assert_says!(
        chapter.play("as ada\n/member me info\nas rep\n/treasurer renewals").await,
        "`People.most_recent_status` in row 4 has an error",
        "`People.most_recent_status` in row 1 has an error"
    );
    assert_says!(chapter.alerts(), "`People.most_recent_status` has an error");
    // Formulas that read it may break with it.
    chapter.messages(world::ALERTS);
}

#[tokio::test]
async fn typed_text_is_shown_and_never_overwritten() {
    let mut chapter = Chapter::start().await;
    let event = chapter.posted_event("date:12/27").await;
    let typed = json!({"attendees": "ann, bob, Dee Visitor", "capacity": "a dozen"});
    chapter.by_hand(json!([["UpdateRecord", "Events", event.row, typed]])).await;
    assert_says!(
        chapter.play("/event attendance add member:@ada\n/event capacity seats:5").await,
        "`ann, bob, Dee Visitor`. Nothing was changed",
        "`a dozen`. Nothing was changed"
    );
    let row = chapter.row("Events", event.row).await;
    assert_eq!([&row["attendees"], &row["capacity"]], [&typed["attendees"], &typed["capacity"]]);
    assert_says!(
        chapter.alerts(),
        "`Events.attendees` holds text of the wrong kind for its column, in row 6"
    );
    assert_never_says!(chapter.alerts(), "Dee");
}

#[tokio::test]
async fn text_in_an_old_donation_does_not_stop_a_new_one() {
    let mut chapter = Chapter::start().await;
    chapter
        .by_hand(json!([["UpdateRecord", "Local_donations", 9, {"trans_date": "last winter"}]]))
        .await;
    assert_says!(
        chapter.play("give 25 Fern Hollowell").await,
        "not set, so it pays no dues",
        "`Local_donations.trans_date` holds text"
    );
}

#[tokio::test]
async fn a_link_beside_its_channel_means_the_thread_and_a_channel_is_never_used() {
    let mut chapter = Chapter::start().await;
    let thread = chapter.discord().create_thread(world::INSTRUCTION, "Planning");
    let starts = moment("2027-01-09T18:00:00Z").timestamp();
    let base = format!("https://discord.com/channels/{}", world::MAIN_GUILD);
    let event = |link: String| json!(["AddRecord", "Events", null, {"event_datetime": starts, "region": "East", "organizer_thread": link}]);
    chapter
        .by_hand(json!([
            event(format!("{base}/{}/threads/{thread}", world::INSTRUCTION)),
            event(format!("{base}/{}/12345", world::GENERAL)),
        ]))
        .await;
    chapter
        .by_hand(json!([["BulkUpdateRecord", "Events", [6, 7], {"region": ["North", "South"]}]]))
        .await;
    let in_a_channel = chapter.row("Events", 7).await["event_ID"].clone();
    chapter
        .set_scene(&format!(
            "as ada\n/rsvp me event_id:{}\npress Send RSVP",
            in_a_channel.as_str().unwrap()
        ))
        .await;
    chapter.end_of_scene();

    assert_says!(chapter.text_in(thread), "Legend");
    assert_says!(chapter.text_in(world::FALLBACK), "New RSVP #1");
    assert_eq!([world::INSTRUCTION, world::GENERAL].map(|id| chapter.text_in(id)), ["", ""]);
    assert!(chapter.discord().places().iter().any(|place| place.name == "general"));
    assert_says!(chapter.alerts(), "names a channel, not a thread");
}

#[tokio::test]
async fn webhooks_that_have_been_switched_off_get_one_alert() {
    let mut chapter = Chapter::start().await;
    chapter.set_scene("apply kit@example.org kit").await;
    let owner = &chapter.stage.owner;
    for webhook in owner.get("webhooks").await.unwrap()["webhooks"].as_array().unwrap() {
        let path = format!("webhooks/{}", webhook["id"].as_str().unwrap());
        owner.write(reqwest::Method::PATCH, &path, &json!({"enabled": false})).await.unwrap();
    }
    chapter.set_scene("apply lee@example.org lee").await;
    for _ in 0..12 {
        chapter.wait_for_the_check().await;
    }
    assert_says!(
        chapter.news().await,
        "New screener submission #3",
        "webhooks have stopped",
        "--webhook-url"
    );
}

#[tokio::test]
async fn text_that_a_formula_takes_as_nothing_gets_nobody_a_letter_or_arrears() {
    for column in ["duration_days_", "effective_date"] {
        let mut chapter = Chapter::start().await;
        let donations = chapter.rows("Local_donations").await;
        let latest = donations.iter().rfind(|row| row["person"] == 4).unwrap();
        chapter
            .by_hand(json!([["UpdateRecord", "Local_donations", latest["id"], {column: "1 year"}]]))
            .await;
        let list = chapter.play("as rep\n/treasurer renewals").await;
        assert_says!(
            list,
            "Ada is left out, because",
            column,
            "Some cells in Grist cannot be read"
        );
        assert_never_says!(list, "Ada: 🔴");
        assert_says!(
            chapter.play("/treasurer arrears member:@ada").await,
            "cannot tell whether Ada has paid"
        );
        assert_says!(chapter.play("as ada\n/member me info").await, "Dues: unknown");
    }
}

#[tokio::test]
async fn a_retyped_column_also_pauses_the_formulas_that_it_misleads() {
    let mut chapter = Chapter::start().await;
    chapter.by_hand(json!([["ModifyColumn", "Status_actions", "person", {"type": "Text"}]])).await;
    assert_says!(
        chapter.play("as ada\n/member me info").await,
        "`Status_actions.person` has the type Text",
        "This is paused"
    );
    chapter.messages(world::ALERTS);
}

#[tokio::test]
async fn text_in_an_rsvps_event_does_not_give_its_seat_away() {
    let mut chapter = Chapter::start().await;
    chapter.posted_event("date:1/9 capacity:1").await;
    chapter.rsvp(&["ada", "ben"]).await;
    chapter.set_scene("/rsvp accept numbers:1\n/rsvp waitlist numbers:2").await;
    chapter
        .by_hand(json!([["UpdateRecord", "Event_RSVPs", 1, {"validated_event": "P2 North"}]]))
        .await;
    chapter.wait_for_the_check().await;
    assert_says!(chapter.alerts(), "`Event_RSVPs.validated_event` holds text");
    assert_eq!(chapter.dms("ben").len(), 1);
}

#[tokio::test]
async fn a_role_waits_while_the_account_cannot_be_read() {
    let mut chapter = Chapter::start().await;
    let ben = chapter.user("ben").id();
    let account = |id: String| json!([["UpdateRecord", "Discord_users", 5, {"discord_id": id}]]);
    chapter.by_hand(account("ben#1234".into())).await;
    assert_says!(
        chapter.play("as rep\n/treasurer arrears person:Ben\npress Put in arrears").await,
        "Their role is not changed yet",
        "to “arrears (local)”",
        "`Discord_users.discord_id` holds text"
    );
    chapter.by_hand(account(ben.to_string())).await;
    chapter.wait_for_the_check().await;
    assert!(!chapter.discord().roles_of(ben).contains(&world::VETTED));
}
