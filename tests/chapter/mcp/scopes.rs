//! What each token can and cannot reach.

use std::collections::BTreeSet;

use super::{EVERYTHING, Mcp, ids};
use crate::support::prelude::*;

const OWN: &str = "Local_donations";
const OTHER: &str = "People";

/// The permission that a tool needs, whether a limit to some tables rules it out, and arguments
/// that it takes. A new tool fails here until it has a line.
fn rule(tool: &str) -> (Option<&'static str>, bool, Json) {
    let (permission, needs_every_table, arguments) = match tool {
        "list_documents" => return (None, false, json!({})),
        "list_tables" | "describe_table" | "get_records" => ("read", false, json!({})),
        "sql_query" => ("read", true, json!({"query": "SELECT 1"})),
        "add_records" => ("write", false, json!({"records": [{"notes": "x"}]})),
        "update_records" => ("write", false, json!({"records": [{"id": 1, "notes": "x"}]})),
        "delete_records" => ("write", false, json!({"record_ids": [999]})),
        "upload_attachment" => {
            ("write", false, json!({"filename": "a.txt", "content_base64": "eA=="}))
        }
        "create_table" => {
            ("schema", true, json!({"table_id": "New", "columns": [{"id": "a", "type": "Text"}]}))
        }
        "add_column" => ("schema", true, json!({"column_id": "a", "column_type": "Text"})),
        "modify_column" => ("schema", true, json!({"column_id": "a", "type": "Int"})),
        "delete_column" => ("schema", true, json!({"column_id": "a"})),
        _ => panic!("say here what {tool} needs"),
    };
    (Some(permission), needs_every_table, arguments)
}

async fn tools_of(mcp: &Mcp, token: &str) -> Vec<Json> {
    let reply = mcp.server.ask(token, "tools/list", json!({})).await.unwrap();
    reply["result"]["tools"].as_array().unwrap().clone()
}

#[tokio::test]
async fn every_tool_reaches_grist_only_with_its_permission_document_and_table() {
    let mut cases = Vec::new();
    for chosen in 1..8_u8 {
        let has = |(bit, _): &(usize, &str)| chosen >> bit & 1 == 1;
        let permissions =
            Vec::from_iter(EVERYTHING.into_iter().enumerate().filter(has).map(|(_, it)| it));
        for is_limited in [false, true] {
            let mut grant = json!({"document": "owned", "permissions": permissions});
            if is_limited {
                grant["tables"] = json!([OWN]);
            }
            cases.push((format!("t{chosen}-{is_limited}"), grant, permissions.clone(), is_limited));
        }
    }
    let tokens =
        Vec::from_iter(cases.iter().map(|(name, grant, ..)| (name.as_str(), json!([grant]))));
    let mcp = Mcp::on_the_stand_in(&tokens).await;
    let tools = tools_of(&mcp, "all").await;
    assert_eq!(tools.len(), 13);

    for (token, _, permissions, is_limited) in &cases {
        let listed = tools_of(&mcp, token).await;
        assert!(!json!(listed).to_string().contains("restricted"), "{token}");
        for tool in &tools {
            let name = tool["name"].as_str().unwrap();
            let (permission, needs_every_table, mut arguments) = rule(name);
            let has_tool = permission.is_none_or(|it| permissions.contains(&it))
                && !(needs_every_table && *is_limited);
            assert_eq!(
                listed.iter().any(|it| it["name"] == name),
                has_tool,
                "{token} lists {name}"
            );
            if permission.is_none() {
                continue;
            }
            let takes_a_table = tool["inputSchema"]["properties"].get("table").is_some();
            for (document, table) in [("owned", OWN), ("owned", OTHER), ("restricted", OWN)] {
                arguments["document"] = json!(document);
                if takes_a_table {
                    arguments["table"] = json!(table);
                }
                let is_out_of_bounds = takes_a_table && *is_limited && table != OWN;
                let is_allowed = has_tool && document == "owned" && !is_out_of_bounds;
                mcp.chapter.stand_in().forget_calls();
                let outcome = mcp.call_as(token, name, arguments.clone()).await;
                let case = format!("{token}: {name} {arguments}: {outcome:?}");
                assert_eq!(!mcp.chapter.stand_in().calls().is_empty(), is_allowed, "{case}");
                assert_eq!(
                    outcome.is_err_and(|it| it.contains("permission")),
                    !is_allowed,
                    "{case}"
                );
            }
        }
    }
}

#[tokio::test]
async fn every_tool_has_a_description_both_schemas_and_true_hints() {
    let mcp = Mcp::on_the_stand_in(&[]).await;
    for tool in tools_of(&mcp, "all").await {
        let name = tool["name"].as_str().unwrap();
        let (permission, _, mut arguments) = rule(name);
        assert!(tool["description"].as_str().unwrap().len() > 40, "{name}");
        let hints = &tool["annotations"];
        assert_eq!(hints["readOnlyHint"], permission.is_none_or(|it| it == "read"), "{name}");
        let destroys = ["update", "delete", "modify"].iter().any(|verb| name.starts_with(verb));
        assert_eq!(hints["destructiveHint"], destroys, "{name}");
        assert_eq!(tool["outputSchema"]["type"], "object");
        assert_eq!(jsonschema::is_valid(&tool["inputSchema"], &arguments), permission.is_none());
        arguments["document"] = json!("owned");
        if tool["inputSchema"]["properties"].get("table").is_some() {
            arguments["table"] = json!(OWN);
        }
        assert!(jsonschema::is_valid(&tool["inputSchema"], &arguments), "{tool:#}");
    }
}

