//! Reading each row of a list into an entry, which holds what the row says about one person.

use super::columns::{Field, ListFile, ListKind};
use crate::discord::text::clip;
use crate::domain::masking::{emails_in, is_email};
use crate::domain::matching::fold;
use crate::domain::national::Standing;
use crate::domain::status::Status;
use crate::domain::typed::{address, clean};
use crate::features::prelude::*;
use crate::people::{numbers, regions};
use crate::spreadsheet::{DateOrder, Row};

pub const GENERATIONS: [&str; 5] = ["jr", "sr", "ii", "iii", "iv"];
const LONGEST_NAME: usize = 100;
const MOST_OTHER_NAMES: usize = 10;
/// The national organization writes this day for a membership that lasts for life.
const FOR_LIFE: NaiveDate = NaiveDate::from_ymd_opt(2099, 11, 1).unwrap();

/// What one row says. Whatever it leaves blank is empty.
#[derive(Debug, Default)]
pub struct Entry {
    /// The row's line in the file, or 0 for someone who comes from Discord and not from a file.
    pub line: usize,
    pub handle: String,
    pub name: String,
    pub other_names: Vec<String>,
    pub email: String,
    /// A username, or an account's id.
    pub discord: String,
    pub status: Option<Status>,
    pub standing: Option<Standing>,
    pub regions: Vec<String>,
    pub number: String,
    pub until: Option<NaiveDate>,
    pub has_opted_out: bool,
    /// A sentence for each cell that cannot be read.
    pub problems: Vec<String>,
}

impl Entry {
    pub fn names(&self) -> impl Iterator<Item = &str> {
        let all = [&self.handle, &self.name].into_iter().chain(&self.other_names);
        all.map(String::as_str).filter(|name| !name.is_empty())
    }

    /// Returns the entry's name in the preview. If there is only an address, the address is masked.
    pub fn shown_name(&self) -> String {
        let others = [&self.discord, &self.email].map(String::as_str);
        let name = self.names().chain(others).find(|name| !name.is_empty());
        label(name.unwrap_or("No name"), 60)
    }
}

/// The statuses and regions that the chapter has.
pub struct Choices {
    pub statuses: Vec<String>,
    regions: Vec<String>,
}

impl Choices {
    pub fn of(reader: &Reader) -> Self {
        Self {
            statuses: reader.records.choices(status_action::STATUS),
            regions: regions::all(reader),
        }
    }
}

/// Returns the entries, and a note for any rows that are not people.
pub fn read(file: &ListFile, choices: &Choices) -> Result<(Vec<Entry>, Option<String>)> {
    use Field::*;
    if ![Handle, Name, FirstName, LastName, Email, Discord, Number]
        .iter()
        .any(|it| file.columns.contains_key(it))
    {
        refuse!(
            "I cannot tell who is in each row. Please choose the column of a name, an email address or a national number."
        );
    }
    let Some(order) = file.date_order.or(file.evident_date_order()) else {
        refuse!(
            "I cannot tell whether the dates in this file begin with the day or with the month. Please say which."
        );
    };
    let (people, others): (Vec<_>, Vec<_>) =
        file.rows().iter().partition(|row| is_a_person(file, row));
    let lines = clip(&list_or(others.iter().map(|row| row.line.to_string()), ""), 100);
    let note = format!(
        "These lines are left out, because they look like totals, notes or repeated headings: {lines}."
    );
    let entries = people.iter().map(|row| entry_in(file, row, choices, order)).collect();
    Ok((entries, (!others.is_empty()).then_some(note)))
}

fn is_a_person(file: &ListFile, row: &Row) -> bool {
    if row.cells().any(|cell| cell.contains('@')) {
        return true;
    }
    let first = fold(row.cells().find(|cell| !cell.is_empty()).unwrap_or_default());
    let words =
        Vec::from_iter(first.split(|it: char| !it.is_alphabetic()).filter(|it| !it.is_empty()));
    let is_a_footer = matches!(
        words[..],
        ["total" | "totals" | "subtotal" | "exported" | "generated" | "printed", ..]
            | ["grand", "total", ..]
            | ["last", "updated", ..]
            | ["sum" | "count" | "members" | "people" | "rows" | "records"]
    );
    let is_a_ruled_line = row.cells().flat_map(str::chars).all(|it| it.is_ascii_punctuation());
    !is_a_footer
        && !is_a_ruled_line
        && !file.headings().is_some_and(|headings| headings.cells().eq(row.cells()))
}

