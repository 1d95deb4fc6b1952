//! Draws the README's picture from the demo: `cargo run --example picture`.

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let path = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("docs/demo.svg");
    Ok(std::fs::write(path, pssbot::sandbox::picture::draw().await?)?)
}
