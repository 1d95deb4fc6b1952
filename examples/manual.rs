//! Writes the manual's generated pages: `cargo run --example manual`.

fn main() -> std::io::Result<()> {
    let docs = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("docs");
    std::fs::write(docs.join("commands.md"), pssbot::features::meta::command_reference())?;
    std::fs::write(docs.join("schema.md"), pssbot::setup::schema_page())
}
