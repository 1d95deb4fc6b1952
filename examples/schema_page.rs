//! Prints the manual's schema page: `cargo run --example schema_page > docs/schema.md`.

fn main() {
    print!("{}", pssbot::setup::schema_page());
}
