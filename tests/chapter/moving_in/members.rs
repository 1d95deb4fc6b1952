//! The chapter's own list.

use super::*;

const LIST: &str = "Handle,Other names,Email,Discord,Status,Region,National number,Dues paid until
Ada,Ada Q,ada@example.org,ada,active,North,,2028-02-01
Kit,Kit Larkspur,kit@example.org,kit_l,active,East,00412,2027-06-30
Mo,,mo@example.org,,lapsed,\"South, East\",977,2026-12-30
Ned,,,,do not contact,,,
";

async fn with_kit_on_the_server() -> Chapter {
    let chapter = Chapter::start().await;
    let kit = chapter.discord().add_user("kit_l", "Kit");
    chapter.discord().join(world::MAIN_GUILD, kit, &[world::VETTED]);
    chapter
}

#[tokio::test]
async fn a_list_is_previewed_and_then_adds_and_completes_people() {
    let mut chapter = with_kit_on_the_server().await;
    let before = chapter.document_state().await;
    let columns = upload(&mut chapter, "members", LIST).await;
    let preview = chapter.play("click Show the preview").await;
    assert_eq!(chapter.document_state().await, before);
    let rest = chapter
        .play("click Import\n/roster info person:Kit\n/roster history person:Kit\n/roster standing")
        .await;
    assert_story!(columns + &preview + &rest);

    let kit = person_called(&chapter, "Kit").await;
    assert_eq!(
        [&kit["initial_email_address"], &kit["national_member_number"]],
        ["kit@example.org", "00412"]
    );
    assert_eq!(person_called(&chapter, "Mo").await["region_roles"], json!(["L", "East", "South"]));
    assert_eq!(chapter.row("People", ADA).await["dues_expiration"], day("2028-02-01"));
    assert_says!(chapter.play("as kit_l\n/member me info").await, "dues carried over");
}

#[tokio::test]
async fn the_same_list_again_changes_nothing() {
    let mut chapter = with_kit_on_the_server().await;
    import(&mut chapter, "members", LIST).await;
    let before = chapter.document_state().await;
    let again =
        preview(&mut chapter, "members", &LIST.replace("00412", "412").to_uppercase()).await;
    assert_says!(again, "4 unchanged", "This import would change nothing.");
    assert_never_says!(again, "[Import]");
    assert_eq!(chapter.document_state().await, before);
}

#[tokio::test]
async fn a_name_or_an_address_alone_is_a_question_and_its_answer_holds() {
    let mut chapter = Chapter::start().await;
    let list = "Handle,Email\nCleo,cleo.vane@example.org\nRobin,ada@example.org\nSam,sam@example.org\nSam,sam2@example.org\nSam,sam@example.org\n";
    let mut story = preview(&mut chapter, "members", list).await;
    story += &chapter.play("click Import\nclick Import; answer-2=same; answer-3=different; answer-5=different\nclick Import\nwait 1").await;
    assert_story!(story);
    assert_eq!(chapter.row("People", 6).await["newsletter_email"], "cleo@example.org");
    assert_eq!(chapter.rows("People").await.len(), 15);

    assert_says!(
        preview(&mut chapter, "members", list).await,
        "0 new",
        "0 changed",
        "4 unchanged",
        "1 doubtful"
    );
    assert_says!(chapter.play("/roster merge").await, "I found no likely duplicates");
}

#[tokio::test]
async fn an_identifier_comes_first_and_two_that_disagree_decide_nothing() {
    let mut chapter = Chapter::start().await;
    import(&mut chapter, "members", "Handle,Email,National number\nKit,kit@example.org,00412\n")
        .await;
    let list = "Handle,Email,Discord,National number\nKit Lark,,,412\nBenny,ada@example.org,ben,\nZed,zed@example.org,,412\nDev,,dev,412\n";
    assert_says!(
        preview(&mut chapter, "members", list).await,
        "Line 2: Kit Lark – It has the same national number as Kit (#13, vetted). They get: other names Kit Lark.",
        "Line 3: Benny – It has the same Discord account as Ben (#5, vetted). They get: other names Benny. The roster has a different email, which I will keep.",
        "Line 4: Zed\n    It has the same national number as line 2.",
        "If they are one person, merge them"
    );
}

