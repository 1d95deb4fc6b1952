//! `grist init` on a document that is in use.

use pssbot::config::InitConfig;
use pssbot::doctor::Report;
use pssbot::setup::SetupError;
use pssbot::setup::init::{Options, Plan, plan, schema_actions};

use crate::support::prelude::*;

pub async fn plan_for(chapter: &Chapter) -> Result<Plan, SetupError> {
    let document = &chapter.stage.document;
    let mut settings = chapter.stage.settings.clone();
    settings.insert("GRIST_OWNER_API_KEY".into(), document.owner_key.clone());
    let mailer_email = document.mailer.as_ref().map(|mailer| mailer.email.clone());
    let options =
        Options { bot_email: document.bot.email.clone(), mailer_email, ..Options::default() };
    plan(&InitConfig::parse(&settings).unwrap(), &options, chapter.clock.now()).await
}

/// Applies the plan, checks that a second run has nothing to do, and returns what it showed.
pub async fn run_init(chapter: &Chapter) -> String {
    let plan = plan_for(chapter).await.unwrap();
    assert!(plan.needs_consent());
    let shown = plan.to_string();
    plan.apply().await.unwrap();
    let again = plan_for(chapter).await.unwrap();
    assert!(again.is_empty(), "{again}");
    shown
}

/// Our tables without our rules, shared with the bot, and then changed by `edits`.
async fn own_document(edits: Json) -> Chapter {
    let chapter = Chapter::before_init(crate::support::today()).await;
    let tables = schema_actions(&Default::default(), chrono_tz::America::Los_Angeles);
    chapter.by_hand(tables.into()).await;
    let sharing = json!({"delta": {"users": {&chapter.stage.document.bot.email: "editors"}}});
    chapter.stage.owner.write(reqwest::Method::PATCH, "access", &sharing).await.unwrap();
    chapter.by_hand(edits).await;
    chapter
}

async fn hide(chapter: &Chapter, id: i64, columns: &str, condition: &str) {
    chapter.by_hand(json!([
        ["AddRecord", "_grist_ACLResources", id, {"tableId": "People", "colIds": columns}],
        ["AddRecord", "_grist_ACLRules", null, {"resource": id, "aclFormula": "user.Access == OWNER", "permissionsText": "+R"}],
        ["AddRecord", "_grist_ACLRules", null, {"resource": id, "aclFormula": condition, "permissionsText": "-R"}],
    ])).await;
}

async fn people_as_the_bot_sees_them(chapter: &Chapter) -> String {
    let bot = chapter.stage.owner.with_key(chapter.stage.document.bot.key.clone().into());
    bot.get("tables/People/records").await.unwrap().to_string()
}

fn without_newsletter_email() -> Json {
    json!([
        ["AddRecord", "People", null, {"initial_email_address": "kit@example.org", "other_names": "Kit Cardname"}],
        ["RemoveColumn", "People", "masked_email"],
        ["RemoveColumn", "People", "newsletter_email"],
        ["RemoveColumn", "People", "all_aliases_no_PII"],
        ["RemoveColumn", "People", "national_member_number"],
        ["AddRecord", "_grist_ACLResources", 80, {"tableId": "People", "colIds": "*"}],
        ["AddRecord", "_grist_ACLRules", null, {"resource": 80, "aclFormula": "user.Email == \"former@example.org\"", "permissionsText": "-R"}],
    ])
}

#[tokio::test]
async fn a_new_column_that_repeats_a_hidden_one_is_hidden_too() {
    let chapter = own_document(without_newsletter_email()).await;
    hide(&chapter, 81, "initial_email_address,preferred_email_address,other_names", "").await;
    assert_says!(
        run_init(&chapter).await,
        "Hide People.newsletter_email by the same access rules as People.preferred_email_address",
        "Hide People.national_member_number"
    );
    assert_eq!(chapter.row("People", 1).await["newsletter_email"], "kit@example.org");
    let seen = people_as_the_bot_sees_them(&chapter).await;
    assert_says!(seen, "k*t@e*****e.org");
    for hidden in ["kit@", "Cardname", "national_member_number"] {
        assert_never_says!(seen, hidden);
    }
}

#[tokio::test]
async fn it_is_left_out_if_no_one_set_of_rules_would_do() {
    let chapter = own_document(without_newsletter_email()).await;
    hide(&chapter, 81, "initial_email_address", "").await;
    hide(&chapter, 82, "preferred_email_address", "user.Access == EDITOR").await;
    assert_says!(
        run_init(&chapter).await,
        "left out: People.newsletter_email, People.masked_email"
    );
    assert_never_says!(people_as_the_bot_sees_them(&chapter).await, "kit@");
}

#[tokio::test]
async fn it_asks_before_it_adds_an_empty_date_beside_the_chapters_own_and_doctor_notices_one() {
    let chapter = own_document(json!([
        ["AddColumn", "Events", "start_time", {"type": "DateTime:UTC", "isFormula": false}],
        ["AddColumn", "Events", "doors_close", {"type": "DateTime:UTC", "isFormula": false}],
        ["AddRecord", "Events", null, {"start_time": 1_800_000_000}],
    ]))
    .await;
    assert_says!(
        Report::of(&chapter.stage.settings).await.unwrap(),
        "Events.event_datetime is empty in 1 of 1 rows",
        "event_datetime = \"start_time\""
    );
    chapter.by_hand(json!([["RemoveColumn", "Events", "event_datetime"]])).await;
    assert_says!(
        plan_for(&chapter).await.err().unwrap(),
        "Events.event_datetime would be added empty. Is `start_time` or `doors_close` meant?"
    );
}

#[tokio::test]
async fn a_chapters_own_headings_are_untied_and_kept() {
    let tied = json!({"untieColIdFromLabel": false, "label": "event_datetime", "description": ""});
    let chapter = own_document(json!([["ModifyColumn", "Events", "event_datetime", tied]])).await;
    assert_says!(run_init(&chapter).await, "Untie the id from the heading in 1 of the columns");
    let label = async || {
        let tables = chapter.stage.owner.tables().await.unwrap();
        let events = tables.iter().find(|table| table.id == "Events").unwrap();
        events.column("event_datetime").unwrap().label.clone()
    };
    assert_eq!(label().await, "event_datetime");
    chapter.by_hand(json!([["ModifyColumn", "Events", "event_datetime", {"label": "When"}]])).await;
    assert_eq!(label().await, "When");
}

#[tokio::test]
async fn our_formulas_are_adapted_to_a_list_of_regions_and_a_single_type() {
    let chapter = own_document(json!([
        ["ModifyColumn", "Events", "region", {"type": "ChoiceList"}],
        ["ModifyColumn", "Events", "structured_event", {"type": "Choice"}],
        ["RemoveColumn", "People", "most_frequent_region_attended"],
        ["AddRecord", "People", 1, {}],
        ["AddRecord", "Events", 1, {"region": ["L", "North"], "structured_event": "P1", "attendees": ["L", 1]}],
    ])).await;
    assert_says!(run_init(&chapter).await, "Adapt the formula of Events.title");
    // Only a real server runs Python.
    if chapter.grist.is_none() {
        assert_eq!(chapter.row("Events", 1).await["title"], "P1 North TBD");
        let person = chapter.row("People", 1).await;
        assert_eq!(person["most_frequent_region_attended"], "North");
        assert_eq!(person["regions_attended"], json!(["L", "North"]));
    }
}
