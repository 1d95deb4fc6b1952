//! An import that needs several writes, and does not get to its last.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::time::Duration;

use super::*;

const PEOPLE: usize = 700;

async fn killed_after_the_first_write() -> Chapter {
    let mut chapter = Chapter::on_the_stand_in().await;
    assert_says!(preview(&mut chapter, "members", &list_of(PEOPLE)).await, "700 new");
    let writes = Arc::new(AtomicUsize::new(0));
    let counted = writes.clone();
    chapter.stand_in().set_fault(move |_, path| {
        (path.ends_with("/apply") && counted.fetch_add(1, SeqCst) > 0)
            .then_some(Fault::Hang(Duration::from_secs(1)))
    });
    tokio::select! {
        page = chapter.line("click Import") => panic!("{page:?}"),
        () = until("the second write", async || writes.load(SeqCst) > 1) => {}
    }
    chapter.kill_bot().await.unwrap();
    chapter.stand_in().clear_fault();
    assert!((13..12 + PEOPLE).contains(&chapter.rows("People").await.len()));
    assert_says!(
        chapter.play("restart\nwait 1").await,
        "An import is unfinished",
        "It stopped part-way."
    );
    chapter
}

#[tokio::test(flavor = "multi_thread")]
async fn the_same_list_finishes_it_and_one_undo_then_takes_it_all_back() {
    let mut chapter = killed_after_the_first_write().await;
    assert_says!(
        preview(&mut chapter, "members", &list_of(3)).await,
        "Until then, no other list can be imported."
    );
    assert_says!(
        preview(&mut chapter, "members", &list_of(PEOPLE)).await,
        "This finishes the import that stopped part-way."
    );
    assert_says!(chapter.play("click Import").await, "added 700 people");
    assert_eq!(chapter.rows("People").await.len(), 12 + PEOPLE);
    assert_says!(undo_the_import(&mut chapter).await, "The import is undone.", "undid the import");
    assert_eq!(
        [chapter.rows("People").await.len(), chapter.rows("Local_donations").await.len()],
        [12, 11]
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn the_notice_undoes_it() {
    let mut chapter = killed_after_the_first_write().await;
    let undone =
        chapter.play("in records-committee\n- press Undo the import\npress Undo the import").await;
    assert_says!(undone, "The import is undone.", "undid the import");
    assert_eq!([chapter.rows("People").await.len(), chapter.rows("Bot_undo").await.len()], [12, 0]);
}

#[tokio::test]
async fn a_reply_that_is_lost_doubles_nobody() {
    let mut chapter = Chapter::on_the_stand_in().await;
    assert_says!(preview(&mut chapter, "members", &list_of(20)).await, "20 new");
    let mut faults = vec![Fault::LoseReply];
    chapter.stand_in().set_fault(move |_, path| faults.pop_if(|_| path.ends_with("/apply")));
    assert_says!(chapter.play("click Import").await, "added 20 people");
    assert_eq!(chapter.rows("People").await.len(), 32);
}

#[tokio::test]
async fn two_thousand_people_are_stored_in_a_few_writes_and_taken_back() {
    let mut chapter = Chapter::start().await;
    import(&mut chapter, "members", &list_of(2000)).await;
    assert_eq!(
        (chapter.rows("People").await.len(), chapter.rows("Bot_undo").await.len()),
        (2012, 4)
    );
    assert_says!(preview(&mut chapter, "members", &list_of(2000)).await, "2000 unchanged");
    let undone = chapter
        .play("- click Back\n- click Choose another file\n- click Undo it\nclick Undo the import")
        .await;
    assert_says!(
        undone,
        "Everything that it added or changed has been taken back.",
        "undid the import"
    );
    assert_eq!(chapter.rows("People").await.len(), 12);
}
