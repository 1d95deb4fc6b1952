//! References and attachment ids that name nothing.

use super::Mcp;
use crate::support::prelude::*;

#[tokio::test]
async fn a_write_with_a_reference_to_no_row_stores_nothing() {
    let mcp = Mcp::open().await;
    mcp.add_gear().await;
    let good = json!([{"holder": 4, "waiting": [5, 6]}, {"holder": 0, "waiting": null}]);
    mcp.call("add_records", json!({"table": "Gear", "records": good})).await;
    for (cells, why) in [
        (json!({"holder": 99_999}), "records[1].holder has 99999, which is no row of People"),
        (json!({"waiting": [4, 99_999]}), "records[1].waiting has 99999, which is no row of"),
        (json!({"waiting": [0]}), "records[1].waiting has 0, which is no row of People"),
        (json!({"fields": {"waiting": 77}}), "records[1].waiting has 77"),
        (json!({"waiting": Vec::from_iter(4..1200)}), "more."),
        (json!({"photo": [7]}), "records[1].photo has 7, which is no attachment"),
    ] {
        let mut records = json!([{"holder": 5}, cells]);
        let added = mcp.refusal("add_records", json!({"table": "Gear", "records": records})).await;
        assert_says!(added, "Nothing was stored", why);
        records[0]["id"] = json!(1);
        records[1]["id"] = json!(2);
        let arguments = json!({"table": "Gear", "records": records});
        assert_eq!(mcp.refusal("update_records", arguments).await, added);
    }
    let records = json!([{"id": 1, "receipt": [7]}]);
    let arguments =
        json!({"document": "restricted", "table": "Local_donations", "records": records});
    assert_says!(mcp.refusal("update_records", arguments).await, "Cannot access attachment");
}

#[tokio::test]
async fn numbers_become_references_only_if_each_is_a_row() {
    let mcp = Mcp::open().await;
    mcp.add_gear().await;
    let records = json!([{"count": 4}, {"count": 99_999}]);
    mcp.call("add_records", json!({"table": "Gear", "records": records})).await;
    let retype = |kind| json!({"table": "Gear", "column_id": "count", "type": kind});
    for kind in ["Ref:People", "RefList:People"] {
        let refusal = mcp.refusal("modify_column", retype(kind)).await;
        assert_says!(refusal, "row 2 has 99999, which is no row of People");
    }
    mcp.call("update_records", json!({"table": "Gear", "records": [{"id": 2, "count": 0}]})).await;
    mcp.call("modify_column", retype("RefList:People")).await;
    assert_eq!(mcp.chapter.column("Gear", "count").await, [json!(["L", 4]), Json::Null]);
}

#[tokio::test]
async fn a_table_out_of_scope_is_not_named_and_one_that_the_key_cannot_read_is_not_checked() {
    let scope = json!([{"document": "restricted", "permissions": ["write"]}]);
    let mcp = Mcp::with(Chapter::prepare().await, &[("writer", scope)]).await;
    let add = async |cells: Json| {
        let arguments =
            json!({"document": "restricted", "table": "Local_donations", "records": [cells]});
        mcp.call_as("writer", "add_records", arguments).await
    };
    let refusal = add(json!({"person": 99_999})).await.unwrap_err();
    assert_says!(refusal, "no row of the table that it refers to");
    assert_never_says!(refusal, "People");

    let column = json!({"table": "Local_donations", "column_id": "note", "type": "Ref:Vetting_session_notes"});
    mcp.call("add_column", column).await;
    assert_says!(add(json!({"note": 5})).await.unwrap()["warnings"], "was stored unchecked");
}
