//! Suspending a member, the committee's review, and lifting.

use super::*;
use crate::lost_server::move_to_a_new_server;

const SUSPEND_ADA: &str =
    "as rep\n/roster suspend reason:Unsafe on the line member:@ada\npress Suspend with no letter";

#[tokio::test]
async fn it_shows_all_that_follows_asks_once_and_tells_organizers_only_what_is_free() {
    let mut chapter = Chapter::start().await;
    let seated = chapter.posted_event("date:1/9 capacity:1").await;
    chapter.rsvp(&["ada", "ben"]).await;
    chapter.set_scene("/rsvp accept numbers:1\n/rsvp waitlist numbers:2").await;
    let staffed = chapter.posted_event("date:1/23 capacity:1").await;
    chapter.rsvp(&["ada"]).await;
    chapter
        .set_scene(
            "/rsvp waitlist numbers:1
            /event role add role:medic member1:@ada
            as rep
            in records-workstream
            /vetting session new date:1/5 time:6pm panel:@rep @ada vettees:hana
            press Create anyway
            /onboard assign onboardee:@gil onboarder:@ada
            press Assign anyway",
        )
        .await;
    let ada = chapter.user("ada").id();
    assert!(chapter.discord().thread_members(staffed.thread).contains(&ada));
    chapter.discord().set_bot_permissions(u64::MAX);
    let script = "/roster suspend reason:Unsafe on the line until:March 1 member:@ada
        press Suspend and send the letter
        /roster info member:@ada
        as ada
        /rsvp upcoming
        /member me info";
    assert_story!(chapter.play(script).await);

    assert_eq!(roles_of(&chapter, "ada"), [0; 0]);
    assert_eq!(
        chapter.column("Event_RSVPs", "status_from_organizer").await,
        ["dropped", "waitlisted", "dropped"]
    );
    assert!(!chapter.discord().thread_members(staffed.thread).contains(&ada));
    assert_eq!(chapter.row("Events", staffed.row).await["medic"], Json::Null);
    assert_eq!(chapter.row("Vetting_sessions", 1).await["vetting_panel"], json!(["L", REP]));
    assert_eq!(chapter.row("People", GIL).await["onboarding_buddy"], 0);
    chapter.set_scene("as olive\nin instruction/P2").await;
    let organizers_see = [chapter.text_in(seated.thread), chapter.text_in(staffed.thread)].concat()
        + &chapter.play("/rsvp list\n/rsvp info member:@ada\n/event info").await;
    assert_never_says!(organizers_see.to_lowercase(), "suspen");
    assert_never_says!(organizers_see, "Unsafe");
}

#[tokio::test]
async fn the_committee_is_asked_once_when_the_day_comes_and_nothing_is_lifted_by_itself() {
    let mut chapter = Chapter::start().await;
    chapter
        .set_scene("as rep\n/roster suspend reason:Unsafe until:1/4 member:@ada\npress Suspend with no letter")
        .await;
    let mut story = chapter.play("wait 140\nwait 24\nrestart\nwait 240").await;
    assert_eq!(chapter.status_of(ADA).await, "suspended");
    story += &chapter
        .play(
            "as chair
            in records-committee
            /roster suspend reason:Still no answer until:1/20 member:@ada
            wait 200
            press Lift the suspension
            press Lift it and send the letter
            read
            /roster history member:@ada",
        )
        .await;
    assert_story!(story);
    assert_eq!(roles_of(&chapter, "ada"), [world::VETTED]);
}

#[tokio::test]
async fn lifting_restores_the_earlier_status_which_need_not_be_vetted() {
    let mut chapter = Chapter::start().await;
    chapter.set_scene("as rep\n/treasurer arrears member:@ada\npress Put in arrears").await;
    chapter.set_scene(SUSPEND_ADA).await;
    let card = chapter.user("rep").runs("/roster info member:@ada").await.unwrap();
    assert_says!(
        chapter.play("press Lift the suspension\npress Lift it with no letter").await,
        "Ada is “arrears (local)” again",
        "from “suspended” to “arrears (local)”"
    );
    assert_eq!(roles_of(&chapter, "ada"), [0; 0]);
    assert_says!(card.press("Lift the suspension").await.unwrap(), "is not suspended any more");
}

#[tokio::test]
async fn no_other_command_and_no_payment_ends_a_suspension() {
    let mut chapter = Chapter::start().await;
    chapter.set_scene(SUSPEND_ADA).await;
    let story = chapter
        .play(
            "/roster status add status:vetted member:@ada
            /vetting pass member:@ada
            /treasurer arrears member:@ada
            /roster suspend reason:Again member:@ada
            /roster status add status:suspended member:@ben
            /roster suspend reason:Rude person:hana
            /roster suspend reason:Rude until:yesterday member:@ben
            give 25 Ada Quillfeather
            /roster roles",
        )
        .await;
    assert_story!(story);
    assert_eq!(chapter.status_of(ADA).await, "suspended");
}

#[tokio::test]
async fn a_seat_that_is_taken_while_the_question_is_open_stops_it() {
    let mut chapter = Chapter::start().await;
    chapter.posted_event("date:1/9").await;
    let question = chapter.user("rep").runs("/roster suspend reason:Unsafe member:@ada").await;
    chapter.rsvp(&["ada"]).await;
    assert_says!(
        question.unwrap().press("Suspend with no letter").await.unwrap(),
        "have just changed, so I changed nothing"
    );
    assert_eq!(chapter.status_of(ADA).await, "vetted");
}

#[tokio::test]
async fn the_card_suspends_someone_without_discord_and_their_letter_goes_by_email() {
    let mut chapter = Chapter::start().await;
    chapter.set_status(IVO, "vetted (left discord)").await;
    let script = "as rep
        - /roster info person:#12
        press Suspend…
        fill Reason=Unsafe
        press Suspend and send the letter";
    assert_says!(chapter.play(script).await, "is suspended", "to “suspended”");
    if chapter.has_mailer() {
        let mails = chapter.mails();
        assert_eq!(mails[0].to, ["ivo@example.org"]);
        assert_never_says!(mails[0].text(), "Unsafe");
    }
}

#[tokio::test]
async fn a_new_server_still_asks_the_committee_and_can_lift_it() {
    let mut chapter = Chapter::start().await;
    chapter
        .set_scene("as rep\n/roster suspend reason:Unsafe until:1/4 member:@ada\npress Suspend with no letter")
        .await;
    move_to_a_new_server(&mut chapter).await;
    assert_says!(chapter.play("wait 200").await, "The suspension of Ada was to be reviewed");
    chapter
        .set_scene("as chair\nin records-committee\npress Lift the suspension\npress Lift it with no letter")
        .await;
    assert_eq!(roles_of(&chapter, "ada"), [world::VETTED]);
}
