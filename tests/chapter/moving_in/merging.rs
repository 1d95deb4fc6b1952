//! `/roster merge`, and the duplicates that lead to it.

use pssbot::records::schema::{Formula, Kind, TABLES as SCHEMA};
use pssbot::sandbox::collective::Charge;

use super::*;

const TWIN: i64 = 13;
const MERGE: &str =
    "as rep\nin general\n/roster merge keep:#4 duplicate:#13\npress Merge, and keep";
const UNDO: &str = "as rep\n- /roster merge undo:True\npress Undo the merge";

async fn with_a_twin(cells: Json) -> Chapter {
    let chapter = Chapter::start().await;
    chapter.by_hand(json!([["AddRecord", "People", TWIN, cells]])).await;
    chapter
}

/// Returns the member whom a payment from an address is credited to.
async fn payer_at(chapter: &mut Chapter, id: u64, address: &str) -> Json {
    let charge = Charge {
        email: Some(address.into()),
        ..Charge::once(id, chapter.clock.now(), 2500, "A. N. Other")
    };
    chapter.stage.collective.add(charge);
    chapter.set_scene("wait 1").await;
    chapter.rows("Local_donations").await.pop().unwrap()["person"].take()
}

#[tokio::test]
async fn a_pasted_row_is_not_credited_and_the_pair_is_offered_for_a_merge() {
    let mut chapter = with_a_twin(json!({"common_handle": "Ada Jones", "initial_email_address": "ada@example.org", "notes": "Owns a truck."})).await;
    assert_eq!(payer_at(&mut chapter, 901, "ada@example.org").await, ADA);
    chapter.advance(TimeDelta::hours(1)).await;
    let offer = chapter.message_with(RECORDS, "These may be one person").to_string();
    let script = "as rep\nin records-workstream\n/roster merge\npress Compare\npress Merge, and keep\n/roster info person:Ada Jones\n/roster merge\nread";
    assert_story!(offer + "\n" + &chapter.play(script).await);
}

#[tokio::test]
async fn a_pair_that_is_marked_as_different_people_is_not_offered_again_even_by_a_new_server() {
    let mut chapter =
        with_a_twin(json!({"common_handle": "Robin", "initial_email_address": "ada@example.org"}))
            .await;
    let marked = chapter
        .play("as rep\n- /roster merge keep:Ada duplicate:Robin\npress They are different people")
        .await;
    assert_says!(marked, "stay two people");
    crate::lost_server::move_to_a_new_server(&mut chapter).await;
    assert_says!(
        chapter.play("as rep\nwait 1\n/roster merge").await,
        "I found no likely duplicates"
    );
}

#[tokio::test]
async fn two_screeners_with_one_number_are_warned_of_and_the_real_record_is_credited() {
    let mut chapter = Chapter::start().await;
    for (id, address, handle) in
        [(20, "juno@example.org", "juno"), (21, "june@example.net", "junebug")]
    {
        let cells = json!({"your_email": address, "discord_handle": handle, "national_member_number": "70555"});
        chapter.by_hand(json!([["AddRecord", "Intake_screen_form", id, cells]])).await;
    }
    chapter.end_of_scene();
    chapter.set_scene("as rep\n/roster screener process id:20").await;
    assert_says!(chapter.play("/roster screener process id:21").await, "national number");
    chapter.set_scene("press anyway\n/roster screener link id:21 person:#13\npress Yes\npress Take off the queue").await;
    assert_eq!(payer_at(&mut chapter, 901, "june@example.net").await, 13);
    assert_says!(chapter.play("/roster merge").await, "have the same national number");
}

