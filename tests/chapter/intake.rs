//! Screeners, referrals, statuses and notes.

use pssbot::sandbox::stage::GRIST_SECRET;

use crate::support::prelude::*;

fn screener(email: &str, more: Json) -> Json {
    let mut cells = json!({"your_email": email, "region": "East", "creation_timestamp": moment("2026-12-20T20:00:00Z").timestamp()});
    cells.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
    json!(["AddRecord", "Intake_screen_form", null, cells])
}

/// Recent enough to be news.
fn yesterdays(email: &str, mut more: Json) -> Json {
    more["creation_timestamp"] = json!(moment("2026-12-27T20:00:00Z").timestamp());
    screener(email, more)
}

fn notices(chapter: &Chapter) -> usize {
    let notices = chapter.messages(world::RECORDS_WORKSTREAM);
    notices.iter().filter(|notice| notice.content.contains("New screener submission")).count()
}

#[tokio::test]
async fn an_applicant_goes_from_the_form_to_a_buddy() {
    let mut chapter = Chapter::start().await;
    let mut story = chapter
        .play(
            "
        as rep
        in records-workstream
        apply Juno.B@Example.org junebug my friend Ada told me
        /roster screener list
        press Process
        wait 72
        restart
        as ada
        press Yes, I referred
        as rep
        /roster status add status:waiting for donation person:junebug
        /donation add type:cashapp amount:25 person:junebug
        join juno_b
        as juno_b
        dm Hi! It was juno.b@example.org, I think.
        as rep
        /vetting session new date:1/5 time:6pm panel:@rep @chair
        choose juno_b
        press Continue
        /vetting pass person:juno_b
        press Yes
    ",
        )
        .await;
    let juno = chapter.user("juno_b").id();
    chapter.discord().join(world::MAIN_GUILD, juno, &[]);
    until("the role", async || chapter.discord().roles_of(juno) == [world::VETTED]).await;
    story += &chapter.play("/onboard assign onboardee:@juno_b onboarder:@olive\nas olive\npress I will\nas juno_b\n/member me info\nread records-workstream").await;
    assert_story!(story);

    let person = chapter.row("People", 13).await;
    assert_eq!(
        [&person["initial_email_address"], &person["national_member_number"]],
        ["juno.b@example.org", "70555"]
    );
    assert_eq!([&person["referred_by"], &person["onboarding_buddy"]], [4, 3]);
    assert_eq!([&person["referral_confirmed"], &person["buddy_ack"]], [true, true]);
    assert_eq!(
        chapter.statuses_of(13).await,
        ["join backlog", "waiting for donation", "unvetted (ready for vetting)", "vetted"]
    );
    assert_eq!(chapter.row("Intake_screen_form", 2).await["validated_identity"], 13);
    assert_eq!(chapter.mails()[0].to, ["juno.b@example.org"]);
    assert_says!(logged(), "/vetting pass");
}

#[tokio::test]
async fn three_screeners_delivered_twice_get_three_notices() {
    let chapter = Chapter::start().await;
    chapter
        .by_hand(
            ["a", "b", "c"]
                .map(|name| yesterdays(&format!("{name}@example.org"), json!({})))
                .into(),
        )
        .await;
    assert_eq!(notices(&chapter), 3);
    let port = chapter.port().unwrap();
    let again = port
        .http
        .post(port.url("/webhooks/grist/Intake_screen_form"))
        .bearer_auth(GRIST_SECRET)
        .json(&chapter.rows("Intake_screen_form").await);
    assert_eq!(again.send().await.unwrap().status(), 200);
    chapter.wait_for_the_check().await;
    assert_eq!(notices(&chapter), 3);
}

#[tokio::test]
async fn with_no_webhook_the_check_finds_it_and_a_first_start_announces_no_history() {
    let mut chapter = Chapter::prepare().await;
    chapter.by_hand(json!([yesterdays("old@example.org", json!({}))])).await;
    chapter.start_bot_without_webhooks().await.unwrap();
    chapter.by_hand(json!([yesterdays("new@example.org", json!({}))])).await;
    assert_eq!(notices(&chapter), 0);
    chapter.wait_for_the_check().await;
    assert_eq!(notices(&chapter), 1);
    assert_says!(chapter.text_in(world::RECORDS_WORKSTREAM), "#3", r"n\*w@e\*\*\*\*\*e.org");
}

