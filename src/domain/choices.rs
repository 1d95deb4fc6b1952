//! Enums whose variants are the choices of a column in Grist.
//!
//! Each enum derives its names with strum. Its last variant is `Other`, which holds any name that
//! the bot does not know.

use std::str::FromStr;

use strum::VariantNames;

use super::typed::clean;

/// The names of all variants but `Other`.
pub(super) const fn known_names<Enum: VariantNames>() -> &'static [&'static str] {
    Enum::VARIANTS.split_at(Enum::VARIANTS.len() - 1).0
}

/// Returns the variant with this name, ignoring case and stray characters. An unknown name is
/// passed to `other`.
pub(super) fn parse<Enum: FromStr>(name: &str, other: fn(Box<str>) -> Enum) -> Enum {
    clean(name).parse().unwrap_or_else(|_| other(name.trim().into()))
}
