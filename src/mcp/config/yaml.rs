//! YAML as a tree with line numbers. Every scalar stays text, so a numeric token keeps its digits.

use std::collections::HashMap;
use std::rc::Rc;

use saphyr_parser::{Event, Parser, ScalarStyle, ScanError, Span, StrInput};

const DEEPEST: usize = 16;

#[derive(Clone)]
pub struct Node {
    pub line: usize,
    pub content: Content,
}

/// The content of a node. Lists and maps are shared, so that a YAML alias does not copy them.
#[derive(Clone)]
pub enum Content {
    Empty,
    Text(String),
    List(Rc<[Node]>),
    /// A map's entries, including any repeated keys, so that the reader can report them.
    Map(Rc<[(Node, Node)]>),
}

/// A problem in the file. Its text never quotes a value, which might be a secret.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Problem {
    pub line: usize,
    pub text: String,
}

pub fn parse(text: &str) -> Result<Node, Problem> {
    let mut tree = Tree { events: Parser::new_from_str(text), anchors: HashMap::new() };
    tree.only_document()
        .map_err(|error| Problem { line: error.marker().line(), text: error.info().into() })
}

struct Tree<'a> {
    events: Parser<'a, StrInput<'a>>,
    anchors: HashMap<usize, Node>,
}

impl<'a> Tree<'a> {
    fn only_document(&mut self) -> Result<Node, ScanError> {
        let root = self.node(0)?.unwrap_or(Node { line: 1, content: Content::Empty });
        match self.node(0)? {
            None | Some(Node { content: Content::Empty, .. }) => Ok(root),
            Some(second) => Err(ScanError::new_str(
                saphyr_parser::Marker::new(0, second.line, 0),
                "a second document begins after ---",
            )),
        }
    }

    fn next_event(&mut self) -> Result<Option<(Event<'a>, Span)>, ScanError> {
        self.events.next_event().transpose()
    }

    /// Reads the next node. Returns `None` at the end of a list, a map or the text.
    fn node(&mut self, depth: usize) -> Result<Option<Node>, ScanError> {
        while let Some((event, span)) = self.next_event()? {
            if depth > DEEPEST {
                return Err(ScanError::new_str(span.start, "this is nested too deeply"));
            }
            let (content, anchor) = match event {
                Event::SequenceEnd | Event::MappingEnd | Event::StreamEnd => break,
                Event::Alias(anchor) => {
                    let unknown =
                        || ScanError::new_str(span.start, "this alias is inside its anchor");
                    return self.anchors.get(&anchor).cloned().ok_or_else(unknown).map(Some);
                }
                Event::Scalar(text, style, anchor, _) => {
                    let is_empty =
                        style == ScalarStyle::Plain && ["", "~", "null"].contains(&&*text);
                    (if is_empty { Content::Empty } else { Content::Text(text.into()) }, anchor)
                }
                Event::SequenceStart(anchor, _) => {
                    (Content::List(self.items(depth)?.into()), anchor)
                }
                Event::MappingStart(anchor, _) => {
                    let mut items = self.items(depth)?.into_iter();
                    let pairs = std::iter::from_fn(|| items.next().zip(items.next()));
                    (Content::Map(pairs.collect()), anchor)
                }
                _ => continue,
            };
            let node = Node { line: span.start.line(), content };
            self.anchors.insert(anchor, node.clone());
            return Ok(Some(node));
        }
        Ok(None)
    }

    fn items(&mut self, depth: usize) -> Result<Vec<Node>, ScanError> {
        std::iter::from_fn(|| self.node(depth + 1).transpose()).collect()
    }
}
