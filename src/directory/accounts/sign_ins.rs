//! Ending what a sign-in opened: browsers, applications, and the tokens of the password grant. These do not commit.

use crate::directory::{Caller, Change, Event};
use crate::model::error::Result;
use crate::model::time::Timestamp;
use crate::model::token::TokenKind;
use crate::store::accounts::sessions::{self, BrowserSignIn};
use crate::store::applications::authorizations::{self, InUse};
use crate::store::audit::Subjects;
use crate::store::listing::Window;
use crate::store::tokens::{self, Filter, Sort, Token};
use crate::store::{Id, Ids, Query, Read, Users};

/// The first two are newest first.
pub struct SignIns {
    pub browsers: Vec<BrowserSignIn>,
    pub programs: Vec<Token>,
    pub applications: Vec<InUse>,
}

pub fn of(user: &Id<Users>, now: Timestamp, window: Window) -> Query<SignIns> {
    let live = [Filter::owner(user), Filter::Kinds(TokenKind::is_sign_in), Filter::Active(true, now)];
    (
        sessions::signed_in(user, now),
        tokens::page(&live, Some(Sort::CreatedDescending), window),
        authorizations::in_use_by(user, now),
    )
        .into_query()
        .map(|(browsers, programs, applications)| SignIns {
            browsers,
            programs: programs.rows,
            applications,
        })
}

/// One of the author's own.
pub fn end_browser(change: &mut Change, browser: &BrowserSignIn) -> Result<()> {
    let user_id = change.author.caller()?.user.id;
    let event = Event::message("sign_in_ended", "Ended a sign-in").with("address", browser.address.clone());
    change.audit(Subjects::user(&user_id), event);
    change.push(browser.end(user_id));
    Ok(())
}

/// All of the author's own in one application.
pub fn end_application(change: &mut Change, InUse(id, name, _): &InUse) -> Result<()> {
    let user_id = change.author.caller()?.user.id;
    let event = Event::message("application_revoked", "Revoked an application's tokens");
    change.audit(Subjects::owned(&user_id, "Application", name), event);
    change.push(authorizations::end_of_user_in(user_id, *id));
    Ok(())
}

/// Must follow whatever may have turned off someone's password.
pub(in crate::directory) fn end_by_passwords_off(change: &mut Change) {
    let now = change.now;
    change.extend([
        sessions::end_by_passwords_off(),
        authorizations::end_by_passwords_off(),
        tokens::end_by_passwords_off(now),
    ]);
}

/// All of the author's, but for the browser that asks.
pub fn end_others(change: &mut Change) -> Result<()> {
    let caller = change.author.caller()?;
    change
        .audit(Subjects::user(&caller.user.id), Event::message("sign_ins_ended", "Ended all other sign-ins"));
    end_others_of(change, caller)
}

pub(super) fn end_others_of(change: &mut Change, caller: &Caller) -> Result<()> {
    change.push(caller.session()?.end_others());
    revoke_grants(change, &Ids::one(&caller.user.id));
    Ok(())
}

pub(in crate::directory) fn end_all(change: &mut Change, users: &Ids<Users>) {
    change.push(sessions::end_all(users));
    revoke_grants(change, users);
}

fn revoke_grants(change: &mut Change, users: &Ids<Users>) {
    let live = [Filter::Owners(users.clone()), Filter::Kinds(TokenKind::is_sign_in), Filter::Revoked(false)];
    change.push(tokens::revoke(&live, change.now));
    change.push(authorizations::end_of_users(users));
}
