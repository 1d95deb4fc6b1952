//! The manual says what the code does.

use std::collections::BTreeSet;

fn read(path: &str) -> String {
    std::fs::read_to_string(format!("{}/{path}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

#[test]
fn the_generated_pages_are_current() {
    let pages = [
        ("commands", pssbot::features::meta::command_reference()),
        ("schema", pssbot::setup::schema_page()),
    ];
    for (name, generated) in pages {
        assert!(
            read(&format!("docs/{name}.md")) == generated,
            "docs/{name}.md is stale: run `cargo run --example manual`"
        );
    }
}

#[test]
fn the_example_settings_list_every_setting() {
    let example = read(".env.example");
    let names = example
        .lines()
        .filter_map(|line| line.trim_start_matches("# ").split_once('='))
        .map(|(name, _)| name);
    assert_eq!(
        BTreeSet::from_iter(names.filter(|name| !name.contains(' '))),
        pssbot::config::setting_names()
    );
    assert!(pssbot::config::parse_env(&example).is_ok());
}

#[test]
fn every_alert_is_explained() {
    let page = read("docs/alerts.md");
    let mut folders = vec![format!("{}/src", env!("CARGO_MANIFEST_DIR")).into()];
    let mut found = 0;
    while let Some(folder) = folders.pop() {
        for path in std::fs::read_dir::<std::path::PathBuf>(folder)
            .unwrap()
            .map(|entry| entry.unwrap().path())
        {
            if path.is_dir() {
                folders.push(path);
                continue;
            }
            if path.extension().is_none_or(|extension| extension != "rs") {
                continue;
            }
            let source = std::fs::read_to_string(path).unwrap();
            for (headline, _) in source
                .replace(".raise_anew(", ".raise(")
                .split(".raise(")
                .skip(1)
                .filter_map(|call| call.trim_start().strip_prefix('"')?.split_once('"'))
            {
                assert!(page.contains(headline), "docs/alerts.md lacks “{headline}”");
                found += 1;
            }
        }
    }
    assert!(found > 5);
}

#[tokio::test]
async fn the_picture_shows_what_the_demo_says_today() {
    let drawn = pssbot::sandbox::picture::draw().await.unwrap();
    assert!(
        read("docs/demo.svg") == drawn,
        "docs/demo.svg is stale: run `cargo run --example picture`"
    );
}

#[tokio::test]
async fn the_examples_show_what_the_bot_says_today() {
    let mut with_examples = 0;
    for file in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/docs")).unwrap() {
        let path = file.unwrap().path();
        let Ok(page) = std::fs::read_to_string(&path) else { continue };
        with_examples += usize::from(page.contains("<!-- example"));
        let refreshed = pssbot::sandbox::examples::refresh(&page).await.unwrap();
        assert!(page == refreshed, "{} is stale: run `cargo run --example manual`", path.display());
    }
    assert!(with_examples >= 4);
}