fn entry_in(file: &ListFile, row: &Row, choices: &Choices, order: DateOrder) -> Entry {
    let mut cells = Cells { file, row, problems: Vec::new() };
    let width = file.headings().filter(|_| file.is_plain_text()).map(|it| it.cells().count());
    if width.is_some_and(|width| row.cells().skip(width).any(|cell| !cell.is_empty())) {
        let problem = "It has more cells than there are headings, so they may be in the wrong columns. A comma inside a name can cause that.";
        return Entry { line: row.line, problems: vec![problem.into()], ..Entry::default() };
    }
    let parts = [Field::FirstName, Field::LastName].map(|field| cells.read(field, name));
    let joined = Vec::from_iter(parts.into_iter().flatten()).join(" ");
    let is_national = file.kind == ListKind::National;
    Entry {
        line: row.line,
        handle: cells.read(Field::Handle, name).unwrap_or_default(),
        name: cells.read(Field::Name, full_name).unwrap_or(joined.replace(',', "")),
        other_names: cells.read(Field::OtherNames, other_names).unwrap_or_default(),
        email: cells.read(Field::Email, email).unwrap_or_default(),
        discord: cells.read(Field::Discord, username).unwrap_or_default(),
        status: (!is_national)
            .then(|| cells.read(Field::Status, |it| status(it, &choices.statuses)))
            .flatten(),
        standing: is_national.then(|| cells.read(Field::Status, standing)).flatten(),
        regions: cells
            .read(Field::Region, |it| regions_in(it, &choices.regions))
            .unwrap_or_default(),
        number: cells.read(Field::Number, number).unwrap_or_default(),
        until: cells.read(Field::Until, |it| day(it, order)),
        has_opted_out: cells.read(Field::OptedOut, yes_or_no).unwrap_or_default(),
        problems: cells.problems,
    }
}

/// A cell's value, or the end of a sentence that says what is wrong with it.
type Read<T> = Result<T, String>;

struct Cells<'a> {
    file: &'a ListFile,
    row: &'a Row,
    problems: Vec<String>,
}

impl Cells<'_> {
    /// Returns `None` for a cell that is blank, or that cannot be read.
    fn read<T>(&mut self, field: Field, parse: impl FnOnce(&str) -> Read<T>) -> Option<T> {
        let cell = self.file.cell(self.row, field);
        if matches!(
            &*fold(cell),
            "" | "-" | "--" | "?" | "n/a" | "#n/a" | "none" | "null" | "unknown" | "tbd"
        ) {
            return None;
        }
        // Never quote a cell that may be an address, because a mistyped address would not be
        // masked.
        let shown = if field == Field::Email || resembles_an_address(cell) {
            String::new()
        } else {
            format!(" “{}”", label(cell, 40))
        };
        let heading = field.label(self.file.kind);
        parse(cell)
            .map_err(|cause| self.problems.push(format!("The “{heading}” cell{shown} {cause}.")))
            .ok()
    }
}

/// Whether the cell could be a mistyped address, such as `sam @example`.
fn resembles_an_address(cell: &str) -> bool {
    let cell = clean(cell);
    cell.match_indices('@').any(|(at, _)| cell[..at].trim_end().ends_with(char::is_alphanumeric))
}

fn name(cell: &str) -> Read<String> {
    let name = Vec::from_iter(cell.trim_start_matches('@').split_whitespace()).join(" ");
    if resembles_an_address(&name) || !emails_in(&clean(&name)).is_empty() {
        return Err("holds an email address, and a name is expected there".into());
    }
    if name.chars().count() > LONGEST_NAME || name.contains(char::is_control) {
        return Err("is not a name".into());
    }
    Ok(name)
}

/// Reads a Discord username. Some lists only say whether a person is on Discord, and such a cell
/// counts as empty.
fn username(cell: &str) -> Read<String> {
    let is_a_remark = yes_or_no(cell).is_ok() || fold(cell).contains(" discord");
    if is_a_remark { Ok(String::new()) } else { name(cell) }
}

/// Turns `Reed, Sam` into `Sam Reed`. A name must have no comma, because the roster uses commas to
/// separate a person's other names.
fn full_name(cell: &str) -> Read<String> {
    let is_a_suffix = |part: &str| GENERATIONS.contains(&fold(part).trim_end_matches('.'));
    match cell.split_once(',') {
        Some((last, first)) if !is_a_suffix(first) => {
            name(&format!("{first} {last}").replace(',', ""))
        }
        _ => name(&cell.replace(',', "")),
    }
}

fn other_names(cell: &str) -> Read<Vec<String>> {
    let names =
        cell.split([',', ';', '\n']).map(|piece| name(piece.trim())).collect::<Read<Vec<_>>>()?;
    if names.len() > MOST_OTHER_NAMES {
        Err(format!("has more than {MOST_OTHER_NAMES} names"))
    } else {
        Ok(names)
    }
}

