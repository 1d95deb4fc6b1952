//! Documents that differ from ours, and cells that hold the unexpected.

use crate::support::prelude::*;

#[tokio::test]
async fn an_odd_cell_shows_as_unknown_and_the_command_works() {
    let chapter = Chapter::prepare().await;
    chapter.by_hand(json!([["ModifyColumn", "People", "is_ToG", {"formula": "1/0"}]])).await;
    let mut chapter = chapter.started().await;
    let event = chapter.posted_event("date:1/9").await;
    chapter.rsvp(&["ada", "ben"]).await;
    chapter.by_hand(json!([
        ["UpdateRecord", "Events", event.row, {"event_datetime": "TBD", "medic": ["L", 999]}],
        ["UpdateRecord", "Event_RSVPs", 2, {"validated_identity": 999}],
        ["UpdateRecord", "Local_donations", 3, {"trans_date": "last spring", "amount": "a few", "person": 999}],
    ])).await;
    chapter.wait_for_the_check().await;
    assert_says!(
        chapter.play("/event info\n/rsvp list").await,
        "When: TBD",
        "`1` Ada",
        "`2` UNMATCHED"
    );
    assert_says!(
        chapter.play("as rep\n/member tog info member:@ada\n/donation info id:3").await,
        "Toucher of Grass: unknown",
        "Amount: unknown",
        "Transaction date: unknown"
    );
    assert_says!(chapter.text_in(event.post), "**Medic:** unknown");
    assert_says!(chapter.text_in(event.thread), "to **TBD**");
    assert_says!(
        chapter.alerts(),
        "`People.is_ToG` has an error",
        "`Local_donations.amount` holds text of the wrong kind for its column, in row 3"
    );
}

#[tokio::test]
async fn discord_ids_kept_as_numbers_resolve_to_nobody() {
    let chapter = Chapter::prepare().await;
    let rounded = chapter.user("ada").id() as f64;
    chapter.by_hand(json!([["ModifyColumn", "Discord_users", "discord_id", {"type": "Numeric"}], ["BulkUpdateRecord", "Discord_users", [4, 5], {"discord_id": [rounded, rounded]}]])).await;
    let mut chapter = chapter.started().await;
    assert_says!(
        chapter.play("as ada\n/member me info").await,
        "`Discord_users.discord_id` has the type Numeric"
    );
    assert_says!(chapter.alerts(), "this is paused: every command that takes a member");
    assert_says!(
        pssbot::doctor::Report::of(&chapter.stage.settings).await.unwrap(),
        "FAIL  Discord_users.discord_id is Numeric"
    );
}

#[tokio::test]
async fn a_document_without_the_newer_columns_keeps_every_specified_command() {
    let mut chapter = Chapter::prepare().await;
    let without =
        |formula: &str| formula.replace(", cancelled=False", "").replace("$cancelled", "False");
    let uses_cancelled = pssbot::records::schema::TABLES
        .iter()
        .flat_map(|table| table.columns)
        .filter_map(|column| match column.formula {
            pssbot::records::schema::Formula::Computed(formula)
                if without(formula) != formula && chapter.grist.is_none() =>
            {
                Some(
                    json!(["ModifyColumn", column.table, column.id, {"formula": without(formula)}]),
                )
            }
            _ => None,
        });
    chapter
        .by_hand(
            uses_cancelled
                .chain(
                    ["capacity", "cancelled"]
                        .map(|column| json!(["RemoveColumn", "Events", column])),
                )
                .collect(),
        )
        .await;
    chapter.start_bot_without_webhooks().await.unwrap();
    chapter.posted_event("date:1/9").await;
    chapter.rsvp(&["ada"]).await;
    assert_says!(
        chapter.play("/rsvp accept numbers:1").await,
        "You accepted Ada",
        "Olive (@olive) accepted Ada",
        "You have a seat"
    );
    assert_says!(chapter.play("/event capacity seats:3").await, "`Events.capacity`");
    assert_says!(chapter.play("/event cancel").await, "`Events.cancelled`");
}

#[tokio::test]
async fn the_bots_key_reads_no_address_and_the_mailers_nothing_else() {
    let chapter = Chapter::prepare().await;
    let document = &chapter.stage.document;
    let everything = pssbot::grist::Filter::new();
    let read = async |key: &str, table: &str| {
        let rows = chapter
            .stage
            .owner
            .with_key(key.into())
            .rows(table, &everything, |row| format!("{:?}", row.fields))
            .await;
        rows.unwrap_or_default().concat()
    };
    for table in pssbot::records::schema::TABLES {
        let seen = read(&document.bot.key, table.id).await;
        assert!(!seen.contains("@example.") && !seen.contains("\"7011"), "{}: {seen}", table.id);
    }
    assert_says!(read(&document.bot.key, "People").await, "a*a@e*****e.org");
    if let Some(mailer) = &document.mailer {
        assert_says!(read(&mailer.key, "People").await, "ada@example.org");
        assert!(
            !read(&mailer.key, "People").await.contains("vetted")
                && read(&mailer.key, "Local_donations").await.is_empty()
        );
    }
}

#[tokio::test]
async fn a_day_in_a_datetime_column_and_an_instant_in_a_date_column_keep_the_chapters_day() {
    let chapter = Chapter::prepare().await;
    chapter.by_hand(json!([
        ["BulkRemoveRecord", "Local_donations", Vec::from_iter(1..=11)],
        ["ModifyColumn", "Events", "event_datetime", {"type": "Date"}],
        ["ModifyColumn", "Local_donations", "effective_date", {"type": "DateTime:America/Los_Angeles"}],
    ])).await;
    let mut chapter = chapter.started().await;
    chapter.posted_event("date:1/9 time:6pm").await;
    assert_says!(
        chapter.play("/event info\nas rep\n/donation add type:cashapp amount:25 member:@ada").await,
        "When: Sat Jan 9 2027",
        "Effective: Dec 28 2026"
    );
    assert_says!(
        pssbot::doctor::Report::of(&chapter.stage.settings).await.unwrap(),
        "Events.event_datetime is a Date"
    );
}

#[tokio::test]
async fn a_hidden_cell_does_not_stop_a_command() {
    let mut chapter = Chapter::start().await;
    assert_says!(
        chapter.play("as rep\n/roster screener link id:1 member:@ada").await,
        "The screener moves away from @Ivo\\_W (#12)"
    );
}
