//! A stand-in for a GitLab's API, as far as an import reads it. It answers two records a page.

use std::collections::BTreeMap;
use std::io::Write;
use std::net::TcpListener;
use std::sync::{Arc, Mutex, MutexGuard};

use roster::platform::GetAnswer;
use serde_json::{Value, json};

use super::receiver::read_request;
use super::{App, Target, merged};

pub const TOKEN: &str = "glpat-of-an-upstream-admin";
const PAGE: usize = 2;

type Mischief = Box<dyn FnMut(&mut Records, &str) -> Option<GetAnswer> + Send>;

#[derive(Default)]
pub struct Records {
    pub users: BTreeMap<i64, Value>,
    pub groups: BTreeMap<i64, Value>,
    /// By user and key, and by group and user.
    pub keys: BTreeMap<(i64, i64), Value>,
    pub members: BTreeMap<(i64, i64), Value>,
    pub is_admin: bool,
    /// Where `Link` says that it is.
    pub external_url: String,
    /// Each path with its query.
    pub asked: Vec<String>,
}

#[derive(Default)]
struct State {
    records: Records,
    mischief: Option<Mischief>,
}

pub struct Gitlab {
    pub url: String,
    state: Arc<Mutex<State>>,
}

pub struct Held<'a>(MutexGuard<'a, State>);

impl std::ops::Deref for Held<'_> {
    type Target = Records;

    fn deref(&self) -> &Records {
        &self.0.records
    }
}

impl std::ops::DerefMut for Held<'_> {
    fn deref_mut(&mut self) -> &mut Records {
        &mut self.0.records
    }
}

impl App {
    pub fn gitlab(&self) -> Gitlab {
        let state = Arc::<Mutex<State>>::default();
        let shared = state.clone();
        let url = match &*self.target {
            Target::InProcess(stage) => {
                *stage.upstream.borrow_mut() = Box::new(move |get| {
                    let token = get
                        .headers
                        .iter()
                        .find(|(name, _)| name == "PRIVATE-TOKEN")
                        .map(|(_, it)| it.as_str());
                    let place = get.url.strip_prefix("http://gitlab.test").expect("the token went elsewhere");
                    Ok(shared.lock().unwrap().answer(place, token))
                });
                "http://gitlab.test".to_owned()
            }
            Target::Workerd(_) => listen_on_loopback(shared),
        };
        let gitlab = Gitlab { url, state };
        gitlab.records().is_admin = true;
        gitlab.records().external_url.clone_from(&gitlab.url);
        gitlab.user(1, "root", json!({ "is_admin": true }));
        gitlab
    }
}

impl Gitlab {
    pub fn records(&self) -> Held<'_> {
        Held(self.state.lock().unwrap())
    }

    /// Runs ahead of each answer, and may give another.
    pub fn meddle(&self, mischief: impl FnMut(&mut Records, &str) -> Option<GetAnswer> + Send + 'static) {
        self.state.lock().unwrap().mischief = Some(Box::new(mischief));
    }

    pub fn user(&self, id: i64, username: &str, more: Value) {
        let user = json!({
            "id": id, "username": username, "name": format!("{username} Example"), "state": "active", "external": false,
            "email": format!("{username}@example.com"), "confirmed_at": "2020-01-01T00:00:00.000Z", "is_admin": false,
        });
        self.records().users.insert(id, merged(user, more));
    }

    pub fn key(&self, user: i64, id: i64, key: &str, expires_at: Option<&str>) {
        let key = json!({ "id": id, "title": "Laptop", "key": key, "expires_at": expires_at, "usage_type": "auth" });
        self.records().keys.insert((user, id), key);
    }

    pub fn group(&self, id: i64, full_path: &str) {
        let path = full_path.rsplit('/').next().unwrap();
        self.records().groups.insert(
            id,
            json!({ "id": id, "name": path.to_uppercase(), "path": path, "full_path": full_path }),
        );
    }

    pub fn member(&self, group: i64, user: i64, access_level: i64) {
        let member = json!({ "id": user, "access_level": access_level, "expires_at": null, "created_at": "2020-01-01T00:00:00.250Z" });
        self.records().members.insert((group, user), member);
    }
}

pub fn reply(status: u16, headers: &[(&str, &str)], body: impl ToString) -> GetAnswer {
    let answer = headers
        .iter()
        .fold(http::Response::builder().status(status), |it, (name, value)| it.header(*name, *value));
    answer.body(body.to_string().into_bytes()).unwrap()
}

