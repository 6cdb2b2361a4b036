//! Every route of the API. Ann is user 2, and Bob user 3.

use super::row::{Row, row};
use super::world::Who;
use crate::support::browser::PASSWORD;
use crate::support::json;
use crate::support::samples::{gpg_key, ssh_key};

const fn anyone(status: u16) -> [u16; 4] {
    [status; 4]
}

const fn signed_in(status: u16) -> [u16; 4] {
    [401, status, status, status]
}

const fn admins(status: u16) -> [u16; 4] {
    [401, 403, 403, status]
}

/// Something of Ann's under `/user`, where not even an admin finds it.
const fn own(status: u16) -> [u16; 4] {
    [401, 404, status, 404]
}

/// Ann's private group or project.
const fn members(status: u16) -> [u16; 4] {
    [401, 404, status, status]
}

pub fn rows() -> Vec<Row> {
    [users(), keys(), addresses_and_status(), tokens(), namespaces(), instance(), sign_on()]
        .into_iter()
        .flatten()
        .collect()
}

fn sign_on() -> Vec<Row> {
    let userinfo = |line| row(line, signed_in(403)).except(&[Who::Application], 200);
    vec![
        row("GET ~/.well-known/openid-configuration", anyone(200)).public(),
        row("GET ~/oauth/discovery/keys", anyone(200)).public(),
        row("POST ~/oauth/revoke", anyone(200)).public().with_of(|world| world.revocation.clone()),
        userinfo("GET ~/oauth/userinfo"),
        userinfo("POST ~/oauth/userinfo"),
        row("GET /applications", admins(200)),
        row("POST /applications", admins(201))
            .with(json!({ "name": "A", "redirect_uri": "https://a.example/", "scopes": "openid" })),
        row("GET /applications/1", admins(200)),
        row("PUT /applications/1", admins(200)).with(json!({ "groups": "team" })),
        row("DELETE /applications/1", admins(204)),
        row("POST /applications/1/renew-secret", admins(201)),
        row("POST /signing_keys/rotate", admins(200)),
        row("GET /sign_in_providers", admins(200)),
        row("POST /sign_in_providers", admins(201)).with_of(|world| world.provider.settings("Other")),
        row("GET /sign_in_providers/1", admins(200)),
        row("PUT /sign_in_providers/1", admins(200)).with(json!({ "password_users": "bob" })),
        row("DELETE /sign_in_providers/1", admins(204)),
        row("GET /users/2/sign_in_links", admins(200)),
        row("DELETE /users/2/sign_in_links/1", admins(204)),
    ]
}

fn users() -> Vec<Row> {
    let new_user =
        json!({ "username": "new", "name": "New", "email": "new@example.com", "reset_password": true });
    vec![
        row("GET /users", [403, 200, 200, 200]),
        row("GET /users?username=ann", anyone(200)),
        row("GET /users?search=ann&page=2", [403, 200, 200, 200]),
        row("GET /users?provider=github&extern_uid=7", admins(200)),
        row("POST /users", admins(201)).with(new_user),
        row("GET /users/2", [403, 200, 200, 200]),
        row("PUT /users/2", admins(200)).with(json!({ "username": "anne", "email": "anne@example.com" })),
        row("DELETE /users/2?hard_delete=true", admins(204)),
        row("DELETE /users/2/identities/github", admins(204)),
        row("PATCH /users/2/disable_two_factor", admins(204)),
        row("POST /users/2/unlock", admins(204)),
        row("POST /users/2/password_link", admins(201)),
        row("POST /users/3/password_link?delivery=show", admins(201)),
        row("GET /user", signed_in(200)),
        row("GET /user_counts", signed_in(200)),
        row("GET /user/activities", admins(200)),
        row("POST /users/2/block", admins(201)),
        row("POST /users/5/unblock", admins(201)),
        row("POST /users/6/deactivate", admins(201)),
        row("POST /users/7/activate", admins(201)),
        row("POST /users/2/ban", admins(201)),
        row("POST /users/8/unban", admins(201)),
        row("GET /users/2/custom_attributes", admins(200)),
        row("GET /users/2/custom_attributes/team", admins(200)),
        row("PUT /users/2/custom_attributes/team", admins(200)).with(json!({ "value": "core" })),
        row("DELETE /users/2/custom_attributes/team", admins(204)),
        row("PUT /user/avatar", signed_in(200)).with_avatar(),
        row("GET /avatar?email=ann@example.com", anyone(200)),
        row("GET ~avatar", anyone(200)).about_users(),
        row("GET /service_accounts", admins(200)),
        row("POST /service_accounts", admins(201)),
        row("PATCH /service_accounts/9", admins(200)).with(json!({ "name": "Deployer" })),
    ]
}

