//! Nothing in the registry works for a tier that is too low, or from the unvetted server.

use pssbot::bot::{Command, Registry, tier_of};
use pssbot::domain::tier::Tier;
use pssbot::sandbox::discord::Reply;
use pssbot::sandbox::stage::roles_of;
use serenity::all::CommandOptionType;

use crate::support::prelude::*;
use crate::support::shortcuts::Posted;

const TIERS: [Tier; 5] =
    [Tier::Anyone, Tier::Vetted, Tier::Organizer, Tier::Representative, Tier::CentralCommittee];

/// The table of design decisions, stated apart from the code. A new family fails until it is here.
fn tier_by_design(command: &str) -> Tier {
    match Vec::from_iter(command.split(' ')).as_slice() {
        ["pssbot", "status"] => Tier::Representative,
        ["pssbot", "todo"] => Tier::Organizer,
        ["pssbot", _] | ["member", "me", "info" | "export"] => Tier::Anyone,
        ["roster", "office" | "erase" | "add" | "import"] => Tier::CentralCommittee,
        ["rsvp", "me" | "withdraw" | "upcoming"] | ["member", "me", _] => Tier::Vetted,
        ["event" | "rsvp", ..] | ["member", "events"] => Tier::Organizer,
        ["member" | "roster" | "onboard" | "vetting" | "donation" | "treasurer", ..] => {
            Tier::Representative
        }
        _ => panic!("no tier is decided for /{command}"),
    }
}

/// The command with every required option filled in.
pub fn line_for(command: &Command) -> String {
    let options = command.parameters.iter().filter(|option| option.required).map(|option| {
        let definition = serde_json::to_value(option.create_as_slash_command_option()).unwrap();
        let value = match serde_json::from_value(definition["type"].clone()).unwrap() {
            _ if !option.choices.is_empty() => &option.choices[0].name,
            CommandOptionType::User => "@ada",
            _ => "1",
        };
        format!(" {}:{value}", option.name)
    });
    format!("/{}{}", command.qualified_name, options.collect::<String>())
}

/// Ada as each caller who must be turned away, with what she must be told.
fn outsiders(chapter: &Chapter, needed: Tier) -> impl Iterator<Item = (Actor, String)> {
    let ada = chapter.user("ada");
    chapter.discord().join(world::UNVETTED_GUILD, ada.id(), &[]);
    let cases = TIERS.into_iter().filter(move |tier| *tier < needed).map(Some).chain([None]);
    cases.map(move |tier| {
        chapter.discord().set_roles(ada.id(), roles_of(tier.unwrap_or(Tier::CentralCommittee)));
        match tier {
            Some(_) => (ada.clone(), format!("needs the {needed} role")),
            None => (
                ada.in_guild(world::UNVETTED_GUILD),
                "only on the chapter's main Discord server".into(),
            ),
        }
    })
}

#[tokio::test]
async fn every_command_autocomplete_and_lasting_button_turns_away_every_lower_tier() {
    let mut chapter = Chapter::start().await;
    chapter.posted_event("date:1/9").await;
    chapter
        .set_scene(
            "join newcomer\nas rep\n/vetting session new date:1/5 time:6pm panel:@rep vettees:hana",
        )
        .await;
    assert!(
        chapter.user("hana").in_guild(world::UNVETTED_GUILD).runs("/pssbot help").await.is_err(),
        "it has no commands"
    );
    chapter.discord().copy_commands_to(world::UNVETTED_GUILD);
    let before = chapter.document_state().await;
    let registry = pssbot::features::registry();

    for command in Registry::leaves(&registry.commands) {
        assert_eq!(
            tier_of(command),
            tier_by_design(&command.qualified_name),
            "/{}",
            command.qualified_name
        );
        let suggesting =
            command.parameters.iter().filter(|option| option.autocomplete_callback.is_some());
        let half_typed = Vec::from_iter(
            suggesting.map(|option| format!("/{} {}:", command.qualified_name, option.name)),
        );
        for (caller, refusal) in outsiders(&chapter, tier_of(command)) {
            assert_says!(caller.runs(line_for(command)).await.unwrap(), &refusal);
            for line in &half_typed {
                assert_eq!(caller.suggestions(line).await.unwrap(), [], "{line}");
            }
        }
        for line in &half_typed {
            assert_ne!(chapter.user("chair").suggestions(line).await.unwrap(), [], "{line}");
        }
    }
    for button in &registry.buttons {
        for (caller, refusal) in outsiders(&chapter, button.tier) {
            let at_hand = caller.runs("/pssbot help").await.unwrap();
            assert_says!(
                caller
                    .presses_id(at_hand.message().unwrap(), &format!("{}:1", button.route))
                    .await
                    .unwrap(),
                &refusal
            );
        }
    }
    assert_eq!(chapter.document_state().await, before);
    assert_story!(
        registry
            .buttons
            .iter()
            .map(|button| format!("{}: {}\n", button.route, button.tier))
            .collect::<String>()
    );
}

