//! The Grist half of `pssbot doctor`: how well a document, as the bot's key sees it, suits the bot.

use super::look_alike::{self, LookAlike};
pub use super::suggest::suggest_map;
use super::{Finding, Level};
use crate::grist::ColumnInfo;
use crate::records::fit::{Misfit, misfit, type_name};
use crate::records::layout::Layout;
use crate::records::tables::{ADDRESS_COLUMNS, Column, Privacy, TABLES, Table, person};

const ADD_IT: &str = "`pssbot grist init` to add it, empty. If it was deleted by accident, restore the document instead.";

/// Returns a finding for each sound table and each fault, followed by findings on personal data.
pub fn survey(layout: &Layout) -> Vec<Finding> {
    let renamed = look_alike::tables(layout);
    let mut findings = Vec::new();
    for table in TABLES.iter().filter(|table| table.columns.iter().any(is_expected)) {
        if layout.table(table.id).is_some() {
            findings.extend(survey_columns(layout, table));
        } else {
            let name = format!("The table {}", layout.map.table(table.id));
            let nearest = renamed.iter().find(|alike| alike.table == table.id);
            let is_vital = table.columns.iter().any(|column| column.vital);
            findings.push(missing(&name, table.needed_by, nearest, is_vital));
        }
    }
    if layout.table(person::TABLE.id).is_some() {
        findings.extend(missing_fact_columns(layout));
        findings.extend([personal_data(layout), matching(layout)]);
    }
    findings
}

/// Whether the column's absence is reported as a fault. The access rules are meant to hide the
/// hidden columns, and [`missing_fact_columns`] reports the columns that hold facts.
pub(super) fn is_expected(column: &Column) -> bool {
    !column.needed_by.is_empty() && column.privacy != Privacy::Hidden && !column.holds_a_fact()
}

/// Returns a single finding for all the missing `bot_` columns, because they all have the same fix.
fn missing_fact_columns(layout: &Layout) -> Option<Finding> {
    let columns = TABLES.iter().flat_map(|table| table.columns);
    let missing = columns.filter(|it| it.holds_a_fact() && layout.column(it).is_none()).count();
    (missing > 0).then(|| {
        Finding::warning(
            format!(
                "The document lacks {missing} of the columns in which the bot keeps waitlists, polls \
                 and the letters that it has sent. If this server is lost, those records are lost with it."
            ),
            "Run `pssbot grist init` to add them.",
        )
    })
}

fn survey_columns(layout: &Layout, table: &Table) -> Vec<Finding> {
    let renamed = look_alike::columns(layout, table, is_expected);
    let used = table.columns.iter().filter(|column| !column.needed_by.is_empty());
    let faults: Vec<Finding> = used
        .filter_map(|ours| match layout.column(ours) {
            Some(theirs) => unusable(layout, ours, theirs),
            None => is_expected(ours).then(|| {
                let nearest = renamed.iter().find(|alike| alike.column == Some(ours.id));
                missing(&layout.name_of(ours), ours.needed_by, nearest, ours.vital)
            }),
        })
        .collect();
    if faults.is_empty() {
        let name = layout.map.table(table.id);
        return vec![Finding::ok(format!("{name} has the columns that the bot uses."))];
    }
    faults
}

fn missing(name: &str, needed_by: &str, nearest: Option<&LookAlike>, is_vital: bool) -> Finding {
    let text = format!("{name} is missing, or hidden from the bot. That affects {needed_by}.");
    let fix = match nearest {
        Some(alike) => format!(
            "It may be `{}`, because {}. {}If so, put `{}` under `{}` in the schema map \
             (PSSBOT_SCHEMA_MAP); if not, run {ADD_IT}",
            alike.theirs,
            alike.reason,
            alike.caution(),
            alike.map_line(),
            alike.map_heading()
        ),
        None => format!(
            "If it has another name, give that in the schema map (PSSBOT_SCHEMA_MAP); if not, run \
             {ADD_IT}"
        ),
    };
    fault(text, fix, is_vital)
}

fn unusable(layout: &Layout, ours: &Column, theirs: &ColumnInfo) -> Option<Finding> {
    if layout.shows_row_numbers(ours) {
        return Some(Finding::warning(
            format!(
                "{} is a reference that shows row numbers. That affects {}.",
                layout.name_of(ours),
                ours.needed_by
            ),
            "In Grist, choose a column of text under Show column.",
        ));
    }
    let wanted = type_name(ours.kind, &layout.map);
    let (problem, fix) = match misfit(ours, theirs, &layout.map)? {
        Misfit::Formula => (
            "is a formula, and the bot must write to it".into(),
            "Convert it to a data column in Grist, or name another column in the schema map."
                .into(),
        ),
        Misfit::LosesDigits => (
            format!("is {}, which loses the last digits of a Discord id", theirs.kind),
            "Change its type to Text in Grist, and enter the ids again: those that it holds are \
             already rounded."
                .into(),
        ),
        Misfit::LosesTime => (
            "is a Date, so every time in it counts as midnight".into(),
            "Change its type to DateTime in Grist.".into(),
        ),
        Misfit::WrongType => (
            format!("has the type {}, which the bot cannot use", theirs.kind),
            format!(
                "Change its type to {wanted} in Grist, or name another column in the schema map."
            ),
        ),
    };
    let text = format!("{} {problem}. That affects {}.", layout.name_of(ours), ours.needed_by);
    Some(fault(text, fix, ours.vital))
}

