//! Hearing when a type of event is posted.

use crate::support::prelude::*;

#[tokio::test]
async fn it_is_off_until_asked_for_carries_no_location_and_stops_on_a_press() {
    let mut chapter = Chapter::start().await;
    let ask = |value: &str| format!("/member me edit field:class alerts value:{value}");
    let script = [
        "as ada",
        &ask("P9"),
        &ask("p1, p2"),
        "- as ben",
        &format!("- {}", ask("P2")),
        "as cleo",
        &ask("all in north"),
        "- as dev",
        &format!("- {}", ask("P2 North")),
    ];
    let mut story = chapter.play(&script.join("\n")).await;
    chapter.set_status(7, "arrears (local)").await;
    chapter
        .set_scene("as olive\n/event new date:1/9 region:North structured_event:P2\npress Create the event")
        .await;
    story += &chapter.play("in instruction/P2\n/event post\nas ada\npress Stop these alerts").await;
    assert_story!(story);
    assert!(!chapter.dms("ada")[0].contains("Cedar"));

    chapter.discord().delete_channel(chapter.discord().threads(world::EVENTS_FORUM)[0].id);
    chapter.set_scene("as olive\n/event post\nrestart").await;
    chapter.posted_event("date:1/23").await;
    assert_eq!(
        ["ada", "ben", "cleo", "dev", "fern"].map(|name| chapter.dms(name).len()),
        [1, 0, 2, 0, 0]
    );
    assert_says!(chapter.play("as cleo\n/member me info").await, "any class in North");
}

#[tokio::test]
async fn all_covers_a_type_that_is_added_later_also_as_an_earlier_release_stored_it() {
    let mut chapter = Chapter::prepare().await;
    let types = ["P1", "P2", "D1", "D2", "R1", "R2", "TtT", "katon", "Comp"];
    let listed = [&["L"][..], &types].concat();
    let all_but_one = &listed[..9];
    chapter.by_hand(json!([["UpdateRecord", "People", 9, {"class_alerts": listed}], ["UpdateRecord", "People", 3, {"class_alerts": all_but_one}]])).await;
    chapter = chapter.started().await;
    chapter.set_scene("as ada\n/member me edit field:class alerts value:all").await;
    let with_medic = [&types[..], &["Medic"]].concat();
    let choices = json!({"choices": with_medic}).to_string();
    chapter
        .by_hand(
            json!([["ModifyColumn", "Events", "structured_event", {"widgetOptions": choices}]]),
        )
        .await;
    chapter.set_scene("as olive\n/event new date:1/9 region:North structured_event:Medic\npress Create the event\nin instruction/Medic\n/event post").await;
    assert_eq!(["ada", "fern", "olive"].map(|name| chapter.dms(name).len()), [1, 1, 0]);
}

#[tokio::test]
async fn a_posted_event_that_moves_into_their_region_alerts_them_once() {
    let mut chapter = Chapter::start().await;
    for (username, wish) in [("ada", "P2 North South East"), ("ben", "P2"), ("cleo", "P2")] {
        chapter
            .set_scene(&format!("as {username}\n/member me edit field:class alerts value:{wish}"))
            .await;
    }
    let event = chapter.posted_event("date:1/9").await;
    let alerts = |chapter: &Chapter| ["ada", "ben", "cleo"].map(|name| chapter.dms(name).len());
    for region in ["South", "North", "South"] {
        chapter.set_scene(&format!("/event change region:{region}\npress Change")).await;
        assert_eq!(alerts(&chapter), [1, 1, 0]);
    }
    crate::lost_server::move_to_a_new_server(&mut chapter).await;
    chapter.by_hand(json!([["UpdateRecord", "Events", event.row, {"region": "East"}]])).await;
    assert_eq!(alerts(&chapter), [1, 1, 0]);
    chapter.advance(TimeDelta::minutes(11)).await;
    assert_eq!(alerts(&chapter), [1, 1, 1]);
    chapter.end_of_scene();
}
