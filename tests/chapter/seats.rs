//! Capacity, and passing freed seats down the waitlist.

use futures::future::join_all;

use crate::support::prelude::*;

/// Ada has the one seat; Ben, Cleo and Dev wait for it.
async fn full_event(options: &str) -> Chapter {
    let mut chapter = Chapter::start().await;
    chapter.posted_event(options).await;
    chapter.rsvp(&["ada", "ben", "cleo", "dev"]).await;
    chapter.set_scene("/rsvp accept numbers:1\n/rsvp waitlist numbers:2-4").await;
    chapter
}

async fn accepted(chapter: &Chapter) -> Vec<Json> {
    let rsvps = chapter.rows("Event_RSVPs").await;
    rsvps
        .iter()
        .filter(|rsvp| rsvp["status_from_organizer"] == "accepted")
        .map(|rsvp| rsvp["validated_identity"].clone())
        .collect()
}

#[tokio::test]
async fn an_offer_is_passed_on_runs_out_across_a_restart_and_is_taken() {
    let mut chapter = full_event("date:1/9 capacity:1").await;
    assert_story!(
        chapter
            .play(
                "
        as ada
        /rsvp withdraw
        press Give up my seat
        as ben
        press Pass
        wait 11
        restart
        wait 1
        as cleo
        press Take it
        as dev
        press Take it
    "
            )
            .await
    );
    assert_eq!(accepted(&chapter).await, [7]);
}

#[tokio::test]
async fn accepting_past_the_capacity_asks_first_and_added_seats_are_offered() {
    let mut chapter = full_event("date:1/9 capacity:1").await;
    assert_story!(chapter.play("/rsvp accept numbers:4\npress Cancel\n/event capacity seats:2\n/rsvp accept numbers:4\npress Accept anyway\nas ben\npress Take it").await);
    assert_eq!(accepted(&chapter).await, [4, 7]);
}

#[tokio::test]
async fn someone_with_closed_dms_and_no_address_is_left_to_the_organizers() {
    let mut chapter = full_event("date:1/9 capacity:1").await;
    chapter.discord().close_dms(chapter.user("ben").id());
    let no_address = json!({"initial_email_address": "", "preferred_email_address": ""});
    chapter.by_hand(json!([["UpdateRecord", "People", 5, no_address]])).await;
    assert_says!(
        chapter.play("as ada\n- /rsvp withdraw\npress Give up").await,
        "Ada (@ada) withdrew",
        "offering it to Ben",
        "Ben is next for a free seat, but I cannot reach them"
    );
    assert!(chapter.mails().is_empty());
    assert_says!(
        chapter.play("as olive\npress Accept").await,
        "You accepted Ben",
        "Olive (@olive) accepted Ben",
        "Someone could not be reached"
    );
}

#[tokio::test]
async fn an_offer_ends_when_the_event_starts() {
    let mut chapter = full_event("date:12/28 time:noon capacity:1").await;
    assert_says!(
        chapter.play("as ada\n- /rsvp withdraw\npress Give up").await,
        "Ada (@ada) withdrew",
        "until Mon Dec 28 2026, 12:00 PM",
        "take it by Mon Dec 28 2026, 12:00 PM"
    );
    let at_the_start = chapter.play("wait 3\nas ben\npress Take it").await;
    assert_says!(at_the_start, "The offer to Ben has run out", "This offer has ended");
    assert_never_says!(at_the_start, "Cleo");
}

#[tokio::test]
async fn an_event_with_no_capacity_makes_no_offer_until_the_organizers_say_so() {
    let mut chapter = full_event("date:1/9").await;
    let withdrawal = chapter.play("as ada\n- /rsvp withdraw\npress Give up").await;
    assert_says!(withdrawal, "Ada (@ada) withdrew", "Shall I offer 1 seat");
    assert_eq!(chapter.dms("ben").len(), 1);
    let answer = chapter.play("as olive\nin instruction/P2\npress Offer seats").await;
    assert_says!(answer, "offering it to Ben", "A seat has opened");
    assert_eq!(chapter.dms("cleo").len(), 1);
}

