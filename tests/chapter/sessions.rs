//! What the people in a vetting session are told, and its outcomes.

use crate::support::prelude::*;

const HANA: i64 = 11;
const RECORDS: u64 = world::RECORDS_WORKSTREAM;

async fn with_a_session(vettees: &str) -> Chapter {
    let mut chapter = Chapter::start().await;
    chapter.set_scene("as rep\nin records-workstream\njoin ivo_w").await;
    chapter
        .set_scene(&format!("/vetting session new date:1/5 time:6pm panel:@rep vettees:{vettees}"))
        .await;
    chapter
}

fn uid(calendar_file: &str) -> &str {
    calendar_file.lines().find(|line| line.starts_with("UID")).unwrap()
}

#[tokio::test]
async fn a_session_is_moved_cancelled_and_brought_back_and_everyone_is_told() {
    let mut chapter = with_a_session("hana").await;
    let booked = chapter.newest_calendar_file("hana");
    let mut story = chapter
        .play(
            "
        suggest /vetting session move session:
        /vetting session move session:hana
        /vetting session move session:1/9 time:7pm
        /vetting session move session:1/5 time:6pm
        /vetting session move session:1/5 time:7pm
        press Move
    ",
        )
        .await;
    let moved = chapter.newest_calendar_file("hana");
    story += &chapter.play("/vetting session cancel session:#1\npress Cancel the session").await;
    let cancelled = chapter.newest_calendar_file("hana");
    story += &chapter
        .play(
            "
        /vetting session cancel session:#1
        wait 240
        /vetting session move session:hana date:1/12
        /vetting session move session:hana date:1/12 time:5pm
        press Move
    ",
        )
        .await;
    assert_story!(story);
    assert_eq!([uid(&moved), uid(&cancelled)], [uid(&booked); 2]);
    assert_says!(moved, "DTSTART:20270106T030000Z");
    assert_says!(cancelled, "STATUS:CANCELLED");
}

#[tokio::test]
async fn a_second_session_and_one_for_someone_rejected_are_asked_about() {
    let mut chapter = with_a_session("hana").await;
    chapter.set_status(12, "rejected at vetting").await;
    assert_says!(
        chapter.play("/vetting session new date:1/6 time:6pm panel:@rep vettees:hana, ivo_w").await,
        "Hana already has a session on Tue Jan 5 2027",
        "is “rejected at vetting”",
        "[Create anyway]"
    );
}

#[tokio::test]
async fn one_reminder_goes_a_day_ahead_and_none_to_someone_who_is_out() {
    let mut chapter = with_a_session("hana, ivo_w").await;
    chapter.set_status(12, "unvetted (left vetting)").await;
    assert_story!(chapter.play("wait 176\nwait 1\nrestart\nwait 23").await);
}

#[tokio::test]
async fn a_vettee_who_cannot_make_it_goes_back_in_the_queue() {
    let mut chapter = with_a_session("hana").await;
    let booked = chapter.dm_messages("hana").pop().unwrap();
    assert_story!(
        chapter
            .play("as hana\npress Can't make it\npress Give up my place\nas rep\npress Cancel the session\npress Cancel the session")
            .await
    );
    assert_says!(
        chapter.user("hana").presses(&booked, "Can't make it").await.unwrap(),
        "no session at that time"
    );
    assert_eq!(chapter.status_of(HANA).await, "unvetted (ready for vetting)");
}

#[tokio::test]
async fn edits_in_grist_are_told_once_they_have_settled_even_if_the_row_is_used_again() {
    let mut chapter = with_a_session("hana").await;
    let mut story = String::new();
    let at = |text| moment(text).timestamp();
    let other = json!({"vetting_datetime": at("2027-01-20T02:00:00Z"), "vettees": ["L", 12], "vetting_panel": ["L", 1]});
    for edits in [
        vec![
            json!([["UpdateRecord", "Vetting_sessions", 1, {"vetting_datetime": at("2027-01-09T08:00:00Z")}]]),
            json!([["UpdateRecord", "Vetting_sessions", 1, {"vetting_datetime": at("2027-01-10T02:00:00Z")}]]),
        ],
        vec![json!([
            ["RemoveRecord", "Vetting_sessions", 1],
            ["AddRecord", "Vetting_sessions", 1, other]
        ])],
    ] {
        for edit in edits {
            chapter.by_hand(edit).await;
            chapter.wait_for_the_check().await;
        }
        story += &chapter.play("wait 1").await;
    }
    assert_story!(story);
}

