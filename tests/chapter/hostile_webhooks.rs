//! Bodies that are too large, too deep or too slow, and floods with the wrong secret.

use futures::future::join_all;
use pssbot::sandbox::running::Port;
use pssbot::sandbox::stage::{COLLECTIVE_SECRET, GRIST_SECRET};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;

use crate::support::prelude::*;

/// Sends bytes and nothing more, and returns whatever comes back before the connection closes.
async fn exchange(port: &Port, request: &[u8]) -> String {
    let mut stream = TcpStream::connect(port.address).await.unwrap();
    let mut reply = Vec::new();
    let (mut reading, mut writing) = stream.split();
    let _ = tokio::join!(writing.write_all(request), reading.read_to_end(&mut reply));
    String::from_utf8_lossy(&reply).into_owned()
}

fn heads() -> [String; 3] {
    [
        format!(
            "POST /webhooks/opencollective?token={COLLECTIVE_SECRET} HTTP/1.1\r\nHost: bot\r\n"
        ),
        "POST /webhooks/opencollective HTTP/1.1\r\nHost: bot\r\nX-Signature-256: sha256=00\r\n"
            .into(),
        format!(
            "POST /webhooks/grist/Events HTTP/1.1\r\nHost: bot\r\nAuthorization: Bearer {GRIST_SECRET}\r\n"
        ),
    ]
}

#[tokio::test]
async fn a_body_over_a_megabyte_is_refused_whether_or_not_it_says_so() {
    let chapter = Chapter::on_the_stand_in().await;
    for head in heads() {
        let declared = format!("{head}Content-Length: 5000000000\r\n\r\n");
        let chunked = format!(
            "{head}Transfer-Encoding: chunked\r\n\r\n{:x}\r\n{}",
            1_000_001,
            " ".repeat(1_000_001)
        );
        for request in [declared, chunked] {
            assert_says!(exchange(chapter.port().unwrap(), request.as_bytes()).await, "413");
        }
    }
}

#[tokio::test]
async fn a_deeply_nested_body_is_refused() {
    let chapter = Chapter::on_the_stand_in().await;
    let deep = format!("{}{}", "[".repeat(400_000), "]".repeat(400_000));
    let [collective, _, grist] = heads();
    for (head, body) in [
        (&collective, deep.clone()),
        (&collective, format!(r#"{{"type":"order.processed","data":{deep}}}"#)),
        (&grist, deep.clone()),
    ] {
        assert_says!(
            exchange(
                chapter.port().unwrap(),
                format!("{head}Content-Length: {}\r\n\r\n{body}", body.len()).as_bytes()
            )
            .await,
            "400"
        );
    }
    assert_says!(chapter.alerts(), "could not be read");
}

#[tokio::test]
async fn slow_senders_are_cut_off_and_a_flood_is_refused_while_everything_else_works() {
    let chapter = Chapter::on_the_stand_in().await;
    let port = chapter.port().unwrap();
    let before = chapter.document_state().await;
    let slow_bodies = heads().map(|head| format!("{head}Content-Length: 100\r\n\r\n{{"));
    let slow_bodies = join_all(
        slow_bodies.iter().cycle().take(60).map(|request| exchange(port, request.as_bytes())),
    );
    let slow_heads = join_all((0..60).map(|_| exchange(port, b"POST /webhooks/openc")));
    let flood = join_all(["opencollective?token=guess", "grist/Events"].iter().cycle().take(20).map(async |path| {
        for _ in 0..50 {
            let request = format!("POST /webhooks/{path} HTTP/1.1\r\nHost: bot\r\nAuthorization: Bearer guess\r\nContent-Length: 900000\r\n\r\n");
            assert_says!(exchange(port, request.as_bytes()).await, "401");
        }
    }));
    let meanwhile = async {
        assert_says!(chapter.user("ada").runs("/member me info").await.unwrap(), "Your record");
        assert_eq!(
            port.hear_from_collective(&fixture("webhooks/member-created")).await.unwrap(),
            200
        );
    };
    let (bodies, heads, ..) = tokio::join!(slow_bodies, slow_heads, flood, meanwhile);
    assert!(bodies.iter().all(|reply| reply.contains("408")));
    assert!(heads.iter().all(|reply| !reply.contains("200")));
    assert_eq!(chapter.document_state().await, before);
}