#[tokio::test(flavor = "multi_thread")]
async fn fifty_members_racing_for_ten_seats_never_overbook() {
    let mut chapter = Chapter::start().await;
    let members = chapter.add_members(50, |index| format!("Member {index}")).await;
    let event = chapter.posted_event("date:1/9 capacity:10").await;
    let post = chapter.message_with(event.post, "Details");
    let olive = chapter.user("olive").in_channel(event.thread);
    join_all(members.iter().map(async |member| {
        member.presses(&post, "RSVP").await.unwrap().press("Send RSVP").await.unwrap()
    }))
    .await;
    chapter.settle().await;

    // Every line's Accept at once: all but ten are asked about the capacity.
    let lines = Vec::from_iter(
        (1..=50).map(|number| chapter.message_with(event.thread, &format!("RSVP #{number}:"))),
    );
    let replies = join_all(
        lines.iter().map(async |line| olive.presses(line, "Accept").await.unwrap().to_string()),
    )
    .await;
    assert_eq!(replies.iter().filter(|reply| reply.contains("Accept anyway")).count(), 40);
    let first = accepted(&chapter).await;
    assert_eq!(first.len(), 10);

    let waiting = (1..=50)
        .zip(&replies)
        .filter(|(_, reply)| reply.contains("Accept anyway"))
        .map(|(number, _)| number.to_string());
    let waitlist = format!("/rsvp waitlist numbers:{}", Vec::from_iter(waiting).join(" "));
    assert_says!(olive.runs(waitlist).await.unwrap(), "You waitlisted");
    join_all(first.iter().map(async |id| {
        members[id.as_u64().unwrap() as usize - 100]
            .presses(&post, "Withdraw")
            .await
            .unwrap()
            .press("Give up")
            .await
            .unwrap()
    }))
    .await;
    chapter.settle().await;
    let offer = |member: &Actor| {
        chapter.discord().dms(member.id()).into_iter().find(|dm| dm.buttons().contains(&"Take it"))
    };
    let offers = Vec::from_iter(members.iter().filter_map(offer));
    assert_eq!(offers.len(), 10);
    let offered =
        Vec::from_iter(members.iter().filter(|member| offer(member).is_some()).zip(&offers));
    join_all(
        offered.iter().chain(&offered).map(|(member, offer)| member.presses(offer, "Take it")),
    )
    .await;
    let second = accepted(&chapter).await;
    assert_eq!(second.len(), 10);
    assert!(second.iter().all(|id| !first.contains(id)));

    chapter.settle().await;
    let lines = chapter.messages(event.thread);
    let with = |text| lines.iter().filter(|line| line.content.contains(text)).count();
    assert_eq!(
        [with("New RSVP"), with("withdrew"), with("offering"), with("took the seat")],
        [50, 10, 10, 10]
    );
    let dms: Vec<String> =
        (0..50).flat_map(|index| chapter.dms(&format!("member{index}"))).collect();
    let with = |text| dms.iter().filter(|dm| dm.contains(text)).count();
    assert_eq!([with("You have a seat"), with("on the waitlist"), dms.len()], [20, 40, 70]);
}

#[tokio::test]
async fn a_missed_offer_is_made_again_with_the_next_seat_but_a_passed_one_is_not() {
    let mut chapter = full_event("date:1/9 capacity:1").await;
    chapter
        .set_scene(
            "as ada\n/rsvp withdraw\npress Give up\nas ben\npress Pass\nwait 12\nwait 12\nas olive",
        )
        .await;
    let added = chapter.play("/event capacity seats:2").await;
    assert_says!(added, "Changed by Olive", "offering it to Cleo", "DM to @cleo");
    assert_never_says!(added, "Ben");
}

#[tokio::test]
async fn taking_a_seat_away_asks_first() {
    let mut chapter = full_event("date:1/9 capacity:1").await;
    assert_says!(
        chapter.play("/rsvp ignore numbers:1\npress Cancel\n/rsvp waitlist numbers:1").await,
        "Ada has a seat, and will not be told",
        "Ada has a seat."
    );
    assert_eq!(accepted(&chapter).await, [4]);
}
