//! Everything that the document holds on one person: listing it for them, and erasing it.
//!
//! Export and erasure follow what each column [declares](super::Personal). They read Grist itself,
//! because the cache holds neither every table nor every cell.

mod export;
mod sweep;

pub(crate) use export::Section;
pub(crate) use sweep::Sweep;
