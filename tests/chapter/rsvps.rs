//! Asking for a seat, and the organizers' decisions.

use futures::future::join_all;

use crate::support::prelude::*;

#[tokio::test]
async fn a_second_rsvp_updates_the_first_and_a_withdrawn_one_is_revived() {
    let mut chapter = Chapter::start().await;
    chapter.posted_event("date:1/9 prereqs:P1").await;
    assert_story!(
        chapter
            .play(
                "
        as fern
        in events/P2
        press Withdraw
        press RSVP
        press Send RSVP
        - /rsvp me
        - choose firearm
        press Send RSVP
        /rsvp upcoming
        /rsvp withdraw
        - /rsvp me
        press Send RSVP
        /rsvp me member:@ben
        as olive
        - /rsvp me member:@ben
        press Send RSVP
    "
            )
            .await
    );
    assert_eq!(chapter.column("Event_RSVPs", "validated_identity").await, [9, 5]);
    assert_eq!(chapter.column("Event_RSVPs", "status_from_organizer").await, ["interest noted"; 2]);
}

#[tokio::test]
async fn the_role_alone_does_not_make_a_member() {
    let mut chapter = Chapter::start().await;
    chapter.posted_event("date:1/9").await;
    chapter.by_hand(json!([["AddRecord", "Status_actions", null, {"person": 5, "status": "separation (voluntary)", "status_effective_datetime": day("2026-12-20")}]])).await;
    assert_says!(chapter.play("as ben\n/rsvp me").await, "This is for vetted members");
    assert_eq!(chapter.rows("Event_RSVPs").await.len(), 0);
}

#[tokio::test]
async fn one_unknown_number_changes_nothing_and_numbers_never_move() {
    let mut chapter = Chapter::start().await;
    chapter.posted_event("date:1/9").await;
    chapter.rsvp(&["ada", "ben", "cleo", "gil"]).await;
    assert_says!(chapter.play("/rsvp accept numbers:#1, #7").await, "There is no RSVP #7");
    assert_says!(chapter.play("/rsvp accept numbers:first").await, "“first” is not an RSVP number");
    assert_eq!(chapter.column("Event_RSVPs", "status_from_organizer").await, ["interest noted"; 4]);
    chapter.by_hand(json!([["RemoveRecord", "Event_RSVPs", 1]])).await;
    assert_story!(
        chapter
            .play("- restart\n/rsvp waitlist numbers:2-3\n/rsvp ignore numbers:4 4\n/rsvp list")
            .await
    );
}

#[tokio::test]
async fn closed_dms_and_leavers_get_email_and_the_reply_says_who_was_reached_how() {
    for may_read_addresses in [true, false] {
        let chapter = Chapter::prepare().await;
        let mails = may_read_addresses && chapter.has_mailer();
        let mut chapter =
            if mails { chapter } else { chapter.with("GRIST_PII_API_KEY", "") }.started().await;
        chapter.posted_event("date:1/9").await;
        chapter.rsvp(&["ada", "ben", "cleo", "dev", "eli"]).await;
        chapter.discord().close_dms(chapter.user("dev").id());
        chapter.discord().leave(world::MAIN_GUILD, chapter.user("eli").id());
        chapter.told_of("Eli has left this server").await;
        let reply = chapter.play("/rsvp accept numbers:1-5").await;
        assert_says!(
            reply,
            "Told by DM: Ada (@ada), Ben (@ben), Cleo (@cleo)",
            "Olive (@olive) accepted",
            "✅ You have a seat"
        );
        if mails {
            assert_says!(
                reply,
                "Told by email: Dev (@dev), Eli (@eli)",
                "Email to dev@example.org: You have a seat",
                "Email to eli@example.org"
            );
            assert_eq!(chapter.mails()[0].attachments()[0].0, "event.ics");
        } else {
            assert_says!(reply, "please tell them yourself: Dev (@dev), Eli (@eli)");
            assert_says!(chapter.alerts(), "People row 7", "People row 8");
        }
    }
}

