//! Both lines of the official TypeScript SDK, which most clients are built on.

use pssbot::sandbox::mcp::secret_of;
use tokio::process::Command;

use super::Mcp;
use crate::support::prelude::*;

#[tokio::test]
#[ignore = "needs `npm ci` in tests/mcp"]
async fn the_official_typescript_sdk_runs_every_tool_over_both_transports_with_no_warning() {
    let mcp = Mcp::open().await;
    let output = Command::new("node")
        .arg(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/mcp/client.js"))
        .args([&mcp.server.url(), BINARY, mcp.server.config.path().to_str().unwrap()])
        .arg(secret_of("all"))
        .current_dir(mcp.chapter.stage.state_dir.path())
        .output()
        .await
        .unwrap();
    assert_eq!(String::from_utf8_lossy(&output.stderr), "");
    assert!(output.status.success());
    assert_story!(String::from_utf8(output.stdout).unwrap());
    for table in ["V1_http", "V1_stdio", "V2_http", "V2_stdio"] {
        assert_eq!(mcp.chapter.column(table, "bought").await, [day("2026-06-14")]);
    }
}
