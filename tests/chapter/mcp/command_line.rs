//! `--check`, `--new-token` and `--stdio`, with no other setting.

use pssbot::config::Settings;
use pssbot::sandbox::mcp::config_file;
use pssbot::sandbox::process::command;

use super::Mcp;
use crate::command_line::pssbot;
use crate::support::prelude::*;

async fn run_mcp(options: &str, input: &str) -> (i32, String) {
    pssbot(&Settings::new(), &format!("mcp {options}"), input).await
}

#[tokio::test]
async fn the_check_warns_of_an_owners_key_and_of_addresses_and_fails_on_what_cannot_work() {
    let chapter = Chapter::prepare().await;
    let check = async |document: &_, table: &str| {
        let scope = json!([{"document": "restricted", "permissions": ["read"], "tables": [table]}]);
        let file = config_file(document, &[("one", scope)]).unwrap();
        run_mcp(&format!("--check --config {}", file.path().display()), "").await
    };
    let mut document = chapter.stage.document.clone();
    let (code, said) = check(&document, "People").await;
    let (owned, restricted) = said.split_once("\nrestricted\n").unwrap();
    assert_says!(owned, "The key is an owner's", "People.initial_email_address");
    assert_says!(restricted, "but not by sql_query");
    assert!(code == 0 && !restricted.contains("warn") && !said.contains('@'), "{said}");

    chapter.by_hand(json!([["UpdateRecord", "Events", 1, {"notes": "Ask kit@example.org"}]])).await;
    let (code, said) = check(&document, "people").await;
    let restricted = said.split_once("\nrestricted\n").unwrap().1;
    assert_says!(
        restricted,
        "addresses, in Events.notes.",
        "FAIL  The token one names the table people"
    );
    assert_eq!(code, 1);

    if let Some(viewer) = &document.mailer {
        let url = format!("{}/api/docs/{}/access", document.base_url, document.id);
        let share = reqwest::Client::new().patch(url).bearer_auth(&document.owner_key);
        let delta = json!({"delta": {"users": {&viewer.email: "viewers"}}});
        share.json(&delta).send().await.unwrap().error_for_status().unwrap();
        document.bot.key = viewer.key.clone();
        let scope = json!([{"document": "restricted", "permissions": ["schema"]}]);
        let file = config_file(&document, &[("one", scope)]).unwrap();
        let (code, said) =
            run_mcp(&format!("--check --config {}", file.path().display()), "").await;
        assert_says!(said, "the key is a viewer's", "a formula can read and overwrite anything");
        assert_eq!(code, 1);
    }

    document.bot.key = "wrong".into();
    let (code, said) = check(&document, "People").await;
    assert!(code == 1 && said.contains("Correct this document's api_key"), "{said}");
}

#[tokio::test]
async fn a_new_token_is_long_and_new_and_a_bad_file_needs_the_admin() {
    let first = run_mcp("--new-token", "").await;
    let second = run_mcp("--new-token", "").await;
    assert!(first.0 == 0 && first.1.trim().len() == 64 && first != second);
    let example = concat!(env!("CARGO_MANIFEST_DIR"), "/deploy/mcp.example.yaml");
    let (code, said) = run_mcp(&format!("--config {example}"), "").await;
    assert_says!(
        said,
        "mcp.example.yaml line 6: the variable GRIST_BASE_URL is not set",
        "TREASURER_TOKEN"
    );
    assert_eq!(code, 78);
    assert_eq!(run_mcp("--config nowhere.yaml", "").await.0, 78);
    assert_eq!(run_mcp(&format!("--config {example} --stdio"), "").await.0, 2);
}

#[tokio::test]
async fn stdio_serves_the_named_scope_outlives_a_huge_line_and_ends_with_its_input() {
    let mcp = Mcp::on_the_stand_in(&[(
        "writer",
        json!([{"document": "owned", "permissions": ["write"]}]),
    )])
    .await;
    let options = format!("--config {} --stdio --token", mcp.server.config.path().display());
    let hello = json!({"protocolVersion": "2025-06-18", "capabilities": {}, "clientInfo": {"name": "a", "version": "1"}});
    let huge = json!({"name": "upload_attachment", "arguments": {"content_base64": "A".repeat(15_000_000)}});
    let input = [
        json!({"jsonrpc": "2.0", "id": 1, "method": "initialize", "params": hello}),
        json!({"jsonrpc": "2.0", "method": "notifications/initialized"}),
        json!({"jsonrpc": "2.0", "id": 2, "method": "tools/call", "params": huge}),
        json!({"jsonrpc": "2.0", "id": 3, "method": "tools/call", "params": {"name": "list_tables"}}),
    ];
    let (code, said) =
        run_mcp(&format!("{options} writer"), &input.map(|it| format!("{it}\n")).concat()).await;
    let tool_error = |id: i64| {
        let mut replies = said.lines().filter_map(|line| serde_json::from_str::<Json>(line).ok());
        let result = replies.find(|reply| reply["id"] == id).unwrap()["result"].take();
        assert_eq!(result["isError"], true);
        result["content"][0]["text"].clone()
    };
    assert_says!(tool_error(2), "a file may have 10 MB");
    assert_says!(tool_error(3), "list_tables needs the `read` permission");
    assert_eq!(code, 0, "{said}");
    assert_eq!(run_mcp(&format!("{options} writer"), "").await, (0, String::new()));
    assert_eq!(
        run_mcp(&format!("{options} x"), "").await,
        (78, "--token takes a token's name: all, writer.\n".into())
    );
}

#[tokio::test]
async fn a_malformed_env_file_stops_the_server_only_if_a_variable_is_then_missing() {
    let config = r#"
        documents: {a: {url: "http://127.0.0.1:9", doc_id: sampleDocument12345678, api_key: "${KEY}"}}
        tokens: [{name: one, token: "${TOKEN}", scope: [{document: a, permissions: [read]}]}]"#;
    let start = async |env_file: Option<&[u8]>, key: Option<&str>| {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("mcp.yaml"), config).unwrap();
        match env_file {
            Some(bytes) => std::fs::write(folder.path().join(".env"), bytes).unwrap(),
            // Python's virtual environments often have this name.
            None => std::fs::create_dir(folder.path().join(".env")).unwrap(),
        }
        let settings = Settings::from_iter(key.map(|key| ("KEY".into(), key.into())));
        let mut server = command(BINARY, &settings, folder.path());
        server.args(["mcp", "--config", "mcp.yaml", "--stdio", "--token", "one"]);
        let output = server.stdin(std::process::Stdio::null()).output().await.unwrap();
        (output.status.code().unwrap(), String::from_utf8(output.stderr).unwrap())
    };
    let started = (0, String::new());
    assert_eq!(start(Some(b"not a setting"), Some("k")).await, started);
    assert_eq!(start(Some(b"NAME=caf\xe9"), Some("k")).await, started);
    assert_eq!(start(None, Some("k")).await, started);
    assert_eq!(start(Some(b"OTHER=two words\nKEY=k"), None).await, started);
    for (env_file, why) in [
        (&b"KEY=two words"[..], ".env line 1 is not NAME=value"),
        (b"KEY=old\nexport KEY='new", ".env line 2 is not NAME=value"),
        (b"KEY=caf\xe9", "line 1 is not UTF-8"),
    ] {
        let (code, said) = start(Some(env_file), None).await;
        assert_says!(said, "the variable KEY is not set", why);
        assert_eq!(code, 78);
    }
}
