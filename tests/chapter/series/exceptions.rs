//! A series has a rule and exceptions, and depends on none of its dates.

use super::{cancelled, give_ada_rsvps, starts, with_a_series};
use crate::lost_server::move_to_a_new_server;
use crate::support::prelude::*;

#[tokio::test]
async fn a_date_that_was_cancelled_by_itself_stays_off_until_someone_asks_for_it() {
    let mut chapter = with_a_series("date:6/1", "every:week count:3").await;
    chapter
        .set_scene(
            "/event cancel event_id:6/8\npress Cancel only\n/event cancel\npress Cancel 3 dates",
        )
        .await;
    move_to_a_new_server(&mut chapter).await;
    chapter.end_of_scene();
    assert_story!(chapter.play("/event restore\npress Restore 3 dates").await);
    assert_eq!(cancelled(&chapter).await, [false, true, false, false]);
    chapter.set_scene("/event restore\npress Restore the exceptions too").await;
    assert_eq!(cancelled(&chapter).await, [false; 4]);
}

#[tokio::test]
async fn the_rest_are_posted_though_the_first_is_deleted_and_the_server_is_lost() {
    let mut chapter = with_a_series("date:2/6", "every:month count:2").await;
    chapter.by_hand(json!([["RemoveRecord", "Events", 6]])).await;
    chapter.wait_for_the_check().await;
    move_to_a_new_server(&mut chapter).await;
    chapter.advance_to("2027-02-14T00:00:00Z").await;
    assert_says!(chapter.discord().threads(world::EVENTS_FORUM)[1].name, "Mar 6");
    chapter.set_scene("/event repeat every:month count:1 event_id:4/3\npress Make").await;
    assert_eq!(starts(&chapter).await, ["Sat Mar 6 10am", "Sat Apr 3 10am", "Sat May 1 10am"]);
    chapter.end_of_scene();
}

#[tokio::test]
async fn second_saturdays_become_second_tuesdays_and_an_exception_keeps_what_was_changed() {
    let mut chapter = with_a_series("date:1/9", "every:month count:4").await;
    chapter.set_scene("/event reschedule event_id:3/13 date:3/20\npress Move only").await;
    assert_story!(chapter.play("/event reschedule date:1/12 time:6pm\npress Move 5 dates").await);
    let moved =
        ["Tue Jan 12 6pm", "Tue Feb 9 6pm", "Sat Mar 20 6pm", "Tue Apr 13 6pm", "Tue May 11 6pm"];
    assert_eq!(starts(&chapter).await, moved);
    chapter.set_scene("/event repeat every:month count:1 event_id:5/11\npress Make").await;
    chapter.set_scene("/event reschedule date:1/12\npress Move the exceptions too").await;
    assert_eq!(starts(&chapter).await[2..], ["Tue Mar 9 6pm", moved[3], moved[4], "Tue Jun 8 6pm"]);
}

#[tokio::test]
async fn a_series_from_before_slots_were_stored_keeps_its_week_too() {
    let mut chapter = Chapter::prepare().await;
    let add = |starts: &str| json!(["AddRecord", "Events", null, {"event_datetime": moment(starts).timestamp(), "region": "North", "structured_event": ["L", "P1"], "series_ID": "old"}]);
    let dates = ["2027-02-13T18:00:00Z", "2027-03-13T18:00:00Z", "2027-04-10T17:00:00Z"];
    chapter.by_hand(dates.into_iter().map(add).collect()).await;
    chapter = chapter.started().await;
    chapter
        .set_scene("as olive\n/event reschedule event_id:2/13 date:2/9\npress Move 3 dates")
        .await;
    assert_eq!(starts(&chapter).await, ["Tue Feb 9 10am", "Tue Mar 9 10am", "Tue Apr 13 10am"]);
}

#[tokio::test]
async fn a_cancelled_series_is_moved_in_one_step_and_one_message() {
    let mut chapter = with_a_series("date:6/1", "every:week count:2").await;
    give_ada_rsvps(&chapter, 6..=8, "accepted").await;
    chapter.set_scene("/event cancel\npress Cancel 3 dates").await;
    assert_story!(chapter.play("/event reschedule date:6/3\npress Move 3 dates").await);
    assert_eq!(starts(&chapter).await, ["Thu Jun 3 10am", "Thu Jun 10 10am", "Thu Jun 17 10am"]);
    assert_eq!(cancelled(&chapter).await, [false; 3]);
    assert_eq!(chapter.dms("ada").len(), 2);
}

#[tokio::test]
async fn a_cancelled_tail_is_repeated_every_two_weeks_in_one_step_and_one_message() {
    let mut chapter = with_a_series("date:6/1", "every:week count:4").await;
    give_ada_rsvps(&chapter, 7..=10, "accepted").await;
    chapter.set_scene("/event cancel event_id:6/8\npress Cancel 4 dates").await;
    assert_story!(
        chapter.play("/event repeat every:2 weeks count:3\npress Make 1 event and restore 2").await
    );
    assert_eq!(cancelled(&chapter).await, [false, true, false, true, false, false]);
    assert_eq!(starts(&chapter).await[5], "Tue Jul 13 10am");
    assert_eq!(chapter.dms("ada").len(), 2);
}

#[tokio::test]
async fn a_deleted_date_stays_out_until_someone_asks_for_it() {
    let mut chapter = with_a_series("date:6/1", "every:week count:2").await;
    chapter.by_hand(json!([["RemoveRecord", "Events", 7]])).await;
    let story = chapter.play("/event repeat every:week count:3\npress Make 1 event").await;
    assert_says!(story, "Jun 8 2027, 10:00 AM was taken out of the series", "Made 1 event");
    chapter.set_scene("/event repeat every:week count:3\npress Bring back").await;
    assert_eq!(starts(&chapter).await[2..], ["Tue Jun 22 10am", "Tue Jun 8 10am"]);
    chapter.end_of_scene();
}

#[tokio::test]
async fn dates_that_are_postponed_together_come_back_together_at_their_hour() {
    let mut chapter = with_a_series("date:6/1 time:6pm", "every:week count:2").await;
    chapter.set_scene("/event reschedule date:TBD\npress Move 3 dates").await;
    assert_eq!(
        chapter.column("Events", "event_datetime").await[5..],
        [Json::Null, Json::Null, Json::Null]
    );
    chapter.set_scene("/event reschedule date:7/6\npress Move 3 dates").await;
    assert_eq!(starts(&chapter).await, ["Tue Jul 6 6pm", "Tue Jul 13 6pm", "Tue Jul 20 6pm"]);
}
