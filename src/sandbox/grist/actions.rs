//! `POST /apply`: checks each user action and hands it to the code that performs it.

use std::collections::HashMap;

use serde::Deserialize;
use serde_json::{Map, Value as Json, json};

use super::document::Document;
use super::refusal::{Outcome, Refusal};
use super::rules::Rules;
use super::sharing::User;

/// Cells by column id.
pub type Fields = Map<String, Json>;

/// One call's work on the document.
pub struct Edit<'a> {
    pub document: &'a mut Document,
    pub user: User,
    /// The rules as they stood when the call began.
    pub rules: Rules,
    /// The ids given to rows that the call added under negative ones, by table slot.
    pub temporary_ids: HashMap<(usize, i64), i64>,
}

impl<'a> Edit<'a> {
    pub fn new(document: &'a mut Document, user: User) -> Outcome<Self> {
        let rules = Rules::read(document, user)?;
        Ok(Self { document, user, rules, temporary_ids: HashMap::new() })
    }

    /// Returns each action's result.
    pub fn apply(mut self, actions: &[Json]) -> Outcome<Vec<Json>> {
        let results = actions.iter().map(|action| self.perform(action)).collect::<Outcome<_>>()?;
        // A rule that cannot be enforced is refused now, not ignored later.
        Rules::read(self.document, self.user)?;
        Ok(results)
    }

    fn perform(&mut self, action: &Json) -> Outcome<Json> {
        let action = Action(action);
        match action.name() {
            name if name.ends_with("Record") => self.change_rows(action),
            _ => {
                self.rules.allow_structure()?;
                self.change_structure(action)
            }
        }
    }

    fn change_rows(&mut self, action: Action) -> Outcome<Json> {
        let table = action.get(1)?;
        match action.name() {
            "AddRecord" => return Ok(json!(self.add(table, action.get(2)?, &action.get(3)?)?)),
            "BulkAddRecord" => return self.add_all(table, action.rows()?),
            "AddOrUpdateRecord" => {
                return self.add_or_update(table, action.get(2)?, action.get(3)?, &action.0[4]);
            }
            "UpdateRecord" => self.update(table, action.get(2)?, &action.get(3)?)?,
            "BulkUpdateRecord" => {
                for (id, fields) in action.rows()? {
                    self.update(table, id, &fields)?;
                }
            }
            "RemoveRecord" => self.remove(table, action.get(2)?)?,
            "BulkRemoveRecord" => {
                for id in action.get::<Vec<i64>>(2)? {
                    self.remove(table, id)?;
                }
            }
            _ => return Err(action.unknown()),
        }
        Ok(Json::Null)
    }

    fn change_structure(&mut self, action: Action) -> Outcome<Json> {
        let table = || action.get::<&str>(1);
        match action.name() {
            "AddTable" => self.add_table(table()?, &action.get::<Vec<_>>(2)?),
            "RemoveTable" => self.remove_table(table()?).map(Json::from),
            "RenameTable" => self.rename_table(table()?, action.get(2)?).map(Json::from),
            "AddColumn" => self.add_column(table()?, action.get(2)?, &action.get(3)?, false),
            "AddVisibleColumn" => self.add_column(table()?, action.get(2)?, &action.get(3)?, true),
            "ModifyColumn" => {
                self.modify_column(table()?, action.get(2)?, &action.get(3)?).map(Json::from)
            }
            "RemoveColumn" => self.remove_column(table()?, action.get(2)?).map(Json::from),
            "RenameColumn" => {
                self.rename_column(table()?, action.get(2)?, action.get(3)?).map(Json::from)
            }
            "CreateViewSection" => {
                self.create_section(action.get(1)?, action.get(2)?, action.get(3)?, action.get(4)?)
            }
            "AddEmptyRule" => self.add_style_rule(table()?, action.get(3)?),
            // It only changes what a browser shows.
            "SetDisplayFormula" => self.document.table(table()?).map(|_| Json::Null),
            _ => Err(action.unknown()),
        }
    }
}

/// `[name, argument, …]`.
#[derive(Clone, Copy)]
pub struct Action<'a>(&'a Json);

impl<'a> Action<'a> {
    pub fn name(self) -> &'a str {
        self.0[0].as_str().unwrap_or_default()
    }

    /// An argument; the first is at position 1.
    pub fn get<T: Deserialize<'a>>(self, position: usize) -> Outcome<T> {
        T::deserialize(&self.0[position]).map_err(|_| {
            Refusal::engine(format!("TypeError bad argument {position} of {}", self.name()))
        })
    }

    /// A bulk action's ids and columns, turned into rows.
    fn rows<Id: Deserialize<'a>>(self) -> Outcome<Vec<(Id, Fields)>> {
        let ids: Vec<Id> = self.get(2)?;
        let mut rows: Vec<_> = ids.into_iter().map(|id| (id, Fields::new())).collect();
        for (column, values) in self.get::<HashMap<String, Vec<Json>>>(3)? {
            if values.len() != rows.len() {
                return Err(Refusal::engine("IndexError list index out of range"));
            }
            for ((_, fields), value) in rows.iter_mut().zip(values) {
                fields.insert(column.clone(), value);
            }
        }
        Ok(rows)
    }

    fn unknown(self) -> Refusal {
        let name = self.name();
        Refusal::internal(format!("Blocked by access rules: '{name}' actions are not controlled"))
    }
}

/// The members of a JSON object.
pub fn fields(object: Json) -> Fields {
    match object {
        Json::Object(fields) => fields,
        _ => Fields::new(),
    }
}
