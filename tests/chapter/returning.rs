//! People who apply again, and links that were wrong.

use crate::support::prelude::*;

const IVO: i64 = 12;
const RECORDS: u64 = world::RECORDS_WORKSTREAM;

#[tokio::test]
async fn someone_who_was_rejected_cannot_walk_back_in_with_a_new_address() {
    let mut chapter = Chapter::start().await;
    chapter.set_status(IVO, "rejected at vetting").await;
    let mut story = chapter
        .play(
            "
        as rep
        in records-workstream
        - wait 2
        apply fresh@example.org ivo_w
        press Process
        press Process anyway
        join new_me
        as new_me
        dm fresh@example.org
    ",
        )
        .await;
    assert_eq!(chapter.row("People", 13).await["discord_id"], 0);
    story += &chapter
        .play("as rep\npress Link to\npress Link anyway\nread\n/vetting pass person:new_me")
        .await;
    assert_story!(story);
    assert_says!(chapter.message_with(RECORDS, "is linked to"), "**rejected at vetting**");
}

#[tokio::test]
async fn a_rejected_persons_number_or_username_is_noticed_too() {
    let mut chapter = Chapter::start().await;
    chapter.set_status(IVO, "rejected at vetting").await;
    let answers = json!({"your_email": "new@example.org", "discord_handle": "other", "national_member_number": "70112"});
    chapter.stage.add_row("Intake_screen_form", answers).await.unwrap();
    chapter.told_of("New screener").await;
    assert_says!(
        chapter.play("as rep\n/roster screener process id:2").await,
        "Same national number"
    );
    chapter.set_scene("press Process anyway\njoin ivo_w\nas ivo_w\ndm new@example.org").await;
    assert_eq!(chapter.row("People", 13).await["discord_id"], 0);
    assert_says!(chapter.message_with(RECORDS, "New member joined"), "**rejected at vetting**");
}

#[tokio::test]
async fn someone_who_left_vetting_is_queued_again_with_their_new_address_number_and_flag() {
    let mut chapter = Chapter::start().await;
    assert_says!(chapter.play("as rep\nin records-workstream\n/roster info person:ivo_w\npress Send the dues request").await, "Email to ivo@");
    chapter.set_status(IVO, "unvetted (left vetting)").await;
    chapter.advance(TimeDelta::days(2)).await;
    let answers = json!({
        "your_email": "ivo.again@example.org", "discord_handle": "Ivo_W", "national_member_number": "81234",
        "membership_prohibitions": ["L", "Some prohibitions apply"], "creation_timestamp": chapter.clock.now().timestamp(),
    });
    chapter.stage.add_row("Intake_screen_form", answers).await.unwrap();
    assert_story!(
        chapter.news().await
            + &chapter.play("press Same person as\npress Yes\npress Queue them again\npress Send the dues request").await
    );
    let ivo = chapter.row("People", IVO).await;
    assert_eq!(
        [
            "initial_email_address",
            "newsletter_email",
            "national_member_number",
            "initial_contact_notes"
        ]
        .map(|column| &ivo[column]),
        ["ivo@example.org", "ivo.again@example.org", "81234", "**prohibitions apply**"]
    );
}

#[tokio::test]
async fn a_screener_leaves_a_members_status_alone_whatever_their_history() {
    let mut chapter = Chapter::start().await;
    chapter.add_members(2, |index| format!("Old hand {index}")).await;
    chapter.set_status(101, "arrears (local)").await;
    chapter.set_scene("as rep\nwait 1\napply a@example.org a\napply b@example.org b").await;
    for (screener, member, status) in [(2, 0, "vetted"), (3, 1, "arrears (local)")] {
        let lines =
            format!("/roster screener link id:{screener} member:@member{member}\npress Yes");
        assert_says!(chapter.play(&lines).await, &format!("Their status stays “{status}”"));
        assert_eq!(chapter.status_of(100 + member).await, status);
    }
}

#[tokio::test]
async fn a_processed_screener_is_relinked_and_the_wrong_person_stops_getting_its_mail() {
    let mut chapter = Chapter::start().await;
    chapter
        .set_scene(
            "as rep\napply kit@example.org kit\n/roster screener link id:2 member:@ada\npress Yes",
        )
        .await;
    assert_eq!(chapter.row("People", 4).await["newsletter_email"], "kit@example.org");
    assert_story!(
        chapter
            .play(
                "
        /roster screener link id:2 member:@ben
        press Yes
        /roster screener link id:2 member:@ben
        /roster screener link id:1 person:hana
        press Yes
        press Take off the queue
    "
            )
            .await
    );
    assert_eq!(chapter.column("Intake_screen_form", "validated_identity").await, [11, 5]);
    assert_eq!(chapter.row("People", 4).await["newsletter_email"], "ada@example.org");
    assert_says!(chapter.text_in(RECORDS), "is processed:** Ben");
}

#[tokio::test]
async fn an_unlinked_joiner_who_sends_the_right_address_is_linked_to_the_right_person() {
    for is_by_hand in [false, true] {
        let mut chapter = Chapter::start().await;
        chapter
            .set_scene("as rep\nin records-workstream\napply kit@example.org kit\npress Process")
            .await;
        chapter.set_scene("join mixed_up\nas mixed_up\ndm ivo@example.org\nas rep").await;
        match is_by_hand {
            true => {
                chapter.by_hand(json!([["UpdateRecord", "People", IVO, {"discord_id": 0}]])).await
            }
            false => chapter.set_scene("press Unlink\npress Unlink\nrestart").await,
        }
        assert_says!(
            chapter.play("as mixed_up\ndm kit@example.org").await,
            "all linked up",
            "person #13 (screener #2, “kit”)"
        );
        assert_eq!(chapter.column("People", "discord_id").await[11..], [0, 12]);
    }
}

#[tokio::test]
async fn the_bot_does_not_make_again_a_link_that_a_secretary_undid() {
    let mut chapter = Chapter::start().await;
    chapter
        .set_scene("as rep\nin records-workstream\njoin ivo_w\npress Unlink\npress Unlink")
        .await;
    assert_says!(
        chapter.play("as ivo_w\ndm ivo@example.org").await,
        "passed that to a secretary",
        "Possible matches"
    );
    assert_eq!(chapter.row("People", IVO).await["discord_id"], 0);
}

#[tokio::test]
async fn a_rejection_is_remembered_when_they_are_queued_again_under_their_own_record() {
    let mut chapter = Chapter::start().await;
    chapter.set_status(IVO, "rejected at vetting").await;
    chapter.set_scene("as rep\nin records-workstream\nwait 2\napply fresh@example.org ivo_w").await;
    chapter
        .set_scene(
            "press Same person\npress Yes\npress Queue them again\npress Change the status\njoin ivo_w",
        )
        .await;
    assert_eq!(chapter.row("People", IVO).await["discord_id"], 0);
    let warning = "They were **rejected at vetting** on Dec 28 2026, and have applied again";
    assert_says!(chapter.message_with(RECORDS, "New member joined"), warning);
    assert_says!(chapter.play("/vetting pass person:#12").await, warning);
}

#[tokio::test]
async fn an_address_that_was_replaced_still_gives_a_warning() {
    let mut chapter = Chapter::start().await;
    for address in ["second", "third"] {
        chapter
            .set_scene(&format!(
                "as rep\n/roster edit field:email value:{address}@example.org person:#12"
            ))
            .await;
    }
    chapter.set_status(IVO, "rejected at vetting").await;
    assert_says!(
        chapter.play("- restart\napply second@example.org brand_new").await,
        "This email already belongs to",
        "**rejected at vetting**"
    );
}
