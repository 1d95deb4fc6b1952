//! Officers' terms, and the monthly word on Touchers of Grass.

use super::*;

#[tokio::test]
async fn a_term_is_started_listed_and_ended_with_a_checklist() {
    let mut chapter = Chapter::start().await;
    let script = "as chair
        /roster office role:treasurer member:@ada
        /roster office role:Treasurer member:@ada
        /roster office role:Treasurer member:@rep end:June 30
        /roster office
        /roster office end:today member:@rep
        /roster office end:today member:@ben
        /roster office role:Secretary end:today member:@rep
        wait 25
        /roster office member:@rep";
    assert_story!(chapter.play(script).await);
    assert_eq!(roles_of(&chapter, "ada"), [world::VETTED]);
    let secretary = chapter.row("Officer_roles", 2).await;
    assert_eq!(secretary["end_date"], day("2026-12-28"));
}

#[tokio::test]
async fn the_committee_is_reminded_once_before_a_term_ends_and_once_after() {
    let mut chapter = Chapter::start().await;
    let typed = json!({"person": OLIVE, "role": "Organizer", "end_date": day("2027-02-15")});
    chapter.by_hand(json!([["AddRecord", "Officer_roles", null, typed]])).await;
    for _ in 0..9 {
        chapter.set_scene("wait 168\nrestart").await;
    }
    assert_story!(chapter.text_in(world::RECORDS_COMMITTEE));
}

#[tokio::test]
async fn the_secretary_hears_monthly_of_lapsing_touchers_of_grass_and_mends_only_that_role() {
    let chapter = Chapter::prepare().await;
    let grass = chapter.discord().add_role("Grass");
    let mut chapter = chapter.with("ROLE_ID_TOUCHER_OF_GRASS", &grass.to_string()).started().await;
    let held_on = |event: i64, date: &str| {
        let starts = moment(&format!("{date}T19:00:00Z")).timestamp();
        json!(["UpdateRecord", "Events", event, {"event_datetime": starts}])
    };
    // Those are the only events of Fern and of Ada.
    chapter.by_hand(json!([held_on(1, "2026-01-10"), held_on(2, "2026-02-14")])).await;
    for name in ["ada", "fern"] {
        chapter.discord().set_roles(chapter.user(name).id(), &[world::VETTED, grass]);
    }
    chapter.discord().set_roles(chapter.user("ben").id(), &[]);
    chapter.advance_to("2027-01-27T20:00:00Z").await;
    chapter.pin_today().await;
    assert_eq!(chapter.text_in(RECORDS), "");
    assert_story!(
        chapter.play("wait 24\nrestart\nwait 24\nas rep\nin records-workstream\npress Update the roles\npress Update 6 roles").await
    );
    assert_eq!(roles_of(&chapter, "fern"), [world::VETTED]);
    assert_eq!(roles_of(&chapter, "ada"), [world::VETTED, grass]);
    assert_eq!(roles_of(&chapter, "ben"), [0; 0]);
}
