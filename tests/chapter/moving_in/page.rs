//! Who may use the upload page, and what it makes of bad input.

use reqwest::multipart::{Form, Part};

use super::*;

async fn link(chapter: &Chapter) -> String {
    let reply = chapter.user("chair").runs("/roster import").await.unwrap().raw_text();
    reply.split_once("<https://pssbot.example.org").unwrap().1.split_once('>').unwrap().0.into()
}

/// Returns the status and the page that an upload gets.
async fn post(chapter: &Chapter, path: &str, list: Vec<u8>) -> (u16, String) {
    let port = chapter.port().unwrap();
    let form = Form::new()
        .text("step", "upload")
        .text("kind", "members")
        .part("file", Part::bytes(list).file_name("list.csv"));
    let reply = port.http.post(port.url(path)).multipart(form).send().await.unwrap();
    (reply.status().as_u16(), reply.text().await.unwrap())
}

#[tokio::test]
async fn only_a_whole_link_that_has_not_expired_opens_it_and_no_other_costs_a_call() {
    let chapter = Chapter::on_the_stand_in().await;
    let link = link(&chapter).await;
    let port = chapter.port().unwrap();
    let page = port.http.get(port.url(&link)).send().await.unwrap();
    assert_eq!(
        [&page.headers()["cache-control"], &page.headers()["referrer-policy"]],
        ["no-store", "no-referrer"]
    );
    assert!(!page.text().await.unwrap().contains("<script"));

    chapter.advance(TimeDelta::minutes(30)).await;
    chapter.stand_in().forget_calls();
    let holder = &link["/p/import/".len()..][..20];
    let expires = link.split('.').nth(1).unwrap();
    for (path, status) in [
        (link.clone(), 410),
        (link.replace(holder, &holder.to_lowercase()), 404),
        (link.replace(expires, "9999999999"), 404),
        (link.replace("/import/", "/other/"), 404),
        (link[..link.len() - 4].into(), 404),
        ("/p/import/x".into(), 404),
    ] {
        assert_eq!(post(&chapter, &path, list_of(1).into()).await.0, status, "{path}");
    }
    assert_eq!(chapter.stand_in().calls().len(), 0);
    assert!(!logged().contains(link.rsplit('.').next().unwrap()));
}

#[tokio::test]
async fn the_officers_role_and_standing_are_checked_again_at_each_step() {
    let mut chapter = Chapter::start().await;
    assert_says!(preview(&mut chapter, "members", &list_of(1)).await, "1 new");
    let chair = chapter.user("chair").id();
    chapter.discord().set_roles(chair, &[world::VETTED, world::REPRESENTATIVE]);
    assert_says!(chapter.play("click Import").await, "needs the Central Committee role");

    chapter.discord().set_roles(chair, &[world::VETTED, world::CENTRAL_COMMITTEE]);
    assert_says!(preview(&mut chapter, "members", &list_of(1)).await, "1 new");
    chapter.set_status(1, "suspended").await;
    assert_says!(chapter.play("click Import").await, "You cannot use officers' commands");
    assert_eq!(chapter.rows("People").await.len(), 12);
}

#[tokio::test]
async fn a_restart_forgets_the_list_which_was_never_on_the_disk() {
    let mut chapter = Chapter::start().await;
    assert_says!(preview(&mut chapter, "members", &list_of(3)).await, "3 new");
    chapter.set_scene("restart").await;
    assert_says!(
        chapter.play("click Import").await,
        "That page is out of date, so nothing was changed."
    );
    import(&mut chapter, "members", &list_of(3)).await;
    assert_eq!(
        [
            chapter.files_with("Person 1"),
            chapter.files_with("person1@"),
            chapter.files_with("500001")
        ]
        .concat(),
        [""; 0]
    );
}

#[tokio::test]
async fn a_form_that_is_sent_twice_imports_once() {
    let chapter = Chapter::start().await;
    let link = link(&chapter).await;
    let value_of = |page: &str, name: &str| {
        page.split_once(&format!("name=\"{name}\" value=\""))
            .unwrap()
            .1
            .split_once('"')
            .unwrap()
            .0
            .to_owned()
    };
    let upload = value_of(&post(&chapter, &link, list_of(2).into()).await.1, "upload");
    let port = chapter.port().unwrap();
    let send = async |step: &str, shown: &str| {
        let form = Form::new()
            .text("upload", upload.clone())
            .text("step", step.to_owned())
            .text("shown", shown.to_owned());
        port.http.post(port.url(&link)).multipart(form).send().await.unwrap().text().await.unwrap()
    };
    let shown = value_of(&send("answers", "").await, "shown");
    let pages = tokio::join!(send("accept", &shown), send("accept", &shown));
    assert!(pages.0.contains("added 2 people") && pages.0 == pages.1, "{}", pages.1);
    chapter.settle().await;
    assert_eq!((chapter.rows("People").await.len(), chapter.messages(LOG).len()), (14, 1));
}

#[tokio::test]
async fn cells_stay_text_in_the_page_in_its_download_and_in_discord() {
    let mut chapter = Chapter::start().await;
    let link = link(&chapter).await;
    let (_, page) = post(&chapter, &link, "Handle,<img src=x>\nKit,1\n".into()).await;
    assert!(page.contains("&lt;img src=x&gt;") && !page.contains("<img"), "{page}");

    let list = "Handle,Email\n=1+1,a@example.org\n**x** {{7*7}} <@1>,b@example.org\n";
    assert_says!(preview(&mut chapter, "members", list).await, "Line 3: **x** {{7*7}} <@1>");
    let download = chapter.play("click Download").await;
    assert_says!(download, "2,\"'=1+1\",\"new\"");
    assert_never_says!(download, "a@example.org");
    chapter.set_scene("click Import").await;
    assert_says!(
        chapter.user("rep").runs("/roster info person:#14").await.unwrap().raw_text(),
        r"\*\*x\*\* {{7\*7}} \<@1>"
    );
}

#[tokio::test]
async fn a_file_that_is_too_large_or_no_list_is_refused_with_the_reason() {
    let mut chapter = Chapter::start().await;
    for (file, reason) in [
        (vec![b'a'; 20_100_000], "larger than 20 MB"),
        (b"%PDF-1.4".into(), "not a list that I can read"),
        (b"Handle".into(), "only one row"),
    ] {
        assert_says!(upload(&mut chapter, "members", file).await, reason, "[Upload]");
    }
}

#[tokio::test]
async fn a_wrong_guess_is_corrected_and_an_unclear_date_is_asked_about() {
    let mut chapter = Chapter::start().await;
    assert_says!(
        upload(&mut chapter, "members", "Wer;Post;Paid until\nKit;kit@example.org;3/4/2027\n")
            .await,
        "Email → B: Post",
        "What does a date such as 3/4/2027 mean"
    );
    assert_says!(
        chapter.play("click Show the preview; column-handle=0").await,
        "I cannot tell whether the dates"
    );
    assert_says!(
        chapter.play("click Show the preview; dates=day-first").await,
        "Line 2: Kit",
        "dues paid until Apr 3 2027"
    );
}

#[tokio::test]
async fn without_a_public_address_the_command_names_the_other_way() {
    let mut chapter = Chapter::prepare().await.with("PSSBOT_PUBLIC_URL", "").started().await;
    assert_says!(
        chapter.play("as chair\n/roster import").await,
        "`PSSBOT_PUBLIC_URL` is not set",
        "pssbot roster import"
    );
}
