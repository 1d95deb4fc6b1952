//! The part of Grist's REST API that pssbot uses.

use std::collections::HashMap;
use std::sync::Arc;

use axum::body::Bytes;
use axum::extract::rejection::BytesRejection;
use axum::extract::{DefaultBodyLimit, OriginalUri, Path, Query, Request, State};
use axum::http::{StatusCode, header::CONTENT_TYPE};
use axum::middleware::{Next, from_fn_with_state};
use axum::response::{IntoResponse, Response};
use axum::routing::{delete, get, patch, post};
use axum::{Extension, Router};
use serde::de::DeserializeOwned;
use serde_json::{Value as Json, json};

use super::actions::Edit;
use super::reading::{Reader, Selection};
use super::refusal::{Outcome, Refusal};
use super::sharing::{self, Role, User};
use super::{FakeGrist, KeyHolder, Service, attachments, copies, gate, sql};

const MAX_BODY: usize = 1024 * 1024;

type Shared = State<Arc<Service>>;
type Caller = Extension<User>;
type Parameters = Query<HashMap<String, String>>;
type Body = Result<Bytes, BytesRejection>;
type Reply = Outcome<axum::Json<Json>>;

pub fn router(service: Arc<Service>) -> Router {
    let document = Router::new()
        .route("/", get(describe).delete(copies::delete))
        .route("/copy", post(copies::copy))
        .route("/download", get(copies::download))
        .route("/replace", post(copies::replace))
        .route("/access", get(list_access).patch(change_access))
        .route("/apply", post(apply))
        .route("/attachments", post(attachments::upload).layer(DefaultBodyLimit::disable()))
        .route("/attachments/{id}/download", get(attachments::download))
        .route("/attachments/removeUnused", post(attachments::remove_unused))
        .route("/flush", post(async || axum::Json(true)))
        .route(
            "/snapshots",
            get(async || axum::Json(json!({"snapshots": [{"snapshotId": "current"}]}))),
        )
        .route("/states/remove", post(remove_states))
        .route("/sql", post(run_sql))
        .route("/states", get(states))
        .route("/tables", get(tables))
        .route("/tables/{table}/columns", get(columns))
        .route("/tables/{table}/records", get(records))
        .route("/webhooks", get(list_webhooks).post(add_webhooks))
        .route("/webhooks/{id}", patch(change_webhook).delete(remove_webhook))
        .route_layer(from_fn_with_state(service.clone(), identify));
    Router::new()
        .route("/api/profile/user", get(profile))
        .route("/api/orgs", get(async || axum::Json(json!([{"id": 1, "name": "Personal"}]))))
        .route("/api/orgs/1/workspaces", get(workspaces))
        .route("/api/workspaces/1/docs", post(create_document))
        .route(
            "/api/widgets",
            get(async || axum::Json(json!([{"widgetId": "@gristlabs/widget-calendar"}]))),
        )
        .route("/api/docs", post(copies::upload).layer(DefaultBodyLimit::disable()))
        .route("/api/docs/{id}", delete(copies::delete_spare).fallback(not_found))
        .route("/api/docs/{id}/access", patch(copies::limit_spare).fallback(not_found))
        .nest(&format!("/api/docs/{}", FakeGrist::DOCUMENT), document.clone())
        .nest(&format!("/api/docs/{}", copies::UPLOADED_DOCUMENT), document)
        .fallback(not_found)
        .layer(DefaultBodyLimit::max(MAX_BODY))
        .layer(from_fn_with_state(service.clone(), gate::pass))
        .with_state(service)
}

async fn identify(
    service: Shared,
    Extension(holder): Extension<KeyHolder>,
    uri: OriginalUri,
    mut request: Request,
    next: Next,
) -> Outcome<Response> {
    if !service.copies.served_id().is_some_and(|id| uri.path().contains(id)) {
        return Err(copies::no_such_document());
    }
    request.extensions_mut().insert(service.sharing.user(holder)?);
    Ok(next.run(request).await)
}

async fn not_found(request: Request) -> Refusal {
    let path = request.uri().path();
    if path.starts_with("/api/docs/") && !path.contains(FakeGrist::DOCUMENT) {
        return copies::no_such_document();
    }
    Refusal::not_found(format!("not found: {path}"))
}

async fn profile(Extension(holder): Extension<KeyHolder>) -> Reply {
    Ok(sharing::profile(holder.email()).into())
}

/// The one document counts as made once it has a table beside its first.
async fn workspaces(service: Shared) -> Reply {
    let tables =
        service.document.lock().tables().iter().filter(|table| !table.is_metadata()).count();
    let served = service.copies.served_id().filter(|_| tables > 1);
    let served = served.map(|id| (id.into(), "Sample chapter".into()));
    let listed = |(id, name)| json!({"id": id, "name": name, "access": "owners"});
    let documents = Vec::from_iter(served.into_iter().chain(service.copies.spares()).map(listed));
    Ok(json!([{"id": 1, "name": "Home", "access": "owners", "docs": documents}]).into())
}

async fn create_document() -> Reply {
    Ok(json!(FakeGrist::DOCUMENT).into())
}

