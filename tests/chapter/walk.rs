//! One applicant, from the form to a buddy, by buttons alone.

use pssbot::sandbox::collective::Charge;
use pssbot::sandbox::discord::Reply;

use crate::support::prelude::*;

const RECORDS: u64 = world::RECORDS_WORKSTREAM;

/// Counts all that she does, which is only ever a press, or the Submit of a form.
struct Secretary<'a> {
    chapter: &'a Chapter,
    presses: usize,
    story: String,
}

impl Secretary<'_> {
    async fn press_on_notice(&mut self, label: &str) -> Reply {
        let notice = self.chapter.told_of(&format!("[{label}")).await;
        self.story += &format!("#records-workstream:\n{notice}\n\n");
        let rep = self.chapter.user("rep").in_channel(RECORDS);
        self.press(&rep.looks_at(&notice), label).await
    }

    async fn press(&mut self, on: &Reply, label: &str) -> Reply {
        let reply = on.press(label).await.unwrap();
        self.note(label, reply).await
    }

    async fn note(&mut self, label: &str, reply: Reply) -> Reply {
        self.presses += 1;
        self.story += &format!("{}. {label}\n{reply}\n\n", self.presses);
        self.chapter.settle().await;
        reply
    }
}

/// Returns what the secretary saw.
pub async fn from_the_form_to_a_buddy(chapter: &Chapter) -> String {
    let mut secretary = Secretary { chapter, presses: 0, story: String::new() };
    let now = chapter.clock.now();
    let answers = json!({"your_email": "juno@example.org", "discord_handle": "juno", "region": "North", "creation_timestamp": now.timestamp()});
    chapter.stage.add_row("Intake_screen_form", answers).await.unwrap();
    let processed = secretary.press_on_notice("Process").await;
    let _asked = secretary.press(&processed, "Send the dues request").await;

    let charge = Charge {
        email: Some("juno@example.org".into()),
        ..Charge::once(1, now, 2500, "J. Bright")
    };
    chapter.stage.collective.add(charge.clone());
    chapter.port().unwrap().hear_from_collective(&charge.order_processed(1)).await.unwrap();
    let _invited = secretary.press_on_notice("Send the vetting invite").await;

    let juno = chapter.discord().add_user("juno", "Juno");
    chapter.discord().join(world::UNVETTED_GUILD, juno, &[]);
    let form = secretary.press_on_notice("Find a time").await;
    let opened = form.fill(&[("Times", "1/5 6pm, 1/7 7pm")]).await.unwrap();
    let _opened = secretary.note("Submit", opened).await;
    assert_says!(chapter.text_in(RECORDS), "Auto-linked");
    for (name, time) in [("juno", "Time 2"), ("rep", "All of these")] {
        let question = chapter.dm_messages(name).pop().unwrap();
        assert_says!(chapter.user(name).presses(&question, time).await.unwrap(), "You can make");
    }
    let _booked = secretary.press_on_notice("Book the best").await;

    chapter.advance_to("2027-01-07T04:00:00Z").await;
    chapter.advance_to("2027-01-08T04:00:00Z").await;
    let question = secretary.press_on_notice("Passed").await;
    let _passed = secretary.press(&question, "Pass, send the welcome and assign the buddy").await;

    chapter.discord().join(world::MAIN_GUILD, juno, &[]);
    until("the role", async || chapter.discord().roles_of(juno) == [world::VETTED]).await;
    let request = chapter.dm_messages("olive").pop().unwrap();
    assert_says!(chapter.user("olive").presses(&request, "I will").await.unwrap(), "Thank you");
    chapter.settle().await;

    let person = chapter.row("People", 13).await;
    assert_eq!(
        [&person["onboarding_buddy"], &person["buddy_ack"], &person["region_roles"]],
        [&json!(3), &json!(true), &json!(["L", "North"])]
    );
    assert_eq!(
        chapter.statuses_of(13).await,
        [
            "join backlog",
            "waiting for donation",
            "sent vetting invite",
            "unvetted (ready for vetting)",
            "vetted"
        ]
    );
    assert_says!(chapter.text_in(world::MODERATOR_LOG), "changed juno from");
    println!("The secretary needed {} presses.", secretary.presses);
    assert!(secretary.presses <= 8);
    assert_eq!([chapter.messages(world::DONATIONS).len(), chapter.dms("rep").len()], [1, 3]);
    format!("{}DMs to Juno:\n{}", secretary.story, chapter.dms("juno").join("\n\n"))
}

#[tokio::test]
async fn a_secretary_takes_an_applicant_to_a_buddy_in_eight_presses() {
    let chapter = Chapter::start().await;
    let mut story = from_the_form_to_a_buddy(&chapter).await;
    for mail in chapter.mails() {
        story += &format!("\n\nEmail: {}\n{}", mail.subject(), mail.text().replace('\r', ""));
    }
    assert_story!(story);
}
