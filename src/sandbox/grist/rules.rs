//! Access rules, read from the document's own rows.

use serde_json::Value as Json;

use super::actions::Fields;
use super::cells;
use super::document::{Document, Table};
use super::metadata::{RESOURCES, RULES};
use super::record::Record;
use super::refusal::{Outcome, Refusal};
use super::sharing::{Role, User};

/// The table id or column list that stands for all the others.
const ANY: &str = "*";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Permission {
    Create,
    Read,
    Update,
    Delete,
    Structure,
}

impl Permission {
    fn letter_and_name(self) -> (char, &'static str) {
        match self {
            Self::Create => ('C', "create"),
            Self::Read => ('R', "read"),
            Self::Update => ('U', "update"),
            Self::Delete => ('D', "delete"),
            Self::Structure => ('S', "structure"),
        }
    }

    pub fn blocked(self, scope: &str) -> Refusal {
        Refusal::forbidden(format!("Blocked by {scope} {} access rules", self.letter_and_name().1))
    }
}

struct Rule {
    table: String,
    columns: Vec<String>,
    /// Columns that must all be set in a row for the rule to apply to it. Each begins with
    /// `rec.`, or with `newRec.` for the row as a write would leave it.
    needs_set: Vec<String>,
    /// Such as `+R-CUD`.
    permissions: String,
}

impl Rule {
    /// `None` when the rule leaves this permission to later rules.
    fn grants(&self, permission: Permission) -> Option<bool> {
        let (before, _) = self.permissions.split_once(permission.letter_and_name().0)?;
        Some(before.rfind('+') > before.rfind('-'))
    }
}

/// The rules that concern one user, in their order.
pub struct Rules(Vec<Rule>);

/// What the rules say about one permission on one table or column.
pub struct Verdict<'a>(Vec<(&'a [String], bool)>);

impl Verdict<'_> {
    /// Whether no row could be allowed.
    pub fn always_denies(&self) -> bool {
        let deciding = self.0.iter().find(|(needs_set, grants)| *grants || needs_set.is_empty());
        deciding.is_some_and(|(_, grants)| !grants)
    }

    pub fn always_allows(&self) -> bool {
        let deciding = self.0.iter().find(|(needs_set, grants)| !grants || needs_set.is_empty());
        deciding.is_none_or(|(_, grants)| *grants)
    }

    pub fn allows(&self, record: Option<Record>) -> bool {
        self.allows_writing(record, &Fields::new())
    }

    fn allows_writing(&self, record: Option<Record>, written: &Fields) -> bool {
        let is_set = |term: &String| {
            let (row, id) = term.split_once('.').unwrap_or_default();
            match written.get(id).filter(|_| row == "newRec") {
                Some(cell) => cells::is_truthy(cell),
                None => record.is_some_and(|record| cells::is_truthy(&record.field(id))),
            }
        };
        let deciding = self.0.iter().find(|(needs_set, _)| needs_set.iter().all(is_set));
        deciding.is_none_or(|(_, grants)| *grants)
    }
}

impl Rules {
    pub fn read(document: &Document, user: User) -> Outcome<Self> {
        let mut rows: Vec<Record> = document.records(document.table(RULES)?).collect();
        let position = |row: &Record| row.field("rulePos").as_f64().unwrap_or(f64::INFINITY);
        rows.sort_by(|a, b| position(a).total_cmp(&position(b)));
        let text = |cell: &Json| cell.as_str().unwrap_or_default().to_owned();
        let mut rules = Vec::new();
        for row in rows {
            let resource = row.field("resource").as_i64().unwrap_or_default();
            let Some(resource) = document.described(RESOURCES, resource) else { continue };
            let Some(needs_set) = condition(&text(&row.field("aclFormula")), user)? else {
                continue;
            };
            rules.push(Rule {
                table: text(&resource.field("tableId")),
                columns: text(&resource.field("colIds")).split(',').map(String::from).collect(),
                needs_set,
                permissions: match text(&row.field("permissionsText")).as_str() {
                    "all" => "+CRUDS".into(),
                    "none" => "-CRUDS".into(),
                    permissions => permissions.into(),
                },
            });
        }
        Ok(Self(rules))
    }

    /// The column's rules come first, then the table's, then the document's.
    pub fn verdict(
        &self,
        permission: Permission,
        table: &str,
        column: Option<&str>,
    ) -> Verdict<'_> {
        let scopes = column.map(|column| (table, column)).into_iter();
        let rules = scopes.chain([(table, ANY), (ANY, ANY)]).flat_map(|(table, column)| {
            (self.0.iter()).filter(move |rule| {
                rule.table == table && rule.columns.iter().any(|id| id == column)
            })
        });
        Verdict(
            rules.filter_map(|rule| Some((&*rule.needs_set, rule.grants(permission)?))).collect(),
        )
    }

    pub fn allow_structure(&self) -> Outcome<()> {
        if self.verdict(Permission::Structure, ANY, None).always_denies() {
            return Err(Permission::Structure.blocked("table"));
        }
        Ok(())
    }

    pub fn allow_write(
        &self,
        permission: Permission,
        table: &Table,
        record: Option<Record>,
        written: &Fields,
    ) -> Outcome<()> {
        let allows =
            |column| self.verdict(permission, &table.id, column).allows_writing(record, written);
        if permission != Permission::Update {
            return if allows(None) { Ok(()) } else { Err(permission.blocked("table")) };
        }
        for (column, cell) in written.iter().filter(|(column, _)| !allows(Some(column))) {
            if !allows(None) {
                return Err(permission.blocked("table"));
            }
            // Grist checks what the engine did, and the engine skips a cell that would not change.
            if record.is_none_or(|row| *row.field(column) != cells::normalized(cell)) {
                return Err(permission.blocked("column"));
            }
        }
        Ok(())
    }
}

/// Reads terms joined by `and`. Returns what they ask of a row, or `None` if they are about
/// another user.
fn condition(formula: &str, user: User) -> Outcome<Option<Vec<String>>> {
    let unknown = || Refusal::bad_request(format!("The stand-in cannot enforce `{formula}`"));
    let mut needs_set = Vec::new();
    let mut concerns_user = true;
    for term in formula.split(" and ") {
        let (operator, is_equal) = match term.split_whitespace().collect::<Vec<_>>()[..] {
            [] | ["True"] => continue,
            ["user.Email", operator, quoted] => {
                (operator, quoted.trim_matches(['"', '\'']) == user.email)
            }
            ["user.Access", operator, "OWNER"] => (operator, user.role == Role::Owners),
            ["user.Access", operator, "EDITOR"] => (operator, user.role == Role::Editors),
            [cell] if cell.starts_with("rec.") || cell.starts_with("newRec.") => {
                needs_set.push(cell.into());
                continue;
            }
            _ => return Err(unknown()),
        };
        concerns_user &= match operator {
            "==" => is_equal,
            "!=" => !is_equal,
            _ => return Err(unknown()),
        };
    }
    Ok(concerns_user.then_some(needs_set))
}
