//! The Grist document, its three accounts, and `grist init`.

use std::path::Path;

use super::ask;
use super::env_file::EnvFile;
use crate::cli::init::no_plan;
use crate::clock::{Clock, SystemClock};
use crate::config::InitConfig;
use crate::document::init::{Options, plan};
use crate::error::{Error, Result, refuse};
use crate::grist::{Client, GristError, Site, Workspace};
use crate::records::schema_map::SchemaMap;
use crate::records::tables::TABLES;

const OWNER_KEY: &str = "GRIST_OWNER_API_KEY";
const ACCOUNTS: &str = "\
Grist needs three accounts: yours, which owns the document; one for the bot, which cannot read members'
addresses; and one that only looks up an address to send mail. Each has its API key under Profile Settings.";

/// An account whose key works.
struct Login {
    key: String,
    email: String,
}

struct Server<'a> {
    http: &'a reqwest::Client,
    base_url: String,
}

pub async fn set_up(env: &mut EnvFile, http: &reqwest::Client) -> Result<()> {
    ask::heading("Grist");
    let question =
        "The document has the bot's tables. See what `grist init` would add, such as webhooks?";
    if has_every_table(env, http).await && !ask::yes(question, false)? {
        return env.make_secret_unless_set("GRIST_WEBHOOK_SECRET");
    }
    println!("{ACCOUNTS}");
    let (server, owner) = log_in_as_owner(env, http).await?;
    if !env.has("GRIST_DOC_ID") {
        let name = env.get("PSSBOT_CHAPTER_NAME").unwrap_or("Chapter").to_owned();
        env.set("GRIST_DOC_ID", choose_document(&server.site(&owner.key), &name).await?)?;
    }
    let bot = loop {
        match server
            .other_account(env, "GRIST_API_KEY", "The API key of the bot's account", &[&owner])
            .await?
        {
            Some(bot) => break bot,
            None => println!(
                "The bot cannot work without it. Sign up for a second Grist account, and copy its key."
            ),
        }
    };
    let question = "The API key of the mail account (Enter to skip)";
    let mailer = server.other_account(env, "GRIST_PII_API_KEY", question, &[&owner, &bot]).await?;
    if server.base_url.contains(".getgrist.com")
        && !env.has("GRIST_MONTHLY_CALLS")
        && ask::yes("Is it on Grist's free plan?", true)?
    {
        env.set("GRIST_MONTHLY_CALLS", 3000)?;
    }
    env.make_secret_unless_set("GRIST_WEBHOOK_SECRET")?;
    let webhook_url =
        ask::url("The bot's public address, such as hooks.example.org (Enter if it has none)", "")?;
    let options = Options {
        bot_email: bot.email,
        mailer_email: mailer.map(|mailer| mailer.email),
        webhook_url: Some(webhook_url).filter(|url| !url.is_empty()),
        sample: false,
    };
    init(env, owner, &options).await
}

async fn has_every_table(env: &EnvFile, http: &reqwest::Client) -> bool {
    let (Some(url), Some(document), Some(key)) =
        (env.get("GRIST_BASE_URL"), env.get("GRIST_DOC_ID"), env.get("GRIST_API_KEY"))
    else {
        return false;
    };
    let Ok(map) = SchemaMap::load(env.get("PSSBOT_SCHEMA_MAP").map(Path::new)) else {
        return false;
    };
    let client = Client::new(http.clone(), without_api(url), document, key.into());
    let Ok(tables) = client.tables().await else { return false };
    let mut needed = TABLES.iter().filter(|table| !table.needed_by.is_empty());
    needed.all(|needed| tables.iter().any(|table| table.id == map.table(needed.id)))
}

fn without_api(url: &str) -> &str {
    url.trim_end_matches('/').trim_end_matches("/api")
}

/// People paste the address of whatever page of Grist they have open.
fn base_of(url: &str) -> String {
    match url::Url::parse(url) {
        Ok(parsed) => parsed.origin().ascii_serialization(),
        Err(_) => url.into(),
    }
}

