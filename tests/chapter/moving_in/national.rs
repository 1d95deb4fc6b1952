//! The national organization's list.

use super::*;

const HEADINGS: &str =
    "first_name,last_name,email,member_number,expire_dt,status_detail,Address,Do not email\n";

/// Ada is current, Ben has lapsed, Cleo has another number, and three people have never applied.
async fn list(chapter: &Chapter) -> String {
    let numbers = chapter.column("People", "national_member_number").await;
    let [ada, ben] = [3, 4].map(|index| numbers[index].as_str().unwrap());
    format!(
        "{HEADINGS}Ada,Quillfeather,ada.q@example.net,00{ada},2027-03-14,active,1 Elm Row,
Ben,Marrowby,ben.marrowby@example.com,{ben},2026-06-01,expired,,
Cleo,Vane,cleo@example.org,8801,2027-05-01,active,,
Dev,Sorrel,dev@example.org,,2027-05-01,active,,
Una,Reed,una@example.org,8802,2027-05-01,active,,
Vic,Reed,vic@example.org,8803,2027-05-01,active,,yes
Wes,Tarn,wes@example.org,8804,2027-05-01,active,,
Xia,Tarn,xia@example.org,8805,2025-05-01,expired,,
"
    )
}

async fn with_the_list() -> (Chapter, String) {
    let mut chapter = Chapter::start().await;
    let list = list(&chapter).await;
    import(&mut chapter, "national", &list).await;
    (chapter, list)
}

#[tokio::test]
async fn it_adds_nobody_and_tells_the_secretary_what_it_shows() {
    let mut chapter = Chapter::start().await;
    chapter.by_hand(json!([["UpdateRecord", "People", 6, {"national_member_number": "7"}], ["UpdateRecord", "People", 8, {"national_member_number": ""}]])).await;
    let list = list(&chapter).await + "Eli,Moss,eli@example.org,8806,2027-05-01,active,,\n";
    let story = preview(&mut chapter, "national", &list).await;
    assert_story!(story + &chapter.play("click Import\nas rep\n/roster national").await);

    assert_eq!(chapter.rows("People").await.len(), 12);
    assert_eq!(chapter.column("National_roster", "person").await, [4, 5, 6, 7, 0, 0, 0, 0, 8]);
    assert!(!format!("{:?}", everything(&chapter).await).contains("Elm Row"));
    assert_says!(
        chapter.play("/roster info person:Ada").await,
        "National list: ✅ a member until Mar 14 2027"
    );
    assert_says!(
        chapter.play("/roster info person:Ben").await,
        "National list: ❌ lapsed on Jun 1 2026"
    );
    assert_says!(
        chapter.play("apply una@example.org una").await,
        "National list: ✅ a member until May 1 2027"
    );
    assert_says!(
        chapter.play("apply zed@example.org zed").await,
        "National list: ❌ neither their number nor"
    );
}

#[tokio::test]
async fn the_bots_key_cannot_read_its_names_addresses_or_numbers() {
    let (chapter, _) = with_the_list().await;
    let bot = chapter.stage.owner.with_key(chapter.stage.document.bot.key.as_str().into());
    for table in ["National_roster", "Bot_undo", "People"] {
        let rows = bot
            .rows(table, &Default::default(), |row| json!(row.fields).to_string())
            .await
            .unwrap()
            .concat();
        assert!(
            !rows.is_empty()
                && ["Reed", "una@", "\"8802\""].iter().all(|secret| !rows.contains(secret)),
            "{rows}"
        );
    }
}

