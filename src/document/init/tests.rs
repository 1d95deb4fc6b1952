//! Whole runs of `grist init` against the stand-in.

use reqwest::Method;
use serde_json::Value as Json;

use super::*;
use crate::config::GristConfig;
use crate::document::Level;
use crate::document::survey::survey;
use crate::grist::{Filter, RawRow};
use crate::records::layout::Layout;
use crate::records::tables::{Table, event, person, rsvp, screener};
use crate::sandbox::grist::FakeGrist;

struct Admin {
    config: InitConfig,
    options: Options,
    owner: Client,
    _grist: FakeGrist,
}

impl Admin {
    async fn with_a_new_document() -> Self {
        let grist = FakeGrist::start().await.unwrap();
        let config = InitConfig {
            grist: GristConfig {
                base_url: grist.url(),
                document: FakeGrist::DOCUMENT.into(),
                webhook_secret: Some("sample-secret".into()),
                schema_map: None,
            },
            owner_key: FakeGrist::OWNER_KEY.into(),
            zone: chrono_tz::America::Los_Angeles,
            chapter_name: "Example".into(),
        };
        let options = Options {
            bot_email: FakeGrist::BOT_EMAIL.into(),
            mailer_email: Some(FakeGrist::MAILER_EMAIL.into()),
            ..Options::default()
        };
        Self { owner: connect(&config).unwrap(), config, options, _grist: grist }
    }

    /// Makes a document with our tables but without our rules, and then applies `edits` to it.
    async fn with_their_own_document(edits: &[Json]) -> Self {
        let admin = Self::with_a_new_document().await;
        let tables =
            tables::actions(&Additions::everything(), &Layout::default(), admin.config.zone);
        admin.owner.apply(&tables).await.unwrap();
        admin.owner.apply(edits).await.unwrap();
        admin
    }

    async fn plans(&self) -> Result<Plan, SetupError> {
        plan(&self.config, &self.options, Utc::now()).await
    }

    async fn runs(&self) -> Result<String, SetupError> {
        self.plans().await?.apply().await
    }

    async fn rows_for(
        &self,
        key: &str,
        table: &Table,
    ) -> Result<Vec<RawRow>, crate::grist::GristError> {
        self.owner.with_key(key.into()).rows(table.id, &Filter::new(), |row| row).await
    }
}

#[tokio::test]
async fn a_new_document_suits_the_bot_and_a_second_run_changes_nothing() {
    let mut admin = Admin::with_a_new_document().await;
    admin.options.webhook_url = Some("https://bot.example.org/".into());
    assert!(!admin.plans().await.unwrap().needs_consent());
    admin.runs().await.unwrap();

    let tables = admin.owner.with_key(FakeGrist::BOT_KEY.into()).tables().await.unwrap();
    let findings = survey(&Layout::new(SchemaMap::default(), tables));
    assert!(findings.iter().all(|finding| finding.level == Level::Ok), "{findings:?}");
    let again = admin.plans().await.unwrap();
    assert!(again.is_empty(), "{again}");
}

#[tokio::test]
async fn the_bot_reads_no_address_and_the_mailer_nothing_else() {
    let mut admin = Admin::with_a_new_document().await;
    admin.options.sample = true;
    admin.runs().await.unwrap();

    let people = admin.rows_for(FakeGrist::BOT_KEY, &person::TABLE).await.unwrap();
    assert!(!people.is_empty() && !format!("{people:?}").contains("@example."));
    let addresses = admin.rows_for(FakeGrist::MAILER_KEY, &person::TABLE).await.unwrap();
    assert_eq!(addresses.len(), people.len());
    let of_people = MAILER_COLUMNS.iter().filter(|column| column.table == person::TABLE.id);
    assert_eq!(addresses[0].fields.len(), of_people.count());
    assert!(admin.rows_for(FakeGrist::MAILER_KEY, &event::TABLE).await.is_err());
}

