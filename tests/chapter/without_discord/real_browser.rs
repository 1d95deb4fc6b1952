//! The pages and the emails in Chromium, at a phone's width, with the mail going through aiosmtpd.
//!
//! `tests/browser/driver.py` checks each page with axe, in light and dark.

use std::process::Stdio;

use tokio::io::{AsyncBufReadExt, AsyncWriteExt, BufReader, Lines};
use tokio::process::{Child, ChildStdout, Command};

use super::*;
use crate::real_smtp::{Server, start_server};

struct Chromium {
    process: Child,
    answers: Lines<BufReader<ChildStdout>>,
}

impl Chromium {
    fn start() -> Self {
        let mut process = Command::new("python3")
            .arg(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/browser/driver.py"))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .kill_on_drop(true)
            .spawn()
            .unwrap();
        Self { answers: BufReader::new(process.stdout.take().unwrap()).lines(), process }
    }

    /// Returns the text of the page that follows, which must have no fault.
    async fn does(&mut self, verb: &str, label: &str, value: &str) -> String {
        let line = format!("{}\n", json!([verb, label, value]));
        self.process.stdin.as_mut().unwrap().write_all(line.as_bytes()).await.unwrap();
        let answer = self.answers.next_line().await.unwrap().expect("the driver is running");
        let answer: Json = serde_json::from_str(&answer).unwrap();
        assert_eq!(answer["faults"], json!([]), "{}", answer["text"]);
        answer["text"].as_str().unwrap().into()
    }

    async fn presses(&mut self, label: &str) -> String {
        self.does("press", label, "").await
    }

    async fn opens(&mut self, chapter: &Chapter, path: &str) -> String {
        self.does("open", &chapter.port().unwrap().url(path), "").await
    }

    async fn reads_mail(&mut self, chapter: &Chapter, server: &mut Server) -> String {
        let raw =
            serde_json::from_str(&server.printed.next_line().await.unwrap().unwrap()).unwrap();
        self.shows(chapter, &Mail { raw, ..Mail::default() }).await
    }

    /// Shows an email, with its links leading to the bot's port.
    async fn shows(&mut self, chapter: &Chapter, mail: &Mail) -> String {
        let port = chapter.port().unwrap().url("");
        self.does("show", &mail.html().replace("https://pssbot.example.org", &port), "").await
    }
}

#[tokio::test]
#[ignore = "needs chromium, and a python3 with playwright and aiosmtpd"]
async fn a_member_with_only_an_address_goes_from_an_rsvp_to_a_class_credit_and_a_renewal() {
    let folder = tempfile::tempdir().unwrap();
    let mut mail = start_server(folder.path(), &["--whole"]).await;
    let chapter = Chapter::prepare().await.with("SMTP_PORT", &mail.port);
    let mut chapter = chapter.with("DUES_REMINDER_DAYS", "30").started().await;
    chapter
        .set_scene(&format!(
            "{ADD_NOOR}\n/donation add type:cashapp amount:25 date:2026-12-01 person:Noor"
        ))
        .await;
    let event = chapter.posted_event("date:1/9 capacity:1 location:Cedar Range").await;
    chapter.rsvp(&["ada"]).await;
    chapter.set_scene("/rsvp accept numbers:1").await;

    let mut noor = Chromium::start();
    assert_says!(noor.opens(&chapter, "/p/me/old").await, "This link does not work");
    noor.presses("Email me a new link").await;
    noor.does("fill", "Your email address", "noor@example.org").await;
    assert_says!(noor.presses("Email me a link").await, "on its way");
    noor.reads_mail(&chapter, &mut mail).await;
    assert_says!(noor.presses("Open your page").await, "Hello Noor.");
    for (form, field, value) in
        [("Change class alerts", "R1", ""), ("Change your details", "How many", "1")]
    {
        noor.presses(form).await;
        noor.does(if value.is_empty() { "tick" } else { "fill" }, field, value).await;
        assert_says!(noor.presses("Save").await, "✅");
        noor.presses("Back to your page").await;
    }
    noor.presses("RSVP").await;
    noor.does("tick", "holster", "").await;
    noor.does("fill", "Guests", "Uma").await;
    assert_says!(noor.presses("Send RSVP").await, "Your RSVP to");

    chapter
        .set_scene(
            "wait 0\n/rsvp waitlist numbers:2\n/rsvp withdraw member:@ada\npress Withdraw them",
        )
        .await;
    assert_says!(noor.reads_mail(&chapter, &mut mail).await, "You are on the waitlist");
    assert_says!(noor.reads_mail(&chapter, &mut mail).await, "A seat has opened");
    noor.presses("Take it").await;
    assert_says!(noor.presses("Take the seat").await, "The seat is yours");
    assert_says!(noor.reads_mail(&chapter, &mut mail).await, "Cedar Range");
    assert_says!(
        noor.presses("your own page").await,
        "You have a seat.",
        "Cedar Range",
        "Borrowing: holster"
    );
    assert_says!(noor.presses("Withdraw").await, "it may go to someone else");

    chapter.set_scene("wait 270").await;
    assert_says!(noor.reads_mail(&chapter, &mut mail).await, "Reminder");
    chapter.set_scene("wait 20\n/event checkin\nchoose Noor\npress Done").await;
    assert_eq!(chapter.row("Events", event.row).await["attendees"], json!(["L", NOOR]));
    assert_says!(noor.presses("your own page").await, "Classes: P2 (Jan 9 2027)");

    chapter.advance_to("2027-10-25T20:00:00Z").await;
    chapter.pin_today().await;
    chapter.set_scene("wait 120\nwait 48\nwait 24").await;
    while !noor.reads_mail(&chapter, &mut mail).await.contains("for Noor") {}
    assert_says!(
        noor.presses("your own page").await,
        "Dues run out: Dec 1 2027",
        "https://example.org/dues"
    );
    chapter.take_as_read();
}

#[tokio::test]
#[ignore = "needs chromium, and a python3 with playwright"]
async fn the_other_emails_and_their_pages_have_no_fault() {
    let (mut chapter, _) = with_noor().await;
    chapter.by_hand(json!([["UpdateRecord", "People", NOOR, {"class_alerts": ["L", "P2"]}]])).await;
    chapter.posted_event("date:1/16").await;
    form::submit(&chapter, "N.", "noor@example.org").await;
    chapter.discord().close_dms(chapter.user("hana").id());
    let mut noor = Chromium::start();
    for (scene, link, button, outcome) in [
        ("wait 0", "your own page", "Offer to help", "Medic"),
        ("wait 0", "Stop", "Stop", "Done"),
        ("wait 0", "It is my RSVP", "Confirm your RSVP", "Done"),
        ("/event role add role:medic person:Noor", "Can't make it", "Take me off", "off the staff"),
        (
            "as rep\nin records-workstream\napply uma@example.org uma Noor\npress Process",
            "Yes, I referred",
            "Confirm the referral",
            "Done",
        ),
        (
            "/onboard assign onboardee:@gil onboarder_person:Noor\npress Assign anyway",
            "I will",
            "Agree",
            "Done",
        ),
        (
            "/vetting poll times:1/5 6pm, 1/7 7pm panel:Noor vettees:hana\npress Send the poll",
            "Time 2",
            "Send",
            "You can make:",
        ),
        (
            "/vetting session new date:1/20 time:6pm panel:Noor vettees:hana\npress anyway",
            "Can't make it",
            "Give up my place",
            "Thank you",
        ),
    ] {
        chapter.set_scene(scene).await;
        let mail = chapter.mails().into_iter().rfind(|it| it.text().contains(link)).unwrap();
        noor.shows(&chapter, &mail).await;
        noor.presses(link).await;
        assert_says!(noor.presses(button).await, outcome);
    }
    chapter.settle().await;
    chapter.take_as_read();
}

#[tokio::test]
#[ignore = "needs chromium, and a python3 with playwright"]
async fn an_officer_imports_a_list_and_undoes_it() {
    let chapter = Chapter::start().await;
    let reply = chapter.user("chair").runs("/roster import").await.unwrap().raw_text();
    let (path, _) = reply[reply.find("/p/").unwrap()..].split_once('>').unwrap();
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, "Handle,Email,Dues paid until\nKit,kit@example.org,3/4/2027\nCleo,cv@example.org,\nMo,mo@,\n").unwrap();

    let mut chair = Chromium::start();
    chair.opens(&chapter, path).await;
    chair.does("tick", "Our own members", "").await;
    chair.does("upload", "The file", file.path().to_str().unwrap()).await;
    chair.presses("Upload").await;
    chair.does("tick", "the day comes first", "").await;
    assert_says!(chair.presses("Show the preview").await, "Apr 3 2027", "is not an email address");
    chair.does("tick", "It is a different person", "").await;
    chair.presses("Update the preview").await;
    chair.does("tick", "Import the rest", "").await;
    assert_says!(chair.presses("Import").await, "added 2 people");
    chair.presses("Undo this import").await;
    assert_says!(chair.presses("Undo the import").await, "has been taken back");
    assert_eq!(chapter.rows("People").await.len(), 12);
    chapter.settle().await;
    chapter.take_as_read();
}
