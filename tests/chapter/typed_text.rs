//! Text as phones, word processors and mail programs deliver it.

use pssbot::sandbox::collective::Charge;

use crate::support::prelude::*;

#[tokio::test]
async fn an_address_is_cleaned_on_the_form_and_in_a_dm() {
    for typed in
        ["kit@example.org\u{200b}", "Kit Reed <Kit@example.org>", "mailto:kit＠example.org"]
    {
        let mut chapter = Chapter::start().await;
        chapter.stage.add_row("Intake_screen_form", json!({"your_email": typed})).await.unwrap();
        assert_says!(chapter.news().await, r"Email: k\*t@e\*\*\*\*\*e.org");
        assert_says!(
            chapter.play("as rep\n/roster screener process id:2").await,
            "Email to kit@example.org"
        );
        assert_eq!(chapter.row("People", 13).await["initial_email_address"], "kit@example.org");
        assert_says!(
            chapter.play(&format!("- join someone\nas someone\ndm {typed}")).await,
            "all linked up",
            "Auto-linked"
        );
    }
}

#[tokio::test]
async fn an_address_that_was_stored_unclean_still_matches_and_gets_mail() {
    let mut chapter = Chapter::start().await;
    chapter
        .by_hand(json!([
            ["UpdateRecord", "People", 12, {"initial_email_address": "ivo@example.org\u{200b}"}],
            ["UpdateRecord", "People", 4, {"initial_email_address": "Ada Q <ada@example.org>"}],
        ]))
        .await;
    assert_says!(
        chapter.play("as rep\n/roster find text:Ada Q <ada@example.org>").await,
        "`#4` Ada"
    );
    chapter.stage.collective.add(Charge {
        email: Some("ivo@example.org".into()),
        ..Charge::once(1, chapter.clock.now(), 2500, "I")
    });
    assert_says!(chapter.play("wait 1").await, "Member match: ✅", "has paid");
    assert_says!(
        chapter.play("in records-workstream\npress Send the vetting invite").await,
        "Email to ivo@example.org:"
    );
}

#[tokio::test]
async fn names_choices_and_numbers_match_on_both_sides_and_in_autocomplete() {
    let mut chapter = Chapter::start().await;
    chapter
        .by_hand(json!([["UpdateRecord", "People", 6, {"other_names": "\u{feff}Cleo O’Hara–Li"}]]))
        .await;
    for line in [
        "/roster info person:cleo o'hara-li",
        "/roster info person:\u{202a}＃６\u{202c}",
        "/roster find text:O‘HARA",
        "/roster list status:vet\u{ad}ted\u{a0} region:Ｅａｓｔ",
        "suggest /roster info person:\u{200e}cleo o´h",
        "/donation add type:cashapp amount:＄２５\u{200b} person:@cleo\u{fffc}",
    ] {
        assert_says!(chapter.play(&format!("as rep\n{line}")).await, "Cleo");
    }
}

#[tokio::test]
async fn a_no_is_no_referral_even_if_it_goes_on() {
    let mut chapter = Chapter::start().await;
    assert_says!(
        chapter.play("as rep\napply kit@example.org kit No, found you on Reddit").await,
        "Referred by: nobody"
    );
    let processed = chapter.play("/roster screener process id:2").await;
    assert_says!(processed, "has your screener");
    assert_never_says!(processed, "Referral");
}

#[tokio::test]
async fn an_event_code_with_stray_marks_finds_its_event_from_the_form() {
    let mut chapter = Chapter::start().await;
    let event = chapter.posted_event("date:1/9").await;
    let key = chapter.row("Events", event.row).await["event_ID"].take();
    let pasted = format!("\u{202a}{}\u{200b}", &key.as_str().unwrap()[..8]);
    let answers = json!({"submitted_name": "Benny", "submitted_event": pasted});
    chapter.by_hand(json!([["AddRecord", "Event_RSVPs", null, answers]])).await;
    assert_says!(chapter.news().await, "New RSVP #1");
    assert_eq!(chapter.column("Event_RSVPs", "validated_event").await, [event.row]);
    assert_eq!(chapter.messages(world::FALLBACK).len(), 0);
}
