//! Mail and Open Collective, which a chapter can do without.

use super::ask;
use super::env_file::EnvFile;
use crate::config::smtp_config;
use crate::domain::masking::is_email;
use crate::error::{Error, Result};
use crate::notify::Mailer;

const IMPLICIT_TLS_PORT: u16 = 465;

pub async fn mail(env: &mut EnvFile) -> Result<()> {
    ask::heading("Mail");
    if env.has("PROTON_SMTP_USER") && env.has("PROTON_SMTP_PASSWORD") {
        println!("It is set up.");
        return Ok(());
    }
    println!(
        "The bot mails applicants, and members whose DMs are closed. With Proton, it needs an SMTP token."
    );
    let mut question = "Set up mail now?";
    while ask::yes(question, true)? {
        let answers = ask_for_login(env)?;
        match try_login(env, &answers).await {
            Ok(()) => println!("The mail server accepts that."),
            Err(error) => {
                println!("That did not work: {error}.");
                if !ask::yes("Save it anyway?", false)? {
                    question = "Try again?";
                    continue;
                }
            }
        }
        return answers.iter().try_for_each(|(name, value)| env.set(name, value));
    }
    Ok(())
}

fn ask_for_login(env: &EnvFile) -> Result<Vec<(&'static str, String)>> {
    let host = ask::text("The mail server", env.get("SMTP_HOST").unwrap_or("smtp.protonmail.ch"))?;
    let port: u16 = ask::parsed("Its port", env.get("SMTP_PORT").unwrap_or("587"), |typed| {
        typed.parse().map_err(|_| "Give a number, such as 587.")
    })?;
    let user = ask::text(
        "The login, which is usually the sending address",
        env.get("PROTON_SMTP_USER").unwrap_or_default(),
    )?;
    let mut answers = vec![("SMTP_HOST", host), ("SMTP_PORT", port.to_string())];
    if port == IMPLICIT_TLS_PORT && !env.has("SMTP_SECURITY") {
        answers.push(("SMTP_SECURITY", "tls".into()));
    }
    if !is_email(&user) && !env.has("SMTP_FROM") {
        let address = |typed: &str| {
            is_email(typed).then(|| typed.into()).ok_or("That is not an email address.")
        };
        answers.push(("SMTP_FROM", ask::parsed("The sending address", "", address)?));
    }
    answers.push(("PROTON_SMTP_PASSWORD", ask::secret("The SMTP token or password")?));
    answers.push(("PROTON_SMTP_USER", user));
    Ok(answers)
}

async fn try_login(env: &EnvFile, answers: &[(&str, String)]) -> Result<()> {
    let mut settings = env.settings.clone();
    settings.extend(answers.iter().map(|(name, value)| (name.to_string(), value.clone())));
    let config = smtp_config(&settings)?.ok_or_else(|| Error::mistake("the login is empty"))?;
    Mailer::new(config).check_sender().await
}

pub fn collective(env: &mut EnvFile) -> Result<()> {
    ask::heading("Open Collective");
    if env.has("OC_COLLECTIVE_SLUG") {
        println!("It is set up.");
        return env.make_secret_unless_set("OC_WEBHOOK_SECRET");
    }
    if !ask::yes("Record donations from Open Collective?", true)? {
        return Ok(());
    }
    let slug =
        ask::parsed("The collective's address, such as opencollective.com/example", "", |typed| {
            slug_in(typed).map(String::from).ok_or("Copy the address of the collective's page.")
        })?;
    println!(
        "To match donors by email, an admin of the collective makes a personal token with the transactions scope."
    );
    env.ask_unless_set("OC_API_TOKEN", || ask::token("That token (Enter to skip)"))?;
    env.make_secret_unless_set("OC_WEBHOOK_SECRET")?;
    env.set("OC_COLLECTIVE_SLUG", slug)?;
    println!(
        "The bot reads the ledger every 15 minutes. For notices at once, add a webhook in the collective's settings,\n\
         for all activities, with OC_WEBHOOK_SECRET from .env in place of SECRET:\n\
         https://THE-BOTS-ADDRESS/webhooks/opencollective?token=SECRET"
    );
    Ok(())
}

fn slug_in(typed: &str) -> Option<&str> {
    let path = typed.split_once("opencollective.com").map_or(typed, |(_, path)| path);
    let slug = path.split(['/', '?', '#']).find(|part| !["", "dashboard"].contains(part))?;
    slug.chars().all(|c| c.is_ascii_alphanumeric() || "-_".contains(c)).then_some(slug)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_slug_is_found_in_any_of_the_collectives_addresses() {
        for typed in [
            "makers",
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
