//! The pages face the internet.

use futures::future::join_all;

use super::*;
use crate::command_line::pssbot;

/// Noor has an email or a button for every page that a member can have. Returns each page's path.
async fn with_every_link() -> (Chapter, Vec<String>) {
    let mut chapter = Chapter::on_the_stand_in().await;
    chapter.set_scene(ADD_NOOR).await;
    chapter.by_hand(json!([["UpdateRecord", "People", NOOR, {"class_alerts": ["L", "P2"]}]])).await;
    let other = chapter.posted_event("date:3/20 location:Cedar Range").await;
    chapter.set_scene("/event role add role:medic person:Noor").await;
    let typed = json!({"validated_event": other.row, "submitted_name": "N.", "submitted_email": "noor@example.org"});
    chapter.by_hand(json!([["AddRecord", "Event_RSVPs", null, typed]])).await;
    chapter.end_of_scene();
    chapter.posted_event("date:3/27 capacity:1 location:Cedar Range").await;
    offer_noor_the_seat(&mut chapter).await;
    chapter.discord().close_dms(chapter.user("hana").id());
    let script = "as rep\nin records-workstream\napply uma@example.org uma Noor\npress Process
        /onboard assign onboardee:@gil onboarder_person:Noor\npress Assign anyway
        /vetting poll times:3/5 6pm panel:Noor vettees:hana\npress Send the poll\nlink noor@example.org";
    chapter.set_scene(script).await;

    let (_, own_page) = visit(&chapter, &path_of(&chapter, "Open your page"), None).await;
    let mails = chapter.mails().into_iter().filter(|mail| mail.to == ["noor@example.org"]);
    let all = String::from_iter(mails.map(|mail| mail.text() + "\n")) + &own_page;
    let mut paths =
        Vec::from_iter(all.split("/p/").skip(1).map(|it| it.split(['"', '\n']).next().unwrap()));
    paths.sort_by_key(|path| path.split('/').next());
    paths.dedup_by_key(|path| path.split('/').next().map(String::from));
    let routes = Vec::from_iter(paths.iter().map(|path| path.split('/').next().unwrap()));
    assert_eq!(
        routes.join(" "),
        "buddy-ack buddy-no calendar class-alerts details export me not-referred pass-seat referred reminders rsvp rsvp-is-mine step-down stop-class-alerts take-seat volunteer vote withdraw"
    );
    let paths = paths.iter().map(|path| format!("/p/{path}")).collect();
    (chapter, paths)
}

/// Opens and submits each link. None may show or change anything.
async fn assert_all_refused(
    chapter: &Chapter,
    paths: impl IntoIterator<Item = String>,
    status: u16,
) {
    chapter.settle().await;
    let before = (chapter.document_state().await, chapter.stage.smtp.mails().len());
    for path in paths {
        for form in [None, Some(&[("0.press", "yes")][..])] {
            let (code, page) = visit(chapter, &path, form).await;
            assert_eq!(code, status, "{path}");
            let (_, shown) = page.split_once("<main>").unwrap();
            assert!(
                ["Noor", "Cedar", "P2", "<form"].iter().all(|it| !shown.contains(it)),
                "{shown}"
            );
            assert!(shown.contains("Email me a new link"));
        }
    }
    chapter.settle().await;
    assert_eq!((chapter.document_state().await, chapter.stage.smtp.mails().len()), before);
}

#[tokio::test]
async fn opening_any_link_changes_nothing_and_shows_no_other_member() {
    let (chapter, paths) = with_every_link().await;
    let said = || {
        (
            chapter.stage.smtp.mails().len(),
            chapter.discord().messages_since(Default::default()).0.len(),
        )
    };
    let before = (chapter.document_state().await, said());
    for path in &paths {
        let (status, page) = visit(&chapter, path, None).await;
        assert!(
            status == 200 && page.contains("<form") && !page.contains("<script"),
            "{path}: {page}"
        );
        assert!(
            ["Ada", "Gil", "hana", "uma", "Olive", "noor@"]
                .iter()
                .all(|name| !page.contains(&format!(" {name}"))),
            "{page}"
        );
        assert_eq!(page.contains("Cedar"), path.starts_with("/p/me/"), "{page}");
    }
    chapter.settle().await;
    assert_eq!((chapter.document_state().await, said()), before);
}

#[tokio::test]
async fn a_link_that_the_bot_did_not_sign_or_that_has_expired_costs_no_call() {
    let (mut chapter, paths) = with_every_link().await;
    chapter.set_scene("link ada@example.org").await;
    let adas = path_of(&chapter, "Open your page");
    let part = |path: &str, index: usize| path.split(['/', '.']).nth(index).unwrap().to_owned();
    let altered = paths.iter().enumerate().flat_map(|(index, path)| {
        let [route, holder, expires, signature] = [2, 3, 4, 5].map(|index| part(path, index));
        let another_purpose = part(&paths[(index + 1) % paths.len()], 2);
        [
            format!("/p/{route}"),
            format!("/p/{route}/{holder}.{expires}"),
            path.replace(&signature, &signature.chars().rev().collect::<String>()),
            path.replace(&expires, "9999999999"),
            path.replace(&holder, &part(&adas, 3)),
            path.replace(&format!("/{route}/"), &format!("/{another_purpose}/")),
        ]
    });
    let bots_calls = |chapter: &Chapter| {
        let calls = chapter.stand_in().calls().len();
        chapter.stand_in().forget_calls();
        calls
    };
    // The check itself asks Grist twice for the document's state.
    chapter.settle().await;
    bots_calls(&chapter);
    assert_all_refused(&chapter, altered, 404).await;
    assert_eq!(bots_calls(&chapter), 2);

    chapter.advance(TimeDelta::days(45)).await;
    chapter.take_as_read();
    bots_calls(&chapter);
    assert_all_refused(&chapter, paths, 410).await;
    assert_eq!(bots_calls(&chapter), 2);
}

