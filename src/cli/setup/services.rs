//! Mail, the dues link and Open Collective, which a chapter can do without.

use super::ask;
use super::env_file::EnvFile;
use crate::config::smtp_config;
use crate::domain::masking::is_email;
use crate::error::{Error, Result};
use crate::notify::Mailer;

const IMPLICIT_TLS_PORT: u16 = 465;
const SLUG: &str = "OC_COLLECTIVE_SLUG";
const COLLECTIVE_HOST: &str = "opencollective.com";

pub async fn mail(env: &mut EnvFile) -> Result<()> {
    ask::heading("Mail");
    if env.has("PROTON_SMTP_USER") && env.has("PROTON_SMTP_PASSWORD") {
        println!("It is set up.");
        return Ok(());
    }
    println!("The bot mails applicants, and members whose DMs are closed.");
    while let Some(answers) = ask_for_login(env)? {
        match try_login(env, &answers).await {
            Ok(()) => println!("The mail server accepts that."),
            Err(error) => {
                println!("That did not work: {error}.");
                if !ask::yes("Save it anyway?", false)? {
                    continue;
                }
            }
        }
        return answers.iter().try_for_each(|(name, value)| env.set(name, value));
    }
    Ok(())
}

/// Returns `None` if the admin skips mail.
fn ask_for_login(env: &EnvFile) -> Result<Option<Vec<(&'static str, String)>>> {
    let server = env.get("SMTP_HOST").unwrap_or("Proton");
    let question = format!(
        "The sending address at {server} (type other for another mail server, or Enter to skip)"
    );
    let mut user = ask::parsed(&question, "", |typed| {
        let is_understood =
            is_email(typed) || ["", "other"].contains(&typed.to_lowercase().as_str());
        is_understood.then(|| typed.to_owned()).ok_or("That is not an email address.")
    })?;
    let mut answers = Vec::new();
    if user.is_empty() {
        return Ok(None);
    } else if !is_email(&user) {
        answers.push((
            "SMTP_HOST",
            ask::text("The mail server", env.get("SMTP_HOST").unwrap_or_default())?,
        ));
        let port: u16 = ask::parsed("Its port", env.get("SMTP_PORT").unwrap_or("587"), |typed| {
            typed.parse().map_err(|_| "Give a number, such as 587.")
        })?;
        answers.push(("SMTP_PORT", port.to_string()));
        if port == IMPLICIT_TLS_PORT && !env.has("SMTP_SECURITY") {
            answers.push(("SMTP_SECURITY", "tls".into()));
        }
        user = ask::text("The login, which is usually the sending address", "")?;
    }
    if !is_email(&user) && !env.has("SMTP_FROM") {
        let address = |typed: &str| {
            is_email(typed).then(|| typed.into()).ok_or("That is not an email address.")
        };
        answers.push(("SMTP_FROM", ask::parsed("The sending address", "", address)?));
    }
    answers.push(("PROTON_SMTP_PASSWORD", ask::secret("The SMTP token or password")?));
    answers.push(("PROTON_SMTP_USER", user));
    Ok(Some(answers))
}

async fn try_login(env: &EnvFile, answers: &[(&str, String)]) -> Result<()> {
    let mut settings = env.settings.clone();
    settings.extend(answers.iter().map(|(name, value)| (name.to_string(), value.clone())));
    let config = smtp_config(&settings)?.ok_or_else(|| Error::mistake("the login is empty"))?;
    Mailer::new(config).check_sender().await
}

/// Asks for the dues link. If it is on Open Collective, it also says which ledger to read.
pub fn dues(env: &mut EnvFile) -> Result<()> {
    ask::heading("Dues");
    let known = env.get(SLUG).map(|slug| format!("https://{COLLECTIVE_HOST}/{slug}"));
    let link = env.ask_unless_set("DUES_URL", || {
        println!("Applicants and members are sent a link to pay. If it is on Open Collective, the bot records the payments.");
        let skip = if known.is_none() { " (Enter to skip)" } else { "" };
        ask::url(&format!("The page where members pay dues{skip}"), known.as_deref().unwrap_or_default())
    })?;
    if let Some(slug) = slug_in(&link).filter(|_| !env.has(SLUG)) {
        println!(
            "To match donors by email, an admin of the collective makes a personal token with the transactions scope."
        );
        env.ask_unless_set("OC_API_TOKEN", || ask::token("That token (Enter to skip)"))?;
        env.set(SLUG, slug)?;
    }
    match env.get(SLUG) {
        Some(slug) => println!("The bot records the donations to {COLLECTIVE_HOST}/{slug}."),
        None => return Ok(()),
    }
    env.make_secret_unless_set("OC_WEBHOOK_SECRET")
}

fn slug_in(typed: &str) -> Option<&str> {
    let (_, path) = typed.split_once(&format!("{COLLECTIVE_HOST}/"))?;
    let slug = path.split(['/', '?', '#']).find(|part| !["", "dashboard"].contains(part))?;
    slug.chars().all(|c| c.is_ascii_alphanumeric() || "-_".contains(c)).then_some(slug)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_slug_is_found_in_any_of_the_collectives_addresses() {
        for typed in [
            "opencollective.com/makers/",
            "https://opencollective.com/makers/donate?x=1",
            "https://opencollective.com/dashboard/makers/overview",
        ] {
            assert_eq!(slug_in(typed), Some("makers"), "{typed}");
        }
        assert_eq!(
            [slug_in(""), slug_in("The Makers"), slug_in("https://example.org/makers")],
            [None; 3]
        );
    }
}
