//! `/roster erase` and `pssbot roster purge`.

use pssbot::domain::matching::email_key;
use pssbot::sandbox::collective::{Charge, Frequency};

use super::*;
use crate::lost_server::move_to_a_new_server;
use crate::lost_server::server::Server;

const JUNO: i64 = 13;
const ADDRESS: &str = "juno.bright@example.org";
const ERASE_JUNO: &str = "as chair\nin general\n/roster erase person:#13\npress Erase for good";

/// The document with its history and its attachments, as an owner downloads it.
async fn download(chapter: &Chapter) -> String {
    let document = &chapter.stage.document;
    let url = format!("{}/api/docs/{}/download", document.base_url, document.id);
    let response = reqwest::Client::new().get(url).bearer_auth(&document.owner_key).send().await;
    let bytes = response.unwrap().error_for_status().unwrap().bytes().await.unwrap();
    String::from_utf8_lossy(&bytes).to_lowercase()
}

fn monthly_charge(chapter: &Chapter, id: u64) -> Charge {
    Charge {
        order_id: 900,
        email: Some(ADDRESS.into()),
        frequency: Frequency::Monthly,
        ..Charge::once(id, chapter.clock.now(), 2500, "Juno Brightwater")
    }
}

/// Juno applies, is vetted, comes to a class, pays and is written about. Returns all that tells who
/// she is.
async fn with_a_member_who_has_left_traces(chapter: &mut Chapter) -> Vec<String> {
    chapter
        .set_scene(&format!(
            "as rep
            in records-workstream
            apply {ADDRESS} junebug Ada
            press Process
            /roster edit field:other names value:Juno Brightwater person:#13
            join junebug
            /vetting session new date:12/29 time:6pm panel:@rep vettees:junebug
            /vetting pass person:#13
            press Pass, send the welcome"
        ))
        .await;
    let account = chapter.user("junebug").id();
    chapter.discord().join(world::MAIN_GUILD, account, &[]);
    until("the role", async || chapter.discord().roles_of(account) == [world::VETTED]).await;
    chapter.stage.collective.add(monthly_charge(chapter, 901));
    chapter.set_scene("wait 1").await;
    chapter.posted_event("date:12/30 time:11am").await;
    chapter
        .set_scene(
            "as junebug
            in events/P2
            /rsvp me
            press Add notes or guests
            fill Notes=My knee is sore from lacrosse; Guests=Uma
            /member me edit field:preferred email value:jb.later@example.net
            /pssbot feedback
            fill Your feedback=Greetings from Junebug
            as olive
            in instruction/P2
            /rsvp accept numbers:1
            wait 52
            /event attendance add member:@junebug
            as rep
            /donation add type:cashapp amount:10 person:#13 receipt:receipt.pdf
            /roster note text:Works nights at the cannery person:#13
            /roster note text:Shares a car with Juno Brightwater member:@ben",
        )
        .await;
    let notes = json!({"person": JUNO, "session": 1, "notes": "Spoke of her falconry"});
    let aside = json!({"person": HANA, "notes": "Knows Juno Brightwater from work"});
    chapter
        .by_hand(json!([
            ["AddRecord", "Vetting_session_notes", null, notes],
            ["AddRecord", "Prevetting_vetting_notes", null, aside],
            ["AddColumn", "People", "phone", {"type": "Text", "isFormula": false}],
            ["UpdateRecord", "People", JUNO, {"phone": "555-0199-juno", "national_member_number": "N8675309"}],
        ]))
        .await;
    chapter.end_of_scene();
    let words =
        "junebug brightwater juno.bright jb.later lacrosse cannery falconry 555-0199 n8675309";
    let others = [account.to_string(), email_key(ADDRESS), email_key("jb.later@example.net")];
    words.split(' ').map(String::from).chain(others).collect()
}

/// What the accounts and the attendance come to.
async fn figures(chapter: &Chapter) -> Vec<Vec<Json>> {
    vec![
        chapter.column("Local_donations", "amount_kept").await,
        chapter.column("Local_donations", "effective_date").await,
        chapter.column("Events", "attendees").await,
        chapter.column("People", "classes_attended").await,
    ]
}

fn all_said_in_discord(chapter: &Chapter, apart_from_dms_to: u64) -> String {
    let discord = chapter.discord();
    let others = discord.people().into_iter().filter(|it| it.id != apart_from_dms_to);
    let in_dms = others.flat_map(|it| discord.dms(it.id));
    let in_channels = discord.places().into_iter().flat_map(|it| discord.messages(it.id));
    let said = in_channels.chain(in_dms).map(|it| format!("{it}\n{}\n", it.raw_text()));
    String::from_iter(said).to_lowercase()
}

