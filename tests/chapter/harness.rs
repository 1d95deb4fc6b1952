//! The checks that every other test relies on can fail.

use crate::support::prelude::*;

#[tokio::test]
#[should_panic(expected = "In answer to `/member me info`")]
async fn a_transcript_that_is_thrown_away_fails_the_test() {
    let mut chapter = Chapter::on_the_stand_in().await;
    drop(chapter.play("as ada\n/member me info").await);
}

#[tokio::test]
#[should_panic(expected = "Feedback from Ada (@ada)")]
async fn a_message_that_no_assertion_covers_fails_the_test() {
    let mut chapter = Chapter::on_the_stand_in().await;
    assert_says!(
        chapter.play("as ada\n/pssbot feedback\nfill Your feedback=Hello").await,
        "Thank you"
    );
}

#[tokio::test]
#[should_panic(expected = "People row 10")]
async fn reading_one_alert_does_not_excuse_another() {
    let mut chapter = Chapter::prepare().await.with("GRIST_PII_API_KEY", "").started().await;
    chapter.discord().close_dms(chapter.user("fern").id());
    chapter.discord().close_dms(chapter.user("gil").id());
    chapter.set_scene("as rep\n/treasurer renewals\npress Remind\npress Send").await;
    assert_says!(chapter.alerts(), "People row 9");
}

#[tokio::test]
#[should_panic(expected = "the scene was not set")]
async fn a_refusal_does_not_pass_for_scenery() {
    let mut chapter = Chapter::on_the_stand_in().await;
    chapter.set_scene("as ada\n/event post").await;
}

#[tokio::test]
async fn a_test_sees_only_its_own_log() {
    let mut chapter = Chapter::on_the_stand_in().await;
    std::thread::spawn(|| tracing::info!(target: "pssbot", "from another test")).join().unwrap();
    chapter.set_scene("as ada\n/member me info").await;
    assert_says!(logged(), "listening");
    assert!(!logged().contains("from another test"));
}