fn fault(text: String, fix: String, is_vital: bool) -> Finding {
    Finding { level: if is_vital { Level::Failure } else { Level::Warning }, text, fix: Some(fix) }
}

fn personal_data(layout: &Layout) -> Finding {
    let mut readable = Vec::new();
    for table in TABLES.iter().filter(|table| layout.table(table.id).is_some()) {
        if table.is_private() {
            readable.push(layout.map.table(table.id).to_owned());
            continue;
        }
        let hidden = table.columns.iter().filter(|column| column.privacy == Privacy::Hidden);
        let seen = hidden.filter(|column| layout.column(column).is_some());
        readable.extend(seen.map(|column| layout.name_of(column)));
    }
    if readable.is_empty() {
        return Finding::ok(
            "The bot's key sees none of the roster's address and national number columns, and no \
             vetting notes.",
        );
    }
    Finding::warning(
        format!("The bot's key can read personal data: {}.", readable.join(", ")),
        "The bot works either way. So that a stolen key cannot read these, deny the bot's account Read on \
         them under Access Rules in Grist, and set GRIST_PII_API_KEY so that mail still goes out.",
    )
}

fn matching(layout: &Layout) -> Finding {
    let has = |column: &Column| layout.column(column).is_some();
    let keys = layout.name_of(&person::EMAIL_KEYS);
    if ADDRESS_COLUMNS.iter().any(has) {
        Finding::ok("Donors, screeners and joiners are matched on raw email addresses.")
    } else if has(&person::EMAIL_KEYS) {
        Finding::ok(format!(
            "Donors, screeners and joiners are matched on the hashed addresses in {keys}."
        ))
    } else {
        Finding::warning(
            "Donors, screeners and joiners are matched by name only, so more of them must be linked \
             by hand.",
            format!("{keys} lets the bot match addresses that it cannot read. Run {ADD_IT}"),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::document::test_documents::Draft;
    use crate::records::tables::{account, event, rsvp};

    fn faults(draft: Draft) -> Vec<Finding> {
        survey(&draft.layout()).into_iter().filter(|finding| finding.level != Level::Ok).collect()
    }

    fn says(draft: Draft, words: &str) -> bool {
        survey(&draft.layout()).iter().any(|finding| finding.text.contains(words))
    }

    #[test]
    fn our_own_document_has_no_faults_though_the_rules_hide_columns() {
        assert_eq!(faults(Draft::as_the_bot_sees_it()), []);
    }

    #[test]
    fn a_missing_column_names_its_commands_and_is_found_by_its_label() {
        let draft = Draft::as_the_bot_sees_it().edit(&event::CAPACITY, |column| {
            column.id = "F".into();
            column.label = "Capacity".into();
        });
        let [fault] = &faults(draft)[..] else { panic!("one fault") };
        assert_eq!(fault.level, Level::Warning);
        assert!(fault.text.contains("/event capacity"));
        assert!(
            fault.fix.as_ref().unwrap().contains("`capacity = \"F\"` under `[columns.Events]`")
        );
    }

    #[test]
    fn only_what_is_vital_fails() {
        let level = |draft| faults(draft).iter().map(|fault| fault.level).max();
        let draft = Draft::as_the_bot_sees_it;
        assert_eq!(level(draft().without(&person::KEY)), Some(Level::Failure));
        assert_eq!(level(draft().rename_table(&person::TABLE, "Folk")), Some(Level::Failure));
        assert_eq!(level(draft().rename_table(&rsvp::TABLE, "Signups")), Some(Level::Warning));
    }

    #[test]
    fn a_discord_id_must_be_text() {
        let faults = faults(Draft::as_the_bot_sees_it().retype(&account::SNOWFLAKE, "Numeric"));
        assert_eq!(faults[0].level, Level::Failure);
        assert!(faults[0].text.starts_with("Discord_users.discord_id is Numeric, which loses"));
    }

    #[test]
    fn types_that_the_codec_interchanges_are_fine() {
        let draft = Draft::as_the_bot_sees_it()
            .retype(&event::KINDS, "Choice")
            .retype(&event::PREREQS, "Text")
            .retype(&event::MEDICS, "Ref:People")
            .retype(&person::DUES_EXPIRATION, "Any");
        assert_eq!(faults(draft), []);
    }

    #[test]
    fn a_wrong_type_a_wrong_target_and_a_formula_that_we_write_are_faults() {
        let draft = Draft::as_the_bot_sees_it()
            .retype(&event::STARTS, "Text")
            .retype(&event::MEDICS, "RefList:Discord_users")
            .edit(&event::CANCELLED, |column| column.is_formula = true);
        assert_eq!(faults(draft).len(), 3);
    }

    #[test]
    fn says_what_the_key_reads_and_so_how_people_are_matched() {
        assert!(says(Draft::whole(), "raw email addresses"));
        for readable in [
            "People.national_member_number",
            "Event_RSVPs.submitted_email",
            "Vetting_session_notes",
        ] {
            assert!(says(Draft::whole(), readable), "{readable}");
            assert!(!says(Draft::as_the_bot_sees_it(), readable), "{readable}");
        }
        assert!(says(Draft::as_the_bot_sees_it(), "hashed addresses"));
        assert!(says(Draft::as_the_bot_sees_it().without(&person::EMAIL_KEYS), "by name only"));
    }
}
