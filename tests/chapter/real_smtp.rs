//! Mail through aiosmtpd, with STARTTLS and a login.

use std::process::Stdio;

use pssbot::sandbox::process::{BotProcess, command};
use pssbot::sandbox::smtp::{PASSWORD, USER};
use tokio::io::{AsyncBufReadExt, BufReader};
use tokio::process::Command;

use crate::support::prelude::*;

const CERTIFICATE: &str = "req -x509 -newkey rsa:2048 -nodes -days 2 -subj /CN=localhost -keyout key.pem -out cert.pem \
    -addext subjectAltName=DNS:localhost -addext basicConstraints=CA:FALSE";

#[tokio::test]
#[ignore = "needs openssl, and a python3 with aiosmtpd"]
async fn mail_goes_through_a_server_that_insists_on_starttls_and_a_login() {
    let folder = tempfile::tempdir().unwrap();
    assert!(
        Command::new("openssl")
            .args(CERTIFICATE.split_whitespace())
            .current_dir(&folder)
            .output()
            .await
            .unwrap()
            .status
            .success()
    );
    let arguments = [
        concat!(env!("CARGO_MANIFEST_DIR"), "/tests/smtp/server.py"),
        "cert.pem",
        "key.pem",
        USER,
        PASSWORD,
    ];
    let mut server = Command::new("python3")
        .args(arguments)
        .current_dir(&folder)
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .kill_on_drop(true)
        .spawn()
        .unwrap();
    let mut printed = BufReader::new(server.stdout.take().unwrap()).lines();
    let port = printed.next_line().await.unwrap().expect("aiosmtpd is installed");

    let chapter = Chapter::prepare_at(Utc::now(), true)
        .await
        .with("SMTP_HOST", "localhost")
        .with("SMTP_PORT", &port)
        .with("SMTP_SECURITY", "starttls");
    let doctor = async |chapter: &Chapter| {
        String::from_utf8(
            command(BINARY, &chapter.stage.settings, folder.path())
                .arg("doctor")
                .output()
                .await
                .unwrap()
                .stdout,
        )
        .unwrap()
    };
    assert_says!(doctor(&chapter).await, "did not work", "certificate");
    let chapter = chapter
        .with("SSL_CERT_FILE", folder.path().join("cert.pem").to_str().unwrap())
        .with("PROTON_SMTP_PASSWORD", "wrong");
    assert_says!(doctor(&chapter).await, "did not work", "535");

    let chapter = chapter.with("PROTON_SMTP_PASSWORD", PASSWORD);
    let bot = BotProcess::start(BINARY, &chapter.stage).await.unwrap();
    chapter
        .stage
        .add_row("Intake_screen_form", json!({"your_email": "kit@example.org"}))
        .await
        .unwrap();
    assert_says!(
        chapter.user("rep").runs("/roster screener process id:2").await.unwrap(),
        "Confirmation email sent"
    );
    assert_eq!(printed.next_line().await.unwrap().unwrap(), "to=kit@example.org tls=True");
    bot.port.settle().await.unwrap();
    assert_says!(chapter.text_in(world::RECORDS_WORKSTREAM), "Screener #2 is processed");
}
