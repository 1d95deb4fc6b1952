//! Mail through aiosmtpd, a real SMTP server.

use std::path::Path;
use std::process::Stdio;

use pssbot::sandbox::process::{BotProcess, command};
use pssbot::sandbox::smtp::{PASSWORD, USER};
use tokio::io::{AsyncBufReadExt, BufReader, Lines};
use tokio::process::{Child, ChildStdout, Command};

use crate::support::prelude::*;

const CERTIFICATE: &str = "req -x509 -newkey rsa:2048 -nodes -days 2 -subj /CN=localhost -keyout key.pem -out cert.pem \
    -addext subjectAltName=DNS:localhost -addext basicConstraints=CA:FALSE";

/// It stops when it is dropped.
pub struct Server {
    _process: Child,
    pub port: String,
    /// A line for each mail.
    pub printed: Lines<BufReader<ChildStdout>>,
}

/// Its certificate is `cert.pem` in the folder. It insists on a login, and with `--starttls` on TLS too.
pub async fn start_server(folder: &Path, flags: &[&str]) -> Server {
    assert!(
        Command::new("openssl")
            .args(CERTIFICATE.split_whitespace())
            .current_dir(folder)
            .output()
            .await
            .unwrap()
            .status
            .success()
    );
    let mut process = Command::new("python3")
        .arg(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/smtp/server.py"))
        .args(["cert.pem", "key.pem", USER, PASSWORD])
        .args(flags)
        .current_dir(folder)
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .kill_on_drop(true)
        .spawn()
        .unwrap();
    let mut printed = BufReader::new(process.stdout.take().unwrap()).lines();
    let port = printed.next_line().await.unwrap().expect("aiosmtpd is installed");
    Server { _process: process, port, printed }
}

#[tokio::test]
#[ignore = "needs openssl, and a python3 with aiosmtpd"]
async fn the_walk_to_a_buddy_sends_its_letters_through_a_real_server() {
    let folder = tempfile::tempdir().unwrap();
    let mut server = start_server(folder.path(), &[]).await;
    let chapter = Chapter::prepare().await.with("SMTP_PORT", &server.port).started().await;
    let story = crate::walk::from_the_form_to_a_buddy(&chapter).await;
    assert_says!(story, "The dues request to", "was sent by email");
    for subject in ["has your screener", "dues", "Your invitation to vetting"] {
        assert_says!(
            server.printed.next_line().await.unwrap().unwrap(),
            "to=juno@example.org",
            subject
        );
    }
}

#[tokio::test]
#[ignore = "needs openssl, and a python3 with aiosmtpd"]
async fn mail_goes_through_a_server_that_insists_on_starttls_and_a_login() {
    let folder = tempfile::tempdir().unwrap();
    let Server { _process, port, mut printed } = start_server(folder.path(), &["--starttls"]).await;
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
    chapter.stage.point_webhooks_at(bot.port.address).await.unwrap();
    chapter
        .stage
        .add_row("Intake_screen_form", json!({"your_email": "kit@example.org"}))
        .await
        .unwrap();
    // One that is processed before the bot has heard of it gets no notice.
    until("its notice", async || !chapter.discord().messages(world::RECORDS_WORKSTREAM).is_empty())
        .await;
    assert_says!(
        chapter.user("rep").runs("/roster screener process id:2").await.unwrap(),
        "Confirmation email sent"
    );
    assert_says!(printed.next_line().await.unwrap().unwrap(), "to=kit@example.org tls=True");
    bot.port.settle().await.unwrap();
    assert_says!(chapter.text_in(world::RECORDS_WORKSTREAM), "Screener #2 is processed");
}
