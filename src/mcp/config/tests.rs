use super::*;

const EXAMPLE: &str = include_str!("../../../deploy/mcp.example.yaml");

fn variables() -> Settings {
    let all = [
        ("GRIST_BASE_URL", "https://grist.example.org/api/"),
        ("GRIST_DOC_ID", "sampleDocument"),
        ("GRIST_API_KEY", "a key: #with {marks}"),
        ("TREASURER_TOKEN", "00000000000000000000000000000001\n"),
        ("ORGANIZER_TOKEN", "00000000000000000000000000000002"),
    ];
    all.into_iter().map(|(name, value)| (name.into(), value.replace(' ', ""))).collect()
}

fn problems(text: &str) -> String {
    let problems = Config::parse(text, &variables(), Transport::Http).err().unwrap_or_default();
    problems.into_iter().map(|Problem { line, text }| format!("{line}: {text}\n")).collect()
}

#[test]
fn the_example_reads_the_same_however_it_was_saved() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("mcp.yaml");
    let windows = format!("\u{feff}{}", EXAMPLE.replace('\n', "\r\n"));
    let saved = [
        Vec::from(EXAMPLE.trim_end()),
        Vec::from(format!("---\n{}\n...\n", EXAMPLE.replace('\n', "  \n"))),
        Vec::from(EXAMPLE.replace('\n', "\r")),
        windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        Vec::from(EXAMPLE.replace("  ", "\u{a0}\u{a0}")),
        Vec::from(windows),
    ];
    for bytes in saved {
        std::fs::write(&path, bytes).unwrap();
        let config = Config::read(&path, &variables(), Transport::Http).unwrap();
        let source = &config.documents["chapter"];
        assert_eq!(source.base_url, "https://grist.example.org");
        assert_eq!(source.key.expose_secret(), "akey:#with{marks}");
        let treasurer = &config.tokens[0];
        assert_eq!(treasurer.secret.expose_secret(), "00000000000000000000000000000001");
        assert!(treasurer.may("chapter", Permission::Write, "Local_donations"));
        assert!(!treasurer.may("chapter", Permission::Write, "People"));
    }
}

#[test]
fn every_problem_is_named_at_once_with_its_line_and_no_secret() {
    let text = r#"documents:
  chapter: {url: grist.example.org, doc_id: "a/b", api_key: "${MISSING}${ALSO_MISSING}"}
  chapter: {}
  other: {url: "https://example.org", doc_id: x, api_key: "${ORGANIZER_TOKEN}"}
tokens:
  - name: short
    token: a-secret-of-31-characters-12345
    scope: [{document: nowhere, permissions: [read, admin], table: [People]}]
  - name: first
    token: ${TREASURER_TOKEN}
    scope: &all [{document: chapter, permissions: read, tables: []}]
  - {name: second, token: "${TREASURER_TOKEN}", scope: *all}
  - {name: first, token: "${ORGANIZER_TOKEN}", scope: {document: other, tables: [_grist_Tables]}}
  - a-secret-in-quite-the-wrong-place-123456:
    token: "${OOPS"
    scope:
allowed_hosts: ["https://example.org"]
allowed_origins: ["*"]
"#;
    insta::assert_snapshot!(problems(text));
}

#[test]
fn what_is_no_configuration_at_all_is_one_problem() {
    for (text, start) in [
        ("", "1: the file must be made of"),
        ("# nothing yet\n", "1: the file must be made of"),
        ("a:\n\tb: secret\n", "2: this is not YAML"),
        ("documents:\n  a: {url: ${X}}\n", "2: this is not YAML"),
        ("a: 1\n---\nb: 2\n", "3: this is not YAML: a second document"),
        ("a: &a [*a]", "1: this is not YAML"),
        (&"[".repeat(100_000), "1: this is not YAML"),
    ] {
        let problems = problems(text);
        assert!(problems.starts_with(start) && problems.lines().count() == 1, "{problems}");
        assert!(!problems.contains("secret"));
    }
}

#[test]
fn a_variable_without_its_braces_is_never_taken_for_a_token() {
    for written in [
        "$A_VERY_LONG_NAME_FOR_THE_TREASURERS_TOKEN",
        "%A_VERY_LONG_NAME_FOR_THE_TREASURERS_TOKEN%",
    ] {
        let text = EXAMPLE.replace("${TREASURER_TOKEN}", written);
        assert_eq!(problems(&text), "14: a variable is written ${NAME}\n");
    }
}

#[test]
fn stdio_needs_no_token_but_refuses_a_short_one() {
    let mut variables = variables();
    variables.remove("ORGANIZER_TOKEN");
    assert!(Config::parse(EXAMPLE, &variables, Transport::Http).is_err());
    assert!(Config::parse(EXAMPLE, &variables, Transport::Stdio).is_ok());
    variables.insert("TREASURER_TOKEN".into(), "short".into());
    assert!(Config::parse(EXAMPLE, &variables, Transport::Stdio).is_err());
}
