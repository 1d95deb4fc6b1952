//! What is deleted or archived in Discord comes back, or the next command says how.

use crate::support::prelude::*;

#[derive(Debug, Clone, Copy)]
enum Part {
    Post,
    FirstMessage,
    Thread,
    PinnedPost,
    ScheduledEvent,
}

#[tokio::test]
async fn in_any_order_and_however_often() {
    use Part::*;
    let mut chapter =
        Chapter::prepare().await.with("DISCORD_SCHEDULED_EVENTS", "true").started().await;
    let row = chapter.posted_event("date:2099-01-10").await.row;
    chapter.rsvp(&["ada"]).await;
    chapter.set_scene("/event role add role:TA member1:@ben").await;
    let discord = chapter.discord().clone();
    let olive = chapter.user("olive");
    let links = async || {
        let cells = chapter.row("Events", row).await;
        let id = |column: &str| {
            cells[column].as_str().unwrap().rsplit('/').next().unwrap().parse::<u64>().unwrap()
        };
        [id("organizer_thread"), id("Discord_event")]
    };
    let pinned = |thread| discord.messages(thread).into_iter().find(|message| message.pinned);

    let mut random = fastrand::Rng::with_seed(1);
    let mut rounds = vec![vec![FirstMessage]; 3];
    rounds.extend((0..10).map(|_| {
        random.choose_multiple([Post, FirstMessage, Thread, PinnedPost, ScheduledEvent], 3)
    }));
    for parts in rounds {
        let [thread, post] = links().await;
        for part in &parts {
            match part {
                Post => discord.delete_channel(post),
                FirstMessage => discord.delete_message(post, post),
                Thread => discord.delete_channel(thread),
                PinnedPost => {
                    pinned(thread).into_iter().for_each(|it| discord.delete_message(thread, it.id))
                }
                ScheduledEvent => discord.delete_scheduled_event(discord.scheduled_events()[0].id),
            }
        }
        let info = olive.runs("/event info event_id:1/10/2099").await.unwrap().raw_text();
        chapter.settle().await;
        let [thread, _] = links().await;
        if info.contains("Run `/event post` in the organizer thread") {
            assert_says!(olive.in_channel(thread).runs("/event post").await.unwrap(), "Posted");
            chapter.settle().await;
        }
        let [_, post] = links().await;
        assert!(pinned(thread).is_some_and(|it| it.to_string().contains("Ada")), "{parts:?}");
        assert!(chapter.text_in(post).contains("[RSVP]"), "{parts:?}");
        assert!(discord.thread_members(thread).contains(&chapter.user("ben").id()), "{parts:?}");
        assert_eq!(
            [discord.threads(world::INSTRUCTION).len(), discord.scheduled_events().len()],
            [1, 1]
        );
        chapter.end_of_scene();
    }
}

#[tokio::test]
async fn a_quiet_post_is_kept_open_until_the_event() {
    let mut chapter = Chapter::on_the_stand_in().await;
    let event = chapter.posted_event("date:12/31").await;
    let discord = chapter.discord().clone();
    let is_archived = || discord.threads(world::EVENTS_FORUM)[0].archived;
    discord.archive(event.post);
    until("the gateway's word", async || !is_archived()).await;

    chapter.stop_bot().await.unwrap();
    discord.archive(event.post);
    chapter.set_scene("restart\nwait 2").await;
    assert!(!is_archived());

    chapter.set_scene("wait 80").await;
    discord.archive(event.post);
    chapter.set_scene("wait 2").await;
    assert!(is_archived());
}

#[tokio::test]
async fn a_question_that_is_deleted_alone_or_with_its_thread_is_asked_again() {
    let mut chapter = Chapter::start().await;
    let event = chapter.posted_event("date:1/9").await;
    chapter.rsvp(&["dev"]).await;
    chapter
        .set_scene("/rsvp accept numbers:1\nas ben\nin events/P2\npress I can do it\npress Medic")
        .await;
    chapter
        .by_hand(json!([["UpdateRecord", "Events", event.row, {"location": "Grange Hall"}]]))
        .await;
    let question = chapter.message_with(event.thread, "[Tell them]");
    chapter.discord().delete_message(event.thread, question.id);
    chapter.set_scene("as olive\n/event info\n/event info").await;
    assert_eq!(chapter.text_in(event.thread).matches("[Tell them]").count(), 1);

    chapter.discord().delete_channel(event.thread);
    chapter.set_scene("/event info\nin instruction/P2\npress Tell them\npress Confirm").await;
    assert_says!(chapter.dms("dev").pop().unwrap(), "Grange Hall");
    assert_says!(chapter.dms("ben").pop().unwrap(), "You are down as Medic");
    assert_eq!(chapter.text_in(world::FALLBACK), "");
}
