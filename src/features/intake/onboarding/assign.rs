//! `/onboard assign`, and the buddy's answer.

use crate::features::intake::buttons;
use crate::features::prelude::*;
use crate::notify::{NamedNotice, Notice, report_reaches};
use crate::people::step::Step;

pub const ACKNOWLEDGE: Action = buttons::AGREE_TO_BE_BUDDY
    .answered_by(|call, member| Box::pin(acknowledge(call, RowRef::new(member))))
    .as_a_page("Agree to be their buddy", |_, _| {
        "Press the button if you will look after the new member whom the email names.".into()
    });
pub const DECLINE: Action = buttons::DECLINE_TO_BE_BUDDY
    .answered_by(|call, member| Box::pin(decline(call, RowRef::new(member))))
    .as_a_page("Decline to be their buddy", |_, _| {
        "Press the button if you cannot look after the new member whom the email names.".into()
    });

/// Give a new member a buddy, and tell the buddy
#[poise::command(slash_command, custom_data = "Tier::Representative")]
pub async fn assign(
    context: Context<'_>,
    #[description = "The new member"] onboardee: Option<User>,
    #[description = "Their buddy"] onboarder: Option<User>,
    #[description = "Or the new member, from the roster"]
    #[autocomplete = "suggest_people"]
    onboardee_person: Option<String>,
    #[description = "Or their buddy, from the roster"]
    #[autocomplete = "suggest_people"]
    onboarder_person: Option<String>,
) -> Result<()> {
    let call = Call::begin(context).await?;
    if onboardee.is_some() == onboardee_person.is_some()
        || onboarder.is_some() == onboarder_person.is_some()
    {
        refuse!(
            "Name the new member with `onboardee` or `onboardee_person`, and their buddy with `onboarder` or `onboarder_person`."
        );
    }
    let find_pair = |reader: &Reader| {
        let member = people::from_options(reader, &onboardee, &onboardee_person)?;
        Ok((member, people::from_options(reader, &onboarder, &onboarder_person)?))
    };
    assign_if_agreed(&call, find_pair).await
}

/// `find_pair` gives the member, and then their buddy.
pub async fn assign_if_agreed(
    call: &Call,
    find_pair: impl Fn(&Reader) -> Result<(Arc<Person>, Arc<Person>)> + Sync,
) -> Result<()> {
    let decide = |plan: &mut Plan| {
        let (member, buddy) = find_pair(plan)?;
        check_pair(plan, &member, &buddy)?.into_iter().for_each(|warning| plan.warn(warning));
        Ok(Assignment::plan(plan, &member, &buddy))
    };
    let assignment = call.write_if_agreed("Assign anyway", decide).await?;
    call.say_so_far(&assignment.done).await;
    call.say(assignment.report(call).await?).await
}

pub struct Assignment {
    member: RowRef<Person>,
    told: [NamedNotice; 1],
    done: String,
}

impl Assignment {
    pub fn plan(plan: &mut Plan, member: &Person, buddy: &Person) -> Self {
        plan.lock_named("buddies");
        plan.concerns(member);
        plan.concerns(buddy);
        let fields = person::BUDDY
            .to(buddy.id)
            .set_if_present(person::BUDDY_ASSIGNED, plan.now())
            .set_if_present(person::BUDDY_ACK, false);
        plan.change.update(member.id, fields);
        let told = people::named_notice(plan, buddy, notice_to_buddy(member, buddy));
        plan.follow_ups.enqueue(&told.notice);
        let done =
            format!("✅ {} is now the buddy of {}.", told.name, people::mention(plan, member));
        Self { member: member.to_ref(), told: [told], done }
    }

    /// Once it is stored, waits for the buddy to be told, and says how that went.
    pub async fn report(&self, bot: &Bot) -> Result<String> {
        let (reached, paste) = tokio::join!(
            report_reaches(&bot.journal, &self.told),
            bot.read_back(|reader| Ok(line_to_paste(reader, &self.member).unwrap_or_default()))
        );
        Ok(format!("{}{reached}{}", self.done, paste?))
    }
}

