//! Writes whose fate the bot learns only later, because it was killed or Grist went down.

use super::*;
use crate::support::proxy::BAD_GATEWAY;

#[tokio::test(flavor = "multi_thread")]
async fn a_former_address_is_remembered_though_the_bot_is_killed_and_cannot_read_the_new_one() {
    let (mut chapter, proxy) = chapter_behind_a_proxy().await;
    chapter
        .set_scene("as ada\n/member me edit field:preferred email value:first@example.org")
        .await;
    let line = "/member me edit field:preferred email value:second@example.org";
    killed_during(&mut chapter, &proxy, "ada", line).await.store_quietly().await;

    assert_says!(chapter.play("restart").await, "your `/member me edit`", "It was saved");
    assert_says!(
        chapter.play("as rep\n/roster find text:first@example.org").await,
        "Found: 1",
        "Ada"
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn a_write_from_before_a_kill_cannot_arrive_once_the_caller_has_heard_that_it_did_not() {
    let (mut chapter, proxy) = chapter_behind_a_proxy().await;
    killed_during(&mut chapter, &proxy, "rep", ADD_A_DONATION).await.meets(Fate::Late).await;

    assert_says!(chapter.play("restart").await, "your `/donation add`", "It was not saved");
    assert_eq!(proxy.deliver_late_writes().await, 0);
    assert_says!(chapter.play(&format!("as rep\n{ADD_A_DONATION}")).await, "✅ Recorded");
    assert_eq!(times_recorded(&chapter).await, 1);
}

#[tokio::test]
async fn the_caller_hears_what_came_of_a_write_once_grist_is_back() {
    for (is_stored, outcome) in [(true, "It was saved"), (false, "It was not saved")] {
        let (mut chapter, proxy) = chapter_behind_a_proxy().await;
        let caught = proxy.catch_a_write();
        let go_down = async {
            let write = caught.await;
            if is_stored {
                write.store_quietly().await;
            }
            proxy.set_down(true);
            write.meets(Fate::TurnedAway(BAD_GATEWAY)).await;
        };
        let rep = chapter.user("rep");
        let reply = tokio::join!(rep.runs(ADD_A_DONATION), go_down).0.unwrap();
        assert_says!(reply, "may have been saved", "I will send you a DM");
        chapter.settle().await;

        proxy.set_down(false);
        assert_says!(chapter.play("wait 1").await, outcome, "Unhandled error");
        assert_eq!(times_recorded(&chapter).await, usize::from(is_stored));
    }
}

#[tokio::test]
async fn a_command_that_waited_for_a_write_in_doubt_learns_its_fate_first() {
    let (mut chapter, proxy) = chapter_behind_a_proxy().await;
    let event = chapter.posted_event("date:1/9").await;
    chapter.rsvp(&["ada"]).await;
    let olive = chapter.user("olive").in_channel(event.thread);
    let accept = || olive.runs("/rsvp accept numbers:1");
    let caught = proxy.catch_a_write();
    let second = async {
        let write = caught.await;
        let calls = async || chapter.port().unwrap().metric("grist_calls_total").await;
        let before = calls().await;
        let go_down = async {
            until("the second command's check", async || calls().await > before).await;
            proxy.set_down(true);
            write.meets(Fate::TurnedAway(BAD_GATEWAY)).await;
        };
        tokio::join!(accept(), go_down).0
    };
    let (first, second) = tokio::join!(accept(), second);
    assert_says!(first.unwrap(), "may have been saved");
    assert_says!(second.unwrap(), "Please try again");

    proxy.set_down(false);
    assert_says!(chapter.play("wait 1").await, "It was not saved", "Unhandled error");
    assert_says!(chapter.alerts(), "Unhandled error");
    assert_eq!(chapter.column("Event_RSVPs", "status_from_organizer").await, ["interest noted"]);
}
