//! Where the user may log in.

use maud::{Markup, html};

use super::owner::{View, row};

pub fn section(view: &View) -> Markup {
    html! {
        @if view.servers.is_empty() {
            p.hint { "You have not been given access to any servers." }
        } @else {
            ul.rows {
                @for granted in &view.servers {
                    (row(html! { bdi { (granted.host_group) } }, html! {
                        @if !granted.description.is_empty() { p.hint { bdi { (granted.description) } } }
                        p.hint {
                            @if let Some(obstacle) = granted.obstacle() {
                                "You cannot log in yet. " (obstacle.explanation()) "."
                            } @else {
                                "Log in as " code { (granted.unix_name().unwrap_or_default()) }
                                @if granted.sudo { " · With sudo" }
                                @if let Some(until) = granted.until { " · Ends on " (until) }
                            }
                        }
                    }, html! {}))
                }
            }
        }
    }
}
