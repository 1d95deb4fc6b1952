//! Describing, filtering, sorting and cutting.

use super::{Mcp, ids};
use crate::support::prelude::*;

async fn with_gear() -> Mcp {
    let mcp = Mcp::open().await;
    mcp.add_gear().await;
    let records = json!([
        {"name": "tent", "price": 12.5, "lent": true, "bought": "2026-06-14", "due": "2026-06-14T10:00:00",
         "tags": ["a", "b"], "holder": 4, "waiting": [5, 6]},
        {"name": "Stove", "price": 3, "bought": "2025-01-01", "tags": ["b"], "waiting": [6]},
        {"name": "1080200301501497354", "price": 3},
    ]);
    mcp.call("add_records", json!({"table": "Gear", "records": records})).await;
    mcp
}

#[tokio::test]
async fn a_table_is_described_with_its_choices_and_targets() {
    let mcp = Mcp::open().await;
    let described = mcp.call("describe_table", json!({"table": "Local_donations"})).await;
    let column =
        |id| described["columns"].as_array().unwrap().iter().find(|it| it["id"] == id).unwrap();
    assert_eq!(column("person")["references"], "People");
    assert!(column("donation_type")["choices"].as_array().unwrap().contains(&json!("waiver")));
    assert_eq!(
        [&column("amount")["is_formula"], &column("amount_kept")["is_formula"]],
        [false, true]
    );
    assert_says!(mcp.refusal("describe_table", json!({"table": "people"})).await, "list_tables");
}

#[tokio::test]
async fn values_are_plain_from_get_records_and_from_sql() {
    let mcp = with_gear().await;
    let tent = json!({
        "id": 1, "name": "tent", "price": 12.5, "count": 0, "lent": true, "bought": "2026-06-14",
        "due": "2026-06-14T10:00:00-07:00", "size": "", "tags": ["a", "b"], "holder": 4,
        "waiting": [5, 6], "photo": [],
    });
    let read = mcp.call("get_records", json!({"table": "Gear"})).await;
    assert_eq!(read["records"][0], tent);
    assert_eq!(read["records"][2]["name"], "1080200301501497354");
    assert_eq!(mcp.chapter.row("Gear", 1).await["due"], 1_781_456_400);

    let query = "select id, name, price, count, lent, bought, due, size, tags, holder, waiting, photo from gear;";
    assert_eq!(mcp.call("sql_query", json!({"query": query})).await["records"][0], tent);
    let query = "SELECT count(bought) AS bought FROM Gear -- a number, and no date";
    assert_eq!(
        mcp.call("sql_query", json!({"query": query})).await["records"],
        json!([{"bought": 2}])
    );
    let query = "SELECT count(*) due, sum(lent) \"lent\", 5 holder, bought AS bought FROM Gear WHERE id = 1";
    assert_eq!(
        mcp.call("sql_query", json!({"query": query})).await["records"],
        json!([{"due": 1, "lent": 1, "holder": 5, "bought": "2026-06-14"}])
    );
    let query = json!({"query": "SELECT name FROM sqlite_master"});
    assert_says!(mcp.refusal("sql_query", query).await, "out of reach");
    let query = json!({"query": "SELECT nope FROM Gear"});
    assert_says!(mcp.refusal("sql_query", query).await, "no such column: nope");

    let broken =
        json!({"table": "Gear", "column_id": "broken", "column_type": "Int", "formula": "1/0"});
    mcp.call("add_column", broken).await;
    let read = mcp.call("get_records", json!({"table": "Gear", "limit": 1})).await;
    assert!(read["records"][0]["broken"]["error"].is_string(), "{read}");
}

