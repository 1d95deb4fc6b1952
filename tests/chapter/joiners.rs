//! Linking those who join the unvetted server.

use crate::support::prelude::*;

const IVO: i64 = 12;
const RECORDS: u64 = world::RECORDS_WORKSTREAM;

/// Someone joins, and the bot has written to them or about them.
async fn joins(chapter: &Chapter, user: u64) {
    let said = || chapter.discord().dms(user).len() + chapter.messages(RECORDS).len();
    let before = said();
    chapter.discord().join(world::UNVETTED_GUILD, user, &[]);
    until("the bot to notice", async || said() > before).await;
    chapter.settle().await;
}

#[tokio::test]
async fn a_username_links_and_a_wrong_link_is_corrected() {
    let mut chapter = Chapter::start().await;
    assert_story!(
        chapter
            .play(
                "
        as rep
        - apply kit@example.org Kit#1234
        - /roster screener process id:2
        join ivo_w
        /roster discord link people_id:13 joiner:ivo_w
        press Link anyway
        /roster discord link people_id:13 joiner:ivo_w
        /roster discord link people_id:99 joiner:ivo_w
        /roster discord link people_id:12 joiner:nobody
        join kit
    "
            )
            .await
    );
    assert_eq!(
        chapter.statuses_of(IVO).await[2..],
        ["unvetted (ready for vetting)", "waiting for donation"]
    );
    assert_eq!(chapter.column("People", "discord_id").await[11..], [0, 12]);
    let account = chapter.row("Discord_users", 12).await;
    assert_eq!(account["discord_id"], chapter.user("ivo_w").id().to_string());
    assert_eq!(account["server"], world::UNVETTED_GUILD.to_string());
}

#[tokio::test]
async fn taking_the_digits_of_an_accounts_id_as_a_username_steals_no_link() {
    let mut chapter = Chapter::start().await;
    let meant = chapter.discord().add_user("stranger", "Ivo_W");
    joins(&chapter, meant).await;
    let notice = chapter.messages(RECORDS).pop().unwrap();
    joins(&chapter, chapter.discord().add_user(&meant.to_string(), "Someone")).await;
    chapter.end_of_scene();
    assert_says!(
        chapter.user("rep").presses(&notice, "Link to").await.unwrap(),
        "Linked",
        "stranger"
    );
    let again = format!("as rep\n/roster discord link people_id:{IVO} joiner:{meant}");
    assert_says!(chapter.play(&again).await, "is already linked");
    assert_eq!(chapter.row("Discord_users", 12).await["discord_id"], meant.to_string());
    chapter.end_of_scene();
}

#[tokio::test]
async fn a_stranger_with_an_applicants_name_is_only_a_candidate() {
    let mut chapter = Chapter::start().await;
    joins(&chapter, chapter.discord().add_user("stranger", "Ivo_W")).await;
    assert_eq!(chapter.row("People", IVO).await["discord_id"], 0);
    assert_story!(chapter.play("as rep\nin records-workstream\nsuggest /roster discord link joiner:\npress Link to\nread").await);
    assert_eq!(
        chapter.row("People", IVO).await["most_recent_status"],
        "unvetted (ready for vetting)"
    );
    assert_says!(chapter.dms("stranger")[0], "Welcome");
}

#[tokio::test]
async fn every_answer_that_does_not_link_gets_one_wording_and_there_are_three_tries() {
    let mut chapter = Chapter::start().await;
    chapter.set_scene("join prober\nas prober").await;
    for guess in [
        "ada@example.org",
        "nobody@example.org or ivo@example.org",
        "I am @Ivo_W",
        "hana@example.org",
        "ivo@example.org",
    ] {
        chapter.set_scene(&format!("dm {guess}")).await;
    }
    let answers = chapter.dms("prober");
    assert_eq!(answers[1..], [answers[1].as_str(); 5]);

    let prober = chapter.user("prober");
    chapter.discord().leave(world::UNVETTED_GUILD, prober.id());
    chapter.stop_bot().await.unwrap();
    chapter.discord().join(world::UNVETTED_GUILD, prober.id(), &[]);
    prober.posts_dm("ivo@example.org").unwrap();
    chapter.set_scene("restart\nwait 1").await;
    assert_eq!(chapter.row("People", IVO).await["discord_id"], 0);
    assert_eq!(chapter.row("People", 4).await["discord_id"], 4);
}

