//! Putting the document back in Grist, with its sharing, which Grist keeps outside it.

use std::collections::{BTreeMap, BTreeSet};

use reqwest::Method;
use serde_json::{Value as Json, json};

use super::webhooks;
use crate::backup::archive::{Archive, Manifest};
use crate::backup::document_file::DocumentFile;
use crate::backup::{explain_owner_error, not_an_owner};
use crate::config::{BackupConfig, GristConfig};
use crate::error::{Error, Result, refuse};
use crate::grist::{Client, GristError, ListedDocument, Site};
use crate::http;

/// Where the backup's document goes: over the document in the settings, or into a new document.
pub(super) struct Destination {
    http: reqwest::Client,
    grist: GristConfig,
    owner_key: secrecy::SecretString,
    site: Site,
    workspace: i64,
    place: Place,
}

enum Place {
    Over { name: String },
    New { workspace_name: String, own_email: String },
}

pub(super) struct Restored {
    pub new_id: Option<String>,
    pub news: Vec<String>,
}

impl Destination {
    pub async fn find(config: &BackupConfig, manifest: &Manifest) -> Result<Self> {
        let http = http::client()?;
        let site = Site::new(http.clone(), &config.grist.base_url, config.owner_key.clone());
        let owner = Client::for_document(http.clone(), &config.grist, &config.owner_key);
        let (workspace, place) = match owner.get("").await {
            Ok(about) if about["access"] == "owners" => {
                let name = about["name"].as_str().unwrap_or_default().into();
                (about["workspace"]["id"].as_i64().unwrap_or_default(), Place::Over { name })
            }
            Ok(_) => return Err(not_an_owner()),
            Err(GristError::Refused { status: 404, .. }) => new_place(&site, manifest).await?,
            Err(error) => return Err(explain_owner_error(error)),
        };
        let (grist, owner_key) = (config.grist.clone(), config.owner_key.clone());
        Ok(Self { http, grist, owner_key, site, workspace, place })
    }

    pub fn existing_name(&self) -> Option<&str> {
        match &self.place {
            Place::Over { name } => Some(name),
            Place::New { .. } => None,
        }
    }

    pub fn steps(&self, manifest: &Manifest) -> Vec<String> {
        let GristConfig { base_url, document, .. } = &self.grist;
        match &self.place {
            Place::Over { name } => {
                let is_another = *document != manifest.document_id;
                let warning = if is_another {
                    " Its id is not the one in the backup. That is expected after an earlier restore. Otherwise, check that this is the right document."
                } else {
                    ""
                };
                vec![
                    "Keep a copy of the document as it is now, which only you can open.".into(),
                    format!(
                        "Replace “{name}” ({base_url}/doc/{document}) with the backup's document.{warning}"
                    ),
                ]
            }
            Place::New { workspace_name, own_email } => {
                let people = shared_with(manifest, own_email);
                let people: Vec<String> =
                    people.iter().map(|(email, role)| format!("{email} ({role})")).collect();
                let create = format!(
                    "Create the document “{}” in {workspace_name}, because {base_url} no longer has it. If it was deleted in the last 30 days, Grist's Trash has a newer copy than this backup.",
                    manifest.document_name
                );
                let share = (!people.is_empty())
                    .then(|| format!("Share it as before, with {}.", people.join(", ")));
                [create].into_iter().chain(share).collect()
            }
        }
    }

    /// `hold_messages` is called just before the bot could first see the restored document.
    pub async fn restore(
        &self,
        archive: &Archive,
        hold_messages: impl Fn() -> Result<()>,
    ) -> Result<Restored> {
        let manifest = &archive.manifest;
        let forms = DocumentFile::open(&archive.document).map(|file| file.published_forms());
        let mut news = Vec::new();
        let (id, webhooks, keeps_links) = match &self.place {
            Place::Over { name } => {
                let document = self.client(&self.grist.document);
                let todays = document.get("webhooks").await.unwrap_or_default();
                let webhooks = webhooks::merge(&todays, &manifest.webhooks);
                let keeps_links = published_forms(&document).await == forms;
                news.extend(self.replace(&document, name, archive, hold_messages).await?);
                (self.grist.document.clone(), webhooks, keeps_links)
            }
            Place::New { own_email, .. } => {
                let id = self.upload(&manifest.document_name, archive).await?;
                news.push(format!("The document is back, at {}/doc/{id}", self.grist.base_url));
                let shared = share(&self.client(&id), manifest, own_email).await;
                news.extend(shared.err().map(|error| {
                    format!(
                        "It could not be shared again: {error}. Share it by hand, as listed above."
                    )
                }));
                hold_messages()?;
                (id, webhooks::merge(&Json::Null, &manifest.webhooks), false)
            }
        };
        let document = self.client(&id);
        if let Some(attachments) = &archive.attachments {
            news.extend(document.upload_attachments(attachments.clone()).await.err().map(|error| {
                format!("The attachments could not be put back: {error}. Open the backup with the age tool, and upload its attachments.tar under the document's Settings.")
            }));
        }
        news.extend(webhooks::put_back(&document, webhooks).await.err().map(|error| {
            format!("The webhooks could not be put back: {error}. Run `pssbot setup`, which adds the bot's webhooks.")
        }));
        news.push(
            about_form_links(keeps_links, forms.is_some_and(|forms| !forms.is_empty())).into(),
        );
        Ok(Restored { new_id: (id != self.grist.document).then_some(id), news })
    }

