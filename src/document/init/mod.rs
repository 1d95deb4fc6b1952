//! `pssbot grist init`: compare the document with the schema, show the difference, then apply it.
//!
//! No progress is stored. Each step is planned from what the document lacks, so a second run
//! finishes a run that failed, and otherwise has nothing to do.

mod accounts;
mod additions;
mod altered_formulas;
mod appearance;
mod document;
mod formula;
mod pages;
mod plan;
mod privacy;
mod references;
mod rules;
mod step;
mod tables;
#[cfg(all(test, feature = "sandbox"))]
mod tests;
mod webhooks;

use chrono::{DateTime, Utc};
use serde_json::json;

use self::accounts::Accounts;
use self::additions::Additions;
pub(super) use self::document::{DOCUMENT_INFO, metadata, object, reference, text};
use self::document::{Document, Origin};
pub(super) use self::pages::SECTIONS;
pub(super) use self::pages::forms::WIDGET as FORM_WIDGET;
pub use self::plan::Plan;
use self::privacy::Protection;
pub(super) use self::rules::MAILER_COLUMNS;
use self::step::{Step, Structure};
#[cfg(test)]
pub(super) use self::tables::column_type;
pub(super) use self::tables::is_open_list;
pub use self::tables::schema_actions;
use self::webhooks::Target;
use super::SetupError;
use crate::config::InitConfig;
use crate::grist::Client;
use crate::records::sample;
use crate::records::schema_map::SchemaMap;
use crate::records::tables::{REGIONS, TABLES, region_capacity};

/// The command's options.
#[derive(Debug, Clone, Default)]
pub struct Options {
    pub bot_email: String,
    pub mailer_email: Option<String>,
    /// The bot's public base URL, to which each webhook's path is added.
    pub webhook_url: Option<String>,
    /// Whether to fill an empty document with the demo's chapter.
    pub sample: bool,
}

/// Reads the document and works out what it lacks. Nothing is written.
pub async fn plan(
    config: &InitConfig,
    options: &Options,
    now: DateTime<Utc>,
) -> Result<Plan, SetupError> {
    let map = SchemaMap::load(config.grist.schema_map.as_deref())
        .map_err(|problem| SetupError::Invalid(format!("Correct PSSBOT_SCHEMA_MAP: {problem}")))?;
    let target = Target::parse(options.webhook_url.as_deref(), &config.grist)?;
    let client = connect(config)?;
    let document = Document::read(&client, map).await?;
    let accounts = Accounts::check(options, &document.members)?;
    let page_work = match document.origin {
        Origin::Theirs => None,
        Origin::New | Origin::Ours => {
            pages::plan(&client, &document.layout.map, &config.chapter_name).await?
        }
    };
    let for_pages = if page_work.is_some() { pages::OWN_COLUMNS } else { &[] };
    let mut additions = match document.origin {
        Origin::New => Additions::everything(),
        Origin::Ours | Origin::Theirs => Additions::needed_in(&document.layout, for_pages)?,
    };

    let mut plan = Plan::new(client.clone(), &document);
    let Protection { protected, warnings } = match document.origin {
        Origin::New => Protection::default(),
        Origin::Ours | Origin::Theirs => Protection::plan(&document, &mut additions),
    };
    plan.warnings.extend(warnings);
    plan.altered_formulas = altered_formulas::find(&document);
    let structure = Structure::plan(&document, &additions, &protected, &accounts, config.zone);
    plan.steps.extend(structure.map(Step::Structure));
    if additions.has_references() || !references::actions(&document).is_empty() {
        plan.steps.push(Step::References);
    }
    let mut appearance = appearance::plan(&client, &document).await?.summary;
    if page_work.as_ref().is_some_and(|work| work.is_first_build) {
        appearance.push("Arrange the pages, colour the dues and order the charts.".into());
    }
    plan.steps.extend(page_work.map(Step::Pages));
    if document.origin != Origin::Theirs {
        plan.warnings.extend(pages::missing_calendar(&client).await);
    }
    if !appearance.is_empty() {
        plan.steps.push(Step::Appearance(appearance));
    }
    if document.origin == Origin::Theirs {
        // The document lacks our access rules, so sharing it would reveal every address.
        plan.warnings
            .extend(accounts.invitations().iter().map(|invitation| invitation.left_undone()));
    } else if !accounts.invitations().is_empty() {
        plan.steps.push(Step::Share(accounts));
    }

    if options.sample && can_take_sample(&client, &document).await? {
        plan.steps.push(Step::Sample(sample::actions(now, config.zone)));
    } else {
        if options.sample {
            plan.warnings.push(
                "The sample chapter is left out: it goes only into an empty document that this \
                 command builds, with no schema map."
                    .into(),
            );
        }
        plan.steps.extend(region_rows(&client, &document).await?);
    }
    // The webhooks come last, so that the sample's rows are not reported to the bot as news.
    if let Some(target) = target {
        plan.steps.extend(target.changes(&document).into_iter().map(Step::Webhook));
    }
    Ok(plan)
}

fn connect(config: &InitConfig) -> Result<Client, SetupError> {
    let http = crate::http::client().map_err(|error| {
        SetupError::Invalid(format!("Could not set up HTTPS on this machine: {error}."))
    })?;
    Ok(Client::for_document(http, &config.grist, &config.owner_key))
}

async fn can_take_sample(client: &Client, document: &Document) -> Result<bool, SetupError> {
    if document.origin == Origin::Theirs || document.layout.map != SchemaMap::default() {
        return Ok(false);
    }
    for table in TABLES.iter().filter_map(|table| document.layout.table(table.id)) {
        if document::has_rows(client, &table.id).await? {
            return Ok(false);
        }
    }
    Ok(true)
}

async fn region_rows(client: &Client, document: &Document) -> Result<Option<Step>, SetupError> {
    let map = &document.layout.map;
    let table = map.table(region_capacity::TABLE.id);
    let is_wanted = match (document.origin, document.layout.table(region_capacity::TABLE.id)) {
        (Origin::Theirs, _) => false,
        (_, None) => true,
        (_, Some(_)) => !document::has_rows(client, table).await?,
    };
    let regions = json!({map.column(&region_capacity::REGION): REGIONS});
    let action = json!(["BulkAddRecord", table, vec![(); REGIONS.len()], regions]);
    Ok(is_wanted.then_some(Step::Regions(action)))
}