#[tokio::test]
async fn next_months_list_shows_only_the_differences_and_can_be_undone() {
    let (mut chapter, list) = with_the_list().await;
    let before = everything(&chapter).await;
    assert_says!(
        preview(&mut chapter, "national", &list).await,
        "8 unchanged",
        "This import would change nothing."
    );

    let next = list
        .replace("2026-06-01,expired", "2027-06-01,active")
        .replace("una@example.org", "una.reed@example.org")
        .replace(",yes", ",");
    let next = next
        .replace("Cleo,Vane,cleo@example.org,8801,2027-05-01,active,,\n", "")
        .replace("dev@example.org", "dev@example.net")
        .replace("8804,2027-05-01", "8804,soon");
    let next = next
        + "Yan,Tarn,xia@example.org,8807,2027-05-01,active,,\nYan,Tarn,xia@example.org,8807,2026-05-01,archive,,\n";
    let story = preview(&mut chapter, "national", &next).await;
    assert_story!(
        story + &chapter.play("- click Update; answer-4=same\nclick Import; leave-out=yes").await
    );
    assert_eq!(
        chapter.column("National_roster", "email").await[3..5],
        ["dev@example.net", "una.reed@example.org"]
    );
    assert_eq!(chapter.row("National_roster", 6).await["opted_out"], true);

    assert_says!(undo_the_import(&mut chapter).await, "The import is undone.", "undid the import");
    assert_same_rows(&everything(&chapter).await, &before);
}

#[tokio::test]
async fn a_list_that_lacks_half_of_the_last_is_asked_about_before_anyone_is_dropped() {
    let (mut chapter, list) = with_the_list().await;
    let half = String::from_iter(
        list.lines().take(5).map(|line| line.replace("2027-05-01", "2027-05-02") + "\n"),
    );
    assert_says!(
        preview(&mut chapter, "national", &half).await,
        "This list lacks 4 of the 8 people"
    );
    assert_says!(chapter.play("click Import").await, "Please say whether this is the whole list.");
    assert_says!(chapter.play("click Update; extent=complete").await, "4 dropped");
    chapter.set_scene("click Update; extent=partial\nclick Import").await;
    assert_eq!(chapter.column("National_roster", "dropped_on").await, vec![Json::Null; 8]);
}

#[tokio::test]
async fn each_stranger_is_invited_once_on_a_press_and_a_few_at_a_time() {
    let mut chapter = Chapter::start().await;
    chapter.by_hand(json!([["AddRecord", "People", 20, {"common_handle": "Wes Tarn"}]])).await;
    chapter.set_status(20, "national roster do not contact").await;
    let strangers = (0..44).map(|index| {
        format!("Pat,Number {index},pat{index}@example.org,{},2027-05-01,active,,\n", 9000 + index)
    });
    let list = list(&chapter).await
        + &String::from_iter(strangers)
        + "Pam,Number 0,pat0@example.org,9999,2027-05-01,active,,\n";
    import(&mut chapter, "national", &list).await;
    assert_eq!(chapter.mails().len(), 0);

    let question = chapter.play("as rep\n- /roster national\npress Invite 45 people").await;
    assert_says!(question, "Email this invitation to 45 people?", "https://example.org/apply");
    chapter.set_scene("press Send the invitations").await;
    assert_eq!(chapter.mails().len(), 20);
    chapter.by_hand(json!([["UpdateRecord", "National_roster", 52, {"opted_out": true}]])).await;
    chapter.set_scene("restart").await;
    for sent in [40, 44, 44] {
        chapter.advance(TimeDelta::minutes(30)).await;
        assert_eq!(chapter.mails().len(), sent);
    }
    let addresses =
        std::collections::BTreeSet::from_iter(chapter.mails().into_iter().flat_map(|mail| mail.to));
    assert_eq!(addresses.len(), 44);
    assert!(
        ["vic", "wes", "xia", "pat43", "cleo"]
            .iter()
            .all(|name| !addresses.contains(&format!("{name}@example.org")))
    );

    crate::lost_server::move_to_a_new_server(&mut chapter).await;
    assert_never_says!(chapter.play("as rep\n/roster national").await, "Invite");
    assert_says!(
        undo_the_import(&mut chapter).await,
        "stays, because that person has been invited",
        "undid the import"
    );
}

#[tokio::test]
async fn no_invitations_pile_up_while_mail_is_down_and_they_can_be_stopped() {
    let mut chapter = Chapter::start().await;
    import(&mut chapter, "national", &list_of(50).replace("Handle", "Name")).await;
    chapter.stage.smtp.set_down(true);
    chapter.set_scene("as rep\n/roster national\npress Invite\npress Send the invitations").await;
    chapter.advance(TimeDelta::minutes(30)).await;
    assert_says!(
        chapter.play("/roster national\npress Stop").await,
        "have 30 people still to invite",
        "The invitations are stopped."
    );
    chapter.stage.smtp.set_down(false);
    for _ in 0..3 {
        chapter.advance(TimeDelta::hours(1)).await;
    }
    assert_eq!(chapter.mails().len(), 20);
    chapter.take_as_read();
}

