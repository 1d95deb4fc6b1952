//! A reason is stored with `{UUID}` in place of each name, so that erasure need not touch it.

use crate::bot::Reader;
use crate::domain::masking::emails_in;
use crate::domain::names_in_text::replace_names;
use crate::people::menu_label;
use crate::records::tables::Person;
use crate::records::{Referable, RowRef};

pub fn without_names(reader: &Reader, typed: &str) -> String {
    let text = Vec::from_iter(typed.split_whitespace()).join(" ");
    let text =
        emails_in(&text).iter().fold(text.clone(), |text, it| text.replace(it, "[an address]"));
    replace_names(&text, |words| {
        let account = words.parse().ok();
        let named = match account {
            Some(user) => reader.records.people_with_account(user),
            None => reader.records.people_named(words),
        };
        match named.as_slice() {
            [] if account.is_none() => None,
            [only] => Some(format!("{{{}}}", only.to_ref())),
            _ => Some("[a name]".into()),
        }
    })
}

/// Returns a stored reason as plain text, with the name that each person has now.
pub fn with_names(reader: &Reader, stored: &str) -> String {
    let mut pieces = stored.split('{');
    let mut text = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        match piece.split_once('}').filter(|(key, _)| key.parse::<uuid::Uuid>().is_ok()) {
            Some((key, rest)) => {
                let person = reader.records.by_ref(&RowRef::<Person>::new(key));
                text += &person.map_or("[someone who was deleted]".into(), |it| menu_label(&it));
                text += rest;
            }
            None => text += &format!("{{{piece}"),
        }
    }
    text
}
