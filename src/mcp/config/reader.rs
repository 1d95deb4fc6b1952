//! Takes values out of the YAML tree, and notes each problem with its line.

use std::collections::BTreeMap;

use super::yaml::{Content, Node, Problem};
use crate::config::Settings;

/// An error quotes a name of up to this length. Our YAML keys are shorter, and secrets are longer.
const LONGEST_QUOTED: usize = 24;

pub struct Reader<'a> {
    variables: &'a Settings,
    pub problems: Vec<Problem>,
}

/// The entries of one map.
pub struct Fields<'a> {
    /// The map's line. It is `None` if the node is not a map, which has already been reported.
    line: Option<usize>,
    entries: BTreeMap<String, &'a Node>,
}

impl<'a> Fields<'a> {
    pub fn optional(&self, key: &str) -> Option<&'a Node> {
        self.entries.get(key).copied()
    }
}

/// Quotes a name for an error message, unless it is long enough to be a misplaced secret.
pub fn quoted(name: &str) -> String {
    if name.len() <= LONGEST_QUOTED { format!("`{name}`") } else { "this".into() }
}

impl<'a> Reader<'a> {
    pub fn new(variables: &'a Settings) -> Self {
        Self { variables, problems: Vec::new() }
    }

    /// Whether the value is just one `${VARIABLE}`, and that variable is not set.
    pub fn is_unset_variable(&self, node: &Node) -> bool {
        let Content::Text(text) = &node.content else { return false };
        let name = text.strip_prefix("${").and_then(|rest| rest.strip_suffix('}'));
        name.is_some_and(|name| !self.variables.contains_key(name))
    }

    pub fn complain(&mut self, node: &Node, problem: impl Into<String>) {
        self.problems.push(Problem { line: node.line, text: problem.into() });
    }

    /// Returns a map's entries, each as the key's text, the key's node and the value's node.
    pub fn entries<'n>(
        &mut self,
        node: &'n Node,
        what: &str,
    ) -> Option<Vec<(String, &'n Node, &'n Node)>> {
        let Content::Map(pairs) = &node.content else {
            self.complain(node, format!("{what} must be made of `name: value` entries"));
            return None;
        };
        let mut entries: Vec<(String, &Node, &Node)> = Vec::new();
        for (key, value) in pairs.iter() {
            let Some(name) = self.text(key, "a name") else { continue };
            match entries.iter().find(|(earlier, ..)| *earlier == name) {
                Some((_, earlier, _)) => {
                    self.complain(key, format!("{} is on line {} too", quoted(&name), earlier.line))
                }
                None => entries.push((name, key, value)),
            }
        }
        Some(entries)
    }

    /// A mistyped key is refused: a mistyped `tables` would otherwise grant every table.
    pub fn fields<'n>(&mut self, node: &'n Node, what: &str, known: &[&str]) -> Fields<'n> {
        let entries = self.entries(node, what);
        let mut fields =
            Fields { line: entries.is_some().then_some(node.line), entries: BTreeMap::new() };
        for (name, key, value) in entries.unwrap_or_default() {
            if !known.contains(&name.as_str()) {
                let known = known.join(", ");
                self.complain(key, format!("{} is unknown; {what} has {known}", quoted(&name)));
            }
            fields.entries.insert(name, value);
        }
        fields
    }

    pub fn required<'n>(&mut self, fields: &Fields<'n>, key: &str) -> Option<&'n Node> {
        let node = fields.optional(key);
        if let (None, Some(line)) = (node, fields.line) {
            self.problems.push(Problem { line, text: format!("`{key}` is missing") });
        }
        node
    }

    /// One value counts as a list of one.
    pub fn list<'n>(&mut self, node: &'n Node, key: &str) -> &'n [Node] {
        match &node.content {
            Content::List(items) if !items.is_empty() => items,
            Content::Text(_) | Content::Map(_) => std::slice::from_ref(node),
            Content::List(_) | Content::Empty => {
                self.complain(node, format!("`{key}` is empty"));
                &[]
            }
        }
    }

    /// `parse` is given the text with its variables filled in.
    pub fn parsed<T>(
        &mut self,
        node: &Node,
        key: &str,
        expected: &str,
        parse: impl FnOnce(&str) -> Option<T>,
    ) -> Option<T> {
        let parsed = parse(&self.text(node, &format!("`{key}`"))?);
        if parsed.is_none() {
            self.complain(node, format!("`{key}` must be {expected}"));
        }
        parsed
    }

    pub fn field<T>(
        &mut self,
        fields: &Fields,
        key: &str,
        expected: &str,
        parse: impl FnOnce(&str) -> Option<T>,
    ) -> Option<T> {
        let node = self.required(fields, key)?;
        self.parsed(node, key, expected, parse)
    }

    pub fn each<T>(
        &mut self,
        node: &Node,
        key: &str,
        expected: &str,
        parse: impl Fn(&str) -> Option<T>,
    ) -> Vec<T> {
        let items = self.list(node, key).iter();
        items.filter_map(|item| self.parsed(item, key, expected, &parse)).collect()
    }

    fn text(&mut self, node: &Node, what: &str) -> Option<String> {
        match &node.content {
            Content::Text(text) => return self.with_variables(node, text),
            Content::Empty => self.complain(node, format!("{what} has no value")),
            _ => self.complain(node, format!("{what} must be one value")),
        }
        None
    }

    /// Fills in each `${VARIABLE}`. This is done after parsing, so that no variable's value can
    /// change the structure of the file.
    fn with_variables(&mut self, node: &Node, text: &str) -> Option<String> {
        let problems_before = self.problems.len();
        let is_name = |name: &str| {
            !name.is_empty() && name.chars().all(|it| it.is_ascii_alphanumeric() || it == '_')
        };
        // Refuse `$NAME` and `%NAME%`, because a long one would otherwise be accepted as a token.
        if text.trim().strip_prefix(['$', '%']).is_some_and(|it| is_name(it.trim_end_matches('%')))
        {
            self.complain(node, "a variable is written ${NAME}");
        }
        let mut parts = text.split("${");
        let mut filled = String::from(parts.next().unwrap_or_default());
        for part in parts {
            let Some((name, rest)) = part.split_once('}').filter(|(name, _)| is_name(name)) else {
                self.complain(node, "a variable is written ${NAME}");
                continue;
            };
            match self.variables.get(name).map(|value| value.trim()) {
                None | Some("") => self.complain(node, format!("the variable {name} is not set")),
                Some(value) => filled += value,
            }
            filled += rest;
        }
        (self.problems.len() == problems_before).then(|| filled.trim().into())
    }
}
