//! What a token may do.

use std::collections::BTreeSet;

use rmcp::schemars::{self, JsonSchema};
use secrecy::SecretString;
use serde::Serialize;

/// What a token may do. Having one permission does not give any other.
#[derive(
    Debug,
    Clone,
    Copy,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Serialize,
    JsonSchema,
    strum::Display,
    strum::EnumString,
)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
pub enum Permission {
    Read,
    Write,
    Schema,
}

pub struct Token {
    pub name: String,
    pub secret: SecretString,
    pub scope: Vec<Grant>,
}

/// One entry of a token's scope.
pub struct Grant {
    pub document: String,
    pub permissions: BTreeSet<Permission>,
    /// `None` means every table.
    pub tables: Option<BTreeSet<String>>,
}

/// The tables on which a token has one permission.
#[derive(PartialEq)]
pub enum Tables<'a> {
    All,
    Only(BTreeSet<&'a str>),
}

impl Tables<'_> {
    pub fn include(&self, table: &str) -> bool {
        match self {
            Self::All => true,
            Self::Only(tables) => tables.contains(table),
        }
    }
}

impl Token {
    pub fn documents(&self) -> BTreeSet<&str> {
        self.scope.iter().map(|grant| grant.document.as_str()).collect()
    }

    /// Returns the tables on which the token has the permission, or `None` if there are none.
    pub fn tables(&self, document: &str, permission: Permission) -> Option<Tables<'_>> {
        // A formula can read any table and overwrite any column, and so get around every limit.
        if permission == Permission::Schema && self.is_limited_in(document) {
            return None;
        }
        let mut tables = BTreeSet::new();
        for grant in self.grants(document).filter(|it| it.permissions.contains(&permission)) {
            let Some(named) = &grant.tables else { return Some(Tables::All) };
            tables.extend(named.iter().map(String::as_str));
        }
        (!tables.is_empty()).then_some(Tables::Only(tables))
    }

    pub fn may(&self, document: &str, permission: Permission, table: &str) -> bool {
        self.tables(document, permission).is_some_and(|tables| tables.include(table))
    }

    pub fn is_limited_in(&self, document: &str) -> bool {
        self.grants(document).any(|grant| grant.tables.is_some())
    }

    fn grants<'a>(&'a self, document: &str) -> impl Iterator<Item = &'a Grant> {
        self.scope.iter().filter(move |grant| grant.document == document)
    }
}

/// Whether `name` can be the id of a user's table or column. That rules out Grist's own tables, a
/// table's number, and anything that would change a URL's path.
pub fn is_id(name: &str) -> bool {
    name.starts_with(|first: char| first.is_ascii_alphabetic())
        && name.chars().all(|letter| letter.is_ascii_alphanumeric() || letter == '_')
        && !["GristHidden_", "gristHelper_"].iter().any(|prefix| name.starts_with(prefix))
}
