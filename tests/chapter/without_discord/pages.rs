//! What a member does on the pages.

use super::*;

#[tokio::test]
async fn she_goes_from_an_rsvp_by_the_waitlist_to_a_seat_and_withdraws() {
    let (mut chapter, _) = with_noor().await;
    chapter.rsvp(&["ada"]).await;
    let script = "- /rsvp accept numbers:1
        link noor@example.org
        open Open your page
        click RSVP
        click Send RSVP; holster; Notes=I am <b>late</b>; Guests=Uma
        /rsvp waitlist numbers:2
        - /rsvp withdraw member:@ada
        - press Withdraw them
        open Take it
        click Take the seat
        open Take it
        open your own page
        click Withdraw
        click Give up my seat";
    let story = chapter.play(script).await;
    assert_story!(story + "\n" + &String::from_iter(chapter.mails().iter().map(as_read)));
    let rsvp = chapter.row("Event_RSVPs", 2).await;
    assert_eq!([&rsvp["notes"], &rsvp["status_from_organizer"]], ["I am <b>late</b>", "dropped"]);
    assert_eq!(
        [&rsvp["validated_identity"], &rsvp["gear_needs"]],
        [&json!(NOOR), &json!(["L", "holster"])]
    );
}

#[tokio::test]
async fn a_member_whose_dms_are_closed_passes_on_a_seat_and_sees_no_mention() {
    let (mut chapter, event) = with_noor().await;
    chapter.discord().close_dms(chapter.user("ben").id());
    chapter.rsvp(&["ada", "ben"]).await;
    chapter.set_scene("/rsvp accept numbers:1\n/rsvp waitlist numbers:2\n/rsvp withdraw member:@ada\npress Withdraw them\nopen Pass\nclick Pass on the seat").await;
    assert_says!(chapter.text_in(event.thread), "Ben passed on the seat");
    let form = chapter.play("- open your own page\nclick Change RSVP").await;
    assert_says!(form, "for Ben\n");
}

#[tokio::test]
async fn she_offers_to_help_sees_the_place_only_then_and_steps_down() {
    let (mut chapter, event) = with_noor().await;
    assert_never_says!(chapter.play(OPEN_HER_PAGE).await, "Cedar");
    chapter.end_of_scene();
    chapter.set_scene("click Offer to help\nclick Medic\npress Confirm").await;
    let page = chapter.play("open your own page").await;
    assert_says!(page, "Where: Cedar Range", "You are on the staff: Medic.");
    assert_says!(chapter.play("click Add to calendar").await, "BEGIN:VEVENT");
    assert_says!(
        chapter.play("- open Can't make it\nclick Take me off").await,
        "You are off the staff",
        "Noor can't make it"
    );
    assert_eq!(chapter.row("Events", event.row).await["medics"], Json::Null);
}

#[tokio::test]
async fn she_sets_her_alerts_and_details_and_downloads_her_data() {
    let (mut chapter, _) = with_noor().await;
    chapter.set_scene(OPEN_HER_PAGE).await;
    let script = "click Change class alerts\nclick Save; P1; P2\n- click Back to your page\nclick Change your details\nclick Save; East; Your handle=Noor B; How many=2";
    assert_story!(chapter.play(script).await);
    let noor = chapter.row("People", NOOR).await;
    assert_eq!(
        [&noor["class_alerts"], &noor["region_roles"]],
        [&json!(["L", "P1", "P2"]), &json!(["L", "East", "North"])]
    );
    assert_says!(
        chapter.play("- click Back to your page\nclick Download your data").await,
        "holds on you",
        "Noor B"
    );
    assert_says!(
        chapter.play("as rep\n/roster history person:#13").await,
        ": Noor B changed their handle"
    );
}

#[tokio::test]
async fn a_panelist_answers_a_poll_and_a_vettee_says_that_she_cannot_come() {
    let (mut chapter, _) = with_noor().await;
    chapter.discord().close_dms(chapter.user("hana").id());
    let asked = chapter.play("as rep\nin records-workstream\n- /vetting poll times:1/5 6pm, 1/7 7pm panel:Noor vettees:hana\npress Send the poll").await;
    assert_says!(asked, "Asked by email: Noor, Hana");
    chapter.end_of_scene();
    let mails = chapter.mails();
    for address in ["noor@example.org", "hana@example.org"] {
        let text = mails.iter().rfind(|mail| mail.to == [address]).unwrap().text();
        let line = text.lines().find(|line| line.starts_with("Time 2")).unwrap();
        let path = &line[line.find("/p/").unwrap()..];
        let (_, page) = visit(&chapter, path, None).await;
        assert!(
            page.contains("Thu Jan 7 2027, 7:00 PM PST") && !page.to_lowercase().contains("hana"),
            "{page}"
        );
        let question =
            page.split("name=\"0.question\" value=\"").nth(1).unwrap().split('"').next().unwrap();
        for _ in 0..2 {
            let form = [("0.question", question), ("0.times.1", "2"), ("0.press", "send")];
            assert!(visit(&chapter, path, Some(&form)).await.1.contains("You can make:"));
        }
    }
    chapter.set_scene("wait 0\npress Book the best").await;
    assert_eq!(
        chapter.row("Vetting_sessions", 1).await["vetting_datetime"],
        moment("2027-01-08T03:00:00Z").timestamp()
    );
    let excused = chapter.play("- open Can't make it\nclick Give up my place").await;
    assert_says!(excused, "Thank you for telling us.", "can't make the session", "Email to hana");
}

