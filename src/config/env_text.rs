//! Changing one setting in the text of a `.env`, and leaving every other line as it is.

use super::parse_env;

fn sets(line: &str, name: &str) -> bool {
    parse_env(line).is_ok_and(|settings| settings.contains_key(name))
}

/// Empties the setting wherever it is given, so that no copy of a secret stays in the text.
pub(crate) fn without_setting(text: &str, name: &str) -> String {
    let emptied = |line| if sets(line, name) { format!("{name}=\n") } else { format!("{line}\n") };
    text.lines().map(emptied).collect()
}

/// Sets a value in the text. The new line replaces the last line that sets the name. If there is
/// none, it goes after the commented-out default, or else at the end.
pub(crate) fn with_setting(text: &str, name: &str, value: &str) -> String {
    let mut lines: Vec<String> = text.lines().map(String::from).collect();
    let line = format!("{name}={}", quoted(value));
    let sets_it = |line: &String| sets(line, name);
    let shows_default = |line: &String| line.starts_with(&format!("# {name}="));
    match (lines.iter().rposition(sets_it), lines.iter().position(shows_default)) {
        (Some(index), _) => lines[index] = line,
        (None, Some(index)) => lines.insert(index + 1, line),
        (None, None) => lines.push(line),
    }
    lines.join("\n") + "\n"
}

fn quoted(value: &str) -> String {
    if value.chars().all(|c| c.is_ascii_alphanumeric() || "-_./:@".contains(c)) {
        value.into()
    } else if value.contains('\'') {
        format!("\"{}\"", value.replace('\\', "\\\\").replace('"', "\\\""))
    } else {
        format!("'{value}'")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    proptest::proptest! {
        #[test]
        fn any_value_reads_back_as_it_was_typed(value in r#"[a-cé '"\\$#={}]{0,12}"#) {
            let settings = parse_env(&with_setting("A=1", "B", &value)).unwrap();
            assert_eq!([&settings["A"], &settings["B"]], ["1", &value]);
        }
    }

    #[test]
    fn only_the_line_that_counts_changes() {
        let text = "# mine\nA=\nexport A=\n# B=default\nC='x y' # kept";
        let text = with_setting(&with_setting(text, "A", "1"), "B", "2");
        assert_eq!(text, "# mine\nA=\nA=1\n# B=default\nB=2\nC='x y' # kept\n");
    }
}
