//! `GET` and `POST /p/…`: the bot's pages.
//!
//! A page is plain HTML, with no script and nothing from another host.

use std::net::IpAddr;
use std::sync::LazyLock;

use axum::extract::{DefaultBodyLimit, FromRequest, Multipart, Path, Request, State};
use axum::http::{HeaderName, Method, StatusCode, header};
use axum::response::{Html, IntoResponse, Response};
use base64::prelude::{BASE64_STANDARD, Engine};
use bytes::Bytes;
use minijinja::{Environment, context};
use serde_json::{Value as Json, json};
use sha2::{Digest, Sha256};

use super::Web;
use super::server::MoreTime;
use crate::bot::Bot;
use crate::bot::pages::{Access, BadLink, Page, Shown, Submitted, Visit, path_in};
use crate::discord::text::plain;
use crate::error::{Error, Result};
use crate::notify::links::LINK_LASTS;
use crate::spreadsheet::{LARGEST_FILE, TOO_LARGE};

/// The most bytes in an upload form: the largest file, and a little more for the other fields.
pub const LARGEST_FORM: usize = LARGEST_FILE + 500_000;
/// The most bytes in any other form. Such a form has only a few short texts.
const LARGEST_SMALL_FORM: usize = 32_000;
/// How many requests to upload pages are handled at once. Each request holds its file in memory.
pub const FORMS_AT_ONCE: usize = 2;

const LAYOUT: &str = include_str!("../../templates/pages/layout.html");
const MESSAGE: &str = include_str!("../../templates/pages/message.html");
const STYLE: &str = include_str!("../../templates/pages/style.css");

static POLICY: LazyLock<String> = LazyLock::new(|| {
    let style = BASE64_STANDARD.encode(Sha256::digest(STYLE));
    format!(
        "default-src 'none'; style-src 'sha256-{style}'; img-src data:; form-action 'self'; frame-ancestors 'none'; base-uri 'none'"
    )
});

pub async fn answer(
    State(web): State<Web>,
    Path(path): Path<String>,
    request: Request,
) -> Response {
    let bot = web.bot.clone();
    let mut response = match Visit::by_link(&bot, &path) {
        Err(BadLink::Unknown) => {
            let text = "Please check that you copied the whole link, or ask for a new one.";
            message(&bot, StatusCode::NOT_FOUND, "This link does not work", text)
        }
        Err(BadLink::Expired(access)) => {
            let text = match access {
                Access::Officer { command, .. } => {
                    format!("To get a new one, run /{command} in Discord.")
                }
                _ => format!(
                    "A link works for {} days. You can ask for a new one.",
                    LINK_LASTS.num_days()
                ),
            };
            message(&bot, StatusCode::GONE, "This link has expired", &text)
        }
        // The page runs in its own task, so that it finishes even if the browser leaves, and so
        // that a shutdown waits for it.
        Ok(visit) => {
            let page = visit.page;
            let answered = bot.calls.spawn(receive(web, visit, request)).await;
            answered.unwrap_or_else(|_| failure(&bot, page, Error::fault("the page panicked")))
        }
    };
    let headers = [
        (header::CACHE_CONTROL, "no-store"),
        (header::REFERRER_POLICY, "no-referrer"),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::CONTENT_SECURITY_POLICY, &POLICY),
        (HeaderName::from_static("x-robots-tag"), "noindex"),
    ];
    response
        .headers_mut()
        .extend(headers.into_iter().filter_map(|(name, value)| Some((name, value.parse().ok()?))));
    response
}

async fn receive(web: Web, mut visit: Visit, mut request: Request) -> Response {
    let page = visit.page;
    let is_an_upload_page = matches!(page.access, Access::Officer { .. });
    visit.network = network_of(&request);
    visit.is_submitted = request.method() == Method::POST;
    if page.access != Access::Anyone {
        request.extensions().get().inspect(|more: &&MoreTime| more.grant());
    }
    let answered = async {
        if !visit.admit().await? {
            let text = "It may have been sent before your email address or your membership changed. If a new link does not come, please ask a secretary.";
            return Ok(message(&web.bot, StatusCode::GONE, "This link no longer works", text));
        }
        let mut _permit = None;
        if is_an_upload_page {
            _permit = web.forms.acquire().await.ok();
        } else {
            DefaultBodyLimit::max(LARGEST_SMALL_FORM).apply(&mut request);
        }
        if visit.is_submitted {
            visit.form = read_form(request).await?;
        }
        respond(&web.bot, StatusCode::OK, (page.answer)(&visit).await?)
    };
    let response = answered.await.unwrap_or_else(|error| failure(&web.bot, page, error));
    // Strangers must not be able to fill the log.
    if page.access != Access::Anyone {
        tracing::info!(page = page.route, status = response.status().as_u16(), "answered a page");
    }
    response
}

