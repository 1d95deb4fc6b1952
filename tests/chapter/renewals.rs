//! Renewal letters: who is left out, those that go by themselves, arrears for several, and Restore.

use pssbot::sandbox::collective::{Charge, Frequency};

use crate::ledger::of_order;
use crate::support::prelude::*;

const FERN: i64 = 9;

/// Fern's dues ended on Dec 8, and Gil's end on Jan 7. It is 9:00 on Dec 28.
async fn with_reminders(days: &str) -> Chapter {
    Chapter::prepare().await.with("DUES_REMINDER_DAYS", days).started().await
}

/// Makes the sample donation of each of these members one that ended on Nov 1.
async fn lapse(chapter: &Chapter, members: &[i64]) {
    let cells = json!({"trans_date": day("2025-11-02"), "effective_date": day("2025-11-01")});
    chapter
        .by_hand(
            members
                .iter()
                .map(|id| json!(["UpdateRecord", "Local_donations", id, cells]))
                .collect(),
        )
        .await;
}

#[tokio::test]
async fn those_who_may_have_paid_are_flagged_and_left_out_and_anyone_can_be() {
    let chapter = Chapter::prepare().await;
    lapse(&chapter, &[4, 5]).await;
    let last_year = moment("2026-01-07T20:00:00Z");
    chapter.stage.collective.add(of_order(70, 70, last_year, Frequency::Yearly, "Gil Amberlow"));
    let mut chapter = chapter.started().await;
    assert_story!(
        chapter
            .play(
                "
        - give 25 Fern Holowell
        - give 25 Incognito
        as rep
        /treasurer arrears member:@fern
        press Cancel
        /treasurer renewals
        press Leave out
        choose Ben, Gil
        press Continue
        - restart
        /treasurer renewals
        press Remind
        press Send
    "
            )
            .await
    );
    chapter.stage.collective.cancel(70);
    assert_says!(
        chapter.play("- wait 24\n/treasurer renewals").await,
        "\n    Gil: 🟠 ends Jan 7 2027\n"
    );
}

#[tokio::test]
async fn without_the_ledger_an_order_is_taken_to_go_on_for_whoever_it_is_linked_to() {
    let chapter = Chapter::prepare().await.with("OC_COLLECTIVE_SLUG", "");
    let yearly = |id: i64| json!(["UpdateRecord", "Local_donations", id, {"order_ID": id.to_string(), "order_frequency": "yearly"}]);
    chapter.by_hand(json!([yearly(9), yearly(10)])).await;
    let mut chapter = chapter.started().await;
    assert_says!(
        chapter.play("as rep\n/treasurer renewals").await,
        "Gil: 🟠 ends Jan 7 2027. Left out, because Open Collective is to charge their dues on Jan 7 2027",
        // Hers was due three weeks ago, and has not come.
        "[Remind 1 member]"
    );
}

#[tokio::test]
async fn a_letter_that_fails_later_is_not_shown_as_a_reminder() {
    let mut chapter = Chapter::start().await;
    chapter.discord().close_dms(chapter.user("fern").id());
    chapter.stage.smtp.set_fault(|_, _| Some(Fault::ServerError));
    chapter.set_scene("as rep\n/treasurer renewals\npress Remind\npress Send").await;
    assert_says!(
        chapter.play("/treasurer renewals").await,
        "Fern: 🔴 ended Dec 8 2026 (a letter is waiting"
    );
    chapter
        .by_hand(json!([["UpdateRecord", "People", FERN, {"initial_email_address": "nowhere"}]]))
        .await;
    chapter.stage.smtp.clear_fault();
    assert_says!(
        chapter.play("wait 1\n/treasurer renewals").await,
        "could not be reached",
        "(⚠️ not reached on Dec 28 2026)",
        "(reminded Dec 28 2026)",
        "[Remind 1 member]"
    );
}

#[tokio::test]
async fn each_letter_goes_on_its_day_in_the_daytime_once_with_one_summary() {
    let mut chapter = with_reminders("10, 3,\u{2212}20").await;
    chapter.discord().close_dms(chapter.user("fern").id());
    assert_story!(chapter.play("wait 0\nwait 1\nrestart\nwait 24").await);
    assert_says!(chapter.mails()[0].text(), "https://example.org/dues");
    let mut letters_by_then = Vec::new();
    for moment in [
        "2027-01-03T18:00:00Z",
        "2027-01-04T17:59:00Z",
        "2027-01-04T18:00:00Z",
        "2027-01-05T18:00:00Z",
    ] {
        chapter.advance_to(moment).await;
        letters_by_then.push(chapter.dms("gil").len());
    }
    assert_eq!(letters_by_then, [1, 1, 2, 2]);
    chapter.set_scene("give 25 Gil Amberlow").await;
    chapter.advance_to("2027-01-27T18:00:00Z").await;
    assert_eq!([chapter.dms("gil").len(), chapter.mails().len()], [2, 1]);
    assert_eq!(chapter.text_in(world::DONATIONS).matches("Renewal letters of").count(), 2);
    assert_eq!(chapter.messages(world::DONATIONS).len(), 3);
}