#[tokio::test]
async fn a_button_in_a_dm_asks_the_main_server_for_the_roles() {
    let mut chapter = Chapter::start().await;
    chapter.posted_event("date:1/9").await;
    chapter.rsvp(&["ada"]).await;
    chapter.set_scene("/rsvp waitlist numbers:1\n/event capacity seats:1\npress Offer seats").await;
    chapter.discord().set_roles(chapter.user("ada").id(), &[]);
    assert_says!(chapter.play("as ada\nin general\npress Take it").await, "needs the Vetted role");
}

type Step = fn(Reply) -> futures::future::LocalBoxFuture<'static, Reply>;
const STAY: Step = |reply| Box::pin(async { reply });

/// For each kind of dialog: its command, the step that opens it, and the step that answers it.
pub const DIALOGS: [(&str, Step, Step); 24] = [
    ("/event change location:Elsewhere", STAY, |reply| {
        Box::pin(async move { reply.press("Change").await.unwrap() })
    }),
    ("/event repeat every:week count:2", STAY, |reply| {
        Box::pin(async move { reply.press("Make").await.unwrap() })
    }),
    ("/event checkin", STAY, |reply| Box::pin(async move { reply.pick(&[]).await.unwrap() })),
    (
        "/event checkin",
        |reply| Box::pin(async move { reply.press("Guests").await.unwrap() }),
        |form| Box::pin(async move { form.fill(&[("Names", "Uma")]).await.unwrap() }),
    ),
    ("/event cancel", STAY, |reply| {
        Box::pin(async move { reply.press("Cancel the event").await.unwrap() })
    }),
    ("/event edit", STAY, |reply| Box::pin(async move { reply.choose(&["Roles"]).await.unwrap() })),
    (
        "/event edit",
        |reply| Box::pin(async move { reply.choose(&["Roles"]).await.unwrap() }),
        |form| Box::pin(async move { form.fill(&[]).await.unwrap() }),
    ),
    ("/event attendance multi-add", STAY, |reply| {
        Box::pin(async move { reply.pick(&[]).await.unwrap() })
    }),
    ("/rsvp me member:@ben", STAY, |reply| {
        Box::pin(async move { reply.press("Send RSVP").await.unwrap() })
    }),
    ("/vetting pass person:hana", STAY, |reply| {
        Box::pin(async move { reply.press("Yes").await.unwrap() })
    }),
    ("/vetting pass person:hana", STAY, |reply| {
        Box::pin(async move { reply.press("Pass and send").await.unwrap() })
    }),
    ("/vetting session move session:hana time:7pm", STAY, |reply| {
        Box::pin(async move { reply.press("Move").await.unwrap() })
    }),
    ("/vetting session cancel session:hana", STAY, |reply| {
        Box::pin(async move { reply.press("Cancel the session").await.unwrap() })
    }),
    ("/vetting poll times:1/7 6pm panel:@rep vettees:hana", STAY, |reply| {
        Box::pin(async move { reply.press("Send the poll").await.unwrap() })
    }),
    ("/roster screener decline id:2", STAY, |reply| {
        Box::pin(async move { reply.press("Decline and send").await.unwrap() })
    }),
    ("/roster edit field:email value:none person:hana", STAY, |reply| {
        Box::pin(async move { reply.press("Change anyway").await.unwrap() })
    }),
    ("/roster roles", STAY, |reply| Box::pin(async move { reply.press("Update").await.unwrap() })),
    ("/donation edit id:5 amount:30 receipt:receipt.pdf", STAY, |reply| {
        Box::pin(async move { reply.press("Change").await.unwrap() })
    }),
    ("/donation unlink id:5", STAY, |reply| {
        Box::pin(async move { reply.press("Unlink").await.unwrap() })
    }),
    ("/donation refund id:7 undo:true", STAY, |reply| {
        Box::pin(async move { reply.press("Undo the refund").await.unwrap() })
    }),
    ("/treasurer restack", STAY, |reply| {
        Box::pin(async move { reply.press("Change").await.unwrap() })
    }),
    (
        "/treasurer renewals",
        |reply| Box::pin(async move { reply.press("Remind").await.unwrap() }),
        |reply| Box::pin(async move { reply.press("Send").await.unwrap() }),
    ),
    (
        "/treasurer renewals",
        |reply| Box::pin(async move { reply.press("Leave out").await.unwrap() }),
        |reply| Box::pin(async move { reply.choose(&["Gil"]).await.unwrap() }),
    ),
    (
        "/treasurer renewals",
        |reply| Box::pin(async move { reply.press("Arrears").await.unwrap() }),
        |reply| Box::pin(async move { reply.choose(&["Fern"]).await.unwrap() }),
    ),
];