#[tokio::test]
async fn a_match_with_an_unprocessed_screener_waits_for_the_secretary() {
    let mut chapter = Chapter::start().await;
    assert_story!(
        chapter
            .play(
                "
        as rep
        in records-workstream
        - apply kit@example.org something else
        join kitkat
        as kitkat
        dm it's <KIT@example.org>
        as rep
        - press Process #2
        read
        press Link to
    "
            )
            .await
    );
    assert_eq!(chapter.statuses_of(13).await, ["join backlog", "unvetted (ready for vetting)"]);
}

#[tokio::test]
async fn closed_dms_go_straight_to_the_secretary_and_silence_is_flagged_after_48_hours() {
    let mut chapter = Chapter::start().await;
    let shy = chapter.discord().add_user("shy", "Shy");
    chapter.discord().close_dms(shy);
    joins(&chapter, shy).await;
    assert_story!(chapter.play("join quiet\nwait 47\nrestart\nwait 1\nwait 100").await);
}

#[tokio::test]
async fn a_first_start_writes_to_nobody_and_a_later_one_catches_up() {
    let mut chapter = Chapter::prepare().await;
    let early = chapter.discord().add_user("early", "Early");
    chapter.discord().join(world::UNVETTED_GUILD, early, &[]);
    assert_eq!(chapter.play("restart").await.lines().count(), 1);

    chapter.set_scene("join talker").await;
    chapter.stop_bot().await.unwrap();
    chapter.user("talker").posts_dm("ivo@example.org").unwrap();
    chapter.discord().join(world::UNVETTED_GUILD, chapter.discord().add_user("late", "Late"), &[]);
    assert_says!(
        chapter.play("restart").await,
        "Auto-linked @talker",
        "all linked up",
        "DM to @late"
    );
    assert_eq!([chapter.dms("early").len(), chapter.dms("late").len()], [0, 1]);
}

#[tokio::test]
async fn a_vetted_panelist_keeps_their_status_and_no_link_is_replaced() {
    let mut chapter = Chapter::start().await;
    let before = chapter.document_state().await;
    chapter.discord().join(world::UNVETTED_GUILD, chapter.user("chair").id(), &[]);
    chapter.set_scene("join other\nas other\ndm hana@example.org").await;
    assert_eq!(chapter.document_state().await, before);
    assert_eq!(chapter.dms("chair").len(), 0);
    assert_says!(chapter.text_in(RECORDS), "Hana", "already have a Discord account");
    assert_never_says!(
        chapter.play("as rep\nin records-workstream\npress None of these\nread").await,
        "Hana"
    );
}

#[tokio::test]
async fn a_member_who_writes_to_the_bot_hears_that_nobody_reads_it() {
    let chapter = Chapter::start().await;
    assert_says!(
        chapter.user("ada").sends_dm("Thanks, see you there!").await.unwrap(),
        "nobody reads"
    );
}

#[tokio::test]
async fn small_talk_uses_no_try_and_an_automatic_link_can_be_undone() {
    let mut chapter = Chapter::start().await;
    assert_says!(
        chapter
            .play(
                "- join chatty\nas chatty\n- dm hi\n- dm anyone there?\n- dm one moment\ndm ivo@example.org"
            )
            .await,
        "all linked up", "Auto-linked"
    );
    assert_says!(
        chapter.play("as rep\nin records-workstream\npress Unlink\npress Unlink").await,
        "“waiting for donation” again",
        "I had linked your account to the wrong record"
    );
    assert_eq!(chapter.row("People", IVO).await["discord_id"], 0);
}

#[tokio::test]
async fn a_correction_takes_back_only_a_status_that_the_link_gave() {
    let mut chapter = Chapter::start().await;
    chapter.set_scene("as rep\n/roster status add status:unvetted (ready for vetting) person:#12\njoin wrong\n/roster discord link people_id:12 joiner:wrong").await;
    chapter.set_scene("apply kit@example.org kit\n/roster screener process id:2\n/roster discord link people_id:13 joiner:wrong\npress Link anyway").await;
    assert_eq!(
        chapter.row("People", IVO).await["most_recent_status"],
        "unvetted (ready for vetting)"
    );
}

#[tokio::test]
async fn a_screener_that_arrives_after_the_join_becomes_a_candidate() {
    let mut chapter = Chapter::start().await;
    chapter.set_scene("join yan\nas yan\ndm yan@example.org\napply yan@example.org someone").await;
    assert_says!(
        chapter.message_with(RECORDS, "New member joined"),
        "Screener #2: the email that they sent matches"
    );
}
