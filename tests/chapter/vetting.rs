//! Vetting sessions, passing, and buddies.

use crate::support::prelude::*;

#[tokio::test]
async fn a_session_warns_of_a_past_date_and_of_a_panelist_with_no_office() {
    let mut chapter = Chapter::start().await;
    assert_story!(
        chapter
            .play(
                "
        as rep
        /vetting session timeful
        /vetting session noshow person:hana
        /vetting session new date:1/5 time:6 panel:@rep vettees:hana
        /vetting session new date:1/5 time:6pm panel:@rep vettees:@rep
        /vetting session new date:12/26 time:6pm panel:@rep @ada vettees:@hana, ivo_w
        press Create anyway
        /vetting session new date:12/26 time:6pm panel:@rep vettees:hana
        /vetting session noshow person:hana
        /vetting session noshow person:hana
        - /vetting session new date:12/27 time:6pm panel:@rep vettees:hana
        - press Create anyway
        /vetting session noshow person:hana
        /vetting session timeful
    "
            )
            .await
    );
    let session = chapter.row("Vetting_sessions", 1).await;
    assert_eq!(
        [&session["vettees"], &session["vetting_panel"], &session["no_shows"]],
        [&json!(["L", 11, 12]), &json!(["L", 2, 4]), &json!(["L", 11])]
    );
    assert_eq!(session["vetting_datetime"], moment("2026-12-27T02:00:00Z").timestamp());
}

#[tokio::test]
async fn the_role_is_granted_now_or_when_they_join_even_while_the_bot_is_down() {
    let mut chapter = Chapter::start().await;
    assert_says!(
        chapter.play("as rep\n/vetting pass person:hana\npress Yes").await,
        "They will get the vetted role",
        "to “vetted”"
    );
    chapter.stop_bot().await.unwrap();
    let hana = chapter.user("hana").id();
    chapter.discord().join(world::MAIN_GUILD, hana, &[]);
    chapter.set_scene("restart").await;
    assert_eq!(chapter.discord().roles_of(hana), [world::VETTED]);

    let ivo = chapter.discord().add_user("ivo", "Ivo");
    chapter.discord().join(world::MAIN_GUILD, ivo, &[]);
    assert_says!(chapter.play("/roster discord link people_id:12 member:@ivo\n/vetting pass member:@ivo\npress Yes").await, "They have the vetted role", "to “vetted”");
    assert_eq!(chapter.discord().roles_of(ivo), [world::VETTED]);
}

#[tokio::test]
async fn a_buddy_with_no_room_and_a_second_buddy_are_confirmed() {
    let mut chapter = Chapter::start().await;
    assert_story!(
        chapter
            .play(
                "
        as rep
        /onboard availability list
        /onboard assign onboardee:@gil onboarder:@gil
        /onboard assign onboardee:@gil onboarder:@rep
        /onboard availability list region:south
        /onboard assign onboardee:@gil onboarder:@ada
        press Assign anyway
        /onboard availability list region:Atlantis
    "
            )
            .await
    );
    let gil = chapter.row("People", 10).await;
    assert_eq!(
        [&gil["onboarding_buddy"], &gil["buddy_assigned_datetime"]],
        [4, chapter.clock.now().timestamp()]
    );
    assert_eq!(gil["buddy_ack"], false);
}

#[tokio::test]
async fn passing_someone_who_is_already_vetted_still_grants_the_role() {
    let mut chapter = Chapter::start().await;
    chapter.discord().set_roles(chapter.user("gil").id(), &[]);
    assert_says!(
        chapter.play("as rep\n/vetting pass member:@gil").await,
        "already vetted. They have the vetted role"
    );
    assert_eq!(chapter.discord().roles_of(chapter.user("gil").id()), [world::VETTED]);
}

#[tokio::test]
async fn a_session_that_has_not_begun_has_no_no_shows() {
    let mut chapter = Chapter::start().await;
    assert_says!(chapter.play("as rep\n/vetting session new date:12/28 time:11pm panel:@rep vettees:hana\n/vetting session noshow person:hana").await, "no session yet", "is booked for");
}