#[tokio::test]
async fn a_filter_takes_the_values_that_a_read_gives() {
    let mcp = with_gear().await;
    let many = Vec::from_iter(2..5000);
    for (filter, wanted) in [
        (json!({"name": "tent"}), &[1][..]),
        (json!({"name": 1_080_200_301_501_497_354_u64}), &[3]),
        (json!({"price": [3, 4], "lent": false}), &[2, 3]),
        (json!({"bought": "2025-01-01"}), &[2]),
        (json!({"due": "2026-06-14T17:00:00Z"}), &[1]),
        (json!({"due": "2026-06-14"}), &[1]),
        (json!({"due": {"to": "2026-06-13"}}), &[]),
        (json!({"bought": {"from": "2025-01-01", "to": "2026-06-13"}}), &[2]),
        (json!({"price": {"from": 3.5}}), &[1]),
        (json!({"tags": []}), &[3]),
        (json!({"holder": null}), &[2, 3]),
        (json!({"waiting": 6}), &[1, 2]),
        (json!({"tags": ["a", null]}), &[1, 3]),
        (json!({"id": many}), &[2, 3]),
        (json!({"id": []}), &[]),
    ] {
        let read = mcp.call("get_records", json!({"table": "Gear", "filter": filter})).await;
        assert_eq!(ids(&read), wanted, "{filter}");
    }
    let sorted = mcp.call("get_records", json!({"table": "Gear", "sort": "price, -name"})).await;
    assert_eq!(ids(&sorted), [2, 3, 1]);
    let latest = json!({"table": "Gear", "sort": "-bought", "limit": 2, "columns": ["bought"]});
    assert_eq!(
        mcp.call("get_records", latest).await["records"],
        json!([{"id": 1, "bought": "2026-06-14"}, {"id": 2, "bought": "2025-01-01"}])
    );
    let near_miss = json!({"table": "Local_donations", "filter": {"donation_type": "Waiver"}});
    assert_says!(mcp.refusal("get_records", near_miss).await, "has the choice “waiver”");
    for (arguments, remedy) in [
        (json!({"filter": {"Name": "tent"}}), "Use one of these ids: name, price"),
        (json!({"filter": {"bought": "June"}}), "`filter.bought` takes a date such as"),
        (json!({"filter": {"price": {">": 3}}}), "a range of numbers or days"),
        (json!({"columns": ["nope"]}), "no column “nope”"),
        (json!({"sort": "-nope"}), "no column “nope”"),
        (json!({"limit": 0}), "from 1 to 1000"),
        (json!({"limit": "ten"}), "limit: invalid type"),
        (json!({"where": "x"}), "expected one of `filter`"),
    ] {
        let mut arguments = arguments;
        arguments["table"] = json!("Gear");
        assert_says!(mcp.refusal("get_records", arguments).await, remedy);
    }
}

#[tokio::test]
async fn a_search_finds_each_word_in_any_text_that_the_key_can_see() {
    let mcp = with_gear().await;
    let records =
        json!([{"name": "Ádá's  tent", "tags": ["Large"]}, {"name": "nevada", "count": 77}]);
    mcp.call("add_records", json!({"table": "Gear", "records": records})).await;
    for (mut arguments, wanted) in [
        (json!({"search": "ADA"}), &[4, 5][..]),
        (json!({"search": " large  ada ", "columns": ["price"]}), &[4]),
        (json!({"search": "tent", "filter": {"lent": true}}), &[1]),
        (json!({"search": "tent", "sort": "-id", "limit": 1}), &[4]),
        (json!({"search": "497354"}), &[3]),
        (json!({"search": "2025-01"}), &[2]),
        (json!({"search": "77"}), &[]),
        (json!({"search": "price"}), &[]),
        (json!({"search": ""}), &[1, 2, 3, 4, 5]),
    ] {
        arguments["table"] = json!("Gear");
        assert_eq!(ids(&mcp.call("get_records", arguments.clone()).await), wanted, "{arguments}");
    }

    let table = "Intake_screen_form";
    let screener =
        json!({"your_email": "zed@example.org", "validated_identity": 4, "processed": true});
    mcp.chapter.by_hand(json!([["AddRecord", table, 90, screener]])).await;
    for (document, table, search, wanted) in [
        ("restricted", "People", "CLEO", &[6][..]),
        ("owned", "People", "cleo@example", &[6]),
        ("restricted", "People", "cleo@example", &[]),
        ("owned", table, "zed@example", &[90]),
        ("restricted", table, "zed@example", &[]),
        ("restricted", table, "hidden", &[]),
    ] {
        let arguments = json!({"document": document, "table": table, "search": search});
        assert_eq!(ids(&mcp.call("get_records", arguments.clone()).await), wanted, "{arguments}");
    }
}