/// Of several addresses, the first is taken.
fn email(cell: &str) -> Read<String> {
    let first = cell.split([',', ';', '\n']).find(|piece| piece.contains('@')).unwrap_or_default();
    [cell, first]
        .into_iter()
        .map(address)
        .find(|it| is_email(it))
        .ok_or("is not an email address".into())
}

fn status(cell: &str, choices: &[String]) -> Read<Status> {
    let word = fold(cell);
    if let Some(choice) = choices.iter().find(|choice| fold(choice) == word) {
        return Ok(Status::named(choice));
    }
    Ok(match word.as_str() {
        "active" | "member" | "current" | "good standing" | "in good standing" | "member in good standing" | "vetted member" => Status::Vetted,
        "left discord" => Status::VettedLeftDiscord,
        "arrears" | "in arrears" | "lapsed" | "expired" => Status::Arrears,
        "left" | "former" | "former member" | "resigned" | "separated" => Status::Separated,
        "do not contact" | "dnc" => Status::DoNotContact,
        "rejected" => Status::Rejected,
        "applicant" | "pending" | "unvetted" => Status::JoinBacklog,
        _ => return Err("is not a status that I know. Use one such as vetted, arrears, left, rejected or do not contact".into()),
    })
}

fn standing(cell: &str) -> Read<Standing> {
    Standing::on_a_list(cell)
        .ok_or("is not a status that I know. Use active, pending or lapsed".into())
}

fn regions_in(cell: &str, choices: &[String]) -> Read<Vec<String>> {
    let find = |typed: &str| choices.iter().find(|choice| fold(choice) == fold(typed)).cloned();
    let pieces = fold(cell).replace(" and ", ",");
    let pieces = pieces.split([',', ';', '/', '+', '&']).filter(|piece| !piece.trim().is_empty());
    let mut regions = find(cell).map(|only| vec![only]).or_else(|| pieces.map(find).collect());
    regions.iter_mut().for_each(|regions| {
        regions.sort();
        regions.dedup();
    });
    regions.ok_or_else(|| {
        format!("is not one of the chapter’s regions, which are {}", choices.join(", "))
    })
}

fn number(cell: &str) -> Read<String> {
    if cell.contains(['e', 'E'])
        && cell.contains(['.', ',', '+'])
        && cell.replace(',', ".").parse::<f64>().is_ok()
    {
        return Err("has lost digits, because a spreadsheet shortened it. Format that column as text, and type the number again".into());
    }
    let whole = cell
        .strip_suffix(".0")
        .or(cell.strip_suffix(".00"))
        .unwrap_or(cell)
        .replace(|it: char| it == ',' || it.is_whitespace(), "");
    let number = numbers::parse(&whole).ok_or("is not a national number")?;
    Ok(if numbers::comparable(&number).is_empty() { String::new() } else { number })
}

fn day(cell: &str, order: DateOrder) -> Read<NaiveDate> {
    let is_for_life = matches!(&*fold(cell), "life" | "lifetime" | "for life");
    let day = order.read(cell).or(is_for_life.then_some(FOR_LIFE));
    let cause = match cell.parse::<u32>() {
        Ok(20_000..80_000) => {
            "looks like a date that a spreadsheet has turned into a number. Format that column as dates"
        }
        _ => {
            "is not a date, or is not written like the others. Write it with all four digits of its year, as in 2027-03-14"
        }
    };
    day.ok_or(cause.into())
}

