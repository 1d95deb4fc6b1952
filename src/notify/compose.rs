//! Turns an `Email` into the MIME message that goes to the mail server.

use lettre::Address;
use lettre::message::header::{ContentType, HeaderName, HeaderValue};
use lettre::message::{Mailbox, MultiPart, SinglePart};
use sha2::{Digest, Sha256};

use super::email::Email;
use crate::discord::Attachment;
use crate::discord::text::label;
use crate::error::Fault;

/// Reads an address. An accented domain is written as punycode, which every server takes.
pub(super) fn address(text: &str) -> Option<Address> {
    let (user, domain) = text.trim().rsplit_once('@')?;
    match domain.is_ascii() {
        true => Address::new(user, domain).ok(),
        false => Address::new(user, url::Host::parse(domain).ok()?.to_string()).ok(),
    }
}

pub(super) fn message(
    from: &Mailbox,
    key: &str,
    to: Address,
    email: Email,
) -> Result<lettre::Message, Fault> {
    // The same key gives the same Message-ID, so mail clients show a letter only once even if a
    // lost reply made us send it twice.
    let id = format!("<{}@{}>", hex::encode(&Sha256::digest(key)[..16]), from.email.domain());
    let mut mail = (lettre::Message::builder().from(from.clone()).to(Mailbox::new(None, to)))
        .subject(label(email.subject, 200))
        .message_id(Some(id));
    if let Some(url) = email.unsubscribe {
        // RFC 8058. An encoded or folded link would no longer be recognized.
        for (name, value) in [
            ("List-Unsubscribe", format!("<{url}>")),
            ("List-Unsubscribe-Post", "List-Unsubscribe=One-Click".into()),
        ] {
            let name = HeaderName::new_from_ascii_str(name);
            mail =
                mail.raw_header(HeaderValue::dangerous_new_pre_encoded(name, value.clone(), value));
        }
    }
    let calendar = email.calendar.map(|file| calendar_part(file, &from.email)).transpose()?;
    let text = SinglePart::plain(email.text);
    let mixed = MultiPart::mixed();
    let built = match (email.html.map(SinglePart::html), calendar) {
        (None, None) => mail.singlepart(text),
        (None, Some(calendar)) => mail.multipart(mixed.singlepart(text).singlepart(calendar)),
        (Some(html), calendar) => {
            let both = MultiPart::alternative().singlepart(text).singlepart(html);
            mail.multipart(match calendar {
                Some(calendar) => mixed.multipart(both).singlepart(calendar),
                None => both,
            })
        }
    };
    built.map_err(Fault::new)
}

/// RFC 6047 wants the method in the content type, and RFC 5546 wants an organizer in each event.
/// An event's URL leads to Discord, and so is left out.
fn calendar_part(file: &Attachment, organizer: &Address) -> Result<SinglePart, Fault> {
    let method = file.text.lines().find_map(|line| line.strip_prefix("METHOD:"));
    let kind = format!("text/calendar; charset=utf-8; method={}", method.unwrap_or("PUBLISH"));
    let mut text = String::new();
    let mut is_in_the_url = false;
    for line in file.text.lines() {
        is_in_the_url = line.starts_with("URL:") || (is_in_the_url && line.starts_with(' '));
        if !is_in_the_url {
            text += &format!("{line}\r\n");
        }
        if line == "BEGIN:VEVENT" {
            text += &format!("ORGANIZER:mailto:{organizer}\r\n");
        }
    }
    let kind = ContentType::parse(&kind).map_err(Fault::new)?;
    Ok(lettre::message::Attachment::new(file.name.clone()).body(text, kind))
}
