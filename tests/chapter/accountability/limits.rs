//! Nobody acts for themselves, and nobody who has been put out acts as an officer.

use pssbot::bot::{Registry, tier_of};
use pssbot::domain::tier::Tier;

use super::*;
use crate::access::{DIALOGS, line_for, with_a_dialog_of_each_kind_to_open};

const BARRED: &str = "You cannot use officers' commands";

#[tokio::test]
async fn an_officer_who_was_put_out_cannot_vet_himself_and_the_moderators_hear_of_it() {
    for status in
        ["national roster do not contact", "separation (voluntary)", "rejected at vetting"]
    {
        let mut chapter = Chapter::start().await;
        assert_says!(
            chapter
                .play(&format!("as chair\n/roster status add status:{status} member:@rep"))
                .await,
            "please take the Representative role from them in Discord",
            "Chair (@chair) changed Rep (@rep) from “vetted”"
        );
        assert_says!(
            chapter.play("as rep\n/roster status add status:vetted member:@rep").await,
            BARRED,
            "Rep (@rep) tried to act as an officer"
        );
        assert_eq!(chapter.status_of(REP).await, status);
    }
}

#[tokio::test]
async fn a_suspended_officer_is_refused_every_command_autocomplete_button_and_menu() {
    let (mut chapter, event) = with_a_dialog_of_each_kind_to_open().await;
    let ada = chapter.user("ada").in_channel(event.thread);
    chapter.discord().set_roles(ada.id(), &[world::CENTRAL_COMMITTEE, world::VETTED]);
    let mut open_dialogs = Vec::new();
    for (line, open, answer) in DIALOGS {
        open_dialogs.push((open(ada.runs(line).await.unwrap()).await, answer));
    }
    chapter
        .set_scene(
            "as chair\n/roster suspend reason:Unsafe member:@ada\npress Suspend with no letter",
        )
        .await;
    assert_eq!(roles_of(&chapter, "ada"), [world::CENTRAL_COMMITTEE]);
    let before = chapter.document_state().await;

    for (dialog, answer) in open_dialogs {
        assert_says!(answer(dialog).await, BARRED);
    }
    let registry = pssbot::features::registry();
    for command in Registry::leaves(&registry.commands) {
        if tier_of(command) < Tier::Organizer {
            continue;
        }
        assert_says!(ada.runs(line_for(command)).await.unwrap(), BARRED);
        for option in command.parameters.iter().filter(|it| it.autocomplete_callback.is_some()) {
            let line = format!("/{} {}:", command.qualified_name, option.name);
            assert_eq!(ada.suggestions(&line).await.unwrap(), [], "{line}");
        }
    }
    for button in registry.buttons.iter().filter(|button| button.tier >= Tier::Organizer) {
        let at_hand = ada.runs("/pssbot help").await.unwrap();
        let id = format!("{}:1", button.route);
        assert_says!(ada.presses_id(at_hand.message().unwrap(), &id).await.unwrap(), BARRED);
    }
    assert_says!(chapter.play("as ada\napps ben").await, BARRED);
    assert_never_says!(chapter.play("/pssbot help").await, "/roster");
    // An officer's role includes the members' tier, but not a member's standing.
    for line in ["in events/P2\n/rsvp me", "/member me edit field:handle value:Quill"] {
        assert_says!(chapter.play(line).await, "suspended");
    }
    assert_never_says!(chapter.play("/rsvp upcoming").await, "Cedar Range");
    assert_eq!(chapter.document_state().await, before);
    assert_says!(chapter.text_in(LOG), "Ada (@ada) tried to act as an officer");
}

#[tokio::test]
async fn a_status_typed_in_grist_bars_an_officer_at_once_and_so_does_its_removal_free_them() {
    let mut chapter = Chapter::start().await;
    chapter.set_scene("as rep\n/roster status add status:vetted member:@hana").await;
    chapter.set_status(REP, "suspended").await;
    assert_says!(chapter.play("press Yes").await, BARRED, "tried to act as an officer");
    assert_says!(chapter.play("/roster info member:@ada").await, BARRED);
    assert_eq!(chapter.status_of(HANA).await, "unvetted (ready for vetting)");
    chapter.set_status(REP, "vetted").await;
    assert_says!(chapter.play("/roster info member:@ada").await, "**Ada** (#4)");
}

