//! Naming a member who has no Discord account.

use pssbot::bot::Registry;
use serenity::all::CommandOptionType;

use super::*;

#[test]
fn every_command_that_takes_a_member_also_takes_a_person() {
    // The account is what these two are about.
    let about_an_account = ["roster add", "roster discord link"];
    let registry = pssbot::features::registry();
    let mut checked = 0;
    for command in Registry::leaves(&registry.commands) {
        let options =
            command.parameters.iter().map(|it| json!(it.create_as_slash_command_option()));
        let pickers =
            Vec::from_iter(options.filter(|it| it["type"] == json!(CommandOptionType::User)));
        for picker in
            pickers.iter().filter(|_| !about_an_account.contains(&&*command.qualified_name))
        {
            let name = picker["name"].as_str().unwrap();
            let wanted =
                if name.starts_with("member") { "person".into() } else { format!("{name}_person") };
            let has_it = command
                .parameters
                .iter()
                .any(|it| it.name == wanted && it.autocomplete_callback.is_some());
            assert!(
                has_it && picker["required"] != true,
                "/{} needs `{wanted}`",
                command.qualified_name
            );
            checked += 1;
        }
    }
    assert!(checked > 30);
}

#[tokio::test]
async fn officers_name_her_everywhere() {
    let (mut chapter, event) = with_noor().await;
    chapter.by_hand(json!([["UpdateRecord", "Events", event.row, {"counts_for_ToG": true}]])).await;
    let script = "- /rsvp me person:Noor\npress Send RSVP\n/rsvp info person:Noor\n/rsvp withdraw person:Noor
        /event role add role:greeter person:Noor member1:@ada\n/event role remove role:greeter person:Noor
        - wait 290";
    let story = chapter.play(script).await;
    chapter.pin_today().await;
    let script = "/event attendance add person:Noor\n/member events person:Noor\n/event attendance remove person:Noor
        as rep\n/member tog add person:Noor\n/member tog info person:Noor\n/member tog remove person:Noor
        /rsvp info\n/event role add role:medic\n/onboard assign onboardee:@ada";
    assert_story!(story + &chapter.play(script).await);
}

#[tokio::test]
async fn an_organizer_learns_of_no_applicant_and_no_status_and_a_member_of_nobody() {
    let (mut chapter, _) = with_noor().await;
    chapter.set_status(NOOR, "suspended").await;
    assert_says!(chapter.play("suggest /rsvp me person:no").await, "Noor · #13 →");
    assert_says!(chapter.play("suggest /rsvp me person:han").await, "No suggestions.");
    assert_says!(chapter.play("/member events person:#11").await, "Nobody on the roster is called");
    assert_says!(chapter.play("as ada\nsuggest /rsvp me person:no").await, "No suggestions.");
    assert_says!(chapter.play("/rsvp me person:Noor").await, "needs the Organizer role");
}

#[tokio::test]
async fn at_the_gate_she_is_named_by_her_handle_and_a_guest_can_be_made_a_member() {
    let (mut chapter, event) = with_noor().await;
    let from_the_form = |name: &str| json!(["AddRecord", "Event_RSVPs", null, {"validated_event": event.row, "submitted_name": name, "status_from_organizer": "accepted"}]);
    chapter
        .by_hand(json!([from_the_form("Sam"), from_the_form("sam"), from_the_form("Benny")]))
        .await;
    chapter.set_scene("wait 290").await;
    let script = "/event checkin\nchoose sam (2), Benny\n- press Guests\nfill Names=Uma, Uma, Sam; Members=noor, nobody
        press A guest is a member\n- choose Benny\nfill Their handle=Ben\n- choose Sam\npress Done";
    assert_story!(chapter.play(script).await);
    let logged = chapter.row("Events", event.row).await;
    assert_eq!(
        [&logged["attendees"], &logged["guests_comma_sep_"]],
        [&json!(["L", NOOR, 5]), &json!("sam (2), Uma, Uma (2), Sam (3), Sam")]
    );
}

#[tokio::test]
async fn she_is_among_those_who_are_logged_afterwards() {
    let (mut chapter, event) = with_noor().await;
    chapter.set_scene("wait 290\n/event attendance multi-add\npress Type their handles\nfill Members=Noor\npress Continue\nfill Guests=Uma, uma").await;
    let logged = chapter.row("Events", event.row).await;
    assert_eq!(
        [&logged["attendees"], &logged["guests_comma_sep_"]],
        [&json!(["L", NOOR]), &json!("Uma, uma (2)")]
    );
}
