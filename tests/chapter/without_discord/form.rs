//! RSVPs from the Grist form.

use super::*;

pub async fn submit(chapter: &Chapter, name: &str, address: &str) {
    let code =
        chapter.rows("Events").await.pop().unwrap()["event_ID"].as_str().unwrap()[..8].to_owned();
    let answers =
        json!({"submitted_name": name, "submitted_email": address, "submitted_event": code});
    chapter.by_hand(json!([["AddRecord", "Event_RSVPs", null, answers]])).await;
}

#[tokio::test]
async fn an_address_counts_only_once_its_owner_confirms_and_the_bot_cannot_read_it() {
    let (mut chapter, event) = with_noor().await;
    submit(&chapter, "N.", " Noor@example.org").await;
    assert_eq!(chapter.row("Event_RSVPs", 1).await["validated_identity"], 0);
    let bot = chapter.stage.owner.with_key(chapter.stage.document.bot.key.as_str().into());
    let everything = Default::default();
    let rows = bot.rows("Event_RSVPs", &everything, |row| json!(row.fields).to_string());
    assert!(!rows.await.unwrap().concat().contains("@example"));
    assert_eq!(chapter.files_with("oor@example"), [""; 0]);

    // A stranger who sends the form again brings her no second email.
    submit(&chapter, "Someone", "noor@example.org").await;
    let story = chapter.play("wait 0\nemail\n/rsvp accept numbers:1\nopen It is my RSVP\nclick Confirm your RSVP\nopen It is my RSVP").await;
    assert_story!(story);
    assert_eq!(chapter.column("Event_RSVPs", "validated_identity").await, [NOOR, 0]);
    assert_eq!(chapter.mails().len(), 2);
    assert_says!(chapter.text_in(event.thread), "RSVP #1 is Noor");
}

#[tokio::test]
async fn an_exact_handle_takes_one_press() {
    let (mut chapter, _) = with_noor().await;
    submit(&chapter, "noor", "").await;
    assert_says!(
        chapter.play("wait 0\npress It is Noor").await,
        "New RSVP #1",
        "RSVP #1 now belongs to Noor",
        "RSVP #1 is Noor"
    );
    assert_eq!(
        (chapter.row("Event_RSVPs", 1).await["validated_identity"].take(), chapter.mails().len()),
        (json!(NOOR), 0)
    );
}

#[tokio::test]
async fn a_seat_that_was_given_before_her_name_was_typed_in_grist_is_told_once_and_counts() {
    let (mut chapter, event) = with_noor().await;
    submit(&chapter, "N.", "").await;
    chapter.end_of_scene();
    chapter.set_scene("/rsvp accept numbers:1").await;
    crate::lost_server::move_to_a_new_server(&mut chapter).await;
    chapter
        .by_hand(json!([["UpdateRecord", "Event_RSVPs", 1, {"validated_identity": NOOR}]]))
        .await;
    chapter.set_scene("restart\nwait 1").await;
    let [mail] = &chapter.mails()[..] else { panic!("she is told once") };
    assert_says!(mail.text(), "You have a seat", "Cedar Range");
    chapter.set_scene("wait 290\n/event checkin\nchoose Noor").await;
    assert_eq!(chapter.row("Events", event.row).await["attendees"], json!(["L", NOOR]));
}
