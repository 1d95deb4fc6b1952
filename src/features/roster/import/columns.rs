//! An uploaded list: where its headings are, and which column holds what.

use std::collections::BTreeMap;

use strum::{AsRefStr, EnumString};

use crate::domain::masking::is_email;
use crate::domain::matching::fold;
use crate::domain::status::Status;
use crate::domain::typed::address;
use crate::features::prelude::*;
use crate::spreadsheet::{self, DateOrder, Row, Sheet};

/// Only this many rows are searched for the headings, and for a column of addresses.
const FIRST_ROWS: usize = 30;
/// Headings that appear only in the national organization's exports.
const NATIONAL_HEADINGS: [&str; 5] = ["akid", "actionkitid", "xdate", "expiredt", "statusdetail"];

#[derive(Debug, Clone, Copy, PartialEq, AsRefStr, EnumString)]
#[strum(serialize_all = "lowercase")]
pub enum ListKind {
    /// The chapter's own list, which adds people or completes their records.
    Members,
    /// The national organization's list, which adds nobody.
    National,
}

/// Something that a column can hold.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, AsRefStr, EnumString)]
#[strum(serialize_all = "kebab-case")]
pub enum Field {
    Handle,
    Name,
    FirstName,
    LastName,
    OtherNames,
    Email,
    Discord,
    Status,
    Region,
    Number,
    Until,
    OptedOut,
}

impl ListKind {
    pub fn fields(self) -> &'static [Field] {
        use Field::*;
        match self {
            Self::Members => &[
                Handle, Name, FirstName, LastName, OtherNames, Email, Discord, Status, Region,
                Number, Until,
            ],
            Self::National => &[Name, FirstName, LastName, Email, Number, Status, Until, OptedOut],
        }
    }
}

impl Field {
    pub fn label(self, kind: ListKind) -> &'static str {
        match self {
            Self::Handle => "Handle",
            Self::Name => "Full name",
            Self::FirstName => "First name",
            Self::LastName => "Last name",
            Self::OtherNames => "Other names",
            Self::Email => "Email",
            Self::Discord => "Discord username",
            Self::Status => "Status",
            Self::Region => "Region",
            Self::Number => "National number",
            Self::Until if kind == ListKind::Members => "Dues paid until",
            Self::Until => "Member until",
            Self::OptedOut => "Wants no email",
        }
    }

    /// Returns the headings that name this field, likeliest first. A bare "Username" is not taken
    /// to be Discord's, because the national organization's website has usernames of its own.
    fn headings(self) -> &'static str {
        match self {
            Self::Handle => {
                "handle commonhandle chosenhandle defaulthandle nickname chosenname preferredname displayname callsign"
            }
            Self::Name => "fullname name membername legalname realname",
            Self::FirstName => "firstname first givenname forename fname",
            Self::LastName => "lastname last surname familyname lname",
            Self::OtherNames => "othernames othername aliases alias aka alsoknownas",
            Self::Email => {
                "email emailaddress preferredemail primaryemail newsletteremail contactemail email1 mail"
            }
            Self::Discord => {
                "discord discordusername discordname discordhandle discorduser discordtag discordaccount discordid"
            }
            Self::Status => {
                "statusdetail membershipstatus memberstatus status mostrecentstatus membstatus standing"
            }
            Self::Region => "region regions regionroles area",
            Self::Number => {
                "nationalnumber nationalmembernumber nationalno nationalid membernumber memberno membershipnumber memberid membershipid akid actionkitid"
            }
            Self::Until => {
                "duespaiduntil duespaidthrough paiduntil paidthrough duesuntil duesexpiration duesexpire duesrunout memberuntil expiredate expiredt xdate expirationdate expirydate expiration expiry expires validuntil"
            }
            Self::OptedOut => "optedout optout emailoptout donotemail unsubscribed donotcontact",
        }
    }
}

/// An uploaded list, with the officer's choices about it. The list is never written to disk.
pub struct ListFile {
    pub kind: ListKind,
    /// The index of each field's column. It begins as a guess, which the officer may correct.
    pub columns: BTreeMap<Field, usize>,
    /// Whether the officer has said that dates begin with the day or with the month.
    pub date_order: Option<DateOrder>,
    /// The status of a new person whose row gives none.
    pub default_status: Status,
    sheet: Sheet,
    /// How many rows come before the first person. The last of them has the headings.
    rows_above: usize,
    has_other_sheets: bool,
}

impl ListFile {
    pub fn open(file: &[u8], kind: ListKind) -> Result<Self> {
        let sheets = spreadsheet::read(file)?;
        let has_other_sheets = sheets.len() > 1;
        let guessed =
            sheets.into_iter().rev().map(|sheet| Self::guess(sheet, kind, has_other_sheets));
        match guessed.max_by_key(|list| (!list.rows().is_empty(), list.columns.len())) {
            Some(list) if !list.rows().is_empty() => Ok(list),
            _ => refuse!(
                "This file has only one row. It needs a row of headings, and then a row for each person."
            ),
        }
    }