#[tokio::test]
async fn a_test_list_keeps_everyone_else_from_being_contacted() {
    let chapter = Chapter::prepare().await;
    let ada = chapter.user("ada").id().to_string();
    let mut chapter = chapter.with("PSSBOT_NOTIFY_ONLY", &ada).started().await;
    chapter.posted_event("date:1/9").await;
    chapter.rsvp(&["ada", "ben"]).await;
    assert_says!(
        chapter.play("/rsvp accept numbers:1 2").await,
        "Olive (@olive) accepted Ada, Ben",
        "Told by DM: Ada (@ada)",
        "limited to a test list: Ben (@ben)"
    );
    assert_eq!(
        [chapter.dms("ada").len(), chapter.dms("ben").len(), chapter.mails().len()],
        [1, 0, 0]
    );
}

#[tokio::test]
async fn rsvps_from_the_form_are_unmatched_until_identified() {
    let mut chapter = Chapter::start().await;
    let event = chapter.posted_event("date:1/9 prereqs:P1").await;
    let code =
        chapter.row("Events", event.row).await["event_ID"].as_str().unwrap()[..8].to_uppercase();
    chapter.by_hand(json!([["AddRecord", "Event_RSVPs", null, {"submitted_name": "Benny", "submitted_event": code}]])).await;
    chapter.by_hand(json!([["AddRecord", "Event_RSVPs", null, {"submitted_name": "Lost Soul", "submitted_event": "the class"}]])).await;
    let story = chapter.play("who\n/rsvp list\n/rsvp identify number:2 member:@ben\n/rsvp identify number:1 member:@ben").await;
    assert_says!(story, "New RSVP #1");
    assert_story!(story.split_once("#P2 · North · Sat Jan 9 2027:").unwrap().1);
    assert_eq!(chapter.column("Event_RSVPs", "validated_identity").await, [5, 0]);
    assert_eq!(chapter.messages(world::FALLBACK).len(), 1);
}

#[tokio::test]
async fn sixty_long_rsvps_can_all_be_seen() {
    let mut chapter = Chapter::start().await;
    chapter.add_members(60, |index| format!("{index:02}_{}", "🦀_".repeat(14))).await;
    let event = chapter.posted_event("date:1/9").await;
    let rsvp = |index: i64| {
        json!(["AddRecord", "Event_RSVPs", null, {
            "validated_event": event.row, "validated_identity": 100 + index, "status_from_organizer": "accepted",
            "gear_needs": ["L", "firearm", "holster"], "notes": format!("{}end{index:02}", "👩‍👩‍👧 *x* ".repeat(75)),
        }])
    };
    chapter.by_hand((0..60).map(rsvp).collect()).await;
    let mut page = chapter.user("olive").in_channel(event.thread).runs("/rsvp list").await.unwrap();
    let mut seen = page.raw_text();
    while page.message().unwrap().buttons().contains(&"Next page") {
        page = page.press("Next page").await.unwrap();
        seen += &page.raw_text();
    }
    for index in 0..60 {
        assert_says!(seen, &format!("`{}` {index:02}\\_🦀", index + 1), &format!("end{index:02}"));
    }
    chapter.settle().await;
    assert_says!(
        chapter.message_with(event.thread, "Legend"),
        "60 taken",
        "`/rsvp list` shows everything"
    );
    assert_says!(chapter.text_in(event.post), "60 taken", " more");
}

#[tokio::test]
async fn a_hostile_name_is_shown_as_typed() {
    let mut chapter = Chapter::start().await;
    chapter.add_members(1, |_| "@everyone **x** [a](https://example.org)".into()).await;
    let event = chapter.posted_event("date:1/9").await;
    chapter.rsvp(&["member0"]).await;
    chapter.set_scene("/rsvp accept numbers:1").await;
    for channel in [event.thread, event.post] {
        assert_says!(
            chapter.message_with(channel, "Accepted").raw_text(),
            r"@everyone \*\*x\*\* \[a\](https://example.org)"
        );
    }
}