#[tokio::test]
async fn after_the_purge_no_byte_tells_who_they_were_and_the_figures_stand() {
    let mut chapter = Chapter::start().await;
    let traces = with_a_member_who_has_left_traces(&mut chapter).await;
    let account = chapter.user("junebug").id();
    let document = download(&chapter).await;
    for trace in &traces {
        assert!(document.contains(trace), "the search cannot find {trace}");
    }
    assert!(all_said_in_discord(&chapter, account).contains("junebug"));
    let before = figures(&chapter).await;

    let mut story = chapter.play(ERASE_JUNO).await;
    assert_says!(chapter.play("/pssbot status").await, "pssbot roster purge");
    let server = Server::running(&chapter);
    story += &server.refuses("roster purge").await;
    story += &server.succeeds("roster purge --yes").await;
    story += &server.succeeds("roster purge --yes").await;
    story += &chapter.play("wait 1\n/roster info person:#13\n/roster history person:#13").await;
    assert_story!(story);
    assert_never_says!(chapter.play("/pssbot status").await, "pssbot roster purge");

    // The bot must not write any of it back from its journal, nor take it from the ledger again.
    chapter.set_scene("restart\nwait 25").await;
    let document = download(&chapter).await;
    let in_discord = all_said_in_discord(&chapter, account);
    for trace in &traces {
        assert!(!document.contains(trace), "the document still has {trace}");
        // The list of who is on the server is Discord's own, and the account is still there.
        if *trace != account.to_string() {
            assert_eq!(chapter.files_with(trace), [""; 0], "{trace}");
        }
    }
    for name in ["junebug", "brightwater", "lacrosse", &account.to_string()] {
        let line = in_discord.lines().find(|line| line.contains(name));
        assert_eq!(line, None, "Discord still has {name}");
    }
    assert_eq!(chapter.files_with("Brightwater"), [""; 0]);
    assert_eq!(figures(&chapter).await, before);
    assert_eq!(chapter.rows("_grist_Attachments").await.len(), 0);
    assert_says!(chapter.row("People", BEN).await["notes"], "Shares a car with [erased]");
    assert_eq!(chapter.discord().roles_of(account), [0; 0]);
}

#[tokio::test]
async fn neither_an_old_charge_nor_a_new_one_brings_the_name_back() {
    let mut chapter = Chapter::start().await;
    with_a_member_who_has_left_traces(&mut chapter).await;
    chapter.set_scene(ERASE_JUNO).await;
    let server = Server::running(&chapter);
    server.succeeds("roster purge --yes").await;
    let long_ago = chapter.clock.now() - TimeDelta::days(200);
    chapter.stage.collective.add(Charge::once(800, long_ago, 500, "Juno Brightwater"));
    chapter.stage.collective.add(monthly_charge(&chapter, 902));
    let news = chapter.play("wait 1").await;
    assert_says!(news, "Amount: $25");
    let synced = server.succeeds("donations sync --since 2026-01-01").await;
    assert_says!(chapter.play("wait 1").await, "are imported");
    let donations = chapter.rows("Local_donations").await;
    assert_eq!(donations.len(), 15);
    let seen =
        format!("{news}{synced}{}{}", Json::from(donations), chapter.text_in(world::DONATIONS));
    assert_never_says!(seen, "Brightwater");
}

#[tokio::test]
async fn a_fingerprint_warns_of_a_return_only_if_the_officer_chose_to_keep_it() {
    for (choice, warns) in [("Erase, and warn", true), ("Erase, with no warning", false)] {
        let mut chapter = Chapter::start().await;
        chapter.set_status(HANA, "rejected at vetting").await;
        chapter.set_scene(&format!("as chair\n/roster erase person:hana\npress {choice}")).await;
        Server::running(&chapter).succeeds("roster purge --yes").await;
        move_to_a_new_server(&mut chapter).await;
        let story = chapter
            .play("in records-workstream\napply HANA@example.org someone\npress Process")
            .await;
        assert_eq!(story.contains("belonged to person #11"), warns, "{story}");
        assert_eq!(story.contains("rejected at vetting"), warns, "{story}");
        assert_says!(story, "New screener submission #2");
        chapter.end_of_scene();
    }
}

