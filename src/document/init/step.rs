//! The steps of a plan: how each is described to the admin, and how it is carried out.

use std::fmt;

use chrono_tz::Tz;
use serde_json::{Value as Json, json};

use super::accounts::{Accounts, Invitation};
use super::additions::Additions;
use super::document::{Document, Origin, STARTER_TABLE, metadata, reference, text};
use super::privacy::Protected;
use super::webhooks::Webhook;
use super::{appearance, pages, references, tables};
use crate::document::SetupError;
use crate::grist::{Client, GristError};
use crate::records::schema_map::SchemaMap;
use crate::records::tables::{REGIONS, TABLES};

pub enum Step {
    Structure(Structure),
    References,
    Pages(pages::Work),
    /// Holds only the description. The changes themselves are worked out again when the step runs.
    Appearance(Vec<String>),
    Share(Accounts),
    Regions(Json),
    Sample(Vec<Json>),
    Webhook(Webhook),
}

impl Step {
    pub async fn run(&self, client: &Client, map: &SchemaMap) -> Result<(), SetupError> {
        let (step, outcome) = match self {
            Self::Structure(structure) => {
                ("add the tables and rules", add_structure(client, &structure.actions).await)
            }
            Self::References => ("make references show names", show_names(client, map).await),
            Self::Pages(work) => ("add the pages", work.run(client, map).await),
            Self::Appearance(_) => ("tidy the pages", tidy(client, map).await),
            Self::Share(accounts) => ("share the document", share(client, accounts, map).await),
            Self::Regions(action) => {
                ("add the regions", apply(client, std::slice::from_ref(action)).await)
            }
            Self::Sample(actions) => ("add the sample chapter", apply(client, actions).await),
            Self::Webhook(webhook) => (super::Plan::WEBHOOK_STEP, webhook.save(client).await),
        };
        outcome.map_err(|cause| {
            let hint = self.hint().filter(|_| matches!(cause, GristError::Refused { .. }));
            SetupError::Unfinished { step, cause, hint }
        })
    }

    /// The usual reason why Grist refuses this step to an owner.
    fn hint(&self) -> Option<&'static str> {
        match self {
            Self::Structure(_) => Some(
                "If Grist's error names a column, a summary table may already have a column of that name. Remove it under Raw Data.",
            ),
            Self::Share(_) => Some(
                "Your Grist plan may limit guests: add the account under Share > Manage users.",
            ),
            Self::Webhook(_) => Some(
                "The bot's public address must start with https://, and a self-hosted Grist must \
                 list its host in ALLOWED_WEBHOOK_DOMAINS.",
            ),
            _ => None,
        }
    }
}

impl fmt::Display for Step {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let line = match self {
            Self::Structure(structure) => structure.summary.join("\n- "),
            Self::References => "Make the new references show names, not row numbers.".into(),
            Self::Pages(work) => work.summary.join("\n- "),
            Self::Appearance(summary) => summary.join("\n- "),
            Self::Share(accounts) => {
                let with = |Invitation { email, role }| format!("with {email} as {role}");
                let with: Vec<String> = accounts.invitations().into_iter().map(with).collect();
                format!("Share the document {}.", with.join(", and "))
            }
            Self::Regions(_) => format!("Add a row for each region: {}.", REGIONS.join(", ")),
            Self::Sample(_) => "Fill the tables with an invented chapter.".into(),
            Self::Webhook(Webhook { table, url, replaces, .. }) => {
                let verb = if replaces.is_some() { "Update the" } else { "Add a" };
                format!("{verb} webhook that sends changes in {table} to {url}.")
            }
        };
        write!(formatter, "- {line}")
    }
}

async fn apply(client: &Client, actions: &[Json]) -> Result<(), GristError> {
    if actions.is_empty() { Ok(()) } else { client.apply(actions).await.map(drop) }
}

