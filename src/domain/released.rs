//! Forwards for code that was written against release 0.1.0.

/// Belongs in `domain::money`.
pub(super) mod money {
    #[doc(hidden)]
    #[deprecated = "renamed to `DonationKind`"]
    pub type GiftKind = crate::domain::money::DonationKind;
}
