//! The dues request, the vetting invite, the welcome and the decline.

use crate::support::prelude::*;

const IVO: i64 = 12;
const RECORDS: u64 = world::RECORDS_WORKSTREAM;
const IVO_PAYS: &str =
    "as rep\nin records-workstream\n/donation add type:cashapp amount:25 person:ivo_w";
const DO_NOT_CONTACT: &str = "national roster do not contact";

fn invites(chapter: &Chapter) -> Vec<Json> {
    let requests = chapter.discord().requests().into_iter();
    requests
        .filter(|it| it.path.ends_with("/invites"))
        .map(|it| json!([it.path, it.body]))
        .collect()
}

/// Ivo's record, with its buttons, as it is now.
async fn record(chapter: &Chapter) -> pssbot::sandbox::discord::Reply {
    chapter.user("rep").runs("/roster info person:#12").await.unwrap()
}

#[tokio::test(flavor = "multi_thread")]
async fn a_letter_goes_once_however_often_and_by_whomever_its_button_is_pressed() {
    let mut chapter = Chapter::start().await;
    chapter.set_scene("as rep\napply kit@example.org kit\n/roster screener process id:2").await;
    let notice = chapter.message_with(RECORDS, "[Send the dues request]");
    let [rep, chair] = ["rep", "chair"].map(|name| chapter.user(name));
    let (first, second) =
        tokio::join!(rep.presses(&notice, "Send"), chair.presses(&notice, "Send"));
    assert_says!(format!("{}{}", first.unwrap(), second.unwrap()), "was sent by email", "already");
    chapter.set_scene("restart").await;
    assert_says!(
        rep.presses(&notice, "Send").await.unwrap(),
        "was already sent by email on Dec 28 2026"
    );

    let mails = chapter.mails();
    assert_eq!(mails.len(), 2);
    assert_says!(mails[1].text(), "Hello kit,", "https://example.org/dues");
    assert_eq!(chapter.statuses_of(13).await, ["join backlog", "waiting for donation"]);
    assert_eq!(chapter.message_with(RECORDS, "#2 is processed").buttons(), [""; 0]);
}

#[tokio::test]
async fn the_invite_is_for_one_use_and_a_week_and_can_be_sent_again() {
    let mut chapter = Chapter::start().await;
    chapter.set_scene(IVO_PAYS).await;
    assert_story!(
        chapter
            .play(
                "
        press Send the vetting invite
        press Send the invite again
        press Cancel
        wait 169
        /roster info person:ivo_w
        press Send the invite again
        read
    "
            )
            .await
    );
    let path = format!("/api/v10/channels/{}/invites", world::WELCOME);
    let invite = json!([path, {"max_age": 604_800, "max_uses": 1, "unique": true}]);
    assert_eq!(invites(&chapter), [invite.clone(), invite]);
    let link =
        |text: String| text.lines().find(|line| line.contains("discord.gg")).unwrap().to_owned();
    let mails = chapter.mails();
    assert_ne!(link(mails[0].text()), link(mails[1].text()));
    assert_eq!(chapter.statuses_of(IVO).await[2..], ["sent vetting invite"]);
}

#[tokio::test]
async fn a_letter_whose_setting_is_missing_is_held_and_names_it() {
    for (setting, button) in [
        ("DUES_URL", "send-dues-request"),
        ("PROTON_SMTP_USER", "send-dues-request"),
        ("GRIST_PII_API_KEY", "send-dues-request"),
        ("UNVETTED_GUILD_ID", "send-invite"),
    ] {
        let mut chapter = Chapter::prepare().await.with(setting, "");
        if setting == "PROTON_SMTP_USER" {
            chapter = chapter.with("PROTON_SMTP_PASSWORD", "");
        }
        let chapter = chapter.started().await;
        let id = format!(
            "step:{button}:{}",
            chapter.row("People", IVO).await["person_id"].as_str().unwrap()
        );
        let reply =
            chapter.user("rep").presses_id(record(&chapter).await.message().unwrap(), &id).await;
        assert_says!(reply.unwrap(), &format!("is held, because `{setting}` is not set"));
        assert_says!(record(&chapter).await, "Letters: none");
        assert_eq!(chapter.status_of(IVO).await, "waiting for donation");
    }
}

#[tokio::test]
async fn without_the_permission_the_invite_is_held_and_doctor_says_so() {
    let mut chapter = Chapter::start().await;
    chapter.discord().deny(world::WELCOME, world::permission::CREATE_INVITE);
    chapter.set_scene(IVO_PAYS).await;
    assert_says!(chapter.play("press Send the vetting invite").await, "is held", "Create Invite");
    assert_eq!(chapter.status_of(IVO).await, "waiting for donation");
    assert_says!(
        pssbot::doctor::Report::of(&chapter.stage.settings).await.unwrap(),
        "WARN  The bot cannot make an invite for the vetting invite"
    );
}