#[tokio::test]
async fn sessions_from_before_the_bot_are_only_reminded_of() {
    let chapter = Chapter::prepare().await;
    let session = |at| json!(["AddRecord", "Vetting_sessions", null, {"vetting_datetime": moment(at).timestamp(), "vettees": ["L", HANA]}]);
    chapter
        .by_hand(json!([session("2026-12-27T02:00:00Z"), session("2026-12-31T02:00:00Z")]))
        .await;
    let mut chapter = chapter.started().await;
    assert_never_says!(chapter.play("wait 1").await, "session");
    assert_says!(chapter.play("wait 40").await, "Reminder: your");
}

#[tokio::test]
async fn one_message_records_each_outcome_and_a_no_show_is_undone() {
    let mut chapter = with_a_session("hana, ivo_w").await;
    chapter.set_scene("wait 177").await;
    let mut story = chapter.play("wait 25\nrestart").await;
    let first = chapter.message_with(RECORDS, "How did");
    story += &chapter
        .play(
            "
        press No-show: Hana
        read
        press Undo no-show
        /vetting session noshow person:hana undo:true
        - press No-show: Hana
        /vetting session noshow person:hana undo:true
        press Rejected: ivo_w
        press Reject and send
        press Passed: Hana
        press Yes
    ",
        )
        .await;
    story += &chapter.message_with(RECORDS, "How did").to_string();
    assert_story!(story);
    assert_says!(
        chapter.user("chair").presses(&first, "Rejected: Hana").await.unwrap(),
        "is now “vetted”"
    );
    assert_eq!(
        [chapter.status_of(HANA).await, chapter.status_of(12).await],
        ["vetted", "rejected at vetting"]
    );
}

#[tokio::test]
async fn passed_needs_the_tier_of_the_command_and_an_unchanged_status() {
    let mut chapter =
        Chapter::prepare().await.with("VETTED_STATUS_TIER", "central_committee").started().await;
    chapter.set_scene("as rep\nin records-workstream\n/vetting session new date:12/27 time:6pm panel:@rep vettees:hana\npress Create anyway").await;
    assert_says!(chapter.play("press Passed").await, "needs the Central Committee role");
    chapter.set_scene("as chair\npress Passed").await;
    chapter.set_status(HANA, "rejected at vetting").await;
    assert_says!(
        chapter.play("press Pass and send").await,
        "has just become “rejected at vetting”"
    );
}

#[tokio::test]
async fn a_large_session_gets_its_buttons_eight_vettees_at_a_time() {
    let mut chapter = Chapter::start().await;
    chapter.add_members(9, |index| format!("vettee{index}")).await;
    for person in 100..109 {
        chapter.set_status(person, "unvetted (ready for vetting)").await;
    }
    let names = Vec::from_iter((0..9).map(|index| format!("vettee{index}"))).join(" ");
    chapter.set_scene(&format!("as rep\nin records-workstream\n/vetting session new date:12/27 time:6pm panel:@rep vettees:{names}\npress Create anyway")).await;
    assert_never_says!(chapter.text_in(RECORDS), "Passed: vettee8");
    chapter.set_scene("press No-show: vettee0").await;
    assert_says!(chapter.text_in(RECORDS), "Passed: vettee8", "Undo no-show: vettee0");
}

#[tokio::test]
async fn someone_who_is_rejected_before_their_session_is_taken_out_on_a_press() {
    let mut chapter = with_a_session("hana, ivo_w").await;
    assert_says!(
        chapter.play("/roster status add status:rejected at vetting person:hana\npress Take out\npress Take them out").await,
        "a secretary takes them out of their session on Tue Jan 5 2027",
        "You are no longer in the",
        "to “rejected at vetting”"
    );
    assert_never_says!(chapter.dms("hana").pop().unwrap(), "queue");
    assert_eq!(chapter.row("Vetting_sessions", 1).await["vettees"], json!(["L", 12]));
}

#[tokio::test]
async fn what_was_recorded_of_a_session_is_not_lost_or_reopened_later() {
    let mut chapter = with_a_session("hana, ivo_w").await;
    chapter.set_scene("wait 202\npress No-show: Hana\npress Rejected: ivo_w\npress Yes").await;
    assert_says!(chapter.play("/vetting session cancel session:hana").await, "marked as a no-show");
    chapter.set_scene("wait 48\n/roster status add status:join backlog person:ivo_w").await;
    let debrief = chapter.message_with(RECORDS, "How did");
    assert_says!(debrief, "rejected at vetting, and since queued again");
    assert_eq!(debrief.buttons(), ["Undo no-show: Hana"]);
}
