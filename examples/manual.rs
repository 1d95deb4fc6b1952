//! Writes the manual's generated pages, and the examples in its other pages:
//! `cargo run --example manual`.

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let docs = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("docs");
    std::fs::write(docs.join("commands.md"), pssbot::features::meta::command_reference())?;
    std::fs::write(docs.join("schema.md"), pssbot::setup::schema_page())?;
    for file in std::fs::read_dir(docs)? {
        let path = file?.path();
        if path.extension().is_some_and(|extension| extension == "md") {
            let page = pssbot::sandbox::examples::refresh(&std::fs::read_to_string(&path)?).await?;
            std::fs::write(path, page)?;
        }
    }
    Ok(())
}
