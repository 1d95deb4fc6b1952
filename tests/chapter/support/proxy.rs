//! A proxy between the bot and Grist, real or not, in which a test decides what becomes of writes.

use std::sync::{Arc, Mutex};

use axum::Router;
use axum::body::Bytes;
use axum::extract::{Request, State};
use axum::http::StatusCode;
use axum::http::header::{AUTHORIZATION, CONTENT_TYPE};
use axum::http::request::Parts;
use axum::response::{IntoResponse, Response};
use pssbot::sandbox::serve::Server;
use tokio::sync::oneshot;

use super::Chapter;

pub const TOO_MANY_REQUESTS: StatusCode = StatusCode::TOO_MANY_REQUESTS;
pub const BAD_GATEWAY: StatusCode = StatusCode::BAD_GATEWAY;

/// What becomes of a write.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Fate {
    Stored,
    /// It is answered with this status, and never reaches Grist.
    TurnedAway(StatusCode),
    /// It reaches Grist, and is answered with 502.
    ReplyLost,
    /// It is answered with 502, and reaches Grist at [`Proxy::deliver_late_writes`].
    Late,
}

#[derive(Clone)]
pub struct Proxy {
    shared: Arc<Shared>,
    _server: Arc<Server>,
}

struct Shared {
    grist: String,
    http: reqwest::Client,
    plan: Mutex<Plan>,
}

#[derive(Default)]
struct Plan {
    catcher: Option<oneshot::Sender<CaughtWrite>>,
    fate: Option<Box<dyn FnMut() -> Fate + Send>>,
    late: Vec<Call>,
    is_down: bool,
}

#[derive(Clone)]
struct Call {
    head: Parts,
    body: Bytes,
}

/// A write that waits for the test to decide its fate.
pub struct CaughtWrite {
    call: Call,
    shared: Arc<Shared>,
    reply: oneshot::Sender<Response>,
}

impl Proxy {
    /// The chapter's bot goes through it from its next start.
    pub async fn before(chapter: &mut Chapter) -> Self {
        let grist = chapter.stage.document.base_url.clone();
        let shared =
            Arc::new(Shared { grist, http: reqwest::Client::new(), plan: Mutex::default() });
        let router = Router::new().fallback(relay).with_state(shared.clone());
        let server = Server::http(router).await.unwrap();
        chapter.stage.settings.insert("GRIST_BASE_URL".into(), server.url());
        Self { shared, _server: Arc::new(server) }
    }

    /// Catches the next write that arrives after this call.
    pub fn catch_a_write(&self) -> impl Future<Output = CaughtWrite> + use<> {
        let (catcher, caught) = oneshot::channel();
        self.shared.plan.lock().unwrap().catcher = Some(catcher);
        async { caught.await.unwrap() }
    }

    /// Has `fate` decide about each write that is not caught.
    pub fn set_fate(&self, fate: impl FnMut() -> Fate + Send + 'static) {
        self.shared.plan.lock().unwrap().fate = Some(Box::new(fate));
    }

    /// While Grist is down, every call gets 502.
    pub fn set_down(&self, is_down: bool) {
        self.shared.plan.lock().unwrap().is_down = is_down;
    }

    /// Returns how many of them Grist stored.
    pub async fn deliver_late_writes(&self) -> usize {
        let late = std::mem::take(&mut self.shared.plan.lock().unwrap().late);
        let mut stored = 0;
        for call in late {
            if self.shared.forward(&call).await.status().is_success() {
                println!("Grist took a late write: {}", String::from_utf8_lossy(&call.body));
                stored += 1;
            }
        }
        stored
    }
}

impl Call {
    /// The bot sends an empty list of actions in order to wait for earlier writes.
    fn is_a_write(&self) -> bool {
        self.head.uri.path().ends_with("/apply") && self.body != "[]"
    }
}

impl CaughtWrite {
    pub fn contains(&self, text: &str) -> bool {
        String::from_utf8_lossy(&self.call.body).contains(text)
    }

    pub async fn meets(self, fate: Fate) {
        self.reply.send(self.shared.carry_out(self.call, fate).await).ok();
    }

    /// Passes it to Grist, while the bot goes on waiting for an answer.
    pub async fn store_quietly(&self) {
        assert!(self.shared.forward(&self.call).await.status().is_success());
    }
}

impl Shared {
    async fn forward(&self, Call { head, body }: &Call) -> Response {
        let mut request =
            self.http.request(head.method.clone(), format!("{}{}", self.grist, head.uri));
        for name in [AUTHORIZATION, CONTENT_TYPE] {
            request = head
                .headers
                .get(&name)
                .into_iter()
                .fold(request, |it, value| it.header(&name, value));
        }
        let reply = request.body(body.clone()).send().await.unwrap();
        (reply.status(), reply.bytes().await.unwrap()).into_response()
    }

    async fn carry_out(&self, call: Call, fate: Fate) -> Response {
        match fate {
            Fate::Stored => return self.forward(&call).await,
            Fate::TurnedAway(status) => return status.into_response(),
            Fate::ReplyLost => drop(self.forward(&call).await),
            Fate::Late => self.plan.lock().unwrap().late.push(call),
        }
        BAD_GATEWAY.into_response()
    }
}

async fn relay(State(shared): State<Arc<Shared>>, request: Request) -> Response {
    let (head, body) = request.into_parts();
    let Ok(body) = axum::body::to_bytes(body, usize::MAX).await else {
        return BAD_GATEWAY.into_response();
    };
    let call = Call { head, body };
    let (reply, replied) = oneshot::channel();
    let fate = {
        let mut plan = shared.plan.lock().unwrap();
        if plan.is_down {
            Some(Fate::TurnedAway(BAD_GATEWAY))
        } else if !call.is_a_write() {
            Some(Fate::Stored)
        } else if let Some(catcher) = plan.catcher.take().filter(|catcher| !catcher.is_closed()) {
            catcher.send(CaughtWrite { call: call.clone(), shared: shared.clone(), reply }).ok();
            None
        } else {
            Some(plan.fate.as_mut().map_or(Fate::Stored, |fate| fate()))
        }
    };
    match fate {
        Some(fate) => shared.carry_out(call, fate).await,
        None => replied.await.unwrap_or_else(|_| TOO_MANY_REQUESTS.into_response()),
    }
}