async fn describe(service: Shared, user: Caller) -> Reply {
    let id = service.copies.served_id();
    let mut workspace = json!({"id": 1, "name": "Home"});
    if let Some(rows) = service.gate.state.lock().row_limit {
        let plan = json!({"name": "teamFree", "features": {"baseMaxRowsPerDocument": rows}});
        workspace["org"] = json!({"billingAccount": {"product": plan}});
    }
    Ok(json!({"id": id, "name": "Sample chapter", "access": user.role, "workspace": workspace})
        .into())
}

async fn list_access(service: Shared) -> Reply {
    Ok(service.sharing.list().into())
}

async fn change_access(service: Shared, user: Caller, body: Body) -> Reply {
    service.sharing.change(*user, &parse(body)?)?;
    Ok(Json::Null.into())
}

async fn apply(service: Shared, user: Caller, body: Body) -> Reply {
    let actions: Vec<Json> = parse(body)?;
    if user.role == Role::Viewers {
        return Err(Refusal::forbidden("No write access"));
    }
    let mut document = service.document.lock();
    let (results, mut history) =
        document.transact(|document| Edit::new(document, *user)?.apply(&actions))?;
    service.webhooks.report(&mut document, &mut history);
    let state = document.states().next().unwrap_or_default();
    let is_modification = !history.is_empty();
    Ok(json!({
        "actionNum": state["n"],
        "actionHash": if is_modification { &state["h"] } else { &Json::Null },
        "retValues": results,
        "isModification": is_modification,
    })
    .into())
}

async fn run_sql(service: Shared, user: Caller, body: Body) -> Reply {
    let body: Json = parse(body)?;
    let document = service.document.lock();
    if !Reader::new(&document, *user)?.sees_everything() {
        return Err(Refusal::forbidden("insufficient document access"));
    }
    Ok(sql::run(&document, body["sql"].as_str().unwrap_or_default())?.into())
}

async fn states(service: Shared) -> Reply {
    Ok(json!({"states": service.document.lock().states().collect::<Vec<_>>()}).into())
}

async fn remove_states(service: Shared, user: Caller, body: Body) -> Reply {
    user.require_owner()?;
    let keep = parse::<Json>(body)?["keep"].as_u64().ok_or_else(|| Refusal::bad_request("keep"))?;
    service.document.lock().keep_states(keep as usize);
    Ok(Json::Null.into())
}

async fn tables(service: Shared, user: Caller, query: Parameters) -> Reply {
    let with_columns = query.get("expand").is_some_and(|expand| expand.contains("column"));
    let tables = Reader::new(&service.document.lock(), *user)?.tables(with_columns);
    Ok(json!({"tables": tables}).into())
}

async fn columns(service: Shared, user: Caller, table: Path<String>, query: Parameters) -> Reply {
    let document = service.document.lock();
    let columns = Reader::new(&document, *user)?.columns(&table, is_set(&query, "hidden"))?;
    Ok(json!({"columns": columns}).into())
}

async fn records(
    service: Shared,
    user: Caller,
    table: Path<String>,
    query: Parameters,
) -> Outcome<Response> {
    if *table == "_grist_Triggers" {
        return Ok(axum::Json(service.webhooks.as_rows(&service.document.lock())).into_response());
    }
    let filter = query.get("filter").map(|filter| serde_json::from_str(filter)).transpose();
    let selection = Selection {
        filter: filter.map_err(Refusal::bad_request)?.unwrap_or_default(),
        sort: query.get("sort").cloned(),
        limit: query.get("limit").and_then(|limit| limit.parse().ok()).filter(|limit| *limit > 0),
        with_hidden: is_set(&query, "hidden"),
    };
    let body = Reader::new(&service.document.lock(), *user)?.records(&table, &selection)?;
    Ok(([(CONTENT_TYPE, "application/json")], body).into_response())
}

async fn list_webhooks(service: Shared, user: Caller) -> Reply {
    user.require_owner()?;
    Ok(service.webhooks.list(&service.document.lock()).into())
}

async fn add_webhooks(service: Shared, user: Caller, body: Body) -> Reply {
    user.require_owner()?;
    Ok(service.webhooks.add(&service.document.lock(), &parse(body)?)?.into())
}

async fn change_webhook(service: Shared, user: Caller, id: Path<String>, body: Body) -> Reply {
    user.require_owner()?;
    service.webhooks.change(&service.document.lock(), &id, &parse(body)?)?;
    Ok(json!({"success": true}).into())
}

async fn remove_webhook(service: Shared, user: Caller, id: Path<String>) -> Reply {
    user.require_owner()?;
    service.webhooks.remove(&id)?;
    Ok(json!({"success": true}).into())
}

fn is_set(query: &Parameters, flag: &str) -> bool {
    query.get(flag).is_some_and(|value| value == "true" || value == "1")
}

fn parse<T: DeserializeOwned>(body: Body) -> Outcome<T> {
    let body = body.map_err(|rejection| match rejection.status() {
        status @ StatusCode::PAYLOAD_TOO_LARGE => Refusal::new(status, "request entity too large"),
        status => Refusal::new(status, rejection.body_text()),
    })?;
    serde_json::from_slice(&body).map_err(Refusal::bad_request)
}
