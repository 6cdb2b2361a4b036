//! A browser as far as the pages need one: it keeps the cookie, and sends forms with their token.

use std::cell::RefCell;

use super::{Answer, App, Client, Draft, Person, Target, Value, json, merged};

pub const PASSWORD: &str = "plover-quartz-71-lantern";
pub const NEW_PASSWORD: &str = "heron-basalt-42-compass";

pub struct Browser {
    /// With an address of its own, and no cookie.
    pub client: Client,
    pub cookie: RefCell<String>,
}

/// A user's authenticator app and recovery codes.
pub struct Authenticator {
    totp: totp_rs::Totp,
    pub recovery_codes: Vec<String>,
}

impl App {
    pub fn browser(&self) -> Browser {
        Browser { client: Client::new(self.target.clone()), cookie: RefCell::default() }
    }

    /// A person whose password is [`PASSWORD`].
    pub fn member(&self, username: &str) -> Person {
        self.member_with(username, json!({}))
    }

    pub fn member_with(&self, username: &str, more: Value) -> Person {
        self.person_with(
            username,
            merged(json!({ "password": PASSWORD, "force_random_password": false }), more),
        )
    }

    #[track_caller]
    pub fn signed_in(&self, username: &str) -> Browser {
        let browser = self.browser();
        browser.sign_in(username, PASSWORD).leads_to("/-/account");
        browser
    }

    /// The path and query of a new link that signs root in.
    pub fn root_link(&self) -> String {
        let link = self.root.post("/admin/sign_in_link", json!({})).expect(201);
        link["url"].as_str().unwrap().strip_prefix(&self.url("")).unwrap().to_owned()
    }

    /// Signed in as root, by a link.
    pub fn console(&self) -> Browser {
        let browser = self.browser();
        browser.post(&self.root_link(), &[]).leads_to("/-/admin");
        browser
    }

    /// A new admin who is signed in, with two-factor.
    pub fn console_of(&self, username: &str) -> (Person, Browser) {
        let (admin, browser) =
            (self.member_with(username, json!({ "admin": true })), self.signed_in(username));
        browser.enable_two_factor(self);
        (admin, browser)
    }

    /// A password grant, from an address of its own.
    pub fn grant(&self, username: &str, password: &str) -> Draft {
        let body = json!({ "grant_type": "password", "username": username, "password": password });
        self.browser().client.site("POST", "/oauth/token").json(body)
    }

    /// Some fields of the user, as an admin sees them.
    pub fn fields_of(&self, user_id: i64, fields: &str) -> Value {
        super::pick(&self.root.get(&format!("/users/{user_id}")).expect(200), fields)
    }

    pub fn seconds(&self) -> u64 {
        match &*self.target {
            Target::InProcess(stage) => stage.now.get() as u64 / 1000,
            Target::Workerd(_) => std::time::UNIX_EPOCH.elapsed().unwrap().as_secs(),
        }
    }
}

impl Browser {
    pub fn get(&self, place: &str) -> Answer {
        self.send(self.request("GET", place))
    }

    pub fn post(&self, place: &str, fields: &[(&str, &str)]) -> Answer {
        self.send(self.form(place, fields))
    }

    /// Posts a form of the account page.
    pub fn act(&self, action: &str, fields: &[(&str, &str)]) -> Answer {
        self.post(&format!("/-/account/{action}"), fields)
    }

    /// Posts a form of the console. `place` is under its path.
    pub fn deed(&self, place: &str, deed: &str, fields: &[(&str, &str)]) -> Answer {
        self.post(&format!("/-/admin{place}?do={deed}"), fields)
    }

    pub fn upload(&self, picture: &[u8]) -> Draft {
        let token = self.form_token();
        self.request("POST", "/-/account/set_avatar")
            .multipart(&[("form_token", &token)], &[("avatar", picture)])
    }

    pub fn sign_in(&self, login: &str, password: &str) -> Answer {
        self.post("/-/sign_in", &[("login", login), ("password", password)])
    }

    pub fn give_code(&self, code: &str) -> Answer {
        self.post("/-/sign_in/code", &[("code", code)])
    }