#[tokio::test]
async fn an_officer_in_arrears_or_off_the_roster_goes_on_working_but_not_for_themselves() {
    let mut chapter = Chapter::start().await;
    let founder = chapter.discord().add_user("founder", "Founder");
    chapter.discord().join(world::MAIN_GUILD, founder, &[world::CENTRAL_COMMITTEE]);
    chapter.set_scene("as founder\n/roster status add status:arrears (local) member:@rep").await;
    let before = chapter.document_state().await;
    let story = chapter
        .play(
            "as rep
            /roster status add status:vetted member:@rep
            /vetting pass member:@rep
            /donation add type:waiver amount:0 member:@rep
            /donation edit id:2 days:3650
            /roster discord link people_id:12 member:@rep
            /roster history member:@rep
            as chair
            /roster erase member:@chair",
        )
        .await;
    assert_story!(story);
    assert_eq!(chapter.document_state().await, before);
}

#[tokio::test]
async fn someone_elses_waiver_cannot_be_taken_but_a_payment_of_ones_own_is_recorded_and_logged() {
    let mut chapter = Chapter::start().await;
    chapter.set_scene("as rep\n/donation add type:waiver amount:0 member:@fern").await;
    let waiver = chapter.rows("Local_donations").await.pop().unwrap()["id"].take();
    assert_says!(
        chapter.play(&format!("/donation link id:{waiver} member:@rep")).await,
        "You cannot give yourself a waiver",
        "tried to waive or lengthen their own dues"
    );
    assert_says!(
        chapter.play("/donation add type:cashapp amount:25 member:@rep").await,
        "Rep (@rep) changed their own dues: recorded the donation of $25"
    );
}

#[tokio::test]
async fn nobody_shuts_out_an_officer_of_a_higher_tier() {
    let mut chapter = Chapter::start().await;
    let before = chapter.document_state().await;
    for line in [
        "/roster suspend reason:A coup member:@chair",
        "/roster status add status:national roster do not contact member:@chair",
    ] {
        assert_says!(
            chapter.play(&format!("as rep\n{line}")).await,
            "has the Central Committee role, which is above yours"
        );
    }
    assert_eq!(chapter.document_state().await, before);
    assert_says!(chapter.text_in(LOG), "tried to shut out an officer of a higher tier");
}

#[tokio::test]
async fn an_officer_cannot_get_round_the_limits_by_moving_a_discord_link() {
    let mut chapter = Chapter::start().await;
    let before = chapter.document_state().await;
    let story = chapter
        .play(
            "as rep
            /roster discord link people_id:12 member:@rep
            /roster discord link people_id:2 member:@hana
            /roster discord link people_id:12 member:@chair",
        )
        .await;
    assert_story!(story);
    assert_eq!(chapter.document_state().await, before);
}

#[tokio::test]
async fn an_officer_cannot_move_their_own_dues_later_or_take_anothers_payment() {
    let mut chapter = Chapter::start().await;
    let before = chapter.document_state().await;
    for line in ["/donation edit id:2 effective:2026-12-20", "/donation link id:4 member:@rep"] {
        assert_says!(
            chapter.play(&format!("as rep\n{line}")).await,
            "You cannot give yourself a waiver, or lengthen your own dues"
        );
    }
    assert_eq!(chapter.document_state().await, before);
    assert_says!(chapter.text_in(LOG), "tried to waive or lengthen their own dues");
}

#[tokio::test]
async fn erasing_an_officer_waits_until_their_role_is_gone() {
    let mut chapter = Chapter::start().await;
    chapter.set_status(REP, "rejected at vetting").await;
    assert_says!(
        chapter.play("as chair\n/roster erase member:@rep").await,
        "still has the Representative role"
    );
    chapter.discord().set_roles(chapter.user("rep").id(), &[]);
    chapter.set_scene("/roster erase member:@rep\npress Erase, with no warning").await;
    assert_eq!(chapter.row("People", REP).await["default_handle"], "Erased person 2");
}