fn keys() -> Vec<Row> {
    let (ssh, gpg) = (json!({ "title": "new", "key": ssh_key(2) }), json!({ "key": gpg_key(2) }));
    vec![
        row("GET /user/keys", signed_in(200)),
        row("POST /user/keys", signed_in(201)).with(ssh.clone()),
        row("GET /user/keys/1", own(200)),
        row("DELETE /user/keys/1", own(204)),
        row("GET /users/ann/keys", anyone(200)),
        row("POST /users/2/keys", admins(201)).with(ssh),
        row("GET /users/2/keys/1", anyone(200)),
        row("DELETE /users/2/keys/1", admins(204)),
        row("GET /keys/1", admins(200)),
        row("GET /keys?fingerprint=eb:c5:e6:34:0a:41:a5:c4:6a:38:18:0c:e9:de:50:b0", admins(200)),
        row("GET ~/ann.keys", anyone(200)).about_users(),
        row("GET /user/gpg_keys", signed_in(200)),
        row("POST /user/gpg_keys", signed_in(201)).with(gpg.clone()),
        row("GET /user/gpg_keys/1", own(200)),
        row("DELETE /user/gpg_keys/1", own(204)),
        row("POST /user/gpg_keys/1/revoke", own(202)),
        row("GET /users/2/gpg_keys", admins(200)),
        row("POST /users/2/gpg_keys", admins(201)).with(gpg),
        row("GET /users/2/gpg_keys/1", admins(200)),
        row("DELETE /users/2/gpg_keys/1", admins(204)),
        row("POST /users/2/gpg_keys/1/revoke", admins(202)),
    ]
}

fn addresses_and_status() -> Vec<Row> {
    let (address, status) = (json!({ "email": "new@example.com" }), json!({ "message": "away" }));
    vec![
        row("GET /user/emails", signed_in(200)),
        row("POST /user/emails", signed_in(201)).with(address.clone()),
        row("GET /user/emails/10", own(200)),
        row("DELETE /user/emails/10", own(204)),
        row("GET /users/2/emails", admins(200)),
        row("POST /users/2/emails", admins(201)).with(address),
        row("GET /users/2/emails/10", admins(200)),
        row("DELETE /users/2/emails/10", admins(204)),
        row("GET /user/status", signed_in(200)),
        row("PUT /user/status", signed_in(200)).with(status.clone()),
        row("PATCH /user/status", signed_in(200)).with(status),
        row("GET /users/ann/status", anyone(200)),
    ]
}

fn tokens() -> Vec<Row> {
    let token = |scope| json!({ "name": "new", "scopes": [scope] });
    let grant = json!({ "grant_type": "password", "username": "bob", "password": PASSWORD });
    let read_only = [Who::ReadApi, Who::ReadUser];
    vec![
        row("POST ~/oauth/token", anyone(200)).with(grant).public(),
        row("GET /users/2/impersonation_tokens", admins(200)),
        row("POST /users/2/impersonation_tokens", admins(201)).with(token("api")),
        row("GET /users/2/impersonation_tokens/2", admins(200)),
        row("DELETE /users/2/impersonation_tokens/2", admins(204)),
        row("POST /users/2/personal_access_tokens", admins(201)).with(token("api")),
        row("POST /user/personal_access_tokens", signed_in(201)).with(token("self_rotate")),
        row("GET /personal_access_tokens", signed_in(200)),
        row("GET /personal_access_tokens/1", [401, 401, 200, 200]),
        row("DELETE /personal_access_tokens/1", members(204)),
        row("POST /personal_access_tokens/1/rotate", [401, 401, 200, 200]),
        // The sudo caller holds ROOT_TOKEN, which is no stored token.
        row("GET /personal_access_tokens/self", signed_in(200))
            .except(&read_only, 200)
            .except(&[Who::Sudo, Who::Root, Who::Application], 400),
        row("GET /personal_access_tokens/self/associations", signed_in(200))
            .except(&[Who::ReadUser], 200)
            .except(&[Who::Sudo, Who::Root, Who::Application], 400),
        row("GET ~/api/v3/user", signed_in(200)).except(&[Who::ReadUser], 200),
        row("DELETE /personal_access_tokens/self", signed_in(204))
            .except(&read_only, 204)
            .except(&[Who::Sudo, Who::Root, Who::Application], 400),
        row("POST /personal_access_tokens/self/rotate", signed_in(200)).except(&[Who::Sudo, Who::Root], 405),
    ]
}

