//! The forum post and the pinned post, whatever people do to them.

use crate::support::prelude::*;

#[tokio::test]
async fn refreshing_the_roles_keeps_what_an_organizer_edited() {
    let mut chapter = Chapter::start().await;
    chapter.posted_event("date:1/9 prereqs:P1").await;
    assert_story!(
        chapter
            .play(
                r"
        /event edit
        choose Roles
        fill Text=Ask Olive if you can help.\n**Medic:** open\n**Greeter:** my cousin
        - /event role add role:medic member1:@ada
        read events/P2
        /event post
    "
            )
            .await
    );
}

#[tokio::test]
async fn an_archived_thread_is_reopened_and_a_deleted_pinned_post_is_made_again() {
    let mut chapter = Chapter::start().await;
    let event = chapter.posted_event("date:1/9").await;
    chapter.discord().archive(event.thread);
    chapter.discord().archive(event.post);
    let role = async |chapter: &Chapter, role: &str| {
        let line = format!(
            "/event role add role:{role} member1:@ada event_id:{}",
            chapter.row("Events", 6).await["event_ID"].as_str().unwrap()
        );
        assert_says!(chapter.user("olive").runs(line).await.unwrap(), "The post is up to date");
    };
    role(&chapter, "medic").await;
    assert_says!(chapter.text_in(event.thread), "**Medic:** Ada");
    assert_says!(chapter.text_in(event.post), "**Medic:** Ada");

    chapter.discord().delete_message(event.thread, chapter.message_with(event.thread, "Legend").id);
    role(&chapter, "greeter").await;
    let pinned = chapter.message_with(event.thread, "**Greeter:** Ada");
    assert!(pinned.pinned);
    assert_eq!(chapter.dms("ada").len(), 2);
    assert_eq!(
        chapter.row("Events", event.row).await["organizer_post_message_id"],
        pinned.id.to_string()
    );
}

#[tokio::test]
async fn a_deleted_forum_post_is_reported_and_can_be_made_again() {
    let mut chapter = Chapter::start().await;
    let event = chapter.posted_event("date:1/9").await;
    chapter.discord().delete_channel(event.post);
    assert_story!(
        chapter.play("/event role add role:TA member1:@ada\n/event edit\n- /event post").await
    );
    assert_says!(
        chapter.text_in(chapter.discord().threads(world::EVENTS_FORUM)[0].id),
        "**TAs:** Ada"
    );
}

#[tokio::test]
async fn a_failure_halfway_leaves_nothing_for_a_second_try_to_duplicate() {
    let mut chapter = Chapter::on_the_stand_in().await;
    let may_delete = world::permission::BOT_DEFAULT | world::permission::MANAGE_THREADS;
    chapter.discord().set_bot_permissions(may_delete);
    for script in [
        "in general\n/event new date:1/9 region:North structured_event:P2\npress Create the event",
        "in instruction/P2\n/event post",
    ] {
        chapter.stand_in().set_over_row_limit(true);
        assert_says!(
            chapter.play(&format!("as olive\n{script}")).await,
            "Sorry, that did not work. The Grist document is full, so nothing was saved."
        );
        chapter.stand_in().set_over_row_limit(false);
        assert_says!(chapter.play(script).await, "✅");
    }
    assert_eq!(chapter.rows("Events").await.len(), 6);
    let [threads, posts] =
        [world::INSTRUCTION, world::EVENTS_FORUM].map(|parent| chapter.discord().threads(parent));
    assert_eq!([threads.len(), posts.len(), chapter.messages(threads[0].id).len()], [1, 1, 1]);
    assert_eq!(chapter.messages(posts[0].id).len(), 1);
    assert_says!(chapter.alerts(), "delete-only mode", "delete old rows", "happened 2 times");
}

#[tokio::test]
async fn a_forum_that_insists_on_a_tag_gets_one() {
    let mut chapter = Chapter::start().await;
    chapter.discord().require_tag(true);
    chapter.posted_event("date:1/9").await;
    assert_eq!(chapter.discord().threads(world::EVENTS_FORUM)[0].tags, [world::EVENT_TAG]);
}

#[tokio::test]
async fn a_date_a_role_and_an_rsvp_changed_by_hand_reach_both_posts() {
    let mut chapter = Chapter::start().await;
    let event = chapter.posted_event("date:1/9").await;
    chapter.rsvp(&["ben"]).await;
    let starts = moment("2027-01-16T18:00:00Z").timestamp();
    chapter
        .by_hand(json!([
            ["UpdateRecord", "Events", event.row, {"event_datetime": starts, "medic": ["L", 4]}],
            ["UpdateRecord", "Event_RSVPs", 1, {"status_from_organizer": "accepted"}],
        ]))
        .await;
    assert_says!(
        chapter.text_in(event.post),
        &format!("<t:{starts}:F>"),
        "**Medic:** Ada",
        "**Accepted:** Ben"
    );
    assert_says!(
        chapter.message_with(event.thread, "Legend"),
        "Jan 16",
        "**Medic:** Ada",
        "**Accepted (1)**"
    );
    assert_eq!(
        chapter.discord().threads(world::EVENTS_FORUM)[0].name,
        "P2 · North · Sat Jan 16 2027"
    );
    assert_says!(chapter.text_in(event.thread), "Shall I tell 2 members?");
}

