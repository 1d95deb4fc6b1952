//! Commands among random hand edits.
