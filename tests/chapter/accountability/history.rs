//! The history table, and `/roster history`.

use pssbot::grist::Filter;

use super::*;
use crate::released::chapter_on_a_6f1fb6d_document;

#[tokio::test]
async fn each_change_is_in_one_timeline_with_its_author_and_a_typed_status_is_marked() {
    let mut chapter = Chapter::start().await;
    chapter
        .set_scene(
            "as ada
            /member me edit field:preferred email value:quill@example.net
            as rep
            /roster edit field:other names value:Ada Finch member:@ada
            /donation add type:waiver amount:0 member:@ada
            /donation edit id:4 amount:30
            press Change
            give 25 Ada Finch
            wait 24
            as chair
            /roster office role:Treasurer member:@ada
            as rep
            /roster status add status:separation (voluntary) member:@ada reason:Moving in with Ben Marrowby, write to quill@example.net
            wait 24",
        )
        .await;
    chapter.pin_today().await;
    chapter.set_status(ADA, "vetted").await;
    assert_story!(chapter.play("/roster history member:@ada").await);

    let history = Json::from(chapter.rows("Bot_history").await).to_string();
    for private in ["Ada", "Finch", "Marrowby", "quill", "example"] {
        assert!(!history.contains(private), "{private} is in {history}");
    }
}

#[tokio::test]
async fn a_reason_is_shown_only_to_the_committee_and_to_whoever_gave_it() {
    let mut chapter = Chapter::start().await;
    chapter.discord().set_roles(chapter.user("ben").id(), &[world::REPRESENTATIVE]);
    chapter
        .set_scene("as rep\n/roster suspend reason:Unsafe on the line member:@ada\npress Suspend with no letter")
        .await;
    for command in ["/roster history member:@ada", "/roster info member:@ada"] {
        for name in ["rep", "chair"] {
            assert_says!(
                chapter.play(&format!("as {name}\n{command}")).await,
                "Unsafe on the line"
            );
        }
        let others_view = chapter.play(&format!("as ben\n{command}")).await;
        assert_never_says!(others_view, "Unsafe");
        assert_says!(others_view, "Only the Central Committee");
    }
    assert_never_says!(chapter.text_in(LOG), "Unsafe");
    assert_never_says!(files_from(&chapter, "ada", "/member me export").await[0].1, "Unsafe");
}

#[tokio::test]
async fn the_bots_key_can_add_to_the_history_and_cannot_change_it() {
    let mut chapter = Chapter::start().await;
    chapter.set_scene("as rep\n/roster status add status:arrears (local) member:@fern").await;
    let bot = chapter.stage.owner.with_key(chapter.stage.document.bot.key.as_str().into());
    for action in [
        json!(["UpdateRecord", "Bot_history", 1, {"changed_by_ID": ""}]),
        json!(["RemoveRecord", "Bot_history", 1]),
    ] {
        assert!(bot.apply(std::slice::from_ref(&action)).await.is_err(), "{action} was allowed");
    }
    assert_eq!(bot.rows("Bot_history", &Filter::new(), |row| row.id).await.unwrap(), [1]);
    let entry = chapter.row("Bot_history", 1).await;
    assert_eq!([&entry["person"], &entry["changed_by"]], [FERN, REP]);
}

#[tokio::test]
async fn a_change_and_its_entry_are_stored_together_or_not_at_all() {
    let mut chapter = Chapter::on_the_stand_in().await;
    chapter.stand_in().forget_calls();
    chapter.set_scene("as rep\n/roster status add status:arrears (local) member:@fern").await;
    let writes = chapter.stand_in().calls().into_iter().filter(|it| it.path.ends_with("/apply"));
    assert_eq!(writes.count(), 1);
    assert_eq!(chapter.column("Bot_history", "detail").await, ["arrears (local)"]);
}

#[tokio::test]
async fn a_status_that_was_changed_or_removed_in_grist_is_shown_as_such() {
    let mut chapter = Chapter::start().await;
    chapter.set_scene("as rep\n/roster status add status:separation (voluntary) member:@ada").await;
    let row = chapter.rows("Status_actions").await.pop().unwrap()["id"].take();
    chapter.by_hand(json!([["UpdateRecord", "Status_actions", row, {"status": "vetted"}]])).await;
    assert_says!(
        chapter.play("/roster history member:@ada").await,
        "Rep set their status to **separation (voluntary)**, which has since been changed or removed in Grist",
        "became **vetted**. ✏️ This was typed in Grist"
    );
}

#[tokio::test]
async fn whoever_takes_a_deleted_persons_row_does_not_inherit_their_history() {
    let mut chapter = Chapter::start().await;
    chapter.set_scene("as rep\n/roster edit field:other names value:Ivo Wren person:#12").await;
    let newcomer = json!({"common_handle": "Noor"});
    chapter
        .by_hand(json!([["RemoveRecord", "People", IVO], ["AddRecord", "People", IVO, newcomer]]))
        .await;
    assert_says!(chapter.play("/roster history person:Noor").await, "Nothing is on record");
}

#[tokio::test]
async fn a_document_without_the_table_keeps_its_commands_and_says_what_is_missing() {
    let mut chapter = chapter_on_a_6f1fb6d_document().await;
    assert_story!(
        chapter
            .play(
                "as rep
                /roster status add status:arrears (local) member:@fern
                /roster history member:@fern
                /roster suspend reason:Unsafe member:@ada
                /roster standing
                as chair
                /roster erase member:@ada
                /roster office role:Treasurer member:@ada
                as ada
                /member me export"
            )
            .await
    );
    chapter.set_scene("restart\nas rep\n/roster suspend reason:Unsafe member:@ada\npress Suspend with no letter").await;
    assert_says!(
        chapter.play("/roster history member:@ada").await,
        "Rep set their status to **suspended**",
        "That was before I kept this history"
    );
}

#[tokio::test]
async fn the_card_offers_what_the_caller_may_do_and_so_does_a_right_click() {
    let mut chapter = Chapter::start().await;
    assert_says!(chapter.play("as rep\napps ada").await, "**Ada** (#4)", "[History] [Suspend…]\n");
    assert_says!(chapter.play("press History").await, "History of Ada");
    assert_says!(chapter.play("as chair\napps ada").await, "[Office…] [Erase…]");
    assert_says!(chapter.play("as olive\napps ada").await, "needs the Representative role");
}

#[tokio::test]
async fn a_name_that_is_removed_is_gone() {
    let mut chapter = Chapter::start().await;
    chapter
        .set_scene(
            "as rep
            /roster note text:Ada Quillfeather asked about loaner gear member:@ada
            /roster edit field:other names value:none member:@ada",
        )
        .await;
    for table in ["People", "Local_donations", "Bot_history"] {
        assert_never_says!(Json::from(chapter.rows(table).await), "Quillfeather");
    }
    assert_says!(chapter.play("/roster info member:@ada").await, "asked about loaner gear");
}
