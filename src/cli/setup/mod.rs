//! `pssbot setup`. It asks only for what is not set, and saves each answer at once, so running it
//! again goes on where it was left.

mod channels;
mod discord;
mod env_file;
mod grist;
mod roles;
mod services;

use std::io::IsTerminal;
use std::process::ExitCode;

use self::env_file::EnvFile;
use super::ask;
use crate::error::{Error, Result, refuse};

const WELCOME: &str = "\
This sets pssbot up, and writes its settings to .env in this folder. What is already set is kept.
Press Ctrl-C to leave at any time. Run it again to go on.";

pub async fn run() -> Result<ExitCode> {
    if !(std::io::stdin().is_terminal() && std::io::stderr().is_terminal()) {
        refuse!(
            "`pssbot setup` asks questions, so it needs a terminal. Over ssh, add -t. Without one, fill in .env from .env.example, and run `pssbot grist init` and `pssbot doctor`."
        );
    }
    println!("{WELCOME}");
    match ask_everything().await {
        Err(Error::Abandoned) => {
            println!("\nYour answers so far are in .env. Run `pssbot setup` again to go on.");
            return Ok(ExitCode::FAILURE);
        }
        asked => asked?,
    }
    ask::heading("Checking everything");
    let verdict = super::doctor::report().await?;
    let when = if verdict == ExitCode::SUCCESS { "Now" } else { "Once that is mended," };
    println!(
        "\n{when} start the bot: `pssbot run`, or on a server `sudo systemctl restart pssbot`."
    );
    Ok(verdict)
}

async fn ask_everything() -> Result<()> {
    let mut env = EnvFile::open()?;
    let http = crate::http::client()?;
    let server_name = discord::set_up(&mut env, &http).await?;
    describe_chapter(&mut env, &server_name)?;
    grist::set_up(&mut env, &http).await?;
    services::mail(&mut env).await?;
    services::collective(&mut env)
}

fn describe_chapter(env: &mut EnvFile, server_name: &str) -> Result<()> {
    // A bot that is already at work has been using the defaults, and they must not change.
    if env.has("GRIST_API_KEY") {
        return Ok(());
    }
    ask::heading("The chapter");
    env.ask_unless_set("PSSBOT_CHAPTER_NAME", || ask::text("The chapter's name", server_name))?;
    let zone = env.ask_unless_set("PSSBOT_TIMEZONE", || {
        ask::parsed("Its time zone", "America/Los_Angeles", |typed| {
            let is_meant = |zone: &&chrono_tz::Tz| {
                let typed = typed.replace(' ', "_");
                [Some(zone.name()), zone.name().rsplit('/').next()]
                    .into_iter()
                    .flatten()
                    .any(|name| name.eq_ignore_ascii_case(&typed))
            };
            let zone = chrono_tz::TZ_VARIANTS.iter().find(is_meant);
            zone.map(|zone| zone.name().into())
                .ok_or("Give a zone such as America/New_York, or its city.")
        })
    })?;
    println!("Times are those of {zone}.");
    Ok(())
}
