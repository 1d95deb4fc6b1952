//! A write that was not stored is decided again from fresh rows.

use super::*;
use crate::support::proxy::{BAD_GATEWAY, TOO_MANY_REQUESTS};

const NOT_STORED: [Fate; 3] =
    [Fate::TurnedAway(TOO_MANY_REQUESTS), Fate::TurnedAway(BAD_GATEWAY), Fate::Late];

#[tokio::test]
async fn a_stranger_who_gets_a_deleted_persons_row_id_is_not_acted_on() {
    let (mut chapter, proxy) = chapter_behind_a_proxy().await;
    let rep = chapter.user("rep");
    for (round, line, confirmation) in [
        (1, "/roster status add status:vetted person:#13", Some("Yes")),
        (2, "/roster note text:Hello person:#13", None),
        (3, "/donation add type:cashapp amount:25 person:#13", None),
        (4, "/roster edit field:flags value:Hello person:#13", None),
    ] {
        chapter
            .by_hand(
                json!([["AddRecord", "People", 13, {"common_handle": format!("Kit {round}")}]]),
            )
            .await;
        let act = async {
            let reply = rep.runs(line).await?;
            match confirmation {
                Some(label) => reply.press(label).await,
                None => Ok(reply),
            }
        };
        let replace_her = json!([
            ["RemoveRecord", "People", 13],
            ["AddRecord", "People", 13, {"common_handle": format!("Stranger {round}")}],
        ]);
        let reply = disturbed((&chapter, &proxy), act, replace_her, NOT_STORED[0]).await;

        assert!(reply.starts_with('⚠') && reply.contains("nothing"), "{line}: {reply}");
        let stranger = chapter.row("People", 13).await;
        assert_eq!([&stranger["notes"], &stranger["most_recent_status"]], ["", ""], "{line}");
        assert!(!chapter.column("Local_donations", "person").await.contains(&json!(13)));
        chapter.by_hand(json!([["RemoveRecord", "People", 13]])).await;
    }
    assert_eq!(chapter.news().await, "");
}

#[tokio::test]
async fn an_instructor_who_is_added_by_hand_meanwhile_stays() {
    let (mut chapter, proxy) = chapter_behind_a_proxy().await;
    let event = chapter.posted_event("date:1/9").await;
    let olive = chapter.user("olive").in_channel(event.thread);
    for fate in NOT_STORED {
        let instructors =
            |cell| json!([["UpdateRecord", "Events", event.row, {"instructors": cell}]]);
        let act = olive.runs("/event role add role:instructor member1:@ada");
        let reply = disturbed((&chapter, &proxy), act, instructors(json!(["L", BEN])), fate).await;

        assert_says!(reply, "✅ Added");
        assert_eq!(proxy.deliver_late_writes().await, 0);
        assert_eq!(chapter.row("Events", event.row).await["instructors"], json!(["L", BEN, ADA]));
        chapter.by_hand(instructors(Json::Null)).await;
    }
    assert_eq!(chapter.dms("ada").len(), NOT_STORED.len());
}

#[tokio::test]
async fn nobody_is_sent_a_seat_that_grist_does_not_give_them() {
    let (mut chapter, proxy) = chapter_behind_a_proxy().await;
    let event = chapter.posted_event("date:1/9").await;
    chapter.rsvp(&["ada", "ben", "cleo"]).await;
    let olive = chapter.user("olive").in_channel(event.thread);

    // The first is accepted by hand, as the write would have done, and the last withdraws.
    let edits = json!([
        ["UpdateRecord", "Event_RSVPs", 1, {"status_from_organizer": "accepted"}],
        ["UpdateRecord", "Event_RSVPs", 3, {"status_from_organizer": "dropped"}],
    ]);
    let act = olive.runs("/rsvp accept numbers:1-3");
    let reply = disturbed((&chapter, &proxy), act, edits, Fate::TurnedAway(BAD_GATEWAY)).await;

    assert_says!(reply, "has withdrawn, so nothing was changed");
    let statuses = chapter.column("Event_RSVPs", "status_from_organizer").await;
    assert_eq!(statuses, ["accepted", "interest noted", "dropped"]);
    assert_eq!(["ada", "ben", "cleo"].map(|name| chapter.dms(name).len()), [0; 3]);
}

#[tokio::test]
async fn a_stored_write_is_followed_up_even_if_its_cells_are_edited_before_the_bot_looks() {
    let (mut chapter, proxy) = chapter_behind_a_proxy().await;
    let event = chapter.posted_event("date:1/9").await;
    chapter.rsvp(&["ada"]).await;
    let caught = proxy.catch_a_write();
    let interfere = async {
        let write = caught.await;
        write.store_quietly().await;
        let undo =
            json!(["UpdateRecord", "Event_RSVPs", 1, {"status_from_organizer": "interest noted"}]);
        chapter.stage.owner.apply(&[undo]).await.unwrap();
        write.meets(Fate::TurnedAway(BAD_GATEWAY)).await;
    };
    let olive = chapter.user("olive").in_channel(event.thread);
    let reply = tokio::join!(olive.runs("/rsvp ignore numbers:1"), interfere).0.unwrap();

    assert_says!(reply, "✅ You ignored Ada");
    assert_says!(chapter.news().await, "ignored Ada");
    assert_eq!(chapter.column("Event_RSVPs", "status_from_organizer").await, ["interest noted"]);
}

#[tokio::test]
async fn a_donation_that_reaches_grist_after_its_retry_is_refused() {
    let (chapter, proxy) = chapter_behind_a_proxy().await;
    let rep = chapter.user("rep");
    let reply =
        disturbed((&chapter, &proxy), rep.runs(ADD_A_DONATION), json!([]), Fate::Late).await;

    assert_says!(reply, "✅ Recorded");
    assert_eq!(proxy.deliver_late_writes().await, 0);
    assert_eq!(times_recorded(&chapter).await, 1);
}

#[tokio::test]
async fn a_write_that_fails_every_time_says_so() {
    let (chapter, proxy) = chapter_behind_a_proxy().await;
    // Every other write is the void receipt that calls off the one before it.
    let mut fates = [Fate::Late, Fate::Stored].into_iter().cycle();
    proxy.set_fate(move || fates.next().unwrap());

    assert_says!(chapter.user("rep").runs(ADD_A_DONATION).await.unwrap(), "did not work");
    assert_eq!(proxy.deliver_late_writes().await, 0);
    assert_eq!(times_recorded(&chapter).await, 0);
    chapter.settle().await;
    assert_says!(chapter.alerts(), "Unhandled error");
}
