//! `/roster screener link`, and its button.

use super::notice::ShowScreener;
use super::referral::Referral;
use super::{details, find, view};
use crate::discord::Control;
use crate::domain::status::Status;
use crate::features::intake::buttons;
use crate::features::prelude::*;
use crate::people::next_step;
use crate::people::step::Step;

pub const LINK: Button =
    buttons::LINK_SCREENER.answered_by(|call, argument| Box::pin(press(call, argument)));

async fn press(call: &Call, argument: &str) -> Result<()> {
    let (screener, person) = argument.split_once(':').unwrap_or_default();
    let find_both = |reader: &Reader| {
        let screener = reader.records.require_row(&RowRef::new(screener))?;
        Ok((screener, reader.records.require_row(&RowRef::new(person))?))
    };
    link_if_agreed(call, find_both).await
}

/// Link a screener to someone who is already on the roster, or correct a wrong link
///
/// They get its new address, national number and flags. Their status stays.
#[poise::command(slash_command, custom_data = "Tier::Representative")]
pub async fn link(
    context: Context<'_>,
    #[description = "The screener's number"]
    #[min = 1]
    id: u32,
    #[description = "Someone on this server"] member: Option<User>,
    #[description = "Or anyone on the roster, even with no Discord account"]
    #[autocomplete = "suggest_people"]
    person: Option<String>,
) -> Result<()> {
    let call = Call::begin(context).await?;
    let find_both = |reader: &Reader| {
        Ok((find::by_number(reader, id)?, people::from_options(reader, &member, &person)?))
    };
    link_if_agreed(&call, find_both).await
}

async fn link_if_agreed(
    call: &Call,
    find_both: impl Fn(&Reader) -> Result<(Arc<Screener>, Arc<Person>)> + Sync,
) -> Result<()> {
    let look = |reader: &Reader| {
        let (screener, person) = find_both(reader)?;
        let question =
            Link::plan(&mut Plan::new(reader), call.caller(), &screener, &person)?.question;
        Ok((question, screener, person))
    };
    let (question, screener, person) = call.read(look).await?;
    call.dialog.confirm(question.clone(), "Yes, link the screener").await?;

    let decide = |plan: &mut Plan| {
        let screener = plan.records.again(&*screener)?;
        let link = Link::plan(plan, call.caller(), &screener, &*plan.records.again(&*person)?)?;
        if link.question != question {
            refuse!(
                "The screener or the person has just been changed, so I changed nothing. Please start again."
            );
        }
        Ok(link)
    };
    let Link { done, referral, for_former, .. } = call.write(decide).await?;
    call.say_so_far(&done).await;
    let done = format!("{done}{}", referral.report(call).await);
    let reply = |reader: &Reader| offer_next_step(reader, &done, &*reader.records.again(&*person)?);
    call.dialog.show(&call.read_back(reply).await?.with_all(for_former)).await
}

fn offer_next_step(reader: &Reader, done: &str, person: &Person) -> Result<Message> {
    if person.is_out() {
        return Ok(Message::from(done).with(Step::QueueAgain.button(person, Style::Primary)));
    }
    next_step::after(reader, done, person)
}

struct Link {
    question: String,
    done: String,
    referral: Referral,
    /// The button for someone who was on the roster only because of this screener.
    for_former: Option<Control>,
}

impl Link {
    fn plan(
        plan: &mut Plan,
        caller: &Caller,
        screener: &Screener,
        person: &Person,
    ) -> Result<Self> {
        let id = screener.id;
        let mention = people::mention(plan, person);
        if screener.person() == Some(person.id) {
            refuse!("Screener #{id} already belongs to {mention}.");
        }
        plan.lock(screener);
        plan.change.update(id, find::linked_to(person.id));
        plan.follow_ups.enqueue(&ShowScreener(screener.to_ref()));

        let was_processed = screener.person().is_some() || screener.has_lost_its_person();
        let changes = details::update_person(plan, screener, person)?;
        let noted = [format!("Linked screener #{id}")].into_iter().chain(changes.clone());
        people::notes::add(plan, caller, person, &format!("{}.", Vec::from_iter(noted).join("; ")));
        let mut lines: String =
            changes.iter().map(|change| format!("\n• From now on, {}.", escape(change))).collect();
        lines += &plan_backlog(plan, screener, person);

        let former = screener.person().and_then(|former| plan.records.get(former));
        if let Some(former) = &former {
            lines += &take_from(plan, caller, screener, former)?;
        }
        if was_processed {
            lines += "\n⚠️ I can no longer read this screener's address or national number, so they are not copied. `/roster edit` sets them.";
        }
        let has_no_other = |former: &Arc<Person>| {
            former.is_applicant() && people::screeners_of(plan, former).len() == 1
        };
        let left_behind = former.filter(has_no_other);
        left_behind.iter().for_each(|former| people::addresses::transfer(plan, former, person));
        let for_former =
            left_behind.map(|it| Step::MarkLeftVetting.button_with_name(&it, Style::Plain));
        Ok(Self {
            question: format!("Link screener #{id} to {mention}?{}{lines}", view::flags(screener)),
            done: format!("✅ Screener #{id} is linked to {mention}.{lines}"),
            referral: plan_referral(plan, screener, person),
            for_former,
        })
    }
}

/// Adds “join backlog” to the history of someone who never had it, if they are new or already have
/// a later status. Returns a line that says whether their present status changes.
fn plan_backlog(plan: &mut Plan, screener: &Screener, person: &Person) -> String {
    let history = people::statuses_of(plan, person.id);
    let was_in_backlog = history.iter().any(|action| action.status() == Some(&Status::JoinBacklog));
    let submitted = screener.created().unwrap_or(plan.now());
    let has_later_status =
        history.last().is_some_and(|latest| latest.effective() > Some(submitted));
    let is_newcomer = matches!(person.status(), None | Some(Status::NationalRosterTbd));
    if !was_in_backlog && (has_later_status || is_newcomer) {
        people::status::add_dated(&mut plan.change, person.id, &Status::JoinBacklog, submitted);
        if !has_later_status {
            return format!(
                "\n• Their status becomes “join backlog”, since they applied on {}.",
                show_day(plan.day_of(submitted))
            );
        }
    }
    let sign = if person.is_barred() { "⚠️" } else { "•" };
    format!("\n{sign} Their status stays “{}”.", people::status_name(person))
}

fn take_from(
    plan: &mut Plan,
    caller: &Caller,
    screener: &Screener,
    former: &Person,
) -> Result<String> {
    people::notes::add(
        plan,
        caller,
        former,
        &format!("Moved screener #{} to someone else.", screener.id),
    );
    let name = people::name(former);
    let kept = match details::take_address_back(plan, screener, former)? {
        true => format!("Mail for {name} goes to their first address again. Their national number"),
        false => format!("The email address of {name}, their national number"),
    };
    Ok(format!(
        "\n⚠️ The screener moves away from {name} (#{}). {kept} and their flags may have come from this screener, so please check them with `/roster info`.",
        former.id
    ))
}

fn plan_referral(plan: &mut Plan, screener: &Screener, person: &Person) -> Referral {
    let referral = match plan.if_readable(|| person.referred_by()) {
        Some(None) => {
            Referral::find_and_ask(&plan.reader, screener, &person.to_ref(), &mut plan.follow_ups)
        }
        _ => Referral::Nobody,
    };
    if let Some(referrer) = referral.referrer().filter(|_| plan.records.has(person::REFERRED_BY)) {
        plan.change.update(person.id, person::REFERRED_BY.to(referrer));
    }
    referral
}
