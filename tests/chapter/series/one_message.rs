//! One action sends a person one message, however many dates it touches.

use super::{give_ada_rsvps, with_a_series};
use crate::support::prelude::*;

#[tokio::test]
async fn six_dates_make_one_message_with_one_calendar_file() {
    let mut chapter = with_a_series("date:6/1", "every:week count:5").await;
    give_ada_rsvps(&chapter, 6..=10, "accepted").await;
    give_ada_rsvps(&chapter, [11], "waitlisted").await;
    chapter.set_scene("/event reschedule time:11am\npress Move 6 dates").await;
    let file = chapter.newest_calendar_file("ada");
    assert_eq!([file.matches("BEGIN:VEVENT").count(), file.matches("T180000Z").count()], [5, 5]);
    chapter.set_scene("/event cancel reason:The range is closed\npress Cancel 6 dates").await;
    assert_eq!(chapter.newest_calendar_file("ada").matches("STATUS:CANCELLED").count(), 5);
    assert_story!(chapter.dms("ada").join("\n\n"));
}

#[tokio::test]
async fn a_year_of_dates_fits_in_the_question_and_in_the_message() {
    let mut chapter = with_a_series("date:2/2 time:6-9pm", "every:week count:24").await;
    chapter.set_scene("/event repeat every:week count:24 event_id:7/20\npress Make 24").await;
    give_ada_rsvps(&chapter, 6..=54, "accepted").await;
    let question = chapter.play("/event reschedule date:2/3").await;
    assert_says!(question, "Feb 3 2027", "more dates in between", "Jan 5 2028", "[Move 49 dates]");
    chapter.set_scene("press Move 49 dates").await;
    let [message] = &chapter.dms("ada")[..] else { panic!("she got {:?}", chapter.dms("ada")) };
    assert_says!(message, "Jan 5 2028", "Where: Cedar Range", "Only the first dates have a button");
    assert_eq!(chapter.newest_calendar_file("ada").matches("BEGIN:VEVENT").count(), 49);
}

#[tokio::test]
async fn posting_a_weekly_series_sends_one_class_alert() {
    let mut chapter = Chapter::start().await;
    chapter
        .set_scene(
            "as ada\n/member me edit field:class alerts value:P2
        as olive\n/event new date:1/2 region:North structured_event:P2\npress Create the event
        in instruction/Jan 2\n/event repeat every:week count:4\npress Make\n/event post",
        )
        .await;
    assert_eq!(chapter.discord().threads(world::EVENTS_FORUM).len(), 3);
    chapter.set_scene("restart").await;
    chapter.advance(TimeDelta::minutes(10)).await;
    assert_story!(chapter.dms("ada").join("\n\n"));
}

#[tokio::test]
async fn a_class_alert_with_more_dates_than_fit_is_still_one_message() {
    let mut chapter = Chapter::start().await;
    chapter
        .set_scene(
            "as ada\n/member me edit field:class alerts value:P2
        as olive\n/event new date:1/2 region:North structured_event:P2\npress Create the event
        in instruction/Jan 2\n/event repeat every:week count:14 post_days_ahead:120\npress Make\n/event post",
        )
        .await;
    chapter.advance(TimeDelta::minutes(10)).await;
    let [alert] = chapter.dms("ada").try_into().unwrap();
    assert_says!(alert, "15 dates have been posted", "1 more date in between");
    chapter.end_of_scene();
}

#[tokio::test]
async fn seats_that_are_added_to_a_series_are_offered_in_one_message() {
    let mut chapter = with_a_series("date:6/1 capacity:1", "every:week count:2").await;
    give_ada_rsvps(&chapter, 6..=8, "waitlisted").await;
    chapter.set_scene("/event capacity seats:2\npress Change 3 dates").await;
    assert_eq!(chapter.dms("ada").len(), 1);
    chapter.set_scene("as ada\npress Take it: Jun 8").await;
    let statuses = chapter.column("Event_RSVPs", "status_from_organizer").await;
    assert_eq!(statuses, ["waitlisted", "accepted", "waitlisted"]);
}
