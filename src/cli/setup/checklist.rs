//! The end of setup: the links to the document and its forms, and what only the admin can do.

use super::env_file::EnvFile;
use super::{ask, grist};
use crate::config::ENV_FILE;
use crate::document::surroundings::form_of;
use crate::error::Result;
use crate::records::tables::{rsvp, screener};

const SCREENER_URL: &str = "SCREENER_URL";

pub struct Links {
    document: String,
    screener: Option<Form>,
    rsvp: Option<Form>,
}

struct Form {
    /// The page on which the form is edited. Grist shows the public link only there.
    page: String,
    is_published: bool,
}

impl Links {
    pub async fn find(env: &EnvFile, http: &reqwest::Client) -> Self {
        let base_url = grist::without_api(env.get("GRIST_BASE_URL").unwrap_or_default());
        let document = format!("{base_url}/doc/{}", env.get("GRIST_DOC_ID").unwrap_or_default());
        let seen = grist::as_the_bot(env, http).await;
        let form = async |table| {
            let (client, layout) = seen.as_ref()?;
            let form = form_of(client, layout, table).await.ok()??;
            Some(Form {
                page: format!("{document}/p/{}", form.page),
                is_published: form.is_published,
            })
        };
        let (screener, rsvp) = (form(&screener::TABLE).await, form(&rsvp::TABLE).await);
        Self { document, screener, rsvp }
    }
}

pub fn ask_for_the_screeners_link(env: &mut EnvFile, links: &Links) -> Result<()> {
    if env.has(SCREENER_URL) {
        return Ok(());
    }
    ask::heading("The screener form");
    println!("People apply by a form, and the bot tells newcomers where it is.");
    if let Some(form) = &links.screener {
        let steps = match form.is_published {
            true => "press Share",
            false => "replace the text in [square brackets], press Publish, then press Share",
        };
        println!("Open this page, {steps}, and copy the link:\n{}", form.page);
    }
    loop {
        let link = ask::url("The form's public link (Enter to do this later)", "")?;
        let is_the_editor = link.contains("/p/") && !link.contains("/forms/");
        if !is_the_editor
            || ask::yes(
                "That looks like the page where the form is edited, which applicants cannot open. Use it anyway?",
                false,
            )?
        {
            return env.set(SCREENER_URL, link);
        }
    }
}

pub fn show(env: &EnvFile, links: &Links, would_work: bool) {
    ask::heading("Your links");
    println!("The document:       {}", links.document);
    for (label, form) in
        [("The screener form: ", &links.screener), ("The RSVP form:     ", &links.rsvp)]
    {
        form.iter().for_each(|form| println!("{label} {}", form.page));
    }
    ask::heading("What only you can do");
    (1..)
        .zip(steps(env, links, would_work))
        .for_each(|(number, step)| println!("{number}. {step}"));
}

fn steps(env: &EnvFile, links: &Links, would_work: bool) -> Vec<String> {
    // The systemd unit sets this, so it tells a server from an admin's own computer.
    let is_on_a_server = env.has("PSSBOT_BACKUP_DIR");
    let sudo = if is_on_a_server { "sudo " } else { "" };
    let start = if is_on_a_server { "sudo systemctl restart pssbot" } else { "pssbot run" };
    let back_up = if is_on_a_server { "sudo pssbot backup" } else { "pssbot backup --help" };
    let settings = std::path::absolute(ENV_FILE).unwrap_or(ENV_FILE.into());
    let settings = settings.display();
    let public_url = env.get("PSSBOT_PUBLIC_URL").unwrap_or_default();
    let is_unpublished = |form: &Option<Form>| form.as_ref().is_some_and(|form| !form.is_published);
    let steps = [
        (!would_work, format!("Fix what is marked FAIL above, and check again with: {sudo}pssbot doctor")),
        (true, format!("Start the bot: {start}")),
        (true, format!("Set up backups: {back_up}")),
        (true, "In Discord, give the officers and members their roles, under Server Settings, Members.".into()),
        (true, "To hide officers' commands from members, open Server Settings, Integrations, and then the bot. For /event, /roster, /onboard, /vetting, /donation and /treasurer, turn off @everyone and add the officers' roles. The bot refuses those commands to members either way.".into()),
        (true, "If the chapter already has members, bring them in: in Discord, someone on the Central Committee runs /roster roles and presses “Add them to the roster”. /roster import then takes a spreadsheet.".into()),
        (true, "In Grist, share the document with the officers who keep the records.".into()),
        (
            !env.has(SCREENER_URL),
            format!("On the screener form's page, replace the text in [square brackets] and press Publish. Then run `{sudo}pssbot setup` again, and paste its link."),
        ),
        (is_unpublished(&links.rsvp), "If people without Discord come to events, press Publish on the RSVP form's page.".into()),
        (
            env.has("OC_WEBHOOK_SECRET") && !public_url.is_empty(),
            format!("In the collective's settings on Open Collective, add one webhook, for all activities:\n   {public_url}/webhooks/opencollective?token=SECRET\n   Replace SECRET with what this shows: {sudo}grep OC_WEBHOOK_SECRET {settings}"),
        ),
        (
            !env.has("PSSBOT_HEARTBEAT_URL"),
            format!("A bot that is down cannot tell you. At a monitor such as Healthchecks.io, make a check that expects a ping every five minutes, and put its address in PSSBOT_HEARTBEAT_URL in {settings}."),
        ),
    ];
    steps.into_iter().filter_map(|(applies, step)| applies.then_some(step)).collect()
}
