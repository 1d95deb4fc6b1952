//! Discord or the mail server says no, and the bot and `doctor` say why.

use pssbot::doctor::Report;

use crate::support::prelude::*;

async fn report(chapter: &Chapter) -> String {
    Report::of(&chapter.stage.settings).await.unwrap().to_string()
}

#[tokio::test]
async fn a_blocked_message_is_final_and_holds_up_no_other() {
    let mut chapter = Chapter::on_the_stand_in().await;
    for (index, code) in [240_000, 200_000, 200_001].into_iter().enumerate() {
        chapter.discord().block_text("Rude", code);
        chapter.set_scene("as ada").await;
        for text in ["Rude words", "Kind words"] {
            let form = chapter.user("ada").runs("/pssbot feedback").await.unwrap();
            assert_says!(form.fill(&[("Your feedback", text)]).await.unwrap(), "Thank you");
        }
        chapter.settle().await;
        assert_eq!(chapter.messages(world::FEEDBACK).len(), index + 1);
        assert_says!(chapter.alerts(), "A job has given up", &format!("code {code}"));
        chapter.messages(world::ALERTS);
    }
}

#[tokio::test]
async fn a_channel_that_the_bot_may_not_use_delays_only_itself() {
    let mut chapter = Chapter::on_the_stand_in().await;
    chapter.discord().deny(world::RECORDS_WORKSTREAM, world::permission::SEND_MESSAGES);
    chapter.set_scene("apply kit@example.org kit").await;
    assert_says!(chapter.play("give 25 Fern Hollowell").await, "New donation");
    chapter.discord().deny(world::RECORDS_WORKSTREAM, 0);
    assert_says!(chapter.play("wait 1").await, "submission #2");
}

#[tokio::test]
async fn a_refused_pin_is_made_once_it_is_permitted() {
    let mut chapter = Chapter::start().await;
    chapter.discord().deny(world::INSTRUCTION, world::permission::PIN_MESSAGES);
    let event = chapter.posted_event("date:1/9").await;
    let pins = |chapter: &Chapter| {
        chapter.discord().messages(event.thread).iter().filter(|message| message.pinned).count()
    };
    chapter.set_scene("wait 1\nrestart").await;
    assert_eq!(pins(&chapter), 0);
    chapter.discord().deny(world::INSTRUCTION, 0);
    chapter.wait_for_the_check().await;
    assert_eq!(pins(&chapter), 1);
    assert_says!(chapter.alerts(), "could not be pinned");
}

#[tokio::test]
async fn a_refused_sender_keeps_the_letter_and_the_alert_quotes_the_reply() {
    let mut chapter = Chapter::start().await;
    chapter.stage.smtp.refuse_sender(true);
    assert_says!(
        chapter.play("as rep\n- apply kit@example.org kit\n/roster screener process id:2").await,
        "is waiting. I will send it",
        "Mail cannot be sent",
        "(553): 5.7.1",
        "Sender address rejected"
    );
    assert_says!(report(&chapter).await, "accepts the login, but not the sender", "Set SMTP_FROM");
    chapter.stage.smtp.refuse_sender(false);
    assert_says!(chapter.play("wait 1").await, "Email to kit@example.org");
}

#[tokio::test]
async fn an_interactions_endpoint_and_two_factor_authentication_are_named() {
    let chapter = Chapter::prepare_at(crate::support::today(), false).await;
    chapter.discord().set_interactions_endpoint("https://old.example/hook");
    chapter.discord().require_two_factor();
    assert_says!(
        report(&chapter).await,
        "FAIL  The application has an Interactions Endpoint URL",
        "WARN  The server requires two-factor authentication"
    );
    let chapter = chapter.started().await;
    assert_says!(chapter.alerts(), "Commands cannot reach me");
}