#[tokio::test]
async fn a_limited_token_learns_of_no_other_table_and_cannot_widen_its_limit() {
    let scope = json!([
        {"document": "owned", "permissions": ["read"], "tables": [OWN]},
        {"document": "owned", "permissions": ["write"], "tables": ["Events"]},
        {"document": "owned", "permissions": ["schema"]},
    ]);
    let mcp = Mcp::with(Chapter::prepare().await, &[("few", scope)]).await;
    let call = async |tool, arguments| mcp.call_as("few", tool, arguments).await;
    assert_eq!(
        call("list_documents", json!({})).await.unwrap(),
        json!({"documents": [{
            "name": "owned",
            "permissions": ["read", "write"],
            "only_tables": {"read": [OWN], "write": ["Events"]},
        }]})
    );
    assert_eq!(call("list_tables", json!({})).await.unwrap(), json!({"tables": [OWN]}));
    let described = call("describe_table", json!({"table": OWN})).await.unwrap();
    assert!(
        !described.to_string().contains("Ref:People")
            && !described.to_string().contains("\"formula\"")
    );
    let spy =
        json!({"table": OWN, "column_id": "a", "column_type": "Any", "formula": "People.all"});
    assert_says!(call("add_column", spy).await.unwrap_err(), "on the whole document");
    let mistake = call("add_records", json!({"table": "Events", "records": [{"x": 1}]})).await;
    assert_never_says!(mistake.unwrap_err(), "event_datetime");
    assert_says!(mcp.server.process.log(), "its `schema` has no effect");
}

#[tokio::test]
async fn no_name_leads_to_grists_own_tables_or_to_another_route() {
    let mcp = Mcp::on_the_stand_in(&[]).await;
    mcp.chapter.stand_in().forget_calls();
    let names = [
        "_grist_Tables",
        "_grist_ACLRules",
        "1",
        "",
        ".",
        "..",
        "../access",
        "People/../../access",
        "People/columns?",
        "People#",
        "People%2F..",
        "Peo.ple",
        "People\n",
        "Péople",
        "GristHidden_import",
    ];
    for tool in tools_of(&mcp, "all").await {
        let name = tool["name"].as_str().unwrap();
        for table in
            names.iter().filter(|_| tool["inputSchema"]["properties"].get("table").is_some())
        {
            let mut arguments = rule(name).2;
            arguments["table"] = json!(table);
            assert_says!(
                mcp.call_as("all", name, arguments).await.unwrap_err(),
                "must be a table's id"
            );
        }
    }
    for table in ["_grist_Shares", "\"_GRIST_ACLRules\"", "main.[_grist_Triggers]"] {
        let query = json!({"query": format!("SELECT * FROM {table}")});
        assert_says!(mcp.call_as("all", "sql_query", query).await.unwrap_err(), "out of reach");
    }
    assert_eq!(mcp.chapter.stand_in().calls().len(), 0);
}

#[tokio::test]
async fn sql_only_reads() {
    let mcp = Mcp::open().await;
    for query in [
        "DELETE FROM People",
        "SELECT 1; DELETE FROM People",
        "WITH a AS (SELECT 1) DELETE FROM People",
    ] {
        assert_says!(mcp.refusal("sql_query", json!({"query": query})).await, "must be one SELECT");
    }
    let query = json!({"query": "SELECT 1); DELETE FROM People; SELECT (1"});
    mcp.call_as("all", "sql_query", query).await.ok();
    let count = mcp.call("sql_query", json!({"query": "SELECT count(*) AS n FROM People"})).await;
    assert_eq!(count["records"][0]["n"], mcp.chapter.rows("People").await.len());
    assert_ne!(count["records"][0]["n"], 0);
}

#[tokio::test]
async fn grists_rules_hold_for_a_restricted_key_and_no_filter_gets_around_them() {
    let mcp = Mcp::open().await;
    let restricted = |mut arguments: Json| {
        arguments["document"] = json!("restricted");
        arguments
    };
    let people = mcp.call("get_records", restricted(json!({"table": "People"}))).await;
    assert!(!people.to_string().contains("@example.org") && !ids(&people).is_empty());
    let address = mcp.chapter.row("People", 4).await["initial_email_address"].take();
    for probe in [
        json!({"filter": {"initial_email_address": address}}),
        json!({"sort": "initial_email_address"}),
    ] {
        let mut arguments = restricted(probe);
        arguments["table"] = json!("People");
        assert_says!(mcp.refusal("get_records", arguments).await, "has no column");
    }

    let screener =
        json!({"your_email": "kit@example.org", "validated_identity": 4, "processed": true});
    mcp.chapter.by_hand(json!([["AddRecord", "Intake_screen_form", 90, screener]])).await;
    let with = |filter| restricted(json!({"table": "Intake_screen_form", "filter": filter}));
    let by_id = mcp.call("get_records", with(json!({"id": 90}))).await;
    assert_eq!(by_id["records"][0]["your_email"], json!({"hidden": true}));
    assert_eq!(
        ids(&mcp.call("get_records", with(json!({"your_email": "kit@example.org"}))).await),
        [0; 0]
    );

    let query = restricted(json!({"query": "SELECT * FROM People"}));
    assert_says!(mcp.refusal("sql_query", query).await, "Use get_records");
    let column = json!({"table": "People", "column_id": "a", "column_type": "Any", "formula": "$initial_email_address"});
    assert_says!(
        mcp.refusal("add_column", restricted(column)).await,
        "Nothing was stored",
        "access rules"
    );
    let tables = async |document| {
        let listed = mcp.call("list_tables", json!({"document": document})).await;
        serde_json::from_value::<BTreeSet<String>>(listed["tables"].clone()).unwrap()
    };
    let all = tables("owned").await;
    let seen = tables("restricted").await;
    let denied = all.difference(&seen).next().unwrap();
    assert_says!(mcp.refusal("get_records", restricted(json!({"table": denied}))).await, "can see");
}
