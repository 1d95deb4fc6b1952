//! `/onboard assign`.

use super::introductions;
use crate::features::prelude::*;
use crate::notify::{IntakeLetter, NamedNotice, report_reaches};
use crate::people::letters;

/// Each newcomer, with someone who has declined to be their buddy.
pub const DECLINED: Mark<(RowRef<Person>, RowRef<Person>), bool> = Mark::new(
    "buddy-declined:",
    Lifetime::While(|reader, (member, _)| Ok(reader.records.by_ref(member).is_some())),
);

pub const DECLINED_IN_GRIST: Fact<(RowRef<Person>, RowRef<Person>), bool> = Fact {
    mark: DECLINED,
    save: |draft, (member, buddy), has_declined| {
        for buddy in draft.ids([buddy]) {
            draft.row(member).include(person::DECLINED_AS_BUDDY, buddy, has_declined.is_some());
        }
    },
    load: |reader| {
        let lists = reader.each_with(|member: &Person| {
            Some(reader.refs::<_, Vec<_>>(member.declined_as_buddy())).filter(|it| !it.is_empty())
        });
        let pairs = |(member, buddies): (RowRef<Person>, Vec<_>)| {
            buddies.into_iter().map(move |buddy| ((member.clone(), buddy), true))
        };
        lists.into_iter().flat_map(pairs).collect()
    },
};

/// Give a new member a buddy, and tell them both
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
        let mut assignment = Assignment::plan(plan, &member, &buddy);
        assignment.tell_newcomer(plan)?;
        Ok(assignment)
    };
    let assignment = call.write_if_agreed("Assign anyway", decide).await?;
    call.say_so_far(&assignment.done).await;
    call.say(assignment.report(call).await?).await
}

pub struct Assignment {
    member: RowRef<Person>,
    buddy: RowRef<Person>,
    told: Vec<NamedNotice>,
    done: String,
}

impl Assignment {
    /// Plans the assignment, and tells the buddy and any former buddy. The newcomer is told by
    /// [`Self::tell_newcomer`], or in their welcome.
    pub fn plan(plan: &mut Plan, member: &Person, buddy: &Person) -> Self {
        plan.lock_named("buddies");
        plan.concerns(member);
        plan.concerns(buddy);
        let fields = person::BUDDY
            .to(buddy.id)
            .set_if_present(person::BUDDY_ASSIGNED, plan.now())
            .set_if_present(person::BUDDY_ACK, false);
        plan.change.update(member.id, fields);
        let mut told = vec![introductions::tell_buddy(plan, member, buddy)];
        let done =
            format!("✅ {} is now the buddy of {}.", told[0].name, people::mention(plan, member));
        if let Some(former) = member.buddy().and_then(|id| plan.records.get(id)) {
            told.push(introductions::tell_former_buddy(plan, member, &former));
        }
        Self { member: member.to_ref(), buddy: buddy.to_ref(), told, done }
    }

    fn notice_to_newcomer(&self, plan: &mut Plan) -> Result<NamedNotice> {
        let (member, buddy) =
            (plan.records.require_row(&self.member)?, plan.records.require_row(&self.buddy)?);
        Ok(introductions::tell_newcomer(plan, &member, &buddy))
    }

    pub fn tell_newcomer(&mut self, plan: &mut Plan) -> Result<()> {
        self.told.push(self.notice_to_newcomer(plan)?);
        Ok(())
    }

    /// Tells the newcomer after all, if the welcome that was to name their buddy has been held.
    pub async fn tell_newcomer_unless_welcomed(&mut self, bot: &Bot) -> Result<()> {
        let decide = |plan: &mut Plan| {
            let member = plan.records.require_row(&self.member)?;
            let is_untold = letters::progress(plan, &member, IntakeLetter::Welcome)?.may_be_sent();
            is_untold.then(|| self.notice_to_newcomer(plan)).transpose()
        };
        let notice = bot.write(decide).await?;
        self.told.extend(notice);
        Ok(())
    }

    /// Waits for the notices, and says how they went. Call it once the assignment is stored.
    pub async fn report(&self, bot: &Bot) -> Result<String> {
        let (reached, paste) = tokio::join!(
            report_reaches(&bot.journal, &self.told),
            bot.read_back(|reader| Ok(line_to_paste(reader, &self.member).unwrap_or_default()))
        );
        Ok(format!("{}{reached}{}", self.done, paste?))
    }
}

/// Refuses an impossible pair, and returns any warnings about a possible pair.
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
        warnings.push(format!("{buddy_mention} has no open slots for another new member."));
    }
    if reader.marks.contains(DECLINED, &(member.to_ref(), buddy.to_ref()))? {
        warnings.push(format!("{buddy_mention} has declined to be their buddy before."));
    }
    if let Some(former) = member.buddy() {
        let former = people::mention_by_id(reader, former);
        warnings.push(format!("{member_mention} already has a buddy: {former}."));
    }
    Ok(warnings)
}

fn line_to_paste(reader: &Reader, member: &RowRef<Person>) -> Option<String> {
    let line = label(reader.records.by_ref(member)?.pair_line(), 500).replace('`', "'");
    (!line.is_empty()).then(|| {
        format!("\nTo introduce them, you can paste this into a channel:\n```\n{line}\n```")
    })
}
