//! `/vetting poll`.

use crate::support::prelude::*;

const RECORDS: u64 = world::RECORDS_WORKSTREAM;

/// Hana and Ivo are both ready, and on the unvetted server.
async fn with_two_vettees() -> Chapter {
    let mut chapter = Chapter::start().await;
    chapter.set_scene("as rep\nin records-workstream\njoin ivo_w").await;
    chapter
}

#[tokio::test]
async fn everyone_is_asked_apart_and_one_press_books_the_best_time() {
    let mut chapter = with_two_vettees().await;
    chapter.discord().close_dms(chapter.user("chair").id());
    assert_story!(
        chapter
            .play(
                "
        /vetting poll times:1/7 7pm, Jan 5, 6pm, 8pm panel:@rep @chair vettees:hana ivo_w
        press Send the poll
        as hana
        press Time 1
        press Time 3
        press Time 1
        - restart
        as ivo_w
        press All of these
        as rep
        press Time 1
        press Answer for someone
        choose Chair
        choose Jan 7
        press Continue
        read
        press Book the best
    "
            )
            .await
    );
    let session = chapter.row("Vetting_sessions", 1).await;
    assert_eq!(
        [&session["vettees"], &session["vetting_panel"]],
        [&json!(["L", 11, 12]), &json!(["L", 1])]
    );
    assert_eq!(session["vetting_datetime"], moment("2027-01-08T03:00:00Z").timestamp());
    assert_eq!(chapter.column("Availability_provided", "person").await, [11, 12]);
    assert_never_says!(format!("{:?}", chapter.dm_messages("hana")).to_lowercase(), "ivo");
    assert_never_says!(format!("{:?}", chapter.dm_messages("ivo_w")), "Hana");
    let mail = chapter.mails().pop().unwrap();
    assert_says!(mail.text(), "Thu Jan 7 2027, 7:00 PM PST");
    assert_never_says!(mail.text(), "<t:");
}

#[tokio::test(flavor = "multi_thread")]
async fn two_presses_book_one_session_and_late_or_foreign_answers_are_turned_away() {
    let mut chapter = with_two_vettees().await;
    chapter.set_scene("/vetting poll times:1/5 6pm panel:rep vettees:hana\npress Time 1\nas hana\npress Time 1").await;
    let question = chapter.dm_messages("hana").pop().unwrap();
    assert_says!(chapter.user("ivo_w").presses(&question, "None").await.unwrap(), "not for you");

    let tally = chapter.message_with(RECORDS, "Book the best");
    let [rep, chair] = ["rep", "chair"].map(|name| chapter.user(name));
    let (first, second) = tokio::join!(rep.presses(&tally, "Book"), chair.presses(&tally, "Book"));
    assert_says!(
        format!("{}{}", first.unwrap(), second.unwrap()),
        "session booked",
        "This poll is closed"
    );
    assert_says!(
        chapter.user("hana").presses(&question, "None").await.unwrap(),
        "6:00 PM was booked"
    );
    assert_eq!(chapter.rows("Vetting_sessions").await.len(), 1);
    assert_eq!([chapter.dms("hana").len(), chapter.dms("rep").len()], [2, 2]);
}

#[tokio::test]
async fn booking_looks_again_at_who_can_come_and_at_their_standing() {
    let mut chapter = with_two_vettees().await;
    chapter.set_scene("/vetting poll times:1/5 6pm, 1/6 6pm panel:@ada vettees:hana\npress Send the poll\nas ada\npress All\nas hana\npress All").await;
    let tally = chapter.message_with(RECORDS, "Book the best");
    chapter.set_scene("press Time 1").await;
    assert_says!(
        chapter.user("rep").presses(&tally, "Book the best").await.unwrap(),
        "no longer has both a vettee"
    );
    chapter.set_status(11, "vetted").await;
    let question = chapter.play("as rep\npress Book the best").await;
    assert_says!(question, "Hana is “vetted”", "[Book anyway]");
    assert_never_says!(question, "holds no office");

    chapter.set_status(11, "rejected at vetting").await;
    chapter.wait_for_the_check().await;
    assert_never_says!(chapter.message_with(RECORDS, "Vetting poll"), "[Book");
    assert_says!(chapter.play("as hana\npress Time 1").await, "not for you");
}

#[tokio::test]
async fn mistakes_are_named_and_a_poll_ends_when_it_is_closed_or_its_times_pass() {
    let mut chapter = with_two_vettees().await;
    assert_story!(
        chapter
            .play(
                "
        /vetting poll times:1/5 panel:rep vettees:hana
        /vetting poll times:12/27 6pm panel:rep vettees:hana
        /vetting poll times:1/5 6pm panel:rep vettees:nobody
        press Find a time
        fill Times=soon
        press Correct it
        fill Times=tomorrow 6pm
        /vetting poll times:1/5 6pm panel:rep
        choose ivo_w
        press Continue
        press Cancel
        /vetting session new date:1/5 time:6pm panel:@rep vettees:ivo_w
        press Cancel
        wait 34
        - /vetting poll times:1/5 6pm panel:rep vettees:hana
        - /roster info person:hana
        press Show the poll
        press Close the poll
        press Close it
        read
    "
            )
            .await
    );
}

#[tokio::test]
async fn a_zone_that_is_said_once_holds_for_every_time_and_they_are_shown_first() {
    let mut chapter = Chapter::start().await;
    let question = chapter
        .play("as rep\n/vetting poll times:1/9/2030 6pm, 7pm ET panel:Rep vettees:Hana")
        .await;
    assert_says!(
        question,
        "Jan 9 2030, 3:00 PM PST (6:00 PM EST)",
        "Jan 9 2030, 4:00 PM PST (7:00 PM EST)"
    );
    assert_eq!(chapter.dms("hana"), [""; 0]);
    chapter.set_scene("press Send the poll").await;
    assert_says!(
        chapter.dms("hana")[0],
        &format!("<t:{}:", moment("2030-01-09T23:00:00Z").timestamp())
    );
}
