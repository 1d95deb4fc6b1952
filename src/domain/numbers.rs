//! RSVP numbers, typed into one text option.

use std::collections::BTreeSet;

use super::typed::clean;

/// No event has more RSVPs than this. The limit keeps a mistyped range from filling the memory.
const LARGEST: u32 = 9999;

/// Reads `1 3 5`, `1,3,5`, `#1, #3` or `2-4`. The error is the piece that is not understood.
pub fn parse_numbers(typed: &str) -> Result<BTreeSet<u32>, String> {
    let dashed = clean(typed);
    let joined = dashed.split('-').map(str::trim).collect::<Vec<_>>().join("-");
    let number = |text: &str| {
        text.trim_start_matches('#').parse().ok().filter(|n| (1..=LARGEST).contains(n))
    };
    let mut numbers = BTreeSet::new();
    for piece in joined.split([' ', ',', ';']).filter(|piece| !["", "#", "and"].contains(piece)) {
        let (first, last) = piece.split_once('-').unwrap_or((piece, piece));
        match (number(first), number(last)) {
            (Some(first), Some(last)) if first <= last => numbers.extend(first..=last),
            _ => return Err(piece.into()),
        }
    }
    if numbers.is_empty() { Err(typed.trim().into()) } else { Ok(numbers) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_numbers_as_people_type_them() {
        let cases: [(&str, &[u32]); 6] = [
            ("1 3 5", &[1, 3, 5]),
            ("1,3,5", &[1, 3, 5]),
            ("#1, #3", &[1, 3]),
            ("2-4", &[2, 3, 4]),
            ("3 3", &[3]),
            ("2 – 3 and 7", &[2, 3, 7]),
        ];
        for (typed, numbers) in cases {
            assert_eq!(Vec::from_iter(parse_numbers(typed).unwrap()), numbers);
        }
        for bad in ["x", "4-2", "0", "1-99999999", "-3"] {
            assert_eq!(parse_numbers(bad), Err(bad.into()));
        }
    }
}
