//! Settings that are probably mistakes: names that are misspelt, and names that are given twice.

use std::collections::BTreeMap;

use super::{Settings, parse_env, read_env_file, setting_names};

/// A name within this many typos of a setting's name is taken to be a misspelling of it.
const MOST_TYPOS: usize = 2;

/// What is wrong, and how to mend it.
#[derive(Debug, PartialEq)]
pub(crate) struct LikelyMistake {
    pub problem: String,
    pub fix: String,
}

pub(crate) fn likely_mistakes_in(settings: &Settings) -> Vec<LikelyMistake> {
    let text = read_env_file().ok().flatten().unwrap_or_default();
    misspelt(settings, parse_env(&text).unwrap_or_default()).chain(given_twice(&text)).collect()
}

/// Other programs share the environment, so a name there is reported only if it looks like ours.
fn misspelt(settings: &Settings, in_the_file: Settings) -> impl Iterator<Item = LikelyMistake> {
    let known = setting_names();
    let letters = |name: &str| name.to_uppercase().replace(['_', '-', '.'], "");
    settings.keys().filter_map(move |name| {
        if known.contains(name.as_str()) || name.contains("MCP") {
            return None;
        }
        let distance = |other: &str| {
            let bare = other.trim_start_matches("PSSBOT_");
            let spellings = [other.into(), bare.into(), format!("PSSBOT_{bare}")];
            // Without its prefix, a one-word name such as LOG or TIMEZONE may be anyone's.
            let spellings = spellings.into_iter().filter(|it: &String| it.contains('_'));
            spellings.map(|it| strsim::damerau_levenshtein(&letters(name), &letters(&it))).min()
        };
        let nearest = known.iter().min_by_key(|other| distance(other));
        let nearest = nearest.filter(|other| distance(other) <= Some(MOST_TYPOS));
        let is_in_the_file = in_the_file.contains_key(name);
        let has_its_words = |other: &&&str| {
            name.to_uppercase().split('_').all(|word| other.split('_').any(|its| its == word))
        };
        let fix = match nearest.or(known.iter().find(has_its_words).filter(|_| is_in_the_file)) {
            Some(likely) => format!("You probably meant {likely}."),
            // The MCP server's tokens can have any name.
            None if name.ends_with("_TOKEN") => return None,
            None if is_in_the_file || name.starts_with("PSSBOT_") => {
                "Find the right name in .env.example.".into()
            }
            None => return None,
        };
        Some(LikelyMistake {
            problem: format!("{name} is not a setting of pssbot, so it is ignored."),
            fix,
        })
    })
}

fn given_twice(text: &str) -> Vec<LikelyMistake> {
    let mut latest = BTreeMap::new();
    let mut mistakes = Vec::new();
    for (number, line) in (1..).zip(text.lines()) {
        for (name, value) in parse_env(line).unwrap_or_default() {
            let earlier = latest.insert(name.clone(), (number, value.clone()));
            let Some((first, _)) = earlier.filter(|(_, earlier)| *earlier != value) else {
                continue;
            };
            let blank = if value.is_empty() { ", which leaves it empty" } else { "" };
            mistakes.push(LikelyMistake {
                problem: format!("{name} is given on lines {first} and {number} of .env. Only line {number} counts{blank}."),
                fix: "Delete the line that you do not want.".into(),
            });
        }
    }
    mistakes
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_misspelt_name_gets_the_likely_one_and_other_programs_are_left_alone() {
        let only = |name: &str| Settings::from([(name.into(), "x".into())]);
        let fix = |name: &str| misspelt(&only(name), Settings::new()).next().map(|it| it.fix);
        let fix_in_the_file =
            |name: &str| misspelt(&only(name), only(name)).next().map(|it| it.fix);
        assert_eq!(
            fix_in_the_file("SMTP_PASSWORD").unwrap(),
            "You probably meant PROTON_SMTP_PASSWORD."
        );
        assert!(fix_in_the_file("DUES_LINK").is_some() && fix("DUES_LINK").is_none());
        for (typed, meant) in [
            ("PSSBOT_NOTIFYONLY", "PSSBOT_NOTIFY_ONLY"),
            ("NOTIFY_ONLY", "PSSBOT_NOTIFY_ONLY"),
            ("dues_reminder_days", "DUES_REMINDER_DAYS"),
            ("PSSBOT_DUES_URL", "DUES_URL"),
            ("DISCROD_TOKEN", "DISCORD_TOKEN"),
        ] {
            assert_eq!(fix(typed), Some(format!("You probably meant {meant}.")));
        }
        assert!(fix("PSSBOT_COLOUR").is_some());
        for other in
            ["DUES_URL", "PATH", "LANG", "STATE_DIRECTORY", "LISTEN_PID", "PSSBOT_MCP_LISTEN"]
        {
            assert_eq!(fix(other), None, "{other}");
        }
    }
}