#[tokio::test]
async fn a_new_screener_that_takes_a_deleted_ones_id_is_announced() {
    let mut chapter = Chapter::start().await;
    chapter.set_scene("as rep\napply first@example.org first").await;
    let old = chapter.message_with(world::RECORDS_WORKSTREAM, "first");
    chapter.by_hand(json!([["RemoveRecord", "Intake_screen_form", 2]])).await;
    chapter.clock.advance(TimeDelta::seconds(1));
    assert_says!(
        chapter.play("apply second@example.org second").await,
        "New screener submission #2"
    );
    assert_says!(chapter.text_in(world::RECORDS_WORKSTREAM), "was deleted from Grist");
    assert_says!(chapter.user("rep").presses(&old, "Process").await.unwrap(), "has been deleted");
    assert_eq!(chapter.rows("People").await.len(), 12);
}

#[tokio::test]
async fn flags_and_a_known_email_are_asked_about_first() {
    let mut chapter = Chapter::start().await;
    let flags = json!({"membership_prohibitions": ["L", "Some prohibitions apply", "military veteran"], "referred": "yes, someone", "national_member_number": "12345"});
    chapter
        .by_hand(json!([
            yesterdays("kit@example.org", flags),
            yesterdays(" ADA@example.org", json!({"referred": "@cleo"}))
        ]))
        .await;
    assert_story!(
        chapter
            .play(
                "
        as rep
        /roster screener list
        /roster screener process id:2
        press Process anyway
        /roster screener process id:2
        /roster screener process id:99
        /roster screener process id:3
        press Cancel
        /roster screener link id:3 member:@ada
        press Yes
    "
            )
            .await
    );
    assert_eq!(
        chapter.row("People", 13).await["initial_contact_notes"],
        "mil vet, **prohibitions apply**"
    );
    assert_eq!(chapter.column("Intake_screen_form", "validated_identity").await, [12, 13, 4]);
    assert_eq!(chapter.row("People", 4).await["most_recent_status"], "vetted");
    let backlog = chapter.rows("Status_actions").await.pop().unwrap();
    assert_eq!(backlog["status_effective_datetime"], moment("2026-12-27T20:00:00Z").timestamp());
    assert_says!(chapter.text_in(world::RECORDS_WORKSTREAM), "#2 is processed", "#3 is processed");
}

#[tokio::test(flavor = "multi_thread")]
async fn two_secretaries_processing_one_screener_make_one_set_of_rows() {
    let mut chapter = Chapter::start().await;
    chapter.set_scene("apply kit@example.org kit").await;
    let rep = chapter.user("rep");
    let chair = chapter.user("chair");
    let (first, second) = tokio::join!(
        rep.runs("/roster screener process id:2"),
        chair.runs("/roster screener process id:2")
    );
    assert_says!(
        format!("{}{}", first.unwrap(), second.unwrap()),
        "processed**",
        "already processed"
    );
    assert_eq!(chapter.rows("People").await.len(), 13);
    assert_eq!(chapter.statuses_of(13).await, ["join backlog"]);
    assert_eq!(chapter.mails().len(), 1);
}

#[tokio::test]
async fn mail_that_cannot_go_out_waits_and_then_leaves_the_journal() {
    let mut chapter = Chapter::start().await;
    chapter.stage.smtp.set_down(true);
    assert_says!(
        chapter.play("as rep\n- apply kit@example.org kit\n/roster screener process id:2").await,
        "processed**",
        "is waiting"
    );
    let journal_holds_it = |chapter: &Chapter| {
        let files = std::fs::read_dir(chapter.stage.state_dir.path()).unwrap();
        files
            .map(|file| std::fs::read(file.unwrap().path()).unwrap())
            .any(|bytes| String::from_utf8_lossy(&bytes).contains("kit@example.org"))
    };
    assert!(journal_holds_it(&chapter));
    chapter.stage.smtp.set_down(false);
    assert_says!(chapter.play("restart\nwait 1").await, "Email to kit@example.org");
    assert_eq!(chapter.mails().len(), 1);
    chapter.stop_bot().await.unwrap();
    assert!(!journal_holds_it(&chapter));
}

