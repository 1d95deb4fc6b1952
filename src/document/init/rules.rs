//! The access rules that hide addresses from the bot, and hide everything else from the mailer.
//!
//! Grist tries a column's rules, then its table's, then the default ones. A column may be in only
//! one group, so the groups here are the same whether or not there is a mailer.

use serde_json::{Value as Json, json};

use super::accounts::Accounts;
use super::additions::target_of;
use super::document::{reference, text};
use super::privacy::Protected;
use crate::grist::RawRow;
use crate::records::schema_map::SchemaMap;
use crate::records::tables::{
    Column, Privacy, TABLES, Table, history_entry, national, person, rsvp, screener, undo,
};

pub const RESOURCES: &str = "_grist_ACLResources";
pub const RULES: &str = "_grist_ACLRules";

/// All that the mailer's account may read.
pub const MAILER_COLUMNS: &[Column] = &[person::KEY, person::NEWSLETTER_EMAIL, national::EMAIL];

const ANY: &str = "*";
const NOT_AN_OWNER: &str = "user.Access != OWNER";
/// Grist shows this memo to someone whom the rule stops. It also marks the document as ours.
const STRUCTURE_MEMO: &str =
    "pssbot: only an owner may change the structure, because a formula can read any column.";

/// A table, or a group of its columns separated by commas.
#[derive(Debug, Clone, PartialEq, Eq)]
struct Resource {
    table: String,
    columns: String,
}

impl Resource {
    fn whole(table: &str) -> Self {
        Self { table: table.into(), columns: ANY.into() }
    }

    fn has(&self, column: &Column, map: &SchemaMap) -> bool {
        self.table == map.table(column.table)
            && self.columns.split(',').any(|id| id == map.column(column))
    }

    fn group(table: &Table, columns: &[&Column], map: &SchemaMap) -> Self {
        let ids: Vec<&str> = columns.iter().map(|column| map.column(column)).collect();
        Self { table: map.table(table.id).into(), columns: ids.join(",") }
    }
}

#[derive(Debug, Clone)]
pub struct Rule {
    on: Resource,
    condition: String,
    permissions: String,
    memo: String,
    /// Whether this rule is added after the existing rules, and not ahead of them.
    goes_last: bool,
}

impl Rule {
    fn new(on: Resource, condition: &str, permissions: &str) -> Self {
        Self {
            on,
            condition: condition.into(),
            permissions: permissions.into(),
            memo: String::new(),
            goes_last: false,
        }
    }

    pub fn all_say_the_same(left: &[Self], right: &[Self]) -> bool {
        let words = |rule: &Self| (rule.condition.clone(), rule.permissions.clone());
        left.iter().map(words).eq(right.iter().map(words))
    }

    pub fn depends_on_the_row(&self) -> bool {
        ["rec.", "newRec.", "$"].iter().any(|word| self.condition.contains(word))
    }

    fn denies_reading(&self) -> bool {
        self.permissions == "none"
            || self.permissions.split_once('-').is_some_and(|(_, denied)| denied.contains('R'))
    }
}

/// The rules that a document has.
#[derive(Debug, Default)]
pub struct RuleBook {
    resources: Vec<(i64, Resource)>,
    rules: Vec<Rule>,
}

impl RuleBook {
    pub fn new(resources: &[RawRow], rules: &[RawRow]) -> Self {
        // Every document has a rule on no table, left from an older design, which does nothing.
        let resources: Vec<_> = (resources.iter())
            .map(|row| {
                let table = text(row, "tableId").into();
                let columns = text(row, "colIds").into();
                (row.id, Resource { table, columns })
            })
            .filter(|(_, resource)| !resource.table.is_empty())
            .collect();
        let position =
            |row: &RawRow| row.fields.get("rulePos").and_then(Json::as_f64).unwrap_or(0.0);
        let mut rules = Vec::from_iter(rules);
        rules.sort_by(|left, right| position(left).total_cmp(&position(right)));
        let rules = rules.iter().filter_map(|row| {
            let (_, on) = resources.iter().find(|(id, _)| *id == reference(row, "resource"))?;
            let rule = Rule::new(on.clone(), text(row, "aclFormula"), text(row, "permissionsText"));
            Some(Rule { memo: text(row, "memo").into(), ..rule })
        });
        Self { rules: rules.collect(), resources }
    }

