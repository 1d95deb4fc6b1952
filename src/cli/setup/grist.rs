//! The Grist document, its three accounts, and `grist init`.

use std::path::Path;

use super::ask;
use super::env_file::EnvFile;
use crate::cli::init::planning_error;
use crate::clock::{Clock, SystemClock};
use crate::config::{InitConfig, OWNER_KEY};
use crate::document::SetupError;
use crate::document::init::{Options, Plan, plan};
use crate::document::surroundings::tables_without_a_webhook;
use crate::error::{Error, Result, refuse};
use crate::grist::{Client, GristError, Site, Workspace};
use crate::records::layout::Layout;
use crate::records::schema_map::SchemaMap;
use crate::records::tables::TABLES;

const FREE_PLAN_CALLS: u32 = 3000;
const PERSONAL_SITE: &str = "https://docs.getgrist.com";
const ACCOUNTS: &str = "\
Grist needs three accounts: yours, which owns the document; one for the bot, which cannot read members'
addresses; and one that only looks up an address to send mail. Each has its API key under Profile Settings.";
const TEAM_SITE: &str = "\
On getgrist.com, use a team site, such as yourchapter.getgrist.com. It is free. A personal site allows a
document only two guests. The bot's two accounts would take both places, and no officer could be added.";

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
        "The document is set up. Look for anything new to add to it, as after an upgrade?";
    if is_finished(env, http).await && !ask::yes(question, false)? {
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
        && !server.site(&owner.key).is_on_a_paid_plan().await
    {
        println!(
            "The bot will keep within the free plan's {FREE_PLAN_CALLS} calls a month. On a paid plan, empty GRIST_MONTHLY_CALLS in .env."
        );
        env.set("GRIST_MONTHLY_CALLS", FREE_PLAN_CALLS)?;
    }
    env.make_secret_unless_set("GRIST_WEBHOOK_SECRET")?;
    let options = Options {
        bot_email: bot.email,
        mailer_email: mailer.map(|mailer| mailer.email),
        webhook_url: env.get("PSSBOT_PUBLIC_URL").map(String::from),
        sample: false,
    };
    init(env, owner, &options).await
}

/// Returns the document as the bot's key sees it, if it can.
pub async fn as_the_bot(env: &EnvFile, http: &reqwest::Client) -> Option<(Client, Layout)> {
    let base_url = without_api(env.get("GRIST_BASE_URL")?);
    let client = Client::new(
        http.clone(),
        base_url,
        env.get("GRIST_DOC_ID")?,
        env.get("GRIST_API_KEY")?.into(),
    );
    let map = SchemaMap::load(env.get("PSSBOT_SCHEMA_MAP").map(Path::new)).ok()?;
    let layout = Layout::fetch(&client, map).await.ok()?;
    Some((client, layout))
}

/// Whether an earlier run got to its end. If not, this run carries on without asking.
async fn is_finished(env: &EnvFile, http: &reqwest::Client) -> bool {
    let Some((client, layout)) = as_the_bot(env, http).await else { return false };
    let mut needed = TABLES.iter().filter(|table| !table.needed_by.is_empty());
    let mailer_is_let_in = match env.get("GRIST_PII_API_KEY") {
        Some(key) => client.with_key(key.into()).get("").await.is_ok(),
        None => true,
    };
    let has_webhooks = !env.has("PSSBOT_PUBLIC_URL")
        || (env.has("GRIST_WEBHOOK_SECRET")
            && tables_without_a_webhook(&client, &layout).await.is_ok_and(|it| it.is_empty()));
    needed.all(|table| layout.table(table.id).is_some()) && mailer_is_let_in && has_webhooks
}

fn ask_for_the_address() -> Result<String> {
    println!("{TEAM_SITE}");
    loop {
        let address = origin_of(&ask::url("Grist's address, from your browser's address bar", "")?);
        let question = "That is a personal site, where no officer could be added. Use it anyway?";
        if !address.is_empty() && (address != PERSONAL_SITE || ask::yes(question, false)?) {
            return Ok(address);
        }
    }
}

pub fn without_api(url: &str) -> &str {
    url.trim_end_matches('/').trim_end_matches("/api")
}

/// People paste the address of whatever page of Grist they have open.
fn origin_of(url: &str) -> String {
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
            None => ask_for_the_address()?,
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

    /// Finds the key's account. If Grist does not know the key, this says so and returns `None`.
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

    /// Asks for the key of an account that is not among `others`, and saves it. Returns `None` if
    /// the admin skips the question.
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
                        "You have already given a key of that account. Use a separate account, so that it can be kept from reading too much."
                    );
                }
                Some(login) => return env.set(setting, &login.key).map(|()| Some(login)),
                None => {}
            }
        }
    }
}

/// Lets the admin choose or create the chapter's document, and returns its id.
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
                (
                    format!("{} ({}, id {})", document.name, workspace.name, document.id),
                    Answer::Use(&document.id),
                ),
            );
        }
    }
    if options.is_empty() {
        refuse!("That account has no workspace. Open Grist in a browser once, and run this again.");
    }
    let answer = match &options[..] {
        [(label, Answer::CreateIn(workspace))] => {
            println!("{}.", label.replacen("Create", "Creating", 1));
            Answer::CreateIn(workspace)
        }
        _ => ask::one_of("The chapter's document", options)?,
    };
    Ok(match answer {
        Answer::Use(id) => id.into(),
        Answer::CreateIn(workspace) => site.create_document(workspace, chapter).await?,
    })
}

async fn init(env: &EnvFile, owner: Login, options: &Options) -> Result<()> {
    let mut settings = env.settings.clone();
    settings.insert(OWNER_KEY.into(), owner.key);
    let plan = plan(&InitConfig::parse(&settings)?, options, SystemClock.now())
        .await
        .map_err(planning_error)?;
    println!("{plan}");
    if plan.is_empty() {
        return Ok(());
    }
    if plan.needs_consent() && !ask::yes("Apply this plan?", plan.is_for_our_document())? {
        println!("Nothing was changed in Grist.");
        return Ok(());
    }
    println!("Working… If this is interrupted, run `pssbot setup` again, and it carries on.");
    match plan.run_steps().await {
        // The bot works without webhooks, so the other questions are still worth asking.
        Err(error @ SetupError::Unfinished { step: Plan::WEBHOOK_STEP, .. }) => println!("{error}"),
        outcome => outcome.map(|()| println!("The document is ready.")).map_err(Error::fault)?,
    }
    Ok(())
}