#[tokio::test]
async fn the_bot_can_process_a_screener_but_not_undo_that_to_read_it_again() {
    let admin = Admin::with_a_new_document().await;
    admin.runs().await.unwrap();
    let bot = admin.owner.with_key(FakeGrist::BOT_KEY.into());
    let screeners = screener::TABLE.id;
    let people = person::TABLE.id;
    let link = |to: i64| json!(["UpdateRecord", screeners, 1, {screener::PERSON.id: to}]);

    let submit = json!(["AddRecord", screeners, null, {screener::EMAIL.id: "sam@example.org"}]);
    let add = json!(["AddRecord", people, -1, {person::INITIAL_EMAIL.id: "sam@example.org"}]);
    admin.owner.apply(&[submit]).await.unwrap();
    bot.apply(&[add, link(-1)]).await.unwrap();

    assert!(bot.apply(&[link(0)]).await.is_err());
    assert!(bot.apply(&[json!(["RemoveRecord", people, 1])]).await.is_err());
    let rows = admin.rows_for(FakeGrist::BOT_KEY, &screener::TABLE).await.unwrap();
    assert!(!format!("{rows:?}").contains("sam@"));
}

#[tokio::test]
async fn a_second_run_does_only_the_step_that_failed() {
    let mut admin = Admin::with_a_new_document().await;
    admin.options.webhook_url = Some("http://bot.example.org".into());
    assert!(admin.runs().await.unwrap_err().to_string().contains("https://"));

    admin.options.webhook_url = Some("https://bot.example.org".into());
    let rest = admin.plans().await.unwrap();
    assert!(rest.steps.iter().all(|step| matches!(step, Step::Webhook(_))), "{rest}");
    rest.apply().await.unwrap();
    assert!(admin.plans().await.unwrap().is_empty());
}

#[tokio::test]
async fn a_mailer_named_later_is_restricted_and_invited() {
    let mut admin = Admin::with_a_new_document().await;
    let uninvite = json!({"delta": {"users": {FakeGrist::MAILER_EMAIL: null}}});
    admin.owner.write(Method::PATCH, "access", &uninvite).await.unwrap();
    let mailer = admin.options.mailer_email.take();
    admin.runs().await.unwrap();

    admin.options.mailer_email = mailer;
    admin.runs().await.unwrap();
    assert!(admin.rows_for(FakeGrist::MAILER_KEY, &person::TABLE).await.is_ok());
    assert!(admin.rows_for(FakeGrist::MAILER_KEY, &event::TABLE).await.is_err());
}

#[tokio::test]
async fn a_chapters_own_document_gains_only_what_it_lacks() {
    let remove = json!(["RemoveColumn", person::TABLE.id, person::NATIONAL_NUMBER.id]);
    let mut admin = Admin::with_their_own_document(&[remove]).await;
    admin.options.sample = true;
    let plan = admin.plans().await.unwrap();
    assert!(plan.needs_consent());
    let text = plan.to_string();
    assert!(text.contains("Add the column People.national_member_number."), "{text}");
    assert!(
        text.contains("no access rule of their own") && text.contains("sample chapter is left out")
    );
    plan.apply().await.unwrap();

    let document = Document::read(&admin.owner, SchemaMap::default()).await.unwrap();
    let pages = pages::plan(&admin.owner, &SchemaMap::default(), "").await.unwrap();
    assert!(!document.rules.is_ours() && pages.unwrap().is_first_build);
    // Only the bot's own columns get rules. The chapter decides who may read the roster.
    let is_hidden = |column| !document.rules.rules_hiding(column, &SchemaMap::default()).is_empty();
    assert!(is_hidden(&rsvp::SUBMITTED_EMAIL) && !is_hidden(&person::NATIONAL_NUMBER));
    let info = document::metadata(&admin.owner, "_grist_DocInfo").await.unwrap();
    assert_eq!(document::text(&info[0], "timezone"), "UTC");
    assert!(admin.plans().await.unwrap().is_empty());
}

#[tokio::test]
async fn a_renamed_table_stops_it_until_the_map_names_it() {
    let rename = json!(["RenameTable", rsvp::TABLE.id, "Signups"]);
    let mut admin = Admin::with_their_own_document(&[rename]).await;
    assert!(matches!(admin.runs().await, Err(SetupError::LookAlikes(_))));

    let map = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&map, "tables.Event_RSVPs = 'Signups'").unwrap();
    admin.config.grist.schema_map = Some(map.path().into());
    admin.options.webhook_url = Some("https://bot.example.org".into());
    let text = admin.plans().await.unwrap().to_string();
    assert!(
        text.contains("Signups to https://bot.example.org/webhooks/grist/Event_RSVPs"),
        "{text}"
    );
}