#[tokio::test]
async fn every_reference_in_the_schema_and_of_the_chapters_own_is_moved_and_moved_back() {
    let mut chapter = Chapter::prepare().await;
    let mut actions = vec![
        json!(["AddRecord", "People", TWIN, {"common_handle": "Ada Jones"}]),
        json!(["AddTable", "Lockers", [{"id": "holder", "type": "Ref:People", "isFormula": false}]]),
        json!(["AddRecord", "Lockers", 500, {"holder": TWIN}]),
    ];
    let mut references = vec![("Lockers", "holder", false)];
    for table in SCHEMA.iter().filter(|table| !table.id.ends_with("_notes")) {
        let stored =
            table.columns.iter().filter(|column| !matches!(column.formula, Formula::Computed(_)));
        let of_people = stored
            .filter(|column| matches!(column.kind, Kind::Ref("People") | Kind::RefList("People")));
        let its = Vec::from_iter(
            of_people.map(|column| (table.id, column.id, column.kind == Kind::RefList("People"))),
        );
        let cells = Json::from_iter(its.iter().map(|(_, id, is_list)| {
            (*id, if *is_list { json!(["L", TWIN, BEN]) } else { json!(TWIN) })
        }));
        actions.extend((!its.is_empty()).then(|| json!(["AddRecord", table.id, 500, cells])));
        references.extend(its);
    }
    assert!(references.len() > 40);
    chapter.by_hand(actions.into()).await;
    chapter.start_bot().await.unwrap();
    chapter.set_scene("wait 1").await;
    chapter.take_as_read();
    let pointing_at = async |chapter: &Chapter, person: i64| {
        let mut found = Vec::new();
        for (table, column, _) in &references {
            let cell = chapter.row(table, 500).await[column].take();
            found.extend(
                (cell == person || cell.as_array().is_some_and(|ids| ids.contains(&json!(person))))
                    .then(|| format!("{table}.{column}")),
            );
        }
        found
    };
    let before = pointing_at(&chapter, TWIN).await;
    chapter.set_scene(MERGE).await;
    assert_eq!(
        (pointing_at(&chapter, TWIN).await, pointing_at(&chapter, ADA).await),
        (Vec::new(), before.clone())
    );
    assert_says!(chapter.play(UNDO).await, "The merge is undone", "undid the merge");
    assert_eq!(
        (pointing_at(&chapter, TWIN).await, pointing_at(&chapter, ADA).await),
        (before, Vec::new())
    );
    chapter.end_of_scene();
}

#[tokio::test]
async fn two_rsvps_become_one_that_keeps_the_seat_and_an_undo_gives_both_back() {
    let mut chapter = with_a_twin(json!({"common_handle": "Ada Jones"})).await;
    let event = chapter.posted_event("date:1/9").await;
    chapter.rsvp(&["ada"]).await;
    let seat = json!({"validated_event": event.row, "validated_identity": TWIN, "status_from_organizer": "accepted"});
    chapter.by_hand(json!([["UpdateRecord", "Event_RSVPs", 1, {"notes": "Left-handed"}], ["AddRecord", "Event_RSVPs", null, seat]])).await;
    chapter.end_of_scene();
    let rsvps = async |chapter: &Chapter| {
        let row = |it: &Json| {
            format!("{} {} {}", it["validated_identity"], it["status_from_organizer"], it["notes"])
                .replace('"', "")
        };
        Vec::from_iter(chapter.rows("Event_RSVPs").await.iter().map(row))
    };
    chapter.set_scene(MERGE).await;
    assert_eq!(rsvps(&chapter).await, ["4 accepted Left-handed"]);
    assert_says!(chapter.play(UNDO).await, "The merge is undone", "undid the merge");
    assert_eq!(rsvps(&chapter).await, ["13 accepted ", "4 interest noted Left-handed"]);
    chapter.end_of_scene();
}

#[tokio::test]
async fn a_bar_on_either_record_is_never_lost_and_a_member_who_applies_again_stays_one() {
    let mut chapter = with_a_twin(json!({"common_handle": "Ada Jones"})).await;
    chapter.by_hand(json!([["AddRecord", "Status_actions", 500, {"person": TWIN}]])).await;
    for (theirs, since, result) in [
        ("rejected at vetting", "2020-01-01", "rejected at vetting"),
        ("national roster do not contact", "2020-01-01", "national roster do not contact"),
        ("suspended", "2020-01-01", "suspended"),
        ("join backlog", "2026-12-01", "vetted"),
        ("separation (voluntary)", "2020-01-01", "vetted"),
        ("separation (voluntary)", "2026-12-01", "separation (voluntary)"),
    ] {
        chapter.by_hand(json!([["UpdateRecord", "Status_actions", 500, {"status": theirs, "status_effective_datetime": day(since)}]])).await;
        let ada = chapter.user("ada").id();
        chapter.discord().set_roles(ada, &[world::VETTED]);
        let before = everything(&chapter).await;
        chapter.set_scene(MERGE).await;
        assert_eq!(chapter.status_of(ADA).await, result, "{theirs}");
        assert_eq!(chapter.discord().roles_of(ada).is_empty(), result != "vetted", "{theirs}");
        chapter.set_scene(&UNDO.replace("- ", "")).await;
        assert_same_rows(&everything(&chapter).await, &before);
    }
}