#[tokio::test]
async fn a_blank_erases_nothing_and_no_bar_is_lifted() {
    let mut chapter = Chapter::start().await;
    chapter.set_status(BEN, "rejected at vetting").await;
    chapter.set_status(6, "national roster do not contact").await;
    chapter.set_status(7, "suspended").await;
    chapter.set_status(8, "arrears (local)").await;
    let list = "Handle,Email,Discord,Status,Region,Dues paid until\n,,ada,,,\nBen,,ben,vetted,,\nCleo,,cleo,vetted,,\nDev,,dev,vetted,,\nEli,,eli,vetted,,2020-01-01\nChair,,chair,,,2035-01-01\nUma,uma@example.org,,applicant,,\n";
    assert_says!(
        preview(&mut chapter, "members", list).await,
        "an import cannot change the status “rejected at vetting”",
        "an import cannot change the status “national roster do not contact”",
        "an import cannot change the status “suspended”",
        "it may be newer than this list",
        "You cannot set your own status or dues.",
        "An applicant is not imported.",
        "This import would change nothing."
    );
}

#[tokio::test]
async fn carried_over_dues_count_for_standing_and_are_no_income_and_start_no_letters() {
    let mut chapter = Chapter::prepare().await.with("DUES_REMINDER_DAYS", "30,7").started().await;
    chapter.set_scene("wait 30").await;
    let report = async |chapter: &mut Chapter| chapter.play("as chair\n/treasurer report").await;
    let before = report(&mut chapter).await;
    let mails = chapter.mails().len();
    import(&mut chapter, "members", &list_of(12).replace("2027-06-01", "2027-01-03")).await;
    let income =
        |report: &str| report.lines().filter(|line| line.contains('$')).collect::<String>();
    let after = report(&mut chapter).await;
    assert_eq!(income(&after), income(&before));
    assert_says!(before + &after, "$");
    assert_says!(chapter.play("/roster standing").await, "21 members in good standing");
    chapter.set_scene("wait 48").await;
    assert!(chapter.mails()[mails..].iter().all(|mail| !mail.to[0].starts_with("person")));
    assert_never_says!(chapter.text_in(RECORDS) + &chapter.text_in(world::DONATIONS), "Person ");
}

#[tokio::test]
async fn an_undo_leaves_the_document_as_it_was() {
    let mut chapter = with_kit_on_the_server().await;
    chapter.by_hand(json!([["UpdateRecord", "People", 12, {"initial_email_address": "", "national_member_number": ""}]])).await;
    let before = everything(&chapter).await;
    let list = format!("{LIST}Ivo_W,,ivo@example.org,,vetted,East,555,2027-09-09\n");
    assert_says!(preview(&mut chapter, "members", &list).await, "1 doubtful");
    chapter.set_scene("click Update; answer-6=same\nclick Import").await;
    assert_eq!(chapter.row("People", 12).await["national_member_number"], "555");
    assert_says!(
        chapter.play("click Undo this import\nclick Undo the import").await,
        "Everything that it added or changed has been taken back.",
        "undid the import"
    );
    assert_same_rows(&everything(&chapter).await, &before);
    assert_says!(chapter.play("/roster info person:Kit").await, "Nobody on the roster is called");
    assert_never_says!(chapter.play("/roster import").await, "Undo");
}

#[tokio::test]
async fn what_has_been_edited_or_used_since_is_kept_and_listed_even_on_a_new_server() {
    let mut chapter = with_kit_on_the_server().await;
    import(
        &mut chapter,
        "members",
        &format!("{LIST}Oz,,oz@example.org,,,,,\nPia,,pia@example.org,,,,,\n"),
    )
    .await;
    chapter.set_scene("/roster note text:Has a truck person:Mo\n/donation add type:cashapp amount:25 person:Kit\n/donation add type:cashapp amount:25 person:Ada\n/roster edit field:handle value:Ozzie person:Oz").await;
    chapter
        .by_hand(json!([["UpdateRecord", "People", 17, {"national_member_number": "31"}]]))
        .await;
    crate::lost_server::move_to_a_new_server(&mut chapter).await;
    assert_story!(undo_the_import(&mut chapter).await);
    assert_eq!(
        chapter.column("People", "default_handle").await[12..],
        ["Kit", "Mo", "Ozzie", "Pia"]
    );
    assert_eq!(chapter.row("People", ADA).await["other_names"], "Ada Quillfeather");
}

