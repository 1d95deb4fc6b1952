//! The card that opens when someone presses the space bar on a person's row.

use serde_json::{Value as Json, json};

use super::builder::Builder;
use super::{FIELDS, SECTIONS};
use crate::document::init::document::{reference, text};
use crate::records::tables::Column;
use crate::records::tables::person::*;

/// The top of the card, row by row. Grist puts the other fields below these.
const TOP: &[&[Column]] = &[
    &[HANDLE, STATUS, DUES_EXPIRATION],
    &[COMMON_HANDLE, OTHER_NAMES, ACCOUNT],
    &[INITIAL_EMAIL, PREFERRED_EMAIL, NATIONAL_NUMBER],
    &[NOTES],
    &[CONTACT_NOTES],
    &[REFERRED_BY, BUDDY, REGION_ROLES, IS_TOG],
];
/// These columns are only for the bot. They stay on the People page, and under Raw Data.
const LEFT_OUT: &[Column] = &[
    KEY,
    EMAIL_KEYS,
    FORMER_EMAIL_KEYS,
    EMAIL_MASK,
    NATIONAL_NUMBER_MASK,
    NATIONAL_NUMBER_CHECK,
    OVERRULED,
];

/// A card that the chapter has laid out stays as it is.
pub fn arrange(builder: &mut Builder) -> Option<String> {
    let card = builder.sections_of(0).find(|section| {
        text(section, "parentKey") == "single"
            && reference(section, "tableRef") == builder.table_ref(TABLE.id)
    });
    let card = card.filter(|card| text(card, "layoutSpec").is_empty())?.id;
    let fields = builder.fields_of(card);
    let field_of = |column: &Column| {
        let field =
            fields.iter().find(|field| reference(field, "colRef") == builder.column_ref(column));
        field.map(|field| field.id)
    };
    let rows = TOP
        .iter()
        .map(|row| Vec::from_iter(row.iter().filter_map(field_of).map(|id| json!({"leaf": id}))));
    let rows: Vec<Json> =
        rows.filter(|row| !row.is_empty()).map(|row| json!({"children": row})).collect();
    let left_out: Vec<i64> = LEFT_OUT.iter().filter_map(field_of).collect();
    builder.update(SECTIONS, card, json!({"layoutSpec": json!({"children": rows}).to_string()}));
    builder.actions.push(json!(["BulkRemoveRecord", FIELDS, left_out]));
    Some("Put names, addresses and notes at the top of each person's card, and leave the hashes off it.".into())
}
