//! The journal forgets what is over, and nothing that is still needed.

use pssbot::sandbox::collective::Charge;

use crate::support::prelude::*;

const ROUNDS_IN_A_YEAR: u32 = 4;
const BETWEEN_ROUNDS: TimeDelta = TimeDelta::days(91);

/// Bytes in the file's pages, and bytes in its rows. The first hides some growth while it is small.
fn journal_sizes(chapter: &Chapter) -> [i64; 2] {
    [
        "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size",
        "SELECT (SELECT sum(length(id || kind || lane || payload || ifnull(result, ''))) FROM jobs)
            + (SELECT sum(length(key || value)) FROM marks)
            + (SELECT ifnull(sum(length(key) + 8), 0) FROM mark_expiries)",
    ]
    .map(|sql| chapter.journal().query_row(sql, [], |row| row.get(0)).unwrap())
}

/// An event with its RSVPs, an applicant, two joiners and two donations; then the weeks pass.
async fn play_round(chapter: &mut Chapter, round: u32) {
    let date = (chapter.clock.now() + TimeDelta::days(3)).date_naive();
    let event = chapter.posted_event(&format!("date:{date} capacity:2")).await;
    chapter.rsvp(&["ada", "ben", "cleo", "dev", "eli", "gil"]).await;
    let from_the_form = json!({"validated_event": event.row, "submitted_name": "A Guest"});
    chapter.by_hand(json!([["AddRecord", "Event_RSVPs", null, from_the_form]])).await;
    let screener = round + 2;
    let script = format!(
        "/rsvp accept numbers:1 7
        /rsvp waitlist numbers:2-6
        as ada\n/rsvp withdraw\npress Give up
        apply applicant{round}@example.org applicant{round}
        as rep\n/roster screener process id:{screener}
        join applicant{round}
        join silent{round}
        give 25 Ada Quillfeather
        give 10 Guest
        wait 50\nwait 50"
    );
    chapter.set_scene(&script).await;
    chapter.advance(TimeDelta::days(15)).await;
    chapter.advance(BETWEEN_ROUNDS - TimeDelta::days(15) - TimeDelta::hours(100)).await;
    chapter.end_of_scene();
}

#[tokio::test]
async fn five_years_leave_a_journal_at_most_twice_the_size_of_one() {
    let mut chapter = Chapter::on_the_stand_in().await;
    let mut after_a_year = [0; 2];
    for round in 0..5 * ROUNDS_IN_A_YEAR {
        play_round(&mut chapter, round).await;
        if round + 1 == ROUNDS_IN_A_YEAR {
            after_a_year = journal_sizes(&chapter);
        }
    }
    let after_five = journal_sizes(&chapter);
    println!("Bytes in pages and in rows: {after_a_year:?}, and then {after_five:?}");
    assert!(after_five.iter().zip(after_a_year).all(|(five, one)| *five <= 2 * one));
}

/// Whatever the bot said in those years would be unread, and fail the test.
#[tokio::test]
async fn what_stays_open_for_years_is_not_announced_again_and_can_still_be_closed() {
    let mut chapter = Chapter::on_the_stand_in().await;
    let undated = chapter.posted_event("date:TBD").await;
    let past = chapter.posted_event("date:12/30").await;
    for event in [json!(undated.row), json!(past.row), json!(0)] {
        let from_the_form = json!({"validated_event": event, "submitted_name": "A Guest"});
        chapter.by_hand(json!([["AddRecord", "Event_RSVPs", null, from_the_form]])).await;
    }
    chapter.discord().delete_channel(undated.post);
    let edit =
        "in instruction/Dec 30\n/event edit\nchoose Details\nfill Text=**Where:** The back lot";
    chapter.set_scene(edit).await;
    chapter.stage.collective.add(Charge::once(90, chapter.clock.now(), 700, "A Stranger"));
    let script = "as olive\nin instruction/TBD\n/event capacity seats:4
        apply kit@example.org kit
        join somebody
        as rep\n/donation add type:cashapp amount:30 member:@ben
        give 30 Ben Marrowby
        wait 30\nwait 30\nwait 30";
    chapter.set_scene(script).await;
    chapter.end_of_scene();

    for half_years in 1..=10 {
        chapter.advance(TimeDelta::days(183)).await;
        if half_years % 3 == 0 {
            chapter.start_bot().await.unwrap();
        }
    }
    let news = chapter.news().await;
    let grass = "Touchers of Grass this month";
    assert_eq!(news.matches("\n      🌱").count(), news.matches("    #").count(), "{news}");
    assert_says!(news, grass);

    chapter.set_scene("/roster screener process id:2").await;
    chapter.set_scene("in donations\npress Same").await;
    assert_says!(chapter.text_in(world::RECORDS_WORKSTREAM), "Screener #2 is processed");
    assert_says!(chapter.text_in(world::DONATIONS), "the same donation");

    // An old event that gets a new date repeats nothing, and keeps what was edited.
    let starts = (chapter.clock.now() + TimeDelta::days(9)).timestamp();
    chapter
        .by_hand(json!([["UpdateRecord", "Events", past.row, {"event_datetime": starts}]]))
        .await;
    chapter.advance(TimeDelta::days(11)).await;
    for line in ["New RSVP", "Nobody has recorded"] {
        assert_eq!(chapter.text_in(past.thread).matches(line).count(), 1, "{line}");
    }
    assert_says!(chapter.text_in(past.post), "The back lot");
    assert_says!(chapter.discord().threads(world::INSTRUCTION)[1].name, "2032");
}
