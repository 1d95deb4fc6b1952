//! Attendance at the gate and the day after, and no-shows.

use crate::support::prelude::*;

#[tokio::test]
async fn the_list_takes_members_walk_ins_and_guests_and_a_slip_is_undone() {
    let mut chapter = Chapter::start().await;
    let event = chapter.posted_event("date:today time:11am").await;
    chapter.rsvp(&["ada", "ben", "cleo"]).await;
    let from_the_form = json!({"validated_event": event.row, "submitted_name": "Zed", "status_from_organizer": "accepted"});
    chapter.by_hand(json!([["AddRecord", "Event_RSVPs", null, from_the_form]])).await;
    chapter.set_scene("/rsvp accept numbers:1-3").await;
    chapter.end_of_scene();
    let script =
        "/event checkin\nchoose Ada, Cleo, Zed\npick @dev\npress Guests\nfill Names=Uma, Vic
        press Undo\nchoose Cleo, Vic\npress Continue\npress Done";
    assert_story!(chapter.play(script).await);
    let row = chapter.row("Events", event.row).await;
    assert_eq!(
        [&row["attendees"], &row["guests_comma_sep_"]],
        [&json!(["L", 4, 7]), &json!("Zed, Uma")]
    );

    assert_says!(
        chapter.play("- /event checkin\n- press Guests\nfill Names=uma\npress Done").await,
        "✅ uma (2)",
        "Attendance recorded"
    );
    chapter.set_scene("/rsvp identify number:4 member:@eli").await;
    let row = chapter.row("Events", event.row).await;
    assert_eq!(
        [&row["attendees"], &row["guests_comma_sep_"]],
        [&json!(["L", 4, 7, 8]), &json!("Uma, uma (2)")]
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn two_organizers_check_in_sixty_and_more_at_once() {
    for people in [60, 80] {
        let mut chapter = Chapter::start().await;
        chapter.add_members(people, |number| format!("Member {number:02}")).await;
        let event = chapter.posted_event("date:today time:8am").await;
        let seat = |number| json!(["AddRecord", "Event_RSVPs", null, {"validated_event": event.row, "validated_identity": 100 + number, "status_from_organizer": "accepted"}]);
        chapter.by_hand((0..people).map(seat).collect()).await;
        let at_the_gate = async |username, first: usize| {
            let mut list = chapter
                .user(username)
                .in_channel(event.thread)
                .runs("/event checkin")
                .await
                .unwrap();
            assert_eq!(list.to_string().contains("[More names]"), people == 80);
            for number in (first..people as usize).step_by(2) {
                list = list.choose(&[&format!("Member {number:02}")]).await.unwrap();
            }
            list
        };
        let (olives, _) = tokio::join!(at_the_gate("olive", 0), at_the_gate("rep", 1));
        assert_says!(
            olives.press("Refresh").await.unwrap(),
            &format!("Here: {people} members"),
            "Still expected: 0"
        );
        assert_eq!(chapter.row("Events", event.row).await["attendance"], people);
    }
}

#[tokio::test]
async fn the_nudge_logs_everyone_or_lets_you_choose_and_a_no_show_is_remembered() {
    let mut chapter = Chapter::start().await;
    let mut story = String::new();
    let answers = [
        "press Everyone came",
        "press Choose\nchoose Ada\npress Continue\npress Continue\nfill Guests=",
    ];
    for (day, answer) in ["12/29", "1/2"].into_iter().zip(answers) {
        let event = chapter.posted_event(&format!("date:{day} time:8am")).await;
        chapter.rsvp(&["ada", "ben"]).await;
        chapter.set_scene("/rsvp accept numbers:1 2\nwait 24").await;
        story += &chapter.play(&format!("wait 49\n{answer}")).await;
        assert_never_says!(chapter.text_in(event.thread), "[Choose]");
    }
    assert_story!(story);

    chapter.posted_event("date:1/20").await;
    chapter.rsvp(&["ada", "ben"]).await;
    assert_says!(chapter.play("/rsvp info member:@ada").await, "No-shows: none");
    assert_says!(
        chapter.play("/rsvp info member:@ben").await,
        "No-shows: 1 (P2 · North · Sat Jan 2 2027)"
    );
    chapter.by_hand(json!([["UpdateRecord", "Event_RSVPs", 4, {"validated_identity": 6}]])).await;
    assert_says!(chapter.play("/rsvp info member:@ben").await, "No-shows: none");
}
