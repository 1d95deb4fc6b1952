//! Matching people with the national list, and with each other, by number and address.

use std::collections::BTreeSet;

use serde_json::{Value as Json, json};

use super::{Formulas, Record, cells, reference};
use crate::records::tables::{Column, national, person};

pub const FORMULAS: Formulas = &[
    (person::MATCH_KEYS, match_keys),
    (person::SAME_NUMBER, same_number),
    (person::NATIONAL_LIST, listing),
    (national::NAME, |row| in_use(row, "name", [national::NAME_1, national::NAME_2])),
    (national::EMAIL, |row| in_use(row, "email", [national::EMAIL_1, national::EMAIL_2])),
    (national::NUMBER, |row| in_use(row, "number", [national::NUMBER_1, national::NUMBER_2])),
    (national::PERSON, matching_person),
    (national::NUMBER_ON_ROSTER, number_on_roster),
];

fn in_use(row: Record, detail: &str, cells: [Column; 2]) -> Json {
    json!(row.text(&cells[usize::from(row.text(&national::SECOND_IN_USE).contains(detail))]))
}

fn number_key(member: Record) -> Option<String> {
    let stored = member.text(&person::NATIONAL_NUMBER);
    let number = stored.trim().strip_suffix(".0").unwrap_or(stored.trim());
    let number = number.trim_start_matches(['#', '0']).to_uppercase();
    number.contains(|letter: char| letter.is_ascii_digit()).then(|| format!("#{number}"))
}

fn listed_key(row: Record) -> String {
    format!("#{}", row.text(&national::NUMBER).trim_start_matches('0').to_uppercase())
}

fn match_keys(member: Record) -> Json {
    let addresses = member.text(&person::EMAIL_KEYS);
    cells::list(
        number_key(member).into_iter().chain(addresses.split_whitespace().map(String::from)),
    )
}

fn same_number(member: Record) -> Json {
    let holders = number_key(member).map(|key| member.lookup(&person::MATCH_KEYS, &json!(key)));
    reference(
        holders.into_iter().flatten().find(|it| it.id != member.id && !it.is(&person::MERGED_INTO)),
    )
}

fn matching_person(row: Record) -> Json {
    let holders = |key: &Json| {
        let found = row.lookup(&person::MATCH_KEYS, key).into_iter();
        BTreeSet::from_iter(found.map(|it| it.follow_one(&person::MERGED_INTO).unwrap_or(it).id))
    };
    let mut found = holders(&json!(listed_key(row)));
    let address = row.get(&national::EMAIL_KEY);
    if found.is_empty()
        && row.is(&national::EMAIL_KEY)
        && row.lookup(&national::EMAIL_KEY, &address).len() == 1
    {
        found = holders(&address);
    }
    json!(found.first().filter(|_| found.len() == 1).unwrap_or(&0))
}

fn number_on_roster(row: Record) -> Json {
    let member = row.follow_one(&national::PERSON).filter(|_| row.is(&national::NUMBER));
    json!(match member.map(number_key) {
        None => "",
        Some(None) => "missing",
        Some(Some(ours)) if ours == listed_key(row) => "same",
        Some(Some(_)) => "different",
    })
}

fn listing(member: Record) -> Json {
    let rank =
        |row: &Record| (!row.is(&national::DROPPED), number_on_roster(*row) == "same", row.id);
    let Some(row) = member.referrers(&national::PERSON).into_iter().max_by_key(rank) else {
        let table = member.document.declared_table(national::TABLE.id);
        return json!(match table.and_then(|table| member.document.records(table).next()) {
            None => "",
            Some(_) if member.is(&person::MATCH_KEYS) => "not listed",
            Some(_) => "nothing to match",
        });
    };
    if row.is(&national::DROPPED) {
        return json!("dropped");
    }
    let standing = Some(row.text(&national::STANDING)).filter(|it| !it.is_empty());
    let until = row.day(&national::UNTIL).map(|day| format!(" until {day}"));
    json!(standing.unwrap_or("active".into()) + &until.unwrap_or_default())
}
