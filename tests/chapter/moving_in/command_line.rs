//! `pssbot roster import`.

use pssbot::sandbox::process::command;

use super::*;

/// Returns whether it succeeded, with all that it printed.
async fn run(chapter: &Chapter, list: Option<&str>, arguments: &str) -> (bool, String) {
    let file = list.map(saved);
    let folder = tempfile::tempdir().unwrap();
    let mut command = command(BINARY, &chapter.stage.settings, folder.path());
    command
        .args(["roster", "import"])
        .args(file.iter().map(|it| it.path()))
        .args(arguments.split_whitespace());
    let output = command.stdin(std::process::Stdio::null()).output().await.unwrap();
    (output.status.success(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
}

#[tokio::test]
async fn it_previews_and_writes_nothing_until_every_question_has_its_answer() {
    let chapter = Chapter::prepare().await;
    let list = "Who,Email,Paid until\nKit,kit@example.org,3/4/2031\nCleo,cleo.vane@example.org,\nMo,mo@example,\n";
    let before = chapter.document_state().await;
    let mut story = String::new();
    let known = "--kind members --column handle=who --dates day-first";
    for (arguments, succeeds) in [
        ("--kind members".into(), false),
        ("--kind members --column nickname=A".into(), false),
        (format!("{known} --dry-run"), true),
        (format!("{known} --yes"), false),
        (format!("{known} --different 3 --leave-out"), false),
    ] {
        let (has_succeeded, printed) = run(&chapter, Some(list), &arguments).await;
        assert_eq!(has_succeeded, succeeds, "{printed}");
        story += &format!(
            "$ {arguments}\n{}\n",
            printed.split_once("email=C.\n").map_or(&*printed, |(_, rest)| rest).trim()
        );
    }
    assert_story!(story);
    assert_eq!(chapter.document_state().await, before);

    let (_, printed) =
        run(&chapter, Some(list), &format!("{known} --different 3 --leave-out --yes")).await;
    assert_says!(printed, "The import added 2 people");
    assert_eq!(person_called(&chapter, "Kit").await["dues_expiration"], day("2031-04-03"));
    assert_says!(run(&chapter, None, "--undo --yes").await.1, "The import is undone.");
    assert_says!(run(&chapter, None, "--undo --yes").await.1, "There is no import to undo.");
    assert_eq!(chapter.rows("People").await.len(), 12);
}

#[tokio::test]
async fn it_works_beside_a_running_bot_which_reports_it_and_can_undo_it() {
    let mut chapter =
        Chapter::prepare_at(Utc::now() + TimeDelta::hours(1), true).await.started().await;
    chapter.set_scene("as rep\n/roster note text:First person:Ada").await;
    let (has_succeeded, printed) = run(&chapter, Some(&list_of(3)), "--kind members --yes").await;
    assert!(has_succeeded, "{printed}");
    until("the moderators' line", async || !chapter.text_in(LOG).is_empty()).await;
    assert_says!(
        chapter.text_in(LOG),
        "The admin, on the command line, ran an import, which added 3 people"
    );
    assert_says!(
        chapter.play("/roster note text:Second person:Ada\n/roster history person:Person 1").await,
        "✅ Noted",
        "The admin, on the command line, added them"
    );
    assert_says!(undo_the_import(&mut chapter).await, "The import is undone.", "undid the import");
}

#[tokio::test]
async fn with_no_journal_it_takes_the_document_from_no_bot_that_runs_elsewhere() {
    let mut chapter = Chapter::start().await;
    chapter.set_scene("as rep\n/roster note text:First person:Ada").await;
    let elsewhere = tempfile::tempdir().unwrap();
    let chapter = &mut chapter.with("PSSBOT_STATE_DIR", elsewhere.path().to_str().unwrap());
    assert_says!(run(chapter, Some(&list_of(3)), "--kind members --yes").await.1, "added 3 people");
    assert_says!(chapter.play("/roster note text:Second person:Person 2").await, "✅ Noted");
}
