//! `/event change` and `restore`, changes typed in Grist, and naming an event.

use crate::support::prelude::*;
use crate::support::shortcuts::Posted;

/// Ada has a seat, Ben waits, and Cleo is the medic.
async fn an_event_tomorrow() -> (Chapter, Posted) {
    let mut chapter = Chapter::start().await;
    let event = chapter.posted_event("date:12/29 time:8am capacity:1 prereqs:P1").await;
    chapter.rsvp(&["ada", "ben"]).await;
    chapter.set_scene("/rsvp accept numbers:1\n/rsvp waitlist numbers:2").await;
    chapter.set_scene("/event role add role:medic member1:@cleo").await;
    (chapter, event)
}

#[tokio::test]
async fn a_new_place_reaches_those_who_come_and_other_details_whom_they_concern() {
    let (mut chapter, event) = an_event_tomorrow().await;
    let mut story = chapter.play("/event change location:grange hall\npress Change").await;
    assert_says!(chapter.newest_calendar_file("ada"), "LOCATION:Grange Hall");
    let script = "/event change location:Grange Hall\n/event change\n/event change region:Mars
        /event change prereqs:none counts_for_tog:false\npress Change
        /event change structured_event:R1 duration:90min\npress Change";
    story += &chapter.play(script).await;
    assert_story!(story);
    let row = chapter.row("Events", event.row).await;
    assert_eq!(
        [&row["location"], &row["counts_for_ToG"], &row["duration_hours"]],
        [&json!("Grange Hall"), &json!(false), &json!(1.5)]
    );
    assert!(chapter.dms("ben").iter().all(|dm| !dm.contains("Grange")));
}

#[tokio::test]
async fn a_cancelled_event_is_restored_with_its_people() {
    let (mut chapter, event) = an_event_tomorrow().await;
    let script =
        "/event restore\n- /event cancel\n- press Cancel the event\n/event restore\npress Restore";
    assert_story!(chapter.play(script).await);
    assert_says!(chapter.newest_calendar_file("ada"), "STATUS:CONFIRMED");
    assert_says!(chapter.text_in(event.post), "[RSVP]");
}

#[tokio::test]
async fn an_edit_in_grist_is_told_only_on_a_press_and_only_once() {
    let (mut chapter, event) = an_event_tomorrow().await;
    let edit = |cells: Json| json!([["UpdateRecord", "Events", event.row, cells]]);
    chapter.by_hand(edit(json!({"location": "A slip"}))).await;
    chapter.by_hand(edit(json!({"location": "Cedar Range"}))).await;
    let undone = chapter.message_with(event.thread, "nothing left to tell");
    assert!(undone.buttons().is_empty());

    chapter.by_hand(edit(json!({"location": "Grange Hall"}))).await;
    let question = chapter.message_with(event.thread, "Shall I tell 2 members?");
    let mut story = chapter.play("restart\npress Tell them").await;
    assert_says!(
        chapter.user("olive").presses(&question, "Tell them").await.unwrap(),
        "nothing left to tell"
    );
    chapter
        .by_hand(edit(json!({"event_datetime": moment("2026-12-29T17:00:00Z").timestamp()})))
        .await;
    story += &chapter.news().await;
    story += &chapter.play("\npress Tell them").await;
    assert_story!(story);
    assert_says!(chapter.newest_calendar_file("cleo"), "DTSTART:20261229T170000Z", "Grange Hall");
}

#[tokio::test]
async fn of_two_edits_to_one_block_the_second_is_refused_with_its_text() {
    let mut chapter = Chapter::start().await;
    let event = chapter.posted_event("date:1/9").await;
    let open_form = async |username| {
        let menu =
            chapter.user(username).in_channel(event.thread).runs("/event edit").await.unwrap();
        menu.choose(&["Details"]).await.unwrap()
    };
    let [first, second] = [open_form("olive").await, open_form("rep").await];
    assert_says!(first.fill(&[("Text", "Bring water")]).await.unwrap(), "Updated");
    assert_says!(
        second.fill(&[("Text", "Bring a hat")]).await.unwrap(),
        "is not saved",
        "Bring a hat"
    );
    assert_says!(chapter.text_in(event.post), "Bring water");
}