#[tokio::test]
async fn only_the_referrer_can_answer_and_learns_nothing_of_the_applicant() {
    let mut chapter = Chapter::start().await;
    chapter
        .set_scene(
            "as rep\napply kit@example.org kitten Ada Quilfeather\n/roster screener process id:2",
        )
        .await;
    let question = chapter.dm_messages("ada").remove(0);
    let key = chapter.row("People", 13).await["person_id"].as_str().unwrap()[..8].to_owned();
    assert!(!format!("{question:?}").contains(&key) && !format!("{question:?}").contains("kitten"));
    assert_says!(chapter.user("ben").presses(&question, "Yes").await.unwrap(), "not for you");
    assert_says!(chapter.play("as ada\npress No, I didn't").await, "says that they did not refer");
    assert_eq!(chapter.row("People", 13).await["referral_confirmed"], false);
}

#[tokio::test]
async fn statuses_are_appended_and_vetted_is_confirmed() {
    let mut chapter =
        Chapter::prepare().await.with("VETTED_STATUS_TIER", "central_committee").started().await;
    assert_story!(
        chapter
            .play(
                "
        as rep
        /roster status add status:sent vetting invite person:@Ivo_W
        /roster status add status:sent vetting invite person:ivo_w
        /roster status add status:knighted person:ivo_w
        /roster status add status:vetted
        /roster status add status:vetted person:nobody
        /roster status add status:vetted person:#99
        /roster status add status:vetted person:hana
        /vetting pass person:hana
        as chair
        /roster status add status:vetted person:hana
        press Yes
    "
            )
            .await
    );
    assert_eq!(
        chapter.statuses_of(12).await,
        ["join backlog", "waiting for donation", "sent vetting invite"]
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn two_notes_at_once_both_survive() {
    let chapter = Chapter::start().await;
    let rep = chapter.user("rep");
    let chair = chapter.user("chair");
    let (first, second) = tokio::join!(
        rep.runs("/roster note text:Prefers evenings person:ivo_w"),
        chair.runs("/roster note text:Has a ride person:ivo_w")
    );
    assert_says!(first.and(second).unwrap(), "Noted for");
    let notes = chapter.row("People", 12).await["notes"].as_str().unwrap().to_owned();
    assert_says!(
        notes,
        "[2026-12-28 @rep]: Prefers evenings\n",
        "[2026-12-28 @chair]: Has a ride\n"
    );
}

#[tokio::test]
async fn neither_a_common_word_nor_an_applicant_is_taken_for_a_referrer() {
    let mut chapter = Chapter::start().await;
    chapter.set_scene("as rep\napply a@example.org a A friend from the gym, he is a dev\napply b@example.org b Hana").await;
    for id in [2, 3] {
        assert_says!(
            chapter.play(&format!("/roster screener process id:{id}")).await,
            "cannot tell which member",
            "has your screener"
        );
    }
    assert_eq!([chapter.dms("dev").len(), chapter.dms("hana").len()], [0, 0]);
}

#[tokio::test]
async fn a_screener_that_arrives_while_a_first_start_waits_for_grist_is_no_history() {
    let mut chapter = Chapter::prepare_at(crate::support::today(), false).await;
    chapter.stand_in().set_fault(|_, _| Some(Fault::ServerError));
    chapter.start_bot_without_webhooks().await.unwrap();
    chapter.clock.advance(TimeDelta::seconds(1));
    chapter.set_scene("apply kit@example.org kit").await;
    chapter.stand_in().clear_fault();
    assert_says!(chapter.play("wait 1").await, "New screener submission #2");
}

#[tokio::test]
async fn a_notice_whose_reply_was_lost_still_shows_that_it_was_dealt_with() {
    let mut chapter = Chapter::start().await;
    chapter.discord().set_fault(|_, path| path.ends_with("/messages").then_some(Fault::LoseReply));
    chapter.set_scene("as rep\nin records-workstream\napply kit@example.org kit").await;
    chapter.discord().clear_fault();
    chapter.set_scene("press Process").await;
    assert_eq!(chapter.messages(world::RECORDS_WORKSTREAM).len(), 1);
    assert_says!(chapter.text_in(world::RECORDS_WORKSTREAM), "Screener #2 is processed");
}

#[tokio::test]
async fn a_notice_names_the_new_person_even_if_the_webhook_outruns_the_read_back() {
    let mut chapter = Chapter::on_the_stand_in().await;
    chapter.set_scene("as rep\napply kit@example.org kit").await;
    let mut delay = Some(Fault::Hang(std::time::Duration::from_secs(1)));
    chapter
        .stand_in()
        .set_fault(move |_, path| delay.take_if(|_| path.ends_with("People/records")));
    chapter.set_scene("/roster screener process id:2").await;
    assert_says!(chapter.text_in(world::RECORDS_WORKSTREAM), "#2 is processed", "processed:** kit");
}
