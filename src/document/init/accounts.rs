//! The bot's and the mailer's Grist accounts, and sharing the document with them.

use reqwest::Method;
use serde_json::{Value as Json, json};

use super::Options;
use crate::document::SetupError;
use crate::domain::masking::is_email;
use crate::grist::{Client, GristError};

/// What Grist lets an account do with a document.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Role {
    None,
    Viewer,
    Editor,
    Owner,
}

impl Role {
    fn parse(name: &Json) -> Self {
        match name.as_str() {
            Some("owners") => Self::Owner,
            Some("editors") => Self::Editor,
            Some("viewers") => Self::Viewer,
            _ => Self::None,
        }
    }
}

#[derive(Debug, Clone)]
pub struct Account {
    /// The address as Grist spells it, if known. Access rules compare it letter for letter.
    pub email: String,
    role: Role,
}

impl Account {
    fn check(option: &str, email: &str, members: &Json) -> Result<Self, SetupError> {
        if !is_email(email.trim()) {
            return Err(SetupError::Invalid(format!(
                "{option} must be the email address of a Grist account."
            )));
        }
        let account = Self::find(email.trim(), members);
        if account.role == Role::Owner {
            return Err(SetupError::Invalid(format!(
                "{option} names an owner of the document, and an owner can undo any access rule. \
                 Create a separate Grist account, and give its address."
            )));
        }
        Ok(account)
    }

    fn find(email: &str, members: &Json) -> Self {
        let listed = members["users"].as_array().into_iter().flatten().find_map(|user| {
            let spelling = user["email"].as_str().filter(|its| its.eq_ignore_ascii_case(email))?;
            let inherited =
                Role::parse(&user["parentAccess"]).min(Role::parse(&members["maxInheritedRole"]));
            Some(Self { email: spelling.into(), role: Role::parse(&user["access"]).max(inherited) })
        });
        listed.unwrap_or_else(|| Self { email: email.into(), role: Role::None })
    }
}

#[derive(Debug, Clone)]
pub struct Accounts {
    pub bot: Account,
    pub mailer: Option<Account>,
}

impl Accounts {
    /// `members` is the reply to `GET /access`.
    pub fn check(options: &Options, members: &Json) -> Result<Self, SetupError> {
        let bot = Account::check("--bot-email", &options.bot_email, members)?;
        let mailer = (options.mailer_email.as_deref())
            .map(|email| Account::check("--mailer-email", email, members))
            .transpose()?;
        if mailer.as_ref().is_some_and(|mailer| mailer.email.eq_ignore_ascii_case(&bot.email)) {
            return Err(SetupError::Invalid(
                "--bot-email and --mailer-email must be two Grist accounts, because the mailer's \
                 may read the addresses that the bot's may not. Create a second account."
                    .into(),
            ));
        }
        Ok(Self { bot, mailer })
    }

    /// Returns these accounts with their spelling and roles from a newer reply to `GET /access`.
    pub fn as_listed_in(&self, members: &Json) -> Self {
        let find = |account: &Account| Account::find(&account.email, members);
        Self { bot: find(&self.bot), mailer: self.mailer.as_ref().map(find) }
    }

    /// Returns an invitation for each account that has less access than it needs.
    pub fn invitations(&self) -> Vec<Invitation> {
        let bot = (self.bot.role < Role::Editor)
            .then(|| Invitation { email: self.bot.email.clone(), role: "editor" });
        let mailer = (self.mailer.as_ref().filter(|mailer| mailer.role < Role::Viewer))
            .map(|mailer| Invitation { email: mailer.email.clone(), role: "viewer" });
        bot.into_iter().chain(mailer).collect()
    }
}

/// Access that an account lacks.
#[derive(Debug, Clone)]
pub struct Invitation {
    pub email: String,
    pub role: &'static str,
}

impl Invitation {
    pub async fn send(&self, client: &Client) -> Result<(), GristError> {
        let change = json!({"delta": {"users": {&self.email: format!("{}s", self.role)}}});
        client.write(Method::PATCH, "access", &change).await
    }

    pub fn left_undone(&self) -> String {
        format!(
            "{} needs {} access. Check that your access rules hide whatever that account should not \
             read. Then add it under Share > Manage users.",
            self.email, self.role
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn check(bot: &str, mailer: Option<&str>) -> Result<Accounts, SetupError> {
        let members = json!({"maxInheritedRole": "owners", "users": [
            {"email": "Owner@example.org", "access": null, "parentAccess": "owners"},
            {"email": "bot@example.org", "access": "viewers", "parentAccess": null},
            {"email": "mailer@example.org", "access": null, "parentAccess": "viewers"},
        ]});
        let mailer_email = mailer.map(Into::into);
        Accounts::check(
            &Options { bot_email: bot.into(), mailer_email, ..Options::default() },
            &members,
        )
    }

    #[test]
    fn refuses_an_owner_one_account_for_both_and_what_is_no_address() {
        assert!(check("owner@example.org", None).is_err());
        assert!(check("bot@example.org", Some("OWNER@example.org")).is_err());
        assert!(check("bot@example.org", Some(" Bot@example.org")).is_err());
        assert!(check("bot@example.org\" or \"", None).is_err());
    }

    #[test]
    fn invites_only_an_account_that_has_too_little() {
        let invitations =
            check("BOT@example.org", Some("mailer@example.org")).unwrap().invitations();
        let [only] = &invitations[..] else { panic!("one invitation") };
        assert_eq!((only.email.as_str(), only.role), ("bot@example.org", "editor"));
    }
}
