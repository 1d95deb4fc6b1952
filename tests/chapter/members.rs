//! `/member` and `/pssbot`.

use crate::support::prelude::*;

#[tokio::test]
async fn history_and_grass_touching() {
    let mut chapter = Chapter::start().await;
    assert_story!(
        chapter
            .play(
                "
        as rep
        /member events member:@cleo
        /member events member:@rep
        /member events member:@rep role:TA
        /member events member:@ben
        /member tog info member:@ben
        /member tog add member:@ben event_id:9bcd09bf
        /member tog add member:@ben event_id:b56d8aeb
        /member tog info member:@ben
        /member tog remove member:@ben event_id:b56d8aeb
    "
            )
            .await
    );
    assert!(chapter.rows("Touchers_of_grass").await.is_empty());
}

#[tokio::test]
async fn a_member_sees_and_edits_only_a_little_of_their_own_record() {
    let mut chapter = Chapter::start().await;
    assert_story!(
        chapter
            .play(
                "
        as ada
        /member me info
        /member me edit field:preferred email value:not an address
        /member me edit field:preferred email value:Ada.Q@Example.com
        /member me edit field:handle value:ben
        /member me edit field:handle value:ada@example.org
        /member me edit field:handle value:Quill
        /member me info
    "
            )
            .await
    );
    let ada = chapter.row("People", 4).await;
    assert_eq!([&ada["newsletter_email"], &ada["common_handle"]], ["ada.q@example.com", "Quill"]);
}

#[tokio::test]
async fn feedback_is_a_dialog_a_row_and_a_notice() {
    let mut chapter = Chapter::start().await;
    assert_story!(chapter.play("as ada\n/pssbot feedback\nfill Your feedback=More **cats**, please. ada@example.org").await);
    let row = chapter.row("Bot_feedback", 1).await;
    assert_eq!(
        [&row["feedback"], &row["person"]],
        [&json!("More **cats**, please. ada@example.org"), &json!(4)]
    );
}

#[tokio::test]
async fn a_feature_whose_setting_is_absent_names_it() {
    let chapter = Chapter::prepare()
        .await
        .with("FIREARMS_INSTRUCTION_CHANNEL_ID", "")
        .with("MODERATOR_LOG_CHANNEL_ID", "")
        .with("VETTING_POLL_URL", "");
    let mut chapter = chapter.started().await;
    let said = chapter.play("as rep\n/event new date:1/9 region:North structured_event:P1\n/treasurer arrears member:@fern\n/vetting session timeful").await;
    assert_says!(
        said,
        "`FIREARMS_INSTRUCTION_CHANNEL_ID`",
        "`MODERATOR_LOG_CHANNEL_ID`",
        "`VETTING_POLL_URL`"
    );
    assert_says!(logged(), "MODERATOR_LOG_CHANNEL_ID is not set, so this is off");
}
