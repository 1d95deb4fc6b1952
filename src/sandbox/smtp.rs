//! A stand-in for a mail server: plain SMTP on loopback, keeping what it is sent.

use std::{io, sync::Arc};

use base64::prelude::{BASE64_STANDARD, Engine};
use mail_parser::{MessageParser, MimeHeaders};
use parking_lot::Mutex;
use tokio::{
    io::{AsyncBufReadExt, AsyncWriteExt, BufReader},
    net::TcpStream,
};

use super::{
    faults::{Fault, FaultHook},
    serve::Server,
};

/// The only login that is accepted.
pub const USER: &str = "secretary@example.org";
/// The password of [`USER`].
pub const PASSWORD: &str = "sandbox-smtp-password";

/// A mail that was accepted.
#[derive(Clone, Debug, Default)]
pub struct Mail {
    /// The envelope's sender.
    pub from: String,
    /// The envelope's recipients.
    pub to: Vec<String>,
    /// Headers and body, as sent.
    pub raw: String,
}

impl Mail {
    /// The decoded subject.
    pub fn subject(&self) -> String {
        self.parsed().subject().unwrap_or_default().to_owned()
    }

    /// The decoded plain text, with `\n` between lines and none at the end.
    pub fn text(&self) -> String {
        self.parsed().body_text(0).unwrap_or_default().replace("\r\n", "\n").trim_end().to_owned()
    }

    /// The decoded HTML.
    pub fn html(&self) -> String {
        self.parsed().body_html(0).unwrap_or_default().into()
    }

    /// The name and the decoded content of each attached file.
    pub fn attachments(&self) -> Vec<(String, Vec<u8>)> {
        let parsed = self.parsed();
        let files = parsed.attachments();
        files
            .map(|file| {
                (file.attachment_name().unwrap_or_default().to_owned(), file.contents().to_vec())
            })
            .collect()
    }

    fn parsed(&self) -> mail_parser::Message<'_> {
        MessageParser::default().parse(&self.raw).unwrap_or_default()
    }
}

#[derive(Default)]
struct State {
    mails: Vec<Mail>,
    rejected: Vec<String>,
    down: bool,
    is_silent: bool,
    refuses_the_sender: bool,
    takes_only_ascii: bool,
}

/// A running stand-in. It stops serving when the last clone is dropped.
#[derive(Clone)]
pub struct FakeSmtp {
    state: Arc<Mutex<State>>,
    faults: FaultHook,
    server: Arc<Server>,
}

impl FakeSmtp {
    /// Starts on a free loopback port.
    pub async fn start() -> io::Result<Self> {
        let state = Arc::<Mutex<State>>::default();
        let faults = FaultHook::default();
        let shared = (state.clone(), faults.clone());
        let server = Server::tcp(move |stream, _| {
            let (state, faults) = shared.clone();
            let stream = BufReader::new(stream);
            let session = Session { stream, state, faults, authenticated: false, mail: None };
            // Any error means that the connection is over, which is all there is to do about it.
            async move { drop(session.converse().await) }
        });
        Ok(Self { state, faults, server: Arc::new(server.await?) })
    }

    /// The value for `SMTP_PORT`.
    pub fn port(&self) -> u16 {
        self.server.port()
    }

    /// Every mail accepted so far, oldest first.
    pub fn mails(&self) -> Vec<Mail> {
        self.state.lock().mails.clone()
    }

    /// While down, the server answers 421 and hangs up.
    pub fn set_down(&self, down: bool) {
        self.state.lock().down = down;
    }

    /// While silent, the port takes connections and never says a word on them.
    pub fn set_silent(&self, is_silent: bool) {
        self.state.lock().is_silent = is_silent;
    }

    /// As Postfix does, it says so only once it is given a recipient.
    pub fn refuse_sender(&self, refuse: bool) {
        self.state.lock().refuses_the_sender = refuse;
    }

    /// Stops offering SMTPUTF8, as many servers never did.
    pub fn take_only_ascii(&self) {
        self.state.lock().takes_only_ascii = true;
    }

    /// Answers 550 to mail for `address`.
    pub fn reject(&self, address: &str) {
        self.state.lock().rejected.push(address.to_lowercase());
    }

    /// Asks `hook` about each complete mail, giving it `"DATA"` and the recipients, joined by commas.
    pub fn set_fault(&self, hook: impl FnMut(&str, &str) -> Option<Fault> + Send + 'static) {
        self.faults.set(hook);
    }

    /// Lets every mail through again.
    pub fn clear_fault(&self) {
        self.faults.clear();
    }
}

/// One client's connection.
struct Session {
    stream: BufReader<TcpStream>,
    state: Arc<Mutex<State>>,
    faults: FaultHook,
    authenticated: bool,
    mail: Option<Mail>,
}

