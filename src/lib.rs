//! Roster: GitLab's Users API as a Cloudflare Worker on D1 and KV.
//!
//! Imports point down this list: the doors (`api`, `webhooks`, `scim`, `hosts`, `pages`), `http`, `directory`,
//! `outbox`, `context`, `store`, `model`, `platform`. `docs/architecture.md` says why.

// One panic can stall every request in the isolate.
#![cfg_attr(
    not(test),
    deny(
        clippy::unwrap_used,
        clippy::expect_used,
        clippy::panic,
        clippy::unreachable,
        clippy::indexing_slicing,
        clippy::string_slice
    )
)]
#![forbid(unsafe_code)]

mod api;
mod app;
mod context;
mod directory;
mod hosts;
mod http;
mod model;
mod outbox;
mod pages;
pub mod platform;
mod scim;
mod store;
mod webhooks;

pub use app::{Served, run_schedule, serve};

/// The lists that the tests hold their tables against. No part of the interface.
#[doc(hidden)]
pub mod inventory {
    pub use crate::model::choice::Choice;
    pub use crate::model::state::State;
    pub use crate::model::token::TokenKind;
    pub use crate::pages::routes as page_routes;
    pub use crate::store::gate::Way;
}

#[cfg(target_arch = "wasm32")]
mod entry {
    use std::rc::Rc;

    use worker::{Context, Env, ScheduleContext, ScheduledEvent, event, web_sys};

    use crate::platform::cloudflare::{Cloudflare, read_request, write_response};

    #[event(fetch)]
    async fn fetch(
        request: web_sys::Request,
        env: Env,
        context: Context,
    ) -> worker::Result<web_sys::Response> {
        let served = crate::serve(Rc::new(Cloudflare::new(env)), read_request(&request).await).await;
        if let Some(work) = served.afterwards {
            context.wait_until(work);
        }
        Ok(write_response(served.response, served.rest_of_body)?)
    }

    #[event(scheduled)]
    async fn scheduled(_event: ScheduledEvent, env: Env, _context: ScheduleContext) {
        crate::run_schedule(Rc::new(Cloudflare::new(env))).await;
    }
}
