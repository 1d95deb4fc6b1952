//! Creating events, staffing them, and logging who came.

use crate::support::prelude::*;

#[tokio::test]
async fn an_event_runs_from_creation_to_attendance() {
    let mut chapter = Chapter::start().await;
    assert_story!(
        chapter
            .play(
                r"
        as olive
        /event new date:1/9 region:north structured_event:P2
        press Edit details
        fill Date=Jan 9 6pm; Location=Grange Hall
        press Edit notes
        fill Notes=Bring a hat.; Seats=8
        press Create the event
        in instruction/P2
        /event post
        /event role add role:instructor member1:@olive member2:@rep
        /event info
        as ada
        in events/P2
        /rsvp me
        choose holster, ear protection
        press Add notes
        fill Notes=I am left-handed.; Guests=Sam
        as olive
        in instruction/P2
        /rsvp list
        /rsvp accept numbers:1
        /rsvp info member:@ada
        read events/P2
        /event attendance multi-add
        press Record it anyway
        choose Ada
        press Continue
        pick @ben
        press Continue
        fill Guests=Sam, Alex Smith
    "
            )
            .await
    );
    let event = chapter.row("Events", 6).await;
    assert_eq!(event["event_datetime"], moment("2027-01-10T02:00:00Z").timestamp());
    assert_eq!(
        [&event["instructors"], &event["attendees"]],
        [&json!(["L", 2, 3]), &json!(["L", 4, 5])]
    );
    assert_eq!(
        [&event["location"], &event["guests_comma_sep_"]],
        ["Grange Hall", "Sam, Alex Smith"]
    );
    let rsvp = chapter.row("Event_RSVPs", 1).await;
    assert_eq!(rsvp["gear_needs"], json!(["L", "holster", "ear protection"]));
    assert_eq!(rsvp["status_from_organizer"], "accepted");
    let thread = chapter.discord().threads(world::INSTRUCTION).remove(0);
    let pinned = chapter.messages(thread.id).remove(0);
    assert!(pinned.pinned && !thread.private);
    assert_eq!(event["organizer_post_message_id"], pinned.id.to_string());
}

#[tokio::test]
async fn a_doubtful_date_or_choice_is_named_and_writes_nothing() {
    let mut chapter = Chapter::start().await;
    let before = chapter.document_state().await;
    assert_story!(
        chapter
            .play(
                "
        as olive
        /event new date:2/30 region:North structured_event:P1
        /event new date:Sat June 14 2027 region:North structured_event:P1
        /event new date:6/14 time:6 region:North structured_event:P1
        /event new date:2027-03-14 time:2:30am region:North structured_event:P1
        /event new date:6/14 region:Atlantis structured_event:P1
        /event new date:6/14 region:North structured_event:P9
        /event new date:12/26 region:North structured_event:P1
        press Edit details
        fill Date=someday
        press Cancel
        /event post
        /event info
        /event info event_id:nonsense
    "
            )
            .await
    );
    assert_eq!(chapter.document_state().await, before);
    assert_eq!(chapter.discord().threads(world::INSTRUCTION), []);
}

#[tokio::test]
async fn a_start_has_the_offset_of_its_own_day() {
    let mut chapter =
        Chapter::prepare_at(moment("2027-03-10T20:00:00Z"), true).await.started().await;
    for date in ["date:March 20", "date:2027-11-07 time:1:30am PDT", "date:6/14 6pm", "date:TBD"] {
        chapter
            .set_scene(&format!(
                "as olive\n/event new {date} region:East structured_event:R1\npress Create the event"
            ))
            .await;
    }
    let starts = ["2027-03-20T17:00:00Z", "2027-11-07T08:30:00Z", "2027-06-15T01:00:00Z"]
        .map(|text| json!(moment(text).timestamp()));
    assert_eq!(
        chapter.column("Events", "event_datetime").await[5..],
        [starts.as_slice(), &[Json::Null]].concat()
    );
}

#[tokio::test]
async fn an_event_across_new_year_is_a_duplicate_with_three_choices() {
    let mut chapter = Chapter::start().await;
    let starts = moment("2026-12-31T18:00:00Z").timestamp();
    chapter.by_hand(json!([["AddRecord", "Events", null, {"event_datetime": starts, "region": "North", "structured_event": ["L", "P1"]}]])).await;
    assert_story!(
        chapter
            .play(
                "
        as olive
        /event new date:1/2 region:North structured_event:P1
        press Cancel
        - /event new date:1/2 region:North structured_event:P1
        press Link thread
        - /event new date:1/2 region:North structured_event:P1
        press Use existing
        - /event new date:1/2 region:North structured_event:P1
        press Create new event
        - press Create the event
    "
            )
            .await
    );
    assert_eq!(
        chapter.column("Events", "event_datetime").await[5..],
        [starts, moment("2027-01-02T18:00:00Z").timestamp()]
    );
    assert_eq!(chapter.discord().threads(world::INSTRUCTION).len(), 2);
}