/// Returns the caller's network, for rate limits. The proxy puts the caller's address last in
/// `X-Forwarded-For`. An IPv6 address counts by its /64, because one household has a whole /64.
fn network_of(request: &Request) -> String {
    let forwarded = request.headers().get_all("x-forwarded-for").iter().next_back();
    let last = forwarded.and_then(|it| it.to_str().ok()?.rsplit(',').next()?.trim().parse().ok());
    match last.map(|address: IpAddr| address.to_canonical()) {
        Some(IpAddr::V4(address)) => address.to_string(),
        Some(IpAddr::V6(address)) => format!("{:x?}", &address.segments()[..4]),
        None => "unknown".into(),
    }
}

async fn read_form(request: Request) -> Result<Submitted> {
    let broken = |status: StatusCode| {
        let is_too_large = status == StatusCode::PAYLOAD_TOO_LARGE;
        Error::mistake(if is_too_large {
            TOO_LARGE
        } else {
            "The form did not arrive whole. Please go back and send it again."
        })
    };
    let kind = request.headers().get(header::CONTENT_TYPE);
    if !kind.is_some_and(|kind| kind.as_bytes().starts_with(b"multipart/")) {
        let body =
            Bytes::from_request(request, &()).await.map_err(|error| broken(error.status()))?;
        return Ok(Submitted {
            fields: url::form_urlencoded::parse(&body).into_owned().collect(),
            file: None,
        });
    }
    let mut parts =
        Multipart::from_request(request, &()).await.map_err(|error| broken(error.status()))?;
    let mut form = Submitted::default();
    while let Some(part) = parts.next_field().await.map_err(|error| broken(error.status()))? {
        let name = part.name().unwrap_or_default().to_owned();
        let is_a_file = part.file_name().is_some();
        let content = part.bytes().await.map_err(|error| broken(error.status()))?;
        if is_a_file {
            form.file = Some(content);
        } else {
            form.fields.insert(name, String::from_utf8_lossy(&content).into());
        }
    }
    Ok(form)
}

fn respond(bot: &Bot, status: StatusCode, shown: Shown) -> Result<Response> {
    match shown {
        Shown::Html { title, template, values } => {
            Ok((status, Html(render(bot, title, template, &values)?)).into_response())
        }
        Shown::TooMany => {
            let text =
                "Many links have been asked for from your network. Please try again in an hour.";
            Ok(message(bot, StatusCode::TOO_MANY_REQUESTS, "Please try again later", text))
        }
        Shown::Download(file) => {
            let disposition = format!("attachment; filename=\"{}\"", file.name);
            let headers =
                [(header::CONTENT_TYPE, file.kind), (header::CONTENT_DISPOSITION, &disposition)];
            Ok((headers, file.content).into_response())
        }
    }
}

/// Renders a page inside the layout. The templates' names end in `.html`, which makes minijinja
/// escape every value.
fn render(bot: &Bot, title: &str, template: &str, values: &Json) -> Result<String> {
    let environment = Environment::new();
    let body = environment.render_named_str("page.html", template, values).map_err(Error::fault)?;
    let around = context! { title, body, style => STYLE, chapter => bot.settings.chapter_name };
    environment.render_named_str("layout.html", LAYOUT, around).map_err(Error::fault)
}

fn message(bot: &Bot, status: StatusCode, title: &'static str, text: &str) -> Response {
    let is_about_a_link = [StatusCode::NOT_FOUND, StatusCode::GONE].contains(&status);
    let new_link = bot.links().filter(|_| is_about_a_link).map(|it| path_in(&it.new_link_page()));
    let values = json!({"text": text, "new_link": new_link});
    let shown = Shown::Html { title, template: MESSAGE, values };
    respond(bot, status, shown).unwrap_or_else(|_| status.into_response())
}

fn failure(bot: &Bot, Page { route, access, .. }: Page, error: Error) -> Response {
    // Only an officer is told which column or cell in Grist is at fault.
    let error = if matches!(access, Access::Officer { .. }) { error.for_user() } else { error };
    match error {
        Error::Fault(fault) => {
            let reference =
                bot.alerts.raise("Unhandled error", &format!("Page: {route}"), &fault.to_string());
            let text = format!(
                "Please open your link again in a moment, to see where things stand. The reference for the admin is {reference}."
            );
            message(bot, StatusCode::INTERNAL_SERVER_ERROR, "Sorry, that did not work", &text)
        }
        refusal => message(
            bot,
            StatusCode::BAD_REQUEST,
            "That cannot be done",
            &plain(&refusal.to_string()),
        ),
    }
}