pub async fn with_a_dialog_of_each_kind_to_open() -> (Chapter, Posted) {
    let mut chapter = Chapter::start().await;
    let event = chapter.posted_event("date:12/28").await;
    chapter.discord().copy_commands_to(world::UNVETTED_GUILD);
    chapter.discord().join(world::UNVETTED_GUILD, chapter.user("ada").id(), &[]);
    chapter.set_scene("as rep\napply kit@example.org kit\n/vetting session new date:1/5 time:6pm panel:@rep vettees:hana").await;
    chapter.set_scene("give 30 Ada Quillfeather\n/donation refund id:4\npress Mark refunded").await;
    chapter.set_scene("/donation refund id:7\npress Mark refunded").await;
    chapter.discord().set_roles(chapter.user("gil").id(), &[]);
    (chapter, event)
}

/// Every dialog's buttons, menus and forms pass through one check, so each kind is tried on it.
#[tokio::test]
async fn a_dialog_stops_working_for_someone_who_loses_the_tier_and_for_anyone_else() {
    let (chapter, event) = with_a_dialog_of_each_kind_to_open().await;
    let before = chapter.document_state().await;
    for (line, open, answer) in DIALOGS {
        let is_about_events = line.starts_with("/event") || line.starts_with("/rsvp");
        let needed = if is_about_events { Tier::Organizer } else { Tier::Representative };
        let ada = chapter.user("ada").in_channel(event.thread);
        chapter.discord().set_roles(ada.id(), roles_of(needed));
        let dialog = open(ada.runs(line).await.unwrap()).await;
        assert_says!(answer(dialog.by(&chapter.user("chair"))).await, "someone else's");
        if let Some(message) = dialog.message() {
            let elsewhere = ada.in_guild(world::UNVETTED_GUILD);
            let control = message.components[0]["components"][0]["custom_id"].as_str().unwrap();
            let at_hand = elsewhere.runs("/pssbot help").await.unwrap();
            assert_says!(
                elsewhere.presses_id(at_hand.message().unwrap(), control).await.unwrap(),
                "main Discord server"
            );
        }
        for tier in TIERS.into_iter().filter(|tier| *tier < needed) {
            chapter.discord().set_roles(ada.id(), roles_of(tier));
            assert_says!(answer(dialog.clone()).await, &format!("needs the {needed} role"));
        }
    }
    assert_eq!(chapter.document_state().await, before);
}
