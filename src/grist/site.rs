//! A Grist server as one account sees it, before any document is chosen.

use bytes::Bytes;
use secrecy::SecretString;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Value as Json, json};

use super::client::unreadable;
use super::files::Upload;
use super::{Client, GristError};

pub(crate) struct Site(Client);

#[derive(Deserialize)]
pub(crate) struct Workspace {
    pub id: i64,
    /// The name, which [`Site::workspaces`] gives as `site / workspace`.
    pub name: String,
    access: Option<String>,
    #[serde(rename = "docs")]
    pub documents: Vec<ListedDocument>,
}

#[derive(Deserialize)]
pub(crate) struct ListedDocument {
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

    /// Returns each workspace with the documents that the account owns there. If the base URL names
    /// one site, only that site is listed, because other sites' documents do not open at that URL.
    pub async fn workspaces(&self) -> Result<Vec<Workspace>, GristError> {
        let orgs: Vec<Org> = match self.0.get("orgs/current").await {
            Ok(org) => vec![read(org)?],
            Err(GristError::Refused { status: 400 | 404, .. }) => read(self.0.get("orgs").await?)?,
            Err(error) => return Err(error),
        };
        let mut all = Vec::new();
        for org in orgs {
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

    /// Whether a hosted site pays for its plan. A site that does not say is taken to be free.
    pub async fn is_on_a_paid_plan(&self) -> bool {
        let org = self.0.get("orgs/current").await.unwrap_or_default();
        let plan = org["billingAccount"]["product"]["name"].as_str();
        plan.is_some_and(|plan| !plan.to_lowercase().contains("free") && plan != "starter")
    }

    /// Makes a new document from a file that Grist once gave out, and returns its id.
    pub async fn upload_document(
        &self,
        workspace: i64,
        name: &str,
        content: Bytes,
    ) -> Result<String, GristError> {
        let fields = &[("workspaceId", workspace.to_string()), ("documentName", name.into())];
        let upload = Upload { name: "document.grist", kind: None, content, fields };
        read(self.0.post_large_file("docs", &upload).await?)
    }

    /// Creates an empty document, and returns its id.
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
