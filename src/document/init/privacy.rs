//! Giving a new column the same access rules as the hidden columns that it reads or resembles.

use super::additions::{Additions, table_named};
use super::document::Document;
use super::formula::{self, Mention};
use super::rules::Rule;
use crate::records::tables::{Column, Formula, Privacy, national, person, rsvp};

/// These formulas read hidden columns, but are meant for the bot to read, so they get no rules.
const DERIVED_FOR_THE_BOT: &[Column] = &[
    person::EMAIL_MASK,
    person::EMAIL_KEYS,
    person::NATIONAL_NUMBER_MASK,
    person::NATIONAL_NUMBER_CHECK,
    person::NATIONAL_LIST,
    person::SAME_NUMBER,
    rsvp::EMAIL_KEY,
];

/// A new column, with the rules that it takes from `source`.
pub struct Protected {
    pub column: &'static Column,
    pub source: &'static Column,
    pub rules: Vec<Rule>,
}

#[derive(Default)]
pub struct Protection {
    pub protected: Vec<Protected>,
    pub warnings: Vec<String>,
}

impl Protection {
    /// Finds the rules for each new column. A column that cannot be protected is taken out of
    /// `additions`, along with every formula that reads it.
    pub fn plan(document: &Document, additions: &mut Additions) -> Self {
        let layout = &document.layout;
        let mut protection = Self::default();
        let mut unsafe_to_add = Vec::new();
        let mut unprotected = Vec::new();
        // `RuleBook::for_own_tables` gives these columns their rules, in every document.
        let has_own_rules =
            |it: &Column| it.table == national::TABLE.id || *it == rsvp::SUBMITTED_EMAIL;
        for &column in additions.columns.iter().filter(|it| !has_own_rules(it)) {
            let mut sources = hidden_sources(document, additions, column);
            if !matches!(column.formula, Formula::Computed(_)) {
                sources.truncate(1);
            }
            let Some((source, rules)) = sources.first().cloned() else {
                unprotected.extend((column.privacy != Privacy::Open).then_some(column));
                continue;
            };
            let applies_here = |(its, its_rules): &(&Column, Vec<Rule>)| {
                Rule::all_say_the_same(its_rules, &rules)
                    && (its.table == column.table || !rules.iter().any(Rule::depends_on_the_row))
            };
            if sources.iter().all(applies_here) {
                protection.protected.push(Protected { column, source, rules });
            } else {
                unsafe_to_add.push(column);
            }
        }

        let left_out = additions.leave_out(&unsafe_to_add);
        protection.protected.retain(|protected| !left_out.contains(&protected.column));
        let names = |columns: &[&Column]| {
            Vec::from_iter(columns.iter().map(|column| layout.name_of(column))).join(", ")
        };
        if !left_out.is_empty() {
            protection.warnings.push(format!(
                "These columns are left out: {}. Each would show values from hidden columns that have \
                 different access rules. Give those hidden columns the same rules, and run this again.",
                names(&left_out)
            ));
        }
        unprotected.retain(|column| !left_out.contains(column));
        if !unprotected.is_empty() {
            protection.warnings.push(format!(
                "These new columns will hold personal data, and have no access rule of their own: \
                 {}. Under Access Rules in Grist, deny Read on them to the bot's account, and to \
                 anyone else who should not see them.",
                names(&unprotected)
            ));
        }
        protection
    }
}

/// Returns the existing hidden columns whose rules a new column should copy, each with its rules.
/// For a formula, those are the columns that it reads. For a private data column, such as an
/// address, they are the other private columns of its table.
fn hidden_sources(
    document: &Document,
    additions: &Additions,
    column: &Column,
) -> Vec<(&'static Column, Vec<Rule>)> {
    let with_rules = |source: &'static Column| {
        let rules = document.rules.rules_hiding(source, &document.layout.map);
        (!rules.is_empty() && !additions.columns.contains(&source)).then_some((source, rules))
    };
    if !matches!(column.formula, Formula::Computed(_)) {
        let columns = table_named(column.table).into_iter().flat_map(|table| table.columns);
        let is_private = |its: &Column| its.privacy == Privacy::Hidden;
        let siblings = columns.filter(|sibling| is_private(column) && is_private(sibling));
        return siblings.filter_map(with_rules).collect();
    }
    let mut sources = Vec::new();
    for mention in formula::mentions(column).filter(|_| !DERIVED_FOR_THE_BOT.contains(column)) {
        match mention {
            Mention::Column(source) if additions.columns.contains(&source) => {
                sources.extend(hidden_sources(document, additions, source));
            }
            Mention::Column(source) => sources.extend(with_rules(source)),
            Mention::Table(_) => {}
        }
    }
    sources
}
