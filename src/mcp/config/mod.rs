//! The configuration file: documents, and tokens with their scopes.

mod reader;
#[cfg(test)]
mod tests;
mod yaml;

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::sync::Arc;

use secrecy::{ExposeSecret, SecretString};
use url::Url;

use self::reader::{Reader, quoted};
use self::yaml::{Node, Problem};
use super::scope::{Grant, Permission, Token, is_id};
use crate::config::{GristConfig, Problems, Settings};
use crate::error::{Error, Result};
use crate::text_file;

const SHORTEST_TOKEN: usize = 32;
const NAME: &str = "up to 24 letters, digits, dots, dashes and underscores";

#[derive(Default)]
pub struct Config {
    pub(super) documents: BTreeMap<String, Source>,
    pub(super) tokens: Vec<Arc<Token>>,
    /// The host names that are allowed in addition to the loopback names.
    pub(super) allowed_hosts: Vec<String>,
    pub(super) allowed_origins: Vec<String>,
}

/// Where a document is, and the key with which it is read.
pub(super) struct Source {
    pub base_url: String,
    pub id: String,
    pub key: SecretString,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Transport {
    Http,
    /// The one local client sends no token, so the variables that hold tokens need not be set.
    Stdio,
}

pub fn new_token() -> Result<String> {
    let mut bytes = [0; 32];
    getrandom::fill(&mut bytes).map_err(Error::fault)?;
    Ok(hex::encode(bytes))
}

impl Config {
    pub fn read(
        path: &Path,
        variables: &Settings,
        transport: Transport,
    ) -> std::result::Result<Self, Problems> {
        let text = text_file::read(path).map_err(|problem| Problems(vec![problem]))?;
        let named = |Problem { line, text }| format!("{} line {line}: {text}.", path.display());
        Self::parse(&text, variables, transport)
            .map_err(|all| Problems(all.into_iter().map(named).collect()))
    }

    fn parse(
        text: &str,
        variables: &Settings,
        transport: Transport,
    ) -> std::result::Result<Self, Vec<Problem>> {
        // Text that was copied from a web page may be indented with non-breaking spaces.
        let text = text.replace('\u{a0}', " ");
        let root = yaml::parse(&text).map_err(|Problem { line, text }| {
            let hint = "Indent with spaces, and put a ${VARIABLE} in \"quotes\"";
            vec![Problem { line, text: format!("this is not YAML: {text}. {hint}") }]
        })?;
        let mut reader = Reader::new(variables);
        let config = Self::from_tree(&mut reader, &root, transport);
        reader.problems.sort();
        reader.problems.dedup();
        if reader.problems.is_empty() { Ok(config) } else { Err(reader.problems) }
    }

    fn from_tree(reader: &mut Reader, root: &Node, transport: Transport) -> Self {
        let known = ["documents", "tokens", "allowed_hosts", "allowed_origins"];
        let fields = reader.fields(root, "the file", &known);
        let mut config = Self::default();
        // Keep the names of faulty documents too, so that their tokens cause no further errors.
        let mut names = BTreeSet::new();
        let documents = reader.required(&fields, "documents");
        let documents = documents.and_then(|node| reader.entries(node, "`documents`"));
        for (name, key, node) in documents.unwrap_or_default() {
            if as_name(&name).is_none() {
                reader.complain(key, format!("a document's name must be {NAME}"));
            }
            names.insert(name.clone());
            config.documents.extend(source(reader, node).map(|source| (name, source)));
        }
        let tokens = reader.required(&fields, "tokens").map(|node| reader.list(node, "tokens"));
        for node in tokens.unwrap_or_default() {
            config.add_token(reader, node, &names, transport);
        }
        if let Some(node) = fields.optional("allowed_hosts") {
            let expected = "names such as mcp.example.org";
            config.allowed_hosts = reader.each(node, "allowed_hosts", expected, as_host);
        }
        if let Some(node) = fields.optional("allowed_origins") {
            let expected = "origins such as https://app.example.org";
            config.allowed_origins = reader.each(node, "allowed_origins", expected, as_origin);
        }
        config
    }

