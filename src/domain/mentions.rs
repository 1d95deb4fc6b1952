//! A list of people, typed into one text option.

use std::num::NonZeroU64;

use super::typed::clean;

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Named {
    Account(NonZeroU64),
    Handle(String),
}

/// Reads mentions, and handles that follow an `@` or stand between commas.
pub fn parse_people(typed: &str) -> Vec<Named> {
    let typed = clean(typed);
    let pieces = typed
        .split([',', ';', '@', '<', '>'])
        .map(str::trim)
        .filter(|piece| !["", "and", "&"].contains(piece));
    let read = |piece: &str| {
        piece
            .trim_start_matches('!')
            .parse()
            .map_or_else(|_| Named::Handle(piece.into()), Named::Account)
    };
    pieces.map(read).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_mentions_and_handles() {
        let account = |id| Named::Account(NonZeroU64::new(id).unwrap());
        let handle = |name: &str| Named::Handle(name.into());
        assert_eq!(
            parse_people("<@1> and <@!2> @sam b, temp_1 "),
            [account(1), account(2), handle("sam b"), handle("temp_1")]
        );
    }
}