#[tokio::test]
async fn the_duplicates_address_account_number_and_old_buttons_lead_to_the_person() {
    let mut chapter = Chapter::start().await;
    chapter.by_hand(json!([["AddRecord", "People", TWIN, {"common_handle": "Addie"}]])).await;
    let card = chapter.user("rep").runs("/roster info person:Ada").await.unwrap();
    let before = everything(&chapter).await;
    chapter.set_scene("as rep\n/roster merge keep:Ada duplicate:Addie\npress Keep #13 instead\npress Merge, and keep #13").await;
    assert_says!(
        card.press("History").await.unwrap(),
        "History of Addie",
        "merged person #4 into this record"
    );
    let info = chapter.play("/roster info member:@ada").await;
    assert_says!(
        info,
        "**Addie** (#13): vetted",
        "Ada Quillfeather",
        "The duplicate #4 was merged into this record."
    );
    assert_never_says!(info, "National number: none");
    assert_eq!(
        chapter.row("People", TWIN).await["newsletter_email"],
        if chapter.has_mailer() { "ada@example.org" } else { "" }
    );
    assert_says!(chapter.play("/roster standing").await, "9 members in good standing");
    assert_says!(chapter.play(UNDO).await, "The merge is undone", "undid the merge");
    assert_same_rows(&everything(&chapter).await, &before);
}

#[tokio::test]
async fn an_undo_leaves_what_came_since_and_works_once() {
    let mut chapter = with_a_twin(json!({"common_handle": "Ada Jones", "initial_email_address": "jones@example.org", "notes": "Owns a truck.\n"})).await;
    chapter.set_scene(&format!("{MERGE}\n/roster note text:Moved house person:Ada")).await;
    assert_eq!(payer_at(&mut chapter, 901, "jones@example.org").await, ADA);
    assert_says!(chapter.play(UNDO).await, "The merge is undone", "undid the merge");
    let notes = chapter.column("People", "notes").await;
    assert_eq!([&notes[3], &notes[12]], ["[2026-12-28 @rep]: Moved house\n", "Owns a truck.\n"]);
    assert_eq!(chapter.rows("Local_donations").await.pop().unwrap()["person"], ADA);
    assert_says!(chapter.play("/roster merge undo:True").await, "I found no merge to undo.");
}

#[tokio::test]
async fn nobody_merges_their_own_record_or_unlinks_a_higher_officer_or_merges_what_has_changed() {
    let mut chapter = with_a_twin(json!({"common_handle": "Ada Jones"})).await;
    for (options, refusal) in [
        ("keep:Rep duplicate:#13", "own record"),
        ("keep:Ada duplicate:Chair", "Central Committee role, which is above yours"),
        ("keep:Ada duplicate:Ada", "already one record"),
        ("keep:Ada", "Give both"),
    ] {
        assert_says!(
            chapter.play(&format!("as rep\n/roster merge {options}")).await,
            refusal,
            "⚠️"
        );
    }
    assert_says!(
        chapter.text_in(LOG),
        "tried to merge their own record",
        "tried to shut out an officer"
    );
    chapter.set_scene("/roster merge keep:Ada duplicate:#13").await;
    chapter.set_status(TWIN, "rejected at vetting").await;
    assert_says!(
        chapter.play("press Merge, and keep").await,
        "has just changed, so I merged nothing"
    );
}

#[tokio::test]
async fn erasing_someone_erases_their_duplicate_and_the_record_of_the_merge() {
    let mut chapter = with_a_twin(json!({"common_handle": "Ada Jonesby", "initial_email_address": "jonesby@example.org", "notes": "Owns a truck."})).await;
    chapter
        .set_scene(&format!("{MERGE}\nas chair\n/roster erase person:#13\npress Erase for good"))
        .await;
    let left = format!("{:?}{:?}", everything(&chapter).await, chapter.rows("Bot_undo").await)
        .to_lowercase();
    assert!(
        !left.contains("jonesby") && !left.contains("truck") && !left.contains("ada@"),
        "{left}"
    );
}

#[tokio::test]
async fn an_undo_takes_back_the_merge_that_is_named_and_lifts_no_later_suspension() {
    let mut chapter = with_a_twin(json!({"common_handle": "Addie"})).await;
    chapter.by_hand(json!([["AddRecord", "People", 14, {"common_handle": "A. J."}]])).await;
    chapter.set_scene("as rep\n/roster merge keep:#13 duplicate:#4\npress Merge, and keep\n/roster merge keep:#13 duplicate:#14\npress Merge, and keep").await;
    chapter
        .set_scene("/roster suspend person:#13 reason:Unsafe\npress Suspend with no letter")
        .await;
    assert_says!(
        chapter.play("/roster merge duplicate:#4 undo:True").await,
        "Undo the merge of #4",
        "so both records will have it"
    );
    chapter.set_scene("press Undo the merge").await;
    assert_eq!([chapter.status_of(ADA).await, chapter.status_of(TWIN).await], ["suspended"; 2]);
    assert_eq!(chapter.row("People", 14).await["bot_merged_into"], TWIN);
}
