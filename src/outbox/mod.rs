//! Delivery of what changes have queued: first right after the response, then by the cron run.

pub mod hooks;
pub mod mail;

use crate::context::Context;

#[derive(Clone, Copy, Default)]
pub struct Queued {
    pub hooks: bool,
    pub mail: bool,
}

pub fn deliver_afterwards(context: &Context, queued: Queued) {
    // That run delivers anyway. A second go would ignore backoff, and spend its round trips twice.
    if context.is_background {
        return;
    }
    if queued.hooks {
        context.defer("hooks", hooks::deliver_due(context.clone()));
    }
    if queued.mail && context.settings.mail_from.is_some() {
        context.defer("mail", mail::send_due(context.clone()));
    }
}
