//! The plan of `grist init`, which is shown first and applied only on request.

use std::fmt;

use super::altered_formulas::AlteredFormula;
use super::document::{Document, Origin};
use super::step::Step;
use crate::document::SetupError;
use crate::grist::{Client, GristError};
use crate::records::schema_map::SchemaMap;

const NOTHING_TO_DO: &str =
    "The document has every table and column that the bot uses. There is nothing to change.";

const PUBLISH_FORMS: &str = "In Grist, replace the text in [square brackets] on the screener form. Then press Publish on each form, and put the screener's link in SCREENER_URL.";

/// What `grist init` would do to a document.
pub struct Plan {
    client: Client,
    map: SchemaMap,
    origin: Origin,
    is_blank: bool,
    has_webhooks: bool,
    pub(super) steps: Vec<Step>,
    pub(super) warnings: Vec<String>,
    pub(crate) altered_formulas: Vec<AlteredFormula>,
}

impl Plan {
    /// How an error names the step that saves a webhook.
    pub(crate) const WEBHOOK_STEP: &str = "save a webhook";

    pub(super) fn new(client: Client, document: &Document) -> Self {
        Self {
            client,
            map: document.layout.map.clone(),
            origin: document.origin,
            is_blank: document.is_blank,
            has_webhooks: !document.webhooks.is_empty(),
            steps: Vec::new(),
            warnings: Vec::new(),
            altered_formulas: Vec::new(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.steps.is_empty()
    }

    /// Whether someone's work is in the document, so that the admin must agree first.
    pub fn needs_consent(&self) -> bool {
        !self.is_blank
    }

    /// Runs the steps in order, and says what the admin should do next.
    pub async fn apply(self) -> Result<String, SetupError> {
        if self.is_empty() {
            return Ok(NOTHING_TO_DO.into());
        }
        self.run_steps().await?;
        let next: Vec<String> = self.next_steps().map(|next| format!("- {next}")).collect();
        Ok(format!("Done. Next:\n{}", next.join("\n")))
    }

    pub(crate) async fn put_back(&self, formula: &AlteredFormula) -> Result<(), GristError> {
        self.client.apply(std::slice::from_ref(&formula.put_back)).await.map(drop)
    }

    pub(crate) async fn run_steps(&self) -> Result<(), SetupError> {
        for step in &self.steps {
            step.run(&self.client, &self.map).await?;
        }
        Ok(())
    }

    /// Whether `grist init` built the document, so that the plan only finishes or updates its work.
    pub(crate) fn is_for_our_document(&self) -> bool {
        self.origin == Origin::Ours
    }

    fn next_steps(&self) -> impl Iterator<Item = &'static str> {
        let did = |is_it: fn(&Step) -> bool| self.steps.iter().any(is_it);
        let advice = [
            (!self.warnings.is_empty(), "See to the notes above."),
            (
                did(|step| matches!(step, Step::Share(_))),
                "Set GRIST_API_KEY to the key of the bot's account, and GRIST_PII_API_KEY to the \
                 mailer's.",
            ),
            (
                !self.has_webhooks && !did(|step| matches!(step, Step::Webhook(_))),
                "Once the bot has a public address, run this again with --webhook-url. Until then \
                 it finds new rows only at its periodic check.",
            ),
            (did(|step| matches!(step, Step::Pages(_))), PUBLISH_FORMS),
            (true, "Remove GRIST_OWNER_API_KEY from the settings: the bot never needs it."),
            (true, "Run `pssbot doctor`."),
        ];
        advice.into_iter().filter_map(|(applies, advice)| applies.then_some(advice))
    }
}

impl fmt::Display for Plan {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self.origin {
            _ if self.is_empty() => NOTHING_TO_DO,
            Origin::New => "This is a new document. The plan:",
            Origin::Ours => "An earlier run built this document. What is left to do:",
            Origin::Theirs => {
                "This is a chapter's own document, so its rows, pages and time zone stay as they \
                 are, and nothing is removed. The plan:"
            }
        })?;
        self.steps.iter().try_for_each(|step| write!(formatter, "\n{step}"))?;
        self.warnings.iter().try_for_each(|warning| write!(formatter, "\n\nNote: {warning}"))
    }
}