#[tokio::test]
async fn every_link_dies_with_a_change_of_address_a_suspension_an_erasure_or_the_admins_word() {
    let (mut chapter, paths) = with_every_link().await;
    let address = |address: &str| json!([["UpdateRecord", "People", NOOR, {"initial_email_address": address}]]);
    chapter.by_hand(address("new@example.org")).await;
    assert_all_refused(&chapter, paths.clone(), 410).await;
    chapter.by_hand(address("noor@example.org")).await;
    for status in ["suspended", "rejected at vetting", "national roster do not contact"] {
        chapter.set_status(NOOR, status).await;
        chapter.wait_for_the_check().await;
        assert_all_refused(&chapter, paths.clone(), 410).await;
    }
    chapter.set_status(NOOR, "vetted").await;
    assert_eq!(visit(&chapter, &paths[0], None).await.0, 200);
    chapter.set_scene("as chair\n/roster erase person:Noor\npress Erase for good").await;
    assert_all_refused(&chapter, paths, 410).await;

    chapter.set_scene("link ada@example.org").await;
    let before = path_of(&chapter, "Open your page");
    let (code, said) = pssbot(&chapter.stage.settings, "links cancel --yes", "").await;
    assert_eq!(code, 0, "{said}");
    assert_all_refused(&chapter, [before], 404).await;
    assert_says!(chapter.play("- link ada@example.org\nopen Open your page").await, "Hello Ada.");
    chapter.take_as_read();
}

#[tokio::test]
async fn a_form_that_is_sent_several_times_at_once_acts_once() {
    let (mut chapter, event) = with_noor().await;
    offer_noor_the_seat(&mut chapter).await;
    let path = path_of(&chapter, "Take it");
    let pages = join_all((0..4).map(|_| visit(&chapter, &path, Some(&[])))).await;
    assert_eq!(pages.iter().filter(|(_, page)| page.contains("The seat is yours")).count(), 1);
    for _ in 0..2 {
        chapter.set_scene("open your own page\nclick Change RSVP\nclick Send RSVP; Guests=<i>Uma</i> **x** {{7*7}}").await;
    }
    let thread = format!(
        "{:?}",
        Vec::from_iter(chapter.messages(event.thread).iter().map(|it| it.to_string()))
    );
    assert_eq!(["took the seat", "Updated RSVP"].map(|it| thread.matches(it).count()), [1, 1]);
    assert_eq!(
        chapter.mails().iter().filter(|it| it.subject().starts_with("You have a seat")).count(),
        1
    );
    let (_, page) = visit(&chapter, &path_of(&chapter, "your own page"), None).await;
    assert!(page.contains("Guests: &lt;i&gt;Uma&lt;/i&gt; **x** {{7*7}}"), "{page}");
    assert_eq!(visit(&chapter, &path, Some(&[("notes", &"x".repeat(40_000))])).await.0, 400);
}

#[tokio::test]
async fn the_page_for_a_new_link_tells_nothing_and_is_limited_by_address_and_by_caller() {
    let mut chapter = Chapter::on_the_stand_in().await;
    chapter.set_scene(&format!("{ADD_NOOR}\n/roster add handle:Omar status:vetted email:noor@example.org\npress Add them anyway")).await;
    let port = chapter.port().unwrap();
    let ask = async |caller: &str, address: &str| {
        let request = port.http.post(port.url("/p/link")).header("X-Forwarded-For", caller);
        let reply = request.form(&[("email", address)]).send().await.unwrap();
        (reply.status().as_u16(), reply.text().await.unwrap())
    };
    chapter.stand_in().forget_calls();
    let for_a_stranger = ask("192.0.2.1", "nobody@example.org").await;
    assert_eq!(ask("192.0.2.1", "hana@example.org").await, for_a_stranger);
    assert_eq!(chapter.stand_in().calls().len(), 0);
    for _ in 0..8 {
        assert_eq!(ask("192.0.2.1", "NOOR@example.org").await, for_a_stranger);
    }
    assert_eq!(ask("198.51.100.7, 192.0.2.1", "ada@example.org").await.0, 429);
    assert_eq!(ask("192.0.2.2", "noor@example.org").await, for_a_stranger);
    chapter.settle().await;
    let mails = chapter.mails();
    let each = ["for Noor", "for Omar"]
        .map(|name| mails.iter().filter(|it| it.text().contains(name)).count());
    assert_eq!((mails.len(), each), (6, [3, 3]));
    chapter.advance(TimeDelta::hours(1)).await;
    assert_eq!(ask("192.0.2.1", "nobody@example.org").await, for_a_stranger);
    chapter.take_as_read();
}

#[tokio::test]
async fn when_grist_fails_a_page_says_sorry_and_shows_no_internals() {
    let mut chapter = Chapter::on_the_stand_in().await;
    chapter.set_scene(&format!("{ADD_NOOR}\nlink noor@example.org")).await;
    chapter.by_hand(json!([["RenameColumn", "People", "most_recent_status", "standing"]])).await;
    let (status, page) = visit(&chapter, &path_of(&chapter, "Open your page"), None).await;
    assert_eq!(status, 500);
    assert!(
        page.contains("Sorry, that did not work")
            && !page.contains("most_recent")
            && !page.contains("Grist"),
        "{page}"
    );
    chapter.settle().await;
    chapter.take_as_read();
}
