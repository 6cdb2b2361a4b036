//! One request, with the status that each caller gets.

use super::world::{Who, World};
use crate::support::*;

type Body = Box<dyn Fn(Draft, &World) -> Draft>;

pub struct Row {
    pub method: &'static str,
    /// Under `/api/v4`, unless it starts with `~`.
    pub place: &'static str,
    body: Body,
    statuses: [u16; 4],
    exceptions: Vec<(Who, u16)>,
}

/// `statuses` are for a stranger, another user, the owner and an admin. The other callers' follow from them.
pub fn row(line: &'static str, statuses: [u16; 4]) -> Row {
    let (method, place) = line.split_once(' ').unwrap();
    Row { method, place, body: Box::new(|draft, _| draft), statuses, exceptions: Vec::new() }
}

impl Row {
    pub fn with(self, body: Value) -> Self {
        self.with_of(move |_| body.clone())
    }

    pub fn with_of(self, body: impl Fn(&World) -> Value + 'static) -> Self {
        Self { body: Box::new(move |draft, world| draft.json(body(world))), ..self }
    }

    pub fn with_avatar(self) -> Self {
        Self { body: Box::new(|draft, _| draft.multipart(&[], &[("avatar", &samples::png(100))])), ..self }
    }

    pub fn except(mut self, callers: &[Who], status: u16) -> Self {
        self.exceptions.extend(callers.iter().map(|who| (*who, status)));
        self
    }

    /// Tokens are not looked at.
    pub fn public(self) -> Self {
        let status = self.statuses[0];
        self.except(
            &[Who::ReadApi, Who::ReadUser, Who::Application, Who::Blocked, Who::Expired, Who::Revoked],
            status,
        )
    }

    /// Open to the `read_user` scope, though not under `/user` or `/users`.
    pub fn about_users(self) -> Self {
        let status = self.statuses[3];
        self.except(&[Who::ReadUser], status)
    }

    pub fn expected(&self, who: Who) -> u16 {
        let [anonymous, other, owner, admin] = self.statuses;
        let is_about_users = matches!(self.place.split(['/', '?']).nth(1), Some("user" | "users"));
        let usual = match who {
            Who::Anonymous => anonymous,
            Who::Other => other,
            Who::Owner | Who::Sudo => owner,
            Who::Admin | Who::Root => admin,
            Who::ReadApi if self.method == "GET" => admin,
            Who::ReadUser if self.method == "GET" && is_about_users => admin,
            Who::Application if self.method == "GET" => other,
            Who::ReadApi | Who::ReadUser | Who::Application | Who::Blocked => 403,
            Who::Expired | Who::Revoked => 401,
        };
        self.exceptions.iter().find(|(it, _)| *it == who).map_or(usual, |(_, status)| *status)
    }

    /// It takes many steps, and changes no one. `staged::imports` has its faults.
    pub fn is_preview(&self) -> bool {
        self.method == "POST" && self.place.ends_with("/imports")
    }

    /// OpenID Connect lets userinfo be read with a POST.
    pub fn is_read(&self) -> bool {
        self.method == "GET" || self.place == "~/oauth/userinfo"
    }

    /// The least privileged caller with a token who gets through.
    pub fn rightful_caller(&self) -> Who {
        [Who::Owner, Who::Admin, Who::Root, Who::Application]
            .into_iter()
            .find(|who| self.expected(*who) < 300)
            .unwrap()
    }

    /// From the root of the site, with the query.
    pub fn url(&self, world: &World) -> String {
        match self.place.strip_prefix('~') {
            Some("avatar") => world.avatar_url.strip_prefix(&world.app.url("")).unwrap().to_owned(),
            Some(path) => path.to_owned(),
            None => format!("/api/v4{}", self.place),
        }
    }

    pub fn send(&self, world: &World, who: Who) -> Answer {
        (self.body)(world.caller(who).site(self.method, &self.url(world)), world).send()
    }
}

impl std::fmt::Display for Row {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "{} {}", self.method, self.place)
    }
}