#[tokio::test]
async fn she_confirms_a_referral_once_and_accepts_one_newcomer_and_declines_another() {
    let (mut chapter, _) = with_noor().await;
    chapter
        .set_scene("as rep\nin records-workstream\napply uma@example.org uma Noor\npress Process")
        .await;
    chapter.set_scene("open Yes, I referred\nclick Confirm the referral").await;
    assert_says!(chapter.play("open Yes, I referred").await, "You have already confirmed");
    assert_eq!(chapter.text_in(RECORDS).matches("Noor confirms that they referred").count(), 1);

    chapter
        .set_scene("/onboard assign onboardee:@gil onboarder_person:Noor\npress Assign anyway")
        .await;
    assert_never_says!(chapter.play("open I will\nclick Agree").await, "Gil");
    assert_eq!(chapter.row("People", 10).await["buddy_ack"], true);
    chapter
        .set_scene(
            "/onboard assign onboardee_person:Fern onboarder_person:Noor\npress Assign anyway",
        )
        .await;
    assert_says!(
        chapter.play("- open I cannot\nclick Decline").await,
        "Noor cannot be the buddy of Fern",
        "[Choose a buddy]",
        "Your onboarding buddy is no longer available"
    );
    assert_eq!(chapter.row("People", 9).await["onboarding_buddy"], 0);
    assert_says!(chapter.play("open I cannot").await, "You are not their buddy any more");
}

#[tokio::test]
async fn a_long_list_of_events_is_paged_and_someone_in_arrears_sees_only_her_own() {
    let (mut chapter, _) = with_noor().await;
    let event = |day_of_month: i64| {
        let starts = day("2027-03-01") + 86_400 * day_of_month;
        let post = format!("https://discord.com/channels/1/{}", 900 + day_of_month);
        json!({"event_datetime": starts, "region": "East", "structured_event": ["L", "R1"], "Discord_event": post})
    };
    chapter.stop_bot().await.unwrap();
    chapter
        .by_hand((1..=14).map(|it| json!(["AddRecord", "Events", null, event(it)])).collect())
        .await;
    chapter.start_bot().await.unwrap();
    chapter.set_scene(OPEN_HER_PAGE).await;
    chapter.take_as_read();
    let (_, page) = visit(&chapter, &path_of(&chapter, "Open your page"), None).await;
    assert!(page.len() < 30_000 && page.matches(">RSVP<").count() == 12, "{}", page.len());
    assert_eq!(chapter.line("click Show later ones").await.unwrap().matches("[RSVP]").count(), 3);

    chapter.set_status(NOOR, "arrears (local)").await;
    let page = chapter.play("open Open your page").await;
    assert_says!(page, "Events are for members in good standing.", "https://example.org/dues");
    chapter.take_as_read();
}

#[tokio::test]
async fn a_refused_form_comes_back_with_what_she_typed() {
    let (mut chapter, _) = with_noor().await;
    chapter.set_scene(&format!("{OPEN_HER_PAGE}\nclick Change your details")).await;
    let refused = chapter.play("click Save; East; Your handle=Ada").await;
    assert_says!(refused, "Nothing was changed", "(•) East", "other members see: Ada");
    assert_says!(chapter.play("click Save; Your handle=Nur").await, "is now Nur", "East, North");
}

#[tokio::test]
async fn her_page_shows_an_open_offer_to_help_and_keeps_the_place_until_the_event_is_over() {
    let (mut chapter, _) = with_noor().await;
    chapter.set_scene(&format!("/rsvp me person:Noor\npress Send RSVP\n/rsvp accept numbers:1\n{OPEN_HER_PAGE}\nclick Offer to help\nclick Medic")).await;
    assert_says!(chapter.play("click Back").await, "You have offered to help.");
    let late = chapter.play("- wait 290\nopen your own page").await;
    assert_says!(late, "Where: Cedar Range");
    assert_never_says!(late, "[Withdraw]");
    assert_never_says!(chapter.play("- wait 2\nopen your own page").await, "Cedar");
}

#[tokio::test]
async fn a_link_stays_dead_when_her_address_is_changed_back() {
    let (mut chapter, _) = with_noor().await;
    let edit =
        |address| format!("/roster edit field:email value:{address}@example.org person:Noor");
    chapter
        .set_scene(&format!("link noor@example.org\nas rep\n{}\n{}", edit("new"), edit("noor")))
        .await;
    assert_says!(chapter.play("open Open your page").await, "This link no longer works");
    assert_says!(chapter.play(OPEN_HER_PAGE).await, "Hello Noor.", "Email to noor@");
}