/// Returns the warnings.
fn check_pair(reader: &Reader, member: &Person, buddy: &Person) -> Result<Vec<String>> {
    let member_mention = people::mention(reader, member);
    let buddy_mention = people::mention(reader, buddy);
    if member.id == buddy.id {
        refuse!("Nobody can be their own buddy. Choose two different members.");
    }
    if member.buddy() == Some(buddy.id) {
        refuse!("{buddy_mention} is already the buddy of {member_mention}.");
    }
    let mut warnings = Vec::new();
    if !buddy.is_vetted() {
        warnings.push(format!("{buddy_mention} is “{}”.", people::status_name(buddy)));
    }
    if buddy.remaining_capacity().is_some_and(|slots| slots <= 0) {
        warnings.push(format!("{buddy_mention} has no open slots."));
    }
    if let Some(former) = member.buddy() {
        let former = people::mention_by_id(reader, former);
        warnings.push(format!("{member_mention} already has a buddy: {former}."));
    }
    Ok(warnings)
}

fn notice_to_buddy(member: &Person, buddy: &Person) -> Notice {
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
    Notice::to_person(buddy, Eligible::Members, message, "You have a new onboarding buddy")
        .because("a secretary chose you as a new member's buddy")
}

fn line_to_paste(reader: &Reader, member: &RowRef<Person>) -> Option<String> {
    let line = label(reader.records.by_ref(member)?.pair_line(), 500).replace('`', "'");
    (!line.is_empty()).then(|| format!("\nTo paste:\n```\n{line}\n```"))
}

/// Returns the new member, if the caller is their buddy.
fn in_the_care_of(reader: &Reader, buddy: &Person, member: &RowRef<Person>) -> Result<Arc<Person>> {
    let member = reader.records.require_row(member)?;
    if member.buddy() != Some(buddy.id) {
        refuse!("You are not their buddy any more, so there is nothing to do.");
    }
    Ok(member)
}

async fn acknowledge(call: &Call, member: RowRef<Person>) -> Result<()> {
    let decide = |plan: &mut Plan| {
        let member = in_the_care_of(plan, &*people::vetted_caller(plan, call)?, &member)?;
        if call.is_on_a_page() && member.buddy_agreed() {
            refuse!("You have already agreed to be their buddy. Thank you.");
        }
        plan.change.update(member.id, person::BUDDY_ACK.to(true));
        // A page never names another member.
        let name = if call.is_on_a_page() { "them".into() } else { people::name(&member) };
        Ok(format!("Thank you for looking after {name}."))
    };
    call.say(call.write(decide).await?).await
}

async fn decline(call: &Call, member: RowRef<Person>) -> Result<()> {
    let decide = |plan: &mut Plan| {
        let buddy = people::own_record(plan, call)?;
        let member = in_the_care_of(plan, &buddy, &member)?;
        plan.lock_named("buddies");
        let fields = person::BUDDY
            .to(None::<PersonId>)
            .set_if_present(person::BUDDY_ASSIGNED, None::<DateTime<Utc>>)
            .set_if_present(person::BUDDY_ACK, false);
        plan.change.update(member.id, fields);
        if let Some(channel) = plan.records_channel() {
            let names = [&buddy, &member].map(|person| people::mention(plan, person));
            let text = format!("🤝 {} cannot be the buddy of {}.", names[0], names[1]);
            let next = Step::ChooseBuddy.button(&member, Style::Primary);
            plan.follow_ups.enqueue(&Post::new(channel, Message::from(text).with(next)));
        }
        Ok(())
    };
    call.write(decide).await?;
    call.say("Thank you for saying so. A secretary will find them another buddy.").await
}

/// Confirms for a buddy who has answered a secretary instead.
pub async fn confirm_for_buddy(call: &Call, member: &Person) -> Result<()> {
    let decide = |plan: &mut Plan| {
        let member = plan.records.again(member)?;
        let name = people::name(&member);
        let Some(buddy) = member.buddy() else { refuse!("{name} has no buddy now.") };
        plan.change.update(member.id, person::BUDDY_ACK.to(true));
        Ok(format!("✅ Noted: {} looks after {name}.", people::name_by_id(plan, buddy)))
    };
    call.say(call.write(decide).await?).await
}
