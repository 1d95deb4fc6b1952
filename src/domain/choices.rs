//! Enums whose variants are the choices of a column in Grist.
//!
//! Each derives its names with strum, and ends in `Other`, which keeps a name that it has not met.

use std::str::FromStr;

use strum::VariantNames;

use super::typed::clean;

/// The names of all variants but `Other`.
pub(super) const fn known_names<Enum: VariantNames>() -> &'static [&'static str] {
    Enum::VARIANTS.split_at(Enum::VARIANTS.len() - 1).0
}

/// The variant with this name, in any case and however it was typed.
pub(super) fn parse<Enum: FromStr>(name: &str, other: fn(Box<str>) -> Enum) -> Enum {
    clean(name).parse().unwrap_or_else(|_| other(name.trim().into()))
}
