//! Nothing stays in Discord that was made for a write which failed.

use pssbot::sandbox::discord::world::permission;
use reqwest::StatusCode;

use super::*;

const REFUSED: Fate = Fate::TurnedAway(StatusCode::FORBIDDEN);
const CREATE: &str = "as olive\n/event new date:1/9 region:North structured_event:P2";

async fn chapter_whose_bot_may_delete_threads() -> (Chapter, Proxy) {
    let (chapter, proxy) = chapter_behind_a_proxy().await;
    chapter.discord().set_bot_permissions(permission::BOT_DEFAULT | permission::MANAGE_THREADS);
    (chapter, proxy)
}

fn threads(chapter: &Chapter) -> [usize; 2] {
    [world::INSTRUCTION, world::EVENTS_FORUM].map(|parent| chapter.discord().threads(parent).len())
}

#[tokio::test]
async fn a_thread_or_a_post_whose_link_is_refused_is_removed() {
    let (mut chapter, proxy) = chapter_whose_bot_may_delete_threads().await;
    for (scene, line, before) in
        [(CREATE, "press Create the event", [0, 0]), ("in instruction/P2", "/event post", [1, 0])]
    {
        proxy.set_fate(|| REFUSED);
        chapter.set_scene(scene).await;
        assert_says!(chapter.play(line).await, "did not work");
        assert_says!(chapter.alerts(), "Unhandled error");
        assert_eq!(threads(&chapter), before);

        proxy.set_fate(|| Fate::Stored);
        chapter.set_scene(&format!("{scene}\n{line}")).await;
    }
    assert_eq!(threads(&chapter), [1, 1]);
}

#[tokio::test]
async fn an_event_that_is_cancelled_while_its_post_waits_gets_no_post() {
    let (mut chapter, proxy) = chapter_whose_bot_may_delete_threads().await;
    chapter.set_scene(&format!("{CREATE}\npress Create the event")).await;
    let olive =
        chapter.user("olive").in_channel(chapter.discord().threads(world::INSTRUCTION)[0].id);
    let cancel = json!([["UpdateRecord", "Events", 6, {"cancelled": true}]]);
    let reply = disturbed((&chapter, &proxy), olive.runs("/event post"), cancel, Fate::Late).await;

    assert_says!(reply, "has been cancelled");
    assert_eq!(threads(&chapter), [1, 0]);
}

#[tokio::test(flavor = "multi_thread")]
async fn after_a_kill_a_post_stays_only_if_grist_has_its_link() {
    for is_stored in [false, true] {
        let (mut chapter, proxy) = chapter_whose_bot_may_delete_threads().await;
        chapter.set_scene(&format!("{CREATE}\npress Create the event")).await;
        let thread = chapter.discord().threads(world::INSTRUCTION)[0].id;
        let caught = proxy.catch_a_write();
        let olive = chapter.user("olive").in_channel(thread);
        let write = tokio::select! {
            reply = olive.runs("/event post") => panic!("it wrote nothing: {}", reply.unwrap()),
            write = caught => write,
        };
        chapter.kill_bot().await.unwrap();
        write.meets(if is_stored { Fate::ReplyLost } else { Fate::Late }).await;

        chapter.set_scene("restart").await;
        chapter.end_of_scene();
        assert_eq!(proxy.deliver_late_writes().await, 0);
        assert_eq!(threads(&chapter), [1, usize::from(is_stored)]);
    }
}

#[tokio::test]
async fn a_post_that_discord_makes_after_its_answer_was_lost_is_removed() {
    for tries_again_at_once in [false, true] {
        let (mut chapter, _proxy) = chapter_whose_bot_may_delete_threads().await;
        chapter.set_scene(&format!("{CREATE}\npress Create the event\nin instruction/P2")).await;
        chapter.discord().set_fault(|method, path| {
            (method == "POST" && path.ends_with("/threads")).then_some(Fault::Refuse)
        });
        assert_says!(chapter.play("/event post").await, "did not work");
        assert_says!(chapter.alerts(), "Unhandled error");
        chapter.discord().clear_fault();
        if tries_again_at_once {
            chapter.set_scene("/event post").await;
        }

        let name = &chapter.discord().threads(world::INSTRUCTION)[0].name;
        let late = json!({"name": name, "message": {"content": "The first request arrives."}});
        let url =
            format!("{}/api/v10/channels/{}/threads", chapter.discord().url(), world::EVENTS_FORUM);
        let request = reqwest::Client::new().post(url).json(&late);
        let request = request.header("Authorization", format!("Bot {}", world::TOKEN));
        request.send().await.unwrap().error_for_status().unwrap();
        assert_eq!(threads(&chapter), [1, 1 + usize::from(tries_again_at_once)]);

        chapter.advance(TimeDelta::minutes(1)).await;
        assert_eq!(threads(&chapter), [1, usize::from(tries_again_at_once)]);
    }
}

#[tokio::test]
async fn a_post_that_was_there_before_is_never_removed() {
    let (mut chapter, proxy) = chapter_whose_bot_may_delete_threads().await;
    let event = chapter.posted_event("date:1/9").await;
    chapter.by_hand(json!([["UpdateRecord", "Events", event.row, {"Discord_event": ""}]])).await;

    proxy.set_fate(|| REFUSED);
    assert_says!(chapter.play("/event post").await, "did not work", "Unhandled error");
    assert_eq!(threads(&chapter), [1, 1]);
}

#[tokio::test]
async fn a_post_that_may_not_be_deleted_loses_its_place_and_its_buttons() {
    let (mut chapter, proxy) = chapter_behind_a_proxy().await;
    chapter.set_scene(&format!("{CREATE}\npress Create the event\nin instruction/P2")).await;
    proxy.set_fate(|| REFUSED);
    let said = chapter.play("/event post").await;
    assert_says!(said, "did not work", "Unhandled error", "A thread could not be removed");
    let stray = chapter.discord().threads(world::EVENTS_FORUM)[0].id;
    assert_eq!(
        chapter.messages(stray)[0].to_string(),
        "🗑️ This post was made by mistake. Please ignore it."
    );

    proxy.set_fate(|| Fate::Stored);
    chapter.set_scene("/event post").await;
    let post = chapter.discord().threads(world::EVENTS_FORUM)[1].id;
    assert_says!(chapter.text_in(post), "[RSVP]");
}
