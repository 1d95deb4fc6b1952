//! Where the server's roles differ from the roster.

use std::collections::{BTreeMap, BTreeSet};

use serenity::all::{Member, RoleId};

use crate::domain::status::Status;
use crate::features::prelude::*;
use crate::features::roster::import::from_discord;
use crate::people::roles::{self, Rule};

/// A role that someone should be given, or should lose.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct RoleChange {
    pub user: UserId,
    pub role: RoleId,
    pub held: bool,
}

#[derive(Default)]
pub struct Differences {
    /// The roles to give or take, each with the line that describes the change.
    pub changes: BTreeMap<RoleChange, String>,
    /// The differences that the bot leaves for an officer to fix.
    pub remarks: Vec<String>,
    /// The usernames of the members and officers who are linked to nobody.
    pub not_on_the_roster: Vec<String>,
}

impl Differences {
    pub fn between(reader: &Reader, members: &[Member]) -> Self {
        let mut differences = Self::default();
        let rules = roles::rules(reader, &mut differences.remarks);
        // These two selects load whole tables, which saves a call to Grist for each member.
        reader.records.select(|_: &Account| false);
        let everyone = reader.records.select(|_: &Person| true);

        for member in members {
            if reader.if_readable(|| from_discord::is_missing(reader, member)) == Some(true) {
                differences.not_on_the_roster.push(account_name(member));
                continue;
            }
            let compare = || Self::of_member(reader, &rules, member);
            match reader.if_readable(compare) {
                Some(theirs) => {
                    differences.changes.extend(theirs.changes);
                    differences.remarks.extend(theirs.remarks);
                }
                None => differences.remarks.push(format!(
                    "{} has a cell in Grist that I cannot read.",
                    account_name(member)
                )),
            }
        }

        let present = BTreeSet::from_iter(members.iter().map(|member| member.user.id));
        let is_absent = |person: &Person| {
            let user = reader.records.snowflake_of(person);
            person.has_status(Status::Vetted)
                && user.is_none_or(|user| !present.contains(&user.into()))
        };
        for person in
            everyone.iter().filter(|person| reader.if_readable(|| is_absent(person)) == Some(true))
        {
            differences.remarks.push(format!(
                "{} is vetted, and has no linked account on this server.",
                people::name(person)
            ));
        }
        differences
    }

    /// How many people would lose a role.
    pub fn people_losing_a_role(&self) -> usize {
        BTreeSet::from_iter(
            self.changes.keys().filter(|change| !change.held).map(|change| change.user),
        )
        .len()
    }

    fn of_member(reader: &Reader, rules: &[(RoleId, Rule)], member: &Member) -> Self {
        let mut differences = Self::default();
        let user = member.user.id;
        let tier = reader.settings.discord.roles.tier_of(&member.roles);
        let person = match reader.records.people_with_account(user.into()).as_slice() {
            [only] => only.clone(),
            others => {
                let why = if others.is_empty() {
                    "is not on the roster"
                } else {
                    "is linked to several people"
                };
                if tier > Tier::Anyone || rules.iter().any(|(role, _)| member.roles.contains(role))
                {
                    differences.remarks.push(format!(
                        "{} has roles, and {why}. `/roster discord link` corrects a link.",
                        account_name(member)
                    ));
                }
                return differences;
            }
        };

        let name = people::name(&person);
        for (role, rule) in rules {
            let is_held = member.roles.contains(role);
            match rule.applies_to(&person) {
                Some(held) if held != is_held => {
                    let line = match held {
                        true => format!("➕ {name} gets {}", rule.name()),
                        false => format!(
                            "➖ {name} ({}) loses {}",
                            people::status_name(&person),
                            rule.name()
                        ),
                    };
                    differences.changes.insert(RoleChange { user, role: *role, held }, line);
                }
                None if is_held => differences.remarks.push(format!(
                    "{name} has {}, and the roster does not say whether they should.",
                    rule.name()
                )),
                _ => {}
            }
        }
        differences.remarks.extend(office_remark(reader, &person, tier));
        differences
    }
}

fn office_remark(reader: &Reader, person: &Person, tier: Tier) -> Option<String> {
    let name = people::name(person);
    let is_officer = tier >= Tier::Organizer;
    if is_officer && !person.is_vetted() {
        return Some(format!(
            "{name} has the {tier} role, and is “{}”.",
            people::status_name(person)
        ));
    }
    let account = reader
        .records
        .get(person.account()?)
        .filter(|_| reader.records.has(account::OFFICER_ROLES))?;
    match account.officer_roles() {
        [] if is_officer => {
            Some(format!("{name} has the {tier} role, and no office on the roster."))
        }
        [_, ..] if !is_officer => {
            let offices = excerpt(&account.officer_roles().join(", "), 60);
            Some(format!("{name} is {offices} on the roster, and has no officer's role."))
        }
        _ => None,
    }
}

fn account_name(member: &Member) -> String {
    format!("@{}", excerpt(&member.user.name, 40))
}
