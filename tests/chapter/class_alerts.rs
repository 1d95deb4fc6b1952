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
        .set_scene("as olive\n/event new date:1/9 region:North structured_event:P2\npress Confirm")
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
    assert_says!(chapter.play("as cleo\n/member me info").await, "Comp in North");
}
