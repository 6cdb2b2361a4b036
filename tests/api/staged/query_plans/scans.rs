//! No route reads a whole table that grows with use.

use std::collections::BTreeSet;

use roster::platform::Statement;

use super::record;
use crate::routes::table;
use crate::routes::world::World;
use crate::support::stage::Stage;
use crate::support::*;

/// Of these, admins make a few.
const SMALL_TABLES: [&str; 6] =
    ["applications", "hooks", "host_groups", "sign_in_providers", "signing_keys", "sources"];

const HARMLESS_SCANS: [&str; 6] = [
    // Only for a common term, and a bounded way, as `lists` shows.
    "GET /users?search=ann&page=2: users USING INDEX users_by_name",
    // A page at a time, like the list.
    "GET /exports/users.csv: u",
    // Holds only the mail that has not gone out.
    "GET /mail: mail_outbox",
    "GET /mail: mail_outbox USING COVERING INDEX mail_outbox_due",
    // Ends with the page, as `growth` shows.
    "GET /users: u",
    // This index holds the bots alone.
    "GET /service_accounts: u USING COVERING INDEX users_bots",
];

/// A plan names a table by its alias.
fn h_is_only_hooks(sql: &str) -> bool {
    let words: Vec<&str> =
        sql.split([' ', '(', ')', ',']).filter(|word| !matches!(*word, "" | "AS")).collect();
    words.windows(2).filter(|pair| pair[1] == "h").all(|pair| pair[0] == "hooks")
}

/// The stored tables that the statement reads from one end, or builds a passing index of.
fn scans(stage: &Stage, Statement { sql, values }: Statement) -> Vec<String> {
    let plan = stage.database.run(&Statement { sql: format!("EXPLAIN QUERY PLAN {sql}"), values }).unwrap();
    let steps =
        || plan.iter().map(|step| step["detail"].as_str().unwrap().split_once(' ').unwrap_or_default());
    let subqueries =
        steps().filter(|(verb, _)| matches!(*verb, "CO-ROUTINE" | "MATERIALIZE")).map(|(_, name)| name);
    let exempt: Vec<&str> =
        subqueries.chain(SMALL_TABLES).chain(h_is_only_hooks(&sql).then_some("h")).collect();
    steps()
        .filter(|(verb, what)| *verb == "SCAN" || what.contains(" AUTOMATIC "))
        .map(|(_, what)| what)
        .filter(|what| !what.contains("CONSTANT ROW") && !what.contains(" VIRTUAL TABLE "))
        .filter(|what| !exempt.contains(&what.split(' ').next().unwrap()))
        .map(str::to_owned)
        .collect()
}

#[test]
fn no_route_scans_a_table_that_grows() {
    let start = || {
        let (app, stage) = App::staged();
        (World::new(app), stage)
    };
    let ((mut world, mut stage), mut found) = (start(), BTreeSet::new());
    for row in table::rows() {
        let (_, statements) = record(&stage, || row.send(&world, row.rightful_caller()));
        found.extend(
            statements.into_iter().flat_map(|it| scans(&stage, it)).map(|scan| format!("{row}: {scan}")),
        );
        if row.method != "GET" {
            (world, stage) = start();
        }
    }
    assert_eq!(found, HARMLESS_SCANS.map(str::to_owned).into());
}

#[test]
fn a_lost_index_shows_as_a_scan() {
    let (app, stage) = App::staged();
    app.sql("DROP INDEX ssh_keys_by_user");
    let (_, statements) = record(&stage, || app.root.site("GET", "/root.keys").send());
    assert_eq!(statements.into_iter().flat_map(|it| scans(&stage, it)).collect::<Vec<_>>(), ["k"]);
}

#[test]
fn an_alias_hides_no_scan() {
    let (_, stage) = App::staged();
    let scans_of =
        |table| scans(&stage, Statement { sql: format!("SELECT * FROM {table} h"), values: Vec::new() });
    assert_eq!((scans_of("hooks"), scans_of("tokens")), (vec![], vec!["h".to_owned()]));
}