#[tokio::test]
async fn a_week_of_downtime_sends_one_letter_at_most_and_none_at_night_or_to_who_paid_meanwhile() {
    let mut chapter =
        Chapter::prepare().await.with("DUES_REMINDER_DAYS", "9,7,5,-21,-23").started().await;
    chapter.stop_bot().await.unwrap();
    chapter.clock.advance(TimeDelta::days(3));
    chapter.stage.collective.add(Charge::once(1, chapter.clock.now(), 2500, "Fern Hollowell"));
    chapter.clock.advance(TimeDelta::days(4) + TimeDelta::hours(12));
    chapter.stage.collective.set_fault(|_, _| Some(Fault::ServerError));
    chapter.start_bot().await.unwrap();
    chapter.advance(TimeDelta::hours(14)).await;
    assert_eq!(chapter.dms("gil").len(), 0);

    chapter.stage.collective.clear_fault();
    chapter.advance(TimeDelta::hours(10)).await;
    assert_eq!(chapter.dms("gil").len(), 0);
    for _ in 0..4 {
        chapter.advance(TimeDelta::hours(13)).await;
    }
    assert_eq!([chapter.dms("gil").len(), chapter.dms("fern").len()], [1, 0]);
    assert_eq!(chapter.messages(world::DONATIONS).len(), 2);
    chapter.take_as_read();
}

#[tokio::test]
async fn nobody_who_may_have_paid_or_must_not_be_contacted_gets_one_and_the_summary_says_so_once() {
    let chapter = Chapter::prepare().await.with("DUES_REMINDER_DAYS", "10,-20,-57");
    lapse(&chapter, &[4]).await;
    chapter.set_status(4, "national roster do not contact").await;
    let last_year = moment("2026-01-07T20:00:00Z");
    chapter.stage.collective.add(of_order(70, 70, last_year, Frequency::Yearly, "Gil Amberlow"));
    let mut chapter = chapter.started().await;
    assert_says!(
        chapter.play("- give 25 F. Hollowell\n- give 25 Fern\nwait 1\nwait 24").await,
        "Gil (until Jan 7 2027) is left out, because Open Collective is to charge",
        "Fern (ended Dec 8 2026) is left out, because the unmatched donation"
    );
    assert_eq!(["ada", "fern", "gil"].map(|name| chapter.dms(name).len()), [0; 3]);

    chapter.stage.collective.cancel(70);
    assert_says!(chapter.play("wait 24").await, "Reached by DM: Gil", "Hello Gil");
}

#[tokio::test]
async fn nothing_goes_by_itself_without_both_settings() {
    for (days, url) in
        [("", "https://example.org/dues"), ("off", "https://example.org/dues"), ("10", "")]
    {
        let chapter =
            Chapter::prepare().await.with("DUES_REMINDER_DAYS", days).with("DUES_URL", url);
        let chapter = chapter.started().await;
        chapter.advance(TimeDelta::hours(2)).await;
        assert_eq!(chapter.dms("gil").len(), 0);
    }
}

#[tokio::test]
async fn several_go_into_arrears_from_the_summary_and_a_payment_restores_one() {
    let chapter = Chapter::prepare().await.with("DUES_REMINDER_DAYS", "-20");
    lapse(&chapter, &[4, 5, 6]).await;
    let mut chapter = chapter.started().await;
    assert_story!(
        chapter
            .play(
                "
        - give 25 Cleo
        - wait 1
        as rep
        in donations
        press Arrears
        choose Ada, Ben, Fern
        press Continue
        - give 25 Ben Marrowby
        press Put in arrears
        give 25 Fern Hollowell
        - restart
        press Restore
        press Yes
    "
            )
            .await
    );
    assert_never_says!(chapter.message_with(world::DONATIONS, "donation #14"), "Restore");
    let has_role =
        |name| chapter.discord().roles_of(chapter.user(name).id()).contains(&world::VETTED);
    assert_eq!(["ada", "ben", "fern"].map(has_role), [false, true, true]);
    assert_eq!(
        [chapter.status_of(4).await, chapter.status_of(FERN).await],
        ["arrears (local)", "vetted"]
    );
}