    pub fn choose_password(&self, place: &str, password: &str) -> Answer {
        self.post(place, &[("password", password), ("password_confirmation", password)])
    }

    /// What each of the account page's buttons for this action is about.
    pub fn button_ids(&self, action: &str) -> Vec<String> {
        let forms = self.get("/-/account").between(&format!("/-/account/{action}\""), "</form>");
        forms
            .iter()
            .map(|form| form.split("name=\"id\" value=\"").nth(1).unwrap().split('"').next().unwrap().into())
            .collect()
    }

    pub fn is_signed_in(&self) -> bool {
        self.get("/-/account").status == 200
    }

    pub fn begin_two_factor(&self) -> Authenticator {
        assert_eq!(self.act("begin_two_factor", &[]).status, 303);
        self.scan("/-/account")
    }

    /// Pairs an app with the key that the page shows.
    pub fn scan(&self, page: &str) -> Authenticator {
        let key = self.get(page).between("<code class=\"secret\">", "<").remove(0).replace(' ', "");
        let key = data_encoding::BASE32_NOPAD.decode(key.as_bytes()).unwrap();
        Authenticator {
            totp: totp_rs::Builder::new().with_secret(key).build().unwrap(),
            recovery_codes: Vec::new(),
        }
    }

    /// Uses up the code of the present step.
    pub fn enable_two_factor(&self, app: &App) -> Authenticator {
        let phone = self.begin_two_factor();
        let page =
            self.act("enable_two_factor", &[("code", &phone.code(app, 0)), ("current_password", PASSWORD)]);
        page.shows(200, "Two-factor authentication is on.");
        Authenticator { recovery_codes: page.between("<li>", "<"), ..phone }
    }

    pub fn form_token(&self) -> String {
        self.get("/-/password/new").between("name=\"form_token\" value=\"", "\"").remove(0)
    }

    pub fn form(&self, place: &str, fields: &[(&str, &str)]) -> Draft {
        let mut body = form_urlencoded::Serializer::new(String::new());
        let body = body.append_pair("form_token", &self.form_token()).extend_pairs(fields).finish();
        self.request("POST", place).form(&body)
    }

    pub fn request(&self, method: &str, place: &str) -> Draft {
        match self.cookie.borrow().as_str() {
            "" => self.client.site(method, place),
            cookie => self.client.site(method, place).header("cookie", &format!("other=1; {cookie}")),
        }
    }

    pub fn send(&self, request: Draft) -> Answer {
        let answer = request.send();
        if let Some(cookie) = answer.header("set-cookie") {
            self.cookie.replace(cookie.split(';').next().unwrap().to_owned());
        }
        answer
    }
}

impl Authenticator {
    /// The code that the app shows this many 30-second steps from now.
    pub fn code(&self, app: &App, steps: i64) -> String {
        self.totp.generate(app.seconds().saturating_add_signed(steps * 30)).to_string()
    }
}

impl Answer {
    #[track_caller]
    pub fn leads_to(&self, place: &str) {
        assert_eq!((self.status, self.header("location")), (303, Some(place)), "{}", self.text());
    }

    /// Where a page sends the browser on to.
    #[track_caller]
    pub fn onward(&self) -> String {
        self.header("refresh")
            .unwrap_or_else(|| panic!("{}: {}", self.status, self.text()))
            .replace("0; url=", "")
    }

    /// Where a redirect leads.
    #[track_caller]
    pub fn place(&self) -> String {
        self.header("location").unwrap_or_else(|| panic!("{}: {}", self.status, self.text())).to_owned()
    }

    /// Asserts the status, and that the page holds the piece of HTML.
    #[track_caller]
    pub fn shows(&self, status: u16, piece: &str) {
        assert!(self.status == status && self.text().contains(piece), "{}: {}", self.status, self.text());
    }

    /// Each piece of the page that follows `start`, up to `end`.
    pub fn between(&self, start: &str, end: &str) -> Vec<String> {
        self.text().split(start).skip(1).map(|rest| rest.split(end).next().unwrap().to_owned()).collect()
    }
}