#[tokio::test]
async fn a_lasting_button_works_after_a_restart_but_not_for_someone_who_lost_the_role() {
    let mut chapter = Chapter::start().await;
    let event = chapter.posted_event("date:1/9").await;
    chapter.rsvp(&["ada", "ben"]).await;
    let dialog = chapter.user("cleo").in_channel(event.post).runs("/rsvp me").await.unwrap();
    chapter.set_scene("restart").await;
    assert_says!(dialog.press("Send RSVP").await.unwrap(), "expired");
    assert_says!(
        chapter
            .user("olive")
            .presses(&chapter.message_with(event.thread, "RSVP #1"), "Accept")
            .await
            .unwrap(),
        "You accepted Ada"
    );
    chapter.discord().set_roles(chapter.user("olive").id(), &[world::VETTED]);
    assert_says!(
        chapter
            .user("olive")
            .presses(&chapter.message_with(event.thread, "RSVP #2"), "Accept")
            .await
            .unwrap(),
        "needs the Organizer role"
    );
    assert_eq!(
        chapter.column("Event_RSVPs", "status_from_organizer").await,
        ["accepted", "interest noted"]
    );
    assert_says!(chapter.news().await, "Olive (@olive) accepted Ada", "You have a seat");
}

#[tokio::test(flavor = "multi_thread")]
async fn twenty_at_once_and_one_of_them_twice_make_twenty_rows() {
    let mut chapter = Chapter::start().await;
    let members = chapter.add_members(20, |index| format!("Member {index}")).await;
    let event = chapter.posted_event("date:1/9").await;
    let post = chapter.message_with(event.post, "Details");
    let dialogs =
        join_all(members.iter().chain(&members[..1]).map(|member| member.presses(&post, "RSVP")))
            .await;
    for reply in
        join_all(dialogs.iter().map(|dialog| dialog.as_ref().unwrap().press("Send RSVP"))).await
    {
        assert_says!(reply.unwrap(), "✅");
    }
    let mut people = chapter.column("Event_RSVPs", "validated_identity").await;
    people.sort_by_key(Json::as_i64);
    assert_eq!(people, Vec::from_iter(100..120));
    chapter.settle().await;
    let lines = chapter.messages(event.thread);
    let with = |text| lines.iter().filter(|line| line.content.contains(text)).count();
    assert_eq!([with("New RSVP"), with("Updated RSVP"), lines.len()], [20, 1, 22]);
}

#[tokio::test]
async fn a_press_that_beats_the_menus_update_still_counts() {
    let mut chapter = Chapter::start().await;
    let event = chapter.posted_event("date:1/9").await;
    let on_screen = chapter.user("ada").in_channel(event.post).runs("/rsvp me").await.unwrap();
    assert_says!(on_screen.choose(&["holster"]).await.unwrap(), "holster");
    assert_says!(on_screen.press("Send RSVP").await.unwrap(), "is in");
    assert_eq!(chapter.row("Event_RSVPs", 1).await["gear_needs"], json!(["L", "holster"]));
    assert_says!(chapter.news().await, "New RSVP #1");
}

#[tokio::test]
async fn a_long_note_reaches_the_thread_and_keeps_an_address_that_is_never_shown() {
    let mut chapter = Chapter::start().await;
    let event = chapter.posted_event("date:1/9").await;
    let note = format!("{} sam@example.org", "*_".repeat(490));
    chapter.set_scene(&format!("as ada\n/rsvp me\npress Add notes\nfill Notes={note}\n/rsvp me\npress Add notes\nfill Guests=Sam")).await;
    assert_eq!(chapter.row("Event_RSVPs", 1).await["notes"], note);
    assert_eq!(chapter.text_in(event.thread).matches(r"s\*m@e").count(), 2);
}

#[tokio::test]
async fn a_declined_member_is_told_why_hears_no_more_and_may_ask_again() {
    let mut chapter = Chapter::start().await;
    chapter.posted_event("date:1/9 capacity:1").await;
    chapter.rsvp(&["ada", "cleo", "dev"]).await;
    chapter.set_scene("/rsvp accept numbers:2\n/rsvp waitlist numbers:3").await;
    let script =
        "/rsvp decline numbers:1 reason:This one is for **beginners**\n/rsvp decline numbers:1
        /rsvp decline numbers:2\npress Take the seat away\n/rsvp list\nas ada\n/rsvp upcoming";
    assert_story!(chapter.play(script).await);
    chapter.set_scene("as olive\n/event reschedule date:1/16\npress Reschedule").await;
    assert_eq!(chapter.dms("ada").len(), 1);
    chapter.rsvp(&["ada"]).await;
    let statuses = chapter.column("Event_RSVPs", "status_from_organizer").await;
    assert_eq!(statuses, ["interest noted", "declined", "waitlisted"]);
}
