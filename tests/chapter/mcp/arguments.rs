//! Arguments as clients and assistants really send them, and schemas that strict clients take.

use super::{Mcp, ids};
use crate::support::prelude::*;

async fn tools(mcp: &Mcp) -> Vec<Json> {
    let reply = mcp.server.ask("all", "tools/list", json!({})).await.unwrap();
    reply["result"]["tools"].as_array().unwrap().clone()
}

fn assert_portable(schema: &Json, tool: &Json) {
    let keywords = "type description properties required additionalProperties items enum minimum";
    for keyword in schema.as_object().unwrap().keys() {
        assert!(keywords.split(' ').any(|it| it == keyword), "{tool} has {keyword} in {schema}");
    }
    assert!(schema["type"].is_string(), "{tool} has no single type in {schema}");
    let properties = schema["properties"].as_object().into_iter().flat_map(|all| all.values());
    let parts = properties.chain([&schema["items"], &schema["additionalProperties"]]);
    parts.filter(|part| part.is_object()).for_each(|part| assert_portable(part, tool));
}

#[tokio::test]
async fn every_schema_has_single_types_and_only_the_commonest_keywords() {
    for tool in tools(&Mcp::on_the_stand_in(&[]).await).await {
        assert_portable(&tool["inputSchema"], &tool["name"]);
        assert_portable(&tool["outputSchema"], &tool["name"]);
    }
}

#[tokio::test]
async fn json_in_a_string_is_understood_wherever_no_text_is_expected() {
    let mcp = Mcp::open().await;
    let columns = json!([{"id": "name", "type": "Text"}, {"id": "tags", "type": "ChoiceList"}]);
    mcp.call("create_table", json!({"table_id": "Gear", "columns": columns.to_string()})).await;
    let records = json!([{"name": "[1]"}, {"name": "b", "tags": r#"["x", "y"]"#}, {"name": "c"}]);
    mcp.call("add_records", json!({"table": "Gear", "records": records.to_string()})).await;
    let records = [json!({"id": 2, "name": "{}"}).to_string()];
    mcp.call("update_records", json!({"table": "Gear", "records": records})).await;
    mcp.call("delete_records", json!({"table": "Gear", "record_ids": "[3]"})).await;
    assert_eq!(
        mcp.call("get_records", json!({"table": "Gear", "filter": null})).await["records"],
        json!([{"id": 1, "name": "[1]", "tags": []}, {"id": 2, "name": "{}", "tags": ["x", "y"]}])
    );

    let arguments = json!({
        "table": "Gear", "filter": r#"{"id": [1, 2]}"#, "columns": r#"["name"]"#, "limit": "1", "offset": "1",
    });
    assert_eq!(
        mcp.call("get_records", arguments).await["records"],
        json!([{"id": 2, "name": "{}"}])
    );
    assert_eq!(ids(&mcp.call("get_records", json!({"table": "Gear", "search": "[1]"})).await), [1]);
    let broken = json!({"table": "Gear", "filter": "{name: b}"});
    assert_says!(mcp.refusal("get_records", broken).await, "filter: invalid type: string");
}

#[tokio::test]
async fn each_tool_takes_the_name_that_another_has_for_the_same_thing() {
    let mcp = Mcp::open().await;
    let columns = json!([{"column_id": "a", "column_type": "Text"}]);
    mcp.call("create_table", json!({"table": "Gear", "columns": columns})).await;
    let tools = tools(&mcp).await;
    for (tool, column, name, kind) in [
        ("add_column", "b", "type", "Int"),
        ("add_column", "c", "column_type", "Date"),
        ("modify_column", "a", "column_type", "Numeric"),
        ("modify_column", "b", "type", "Choice"),
    ] {
        let arguments =
            json!({"document": "owned", "table": "Gear", "column_id": column, name: kind});
        let schema = &tools.iter().find(|it| it["name"] == tool).unwrap()["inputSchema"];
        assert!(jsonschema::is_valid(schema, &arguments), "{arguments} {schema:#}");
        mcp.call(tool, arguments).await;
    }
    let described = mcp.call("describe_table", json!({"table_id": "Gear"})).await;
    let types = described["columns"].as_array().unwrap().iter().map(|it| it["type"].clone());
    assert_eq!(Vec::from_iter(types), ["Numeric", "Choice", "Date"]);

    let both = json!({"table": "Gear", "column_id": "d", "type": "Int", "column_type": "Text"});
    assert_says!(mcp.refusal("add_column", both).await, "Give only one of them");
    let neither = json!({"table": "Gear", "column_id": "d"});
    assert_says!(mcp.refusal("add_column", neither).await, "missing field `column_type`");
}
