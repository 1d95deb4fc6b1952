//! `/event repeat`, and changing a series.

mod exceptions;
mod one_message;
mod seeded;

use crate::support::prelude::*;

async fn starts(chapter: &Chapter) -> Vec<String> {
    let local = |cell: &Json| {
        let starts = DateTime::from_timestamp(cell.as_f64().unwrap() as i64, 0).unwrap();
        starts.with_timezone(&chrono_tz::America::Los_Angeles).format("%a %b %-d %-I%P").to_string()
    };
    chapter.column("Events", "event_datetime").await[5..].iter().map(local).collect()
}

/// Posts a P2 and repeats it. The prompt is left with Olive in the first one's thread.
async fn with_a_series(first: &str, repeat: &str) -> Chapter {
    let mut chapter = Chapter::start().await;
    chapter.posted_event(first).await;
    chapter.set_scene(&format!("/event repeat {repeat}\npress Make")).await;
    chapter
}

/// Gives Ada an RSVP to each of these rows, as someone in Grist would.
async fn give_ada_rsvps(chapter: &Chapter, rows: impl IntoIterator<Item = i64>, status: &str) {
    let add = |row| json!(["AddRecord", "Event_RSVPs", null, {"validated_event": row, "validated_identity": 4, "status_from_organizer": status}]);
    chapter.by_hand(rows.into_iter().map(add).collect()).await;
    chapter.wait_for_the_check().await;
    chapter.end_of_scene();
}

async fn cancelled(chapter: &Chapter) -> Vec<Json> {
    chapter.column("Events", "cancelled").await.split_off(5)
}

#[tokio::test]
async fn a_monthly_class_keeps_its_weekday_and_its_hour_and_is_posted_when_due() {
    let mut chapter = Chapter::start().await;
    chapter.posted_event("date:1/30 time:6-9pm capacity:4").await;
    chapter.set_scene("/event role add role:TA member1:@ben").await;
    let script =
        "/event repeat every:day count:3\n/event repeat every:month count:3\npress Make 3 events
        /event repeat every:month count:3\nin instruction/Feb 27\n/event info";
    assert_story!(chapter.play(script).await);
    assert_eq!(
        starts(&chapter).await,
        ["Sat Jan 30 6pm", "Sat Feb 27 6pm", "Sat Mar 27 6pm", "Sat Apr 24 6pm"]
    );
    let copy = chapter.row("Events", 8).await;
    assert_eq!(
        [&copy["capacity"], &copy["duration_hours"], &copy["TAs"]],
        [&json!(4), &json!(3), &Json::Null]
    );
    let threads = chapter.discord().threads(world::INSTRUCTION);
    assert_eq!(threads.len(), 4);
    assert_eq!(chapter.discord().thread_members(threads[3].id), [chapter.user("olive").id()]);

    let posts = |chapter: &Chapter| chapter.discord().threads(world::EVENTS_FORUM).len();
    chapter.advance_to("2027-02-07T01:59:00Z").await;
    assert_eq!(posts(&chapter), 1);
    chapter.set_scene("restart\nwait 1\nrestart\nwait 1").await;
    assert_eq!(posts(&chapter), 2);
    assert_says!(chapter.text_in(threads[1].id), "I have posted this event");
    chapter.end_of_scene();
}

#[tokio::test]
async fn a_change_is_for_this_one_or_for_the_later_ones_too() {
    let mut chapter = Chapter::start().await;
    chapter.posted_event("date:2/27 time:10am").await;
    chapter.set_scene("/event repeat every:week count:3\npress Make\nin instruction/Mar 13").await;
    chapter.set_scene("/rsvp me member:@ada\npress Send RSVP\n/rsvp accept numbers:1").await;
    let script = "in instruction/Mar 6
        /event reschedule date:3/7 time:11am\npress Move 3 dates
        /event change location:Grange Hall\npress Change only
        /event capacity seats:5\npress Change 3 dates
        /event cancel\npress Cancel 3 dates
        /event restore\npress Restore only";
    assert_story!(chapter.play(script).await);
    assert_eq!(
        starts(&chapter).await,
        ["Sat Feb 27 10am", "Sun Mar 7 11am", "Sun Mar 14 11am", "Sun Mar 21 11am"]
    );
    assert_eq!(chapter.column("Events", "cancelled").await[5..], [false, false, true, true]);
    assert_eq!(chapter.column("Events", "location").await[6..8], ["Grange Hall", "Cedar Range"]);

    chapter.advance_to("2027-03-02T00:00:00Z").await;
    assert_eq!(chapter.discord().threads(world::EVENTS_FORUM).len(), 2);
    chapter.end_of_scene();
}