    pub fn is_empty(&self) -> bool {
        self.rules.is_empty()
    }

    pub fn is_ours(&self) -> bool {
        self.rules.iter().any(|rule| rule.memo == STRUCTURE_MEMO)
    }

    /// Returns a column's own rules in order, or nothing if none of them denies reading.
    pub fn rules_hiding(&self, column: &Column, map: &SchemaMap) -> Vec<Rule> {
        let its_own = self.rules.iter().filter(|rule| rule.on.has(column, map));
        let rules: Vec<Rule> = its_own.cloned().collect();
        if rules.iter().any(Rule::denies_reading) { rules } else { Vec::new() }
    }

    /// Returns the actions that copy rules to new columns. A column that has rules is left alone.
    pub fn copies(
        &self,
        protected: &[Protected],
        accounts: &Accounts,
        map: &SchemaMap,
    ) -> Vec<Json> {
        let mut copies = Vec::new();
        for Protected { column, rules, .. } in protected {
            if self.resources.iter().any(|(_, resource)| resource.has(column, map)) {
                continue;
            }
            let on = Resource {
                table: map.table(column.table).into(),
                columns: map.column(column).into(),
            };
            let is_for_mail = self.is_ours() && MAILER_COLUMNS.contains(column);
            let mailer = accounts.mailer.as_ref().filter(|_| is_for_mail);
            copies
                .extend(mailer.map(|mailer| Rule::new(on.clone(), &is_user(&mailer.email), "+R")));
            copies.extend(rules.iter().map(|rule| Rule {
                on: on.clone(),
                goes_last: true,
                ..rule.clone()
            }));
        }
        self.actions(copies)
    }

    /// Returns the missing rules, as sentences and as actions. An account that already has rules
    /// does not get the standard set again, because the owner may have edited them.
    pub fn additions(&self, accounts: &Accounts, map: &SchemaMap) -> (Vec<String>, Vec<Json>) {
        let mut summary = Vec::new();
        let mut rules = Vec::new();
        if !self.is_ours() {
            summary.push("only owners may change tables, columns and formulas".into());
            let rule = Rule::new(Resource::whole(ANY), NOT_AN_OWNER, "-S");
            rules.push(Rule { memo: STRUCTURE_MEMO.into(), ..rule });
        }
        let bot = &accounts.bot.email;
        if !self.has_rule_for(bot) {
            summary
                .push(format!("{bot} may not read addresses, national numbers or vetting notes"));
            let tables = TABLES
                .iter()
                .filter(|table| ![national::TABLE.id, rsvp::TABLE.id].contains(&table.id));
            rules.extend(tables.flat_map(|table| bot_rules(table, &is_user(bot), map)));
        }
        let closed = self.closed_screener_rules(&rules, bot, map);
        if !closed.is_empty() && self.has_rule_for(bot) {
            summary.push(format!("{bot} may not read a screener whose person was deleted"));
        }
        rules.extend(closed);
        let relink = self.relink_rule(&rules, bot, map);
        if relink.is_some() && self.has_rule_for(bot) {
            summary.push(format!("{bot} may move a processed screener to another person"));
        }
        rules.extend(relink);
        let undoing = self.undoing_rule(&rules, bot, map);
        if undoing.is_some() && self.has_rule_for(bot) {
            summary.push(format!(
                "{bot} may delete a person whom it added without a screener, to undo an import"
            ));
        }
        rules.extend(undoing);
        if let Some(mailer) = accounts.mailer.as_ref().filter(|it| !self.has_rule_for(&it.email)) {
            let email = &mailer.email;
            summary.push(format!("{email} may read each person's id and address, and do no more"));
            rules.extend(mailer_rules(&is_user(email), map));
        }
        (summary, self.actions(rules))
    }

