//! `/roster add` and `/roster credit`.

use super::*;

#[tokio::test]
async fn a_transfer_is_added_is_sent_the_chapters_information_once_and_is_credited_with_a_class() {
    let mut chapter = Chapter::start().await;
    let kit = chapter.discord().add_user("kit_l", "Kit");
    chapter.discord().join(world::MAIN_GUILD, kit, &[]);
    let script = "as chair
        /roster add handle:Kit status:vetted member:@kit_l email:kit@example.org reason:From the coast chapter
        press Send the chapter's information
        as rep
        /roster credit class:P1 date:March 3 2025 member:@kit_l
        /roster info person:Kit
        /roster history person:Kit";
    assert_story!(chapter.play(script).await);
    assert_eq!(chapter.discord().roles_of(kit), [world::VETTED]);
    let row = person_called(&chapter, "Kit").await;
    assert_eq!([&row["last_taken_p1"], &row["is_ToG"]], [&json!(day("2025-03-03")), &json!(false)]);
}

#[tokio::test]
async fn nobody_is_added_twice_and_an_applicant_needs_a_screener() {
    let mut chapter = Chapter::start().await;
    let before = chapter.document_state().await;
    for (options, refusal) in [
        ("handle:ada status:vetted", "Ada (#4, vetted) already has that name"),
        ("handle:Kit status:vetted member:@ben", "That account already belongs to Ben"),
        ("handle:Kit status:join backlog", "Applicants cannot be added by hand"),
        ("handle:Kit status:vetted email:kit", "That is not an email address"),
        ("handle:Kit status:vetted email:ada@example.org", "That address also belongs to Ada"),
    ] {
        assert_says!(chapter.play(&format!("as chair\n/roster add {options}")).await, refusal);
    }
    assert_eq!(chapter.document_state().await, before);
}

#[tokio::test]
async fn a_credit_is_corrected_and_taken_away_and_nobody_credits_themselves() {
    let mut chapter = Chapter::start().await;
    let events = chapter.rows("Events").await.len();
    chapter.set_scene("as rep\n/roster credit class:D2 date:12/20 person:Ben\n/roster credit class:D2 date:today person:Ben").await;
    assert_eq!(chapter.row("People", BEN).await["last_taken_0_75"], day("2026-12-28"));
    assert_never_says!(chapter.play("as olive\nsuggest /event info event_id:").await, "D2");
    assert_says!(
        chapter.play("as rep\n/roster credit class:D2 date:none person:Ben").await,
        "no longer has a credit"
    );
    assert_eq!(chapter.rows("Events").await.len(), events);
    for (options, refusal) in [
        ("date:none person:Ben", "has no credit"),
        ("date:2030-01-01 person:Ben", "is in the future"),
        ("date:today member:@rep", "credit"),
    ] {
        assert_says!(
            chapter.play(&format!("/roster credit class:D2 {options}")).await,
            "⚠️",
            refusal
        );
    }
}

#[tokio::test]
async fn a_month_is_enough_to_date_a_class_that_was_taken_elsewhere() {
    let mut chapter = Chapter::start().await;
    for (class, typed, day) in
        [("P1", "last March", "Mar 1 2026"), ("D1", "May 2024", "May 1 2024")]
    {
        let line = format!("as rep\n/roster credit class:{class} date:{typed} member:@ben");
        assert_says!(chapter.play(&line).await, day);
    }
}
