//! The audit trail. Its filters by time are under `staged::hooks::audit_trail`.

mod authors;
mod changes;
mod listing;

use crate::support::*;

fn newest(app: &App) -> Value {
    app.root.get("/audit_events?per_page=1").expect(200)[0].take()
}