#[tokio::test]
async fn an_import_does_not_bring_back_someone_who_was_erased() {
    let mut chapter = with_kit_on_the_server().await;
    import(&mut chapter, "members", LIST).await;
    assert_says!(
        chapter.play("/roster erase person:Kit").await,
        "You can no longer undo the last import."
    );
    chapter.set_scene("press Erase for good").await;
    assert_eq!(chapter.rows("Bot_undo").await.len(), 0);
    let list = "Handle,Email,Discord,National number\nA,kit@example.org,,\nB,,kit_l,\nC,,,412\nKit Larkspur,new@example.org,,\n";
    assert_says!(
        preview(&mut chapter, "members", list).await,
        "0 new",
        "3 skipped",
        "Someone who was erased had this name."
    );
}

#[tokio::test]
async fn a_list_that_would_not_fit_the_plan_is_refused_before_anything_is_written() {
    let mut chapter = Chapter::on_the_stand_in().await;
    chapter.stand_in().set_row_limit(150);
    assert_says!(preview(&mut chapter, "members", &list_of(20)).await, "20 new");
    let before = chapter.document_state().await;
    assert_says!(
        chapter.play("click Import").await,
        "Nothing was imported, because it would not fit. It needs up to 141 rows"
    );
    assert_eq!(chapter.document_state().await, before);
}

#[tokio::test]
async fn a_change_to_the_roster_after_the_preview_is_shown_before_anything_is_saved() {
    let mut chapter = Chapter::start().await;
    assert_says!(
        preview(&mut chapter, "members", "Handle,Email\nKit,kit@example.org\n").await,
        "1 new"
    );
    chapter.by_hand(json!([["AddRecord", "People", null, {"common_handle": "Kit", "initial_email_address": "kit@example.org"}]])).await;
    assert_says!(
        chapter.play("click Import").await,
        "The preview has changed",
        "0 new",
        "1 changed"
    );
    assert_eq!(chapter.rows("People").await.len(), 13);
}

#[tokio::test]
async fn a_list_changes_only_a_status_that_an_earlier_list_gave() {
    let mut chapter = Chapter::start().await;
    import(&mut chapter, "members", "Handle,Email\nKit,kit@example.org\n").await;
    for (word, status) in [("lapsed", "arrears (local)"), ("active", "vetted")] {
        let list = format!(
            "Handle,Email,Status\nKit,kit@example.org,{word}\nCleo,cleo@example.org,left\nHana,hana@example.org,active\n"
        );
        assert_says!(
            preview(&mut chapter, "members", &list).await,
            "a different status from the roster: Cleo (line 3), Hana (line 4)."
        );
        chapter.set_scene("click Import").await;
        assert_eq!([chapter.status_of(13).await, chapter.status_of(6).await], [status, "vetted"]);
    }
}

#[tokio::test]
async fn a_mistyped_number_a_relative_or_a_second_line_that_disagrees_is_doubtful() {
    let mut chapter = Chapter::start().await;
    import(
        &mut chapter,
        "members",
        "Handle,Email,National number\nKit,,412\nBob Reed,reed@example.org,\n",
    )
    .await;
    let list = "Handle,Email,National number,Status,Do not contact\nZed,zed@example.org,412,,\nBob Reed Jr,reed@example.org,,,\nReed,reed@example.org,,,\nDi,di@example.org,,active,\nDi,di@example.org,,do not contact,\n";
    assert_says!(
        preview(&mut chapter, "members", list).await,
        "1 new",
        "0 changed",
        "4 doubtful",
        "The two lines disagree",
        "that column is not imported"
    );
}

#[tokio::test]
async fn carried_over_dues_are_not_announced_as_a_payment_by_someone_in_arrears() {
    let mut chapter = Chapter::start().await;
    chapter
        .set_scene("as rep\n/roster status add status:arrears (local) person:Fern\nwait 1")
        .await;
    import(&mut chapter, "members", "Discord,Dues paid until\nfern,2027-12-01\n").await;
    chapter.set_scene("wait 30").await;
    assert_never_says!(chapter.text_in(world::DONATIONS), "Fern");
}
