//! Messages and roles go only to those who may have them now, and arrears leave nobody guessing.

use super::*;

#[tokio::test]
async fn a_panelist_who_has_left_hears_nothing_of_the_session_and_the_secretary_is_told() {
    let mut chapter = Chapter::start().await;
    chapter
        .set_scene("as rep\n/vetting session new date:1/5 time:6pm panel:@rep @chair vettees:hana")
        .await;
    chapter.set_status(1, "separation (voluntary)").await;
    assert_story!(
        chapter.play("/vetting session move session:hana time:7pm\npress Move\nwait 190").await
    );
    assert_eq!(chapter.dms("chair").len(), 1);
}

#[tokio::test]
async fn the_roles_follow_a_link_to_the_new_account_and_leave_the_old_one() {
    let chapter = Chapter::prepare().await;
    let north = chapter.discord().add_role("North");
    let mut chapter = chapter.with("REGION_ROLE_IDS", &format!("North={north}")).started().await;
    chapter.discord().set_roles(chapter.user("ada").id(), &[world::VETTED, north]);
    for name in ["quill", "ivo"] {
        chapter.discord().join(world::MAIN_GUILD, chapter.discord().add_user(name, name), &[]);
    }
    chapter.set_status(IVO, "vetted").await;
    let script = "as rep
        /roster discord link people_id:12 member:@ivo
        /roster discord link people_id:4 member:@quill
        press Link anyway";
    assert_story!(chapter.play(script).await);
    assert_eq!(roles_of(&chapter, "ivo"), [world::VETTED]);
    assert_eq!(roles_of(&chapter, "quill"), [world::VETTED, north]);
    assert_eq!(roles_of(&chapter, "ada"), [0; 0]);
}

#[tokio::test]
async fn someone_in_arrears_is_offered_a_letter_stays_on_the_list_and_is_told_how_to_pay() {
    let mut chapter = Chapter::start().await;
    let script = "as rep
        - /treasurer arrears member:@fern
        press Put in arrears
        /treasurer renewals days:0
        press Send the arrears letter
        press Continue
        /treasurer renewals days:0
        - /treasurer arrears member:@fern
        press Send the arrears letter
        as fern
        /rsvp upcoming
        /member me info";
    assert_story!(chapter.play(script).await);
    assert_eq!(chapter.dms("fern").len(), 1);
}

#[tokio::test]
async fn passing_someone_who_has_not_paid_warns() {
    let mut chapter = Chapter::start().await;
    assert_says!(chapter.play("as rep\n/vetting pass person:#12").await, "They have not paid");
    assert_never_says!(chapter.play("/vetting pass person:hana").await, "not paid");
}
