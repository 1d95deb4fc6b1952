//! Members who have only an email address, or whose DMs are closed.

mod emails;
mod form;
mod officers;
mod pages;
mod real_browser;
mod safety;

use pssbot::sandbox::smtp::Mail;

use crate::support::prelude::*;

const NOOR: i64 = 13;
const RECORDS: u64 = world::RECORDS_WORKSTREAM;
const ADD_NOOR: &str = "as chair\n/roster add handle:Noor status:vetted email:noor@example.org\n/roster edit field:region value:North person:Noor";
const OPEN_HER_PAGE: &str = "link noor@example.org\nopen Open your page";

/// Noor is a member with no Discord account, and there is an event with one seat.
async fn with_noor() -> (Chapter, crate::support::shortcuts::Posted) {
    let mut chapter = Chapter::start().await;
    chapter.set_scene(ADD_NOOR).await;
    let event = chapter.posted_event("date:1/9 capacity:1 location:Cedar Range").await;
    (chapter, event)
}

/// Ada has given up the seat, and it is on offer to Noor.
async fn offer_noor_the_seat(chapter: &mut Chapter) {
    chapter.rsvp(&["ada"]).await;
    chapter.set_scene("/rsvp me person:Noor\npress Send RSVP\n/rsvp accept numbers:1\n/rsvp waitlist numbers:2\n/rsvp withdraw member:@ada\npress Withdraw them").await;
}

/// The path of the latest emailed link that has this label.
fn path_of(chapter: &Chapter, label: &str) -> String {
    let line = chapter.emailed_link(label).unwrap();
    line[line.find("/p/").unwrap()..].into()
}

fn as_read(mail: &Mail) -> String {
    format!("To: {}\nSubject: {}\n\n{}\n\n", mail.to.join(", "), mail.subject(), mail.text())
}

/// Returns the status and the page. With no `form`, the link is only opened.
async fn visit(chapter: &Chapter, path: &str, form: Option<&[(&str, &str)]>) -> (u16, String) {
    let port = chapter.port().unwrap();
    let request = match form {
        Some(form) => port.http.post(port.url(path)).form(form),
        None => port.http.get(port.url(path)),
    };
    let reply = request.send().await.unwrap();
    (reply.status().as_u16(), reply.text().await.unwrap())
}