impl State {
    fn answer(&mut self, place: &str, token: Option<&str>) -> GetAnswer {
        let place = place.strip_prefix("/api/v4").unwrap_or(place);
        self.records.asked.push(place.to_owned());
        if token != Some(TOKEN) {
            return reply(401, &[], json!({ "message": "401 Unauthorized" }));
        }
        let other = self.mischief.as_mut().and_then(|mischief| mischief(&mut self.records, place));
        other
            .or_else(|| self.records.answer(place))
            .unwrap_or_else(|| reply(404, &[], json!({ "message": "404 Not found" })))
    }
}

impl Records {
    fn answer(&self, place: &str) -> Option<GetAnswer> {
        let (path, query) = place.split_once('?').unwrap_or((place, ""));
        let query: BTreeMap<String, String> = form_urlencoded::parse(query.as_bytes()).into_owned().collect();
        let number = |text: &str| text.parse::<i64>().ok();
        let of = |all: &BTreeMap<(i64, i64), Value>, id| {
            all.range((id, 0)..(id + 1, 0)).map(|(_, it)| it.clone()).collect()
        };
        let one = |record: Option<&Value>| Some(reply(200, &[], record?));
        match *path.split('/').skip(1).collect::<Vec<_>>().as_slice() {
            ["user"] if self.is_admin => one(self.users.get(&1)),
            ["user"] => one(Some(&json!({ "id": 1, "username": "root" }))),
            ["users"] => Some(self.keyset_page(query)),
            ["users", id] => one(self.users.get(&number(id)?)),
            ["users", id, "keys"] => {
                self.users.get(&number(id)?).and(Some(self.page(path, query, of(&self.keys, number(id)?))))
            }
            ["users", id, "keys", key] => one(self.keys.get(&(number(id)?, number(key)?))),
            ["groups"] => Some(self.page(path, query, self.groups.values().cloned().collect())),
            ["groups", id, "members"] => self.groups.get(&number(id)?).and(Some(self.page(
                path,
                query,
                of(&self.members, number(id)?),
            ))),
            ["groups", id, "members", user] => {
                self.groups.get(&number(id)?).and(one(self.members.get(&(number(id)?, number(user)?))))
            }
            _ => None,
        }
    }

    fn link(&self, path: &str, query: &BTreeMap<String, String>, relation: &str) -> String {
        let query = form_urlencoded::Serializer::new(String::new()).extend_pairs(query).finish();
        format!("<{}/api/v4{path}?{query}>; rel=\"{relation}\"", self.external_url)
    }

    /// GitLab links to a next page whenever this one is full.
    fn keyset_page(&self, mut query: BTreeMap<String, String>) -> GetAnswer {
        assert_eq!(
            (query["pagination"].as_str(), query["order_by"].as_str(), query["sort"].as_str()),
            ("keyset", "id", "asc")
        );
        let after = query.get("cursor").map_or(0, |it| it.parse().unwrap());
        let page: Vec<_> = self.users.range(after + 1..).take(PAGE).map(|(_, user)| user).collect();
        query.extend(page.last().map(|last| ("cursor".to_owned(), last["id"].to_string())));
        let link = if page.len() == PAGE { self.link("/users", &query, "next") } else { String::new() };
        reply(200, &[("link", &link)], json!(page))
    }

    fn page(&self, path: &str, mut query: BTreeMap<String, String>, all: Vec<Value>) -> GetAnswer {
        let number: usize = query.get("page").map_or(1, |it| it.parse().unwrap());
        let next = (all.len() > number * PAGE).then(|| (number + 1).to_string());
        let mut links = Vec::new();
        for (page, relation) in [(Some("1".to_owned()), "first"), (next.clone(), "next")] {
            links.extend(page.map(|page| {
                query.insert("page".into(), page);
                self.link(path, &query, relation)
            }));
        }
        let headers = [("link", &*links.join(", ")), ("x-next-page", &next.unwrap_or_default())];
        reply(200, &headers, json!(all.iter().skip((number - 1) * PAGE).take(PAGE).collect::<Vec<_>>()))
    }
}

fn listen_on_loopback(state: Arc<Mutex<State>>) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    std::thread::spawn(move || {
        for mut stream in listener.incoming().map(Result::unwrap) {
            let request = read_request(&stream, "");
            let answer = state
                .lock()
                .unwrap()
                .answer(&request.url, request.headers.get("private-token").map(String::as_str));
            let headers: String = answer
                .headers()
                .iter()
                .map(|(name, value)| format!("{name}: {}\r\n", value.to_str().unwrap()))
                .collect();
            let (status, body) = (answer.status().as_u16(), answer.body());
            let head = format!(
                "HTTP/1.1 {status} -\r\n{headers}connection: close\r\ncontent-length: {}\r\n\r\n",
                body.len()
            );
            stream.write_all(&[head.as_bytes(), body].concat()).ok();
        }
    });
    url
}