#[tokio::test]
async fn it_cannot_be_done_twice_and_an_erased_record_takes_no_changes() {
    let mut chapter = Chapter::start().await;
    chapter.set_scene("as chair\n/roster erase member:@ada\npress Cancel").await;
    assert_eq!(chapter.row("People", ADA).await["common_handle"], "Ada");
    let card = chapter.user("chair").runs("/roster info member:@ada").await.unwrap();
    let other_question = chapter.user("chair").runs("/roster erase member:@ada").await.unwrap();
    chapter.set_scene("/roster erase member:@ada\npress Erase for good").await;
    assert_says!(card.press("Erase…").await.unwrap(), "already been erased");
    assert_says!(other_question.press("Erase for good").await.unwrap(), "nothing was changed");
    let script = "/roster edit field:handle value:Ada person:#4
        /roster note text:She was Ada person:#4
        /roster status add status:vetted person:#4
        as ada
        /member me info";
    assert_story!(chapter.play(script).await);
}

#[tokio::test]
async fn a_namesake_keeps_their_name() {
    let mut chapter = Chapter::start().await;
    let namesake =
        json!({"other_names": "Ada", "notes": "Ada is left-handed, says Ada Quillfeather."});
    chapter.by_hand(json!([["UpdateRecord", "People", BEN, namesake]])).await;
    assert_says!(
        chapter.play("as chair\n/roster erase member:@ada").await,
        "Someone else is also called “Ada”"
    );
    chapter.set_scene("press Erase for good").await;
    let ben = chapter.row("People", BEN).await;
    assert_eq!([&ben["other_names"], &ben["notes"]], ["Ada", "Ada is left-handed, says [erased]."]);
}

#[tokio::test]
async fn a_server_that_is_lost_halfway_leaves_enough_for_the_next_one_to_finish() {
    let mut chapter = Chapter::on_the_stand_in().await;
    chapter.set_scene("give 25 Ada Quillfeather").await;
    let question = chapter.user("chair").runs("/roster erase member:@ada").await.unwrap();
    let mut writes = 0;
    chapter.stand_in().set_fault(move |_, path| {
        writes += usize::from(path.ends_with("/apply"));
        (path.ends_with("/apply") && writes > 1).then_some(Fault::ServerError)
    });
    let hurried = chapter.user("chair").with_patience(std::time::Duration::ZERO);
    question.by(&hurried).press("Erase for good").await.ok();
    until("the first write", async || !chapter.row("People", ADA).await["bot_erased_at"].is_null())
        .await;
    chapter.stop_bot().await.unwrap();
    assert_eq!(chapter.row("People", ADA).await["other_names"], "Ada Quillfeather");
    chapter.stand_in().clear_fault();
    chapter.end_of_scene();

    move_to_a_new_server(&mut chapter).await;
    assert_eq!(chapter.row("People", ADA).await["default_handle"], "Erased person 4");
    assert_never_says!(chapter.text_in(world::DONATIONS), "Quillfeather");
}

#[tokio::test]
async fn the_purge_needs_an_owner_and_points_to_the_chapters_own_tables() {
    let mut chapter = Chapter::start().await;
    let column = |id: &str, kind: &str| json!({"id": id, "type": kind, "isFormula": false});
    chapter
        .by_hand(json!([
            ["AddTable", "Loans", [column("borrower", "Ref:People"), column("remark", "Text")]],
            ["AddRecord", "Loans", null, {"borrower": ADA, "remark": "Ada Quillfeather has it"}],
        ]))
        .await;
    chapter.set_scene("as chair\n/roster erase member:@ada\npress Erase for good").await;
    let mut server = Server::running(&chapter);
    assert_says!(
        server.refuses("roster purge").await,
        "Loans.borrower: row 1",
        "Loans.remark: row 1"
    );
    let bots_key = chapter.stage.document.bot.key.clone();
    server.environment.insert("GRIST_OWNER_API_KEY".into(), bots_key);
    assert_says!(server.refuses("roster purge --yes").await, "not an owner's");
    assert_says!(chapter.play("/pssbot status").await, "pssbot roster purge");
}

#[tokio::test]
async fn a_name_that_is_only_on_their_payment_goes_too() {
    let mut chapter = Chapter::start().await;
    chapter.set_scene("give 25 Adaline Thistlewood").await;
    let donation = chapter.rows("Local_donations").await.pop().unwrap()["id"].take();
    chapter.set_scene(&format!("as chair\n/donation link id:{donation} member:@ada")).await;
    assert_says!(chapter.play("/roster erase member:@ada").await, "Adaline Thistlewood");
    chapter.set_scene("press Erase for good").await;
    assert_never_says!(chapter.text_in(world::DONATIONS), "Thistlewood");
}
