//! `pssbot setup`. It asks only for what is not set, and saves each answer at once, so running it
//! again goes on where it was left.

mod channels;
mod checklist;
mod discord;
mod env_file;
mod grist;
mod list;
mod roles;
mod services;
mod time_zone;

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
    let mut env = EnvFile::open()?;
    let links = match ask_everything(&mut env).await {
        Err(Error::Abandoned) => {
            println!(
                "\nYour answers so far are in .env, except for changes to a list that you had not accepted.\nRun `pssbot setup` again to go on."
            );
            return Ok(ExitCode::FAILURE);
        }
        asked => asked?,
    };
    ask::heading("Checking everything");
    let verdict = super::doctor::report().await?;
    checklist::show(&env, &links, verdict == ExitCode::SUCCESS);
    Ok(verdict)
}

async fn ask_everything(env: &mut EnvFile) -> Result<checklist::Links> {
    let http = crate::http::client()?;
    discord::set_up(env, &http).await?;
    if !env.is_in_use() {
        env.ask_unless_set("PSSBOT_TIMEZONE", time_zone::ask)?;
    }
    grist::set_up(env, &http).await?;
    services::mail(env).await?;
    services::dues(env)?;
    env.make_secret_unless_set("PSSBOT_FINGERPRINT_KEY")?;
    let links = checklist::Links::find(env, &http).await;
    checklist::ask_for_the_screeners_link(env, &links)?;
    Ok(links)
}
