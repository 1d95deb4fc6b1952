//! The very next command sees an edit.

use super::*;

#[tokio::test]
async fn a_write_follows_two_swapped_links() {
    let mut chapter = Chapter::start().await;
    chapter.by_hand(json!([["BulkUpdateRecord", "People", [4, 5], {"discord_id": [5, 4]}]])).await;
    chapter.set_scene("as rep\n/roster note text:Hello member:@ada").await;
    assert_eq!(chapter.column("People", "notes").await[3..5], ["", "[2026-12-28 @rep]: Hello\n"]);
}

#[tokio::test]
async fn a_newcomer_with_a_reused_row_id_is_not_taken_for_the_one_before() {
    let mut chapter = Chapter::start().await;
    chapter.by_hand(json!([newcomer(&chapter, "pat"), ["AddRecord", "People", null, {"discord_id": 12}], vetted(13)])).await;
    chapter.set_scene("as rep\n/treasurer arrears member:@pat").await;
    chapter.by_hand(json!([["RemoveRecord", "People", 13], ["AddRecord", "People", null, {"common_handle": "Quinn"}], vetted(13)])).await;
    assert_says!(
        chapter.play("press Put in arrears\n/roster note text:Hello member:@pat").await,
        "has been deleted from Grist",
        "I cannot find @pat on the roster"
    );
    assert_eq!(chapter.statuses_of(13).await, ["vetted"]);
    assert_eq!(chapter.row("People", 13).await["notes"], "");
}

#[tokio::test]
async fn a_confirmation_does_not_pass_to_the_row_that_took_its_number() {
    let mut chapter = Chapter::start().await;
    chapter.set_scene("as rep\n/donation link id:11 member:@ada").await;
    let other = json!({"person": 11, "effective_date": day("2026-10-24")});
    chapter
        .by_hand(json!([
            ["RemoveRecord", "Local_donations", 11],
            ["AddRecord", "Local_donations", null, other]
        ]))
        .await;
    assert_says!(chapter.play("press Yes").await, "has just been changed in Grist");
    assert_eq!(chapter.row("Local_donations", 11).await["person"], 11);
}

#[tokio::test]
async fn an_edit_in_any_table_is_seen_at_once() {
    let mut chapter = Chapter::start().await;
    let options = json!({"choices": ["North", "Islands"]}).to_string();
    let cases = [
        (
            json!(["AddRecord", "Officer_roles", null, {"person": 4, "role": "Steward"}]),
            "/vetting session new date:2/1 time:6pm panel:@ada vettees:hana",
            "Vetting session created",
        ),
        (
            json!(["UpdateRecord", "People", 6, {"onboarding_capacity": 3}]),
            "/onboard availability list region:East",
            "Open slots in East: 3",
        ),
        (
            json!(["AddRecord", "People", null, {"common_handle": "Quinn"}]),
            "/roster note text:Hello person:Quinn",
            "Noted for Quinn",
        ),
        (
            json!(["ModifyColumn", "Events", "region", {"widgetOptions": options}]),
            "/event new date:2/1 region:Islands structured_event:P1",
            "**Region:** Islands",
        ),
        (
            json!(["UpdateRecord", "Event_locations", 1, {"url": "https://example.org/moved"}]),
            "/event new date:2/1 region:North structured_event:P1",
            "example.org/moved",
        ),
        (json!(["UpdateRecord", "Local_donations", 3, {"amount": 31}]), "/donation list", "$31"),
        (
            json!(["UpdateRecord", "Local_donations", 4, {"refunded": true}]),
            "/treasurer renewals",
            "remind them of: Ada",
        ),
    ];
    for (edit, command, expected) in cases {
        chapter.by_hand(json!([edit])).await;
        assert_says!(chapter.play(&format!("as rep\n{command}")).await, expected);
    }
    assert_eq!([chapter.dms("ada").len(), chapter.dms("hana").len()], [1, 1]);
}

#[tokio::test]
async fn while_grist_is_down_a_reply_from_memory_says_so_and_nothing_is_written() {
    let mut chapter = Chapter::on_the_stand_in().await;
    chapter.stand_in().set_monthly_limit_spent(true);
    assert_says!(
        chapter.play("as ada\n/member me info\n/member me edit field:handle value:Addy").await,
        "Handle: Ada",
        "this may be out of date",
        "Grist takes no more calls from me for now, so nothing was saved"
    );
    assert_says!(
        chapter.alerts(),
        "Grist cannot be read",
        "Unhandled error",
        "Exceeded monthly API limit"
    );
}