    /// Returns the rules for the bot's own tables and columns, as sentences and as actions. Every
    /// document gets these. An account's existing rule stays, because the owner may have edited it.
    pub fn for_own_tables(&self, accounts: &Accounts, map: &SchemaMap) -> (Vec<String>, Vec<Json>) {
        let has = |on: &Resource, condition: &str| {
            self.rules.iter().any(|rule| rule.on == *on && rule.condition == condition)
        };
        let is_bot = is_user(&accounts.bot.email);
        let mut summary = Vec::new();
        // Each rule goes ahead of the one before it.
        let mut rules = Vec::new();

        let history = Resource::whole(map.table(history_entry::TABLE.id));
        let reason = Resource::group(&history_entry::TABLE, &[&history_entry::REASON], map);
        if !has(&history, &is_bot) {
            summary.push(format!("only the bot may add to {}, only owners may change it, and editors may not read its reasons", history.table));
            if !has(&history, NOT_AN_OWNER) {
                rules.push(Rule::new(history.clone(), NOT_AN_OWNER, "-CUD"));
                rules.push(Rule::new(reason.clone(), NOT_AN_OWNER, "-R"));
            }
            rules.push(Rule::new(history, &is_bot, "+CR-UD"));
            rules.push(Rule::new(reason, &is_bot, "+R"));
        }

        let undo = Resource::whole(map.table(undo::TABLE.id));
        if !has(&undo, &is_bot) {
            summary.push(format!("only the bot and owners may use {}", undo.table));
            rules.extend(
                (!has(&undo, NOT_AN_OWNER)).then(|| Rule::new(undo.clone(), NOT_AN_OWNER, "-CRUD")),
            );
            rules.push(Rule::new(undo, &is_bot, "+CRUD"));
        }

        let typed = Resource::group(&rsvp::TABLE, &[&rsvp::SUBMITTED_EMAIL], map);
        if !has(&typed, &is_bot) {
            summary.push(format!("the bot may not read the addresses in {}", typed.table));
            rules.push(Rule::new(typed, &is_bot, "-R"));
        }

        let address = Resource::group(&national::TABLE, &[&national::EMAIL], map);
        if !has(&address, &is_bot) {
            summary.push(format!(
                "the bot may not read the names, addresses and numbers in {}",
                address.table
            ));
            rules.extend(bot_rules(&national::TABLE, &is_bot, map));
        }
        let is_mailer = accounts.mailer.as_ref().map(|mailer| is_user(&mailer.email));
        if let Some(is_mailer) = is_mailer.filter(|it| !has(&address, it)) {
            summary.push(format!("the mailer may read the addresses in {}", address.table));
            rules.push(Rule::new(address, &is_mailer, "+R"));
        }
        (summary, self.actions(rules))
    }

    /// Returns a rule that lets the bot delete a person whom it added without a screener, so that
    /// it can undo an import. `new` holds the rules that are about to be added.
    fn undoing_rule(&self, new: &[Rule], bot: &str, map: &SchemaMap) -> Option<Rule> {
        let people = Resource::whole(map.table(person::TABLE.id));
        let if_added = format!("{} and rec.{}", is_user(bot), map.column(&person::ORIGIN));
        let all = || self.rules.iter().chain(new).filter(|rule| rule.on == people);
        let is_denied =
            all().any(|rule| rule.condition == is_user(bot) && rule.permissions == "-D");
        let is_missing = all().all(|rule| rule.condition != if_added);
        (is_denied && is_missing).then(|| Rule::new(people.clone(), &if_added, "+D"))
    }

    /// A screener's address is hidden once it has a person, but deleting the person empties that
    /// cell. So these rules also hide the address by `processed`, which stays set. `new` holds the
    /// rules that are about to be added.
    fn closed_screener_rules(&self, new: &[Rule], bot: &str, map: &SchemaMap) -> Vec<Rule> {
        let once = |flag| format!("{} and rec.{}", is_user(bot), map.column(flag));
        let all = || self.rules.iter().chain(new);
        let once_processed = once(&screener::PROCESSED);
        let by_person =
            all().find(|rule| rule.condition == once(&screener::PERSON) && rule.denies_reading());
        match by_person {
            Some(rule) if all().all(|rule| rule.condition != once_processed) => {
                let flag = Resource::group(&screener::TABLE, &[&screener::PROCESSED], map);
                vec![
                    Rule::new(rule.on.clone(), &once_processed, "-R"),
                    Rule::new(flag, &once_processed, "-U"),
                ]
            }
            _ => Vec::new(),
        }
    }