#[tokio::test]
async fn an_event_is_found_by_its_day_its_words_or_its_label() {
    let mut chapter = Chapter::start().await;
    chapter.posted_event("date:1/9 prereqs:P1").await;
    chapter.posted_event("date:1/19 prereqs:P1").await;
    chapter
        .set_scene("in general\n/event new date:2/6 region:East structured_event:R1\npress Create the event")
        .await;
    let olive = chapter.user("olive");
    let labels = async |actor: &Actor, command: &str, typed: &str| {
        let found = actor.suggestions(format!("{command} event_id:{typed}")).await.unwrap();
        Vec::from_iter(found.into_iter().map(|(label, _)| label))
    };
    let ninth = "P2 · North · Sat Jan 9 2027, 10:00 AM";
    assert_eq!(labels(&olive, "/event info", "1/9").await, [ninth]);
    assert_eq!(labels(&olive, "/event info", "p2 nor").await.len(), 2);
    assert_says!(labels(&olive, "/event info", "D1 central").await[0], "2025");
    assert_eq!(labels(&chapter.user("ada"), "/rsvp me", "R1 east").await, [""; 0]);
    for typed in [ninth, "1/9", "jan 9", "Jan 9th", "next saturday", "P2 north 2027-01-09"] {
        assert_says!(olive.runs(format!("/event info event_id:{typed}")).await.unwrap(), "Jan 9");
    }
    assert_says!(
        olive.runs("/event info event_id:P2 north").await.unwrap(),
        "Your words fit 2 events"
    );
    assert_says!(olive.runs("/event info event_id:D1 central").await.unwrap(), "2025");
    assert_says!(
        chapter.user("ada").runs("/rsvp me event_id:R1 east").await.unwrap(),
        "cannot find"
    );

    let script = "as ada\n/rsvp withdraw\n/rsvp me\nchoose Jan 19\npress Send RSVP\n/rsvp withdraw\nchoose Jan 19";
    assert_story!(chapter.play(script).await);
}

#[tokio::test]
async fn a_suggestions_label_names_a_person_or_a_joiner_too() {
    let mut chapter = Chapter::start().await;
    chapter.set_scene("join Kit").await;
    let rep = chapter.user("rep");
    let label = async |line: &str| rep.suggestions(line).await.unwrap().remove(0).0;
    let ada = label("/roster note person:ada").await;
    assert_says!(rep.runs(format!("/roster note text:Hello person:{ada}")).await.unwrap(), "✅");
    let reused = ada.replace("#4", "#5");
    assert_says!(
        rep.runs(format!("/roster note text:Hello person:{reused}")).await.unwrap(),
        "Nobody"
    );
    let kit = label("/roster discord link joiner:kit").await;
    assert_never_says!(
        rep.runs(format!("/roster discord link people_id:12 joiner:{kit}")).await.unwrap(),
        "Nobody"
    );
    chapter.settle().await;
    chapter.end_of_scene();
}

#[tokio::test]
async fn a_slip_that_reached_someone_is_asked_about_when_it_is_undone() {
    let mut chapter = Chapter::start().await;
    let event = chapter.posted_event("date:1/9").await;
    chapter.rsvp(&["ada", "ben"]).await;
    chapter.set_scene("/rsvp accept numbers:1").await;
    let place = |name| json!([["UpdateRecord", "Events", event.row, {"location": name}]]);
    chapter.by_hand(place("A slip")).await;
    chapter.set_scene("/rsvp accept numbers:2").await;
    chapter.by_hand(place("Cedar Range")).await;
    chapter.set_scene("press Tell them").await;
    assert_says!(chapter.dms("ben").pop().unwrap(), "new location", "Cedar Range");
    chapter.end_of_scene();
}

#[tokio::test]
async fn a_command_owns_up_to_an_untold_edit_and_undoes_one_in_silence() {
    let (mut chapter, event) = an_event_tomorrow().await;
    let edit = |cells: Json| json!([["UpdateRecord", "Events", event.row, cells]]);
    chapter.by_hand(edit(json!({"location": "Grange Hall"}))).await;
    chapter.set_scene("/event reschedule time:8:30am\npress Reschedule").await;
    assert_says!(chapter.dms("ada").pop().unwrap(), "8:30 AM", "It has a new location too");

    chapter
        .by_hand(edit(json!({"event_datetime": moment("2026-12-29T16:45:00Z").timestamp()})))
        .await;
    chapter.set_scene("/event change location:Quarry Range\npress Change").await;
    assert_says!(chapter.dms("ben").pop().unwrap(), "It has also moved from");

    chapter.by_hand(edit(json!({"cancelled": true}))).await;
    chapter.end_of_scene();
    assert_says!(
        chapter.play("/event restore\npress Restore").await,
        "so I told nobody",
        "is back on"
    );
    assert_never_says!(chapter.dms("ada").concat(), "back on");
    assert_never_says!(chapter.text_in(event.thread), "[Tell them]");
}