#[tokio::test]
async fn a_letter_that_failed_is_not_shown_as_sent_and_goes_once_the_address_is_mended() {
    let mut chapter = Chapter::start().await;
    chapter.stage.smtp.reject("ivo@example.org");
    chapter.set_scene(IVO_PAYS).await;
    assert_story!(
        chapter
            .play(
                "
        press Send the vetting invite
        /roster info person:ivo_w
        /roster edit field:email value:Ivo <ivo.w@example.org> person:ivo_w
        press Send the vetting invite
    "
            )
            .await
    );
    assert_eq!(chapter.statuses_of(IVO).await[2..], ["sent vetting invite"]);
}

#[tokio::test]
async fn a_letter_that_waits_for_the_mail_server_moves_them_on_only_when_it_has_gone() {
    let mut chapter = Chapter::start().await;
    chapter.stage.smtp.set_down(true);
    chapter.set_scene(IVO_PAYS).await;
    assert_says!(chapter.play("press Send the vetting invite").await, "has not gone out yet");
    assert_says!(
        record(&chapter).await,
        "vetting invite: waiting to go out",
        "(#12): waiting for donation"
    );
    chapter.stage.smtp.set_down(false);
    assert_says!(chapter.play("restart").await, "Email to ivo@example.org");
    assert_says!(record(&chapter).await, "sent by email", "(#12): sent vetting invite");
}

#[tokio::test]
async fn a_waiting_letter_is_dropped_when_their_status_changes_or_a_day_goes_by() {
    for status in [Some(DO_NOT_CONTACT), Some("rejected at vetting"), None] {
        let mut chapter = Chapter::start().await;
        chapter.stage.smtp.set_down(true);
        chapter.set_scene(&format!("{IVO_PAYS}\npress Send the vetting invite")).await;
        chapter.stage.smtp.set_down(false);
        match status {
            Some(status) => chapter.set_status(IVO, status).await,
            None => chapter.clock.advance(TimeDelta::hours(21)),
        }
        assert_says!(chapter.play("restart").await, "The vetting invite to", "was not sent");
        assert_says!(record(&chapter).await, "vetting invite: ⚠️ failed");
        assert_eq!(chapter.mails().len(), 0);
    }
}

#[tokio::test]
async fn nobody_who_is_not_to_be_contacted_gets_anything_under_any_record() {
    let mut chapter = Chapter::start().await;
    let offer = record(&chapter).await;
    chapter.set_status(IVO, DO_NOT_CONTACT).await;
    assert_says!(
        offer.press("Send the dues request").await.unwrap(),
        "was not sent",
        DO_NOT_CONTACT
    );
    assert_says!(
        chapter
            .play(
                "
        as rep
        - apply ivo@example.org someone
        - /roster screener process id:2
        press Process anyway
        /vetting poll times:1/5 6pm panel:@rep vettees:#13
        - /vetting session new date:1/5 time:6pm panel:@rep vettees:#12, #13
        press Create anyway
    "
            )
            .await,
        "that address is not to be contacted",
        "has an address that is not to be contacted",
        "Not contacted, because they asked not to be",
        "I send them nothing about it",
        "DM to @rep"
    );
    assert_eq!(chapter.mails().len(), 0);
}

#[tokio::test]
async fn with_auto_advance_a_donation_sends_the_invite_but_an_old_one_does_not() {
    let chapter = Chapter::prepare().await.with("INTAKE_AUTO_ADVANCE", "true");
    chapter.set_status(11, "waiting for donation").await;
    let mut chapter = chapter.started().await;
    assert_says!(
        chapter.play(IVO_PAYS).await,
        "has paid",
        "Email to ivo@example.org: Your invitation"
    );
    assert_eq!(
        [chapter.status_of(11).await, chapter.status_of(IVO).await],
        ["waiting for donation", "sent vetting invite"]
    );

    chapter.set_scene("/roster status add status:waiting for donation member:@ada").await;
    chapter.set_scene("/roster status add status:waiting for donation person:ivo_w\nrestart").await;
    assert_eq!(invites(&chapter).len(), 1);
}

#[tokio::test]
async fn an_offer_is_withdrawn_with_its_donation() {
    let mut chapter = Chapter::start().await;
    chapter.set_scene(IVO_PAYS).await;
    let offer = chapter.message_with(RECORDS, "has paid");
    chapter.set_scene("/donation refund id:12\npress Mark refunded").await;
    assert_says!(chapter.text_in(RECORDS), "no longer has current dues");
    assert_says!(
        chapter.user("rep").presses(&offer, "Send").await.unwrap(),
        "no current dues",
        "[Send anyway]"
    );
}

