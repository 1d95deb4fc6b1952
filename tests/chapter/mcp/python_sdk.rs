//! A client that is not ours.

use pssbot::sandbox::mcp::secret_of;
use tokio::process::Command;

use super::Mcp;
use crate::support::prelude::*;

#[tokio::test]
#[ignore = "needs the Python package mcp"]
async fn the_official_python_sdk_runs_every_tool_over_both_transports() {
    let scope = json!([{"document": "restricted", "permissions": ["read"], "tables": ["Events"]}]);
    let mcp = Mcp::with(Chapter::prepare().await, &[("events", scope)]).await;
    let output = Command::new("python3")
        .arg(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/mcp/client.py"))
        .args([&mcp.server.url(), BINARY, mcp.server.config.path().to_str().unwrap()])
        .args(["all", "events"].map(secret_of))
        .current_dir(mcp.chapter.stage.state_dir.path())
        .output()
        .await
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    assert_story!(String::from_utf8(output.stdout).unwrap());
    for table in ["Http_auto", "Http_legacy", "Stdio_auto", "Stdio_legacy"] {
        assert_eq!(mcp.chapter.column(table, "bought").await, [day("2026-06-14")]);
    }
}