/// Applies the actions. Grist shows a new column in every grid of its table, so this then removes
/// it from all but the table's own page. Pages that people have arranged stay as they are.
async fn add_structure(client: &Client, actions: &[Json]) -> Result<(), GristError> {
    let newest_before = metadata(client, pages::FIELDS).await?.iter().map(|field| field.id).max();
    apply(client, actions).await?;
    let (views, sections, fields) = tokio::try_join!(
        metadata(client, pages::VIEWS),
        metadata(client, pages::SECTIONS),
        metadata(client, pages::FIELDS),
    )?;
    let is_arranged =
        |id| views.iter().any(|view| view.id == id && text(view, "type") != "raw_data");
    let arranged = sections.iter().filter(|section| is_arranged(reference(section, "parentId")));
    let arranged: Vec<i64> = arranged.map(|section| section.id).collect();
    let added = fields.iter().filter(|field| Some(field.id) > newest_before);
    let unwanted = added.filter(|field| arranged.contains(&reference(field, "parentId")));
    let removals: Vec<Json> =
        unwanted.map(|it| json!(["RemoveRecord", pages::FIELDS, it.id])).collect();
    apply(client, &removals).await
}

async fn share(client: &Client, accounts: &Accounts, map: &SchemaMap) -> Result<(), GristError> {
    for invitation in accounts.invitations() {
        invitation.send(client).await?;
    }
    // Only now does Grist show how it spells each address, and a rule must match that exactly.
    let document = Document::read(client, map.clone()).await?;
    let accounts = accounts.as_listed_in(&document.members);
    let (_, rules) = document.rules.additions(&accounts, map);
    let (_, for_own_tables) = document.rules.for_own_tables(&accounts, map);
    apply(client, &[rules, for_own_tables].concat()).await
}

async fn show_names(client: &Client, map: &SchemaMap) -> Result<(), GristError> {
    apply(client, &references::actions(&Document::read(client, map.clone()).await?)).await
}

async fn tidy(client: &Client, map: &SchemaMap) -> Result<(), GristError> {
    let document = Document::read(client, map.clone()).await?;
    apply(client, &appearance::plan(client, &document).await?.actions).await
}

/// The time zone, tables and rules. They are one `/apply`, so that no failure can leave a table
/// without the rules that protect it.
pub struct Structure {
    summary: Vec<String>,
    actions: Vec<Json>,
}

impl Structure {
    /// Returns `None` if the document needs no table, column or rule.
    pub fn plan(
        document: &Document,
        additions: &Additions,
        protected: &[Protected],
        accounts: &Accounts,
        zone: Tz,
    ) -> Option<Self> {
        let map = &document.layout.map;
        let mut summary = Vec::new();
        let mut actions = Vec::new();
        if document.origin == Origin::New {
            summary.push(format!("Set the time zone to {zone}."));
            actions.push(tables::set_zone(zone));
        }
        summary.extend(describe(document, additions));
        actions.extend(tables::actions(additions, &document.layout, zone));
        summary.extend(protected.iter().map(|Protected { column, source, .. }| {
            let column = document.layout.name_of(column);
            format!(
                "Hide {column} by the same access rules as {}.",
                document.layout.name_of(source)
            )
        }));
        actions.extend(document.rules.copies(protected, accounts, map));
        if document.is_blank && !document.layout.tables.is_empty() {
            summary.push(format!("Remove the empty {STARTER_TABLE}."));
            actions.push(json!(["RemoveTable", STARTER_TABLE]));
        }
        if document.origin != Origin::Theirs {
            let (rules, rule_actions) = document.rules.additions(accounts, map);
            summary.extend(rules.iter().map(|rule| format!("Add access rules: {rule}.")));
            actions.extend(rule_actions);
        }
        let (rules, rule_actions) = document.rules.for_own_tables(accounts, map);
        summary.extend(rules.iter().map(|rule| format!("Add access rules: {rule}.")));
        actions.extend(rule_actions);
        (!actions.is_empty()).then_some(Self { summary, actions })
    }
}

fn describe(document: &Document, additions: &Additions) -> Vec<String> {
    let map = &document.layout.map;
    if document.origin == Origin::New {
        let names: Vec<&str> = TABLES.iter().map(|table| map.table(table.id)).collect();
        return vec![format!("Add {} tables: {}.", names.len(), names.join(", "))];
    }
    let tables = additions.tables.iter().map(|table| {
        let ids: Vec<&str> = additions.columns_of(table.id).map(|it| map.column(it)).collect();
        format!("Add the table {} ({}). {}", map.table(table.id), ids.join(", "), table.about)
    });
    let columns = (additions.columns.iter())
        .filter(|column| !additions.adds_table(column.table))
        .map(|column| {
            format!("Add the column {}. {}", document.layout.name_of(column), column.about)
        });
    tables.chain(columns).collect()
}