#[tokio::test]
async fn a_crash_half_way_leaves_no_double_and_no_gap() {
    let mut chapter = Chapter::on_the_stand_in().await;
    chapter.posted_event("date:2/6").await;
    let mut threads_made = 0;
    chapter.discord().set_fault(move |method, path| {
        threads_made += usize::from(method == "POST" && path.ends_with("/threads"));
        (threads_made > 9 && path.ends_with("/threads")).then_some(Fault::LoseReply)
    });
    chapter.set_scene("/event repeat every:2 weeks count:24\npress Make 24 events").await;
    assert!(chapter.discord().threads(world::INSTRUCTION).len() < 25);
    chapter.stop_bot().await.unwrap();
    chapter.discord().set_fault(|_, _| None);
    chapter.set_scene("restart").await;
    let links = chapter.column("Events", "organizer_thread").await.split_off(5);
    let threads = chapter.discord().threads(world::INSTRUCTION);
    assert_eq!([links.len(), threads.len()], [25, 25]);
    for (link, thread) in links.iter().zip(threads) {
        assert!(link.as_str().unwrap().ends_with(&thread.id.to_string()));
    }
}

#[tokio::test]
async fn without_their_columns_only_series_and_class_alerts_are_off() {
    let mut chapter = Chapter::prepare().await;
    chapter
        .by_hand(json!([
            ["RemoveColumn", "Events", "series_ID"],
            ["RemoveColumn", "People", "class_alerts"]
        ]))
        .await;
    chapter.start_bot_without_webhooks().await.unwrap();
    chapter.posted_event("date:1/9").await;
    for line in ["/event repeat every:week count:2", "/member me edit field:class alerts value:P1"]
    {
        assert_says!(chapter.play(line).await, "run `pssbot grist init`");
    }
    chapter.set_scene("/event change location:Grange Hall\npress Change\n/member me info").await;
}

#[tokio::test]
async fn a_series_goes_on_by_its_own_rule_and_is_posted_once_its_first_is() {
    let mut chapter = Chapter::start().await;
    chapter
        .set_scene("as olive\n/event new date:1/30 region:North structured_event:P2\npress Create the event")
        .await;
    chapter.set_scene("in instruction/Jan 30\n/event repeat every:month count:3\npress Make").await;
    chapter.set_scene("in instruction/Feb 27\n/event reschedule date:2/20\npress Move only").await;
    let again = chapter.play("in instruction/Jan 30\n/event repeat every:month count:3").await;
    assert_says!(again, "already has those dates");
    chapter.set_scene("in instruction/Apr 24\n/event repeat every:month count:1 post_days_ahead:365\npress Make").await;
    assert_eq!(starts(&chapter).await[4], "Sat May 29 10am");
    assert!(chapter.discord().threads(world::EVENTS_FORUM).is_empty());
    chapter.set_scene("in instruction/Jan 30\n/event post").await;
    assert_says!(chapter.discord().threads(world::EVENTS_FORUM)[1].name, "May 29");
}

#[tokio::test]
async fn a_copy_that_is_cancelled_between_two_tries_gets_one_thread() {
    let mut chapter = Chapter::on_the_stand_in().await;
    chapter.posted_event("date:2/6").await;
    chapter.discord().set_fault(|_, path| path.ends_with("/threads").then_some(Fault::LoseReply));
    chapter.set_scene("/event repeat every:week count:1\npress Make").await;
    chapter.discord().clear_fault();
    chapter.set_scene("/event cancel event_id:2/13\npress Cancel the event\nwait 1").await;
    let threads = chapter.discord().threads(world::INSTRUCTION);
    let names = Vec::from_iter(threads.iter().map(|thread| &thread.name));
    assert_eq!(names[1..], ["Cancelled: P2 · North · Sat Feb 13 2027"]);
}
