//! The accounts that the server knows, and their roles on the document.

use std::collections::BTreeMap;

use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use serde_json::{Value as Json, json};

use super::FakeGrist;
use super::refusal::{Outcome, Refusal};

/// Whose API key a call carried.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum KeyHolder {
    Owner,
    Bot,
    Mailer,
}

impl KeyHolder {
    pub(super) fn of(key: &str) -> Option<Self> {
        match key {
            FakeGrist::OWNER_KEY => Some(Self::Owner),
            FakeGrist::BOT_KEY => Some(Self::Bot),
            FakeGrist::MAILER_KEY => Some(Self::Mailer),
            _ => None,
        }
    }

    pub fn email(self) -> &'static str {
        match self {
            Self::Owner => FakeGrist::OWNER_EMAIL,
            Self::Bot => FakeGrist::BOT_EMAIL,
            Self::Mailer => FakeGrist::MAILER_EMAIL,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Role {
    Owners,
    Editors,
    Viewers,
}

/// A caller with whom the document is shared.
#[derive(Debug, Clone, Copy)]
pub struct User {
    pub email: &'static str,
    pub role: Role,
}

impl User {
    pub const OWNER: Self = Self { email: FakeGrist::OWNER_EMAIL, role: Role::Owners };

    pub fn require_owner(self) -> Outcome<()> {
        match self.role {
            Role::Owners => Ok(()),
            _ => Err(Refusal::forbidden("No owner access")),
        }
    }
}

pub struct Sharing(Mutex<BTreeMap<String, Role>>);

impl Default for Sharing {
    fn default() -> Self {
        Self(Mutex::new(BTreeMap::from([
            (FakeGrist::OWNER_EMAIL.into(), Role::Owners),
            (FakeGrist::BOT_EMAIL.into(), Role::Editors),
            (FakeGrist::MAILER_EMAIL.into(), Role::Editors),
        ])))
    }
}

impl Sharing {
    pub fn user(&self, holder: KeyHolder) -> Outcome<User> {
        let email = holder.email();
        let role = self.0.lock().get(email).copied();
        Ok(User { email, role: role.ok_or_else(|| Refusal::forbidden("No view access"))? })
    }

    pub fn keep_only_the_owner(&self) {
        self.0.lock().retain(|email, _| email == FakeGrist::OWNER_EMAIL);
    }

    /// The reply to `GET /access`.
    pub fn list(&self) -> Json {
        let roles = self.0.lock();
        let users: Vec<Json> = (roles.iter())
            .map(|(email, role)| {
                let is_member = email == FakeGrist::OWNER_EMAIL;
                let mut user = profile(email);
                user["access"] = json!(role);
                user["parentAccess"] = json!(is_member.then_some(Role::Owners));
                user["isMember"] = json!(is_member);
                user
            })
            .collect();
        json!({"maxInheritedRole": Role::Owners, "users": users})
    }

    /// Applies the body of `PATCH /access`, in which a null role removes someone.
    pub fn change(&self, caller: User, body: &Json) -> Outcome<()> {
        caller.require_owner().map_err(|_| Refusal::forbidden("access denied"))?;
        let changes =
            Option::<BTreeMap<String, Option<Role>>>::deserialize(&body["delta"]["users"]);
        let changes = changes.map_err(Refusal::bad_request)?.unwrap_or_default();
        if changes.keys().any(|email| email.eq_ignore_ascii_case(caller.email)) {
            return Err(Refusal::bad_request("Bad request: cannot change own permissions"));
        }
        let mut roles = self.0.lock();
        for (email, role) in changes {
            match role {
                Some(role) => roles.insert(email.to_lowercase(), role),
                None => roles.remove(&email.to_lowercase()),
            };
        }
        Ok(())
    }
}

pub fn profile(email: &str) -> Json {
    let id: u64 = email.bytes().map(u64::from).sum();
    json!({"id": id, "email": email, "name": email.split('@').next(), "picture": null})
}