/// The address is saved only once a key has worked there. The owner's key is never saved.
async fn log_in_as_owner<'a>(
    env: &mut EnvFile,
    http: &'a reqwest::Client,
) -> Result<(Server<'a>, Login)> {
    let mut saved_key = env.get(OWNER_KEY).map(String::from);
    loop {
        let base_url = match env.get("GRIST_BASE_URL") {
            Some(saved) => without_api(saved).into(),
            None => base_of(&ask::url("Grist's address", "https://docs.getgrist.com")?),
        };
        let server = Server { http, base_url };
        let key = saved_key
            .take()
            .map_or_else(|| ask::token("Your own API key, which is not saved"), Ok)?;
        match server.log_in(key).await {
            Ok(Some(owner)) => {
                env.ask_unless_set("GRIST_BASE_URL", || Ok(server.base_url.clone()))?;
                return Ok((server, owner));
            }
            Ok(None) => {}
            Err(error) if env.has("GRIST_BASE_URL") => {
                refuse!("{error}. Check GRIST_BASE_URL in .env, and run this again.")
            }
            Err(error) => println!("{error}. Please check the address."),
        }
    }
}

impl Server<'_> {
    fn site(&self, key: &str) -> Site {
        Site::new(self.http.clone(), &self.base_url, key.into())
    }

    /// `None`, after saying so, if Grist does not know the key.
    async fn log_in(&self, key: String) -> Result<Option<Login>> {
        let email =
            if key.is_empty() { Err(GristError::BadKey) } else { self.site(&key).email().await };
        match email {
            Ok(email) => Ok(Some(Login { key, email })),
            Err(GristError::BadKey) => {
                println!("Grist does not know that key. Please copy it again.");
                Ok(None)
            }
            Err(error) => Err(error.into()),
        }
    }

    /// One that is none of `others`. `None` if the question is skipped.
    async fn other_account(
        &self,
        env: &mut EnvFile,
        setting: &str,
        question: &str,
        others: &[&Login],
    ) -> Result<Option<Login>> {
        let mut saved = env.get(setting).map(String::from);
        loop {
            let key = saved.take().map_or_else(|| ask::token(question), Ok)?;
            if key.is_empty() {
                return Ok(None);
            }
            match self.log_in(key).await? {
                Some(login) if others.iter().any(|other| other.email == login.email) => {
                    println!(
                        "That account is already in use here. This one must be another, or it could read too much."
                    );
                }
                Some(login) => return env.set(setting, &login.key).map(|()| Some(login)),
                None => {}
            }
        }
    }
}

/// Returns its id.
async fn choose_document(site: &Site, chapter: &str) -> Result<String> {
    enum Answer<'a> {
        Use(&'a str),
        CreateIn(&'a Workspace),
    }
    let workspaces = site.workspaces().await?;
    let mut options = Vec::new();
    for workspace in workspaces.iter().filter(|workspace| workspace.takes_new_documents()) {
        options.push((
            format!("Create “{chapter}” in {}", workspace.name),
            Answer::CreateIn(workspace),
        ));
    }
    for workspace in &workspaces {
        for document in &workspace.documents {
            let place = if document.name.eq_ignore_ascii_case(chapter) { 0 } else { options.len() };
            options.insert(
                place,
                (format!("{} ({})", document.name, workspace.name), Answer::Use(&document.id)),
            );
        }
    }
    if options.is_empty() {
        refuse!("That account has no workspace. Open Grist in a browser once, and run this again.");
    }
    Ok(match ask::one_of("The chapter's document", options)? {
        Answer::Use(id) => id.into(),
        Answer::CreateIn(workspace) => site.create_document(workspace, chapter).await?,
    })
}

async fn init(env: &EnvFile, owner: Login, options: &Options) -> Result<()> {
    let mut settings = env.settings.clone();
    settings.insert(OWNER_KEY.into(), owner.key);
    let plan =
        plan(&InitConfig::parse(&settings)?, options, SystemClock.now()).await.map_err(no_plan)?;
    println!("{plan}");
    if plan.is_empty() {
        return Ok(());
    }
    if plan.needs_consent() && !ask::yes("Apply this plan?", false)? {
        println!("Nothing was changed in Grist.");
        return Ok(());
    }
    plan.run_steps().await.map_err(Error::fault)?;
    println!("Done. {}", plan.left_to_do_in_grist().unwrap_or_default());
    Ok(())
}
