//! Discord follows the roster: roles, comings and goings, and usernames.

use crate::support::prelude::*;

const RECORDS: u64 = world::RECORDS_WORKSTREAM;

fn roles_of(chapter: &Chapter, username: &str) -> Vec<u64> {
    chapter.discord().roles_of(chapter.user(username).id())
}

#[tokio::test]
async fn differences_are_listed_and_mended_only_on_a_press_and_never_an_officers() {
    let chapter = Chapter::prepare().await;
    let [grass, north, west] =
        ["Grass", "North", "West"].map(|name| chapter.discord().add_role(name));
    let chapter = chapter.with("ROLE_ID_TOUCHER_OF_GRASS", &grass.to_string());
    let mut chapter =
        chapter.with("REGION_ROLE_IDS", &format!("north = {north}, West={west}")).started().await;
    chapter.discord().set_roles(chapter.user("ben").id(), &[north, west]);
    chapter.discord().join(
        world::MAIN_GUILD,
        chapter.discord().add_user("stray", "Stray"),
        &[world::VETTED],
    );
    chapter.set_status(9, "arrears (local)").await;
    chapter
        .by_hand(json!([["AddRecord", "Officer_roles", null, {"person": 6, "role": "Treasurer"}]]))
        .await;

    let mut story = chapter.play("as rep\nwait 24\n/roster roles").await;
    assert_eq!(roles_of(&chapter, "ben"), [north, west]);
    chapter.set_status(9, "vetted").await;
    story += &chapter.play("press Update\n/roster roles").await;
    assert_story!(story);
    assert_eq!(roles_of(&chapter, "ben"), [west, world::VETTED]);
    assert_eq!(roles_of(&chapter, "cleo"), [world::VETTED, grass]);
    assert_eq!([roles_of(&chapter, "fern"), roles_of(&chapter, "stray")], [[world::VETTED]; 2]);
}

#[tokio::test]
async fn taking_a_role_from_more_than_five_is_asked_about_again() {
    let mut chapter = Chapter::start().await;
    for person in 4..=9 {
        chapter.set_status(person, "separation (voluntary)").await;
    }
    assert_says!(
        chapter.play("as rep\n/roster roles\npress Update\npress Cancel").await,
        "from **6 people**"
    );
    assert_eq!(roles_of(&chapter, "ada"), [world::VETTED]);
    assert_says!(
        chapter.play("/roster roles\npress Update\npress Take the roles").await,
        "Roles taken: 6"
    );
    assert_eq!(roles_of(&chapter, "ada"), [0; 0]);
}

#[tokio::test]
async fn a_refusal_is_reported_and_not_repeated_for_everyone() {
    let mut chapter = Chapter::start().await;
    for name in ["ada", "ben"] {
        chapter.discord().set_roles(chapter.user(name).id(), &[]);
    }
    chapter.discord().lower_bot_role();
    assert_says!(
        chapter.play("as rep\n/roster roles\npress Update").await,
        "Refused by Discord: 2",
        "A role could not be changed"
    );
    assert_eq!(
        chapter.discord().requests().iter().filter(|request| request.status == 403).count(),
        1
    );
}

#[tokio::test]
async fn a_tiers_role_cannot_be_made_to_follow_a_region() {
    let chapter =
        Chapter::prepare().await.with("REGION_ROLE_IDS", &format!("North={}", world::ORGANIZER));
    assert_says!(
        pssbot::config::Config::parse(&chapter.stage.settings).unwrap_err(),
        "REGION_ROLE_IDS must not name the role in ROLE_ID_CHAPTER_ORGANIZER"
    );
}

#[tokio::test]
async fn a_member_who_leaves_and_returns_gets_their_role_back_on_a_press() {
    let mut chapter = Chapter::start().await;
    let ada = chapter.user("ada").id();
    chapter.discord().leave(world::MAIN_GUILD, ada);
    let left = chapter.told_of("Ada has left").await;
    let mut story = chapter.play("as rep\nin records-workstream\npress Still a member").await;
    chapter.discord().join(world::MAIN_GUILD, ada, &[]);
    chapter.told_of("Ada is back").await;
    assert_eq!(roles_of(&chapter, "ada"), [0; 0]);
    story += &chapter.play("press Give the role back\nread").await;
    story += &chapter.user("rep").presses(&left, "No longer a member").await.unwrap().to_string();
    assert_story!(story);
    assert_eq!(roles_of(&chapter, "ada"), [world::VETTED]);
    assert_eq!(chapter.statuses_of(4).await[4..], ["vetted (left discord)", "vetted"]);
}

#[tokio::test]
async fn what_happened_while_the_bot_was_down_is_told_once() {
    let mut chapter = Chapter::start().await;
    chapter.set_status(9, "arrears (local)").await;
    chapter.stop_bot().await.unwrap();
    let [ada, ben, fern, hana] = ["ada", "ben", "fern", "hana"].map(|name| chapter.user(name).id());
    chapter.discord().leave(world::MAIN_GUILD, ada);
    chapter.discord().leave(world::UNVETTED_GUILD, hana);
    for returner in [ben, fern] {
        chapter.discord().leave(world::MAIN_GUILD, returner);
        chapter.discord().join(world::MAIN_GUILD, returner, &[]);
    }
    let mut story = chapter
        .play("restart\nrestart\nas rep\nin records-workstream\n/vetting session timeful\npress Take off the queue")
        .await;
    chapter.discord().join(world::UNVETTED_GUILD, hana, &[]);
    chapter.told_of("joined the unvetted Discord").await;
    story += &chapter.play("press Ready for vetting").await;
    assert_story!(story);
}

#[tokio::test]
async fn a_first_start_announces_nobody_who_left_long_ago() {
    let chapter = Chapter::prepare().await;
    chapter.discord().leave(world::MAIN_GUILD, chapter.user("ada").id());
    assert_eq!(chapter.started().await.messages(RECORDS).len(), 0);
}

#[tokio::test]
async fn a_new_username_is_followed_at_once_or_at_the_next_start() {
    let mut chapter = Chapter::start().await;
    chapter.by_hand(json!([["UpdateRecord", "People", 4, {"common_handle": ""}]])).await;
    chapter.discord().rename(chapter.user("ada").id(), "quill");
    until("the new name", async || chapter.row("People", 4).await["default_handle"] == "quill")
        .await;
    assert_says!(chapter.play("as rep\n/roster info person:quill").await, "**quill** (#4)");

    chapter.stop_bot().await.unwrap();
    chapter.discord().rename(chapter.user("hana").id(), "hana_2");
    assert_says!(chapter.play("restart\n/roster info person:hana_2").await, r"Discord: @hana\_2");
}