    /// Replaces the document, after keeping a private copy of it. Grist can replace a document only
    /// with another that it holds, so the backup's is first uploaded as a temporary document.
    async fn replace(
        &self,
        document: &Client,
        name: &str,
        archive: &Archive,
        hold_messages: impl Fn() -> Result<()>,
    ) -> Result<Vec<String>> {
        let now = chrono::Utc::now().format("%F %H:%M UTC");
        let copy_name = format!("{name} (before the restore of {now})");
        let keep_a_copy = async {
            let copy = document.copy_to(self.workspace, &copy_name).await?;
            limit_inheritance(&self.client(&copy), &Json::Null).await.map(|()| copy)
        };
        let copy = keep_a_copy.await.map_err(|error| {
            Error::fault(format!(
                "The document was not replaced, because no private copy of it could be kept: {error}. To restore without a copy, move the document to Grist's Trash and run this again."
            ))
        })?;
        let temporary_name = format!("{name} (being restored)");
        let temporary_id = self.upload(&temporary_name, archive).await?;
        let temporary = self.client(&temporary_id);
        let replaced = async {
            limit_inheritance(&temporary, &Json::Null).await.map_err(Error::fault)?;
            hold_messages()?;
            document.replace_with(&temporary_id).await.map_err(Error::fault)
        };
        let replaced = replaced.await;
        let removed = temporary.write(Method::DELETE, "", &json!({})).await;
        replaced.map_err(|error| {
            Error::fault(format!("The document could not be replaced: {error}."))
        })?;
        let done = format!(
            "The document is back as it was. What it held until now is in “{copy_name}”, at {}/doc/{copy}. Delete that copy once all is well.",
            self.grist.base_url
        );
        let left_over =
            removed.err().map(|_| format!("Please delete “{temporary_name}” in Grist."));
        Ok([done].into_iter().chain(left_over).collect())
    }

    async fn upload(&self, name: &str, archive: &Archive) -> Result<String> {
        let uploaded = self.site.upload_document(self.workspace, name, archive.document.clone());
        uploaded
            .await
            .map_err(|error| Error::fault(format!("The document could not be uploaded: {error}.")))
    }

    fn client(&self, id: &str) -> Client {
        Client::new(self.http.clone(), &self.grist.base_url, id, self.owner_key.clone())
    }
}

/// Picks the workspace for a new document, preferring the one that the old document was in.
async fn new_place(site: &Site, manifest: &Manifest) -> Result<(i64, Place)> {
    let workspaces = site.workspaces().await.map_err(explain_owner_error)?;
    let mut documents = workspaces.iter().flat_map(|workspace| &workspace.documents);
    // An earlier restore may have made a document, and the officers may have been using it since.
    if let Some(ListedDocument { id, name, .. }) =
        documents.find(|it| it.id == manifest.document_id || it.name == manifest.document_name)
    {
        refuse!(
            "Grist has no document with the id that I was given, but it has “{name}”, whose id is {id}. Nothing was changed.\nIf that is the chapter's document, run this again with: --document-id {id}\nIf it is not, rename or delete it in Grist, and run this again."
        );
    }
    let usable = workspaces.into_iter().filter(|workspace| workspace.takes_new_documents());
    let workspace = usable.min_by_key(|it| Some(it.id) != manifest.workspace_id).ok_or_else(|| {
        Error::mistake("The document is gone, and the account of GRIST_OWNER_API_KEY has no workspace to put it in. Make one in Grist, and run this again.")
    })?;
    let own_email = site.email().await.map_err(explain_owner_error)?;
    Ok((workspace.id, Place::New { workspace_name: workspace.name, own_email }))
}

/// Returns the role of each account that the document was shared with. The uploader is left out,
/// because Grist does not let an account change its own role.
fn shared_with<'a>(manifest: &'a Manifest, own_email: &str) -> BTreeMap<&'a str, &'a str> {
    let users = manifest.sharing["users"].as_array().into_iter().flatten();
    let roles = users.filter_map(|user| Some((user["email"].as_str()?, user["access"].as_str()?)));
    roles
        .filter(|(email, role)| *role != "guests" && !email.eq_ignore_ascii_case(own_email))
        .collect()
}

/// Sets the most that the people of the workspace may do with the document. Null shuts them out.
async fn limit_inheritance(document: &Client, role: &Json) -> Result<(), GristError> {
    document.write(Method::PATCH, "access", &json!({"delta": {"maxInheritedRole": role}})).await
}

/// Shares the document as it was before. Inherited access is limited in a separate call, so that a
/// refused invitation cannot leave the document open to the whole workspace.
async fn share(document: &Client, manifest: &Manifest, own_email: &str) -> Result<(), GristError> {
    limit_inheritance(document, &manifest.sharing["maxInheritedRole"]).await?;
    let invitations = json!({"delta": {"users": shared_with(manifest, own_email)}});
    document.write(Method::PATCH, "access", &invitations).await
}

async fn published_forms(document: &Client) -> Option<BTreeSet<String>> {
    let reply = document.get("tables/_grist_Shares/records").await.ok()?;
    let shares = reply["records"].as_array()?.iter();
    shares.map(|share| share["fields"]["linkId"].as_str().map(String::from)).collect()
}

fn about_form_links(keeps_links: bool, has_forms: bool) -> &'static str {
    match (keeps_links, has_forms) {
        (true, true) => "The forms' public links have not changed.",
        (true, false) => "No form is published, so no public link has changed.",
        (false, true) => {
            "The forms' public links have changed, and the old ones no longer work. Open each form in Grist, press Share, and copy its link. Put the screener's link in SCREENER_URL, and replace both links wherever you have posted them."
        }
        (false, false) => {
            "No form was published when the backup was taken, so any public link to a form no longer works. Publish each form in Grist, and put the screener's link in SCREENER_URL."
        }
    }
}
