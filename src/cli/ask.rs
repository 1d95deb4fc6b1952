//! Asking the admin questions in the terminal. Cancelling a question gives [`Error::Abandoned`].

use std::io::IsTerminal;

use inquire::{Confirm, InquireError, Password, PasswordDisplayMode, Select, Text};

use crate::domain::matching::fold;
use crate::error::{Error, Result, refuse};

fn unanswered(error: InquireError) -> Error {
    match error {
        InquireError::OperationCanceled | InquireError::OperationInterrupted => Error::Abandoned,
        other => Error::fault(other),
    }
}

pub fn heading(title: &str) {
    println!("\n── {title} ──");
}

pub fn yes(question: &str, default: bool) -> Result<bool> {
    Confirm::new(question).with_default(default).prompt().map_err(unanswered)
}

/// Returns only if the admin agrees, or has said so with `--yes`.
pub fn to_go_ahead(has_said_yes: bool) -> Result<()> {
    if !has_said_yes && !std::io::stdin().is_terminal() {
        refuse!("Nothing was changed, because there is nobody to ask. To go ahead, add --yes.");
    }
    if has_said_yes || yes("Go ahead?", false)? { Ok(()) } else { Err(Error::Abandoned) }
}

pub fn text(question: &str, default: &str) -> Result<String> {
    parsed(question, default, |typed| {
        if typed.is_empty() { Err("This is needed.") } else { Ok(typed.into()) }
    })
}

/// Asks until `parse` accepts the answer. The error from `parse` is shown as advice.
pub fn parsed<T>(
    question: &str,
    default: &str,
    parse: impl Fn(&str) -> Result<T, &'static str>,
) -> Result<T> {
    loop {
        let prompt = Text {
            default: Some(default).filter(|default| !default.is_empty()),
            ..Text::new(question)
        };
        match parse(prompt.prompt().map_err(unanswered)?.trim()) {
            Ok(answer) => return Ok(answer),
            Err(advice) => println!("{advice}"),
        }
    }
}

/// Asks for a URL, and removes any trailing `/`. `https://` is added if it is left out. An empty
/// answer gives an empty string.
pub fn url(question: &str, default: &str) -> Result<String> {
    parsed(question, default, |typed| {
        let full = if typed.contains("://") { typed.into() } else { format!("https://{typed}") };
        match url::Url::parse(&full) {
            _ if typed.is_empty() => Ok(String::new()),
            Ok(url) if matches!(url.scheme(), "http" | "https") => {
                Ok(url.as_str().trim_end_matches('/').into())
            }
            _ => Err("That is not a web address."),
        }
    })
}

/// Asks for a secret, and shows stars in its place. An empty answer gives an empty string.
pub fn secret(question: &str) -> Result<String> {
    let prompt = Password::new(question)
        .without_confirmation()
        .with_display_mode(PasswordDisplayMode::Masked);
    Ok(prompt.prompt().map_err(unanswered)?.trim().into())
}

/// Asks for a secret that is sent in an HTTP header, and so must be plain ASCII.
pub fn token(question: &str) -> Result<String> {
    loop {
        let token = secret(question)?;
        if token.bytes().all(|byte| byte.is_ascii_graphic()) {
            return Ok(token);
        }
        println!("That has spaces or odd characters in it. Please copy it again.");
    }
}

/// Asks the admin to choose from a list. The first option is selected at the start.
pub fn one_of<T>(question: &str, options: Vec<(String, T)>) -> Result<T> {
    let (labels, mut values): (Vec<String>, Vec<T>) = options.into_iter().unzip();
    let prompt = Select::new(question, labels)
        .with_help_message("↑↓ to move, type to filter, Enter to choose");
    Ok(values.swap_remove(prompt.raw_prompt().map_err(unanswered)?.index))
}

/// A name in lower case, without its emoji and punctuation.
pub fn words_of(name: &str) -> String {
    let spaced = fold(&name.replace(|c: char| !c.is_alphanumeric(), " "));
    spaced.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// Returns the index of the first of `words` that begins a word of the name. So `event` matches
/// `events`, but `vetted` does not match `unvetted`.
pub fn first_matching_word(name: &str, words: &[&str]) -> Option<usize> {
    let spaced = format!(" {}", words_of(name));
    words.iter().position(|word| spaced.contains(&format!(" {word}")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_fits_by_its_words_whatever_decorates_it() {
        assert_eq!(first_matching_word("#📅・Events", &["calendar", "event"]), Some(1));
        assert_eq!(first_matching_word("#mod_log", &["mod log"]), Some(0));
        assert_eq!(first_matching_word("@Unvetted", &["vetted"]), None);
    }
}
