//! A person's names and addresses.

use std::collections::BTreeSet;

use serde_json::{Value as Json, json};
use sha2::{Digest, Sha256};

use super::{Formulas, Record, cells};
use crate::domain::masking::{mask, mask_email};
use crate::records::tables::{account, person, screener};

pub const FORMULAS: Formulas = &[
    (person::HANDLE, handle),
    (person::ALIASES, aliases),
    (person::NEWSLETTER_EMAIL, |member| json!(addresses(member).next().unwrap_or_default())),
    (person::EMAIL_MASK, |member| json!(mask_email(&member.text(&person::NEWSLETTER_EMAIL)))),
    (person::EMAIL_KEYS, email_keys),
    (person::NATIONAL_NUMBER_MASK, |member| {
        json!(mask(member.text(&person::NATIONAL_NUMBER).trim()))
    }),
    (person::NATIONAL_NUMBER_CHECK, number_check),
];

fn handle(member: Record) -> Json {
    let linked = member.follow_one(&person::ACCOUNT);
    let names =
        [Some(member.text(&person::COMMON_HANDLE)), linked.map(|it| it.text(&account::USERNAME))];
    json!(names.into_iter().flatten().find(|name| !name.is_empty()).unwrap_or_else(|| {
        format!("temp_{}", member.text(&person::KEY).chars().take(8).collect::<String>())
    }))
}

fn aliases(member: Record) -> Json {
    let mut names = vec![member.text(&person::COMMON_HANDLE)];
    if let Some(linked) = member.follow_one(&person::ACCOUNT) {
        names.extend([linked.text(&account::USERNAME), linked.text(&account::DISPLAY)]);
    }
    names.extend(member.text(&person::OTHER_NAMES).split(',').map(String::from));
    names.extend(member.referrers(&screener::PERSON).iter().map(|it| it.text(&screener::HANDLE)));
    let mut seen = BTreeSet::new();
    let names = names.iter().map(|name| name.trim()).filter(|name| {
        let is_address = name.chars().skip(1).any(|letter| letter == '@');
        !name.is_empty() && !is_address && seen.insert(*name)
    });
    cells::list(names)
}

/// The preferred address comes first.
fn addresses(member: Record) -> impl Iterator<Item = String> {
    let addresses = [&person::PREFERRED_EMAIL, &person::INITIAL_EMAIL];
    let addresses = addresses.map(|column| member.text(column).trim().to_owned());
    addresses.into_iter().filter(|address| !address.is_empty())
}

fn email_keys(member: Record) -> Json {
    let key = |address: String| hex::encode(Sha256::digest(address.to_lowercase()));
    json!(Vec::from_iter(addresses(member).map(key).collect::<BTreeSet<_>>()).join(" "))
}

fn number_check(member: Record) -> Json {
    match member.text(&person::NATIONAL_NUMBER).trim() {
        "" => json!(""),
        number => json!(hex::encode(Sha256::digest(number))[..1]),
    }
}