impl Session {
    async fn converse(mut self) -> io::Result<()> {
        if self.state.lock().is_silent {
            return self.read_line().await.map(drop);
        }
        let mut reply = "220 sandbox ESMTP";
        while !self.state.lock().down {
            let line = self.ask(reply).await?;
            let (verb, argument) = line.split_once(' ').unwrap_or((&line, ""));
            reply = match verb.to_ascii_uppercase().as_str() {
                "EHLO" if self.state.lock().takes_only_ascii => {
                    "250-sandbox\r\n250 AUTH PLAIN LOGIN"
                }
                "EHLO" => "250-sandbox\r\n250-8BITMIME\r\n250-SMTPUTF8\r\n250 AUTH PLAIN LOGIN",
                "HELO" | "NOOP" => "250 OK",
                "AUTH" => self.authenticate(argument).await?,
                "MAIL" if !self.authenticated => "530 5.7.0 Authentication required",
                "MAIL" => {
                    self.mail = Some(Mail { from: address_in(argument), ..Mail::default() });
                    "250 OK"
                }
                "RCPT" => self.add_recipient(address_in(argument)),
                "DATA" => self.receive().await?,
                "RSET" => {
                    self.mail = None;
                    "250 OK"
                }
                "QUIT" => return self.say("221 Bye").await,
                _ => "502 5.5.1 Command not implemented",
            };
        }
        self.say("421 4.3.2 Service not available").await
    }

    async fn say(&mut self, reply: &str) -> io::Result<()> {
        self.stream.write_all(format!("{reply}\r\n").as_bytes()).await
    }

    async fn read_line(&mut self) -> io::Result<String> {
        let mut line = Vec::new();
        if self.stream.read_until(b'\n', &mut line).await? == 0 {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        Ok(String::from_utf8_lossy(&line).trim_end_matches(['\r', '\n']).to_owned())
    }

    async fn ask(&mut self, prompt: &str) -> io::Result<String> {
        self.say(prompt).await?;
        self.read_line().await
    }

    async fn authenticate(&mut self, argument: &str) -> io::Result<&'static str> {
        let (mechanism, initial) = argument.split_once(' ').unwrap_or((argument, ""));
        let login = match mechanism.to_ascii_uppercase().as_str() {
            "PLAIN" => false,
            "LOGIN" => true,
            _ => return Ok("504 5.5.4 Unrecognized authentication type"),
        };
        // LOGIN's two prompts are "Username:" and "Password:" in base64.
        let first = match initial {
            "" => decode(&self.ask(if login { "334 VXNlcm5hbWU6" } else { "334 " }).await?),
            given => decode(given),
        };
        self.authenticated = if login {
            let password = decode(&self.ask("334 UGFzc3dvcmQ6").await?);
            first == USER && password == PASSWORD
        } else {
            first.split('\0').skip(1).eq([USER, PASSWORD])
        };
        Ok(if self.authenticated {
            "235 2.7.0 Authenticated"
        } else {
            "535 5.7.8 Authentication failed"
        })
    }

    fn add_recipient(&mut self, address: String) -> &'static str {
        let Some(mail) = &mut self.mail else { return "503 5.5.1 MAIL comes first" };
        if self.state.lock().refuses_the_sender {
            return "553 5.7.1 <secretary@example.org>: Sender address rejected: not owned by user";
        }
        if self.state.lock().rejected.contains(&address.to_lowercase()) {
            return "550 5.1.1 No such mailbox";
        }
        mail.to.push(address);
        "250 OK"
    }

    async fn receive(&mut self) -> io::Result<&'static str> {
        let Some(mut mail) = self.mail.take().filter(|mail| !mail.to.is_empty()) else {
            return Ok("503 5.5.1 RCPT comes first");
        };
        let mut line = self.ask("354 End with a line holding only a dot").await?;
        while line != "." {
            mail.raw.push_str(line.strip_prefix('.').unwrap_or(&line));
            mail.raw.push_str("\r\n");
            line = self.read_line().await?;
        }
        match self.faults.decide("DATA", &mail.to.join(",")) {
            None => {
                self.state.lock().mails.push(mail);
                return Ok("250 Accepted");
            }
            Some(Fault::RateLimited) => return Ok("450 4.7.1 Too many messages"),
            Some(Fault::ServerError) => return Ok("451 4.3.0 Local error"),
            Some(Fault::Hang(wait)) => tokio::time::sleep(wait).await,
            Some(Fault::Refuse | Fault::Down(_)) => {}
            Some(Fault::LoseReply | Fault::Late(_)) => self.state.lock().mails.push(mail),
        }
        Err(io::ErrorKind::ConnectionAborted.into())
    }
}

/// The address in `FROM:<a@example.org> BODY=8BITMIME`.
fn address_in(argument: &str) -> String {
    argument.split(['<', '>']).nth(1).unwrap_or_default().to_owned()
}

fn decode(base64: &str) -> String {
    String::from_utf8_lossy(&BASE64_STANDARD.decode(base64).unwrap_or_default()).into_owned()
}
