//! Tokens, hosts, large bodies, many clients, and the log.

use std::time::Duration;

use futures::future::join_all;
use pssbot::sandbox::mcp::secret_of;
use tokio::io::{AsyncBufReadExt, AsyncWriteExt, BufReader};
use tokio::net::TcpStream;

use super::Mcp;
use crate::support::prelude::*;

async fn status(mcp: &Mcp, headers: &[(&str, &str)]) -> u16 {
    let request = mcp.server.request("tools/list", json!({}));
    let request =
        headers.iter().fold(request, |request, (name, value)| request.header(*name, *value));
    request.send().await.unwrap().status().as_u16()
}

#[tokio::test]
async fn each_request_needs_a_token_and_a_known_host_and_origin() {
    let mcp = Mcp::on_the_stand_in(&[]).await;
    let secret = secret_of("all");
    assert_eq!(status(&mcp, &[]).await, 401);
    let wrong = [
        "Bearer".into(),
        secret.clone(),
        format!("Basic {secret}"),
        format!("Bearer {secret}x"),
        format!("Bearer {}", &secret[1..]),
    ];
    for header in wrong {
        assert_eq!(status(&mcp, &[("Authorization", &header)]).await, 401, "{header}");
    }
    let bare = reqwest::get(format!("{}?token={secret}", mcp.server.url())).await.unwrap();
    assert!(bare.status() == 401 && bare.headers()["WWW-Authenticate"] == "Bearer");

    let own_origin = mcp.server.process.port.url("");
    for (name, value, wanted) in [
        ("Host", "localhost:3000", 200),
        ("Host", "mcp.example.org", 200),
        ("Host", "rebound.example.org", 403),
        ("Origin", own_origin.as_str(), 200),
        ("Origin", "https://app.example.org", 200),
        ("Origin", "https://app.example.org:444", 403),
        ("Origin", "https://other.example.org", 403),
        ("Origin", "http://localhost:1", 403),
        ("Origin", "null", 403),
    ] {
        let headers = [("Authorization", &*format!("bearer {secret}")), (name, value)];
        assert_eq!(status(&mcp, &headers).await, wanted, "{name}: {value}");
    }
}

#[tokio::test]
async fn no_session_carries_one_tokens_scope_to_another() {
    let scope = json!([{"document": "owned", "permissions": ["read"]}]);
    let mcp = Mcp::on_the_stand_in(&[("reader", scope)]).await;
    let hello = json!({"protocolVersion": "2025-06-18", "capabilities": {}, "clientInfo": {"name": "a", "version": "1"}});
    let greeted =
        mcp.server.request("initialize", hello).bearer_auth(secret_of("all")).send().await.unwrap();
    assert!(greeted.status() == 200 && !greeted.headers().contains_key("Mcp-Session-Id"));
    let arguments = json!({"document": "owned", "table": "People", "record_ids": [1]});
    let request =
        mcp.server.request("tools/call", json!({"name": "delete_records", "arguments": arguments}));
    let reply = request.bearer_auth(secret_of("reader")).header("Mcp-Session-Id", "any").send();
    assert_says!(reply.await.unwrap().text().await.unwrap(), "needs the `write` permission");
}

#[tokio::test]
async fn a_strangers_body_is_refused_before_any_of_it_is_sent() {
    let mcp = Mcp::on_the_stand_in(&[]).await;
    for length in [1000, 15_000_001] {
        let mut stream = TcpStream::connect(mcp.server.process.port.address).await.unwrap();
        let head = format!(
            "POST /mcp HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer {}\r\nContent-Length: {length}\r\n\r\n",
            secret_of("stranger")
        );
        stream.write_all(head.as_bytes()).await.unwrap();
        assert_says!(BufReader::new(stream).lines().next_line().await.unwrap().unwrap(), "401");
    }
}

#[tokio::test]
async fn any_call_that_is_too_large_gets_a_tool_error_with_the_limits() {
    let mcp = Mcp::on_the_stand_in(&[]).await;
    mcp.chapter.stand_in().forget_calls();
    let records = vec![json!({"notes": "x".repeat(40_000)}); 1000];
    let refusal = mcp.call_as("all", "add_records", json!({"table": "People", "records": records}));
    assert_says!(refusal.await.unwrap_err(), "over 15 MB", "the rows of one write 1 MB");
    assert_eq!(mcp.chapter.stand_in().calls().len(), 0);
}

#[tokio::test]
async fn fifty_clients_get_no_429_though_two_names_lead_to_one_document() {
    let mcp = Mcp::on_the_stand_in(&[]).await;
    mcp.chapter.stand_in().set_delay(Duration::from_millis(20));
    let read = |index: usize| {
        let document = ["owned", "restricted"][index % 2];
        mcp.call("get_records", json!({"document": document, "table": "Events"}))
    };
    join_all((0..50).map(read)).await;
    assert!(mcp.chapter.stand_in().calls().iter().all(|call| call.status != 429));
}

#[tokio::test]
async fn the_log_names_each_call_and_holds_no_value_or_secret() {
    let mcp = Mcp::on_the_stand_in(&[]).await;
    let private = "kit@example.org";
    let key = "abcdef0123456789abcdef0123456789abcdef01";
    mcp.call("add_records", json!({"table": "People", "records": [{"notes": private}, {}]})).await;
    mcp.call("get_records", json!({"table": "People", "filter": {"notes": private}})).await;
    mcp.call("sql_query", json!({"query": format!("SELECT '{private}'")})).await;
    mcp.refusal("add_records", json!({"table": "People", "records": [{private: 1}]})).await;
    mcp.refusal("get_records", json!({"table": private, "document": private})).await;
    mcp.refusal("get_records", json!({"table": key})).await;
    let unknown = mcp.server.ask("all", "tools/call", json!({"name": private})).await.unwrap();
    assert_eq!(unknown["error"]["code"], -32602);
    assert_eq!(status(&mcp, &[("Authorization", &format!("Bearer {key}"))]).await, 401);

    let (ending, log) = mcp.server.process.terminate().await.unwrap();
    assert!(ending.success());
    let lines = log.lines().map(|line| line.split_once(' ').unwrap().1.trim());
    assert_story!(Vec::from_iter(lines).join("\n"));
}