#[tokio::test]
async fn invitations_that_were_given_up_do_not_hold_up_the_rest() {
    let mut chapter = Chapter::start().await;
    import(&mut chapter, "national", &list_of(30).replace("Handle", "Name")).await;
    chapter.stage.smtp.set_down(true);
    chapter.set_scene("as rep\n/roster national\npress Invite\npress Send the invitations").await;
    let invited = async || {
        let days = chapter.column("National_roster", "invited_at").await;
        days.iter().filter(|day| !day.is_null()).count()
    };
    assert_eq!(invited().await, 20);
    // This stands for a day of failed tries.
    let sql = "UPDATE jobs SET failures = 99 WHERE state = 'waiting' AND failures > 0";
    assert_eq!(chapter.journal().execute(sql, []).unwrap(), 20);
    chapter.advance(TimeDelta::hours(1)).await;
    assert_says!(chapter.alerts(), "A job has given up");
    chapter.stage.smtp.set_down(false);
    for _ in 0..3 {
        chapter.advance(TimeDelta::hours(1)).await;
    }
    assert_eq!(invited().await, 30);
    chapter.take_as_read();
}

#[tokio::test]
async fn export_and_erasure_cover_it_and_the_next_list_does_not_bring_them_back() {
    let (mut chapter, list) = with_the_list().await;
    let export = chapter.user("ada").runs("/member me export").await.unwrap();
    let export =
        String::from_utf8_lossy(&export.message().unwrap().attachments[0].bytes).into_owned();
    assert_says!(export, "YOUR ENTRY ON THE NATIONAL LIST", "Mar 14 2027");

    chapter.set_scene("as chair\n/roster erase person:Ada\npress Erase for good").await;
    let rows = format!("{:?}", chapter.rows("National_roster").await);
    assert!(
        !rows.contains("Quillfeather") && !rows.contains("ada.q@") && rows.contains("Marrowby"),
        "{rows}"
    );
    let renamed = list.replace("Ada,Quillfeather,ada.q@example.net", "Adaline,Q,other@example.net");
    for list in [list, renamed] {
        assert_says!(
            preview(&mut chapter, "national", &list).await,
            "1 skipped",
            "This import would change nothing."
        );
    }
}

#[tokio::test]
async fn nobody_is_invited_who_has_opted_out_on_any_line_or_by_a_word_or_has_a_members_name() {
    let mut chapter = Chapter::start().await;
    let rows = "Al,Fenn,al@example.org,1,2025-03-14,archive,,yes\nAl,Fenn,al@example.org,1,2027-09-14,active,,\nAda,Quillfeather,aq@example.net,,2027-09-14,active,,\nBo,Ng,bo@example.org,3,2027-09-14,active,,\nCy,Oh,cy@example.org,4,2027-09-14,active,,\n";
    import(&mut chapter, "national", &format!("{HEADINGS}{rows}")).await;
    assert_says!(
        chapter.play("as rep\n/roster national opt_out:bob@example.org").await,
        "Nobody on the national list has"
    );
    assert_says!(
        chapter.play("/roster national opt_out:Bo@example.org").await,
        "I will send no invitation"
    );
    assert_says!(
        chapter.play("- /roster national\npress Invite").await,
        "I could not match 10 of our own members"
    );
    chapter.set_scene("press Send the invitations").await;
    assert_eq!(
        Vec::from_iter(chapter.mails().into_iter().flat_map(|mail| mail.to)),
        ["cy@example.org"]
    );
}

#[tokio::test]
async fn a_first_list_and_its_undo_change_what_is_said_of_those_who_are_not_on_it() {
    let (mut chapter, _) = with_the_list().await;
    assert_says!(
        chapter.play("/roster info person:Gil").await,
        "National list: ❌ neither their number nor"
    );
    assert_says!(undo_the_import(&mut chapter).await, "The import is undone.", "undid the import");
    assert_never_says!(chapter.play("/roster info person:Gil").await, "National list");
}
