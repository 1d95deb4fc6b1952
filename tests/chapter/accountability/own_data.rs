//! What a member can see of their own record.

use super::*;

#[tokio::test]
async fn the_export_has_their_own_rows_and_no_officers_note_or_other_name() {
    let mut chapter = Chapter::start().await;
    chapter.posted_event("date:1/9").await;
    chapter
        .set_scene(
            "as ada
            in events/P2
            /rsvp me
            press Add notes or guests
            fill Notes=I can give Ben Marrowby a lift; Guests=Uma Thistlewood
            /pssbot feedback
            fill Your feedback=The reminders are handy
            as rep
            /roster note text:Hard to reach member:@ada
            /onboard assign onboardee:@ada onboarder:@olive
            give 40 Ben Marrowby
            /donation link id:12 member:@ada
            press Yes",
        )
        .await;
    let notes = json!({"person": ADA, "notes": "Seemed nervous"});
    chapter.by_hand(json!([["AddRecord", "Prevetting_vetting_notes", null, notes]])).await;
    let story = chapter.play("as ada\n/member me info\n/member me export").await;
    let (_, file) = files_from(&chapter, "ada", "/member me export").await.remove(0);
    for private in ["Hard to reach", "nervous", "Marrowby", "Uma", "Olive", "Rep\n", "@example.org"]
    {
        assert_never_says!(file, private);
    }
    assert_story!(story + &file);
}

#[tokio::test]
async fn someone_who_has_left_still_gets_theirs_and_a_stranger_gets_nothing() {
    let mut chapter = Chapter::start().await;
    chapter.set_status(ADA, "separation (voluntary)").await;
    chapter.discord().set_roles(chapter.user("ada").id(), &[]);
    assert_says!(chapter.play("as ada\n/member me info").await, "Status: separation (voluntary)");
    assert_says!(files_from(&chapter, "ada", "/member me export").await[0].1, "Ada Quillfeather");
    chapter.discord().join(world::MAIN_GUILD, chapter.discord().add_user("stray", "Ada"), &[]);
    assert_says!(
        chapter.play("as stray\n/member me export").await,
        "not linked to anyone on the roster"
    );
}
