//! Converting between Grist's cells and plain JSON, where dates are ISO 8601 and lists are arrays.

mod read;
mod record;
mod write;

pub use read::{is_empty, to_plain};
pub use record::{Record, StoredRow};
pub use write::{list_in, to_grist};

#[cfg(test)]
mod tests {
    use serde_json::{Value as Json, json};

    use super::*;
    use crate::mcp::table::Kind;

    fn kind(name: &str) -> Kind {
        Kind::named(name).unwrap()
    }

    #[test]
    fn what_is_read_can_be_written_again() {
        let pacific = "DateTime:America/Los_Angeles";
        for (type_name, plain, stored) in [
            ("Date", json!("2026-06-14"), json!(1_781_395_200)),
            ("Date", json!("1969-12-31"), json!(-86_400)),
            ("Date", Json::Null, Json::Null),
            (pacific, json!("2026-06-14T10:00:00-07:00"), json!(1_781_456_400)),
            ("DateTime:UTC", json!("2026-06-14T17:00:00.500Z"), json!(1_781_456_400.5)),
            ("Text", json!("1080200301501497354"), json!("1080200301501497354")),
            ("Ref:People", Json::Null, json!(0)),
            ("RefList:People", json!([2, 1]), json!(["L", 2, 1])),
            ("ChoiceList", json!(["L", "d"]), json!(["L", "L", "d"])),
            ("Attachments", json!([]), Json::Null),
            ("Any", json!([1, ["a"]]), json!(["L", 1, ["L", "a"]])),
        ] {
            assert_eq!(to_grist(kind(type_name), &plain).unwrap(), stored, "{plain}");
            assert_eq!(to_plain(kind(type_name), stored), plain);
        }
    }

    #[test]
    fn a_value_that_can_mean_one_thing_is_taken() {
        let pacific = "DateTime:America/Los_Angeles";
        for (type_name, plain, stored) in [
            (pacific, json!("2026-06-14T10:00"), json!(1_781_456_400)),
            (pacific, json!("2026-06-14 17:00:00Z"), json!(1_781_456_400)),
            (pacific, json!("2026-06-14T19:00+02:00"), json!(1_781_456_400)),
            (pacific, json!("2026-06-14"), json!(1_781_420_400)),
            ("Text", json!(1_080_200_301_501_497_354_u64), json!("1080200301501497354")),
            ("Any", json!(1_080_200_301_501_497_354_u64), json!("1080200301501497354")),
            ("Numeric", json!("25.50"), json!(25.5)),
            ("Int", json!(3.0), json!(3)),
            ("ChoiceList", json!("P1"), json!(["L", "P1"])),
            ("ChoiceList", json!(""), Json::Null),
            ("ChoiceList", json!(r#"["P1", "P2"]"#), json!(["L", "P1", "P2"])),
            ("RefList:People", json!("[2, 1]"), json!(["L", 2, 1])),
            ("Text", json!("[2, 1]"), json!("[2, 1]")),
            ("Date", json!(""), Json::Null),
        ] {
            assert_eq!(to_grist(kind(type_name), &plain).unwrap(), stored, "{plain}");
        }
    }

    #[test]
    fn a_value_that_would_be_stored_wrongly_is_refused() {
        let pacific = "DateTime:America/Los_Angeles";
        for (type_name, plain) in [
            ("Numeric", json!(1_080_200_301_501_497_354_u64)),
            ("Int", json!("1080200301501497354")),
            ("Text", json!(1.080_200_301_501_497_3e18)),
            ("Numeric", json!("NaN")),
            ("Int", json!(1.5)),
            ("Date", json!("6/14/26")),
            ("Date", json!("26-06-14")),
            ("Date", json!("2026-02-30")),
            ("Date", json!(1_781_395_200)),
            (pacific, json!("2026-03-08T02:30:00")),
            (pacific, json!("2026-11-01T01:30:00")),
            ("Bool", json!("no")),
            ("Ref:People", json!("Ada")),
            ("Ref:People", json!(-1)),
            ("RefList:People", json!(["L", 1])),
            ("Text", json!({"hidden": true})),
            ("Any", json!({"error": "KeyError"})),
        ] {
            assert!(to_grist(kind(type_name), &plain).is_err(), "{plain} in {type_name}");
        }
    }

    #[test]
    fn the_quick_conversion_agrees_with_the_full_one() {
        let types =
            "Any Text Numeric Int Bool Date DateTime Choice ChoiceList Ref:A RefList:A Attachments";
        for type_name in types.split(' ') {
            for cell in ["null", "0", "7", "-1.5", "true", "false", r#""""#, r#""0""#, r#"["L"]"#] {
                let full = to_plain(kind(type_name), serde_json::from_str(cell).unwrap());
                let quick = read::plain_text(cell, || kind(type_name));
                let quick = quick.map(|text| serde_json::from_str::<Json>(text).unwrap());
                assert!(quick.is_none_or(|quick| quick == full), "{cell} in {type_name}");
            }
        }
    }

    #[test]
    fn what_formulas_and_people_put_in_cells_is_plain_too() {
        for (type_name, stored, plain) in [
            ("Date", json!("TBD"), json!("TBD")),
            ("Date", json!(1e300), json!(1e300)),
            ("Any", json!(["d", 86_400]), json!("1970-01-02")),
            ("Any", json!(["D", 0, "Europe/Paris"]), json!("1970-01-01T01:00:00+01:00")),
            ("Any", json!(["R", "People", 4]), json!(4)),
            ("Any", json!(["r", "People", [4]]), json!([4])),
            ("Any", json!(["O", {"a": ["L", ["d", 0]]}]), json!({"a": ["1970-01-01"]})),
            ("Any", json!(["U", "1180591620717411303424"]), json!("1180591620717411303424")),
            ("Text", json!(["C"]), json!({"hidden": true})),
            ("Int", json!(["E", "KeyError"]), json!({"error": "KeyError"})),
        ] {
            assert_eq!(to_plain(kind(type_name), stored), plain);
        }
    }
}
