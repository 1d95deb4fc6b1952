//! Reads the files that people edit, however their editor saved them.

use std::path::Path;

use encoding_rs::{Encoding, UTF_8};

/// Returns the file's text with `\n` line ends and no byte-order mark. The error is a sentence that
/// names the file.
pub fn read(path: &Path) -> Result<String, String> {
    let bytes = std::fs::read(path)
        .map_err(|error| format!("{} cannot be read: {error}", path.display()))?;
    decode(&bytes).map_err(|problem| format!("{}: {problem}", path.display()))
}

/// Decodes UTF-8, or UTF-16 that has a byte-order mark. Any other encoding is refused, because the
/// code page would have to be guessed.
pub fn decode(bytes: &[u8]) -> Result<String, String> {
    let (encoding, mark_length) = Encoding::for_bom(bytes).unwrap_or((UTF_8, 0));
    let body = &bytes[mark_length..];
    let text = match encoding.decode_without_bom_handling_and_without_replacement(body) {
        Some(text) => text,
        None if encoding == UTF_8 => {
            let valid = &body[..Encoding::utf8_valid_up_to(body)];
            let line = valid.iter().filter(|byte| **byte == b'\n').count() + 1;
            return Err(format!("line {line} is not UTF-8; save the file as UTF-8"));
        }
        None => return Err("this is damaged UTF-16; save the file as UTF-8".into()),
    };
    if text.contains('\0') {
        return Err("this looks like UTF-16 without its mark, or UTF-32; save it as UTF-8".into());
    }
    Ok(text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_what_editors_save() {
        let saved = "\u{feff}café\r\nbar";
        let little: Vec<u8> = saved.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = saved.encode_utf16().flat_map(u16::to_be_bytes).collect();
        for bytes in [saved.as_bytes(), &little, &big] {
            assert_eq!(decode(bytes).unwrap(), "café\nbar");
        }
    }

    #[test]
    fn names_the_line_in_a_legacy_code_page() {
        assert!(decode(b"a\ncaf\xe9").unwrap_err().starts_with("line 2 is not UTF-8"));
        assert!(decode(b"a\0b\0").unwrap_err().contains("UTF-16"));
    }
}