#[tokio::test]
async fn a_scheduled_event_names_only_the_region_and_keeps_in_step() {
    let mut chapter =
        Chapter::prepare().await.with("DISCORD_SCHEDULED_EVENTS", "true").started().await;
    chapter.posted_event("date:2099-01-10").await;
    chapter.set_scene("/event reschedule date:2099-01-17\npress Reschedule").await;
    let scheduled = chapter.discord().scheduled_events();
    assert_eq!(scheduled.len(), 1);
    assert_says!(format!("{scheduled:?}"), "North region", "2099-01-17T18:00");
    assert!(!format!("{scheduled:?}").contains("Cedar"));
    chapter.set_scene("/event cancel\npress Cancel the event").await;
    assert!(chapter.discord().scheduled_events().is_empty());
}

#[tokio::test]
async fn editing_the_place_in_the_post_says_that_only_the_post_changed() {
    let mut chapter = Chapter::start().await;
    chapter.posted_event("date:1/9").await;
    assert_says!(
        chapter.play("/event edit\nchoose Details\nfill Text=**Where:** Birch Pit").await,
        "Only the post has changed"
    );
}

#[tokio::test]
async fn a_line_for_a_deleted_thread_names_its_event_in_the_fallback_channel() {
    let mut chapter = Chapter::start().await;
    let event = chapter.posted_event("date:1/9").await;
    chapter.discord().delete_channel(event.thread);
    chapter.set_scene("as ada\nin events/P2\n/rsvp me\npress Send RSVP").await;
    assert_says!(
        chapter.text_in(world::FALLBACK),
        "**P2 · North · Sat Jan 9 2027**\n🙋 **New RSVP #1"
    );
}

#[tokio::test]
async fn an_edit_whose_reply_was_lost_does_not_leave_the_post_wrong() {
    let mut chapter = Chapter::start().await;
    let event = chapter.posted_event("date:1/9").await;
    let post = event.post.to_string();
    chapter.discord().set_fault(move |method, path| {
        (method == "PATCH" && path.ends_with(&post)).then_some(Fault::LoseReply)
    });
    chapter.set_scene("/event role add role:medic member1:@ada").await;
    chapter.discord().clear_fault();
    chapter.set_scene("/event role remove role:medic member1:@ada").await;
    assert_says!(chapter.text_in(event.post), "**Medic:** open");
}

#[tokio::test]
async fn a_second_try_much_later_finds_the_organizer_post_of_the_first() {
    let mut chapter = Chapter::start().await;
    let script =
        "as olive\n/event new date:1/9 region:North structured_event:P2\npress Create the event";
    chapter.discord().set_fault(|_, path| path.contains("/pins/").then_some(Fault::ServerError));
    assert_says!(chapter.play(script).await, "Sorry");
    chapter.discord().clear_fault();
    chapter.discord().forget_nonces();
    assert_says!(chapter.play(script).await, "Created");
    let messages = chapter.messages(chapter.discord().threads(world::INSTRUCTION)[0].id);
    assert!(messages.len() == 1 && messages[0].pinned);
    assert_says!(chapter.alerts(), "Discord refused", "unless someone has since tried again");
}

#[tokio::test]
async fn a_scheduled_event_that_has_started_is_replaced_when_its_event_moves() {
    let mut chapter =
        Chapter::prepare().await.with("DISCORD_SCHEDULED_EVENTS", "true").started().await;
    chapter.posted_event("date:2099-01-10").await;
    let started = chapter.discord().scheduled_events()[0].id;
    chapter.discord().start_scheduled_event(started);
    chapter.set_scene("/event reschedule date:2099-01-17\npress Reschedule").await;
    let [scheduled] = &chapter.discord().scheduled_events()[..] else { panic!("there is not one") };
    assert_ne!(scheduled.id, started);
    assert_eq!(scheduled.start, moment("2099-01-17T18:00:00Z"));
}

#[tokio::test]
async fn an_address_that_is_typed_into_a_post_is_masked() {
    let mut chapter = Chapter::start().await;
    let event = chapter.posted_event("date:1/9").await;
    chapter.set_scene("/event edit\nchoose Details\nfill Text=**Ask** olive@example.org, or (ada@example.org).").await;
    assert_says!(chapter.text_in(event.post), r"**Ask** o\*\*\*e@e\*\*\*\*\*e.org, or (a\*a@e");
}
