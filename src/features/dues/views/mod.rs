//! What messages say of a donation.

pub mod consequences;
pub mod notice;
pub mod view;
