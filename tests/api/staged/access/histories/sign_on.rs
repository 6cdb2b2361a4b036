//! Ann signs in through a provider, and on to an application that is limited to the HR system's group.

use std::cell::RefCell;

use crate::sign_on::{Wiki, Work, person};
use crate::support::*;

pub struct SignOn<'a> {
    app: &'a App,
    work: Work,
    wiki: Wiki,
    /// The newest that the application was given.
    tokens: RefCell<Option<Value>>,
}

impl<'a> SignOn<'a> {
    /// The provider may make users, so that it would undo a deletion if it could.
    pub fn new(app: &'a App) -> Self {
        let (work, wiki) =
            (Work::new(app, json!({ "create_users": true })), Wiki::new(app, json!({ "groups": "ops" })));
        Self { app, work, wiki, tokens: RefCell::default() }
    }

    /// Whether she gets into Roster, and into the application by a new code or by what it holds.
    pub fn try_both(&self) -> (bool, bool) {
        let held = self.tokens.take();
        let still_works = held.as_ref().is_some_and(|it| self.wiki.holding(it).get("/user").status == 200);
        let refreshed = held.map(|it| self.wiki.refresh(&it).send()).filter(|it| it.status == 200);
        let browser = self.app.browser();
        let signs_in = self.work.sign_in(self.app, &browser, person("ann")).status == 303;
        let code = self.wiki.ask(&browser, json!({ "prompt": "none", "scope": "read_user" })).remove("code");
        let gets_in = still_works || refreshed.is_some() || code.is_some();
        self.tokens.replace(
            refreshed.or_else(|| Some(self.wiki.redeem(&code?, json!({})).send())).map(|it| it.expect(200)),
        );
        (signs_in, gets_in)
    }
}