#[tokio::test]
async fn a_chapters_own_letter_needs_only_the_settings_that_it_uses() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::create_dir(folder.path().join("intake")).unwrap();
    let letter = "\u{feff}+++\r\nsubject = \"Dues\"\r\n+++\r\nHi {{ name }}, bring cash.\r\n";
    std::fs::write(folder.path().join("intake/dues_request.md"), letter).unwrap();
    let chapter = Chapter::prepare().await.with("DUES_URL", "");
    let chapter =
        chapter.with("PSSBOT_TEMPLATES_DIR", folder.path().to_str().unwrap()).started().await;
    assert_says!(record(&chapter).await.press("Send the dues request").await.unwrap(), "was sent");
    assert_says!(
        chapter.mails()[0].text(),
        "Example Chapter, for Ivo_W\n\nHi Ivo_W, bring cash.\n\nYou get"
    );
}

#[tokio::test]
async fn a_screener_is_declined_with_or_without_its_letter_and_that_can_be_undone() {
    let mut chapter = Chapter::start().await;
    chapter
        .set_scene(
            "as rep\nin records-workstream\napply ada@example.org ada2\napply kit@example.org kit",
        )
        .await;
    assert_story!(
        chapter
            .play(
                "
        /roster screener decline id:2
        /roster screener decline id:3 reason:Lives abroad
        press Decline and send
        /roster screener decline id:3
        - wait 48
        apply kit@example.org kit2
        press Decline
        press Decline with no letter
        /roster status add status:join backlog person:kit
    "
            )
            .await
    );
    assert_eq!(chapter.column("Intake_screen_form", "validated_identity").await, [12, 0, 13, 13]);
    assert_says!(
        chapter.row("People", 13).await["notes"],
        "@rep]: Declined screener #3: Lives abroad"
    );
    assert_never_says!(chapter.mails()[0].text(), "abroad");
}

#[tokio::test]
async fn a_letter_may_go_again_to_a_corrected_address_and_after_starting_over() {
    let mut chapter = Chapter::start().await;
    chapter.set_scene("as rep\n/roster info person:#12\npress Send the dues request").await;
    assert_never_says!(
        chapter.play("/roster edit field:email value:ivo@example.org person:#12").await,
        "[Send"
    );
    assert_says!(
        chapter.play("/roster edit field:email value:ivo.w@example.org person:#12\npress Send the dues request").await,
        "Email to ivo.w@example.org"
    );
    chapter
        .set_scene("wait 1\n/roster status add status:unvetted (left vetting) person:#12\nwait 1")
        .await;
    chapter.set_scene("press Queue them again\npress Send the dues request").await;
    assert_eq!(chapter.mails().len(), 3);
}

#[tokio::test]
async fn a_new_member_who_left_the_unvetted_server_gets_a_welcome_whose_link_can_be_renewed() {
    let mut chapter = Chapter::start().await;
    chapter.discord().leave(world::UNVETTED_GUILD, chapter.user("hana").id());
    chapter.told_of("Hana has left").await;
    chapter.set_scene("as rep\n/vetting pass person:hana\npress Yes\npress Send the welcome").await;
    assert_never_says!(chapter.play("/roster info person:hana").await, "again");
    chapter.set_scene("wait 169\n/roster info person:hana\npress Send the welcome again").await;
    assert_eq!(invites(&chapter).len(), 2);
}

#[tokio::test]
async fn rejecting_someone_who_was_passed_by_mistake_frees_their_buddy_and_names_their_link() {
    let mut chapter = Chapter::start().await;
    chapter.set_scene("as rep\n/roster edit field:region value:North person:hana\n/vetting pass person:hana\npress Pass, send").await;
    assert_says!(
        chapter.play("/roster status add status:rejected at vetting person:hana").await,
        "their link to this server, it works until Mon Jan 4 2027",
        "You are no longer the onboarding buddy of Hana",
        "from “vetted” to “rejected at vetting”"
    );
    assert_eq!(chapter.row("People", 3).await["remaining_capacity"], 1);
}

#[tokio::test]
async fn declining_someone_who_gave_a_members_handle_leaves_that_member_alone() {
    let mut chapter = Chapter::start().await;
    chapter
        .set_scene(
            "as rep\napply troll@example.org hana\n/roster screener decline id:2\npress no letter",
        )
        .await;
    let record = chapter.play("/roster info person:hana").await;
    assert_says!(record, "**Hana** (#11)");
    assert_never_says!(record, "rejected");
    assert_says!(chapter.row("People", 13).await["notes"], "They gave the handle “hana”");
}
