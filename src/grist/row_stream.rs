//! Reads `{"records": [...]}` as it arrives, so that a large table is never in memory whole.

use serde::de::DeserializeOwned;

#[derive(Default)]
pub struct RowStream {
    pending: Vec<u8>,
    place: Place,
}

/// Where the stream is, relative to the list of rows.
#[derive(Default, PartialEq)]
enum Place {
    #[default]
    Before,
    Inside,
    After,
}

impl RowStream {
    /// Calls `take` with each row that `chunk` completes. Returns `None` if this is not Grist's
    /// JSON.
    pub fn feed<R: DeserializeOwned>(
        &mut self,
        chunk: &[u8],
        mut take: impl FnMut(R),
    ) -> Option<()> {
        self.pending.extend_from_slice(chunk);
        let mut rest = self.pending.as_slice();
        if self.place == Place::Before {
            let Some(start) = rest.iter().position(|byte| *byte == b'[') else { return Some(()) };
            rest[..start]
                .iter()
                .filter(|byte| !byte.is_ascii_whitespace())
                .eq(br#"{"records":"#)
                .then_some(())?;
            rest = &rest[start + 1..];
            self.place = Place::Inside;
        }
        while self.place == Place::Inside {
            rest = rest.trim_ascii_start();
            match rest {
                [] => break,
                [b',', after @ ..] => rest = after,
                [b']', ..] => self.place = Place::After,
                _ => {
                    let mut rows = serde_json::Deserializer::from_slice(rest).into_iter();
                    match rows.next()? {
                        Ok(row) => take(row),
                        Err(error) if error.is_eof() => break,
                        Err(_) => return None,
                    }
                    rest = &rest[rows.byte_offset()..];
                }
            }
        }
        self.pending.drain(..self.pending.len() - rest.len());
        Some(())
    }

    /// A reply that was cut short must not pass for a shorter table.
    pub fn is_complete(&self) -> bool {
        self.place == Place::After
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::grist::RawRow;

    const REPLY: &str = r#"{ "records": [{"id":1,"fields":{"a":"é ] \" \ud83e\udd80","b":-1.5e3,"c":["L",null,true]}} , {"id":22,"fields":{}}]}"#;

    #[test]
    fn the_rows_are_the_same_wherever_the_chunks_end() {
        for size in 1..=REPLY.len() {
            let mut stream = RowStream::default();
            let mut rows = Vec::new();
            REPLY
                .as_bytes()
                .chunks(size)
                .for_each(|chunk| stream.feed(chunk, |row: RawRow| rows.push(row)).unwrap());
            assert!(stream.is_complete());
            assert_eq!(Vec::from_iter(rows.iter().map(|row| row.id)), [1, 22]);
            assert_eq!(
                (rows[0].fields["a"].as_str(), rows[0].fields["b"].as_f64()),
                (Some("é ] \" 🦀"), Some(-1500.0))
            );
        }
    }

    #[test]
    fn a_reply_that_is_cut_short_or_is_something_else_is_no_table() {
        for end in 0..REPLY.len() - 1 {
            let mut stream = RowStream::default();
            assert!(
                stream.feed(&REPLY.as_bytes()[..end], drop::<RawRow>).is_some()
                    && !stream.is_complete()
            );
        }
        assert_eq!(RowStream::default().feed(b"<p>[]</p>", drop::<RawRow>), None);
    }
}
