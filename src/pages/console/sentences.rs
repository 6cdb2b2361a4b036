//! An audit event in words.

use maud::{Markup, html};
use serde_json::Value;

use super::parts;
use crate::store::audit_trail::{AuditEvent, EntityType};

/// What follows the author. A name in braces is one of the event's details, or one of those in [`piece`].
const PHRASES: &[(&str, &str)] = &[
    ("user_added", "added {entity}"),
    ("user_removed", "deleted the account {entity_path}"),
    ("user_changed", "changed {changes} of {entity}"),
    ("user_block", "blocked {entity}"),
    ("user_unblock", "unblocked {entity}"),
    ("user_ban", "banned {entity}"),
    ("user_unban", "unbanned {entity}"),
    ("user_deactivate", "deactivated {entity}"),
    ("user_activate", "activated {entity}"),
    ("user_suspended", "suspended {entity}"),
    ("user_resumed", "resumed {entity}"),
    ("user_adopted", "adopted {entity}"),
    ("user_hold_restored", "put back the hold that {entity} had before their deletion"),
    ("user_locked", "locked {entity} for ten minutes after ten failed tries"),
    ("user_unlocked", "unlocked {entity}"),
    ("expires_at_changed", "changed the end date of {entity} from {from} to {to}"),
    ("two_factor_enabled_changed", "turned two-factor {switch} for {entity}"),
    ("scim_attributes_changed", "changed what it says of {entity}"),
    ("status_changed", "changed the status of {entity}"),
    ("custom_attribute_changed", "changed the attribute {target_details} of {entity}"),
    ("identity_removed", "unlinked {entity} from {target_details}"),
    ("email_added", "added the address {target_details} to {entity}"),
    ("email_removed", "removed the address {target_details} from {entity}"),
    ("email_confirmed", "confirmed the address {target_details} of {entity}"),
    ("ssh_key_added", "added the SSH key {target_details} to {entity}"),
    ("ssh_key_removed", "removed the SSH key {target_details} from {entity}"),
    ("ssh_key_changed", "changed the expiry or use of the SSH key {target_details} of {entity}"),
    ("gpg_key_added", "added a GPG key to {entity}"),
    ("gpg_key_removed", "removed a GPG key from {entity}"),
    ("token_added", "made the token {target_details} for {entity}"),
    ("token_rotated", "rotated the token {target_details} of {entity}"),
    ("token_revoked", "revoked the token {target_details} of {entity}"),
    ("signed_in", "{message}"),
    ("signed_out", "signed out"),
    ("sign_in_begun", "began to sign in, and was asked for a code or a new password"),
    ("sign_in_confirmed", "gave their password again"),
    ("sign_in_refused", "was refused a sign-in, and told: “{reason}”"),
    (
        "first_sign_in_refused",
        "refused {email} a first sign-in with {target_details}, and told them: “{reason}”",
    ),
    ("sign_in_failed", "saw a failed sign-in as {entity}"),
    ("sign_in_ended", "ended one of their sign-ins"),
    ("sign_ins_ended", "ended their other sign-ins"),
    ("sign_in_link_made", "made a link that signs root in"),
    ("sign_in_link_added", "linked {entity} to {provider}"),
    ("sign_in_link_removed", "unlinked {entity} from {provider}"),
    ("provider_added", "added the sign-in provider {target_details}"),
    ("provider_changed", "changed {changes} of the sign-in provider {target_details}"),
    ("provider_removed", "removed the sign-in provider {target_details}"),
    ("application_added", "registered the application {target_details}"),
    ("application_changed", "changed {changes} of the application {target_details}"),
    ("application_rotated", "gave the application {target_details} a new secret"),
    ("application_removed", "deleted the application {target_details}"),
    ("application_authorized", "signed in to {target_details}"),
    ("application_revoked", "revoked their tokens in {target_details}"),
    ("authorization_ended", "ended a sign-in of {entity} to {target_details}, since {reason}"),
    ("signing_key_rotated", "replaced the key that signs ID tokens"),
    ("password_changed", "set their password"),
    ("password_link_made", "made a link that sets the password of {entity}"),
    ("link_requested", "was asked to mail a link to {entity}"),
    ("recovery_code_used", "used a recovery code"),
    ("recovery_codes_renewed", "made new recovery codes"),
    ("mail_retried", "retried a mail to {target_details}"),
    ("mail_removed", "removed a failed mail to {target_details}"),
    ("group_added", "made the group {entity}"),
    ("group_removed", "deleted the group {entity_path}"),
    ("group_adopted", "adopted the group {entity}"),
    ("project_added", "made the project {entity}"),
    ("project_removed", "deleted the project {entity_path}"),
    ("namespace_changed", "changed {changes} of {entity}"),
    ("user_access_added", "added {member} to {entity} as {as}{until}"),
    ("user_access_removed", "removed {member} from {entity}"),
    ("member_changed", "made {member} {as} in {entity}{until}"),
    ("host_group_added", "made the host group {target_details}"),
    ("host_group_changed", "changed {changes} of the host group {target_details}"),
    ("host_group_rotated", "gave the host group {target_details} a new secret"),
    ("host_group_removed", "deleted the host group {target_details}"),
    ("host_grant_added", "granted {host_group} to {target_details}{sudo}{until}"),
    ("host_grant_changed", "changed {changes} of the grant of {host_group} to {target_details}"),
    ("host_grant_removed", "removed the grant of {host_group} to {target_details}"),
    ("source_added", "added the source {target_details}"),
    ("source_changed", "changed {changes} of the source {target_details}"),
    ("source_rotated", "gave the source {target_details} a new secret"),
    ("source_removed", "removed the source {target_details}"),
    ("import_applied", "applied import {import_id} of {target_details}"),
    ("import_stopped", "stopped import {import_id} of {target_details}"),
    ("import_discarded", "discarded import {import_id} of {target_details}"),
    ("hook_added", "added a hook to {target_details}"),
    ("hook_changed", "changed {changes} of the hook to {target_details}"),
    ("hook_tested", "sent a test to the hook to {target_details}"),
    ("hook_event_resent", "sent an event to the hook to {target_details} again"),
    ("hook_removed", "removed the hook to {target_details}"),
];
/// For the rest.
const ANY: &str = "{message}: {target_details}";
const MAX_SHOWN_CHARACTERS: usize = 80;

