//! Renewals and arrears.

use crate::support::prelude::*;

#[tokio::test]
async fn renewal_letters_go_out_only_when_asked_and_at_most_once_a_week() {
    let mut chapter = Chapter::start().await;
    assert_story!(
        chapter
            .play(
                "
        as rep
        /treasurer renewals days:5
        /treasurer renewals
        press Remind
        press Cancel
        - /treasurer renewals
        - press Remind
        press Send
        - wait 167
        - restart
        /treasurer renewals
        - wait 1
        /treasurer renewals
    "
            )
            .await
    );
    assert_eq!(
        [chapter.dms("fern").len(), chapter.dms("gil").len(), chapter.dms("ada").len()],
        [1, 1, 0]
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn two_treasurers_send_each_letter_once() {
    let chapter = Chapter::start().await;
    let ready = async |name| {
        chapter.user(name).runs("/treasurer renewals").await.unwrap().press("Remind").await.unwrap()
    };
    let first = ready("rep").await;
    let second = ready("chair").await;
    let (first, second) = tokio::join!(first.press("Send"), second.press("Send"));
    assert_says!(
        format!("{}{}", first.unwrap(), second.unwrap()),
        "2 renewal letters sent",
        "0 renewal letters sent"
    );
    assert_eq!([chapter.dms("fern").len(), chapter.dms("gil").len()], [1, 1]);
}

#[tokio::test]
async fn arrears_take_the_role_and_a_later_donation_is_pointed_out() {
    let mut chapter = Chapter::start().await;
    assert_story!(chapter.play("as rep\n/treasurer arrears person:hana\n/treasurer arrears member:@fern\npress Put in arrears\n/treasurer arrears member:@fern\ngive 25 Fern Hollowell").await);
    assert!(chapter.discord().roles_of(chapter.user("fern").id()).is_empty());
    assert_eq!(chapter.row("People", 9).await["most_recent_status"], "arrears (local)");
}

#[tokio::test]
async fn a_role_change_that_discord_refuses_is_in_the_reply() {
    let mut chapter = Chapter::start().await;
    chapter.discord().lower_bot_role();
    assert_says!(
        chapter.play("as rep\n/treasurer arrears member:@ada\npress Put in arrears").await,
        "Their dues are current",
        "Rep (@rep) changed Ada (@ada) from “vetted”",
        "Discord refused the role change"
    );
    assert_says!(chapter.alerts(), "The vetted role could not be changed");
}

#[tokio::test]
async fn a_letter_that_reached_nobody_does_not_count() {
    let mut chapter = Chapter::prepare().await.with("GRIST_PII_API_KEY", "").started().await;
    chapter.discord().close_dms(chapter.user("fern").id());
    assert_says!(
        chapter.play("as rep\n/treasurer renewals\npress Remind\npress Send").await,
        "1 renewal letter sent",
        "Hello Gil",
        "tell them yourself: Fern"
    );
    assert_says!(chapter.play("/treasurer renewals").await, "[Remind 1 member]");
    assert_says!(chapter.alerts(), "could not be reached");
}
