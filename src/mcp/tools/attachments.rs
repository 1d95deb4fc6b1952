//! `upload_attachment`.

use base64::Engine;
use base64::alphabet::STANDARD;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};
use rmcp::schemars::{self, JsonSchema};
use serde::{Deserialize, Serialize};

use super::{Context, Effect, Needs, Tool};
use crate::grist::GristError;
use crate::mcp::LARGEST_ATTACHMENT;
use crate::mcp::refusal::{Refusal, ToolResult, refuse};
use crate::mcp::scope::Permission;

const BASE64: GeneralPurpose = GeneralPurpose::new(
    &STANDARD,
    GeneralPurposeConfig::new().with_decode_padding_mode(DecodePaddingMode::Indifferent),
);
const LONGEST_NAME: usize = 255;

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct UploadAttachment {
    /// With its extension and no folder, such as receipt.pdf.
    filename: String,
    /// The file's bytes, up to 10 MB, in base64.
    content_base64: String,
    /// Such as application/pdf.
    content_type: Option<String>,
}

#[derive(Serialize, JsonSchema)]
pub struct Uploaded {
    attachment_id: i64,
    filename: String,
    size_bytes: usize,
}

impl Tool for UploadAttachment {
    const NAME: &str = "upload_attachment";
    const DESCRIPTION: &str = "Store a file of up to 10 MB in a document. Then put its \
        attachment_id in the list of an Attachments column, with update_records or add_records. \
        Grist deletes a file that no cell names.";
    const NEEDS: Needs = Needs::Document(Permission::Write);
    const EFFECT: Effect = Effect::Adds;
    type Answer = Uploaded;

    async fn run(self, context: Context<'_>) -> ToolResult<Uploaded> {
        let Self { filename, content_base64, content_type } = self;
        let is_odd = |letter: char| letter.is_control() || "/\\\"".contains(letter);
        let is_only_dots = filename.trim_matches(['.', ' ']).is_empty();
        if is_only_dots || filename.len() > LONGEST_NAME || filename.contains(is_odd) {
            refuse!(
                "`filename` must be a plain name such as receipt.pdf, with no folder or quote."
            );
        }
        let content_type = content_type.filter(|text| !text.is_empty());
        if content_type.as_ref().is_some_and(|text| text.parse::<mime::Mime>().is_err()) {
            refuse!("`content_type` must be such as application/pdf, or left out.");
        }
        let content = decode(content_base64)?;
        let size_bytes = content.len();
        let grist = &context.document()?.grist;
        match grist.upload(&filename, content_type.as_deref(), content.into()).await {
            Ok(attachment_id) => Ok(Uploaded { attachment_id, filename, size_bytes }),
            // A retry is harmless even if the file was stored, because no cell uses that copy.
            Err(error @ GristError::NoAnswer(_)) => Err(error.into()),
            Err(error) => Err(Refusal::of_write(error)),
        }
    }
}

fn decode(mut text: String) -> ToolResult<Vec<u8>> {
    text.retain(|letter| !letter.is_ascii_whitespace());
    if text.trim_end_matches('=').len() * 3 / 4 > LARGEST_ATTACHMENT {
        refuse!("Nothing was stored. The file is over 10 MB; send a smaller one.");
    }
    match BASE64.decode(text) {
        Ok(content) if content.is_empty() => refuse!("Nothing was stored. The file is empty."),
        Ok(content) => Ok(content),
        Err(_) => refuse!("`content_base64` must be plain base64, with no `data:` in front."),
    }
}