#[tokio::test]
async fn a_payment_typed_in_grist_offers_restore_which_returns_the_status_that_they_had() {
    let mut chapter =
        Chapter::prepare().await.with("VETTED_STATUS_TIER", "central_committee").started().await;
    chapter.set_status(FERN, "vetted (left discord)").await;
    chapter
        .set_scene(
            "wait 1\nas rep\nin donations\n/treasurer arrears person:fern\npress Put in arrears",
        )
        .await;
    let typed = json!({"person": FERN, "trans_date": chapter.clock.now().timestamp(), "effective_date": day("2026-12-28")});
    chapter.by_hand(json!([["AddRecord", "Local_donations", null, typed]])).await;
    assert_says!(
        chapter
            .play("wait 1\nwait 1\npress Restore\nas chair\npress Restore\npress Yes\nwait 1")
            .await,
        "pays the dues of Fern",
        "needs the Central Committee role",
        "changed Fern from “arrears (local)”"
    );
    assert_eq!(chapter.status_of(FERN).await, "vetted (left discord)");
}

#[tokio::test]
async fn a_lost_journal_repeats_no_letter_and_the_next_one_still_goes() {
    let mut chapter = with_reminders("10,3").await;
    chapter.set_scene("wait 1").await;
    assert_eq!(chapter.dms("gil").len(), 1);
    chapter.stop_bot().await.unwrap();
    for file in std::fs::read_dir(chapter.stage.state_dir.path()).unwrap() {
        let file = file.unwrap().path();
        std::fs::remove_dir_all(&file)
            .or_else(|_| std::fs::write(&file, "x".repeat(5000)))
            .unwrap();
    }
    assert_says!(
        chapter.play("restart\nwait 1").await,
        "The journal was damaged",
        "I have taken over"
    );
    assert_eq!(chapter.dms("gil").len(), 1);
    chapter.advance_to("2027-01-04T18:00:00Z").await;
    assert_eq!(chapter.dms("gil").len(), 2);
    assert_eq!(chapter.text_in(world::DONATIONS).matches("Renewal letters of").count(), 2);
    chapter.end_of_scene();
}

#[tokio::test]
async fn arrears_warn_of_a_nameless_donation_and_of_someone_who_was_left_out() {
    let mut chapter = Chapter::start().await;
    let script =
        "give 25 Guest\nas rep\n/treasurer renewals\npress Leave out\nchoose Fern\npress Continue";
    chapter.set_scene(script).await;
    let nameless = "could be anyone's";
    assert_says!(chapter.play("press Arrears").await, "may owe nothing: Fern", nameless);
    assert_says!(chapter.play("/treasurer arrears member:@fern").await, "left them out", nameless);
}

#[tokio::test]
async fn whoever_pays_just_before_the_letters_go_gets_none() {
    let chapter = with_reminders("10").await;
    chapter.advance_to("2026-12-28T17:50:00Z").await;
    chapter.stage.collective.add(Charge::once(1, chapter.clock.now(), 2500, "Gil Amberlow"));
    chapter.advance_to("2026-12-28T18:00:00Z").await;
    assert_says!(chapter.text_in(world::DONATIONS), "New donation #12");
    assert_eq!(chapter.dms("gil").len(), 0);
}

#[tokio::test]
async fn a_list_that_changes_between_its_pages_starts_again() {
    let mut chapter = Chapter::start().await;
    chapter.add_members(120, |index| format!("Member with a long name {index}")).await;
    let people = Vec::from_iter((100..220).map(Json::from));
    let lapsed = |person: &Json| json!(["AddRecord", "Local_donations", null, {"person": person, "effective_date": day("2025-12-01")}]);
    chapter.by_hand(Json::from_iter(people.iter().map(lapsed).skip(1))).await;
    assert_says!(chapter.play("as rep\n/treasurer renewals").await, "page 1 of");
    assert_says!(chapter.play("press Next page").await, "page 2 of");

    chapter.by_hand(json!([lapsed(&people[0])])).await;
    assert_says!(chapter.play("press Previous page").await, "has just changed", "page 1 of");
}

#[tokio::test]
async fn the_treasurer_sees_a_vetted_member_who_has_no_dues_on_record() {
    let mut chapter = Chapter::start().await;
    chapter
        .set_scene("as chair\n/roster add handle:Noor status:vetted email:noor@example.org")
        .await;
    chapter.set_scene("as rep\n/donation refund id:4\npress Mark refunded").await;
    chapter.by_hand(json!([["RemoveRecord", "Local_donations", 5]])).await;
    let list = chapter.play("/treasurer renewals").await;
    assert_says!(list, "Vetted, with no dues on record", "remind them of: Ada, Ben, Noor");
}