    /// Returns a rule that lets the bot change a screener's person to another person. The bot still
    /// may not empty that cell, because that would reveal the screener's address again.
    fn relink_rule(&self, new: &[Rule], bot: &str, map: &SchemaMap) -> Option<Rule> {
        let person = map.column(&screener::PERSON);
        let once_set = format!("{} and rec.{person}", is_user(bot));
        let stays_set = format!("{once_set} and newRec.{person}");
        let all = || self.rules.iter().chain(new);
        let denial = all().find(|rule| rule.condition == once_set && rule.permissions == "-U")?;
        let is_missing = all().all(|rule| rule.condition != stays_set);
        is_missing.then(|| Rule::new(denial.on.clone(), &stays_set, "+U"))
    }

    fn has_rule_for(&self, email: &str) -> bool {
        self.rules.iter().any(|rule| rule.condition.contains(&format!("\"{email}\"")))
    }

    fn actions(&self, rules: Vec<Rule>) -> Vec<Json> {
        let mut resources = self.resources.clone();
        let mut actions = Vec::new();
        for rule in rules {
            let known = resources.iter().find(|(_, resource)| *resource == rule.on);
            let resource = known.map(|(id, _)| *id).unwrap_or_else(|| {
                let temporary = -1 - resources.len() as i64;
                let fields = json!({"tableId": rule.on.table, "colIds": rule.on.columns});
                actions.push(json!(["AddRecord", RESOURCES, temporary, fields]));
                resources.push((temporary, rule.on.clone()));
                temporary
            });
            actions.push(json!(["AddRecord", RULES, null, {
                "resource": resource,
                "aclFormula": rule.condition,
                "permissionsText": rule.permissions,
                "memo": rule.memo,
                // The first rule that matches wins, so ours go ahead of any that the owner added.
                "rulePos": (!rule.goes_last).then_some(0),
            }]));
        }
        actions
    }
}

fn is_user(email: &str) -> String {
    format!("user.Email == \"{email}\"")
}

fn bot_rules(table: &Table, is_bot: &str, map: &SchemaMap) -> Vec<Rule> {
    if table.is_private() {
        return vec![Rule::new(Resource::whole(map.table(table.id)), is_bot, "-CRUD")];
    }
    let with = |privacy| table.columns.iter().filter(move |column| column.privacy == privacy);
    let deny = |columns: &[&Column], condition: &str| {
        Rule::new(Resource::group(table, columns, map), condition, "-R")
    };
    let (shared, hidden): (Vec<&Column>, Vec<&Column>) =
        with(Privacy::Hidden).partition(|column| MAILER_COLUMNS.contains(column));
    let mut rules: Vec<Rule> = shared.iter().map(|column| deny(&[column], is_bot)).collect();
    rules.extend((!hidden.is_empty()).then(|| deny(&hidden, is_bot)));
    for flag in table.columns {
        let hidden: Vec<_> = with(Privacy::HiddenOnce(flag.id)).collect();
        if hidden.is_empty() {
            continue;
        }
        let once_set = format!("{is_bot} and rec.{}", map.column(flag));
        rules.push(deny(&hidden, &once_set));
        // Clearing the flag, or deleting the row that it points at, would reveal the cells again.
        rules.push(Rule::new(Resource::group(table, &[flag], map), &once_set, "-U"));
        let target = target_of(flag).map(|target| Resource::whole(map.table(target.id)));
        rules.extend(target.map(|target| Rule::new(target, is_bot, "-D")));
    }
    rules
}

/// Denying by default also covers summary tables, and whatever the chapter adds later.
fn mailer_rules(is_mailer: &str, map: &SchemaMap) -> impl Iterator<Item = Rule> {
    let of_people = MAILER_COLUMNS.iter().filter(|column| column.table == person::TABLE.id);
    let readable = of_people.map(move |column| {
        Rule::new(Resource::group(&person::TABLE, &[column], map), is_mailer, "+R")
    });
    readable.chain([Rule::new(Resource::whole(ANY), is_mailer, "-CRUD")])
}