    fn add_token(
        &mut self,
        reader: &mut Reader,
        node: &Node,
        documents: &BTreeSet<String>,
        transport: Transport,
    ) {
        let fields = reader.fields(node, "a token", &["name", "token", "scope"]);
        let name = reader.field(&fields, "name", NAME, as_name);
        let expected = format!(
            "at least {SHORTEST_TOKEN} plain characters with no space; `pssbot mcp --new-token` makes one"
        );
        let is_long = |text: &str| text.len() >= SHORTEST_TOKEN;
        let is_unset = fields.optional("token").is_some_and(|node| reader.is_unset_variable(node));
        let secret = match transport == Transport::Stdio && is_unset {
            true => new_token().ok().map(SecretString::from),
            false => reader
                .field(&fields, "token", &expected, |it| as_secret(it).filter(|_| is_long(it))),
        };
        let grants = reader.required(&fields, "scope").map(|node| reader.list(node, "scope"));
        let grants = grants.unwrap_or_default().iter();
        let scope = grants.filter_map(|node| grant(reader, node, documents)).collect();
        let Some((name, secret)) = name.zip(secret) else { return };

        let is_secret = |other: &SecretString| other.expose_secret() == secret.expose_secret();
        for earlier in &self.tokens {
            if earlier.name == name {
                reader.complain(node, format!("another token is named {}", quoted(&name)));
            } else if is_secret(&earlier.secret) {
                let other = quoted(&earlier.name);
                reader.complain(node, format!("{other} has the same token; each needs its own"));
            }
        }
        if self.documents.values().any(|source| is_secret(&source.key)) {
            reader.complain(node, "this token is a Grist key, which would get around its scope");
        }
        self.tokens.push(Arc::new(Token { name, secret, scope }));
    }

    /// Returns warnings about scopes that are valid, but probably not what the admin meant.
    pub(super) fn warnings(&self) -> Vec<String> {
        let mut warnings = BTreeSet::new();
        for token in &self.tokens {
            let asks = |grant: &&Grant| grant.permissions.contains(&Permission::Schema);
            for Grant { document, .. } in token.scope.iter().filter(asks) {
                if token.is_limited_in(document) {
                    warnings.insert(format!(
                        "The token {} is limited to some tables of {document}, so its `schema` has no effect.",
                        token.name
                    ));
                } else if [Permission::Read, Permission::Write]
                    .iter()
                    .any(|it| token.tables(document, *it).is_none())
                {
                    warnings.insert(format!(
                        "The token {} has `schema` in {document}, and a formula can read and overwrite anything.",
                        token.name
                    ));
                }
            }
        }
        warnings.into_iter().collect()
    }
}

fn source(reader: &mut Reader, node: &Node) -> Option<Source> {
    let fields = reader.fields(node, "a document", &["url", "doc_id", "api_key"]);
    let base_url =
        reader.field(&fields, "url", "a URL that starts with https:// or http://", as_base_url);
    let id = reader.field(&fields, "doc_id", GristConfig::DOCUMENT_ID, GristConfig::document_id);
    let key = reader.field(&fields, "api_key", "plain characters with no space", as_secret);
    Some(Source { base_url: base_url?, id: id?, key: key? })
}

fn grant(reader: &mut Reader, node: &Node, documents: &BTreeSet<String>) -> Option<Grant> {
    let fields = reader.fields(node, "a scope", &["document", "permissions", "tables"]);
    let document = reader
        .field(&fields, "document", "a name from `documents`", |name| documents.get(name).cloned());
    let permissions = reader.required(&fields, "permissions").map(|node| {
        reader.each(node, "permissions", "read, write or schema", |name| name.parse().ok())
    });
    let tables = fields.optional("tables").map(|node| {
        let expected = "ids of your own tables, such as Local_donations";
        reader.each(node, "tables", expected, |name| is_id(name).then(|| name.to_owned()))
    });
    Some(Grant {
        document: document?,
        permissions: BTreeSet::from_iter(permissions?),
        tables: tables.map(BTreeSet::from_iter),
    })
}

/// Names are logged, so they must be too short to be a secret that was put in the wrong place.
fn as_name(text: &str) -> Option<String> {
    let is_plain = text.chars().all(|it| it.is_alphanumeric() || "._-".contains(it));
    (is_plain && (1..=24).contains(&text.chars().count())).then(|| text.into())
}

fn as_secret(text: &str) -> Option<SecretString> {
    (!text.is_empty() && text.chars().all(|it| it.is_ascii_graphic())).then(|| text.into())
}

fn as_web_url(text: &str) -> Option<Url> {
    let is_plain = |url: &Url| url.query().is_none() && url.fragment().is_none();
    Url::parse(text).ok().filter(|url| matches!(url.scheme(), "http" | "https") && is_plain(url))
}

fn as_base_url(text: &str) -> Option<String> {
    Some(as_web_url(text)?.as_str().trim_end_matches('/').trim_end_matches("/api").into())
}

fn as_host(text: &str) -> Option<String> {
    let is_plain = !text.contains(['/', '*', '@']);
    as_web_url(&format!("http://{text}")).filter(|_| is_plain).map(|_| text.into())
}

/// Returns the origin with its port, because an origin without a port would match every port.
fn as_origin(text: &str) -> Option<String> {
    let url = as_web_url(text).filter(|url| url.path() == "/" && !text.contains('*'))?;
    Some(format!("{}://{}:{}", url.scheme(), url.host_str()?, url.port_or_known_default()?))
}
