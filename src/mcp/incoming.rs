//! Taking in a message of any size, in bounded memory.
//!
//! If a request is dropped, its client waits forever or reports a broken connection. So a call that
//! is too large is read to its end, where its id may be. It is then passed on without its
//! arguments, and gets a proper refusal.

use rmcp::model::JsonObject;

use super::LARGEST_MESSAGE;

/// This key replaces the arguments of a call that was too large.
const DROPPED: &str = "(dropped)";
/// The arguments are in `params`, which is in the message.
const DEPTH_OF_ARGUMENTS: usize = 3;

#[derive(Default)]
pub struct Incoming {
    kept: Vec<u8>,
    /// The scanner is created only once the message turns out to be too large.
    scanner: Option<Scanner>,
}

#[derive(Default)]
struct Scanner {
    depth: usize,
    is_in_string: bool,
    is_escaped: bool,
    is_in_arguments: bool,
}

pub fn were_dropped(arguments: &JsonObject) -> bool {
    arguments.contains_key(DROPPED)
}

impl Incoming {
    pub fn push(&mut self, chunk: &[u8]) {
        if self.scanner.is_none() && self.kept.len() + chunk.len() <= LARGEST_MESSAGE {
            return self.kept.extend_from_slice(chunk);
        }
        let earlier = if self.scanner.is_none() { std::mem::take(&mut self.kept) } else { vec![] };
        let scanner = self.scanner.get_or_insert_default();
        earlier.iter().chain(chunk).for_each(|byte| scanner.pass(*byte, &mut self.kept));
        // If the message is too large even without its arguments, cut it. It is then refused as
        // broken JSON.
        self.kept.truncate(LARGEST_MESSAGE);
    }

    pub fn into_message(self) -> Vec<u8> {
        self.kept
    }
}

impl Scanner {
    /// Keeps the byte, unless it is in the arguments or is spacing.
    fn pass(&mut self, byte: u8, kept: &mut Vec<u8>) {
        match byte {
            _ if self.is_escaped => self.is_escaped = false,
            b'\\' => self.is_escaped = true,
            b'"' => self.is_in_string = !self.is_in_string,
            _ if self.is_in_string => {}
            _ if byte.is_ascii_whitespace() => return,
            b'{' | b'[' => {
                self.depth += 1;
                if self.depth == DEPTH_OF_ARGUMENTS && kept.ends_with(br#""arguments":"#) {
                    kept.extend(format!(r#"{{"{DROPPED}":true"#).bytes());
                    self.is_in_arguments = true;
                }
            }
            b'}' | b']' => {
                self.depth = self.depth.saturating_sub(1);
                self.is_in_arguments &= self.depth >= DEPTH_OF_ARGUMENTS;
            }
            _ => {}
        }
        if !self.is_in_arguments {
            kept.push(byte);
        }
    }
}

#[cfg(test)]
mod tests {
    use serde_json::{Value as Json, json};

    use super::*;

    fn taken_in(message: &str) -> Vec<u8> {
        let mut incoming = Incoming::default();
        message.as_bytes().chunks(65_521).for_each(|chunk| incoming.push(chunk));
        incoming.into_message()
    }

    #[test]
    fn a_large_call_loses_its_arguments_and_nothing_else() {
        let records =
            json!([{"id": 9, "arguments": {"a": "} \\\" ]".repeat(LARGEST_MESSAGE / 8)}}]);
        let meta = json!({"a": {"arguments": {"b": "{ \\"}}});
        let message = format!(
            r#"{{"params": {{"arguments" : {{"records": {records}}}, "_meta": {meta}}}, "id": "a b"}}"#
        );
        assert_eq!(
            serde_json::from_slice::<Json>(&taken_in(&message)).unwrap(),
            json!({"params": {"arguments": {DROPPED: true}, "_meta": meta}, "id": "a b"})
        );
    }

    #[test]
    fn the_largest_message_is_kept_whole_and_no_more_is_ever_kept() {
        let largest = " ".repeat(LARGEST_MESSAGE);
        assert!(taken_in(&largest) == largest.as_bytes());
        assert_eq!(taken_in(&"]".repeat(LARGEST_MESSAGE + 100_000)).len(), LARGEST_MESSAGE);
    }
}
