//! Looking people up, correcting their records, and the board.

use crate::support::prelude::*;

const RECORDS: u64 = world::RECORDS_WORKSTREAM;

#[tokio::test]
async fn people_are_listed_and_found_and_an_address_is_never_repeated() {
    let mut chapter = Chapter::start().await;
    assert_story!(
        chapter
            .play(
                "
        as rep
        - apply kit@example.org kitten
        /roster list status:vetted region:North
        /roster list status:waiting for donation region:north
        /roster list status:rejected at vetting
        /roster list status:knighted
        /roster find text:quill
        press Show Ada
        /roster find text:70111
        /roster find text:79981
        /roster find text:BEN.marrowby@example.com
        /roster find text:marrowby@example
        /roster find text:kit@example.org
        /roster find text:Amberlo Gil
        /roster find text:Hanna
    "
            )
            .await
    );
}

#[tokio::test]
async fn each_edit_is_noted_with_its_author_and_can_be_edited_back() {
    let mut chapter = Chapter::start().await;
    assert_story!(
        chapter
            .play(
                "
        as rep
        /roster edit field:handle value:Ada person:hana
        /roster edit field:handle value:Hannah person:hana
        /roster edit field:handle value:Hannah person:hannah
        /roster edit field:other names value:H. Oak, Ben person:hannah
        press Change anyway
        /roster edit field:email value:ada@example.org person:hannah
        press Cancel
        /roster edit field:email value:hannah@example.org person:hannah
        /roster edit field:national number value:none of yours person:hannah
        /roster edit field:national number value:#55123 person:hannah
        /roster edit field:region value:south and North person:hannah
        /roster edit field:region value:Atlantis person:hannah
        /roster edit field:referrer value:hannah person:hannah
        /roster edit field:referrer value:@cleo person:hannah
        /roster edit field:flags value:mil vet person:hannah
        /roster edit field:onboarding capacity value:-1 person:hannah
        /roster edit field:region value:none person:hannah
        /roster edit field:region value:East person:hannah
        /roster info person:hannah
    "
            )
            .await
    );
    let hana = chapter.row("People", 11).await;
    assert_eq!(
        [&hana["newsletter_email"], &hana["national_member_number"]],
        ["hannah@example.org", "55123"]
    );
    assert_never_says!(hana["notes"], "55123");
    assert_never_says!(hana["notes"], "@example.");
    assert_eq!(chapter.column("Region_roles", "region").await[10..], ["East", ""]);
}

#[tokio::test]
async fn a_long_record_shows_its_next_step_and_the_rest_on_a_press() {
    let mut chapter = Chapter::start().await;
    let notes = format!("{}The last line", "A long note.\n".repeat(400));
    chapter.by_hand(json!([["UpdateRecord", "People", 11, {"notes": notes}]])).await;
    assert_says!(
        chapter.play("as rep\n/roster info person:hana").await,
        "[Find a time] [Show all]"
    );
    assert_says!(chapter.play("press Show all\npress Next page").await, "The last line");
}

#[tokio::test]
async fn the_board_follows_commands_hand_edits_and_the_calendar_until_it_is_deleted() {
    let mut chapter = Chapter::start().await;
    let mut story = chapter.play("as rep\nin records-workstream\n/roster board").await;
    chapter.set_scene("apply kit@example.org kit\npress Process #2\napply lou@example.org lou\nrestart\n/roster board").await;
    chapter.set_status(12, "sent vetting invite").await;
    chapter.advance(TimeDelta::days(1)).await;
    let board = chapter.message_with(RECORDS, "Intake board");
    story += &board.to_string();
    assert_story!(story);
    assert!(board.pinned);
    assert_eq!(chapter.text_in(RECORDS).matches("Intake board").count(), 1);

    chapter.discord().delete_message(RECORDS, board.id);
    chapter.set_scene("/roster screener process id:3").await;
    assert_never_says!(chapter.text_in(RECORDS), "Intake board");
    chapter.discord().deny(RECORDS, world::permission::PIN_MESSAGES);
    assert_says!(chapter.play("/roster board").await, "could not pin it", "Join backlog: 2");
}

#[tokio::test]
async fn members_set_their_own_region_and_capacity_and_are_then_proposed_as_buddies() {
    let mut chapter = Chapter::start().await;
    assert_story!(
        chapter
            .play(
                "
        as rep
        /vetting pass person:hana
        press Cancel
        as ada
        /member me edit field:onboarding capacity value:lots
        /member me edit field:onboarding capacity value:3
        /member me edit field:region value:East, North
        as rep
        /vetting pass person:hana
        press Yes
        press Choose a buddy
        press Assign Ada
    "
            )
            .await
    );
    assert_eq!(chapter.row("People", 4).await["remaining_capacity"], 2);
}

#[tokio::test]
async fn a_buddy_who_has_not_answered_in_a_week_is_reported_once() {
    let mut chapter = Chapter::start().await;
    chapter.set_scene("as rep\nin records-workstream\n/onboard assign onboardee:@ada onboarder:@rep\npress I will\n/onboard assign onboardee:@gil onboarder:@rep").await;
    assert_story!(
        chapter
            .play("wait 167\nwait 1\nrestart\nwait 200\npress Choose a buddy\nchoose Olive")
            .await
    );
}
