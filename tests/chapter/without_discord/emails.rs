//! What every email has, and has not.

use super::*;

const CHANGES: &str = "/rsvp me person:Noor\npress Send RSVP\n/rsvp accept numbers:1";

#[tokio::test]
async fn each_names_the_chapter_its_reader_and_its_reason_and_has_nothing_of_discord() {
    let (mut chapter, _) = with_noor().await;
    offer_noor_the_seat(&mut chapter).await;
    chapter
        .set_scene("open Take it\nclick Take the seat\n/event role add role:medic person:Noor")
        .await;
    chapter.set_scene("wait 270\n/event cancel\npress Cancel the event").await;
    chapter.set_scene("as rep\n/roster info person:Noor\npress Send the chapter's information\n/vetting session new date:1/20 time:6pm panel:Noor vettees:hana\npress anyway").await;
    let mails = chapter.mails();
    assert_story!(String::from_iter(mails.iter().map(as_read)));
    for mail in &mails {
        let (text, html) = (mail.text(), mail.html());
        assert!(
            text.starts_with("Example Chapter, for Noor\n")
                && text.contains("You get this email because"),
            "{text}"
        );
        for markup in ["**", "<@", "<#", "<t:", "`", "\\", "discord.com"] {
            assert!(!text.contains(markup) && !html.contains(markup), "{markup} in {text}");
        }
        assert_eq!(
            text.matches("M PST").count(),
            text.matches(" AM").count() + text.matches(" PM").count(),
            "{text}"
        );
        assert_eq!(text.matches("https://").count(), html.matches("<a href=").count());
    }
}

#[tokio::test]
async fn a_calendar_part_has_its_method_and_an_organizer() {
    let (mut chapter, _) = with_noor().await;
    chapter.set_scene(&format!("{CHANGES}\n/event cancel\npress Cancel the event")).await;
    let mails = chapter.mails();
    assert_eq!(mails.len(), 2);
    for (mail, method) in mails.iter().zip(["PUBLISH", "CANCEL"]) {
        assert!(
            mail.raw.contains(&format!("text/calendar; charset=utf-8; method={method}")),
            "{}",
            mail.raw
        );
        let (_, file) = mail.attachments().remove(0);
        let event = ical::IcalParser::new(&file[..]).next().unwrap().unwrap().events.remove(0);
        let value = |name: &str| event.properties.iter().find(|it| it.name == name)?.value.clone();
        assert_eq!(
            (value("ORGANIZER"), value("URL")),
            (Some(format!("mailto:{}", mail.from)), None)
        );
        assert!(
            ["UID", "DTSTAMP", "DTSTART", "SEQUENCE", "SUMMARY"]
                .iter()
                .all(|it| value(it).is_some())
        );
    }
}

/// Presses Unsubscribe as a mail program does.
async fn unsubscribe(chapter: &Chapter, mail: &Mail) {
    assert!(mail.raw.contains("List-Unsubscribe-Post: List-Unsubscribe=One-Click\r\n"));
    let header = mail
        .raw
        .lines()
        .find_map(|it| it.strip_prefix("List-Unsubscribe: <https://pssbot.example.org"));
    let path = header.unwrap().trim_end_matches('>');
    let before = chapter.document_state().await;
    assert_eq!(visit(chapter, path, None).await.0, 200);
    assert_eq!(chapter.document_state().await, before);
    assert_eq!(visit(chapter, path, Some(&[("List-Unsubscribe", "One-Click")])).await.0, 200);
}

#[tokio::test]
async fn one_click_stops_class_alerts_and_invitations() {
    let (mut chapter, _) = with_noor().await;
    chapter.by_hand(json!([["UpdateRecord", "People", NOOR, {"class_alerts": ["L", "P2"]}]])).await;
    chapter.posted_event("date:1/16").await;
    let alert = chapter.mails().pop().unwrap();
    assert_story!(as_read(&alert));
    unsubscribe(&chapter, &alert).await;
    assert_eq!(chapter.row("People", NOOR).await["class_alerts"], Json::Null);

    crate::moving_in::import(&mut chapter, "national", "Name,Email\nUna Reed,una@example.org\n")
        .await;
    chapter.set_scene("/roster national\npress Invite\npress Send the invitations").await;
    unsubscribe(&chapter, &chapter.mails().pop().unwrap()).await;
    assert_eq!(chapter.row("National_roster", 1).await["opted_out"], true);
}

#[tokio::test]
async fn with_no_public_address_an_email_asks_for_a_reply_and_the_organizers_offer_the_seat() {
    let mut chapter = Chapter::prepare().await.with("PSSBOT_PUBLIC_URL", "").started().await;
    chapter.set_scene(ADD_NOOR).await;
    let event = chapter.posted_event("date:1/9 capacity:1").await;
    offer_noor_the_seat(&mut chapter).await;
    let [waitlisted] = &chapter.mails()[..] else { panic!("she gets one email") };
    assert_says!(waitlisted.text(), "please reply to this email");
    assert_says!(chapter.text_in(event.thread), "I cannot reach them");
    assert_eq!(visit(&chapter, "/p/link", None).await.0, 404);
}

#[tokio::test]
async fn an_accented_domain_goes_as_punycode_and_an_accented_name_is_a_bad_address_said_once() {
    let (mut chapter, _) = with_noor().await;
    chapter.stage.smtp.take_only_ascii();
    chapter.set_scene(&format!("as rep\n/roster edit field:email value:noor@bücher.example person:Noor\nas olive\n{CHANGES}")).await;
    assert_eq!(chapter.mails().pop().unwrap().to, ["noor@xn--bcher-kva.example"]);

    chapter.set_scene("as rep\n/roster edit field:email value:zoë@example.org person:Noor").await;
    let reply = chapter
        .play("as olive\n- /rsvp waitlist numbers:1\npress Take the seat away\nwait 5")
        .await;
    assert_says!(reply, "Could not be reached", "their address was refused", "waitlisted Noor");
    assert_eq!(chapter.messages(world::ALERTS).len(), 1);
}

#[tokio::test]
async fn an_email_goes_when_discord_bars_the_bot_from_starting_dms() {
    let (mut chapter, _) = with_noor().await;
    chapter.rsvp(&["ada"]).await;
    chapter.discord().block_text("You have a seat", 20026);
    assert_says!(
        chapter.play("/rsvp accept numbers:1").await,
        "Told by email: Ada",
        "accepted Ada",
        "Email to ada@"
    );
}

#[tokio::test]
async fn a_link_that_an_applicant_typed_as_their_name_is_not_in_the_heading() {
    let mut chapter = Chapter::start().await;
    let script = "as rep\nin records-workstream\napply uma@example.org example.com/x\npress Process\npress Send the dues request";
    chapter.set_scene(script).await;
    let letter = chapter.mails().pop().unwrap();
    assert!(letter.text().starts_with("Example Chapter\n\nHello there,"), "{}", letter.text());
    assert!(!letter.html().contains("example.com"));
}