fn namespaces() -> Vec<Row> {
    let (newcomer, level) = (json!({ "user_id": 7, "access_level": 20 }), json!({ "access_level": 40 }));
    vec![
        row("GET /groups", anyone(200)),
        row("POST /groups", signed_in(201)).with(json!({ "name": "New", "path": "new" })),
        row("GET /groups/team", [404, 404, 200, 200]),
        row("PUT /groups/team", members(200)).with(json!({ "path": "crew", "visibility": "public" })),
        row("GET /groups/team/subgroups", [404, 404, 200, 200]),
        row("GET /groups/team/descendant_groups", [404, 404, 200, 200]),
        row("GET /groups/team/projects", [404, 404, 200, 200]),
        row("GET /namespaces?search=ann", signed_in(200)),
        row("GET /namespaces/ann", members(200)),
        row("PUT /projects/ann%2Fapp", members(200)).with(json!({ "path": "site" })),
        row("DELETE /groups/team", members(202)),
        row("GET /groups/team/members", members(200)),
        row("POST /groups/team/members", members(201)).with(newcomer.clone()),
        row("GET /groups/team/members/all", members(200)),
        row("GET /groups/team/members/all/6", members(200)),
        row("GET /groups/team/members/6", members(200)),
        row("PUT /groups/team/members/6", members(200)).with(level.clone()),
        row("DELETE /groups/team/members/6", members(204)),
        row("GET /projects", anyone(200)),
        row("POST /projects", signed_in(201)).with(json!({ "name": "new" })),
        row("POST /projects/user/2", admins(201)).with(json!({ "name": "new" })),
        row("GET /projects/ann%2Fapp", [404, 404, 200, 200]),
        row("DELETE /projects/ann%2Fapp", members(202)),
        row("GET /projects/ann%2Fapp/members", members(200)),
        row("POST /projects/ann%2Fapp/members", members(201)).with(newcomer),
        row("GET /projects/ann%2Fapp/members/all", members(200)),
        row("GET /projects/ann%2Fapp/members/all/6", members(200)),
        row("GET /projects/ann%2Fapp/members/6", members(200)),
        row("PUT /projects/ann%2Fapp/members/6", members(200)).with(level),
        row("DELETE /projects/ann%2Fapp/members/6", members(204)),
        row("GET /users/ann/projects", anyone(200)).except(&[Who::ReadUser], 403),
        row("GET /users/2/memberships", admins(200)),
        row("GET /users/2/associations_count", [401, 403, 200, 200]),
        row("GET /users/ann/events", anyone(200)),
        row("GET /events", signed_in(200)).about_users(),
    ]
}

fn instance() -> Vec<Row> {
    vec![
        row("GET /version", signed_in(200)).about_users(),
        row("GET /metadata", signed_in(200)).about_users(),
        row("GET /openapi.json", anyone(200)).public(),
        row("GET ~/-/health", anyone(200)).public(),
        row("GET /application/settings", admins(200)),
        row("GET /admin/diagnostics", admins(200)),
        row("POST /admin/sign_in_link", admins(403)).except(&[Who::Root], 201),
        row("GET /host_groups", admins(200)),
        row("POST /host_groups", admins(201)).with(json!({ "name": "staging" })),
        row("GET /host_groups/1", admins(200)),
        row("PUT /host_groups/1", admins(200)).with(json!({ "description": "Live" })),
        row("DELETE /host_groups/1", admins(204)),
        row("POST /host_groups/1/rotate", admins(200)),
        row("GET /host_groups/1/grants", admins(200)),
        row("POST /host_groups/1/grants", admins(201)).with(json!({ "user_id": 3 })),
        row("GET /host_groups/1/grants/1", admins(200)),
        row("PUT /host_groups/1/grants/1", admins(200)).with(json!({ "sudo": true })),
        row("DELETE /host_groups/1/grants/1", admins(204)),
        row("GET /host_groups/1/access", admins(200)),
        row("GET /host_groups/1/hosts", admins(200)),
        row("GET /users/2/host_groups", admins(200)),
        row("PUT /users/3", admins(200)).with(json!({ "expires_at": "2020-01-01" })),
        row("GET /mail", admins(200)),
        row("GET /mail/900", admins(200)),
        row("POST /mail/900/retry", admins(200)),
        row("DELETE /mail/900", admins(204)),
        row("GET /audit_events", admins(200)),
        row("GET /audit_events/1", admins(200)),
        row("GET /provisioning/sources", admins(200)),
        row("POST /provisioning/sources", admins(201)).with(json!({ "name": "okta", "kind": "scim" })),
        row("GET /provisioning/sources/1", admins(200)),
        row("DELETE /provisioning/sources/1", admins(204)),
        row("POST /provisioning/sources/1/rotate", admins(200)),
        row("GET /provisioning/sources/1/deliveries", admins(200)),
        row("PUT /provisioning/sources/1", admins(200)).with(json!({ "adopt": true })),
        row("GET /provisioning/sources/2/imports", admins(200)),
        row("POST /provisioning/sources/2/imports", admins(201))
            .with(json!({ "file": "name,email\nZed,zed@example.com" })),
        row("GET /provisioning/sources/2/imports/1", admins(200)),
        row("DELETE /provisioning/sources/2/imports/1", admins(204)),
        row("GET /provisioning/sources/2/imports/1/rows", admins(200)),
        row("POST /provisioning/sources/2/imports/1/apply", admins(202)),
        row("GET /exports/users.csv", admins(200)),
        row("GET /exports/access.csv", admins(200)),
        row("GET /exports/audit_events.csv", admins(200)),
        row("GET /hooks", admins(200)),
        // Loopback, where nothing listens.
        row("POST /hooks", admins(201)).with(json!({ "url": "http://127.0.0.1:9/" })),
        row("GET /hooks/1", admins(200)),
        row("PUT /hooks/1", admins(200)).with(json!({ "name": "HR" })),
        row("DELETE /hooks/1", admins(204)),
        row("POST /hooks/1", admins(201)),
        row("GET /hooks/1/events", admins(200)),
        row("POST /hooks/1/events/1/resend", admins(201)),
    ]
}
