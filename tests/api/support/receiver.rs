//! What a system hook is sent. In process the stage takes the posts; for workerd a server on loopback does.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::rc::Rc;
use std::sync::{Arc, Mutex};

use roster::platform::{Post, PostAnswer};
use serde_json::{Value, json};

use super::stage::Stage;
use super::{App, Target};

#[derive(Clone, Debug)]
pub struct Received {
    pub url: String,
    /// Names are in lower case.
    pub headers: BTreeMap<String, String>,
    pub body: String,
}

impl Received {
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.body).unwrap()
    }
}

impl From<&Post> for Received {
    fn from(post: &Post) -> Self {
        let headers = post.headers.iter().map(|(name, value)| (name.to_lowercase(), value.clone())).collect();
        Self { url: post.url.clone(), headers, body: post.body.clone() }
    }
}

#[derive(Default)]
struct Inbox {
    received: Vec<Received>,
    answer: Option<(u16, String)>,
}

impl Inbox {
    fn accept(&mut self, request: Received) -> (u16, String) {
        self.received.push(request);
        self.answer.clone().unwrap_or((200, String::new()))
    }
}

pub struct Receiver {
    /// An origin.
    pub url: String,
    inbox: Arc<Mutex<Inbox>>,
}

impl App {
    /// One for each test. It answers 200 until told otherwise.
    pub fn receiver(&self) -> Receiver {
        let inbox = Arc::<Mutex<Inbox>>::default();
        let url = match &*self.target {
            Target::InProcess(stage) => listen_on_stage(stage, inbox.clone()),
            Target::Workerd(_) => listen_on_loopback(inbox.clone()),
        };
        Receiver { url, inbox }
    }

    /// A receiver with a hook that points at it, and the hook as its creation showed it.
    pub fn hooked_receiver(&self) -> (Receiver, Value) {
        let receiver = self.receiver();
        let hook = self.root.post("/hooks", json!({ "url": receiver.url })).expect(201);
        (receiver, hook)
    }
}

impl Receiver {
    pub fn answer(&self, status: u16, body: &str) {
        self.inbox.lock().unwrap().answer = Some((status, body.to_owned()));
    }

    /// What has come since the last call.
    pub fn take(&self) -> Vec<Received> {
        std::mem::take(&mut self.inbox.lock().unwrap().received)
    }

    /// The bodies of [`Self::take`], as a list.
    pub fn events(&self) -> Value {
        self.take().iter().map(Received::json).collect()
    }
}

fn listen_on_stage(stage: &Rc<Stage>, inbox: Arc<Mutex<Inbox>>) -> String {
    *stage.receiver.borrow_mut() = Box::new(move |post| {
        let (status, body) = inbox.lock().unwrap().accept(post.into());
        Ok(PostAnswer { status, body: body.bytes().take(PostAnswer::KEPT_BYTES).collect() })
    });
    "http://receiver.test".to_owned()
}

fn listen_on_loopback(inbox: Arc<Mutex<Inbox>>) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    let origin = url.clone();
    std::thread::spawn(move || {
        for mut stream in listener.incoming().map(Result::unwrap) {
            let request = read_request(&stream, &origin);
            let (status, body) = inbox.lock().unwrap().accept(request);
            // Where a redirect would lead, so that following one shows as a second request.
            let headers = format!("location: /moved\r\nconnection: close\r\ncontent-length: {}", body.len());
            // The Worker may hang up on a long body.
            stream.write_all(format!("HTTP/1.1 {status} -\r\n{headers}\r\n\r\n{body}").as_bytes()).ok();
        }
    });
    url
}

pub(super) fn read_request(stream: &TcpStream, origin: &str) -> Received {
    let mut reader = BufReader::new(stream);
    let head: Vec<String> =
        reader.by_ref().lines().map(Result::unwrap).take_while(|line| !line.is_empty()).collect();
    let fields = head[1..].iter().map(|line| line.split_once(": ").unwrap());
    let headers: BTreeMap<_, _> =
        fields.map(|(name, value)| (name.to_lowercase(), value.to_owned())).collect();
    let mut body = String::new();
    reader
        .take(headers.get("content-length").map_or(0, |it| it.parse().unwrap()))
        .read_to_string(&mut body)
        .unwrap();
    Received { url: format!("{origin}{}", head[0].split(' ').nth(1).unwrap()), headers, body }
}