#[tokio::test]
async fn a_wide_table_is_short_by_default_and_says_how_to_get_more() {
    let mcp = Mcp::open().await;
    let people = mcp.chapter.rows("People").await.len();
    let first = mcp.call("get_records", json!({"table": "People"})).await;
    assert!(first.to_string().len() < 20_000 && first["next_offset"] == ids(&first).len());
    assert_says!(first["note"], "offset", "`columns`");
    for more in [
        json!({"table": "People", "columns": ["default_handle"]}),
        json!({"table": "People", "limit": 100}),
    ] {
        assert_eq!(ids(&mcp.call("get_records", more).await).len(), people);
    }
}

#[tokio::test]
async fn the_text_of_a_result_is_its_structured_content_whatever_the_cells_hold() {
    let mcp = with_gear().await;
    let name = "\"structuredContent\":{} \\ \n 🦀";
    mcp.call("update_records", json!({"table": "Gear", "records": [{"id": 3, "name": name}]}))
        .await;
    let call = json!({"name": "get_records", "arguments": {"document": "owned", "table": "Gear"}});
    let result = mcp.server.ask("all", "tools/call", call).await.unwrap()["result"].take();
    let text: Json = serde_json::from_str(result["content"][0]["text"].as_str().unwrap()).unwrap();
    assert_eq!(text, result["structuredContent"]);
    assert_eq!(text["records"][2]["name"], name);
}

#[tokio::test]
async fn a_long_result_says_that_it_was_cut_and_its_pages_hold_every_row_once() {
    let mcp = Mcp::open().await;
    mcp.add_gear().await;
    for _ in 0..2 {
        let records = Vec::from_iter((0..600).map(|index| json!({"count": index % 2})));
        mcp.call("add_records", json!({"table": "Gear", "records": records})).await;
    }
    let first = mcp.call("get_records", json!({"table": "Gear"})).await;
    assert_eq!((ids(&first).len(), &first["truncated"]), (100, &json!(true)));
    assert_says!(first["note"], "offset 100");
    for (mut arguments, wanted) in [
        (json!({"limit": 5000}), Vec::from_iter(1..=1200)),
        (json!({"sort": "count"}), (1..=1200).step_by(2).chain((2..=1200).step_by(2)).collect()),
        (json!({"limit": 400, "sort": "-id"}), Vec::from_iter((1..=1200).rev())),
        (json!({"limit": 300, "filter": {"count": 0}}), Vec::from_iter((1..=1200).step_by(2))),
    ] {
        arguments["table"] = json!("Gear");
        let mut seen = Vec::new();
        loop {
            let page = mcp.call("get_records", arguments.clone()).await;
            assert!((1..=1000).contains(&ids(&page).len()));
            seen.extend(ids(&page));
            if page["truncated"] == false {
                break;
            }
            arguments["offset"] = page["next_offset"].clone();
        }
        assert_eq!(seen, wanted);
    }
    let by_sql = mcp.call("sql_query", json!({"query": "SELECT id FROM Gear"})).await;
    assert_says!(by_sql["note"], "Cut after 1000 rows", "OFFSET 1000");
    let query = "SELECT id, hex(zeroblob(50000)) AS long FROM Gear LIMIT 30";
    assert_eq!(mcp.call("sql_query", json!({"query": query})).await["next_offset"], 20);
}
