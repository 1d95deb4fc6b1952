//! `GET` and `POST /p/{route}/{token}`: the pages that signed links lead to.
//!
//! A page is plain HTML, with no script and nothing from another host.

use std::sync::LazyLock;

use axum::extract::{FromRequest, Multipart, Path, Request, State};
use axum::http::{HeaderName, Method, StatusCode, header};
use axum::response::{Html, IntoResponse, Response};
use base64::prelude::{BASE64_STANDARD, Engine};
use minijinja::{Environment, context};
use serde_json::{Value as Json, json};
use sha2::{Digest, Sha256};

use super::Web;
use super::server::MoreTime;
use crate::bot::Bot;
use crate::bot::pages::{BadLink, Shown, Submitted, Visit};
use crate::discord::text::plain;
use crate::error::{Error, Result};
use crate::spreadsheet::{LARGEST_FILE, TOO_LARGE};

/// A form's other fields need a little room too.
pub const LARGEST_FORM: usize = LARGEST_FILE + 500_000;
/// Each holds its file in memory.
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
    Path((route, token)): Path<(String, String)>,
    request: Request,
) -> Response {
    let bot = web.bot.clone();
    let mut response = match Visit::by_link(&bot, &route, &token) {
        Err(BadLink::Unknown) => {
            let text = "Please check that you copied the whole link, or ask for a new one.";
            message(&bot, StatusCode::NOT_FOUND, "This link does not work", text)
        }
        Err(BadLink::Expired(page)) => {
            let text = format!("To get a new one, run /{} in Discord.", page.command);
            message(&bot, StatusCode::GONE, "This link has expired", &text)
        }
        // The work goes on even if the browser leaves, and a clean stop waits for it.
        Ok(visit) => match bot.calls.spawn(receive(web, visit, request)).await {
            Ok(response) => response,
            Err(_) => failure(&bot, &route, Error::fault("the page panicked")),
        },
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

async fn receive(web: Web, mut visit: Visit, request: Request) -> Response {
    request.extensions().get().inspect(|more: &&MoreTime| more.grant());
    let route = visit.page.route;
    let answered = async {
        visit.admit().await?;
        let _turn = web.forms.acquire().await;
        if request.method() == Method::POST {
            visit.form = read_form(request).await?;
        }
        respond(&web.bot, StatusCode::OK, (visit.page.answer)(&visit).await?)
    };
    let response = answered.await.unwrap_or_else(|error| failure(&web.bot, route, error));
    tracing::info!(page = route, status = response.status().as_u16(), "answered a page");
    response
}

/// Every form is sent as `multipart/form-data`, so that one reader serves them all.
async fn read_form(request: Request) -> Result<Submitted> {
    let broken = |status: StatusCode| {
        let is_too_large = status == StatusCode::PAYLOAD_TOO_LARGE;
        Error::mistake(if is_too_large {
            TOO_LARGE
        } else {
            "The form did not arrive whole. Please go back and send it again."
        })
    };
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
        Shown::Download(file) => {
            let disposition = format!("attachment; filename=\"{}\"", file.name);
            let headers =
                [(header::CONTENT_TYPE, file.kind), (header::CONTENT_DISPOSITION, &disposition)];
            Ok((headers, file.content).into_response())
        }
    }
}

/// A name that ends in `.html` has every value escaped.
fn render(bot: &Bot, title: &str, template: &str, values: &Json) -> Result<String> {
    let environment = Environment::new();
    let body = environment.render_named_str("page.html", template, values).map_err(Error::fault)?;
    let around = context! { title, body, style => STYLE, chapter => bot.settings.chapter_name };
    environment.render_named_str("layout.html", LAYOUT, around).map_err(Error::fault)
}

fn message(bot: &Bot, status: StatusCode, title: &'static str, text: &str) -> Response {
    let shown = Shown::Html { title, template: MESSAGE, values: json!({"text": text}) };
    respond(bot, status, shown).unwrap_or_else(|_| status.into_response())
}

fn failure(bot: &Bot, route: &str, error: Error) -> Response {
    match error.for_user() {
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
