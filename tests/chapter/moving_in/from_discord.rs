//! **Add them to the roster**.

use super::*;

#[tokio::test]
async fn an_officer_who_is_not_on_an_empty_roster_adds_everyone_and_can_undo_it() {
    let chapter = Chapter::prepare().await;
    let north = chapter.discord().add_role("North");
    chapter.discord().set_roles(chapter.user("ada").id(), &[world::VETTED, north]);
    for table in [
        "Status_actions",
        "Local_donations",
        "Officer_roles",
        "Region_roles",
        "Intake_screen_form",
        "Events",
        "People",
        "Discord_users",
    ] {
        chapter
            .by_hand(json!([["BulkRemoveRecord", table, chapter.column(table, "id").await]]))
            .await;
    }
    let mut chapter = chapter.with("REGION_ROLE_IDS", &format!("North={north}")).started().await;
    let script = "as rep\n/roster roles\nas chair\n/roster roles\npress Add them to the roster\npress Add 10 people\n/roster info member:@ada\n/roster roles";
    assert_story!(chapter.play(script).await);
    assert_says!(undo_the_import(&mut chapter).await, "The import is undone.", "undid the import");
    assert_eq!(
        [chapter.rows("People").await.len(), chapter.rows("Discord_users").await.len()],
        [0, 0]
    );
}

#[tokio::test]
async fn an_account_that_has_the_name_of_an_unlinked_person_is_left_for_a_secretary_to_link() {
    let mut chapter = Chapter::start().await;
    for name in ["ivo_w", "newt"] {
        chapter.discord().join(
            world::MAIN_GUILD,
            chapter.discord().add_user(name, name),
            &[world::VETTED],
        );
    }
    let preview = chapter.play("as chair\n- /roster roles\npress Add them to the roster").await;
    assert_says!(
        preview,
        "➕ @newt",
        "**Left out**",
        "It has the same name as",
        "(#12, waiting for donation)"
    );
    assert_says!(chapter.play("press Add 1 person").await, "added 1 person");
    assert_eq!(chapter.row("People", 12).await["discord_id"], 0);

    let letter = chapter.play("press Send the chapter's information\npress Send the letters").await;
    assert_says!(letter, "You did not come through our application form");
    assert_never_says!(chapter.play("/roster import").await, "Send the chapter's information");
}