fn yes_or_no(cell: &str) -> Read<bool> {
    match &*fold(cell) {
        "true" | "yes" | "y" | "x" | "1" => Ok(true),
        "false" | "no" | "n" | "0" => Ok(false),
        _ => Err("is neither yes nor no".into()),
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    const CLEAN: &str = "Handle,Email,Status,Region,National number,Dues paid until\n\
        Zoë,zoe@example.org,vetted,North,00123,2027-04-25\nSam,sam@example.org,arrears (local),\"East, North\",,2027-04-03\n";

    fn entries(text: &str, kind: ListKind) -> Result<Vec<Entry>> {
        let own = |names: &[&str]| names.iter().map(ToString::to_string).collect();
        let choices = Choices { statuses: own(Status::CHOICES), regions: own(REGIONS) };
        let (mut entries, _) = read(&ListFile::open(text.as_bytes(), kind)?, &choices)?;
        entries.iter_mut().for_each(|entry| entry.line = 0);
        Ok(entries)
    }

    fn members(text: &str) -> String {
        format!("{:?}", entries(text, ListKind::Members).unwrap())
    }

    #[test]
    fn a_ruled_line_is_nobody_and_any_space_may_group_a_numbers_digits() {
        assert_eq!(members(&format!("```csv\n{CLEAN}-----,=====\n```\n")), members(CLEAN));
        assert_eq!(members(&CLEAN.replace("00123", "00\u{202f}123")), members(CLEAN));
    }

    #[test]
    fn a_list_says_the_same_however_its_keeper_has_laid_it_out() {
        let other_words = "DUES PAID UNTIL;e-mail;Phone;Nickname;Member #;Area;Member status\n\
            25/4/2027;Zoë <ZOE@example.org>;555 0100;@Zoë;'00123;north;Active\n\
            3/4/2027;sam@example.org, other@example.org;;Sam;n/a;North and East;Lapsed\n";
        let with_a_title = format!(
            "Our members\nKept by,secretary@example.org\nAs of March,,\n\n{CLEAN},,\nTotal: 2,,,,,\nExported on 3/1/2027\n"
        );
        let with_headings_twice =
            CLEAN.replace("Sam,", &format!("{}\nSam,", CLEAN.lines().next().unwrap()));
        for text in [other_words, &with_a_title, &with_headings_twice] {
            assert_eq!(members(text), members(CLEAN), "{text}");
        }
    }

    #[test]
    fn a_remark_in_the_discord_column_is_no_username() {
        let text = "Handle,Discord\nAl,no\nBo,Not on Discord\nCy,@cy_9\n";
        let names = entries(text, ListKind::Members).unwrap().into_iter().map(|it| it.discord);
        assert_eq!(Vec::from_iter(names), ["", "", "cy_9"]);
    }

    #[test]
    fn each_national_export_is_read_by_its_headings() {
        for text in [
            "first_name,last_name,username,email,member_number,expire_dt,status,status_detail\nAl,Fenn,al9,al@example.org,77,2026-03-14 00:00:00,True,expired",
            "AK_ID,first_name,last_name,Email,Do_Not_Call,Xdate,Memb_status,membership_status\n77,Al,Fenn,al@example.org,TRUE,2026-03-14,M,Lapsed",
            "Name,Email,Member number,Expire Date,Status Detail\n\"Fenn, Al\",al@example.org,77.0,3/14/2026,Archive",
        ] {
            let Entry { name, email, number, until, standing, has_opted_out, .. } =
                entries(text, ListKind::National).unwrap().remove(0);
            assert_eq!(
                [name, email, number, until.unwrap().to_string()],
                ["Al Fenn", "al@example.org", "77", "2026-03-14"]
            );
            assert_eq!((standing, has_opted_out), (Some(Standing::Lapsed), false));
        }
    }

    #[test]
    fn a_cell_that_cannot_be_read_is_named_with_its_cause() {
        for (sound, damaged, cause) in [
            ("00123", "1.23457E+11", "“1.23457E+11” has lost digits"),
            ("2027-04-25", "soon", "“soon” is not a date"),
            ("zoe@example.org", "zoe@example", "The “Email” cell is not an email address"),
            ("vetted,North", "vetted,Nort", "not one of the chapter’s regions"),
            ("vetted", "great", "not a status that I know"),
            ("Zoë,", "zoe@example,", "The “Handle” cell holds an email address"),
            ("2027-04-25", "46502", "a date that a spreadsheet has turned into a number"),
            ("2027-04-25", "12/31/99", "with all four digits of its year"),
            ("Zoë,", "Reed, Zoë,", "more cells than there are headings"),
        ] {
            let entries = entries(&CLEAN.replace(sound, damaged), ListKind::Members).unwrap();
            assert!(entries[0].problems.concat().contains(cause), "{:?}", entries[0]);
            assert_eq!(entries[1].problems, [""; 0]);
        }
    }

    proptest! {
        #![proptest_config(crate::domain::seeded_cases())]

        #[test]
        fn any_text_in_any_cell_gives_entries_that_hold_no_address_in_a_name(
            cells in prop::collection::vec("[ -~é’＠\n]{0,12}|[a-z]@[a-z]\\.org", 9),
        ) {
            let headings = ["Handle", "Name", "Other names", "Email", "Discord", "Status", "Region", "Member #", "Expires"];
            let file = spreadsheet_of(headings, cells);
            for entry in entries(&file, ListKind::Members).unwrap_or_default() {
                prop_assert!(entry.names().all(|name| emails_in(name).is_empty()), "{entry:?}");
                prop_assert!(entry.email.is_empty() || is_email(&entry.email));
            }
        }
    }

    fn spreadsheet_of(headings: [&str; 9], cells: Vec<String>) -> String {
        let rows = [cells.try_into().unwrap()].into_iter();
        String::from_utf8(crate::spreadsheet::csv(headings, rows).unwrap()).unwrap()
    }
}