pub fn of(event: &AuditEvent) -> Markup {
    let (name, author) = (text(event, "event_name"), text(event, "author_name"));
    let phrase = match PHRASES.iter().find(|(known, _)| *known == name) {
        _ if name == "user_block" && event.details.get("custom_message").is_some() => {
            "blocked {entity}, whose end date had come"
        }
        found => found.map_or(ANY, |(_, phrase)| phrase),
    };
    html! {
        @match (event.author_id, event.details.get("source_id").and_then(Value::as_i64)) {
            (Some(id), _) => (parts::link("people", id, &author)),
            (None, Some(id)) => { "The source " (parts::link("sources", id, &author)) }
            (None, None) => "Roster",
        }
        " "
        @for (index, part) in phrase.split(['{', '}']).enumerate() { @if index % 2 == 0 { (part) } @else { (piece(event, part)) } }
        @if event.details.get("impersonated_by").is_some() { " (it was " bdi { (text(event, "impersonated_by")) } ", acting as them)" }
        "."
    }
}

fn piece(event: &AuditEvent, name: &str) -> Markup {
    let is_set = |detail| event.details.get(detail) == Some(&Value::Bool(true));
    match name {
        "entity" => match event.entity_type {
            EntityType::User => parts::link("people", event.entity_id, &text(event, "entity_path")),
            EntityType::Group => parts::link("groups", event.entity_id, &text(event, "entity_path")),
            EntityType::Project | EntityType::Instance => parts::words(&text(event, "entity_path")),
        },
        "member" => parts::link(
            "people",
            event.details.get("target_id").and_then(Value::as_i64).unwrap_or_default(),
            &text(event, "target_details"),
        ),
        "message" => {
            // Only the first letter, since a name may follow.
            let message = event.details.get("custom_message").and_then(|it| it.as_str()?.split_at_checked(1));
            let message = message.map(|(initial, rest)| initial.to_lowercase() + rest);
            html! { (message.unwrap_or_else(|| text(event, "event_name").replace('_', " "))) }
        }
        "reason" => parts::words(
            event.details.get(name).and_then(Value::as_str).unwrap_or_default().trim_end_matches('.'),
        ),
        "changes" => changes(event),
        "switch" => html! { @if is_set("to") { "on" } @else { "off" } },
        "sudo" => html! { @if is_set("sudo") { ", with sudo" } },
        "until" => {
            html! { @if event.details.get("expires_at").is_some_and(Value::is_string) { ", until " (text(event, "expires_at")) } }
        }
        detail => parts::words(&text(event, detail)),
    }
}

/// As `the name (A → B) and the admin rights (no → yes)`.
fn changes(event: &AuditEvent) -> Markup {
    let all = event.details.get("changes").and_then(Value::as_object);
    let all: Vec<_> = match all {
        Some(all) => all
            .iter()
            .filter(|(field, _)| all.len() == 1 || *field != "confirmed_at")
            .map(|(field, sides)| (field.clone(), sides))
            .collect(),
        None => vec![(text(event, "change"), &event.details)],
    };
    html! {
        @for (index, (field, sides)) in all.iter().enumerate() {
            @if index > 0 { @if index + 1 == all.len() { " and " } @else { ", " } }
            "the " @match field.as_str() {
                "admin" => "admin rights",
                "addresses_verified" => "trust in its addresses",
                "create_users" => "making of accounts",
                "gives_second_factor" => "second factor",
                "password_users" => "people who keep a password",
                "adopt_expires_at" => "end of adoption",
                other => (other.replace('_', " ")),
            }
            @if let Some(to) = sides.get("to").filter(|it| !it.is_object()) { " (" bdi { (shown(sides.get("from"))) } " → " bdi { (shown(Some(to))) } ")" }
        }
    }
}

fn text(event: &AuditEvent, detail: &str) -> String {
    shown(event.details.get(detail))
}

fn shown(value: Option<&Value>) -> String {
    match value {
        Some(Value::String(text)) if text.chars().count() > MAX_SHOWN_CHARACTERS => {
            format!("{text:.MAX_SHOWN_CHARACTERS$}…")
        }
        Some(Value::String(text)) if !text.is_empty() => text.clone(),
        None | Some(Value::Null | Value::String(_)) => "none".to_owned(),
        Some(Value::Bool(is_so)) => if *is_so { "yes" } else { "no" }.to_owned(),
        Some(other) => other.to_string(),
    }
}
