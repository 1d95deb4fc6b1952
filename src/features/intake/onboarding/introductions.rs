//! Tells a newcomer and their buddy when they are paired, and when the pairing ends.

use crate::features::intake::buttons;
use crate::features::prelude::*;
use crate::notify::{NamedNotice, Notice};

/// Whether a message says that two people are paired, so that this can be checked as it is sent.
#[derive(Serialize, Deserialize)]
pub struct Pairing {
    member: RowRef<Person>,
    buddy: RowRef<Person>,
    are_paired: bool,
}

impl Recheck for Pairing {
    const KIND: &'static str = "buddy";

    fn recheck(&self, reader: &Reader) -> Result<Verdict> {
        let [member, buddy] = [&self.member, &self.buddy].map(|it| reader.records.by_ref(it));
        let are_paired =
            member.zip(buddy).is_some_and(|(member, buddy)| member.buddy() == Some(buddy.id));
        Ok(Verdict::true_if(are_paired == self.are_paired))
    }
}

fn plan_notice(
    plan: &mut Plan,
    to: &Person,
    notice: Notice,
    pair: [&Person; 2],
    are_paired: bool,
) -> NamedNotice {
    let [member, buddy] = pair.map(|person| person.to_ref());
    let notice = notice.rechecking(&Pairing { member, buddy, are_paired });
    plan.follow_ups.enqueue(&notice);
    people::named_notice(plan, to, notice)
}

/// Returns what a newcomer is told of their buddy.
pub fn sentence(buddy: &Person) -> String {
    format!(
        "Your onboarding buddy is {}, a member who will say hello and help you settle in. A secretary can put you in touch.",
        people::name(buddy)
    )
}

pub fn tell_newcomer(plan: &mut Plan, member: &Person, buddy: &Person) -> NamedNotice {
    let text = format!("🤝 {}", sentence(buddy));
    let notice = Notice::to_person(member, Eligible::Members, text, "Your onboarding buddy");
    plan_notice(plan, member, notice, [member, buddy], true)
}

pub fn tell_buddy(plan: &mut Plan, member: &Person, buddy: &Person) -> NamedNotice {
    let text = format!(
        "🤝 You are now the onboarding buddy of {}. Please say hello to them this week. A secretary can put you in touch.",
        people::name(member)
    );
    let message = Message::from(text)
        .with(buttons::AGREE_TO_BE_BUDDY.control(
            "I will be their buddy",
            Style::Primary,
            member.to_ref(),
        ))
        .with(buttons::DECLINE_TO_BE_BUDDY.control(
            "I cannot be their buddy",
            Style::Plain,
            member.to_ref(),
        ));
    let notice =
        Notice::to_person(buddy, Eligible::Members, message, "You have a new onboarding buddy")
            .because("a secretary chose you as a new member's buddy");
    plan_notice(plan, buddy, notice, [member, buddy], true)
}

pub fn tell_former_buddy(plan: &mut Plan, member: &Person, former: &Person) -> NamedNotice {
    let text = format!(
        "🤝 {} has a new onboarding buddy, so there is nothing more for you to do. Thank you.",
        people::name(member)
    );
    let notice = Notice::to_person(former, Eligible::Members, text, "You are no longer a buddy");
    plan_notice(plan, former, notice, [member, former], false)
}

/// Tells a newcomer that their buddy is gone. No reason is given, since it may be a suspension.
pub fn tell_newcomer_buddy_is_gone(plan: &mut Plan, member: &Person) {
    let text = "🤝 Your onboarding buddy is no longer available. A secretary will choose another, and you will get a message then.";
    let notice = Notice::to_person(member, Eligible::Members, text, "Your onboarding buddy");
    plan.follow_ups.enqueue(&notice.rechecking(&HasNoBuddy(member.to_ref())));
}

#[derive(Serialize, Deserialize)]
pub struct HasNoBuddy(RowRef<Person>);

impl Recheck for HasNoBuddy {
    const KIND: &'static str = "no-buddy";

    fn recheck(&self, reader: &Reader) -> Result<Verdict> {
        Ok(Verdict::true_if(reader.records.by_ref(&self.0).is_some_and(|it| it.buddy().is_none())))
    }
}