    fn guess(sheet: Sheet, kind: ListKind, has_other_sheets: bool) -> Self {
        let first_rows = Vec::from_iter(sheet.rows.iter().take(FIRST_ROWS));
        let has_an_address = |row: &&Row| row.cells().any(|cell| is_email(&address(cell)));
        let above_any_address = first_rows.iter().take_while(|row| !has_an_address(row)).count();
        let score = |index: &usize| {
            let row = first_rows[*index];
            (columns_headed(row, kind).len(), row.cells().filter(|cell| !cell.is_empty()).count())
        };
        // Headings usually come before the first address. But a title may give the address of
        // whoever keeps the list, so a later row with several known headings counts too.
        let may_be_headings = |index: &usize| {
            *index < above_any_address
                || (!has_an_address(&first_rows[*index]) && score(index).0 > 1)
        };
        let heading_row = (0..first_rows.len()).rev().filter(may_be_headings).max_by_key(score);
        let rows_above = heading_row.map_or(0, |index| index + 1);
        let mut columns =
            heading_row.map(|index| columns_headed(first_rows[index], kind)).unwrap_or_default();
        let by_content = first_rows[rows_above..]
            .iter()
            .find_map(|row| row.cells().position(|cell| is_email(&address(cell))));
        if let Some(column) =
            by_content.filter(|column| columns.values().all(|taken| taken != column))
        {
            columns.entry(Field::Email).or_insert(column);
        }
        Self {
            kind,
            columns,
            date_order: None,
            default_status: Status::Vetted,
            sheet,
            rows_above,
            has_other_sheets,
        }
    }

    pub(super) fn headings(&self) -> Option<&Row> {
        self.sheet.rows[..self.rows_above].last()
    }

    /// The rows below the headings.
    pub(super) fn rows(&self) -> &[Row] {
        &self.sheet.rows[self.rows_above..]
    }

    pub(super) fn cell<'a>(&self, row: &'a Row, field: Field) -> &'a str {
        self.columns.get(&field).and_then(|column| row.cells().nth(*column)).unwrap_or_default()
    }

    /// Whether the file is CSV or TSV, in which a stray separator can shift the cells of a row.
    pub(super) fn is_plain_text(&self) -> bool {
        self.sheet.name.is_empty()
    }

    /// Names each column, such as `B: Email`.
    pub fn column_names(&self) -> Vec<String> {
        let cells = self.headings().or(self.rows().first()).into_iter().flat_map(Row::cells);
        cells
            .enumerate()
            .map(|(index, cell)| format!("{}: {}", letters_of(index), label(cell, 40)))
            .collect()
    }

    /// Finds a column by its heading, or by its letter.
    pub fn column_called(&self, typed: &str) -> Option<usize> {
        let by_heading =
            self.headings().and_then(|row| row.cells().position(|cell| fold(cell) == fold(typed)));
        by_heading.or_else(|| {
            (0..self.column_names().len())
                .find(|index| letters_of(*index).eq_ignore_ascii_case(typed))
        })
    }

    /// Returns the order that the dates themselves show, if they show one.
    pub fn evident_date_order(&self) -> Option<DateOrder> {
        DateOrder::of_column(self.rows().iter().map(|row| self.cell(row, Field::Until)))
    }

    /// Says what was found in the file.
    pub fn describe(&self) -> String {
        let place = match self.has_other_sheets {
            true => format!("The sheet “{}”", label(&self.sheet.name, 40)),
            false => "The file".into(),
        };
        let headings = self.headings().map_or("and no headings".into(), |row| {
            format!("below the headings in line {}", row.line)
        });
        let others = if self.has_other_sheets {
            " The other sheets are left out. To import one of those, save it as a CSV file."
        } else {
            ""
        };
        format!("{place} has {} {headings}.{others}", count(self.rows().len(), "row"))
    }

    /// Returns warnings about importing this file as the chapter's own list. A national list has
    /// none.
    pub(super) fn warnings(&self) -> Vec<String> {
        let has = |field| self.columns.contains_key(&field);
        let is_national = |cell| NATIONAL_HEADINGS.contains(&&*plain_heading(cell));
        let warnings = [
            (
                self.headings().is_some_and(|row| row.cells().any(is_national)),
                "This file looks like the national organization’s list. If you import it as your own members, everyone on it is added to the roster.",
            ),
            (
                !has(Field::Handle)
                    && (has(Field::Name) || has(Field::FirstName) || has(Field::LastName)),
                "No column is chosen for the handle. A new person with no Discord account gets their name as their handle, which other members can see.",
            ),
            (
                self.headings().is_some_and(|row| {
                    columns_headed(row, ListKind::National).contains_key(&Field::OptedOut)
                }),
                "This file has a column of people who want no email, and that column is not imported. If someone must not be contacted, give them the status “do not contact” in the file.",
            ),
        ];
        let applies = |(applies, _): &(bool, &str)| *applies && self.kind == ListKind::Members;
        warnings.into_iter().filter(applies).map(|(_, warning)| warning.into()).collect()
    }
}

fn columns_headed(row: &Row, kind: ListKind) -> BTreeMap<Field, usize> {
    let headings = Vec::from_iter(row.cells().map(plain_heading));
    let column_of = |field: &Field| {
        let mut known = field.headings().split(' ');
        Some((
            *field,
            known.find_map(|known| headings.iter().position(|heading| heading == known))?,
        ))
    };
    kind.fields().iter().filter_map(column_of).collect()
}

/// `Member #` and `member_number` both become `membernumber`.
fn plain_heading(cell: &str) -> String {
    let without_remark = cell.split('(').next().unwrap_or_default();
    fold(&without_remark.replace('#', "number"))
        .replace(|letter: char| !letter.is_alphanumeric(), "")
}

/// The letters that a spreadsheet shows above a column.
fn letters_of(index: usize) -> String {
    let letter = char::from(b'A' + (index % 26) as u8);
    if index < 26 { letter.into() } else { format!("{}{letter}", letters_of(index / 26 - 1)) }
}