#[tokio::test]
async fn the_thread_that_it_is_run_in_is_adopted() {
    let mut chapter = Chapter::start().await;
    let thread = chapter.discord().create_thread(world::INSTRUCTION, "Planning for spring");
    chapter.set_scene("as olive\nin Planning\n/event new date:4/3 region:South structured_event:Comp\npress Create the event").await;
    assert_says!(
        chapter.play("/event role add role:instructor member1:@rep").await,
        "Added to Match Director",
        "You are down as Match Director"
    );
    assert_says!(chapter.row("Events", 6).await["organizer_thread"], &thread.to_string());
    assert_eq!(chapter.discord().threads(world::INSTRUCTION).len(), 1);
    assert_says!(chapter.text_in(thread), "**Match Director:** Rep");
}

#[tokio::test(flavor = "multi_thread")]
async fn confirm_pressed_twice_makes_one_event() {
    let chapter = Chapter::start().await;
    let question = chapter
        .user("olive")
        .runs("/event new date:1/9 region:North structured_event:P1")
        .await
        .unwrap();
    let (first, second) =
        tokio::join!(question.press("Create the event"), question.press("Create the event"));
    assert_says!(format!("{}{}", first.unwrap(), second.unwrap()), "Created", "already answered");
    assert_eq!(chapter.rows("Events").await.len(), 6);
    assert_eq!(chapter.discord().threads(world::INSTRUCTION).len(), 1);
    assert_eq!(chapter.messages(chapter.discord().threads(world::INSTRUCTION)[0].id).len(), 1);
}

#[tokio::test]
async fn one_unknown_member_stops_a_change_of_roles() {
    let mut chapter = Chapter::start().await;
    chapter.discord().join(
        world::MAIN_GUILD,
        chapter.discord().add_user("visitor", "Visitor"),
        &[],
    );
    chapter.posted_event("date:12/28").await;
    assert_story!(
        chapter
            .play(
                "
        /event role add role:TA member1:@ada member2:@visitor
        /event role add role:medic member1:@ada
        /event role add role:medic member1:@ada
        /event role remove role:medic member1:@ada member2:@ben
        /event attendance add member:@ben
        /event attendance add member:@ben
        /event attendance remove member:@ben
        /event attendance remove member:@ben
    "
            )
            .await
    );
    let event = chapter.row("Events", 6).await;
    assert_eq!([&event["TAs"], &event["medic"], &event["attendees"]], [&Json::Null; 3]);
}

#[tokio::test]
async fn attendance_keeps_its_picks_across_pages() {
    let mut chapter = Chapter::start().await;
    chapter.add_members(30, |index| format!("Member {index:02}")).await;
    let event = chapter.posted_event("date:1/9").await;
    let accepted = (100..130).map(|id| json!(["AddRecord", "Event_RSVPs", null, {"validated_event": event.row, "validated_identity": id, "status_from_organizer": "accepted"}]));
    chapter.by_hand(accepted.collect()).await;
    chapter.set_scene("/event attendance multi-add\npress Record it anyway\nchoose Member 01\npress Next page\nchoose Member 28\npress Previous page\npress Continue\npress Continue\nfill").await;
    assert_eq!(chapter.row("Events", event.row).await["attendees"], json!(["L", 101, 128]));
}

#[tokio::test]
async fn autocomplete_offers_the_documents_own_choices() {
    let mut chapter = Chapter::start().await;
    let choices = json!({"choices": ["P1", "Picnic"]}).to_string();
    chapter.posted_event("date:1/9").await;
    chapter
        .by_hand(
            json!([["ModifyColumn", "Events", "structured_event", {"widgetOptions": choices}]]),
        )
        .await;
    chapter.wait_for_the_check().await;
    let labels = async |line| {
        Vec::from_iter(
            chapter
                .user("olive")
                .suggestions(line)
                .await
                .unwrap()
                .into_iter()
                .map(|(label, _)| label),
        )
    };
    assert_eq!(labels("/event new structured_event:p").await, ["P1", "Picnic"]);
    assert_eq!(labels("/event new location:r r").await, ["Cedar Range"]);
    assert_eq!(labels("/event info event_id:").await, ["P2 · North · Sat Jan 9 2027, 10:00 AM"]);
}
