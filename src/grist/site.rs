//! A Grist server as one account sees it, before any document is chosen.

use secrecy::SecretString;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Value as Json, json};

use super::client::unreadable;
use super::{Client, GristError};

pub(crate) struct Site(Client);

#[derive(Deserialize)]
pub(crate) struct Workspace {
    id: i64,
    /// With its site's before it.
    pub name: String,
    access: Option<String>,
    #[serde(rename = "docs")]
    pub documents: Vec<Listed>,
}

#[derive(Deserialize)]
pub(crate) struct Listed {
    pub id: String,
    pub name: String,
    access: Option<String>,
}

#[derive(Deserialize)]
struct Org {
    id: i64,
    name: String,
}

#[derive(Deserialize)]
struct Profile {
    email: String,
}

impl Workspace {
    pub fn takes_new_documents(&self) -> bool {
        matches!(self.access.as_deref(), Some("owners" | "editors"))
    }
}

impl Site {
    pub fn new(http: reqwest::Client, base_url: &str, key: SecretString) -> Self {
        Self(Client::for_site(http, base_url, key))
    }

    /// The address of the key's account.
    pub async fn email(&self) -> Result<String, GristError> {
        read(self.0.get("profile/user").await?).map(|Profile { email }| email)
    }

    /// Each with the documents that the account owns.
    pub async fn workspaces(&self) -> Result<Vec<Workspace>, GristError> {
        let mut all = Vec::new();
        for org in read::<Vec<Org>>(self.0.get("orgs").await?)? {
            for mut workspace in
                read::<Vec<Workspace>>(self.0.get(&format!("orgs/{}/workspaces", org.id)).await?)?
            {
                workspace.name = format!("{} / {}", org.name, workspace.name);
                workspace.documents.retain(|document| document.access.as_deref() == Some("owners"));
                all.push(workspace);
            }
        }
        Ok(all)
    }

    /// Returns its id.
    pub async fn create_document(
        &self,
        workspace: &Workspace,
        name: &str,
    ) -> Result<String, GristError> {
        read(
            self.0
                .post(&format!("workspaces/{}/docs", workspace.id), &json!({ "name": name }))
                .await?,
        )
    }
}

fn read<T: DeserializeOwned>(reply: Json) -> Result<T, GristError> {
    serde_json::from_value(reply).map_err(|_| unreadable())
}
