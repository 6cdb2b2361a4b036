//! What an import does to people, and what it never does.

use super::*;
use crate::support::samples::ssh_key;

#[test]
fn the_same_file_again_changes_nothing_and_an_absent_column_leaves_its_field() {
    let app = App::start();
    let source = Importer::csv(&app);
    let header = "id,name,email,title,groups,ssh keys,expires_at,status";
    let file = format!(
        "{header}\n1,Ann,ann@example.com,SRE,Site Reliability,\"{}\n{}\",2099-01-01,inactive\n",
        ssh_key(1),
        ssh_key(2)
    );
    assert_eq!(source.import("", file.clone()), "create 1");
    let (ann, before) = (user(&app, "ann"), changes(&app));
    assert_eq!(
        (source.import("", file), source.import("", "id\n1\n")),
        ("unchanged 1".into(), "unchanged 1".into())
    );
    assert_eq!((user(&app, "ann"), changes(&app), app.count("ssh_keys")), (ann, before, 2));
    assert_eq!(groups_of(&app, "ann"), ["site-reliability:30"]);

    let emptied = source.preview("", format!("{header}\n1,,,,,,,\n"));
    assert_eq!(
        pluck(&emptied.rows()[0]["changes"], "field"),
        json!(["job_title", "ssh_keys", "ssh_keys", "groups", "expires_at"])
    );
    assert_eq!(emptied.apply_as_previewed(), "update 1");
    assert_eq!(people(&app, "name job_title expires_at state"), json!([["Ann", "", null, "ldap_blocked"]]));
    assert_eq!((app.count("ssh_keys"), groups_of(&app, "ann").len()), (0, 0));
}

#[test]
fn mail_goes_only_to_new_active_users_and_only_when_asked() {
    let app = App::start();
    let source = Importer::csv(&app);
    source.import("", staff([0], ""));
    source.import("", format!("employee id,ssh key\ne0,{}\n", ssh_key(1)));
    assert_eq!(app.all_mail(), [] as [Value; 0]);
    source
        .preview("", staff(0..2, "") + "e2,Gone,p2@example.com,inactive\n")
        .apply(json!({ "invite": true }));
    app.run_cron();
    assert_eq!(pluck(&json!(app.all_mail()), "to"), json!(["p1@example.com"]));
}

#[test]
fn derived_usernames_are_distinct_and_give_way_to_those_in_the_file() {
    let app = App::start();
    app.user_id("ann", json!({ "email": "first@example.com" }));
    let file = "name,email,username\nA,ann@a.example,\nB,ann@b.example,\nC,ann3@c.example,\nD,d@example.com,ann2\nE,root@example.com,\n";
    let import = Importer::csv(&app).preview("", file);
    assert_eq!(pluck(&import.rows(), "username"), json!(["ann3", "ann4", "ann32", "ann2", "root2"]));
    assert_eq!(import.apply_as_previewed(), "create 5");
    assert_eq!(pluck(&import.rows(), "user_id"), json!([3, 4, 5, 6, 7]));
}

#[test]
fn a_row_that_gains_an_id_keeps_its_account() {
    let app = App::start();
    let source = Importer::csv(&app);
    source.import("", "name,email,title\nAnn,ann@example.com,SRE\n");
    assert_eq!(
        source.import("missing=suspend", "employee id,name,email\n007,Ann,ann@example.com\n"),
        "update 1"
    );
    assert_eq!(source.import("missing=suspend", "name,email\nAnn,ann@example.com\n"), "unchanged 1");
    assert_eq!(
        source.import("missing=suspend", "employee id,email,title\n007,lee@example.com,\n"),
        "update 1"
    );
    let identities = json!([{ "provider": "staff", "extern_uid": "007" }]);
    assert_eq!(
        people(&app, "id email job_title identities"),
        json!([[2, "lee@example.com", "", identities]])
    );

    let twice =
        source.preview("", "employee id,name,email\n007,Ann,new@example.com\n,Other,lee@example.com\n");
    assert_eq!(pluck(&twice.rows(), "reason"), json!(vec!["Lines 2 and 3 are the same person"; 2]));
    assert_eq!(twice.apply_as_previewed(), "refused 2");
}

#[test]
fn someone_whom_an_admin_deleted_comes_back_blocked_with_or_without_an_id() {
    let app = App::start();
    let source = Importer::csv(&app);
    source.import("", "name,email\nAnn,ann@example.com\nBob,bob@example.com\n");
    [2, 3].into_iter().for_each(|id| drop(app.root.delete(&format!("/users/{id}")).expect(204)));
    source.import("", "id,name,email\n,Ann,ann@example.com\n7,Bob,bob@example.com\n");
    assert_eq!(people(&app, "username state"), json!([["ann2", "blocked"], ["bob2", "blocked"]]));
}

#[test]
fn resuming_someone_known_by_address_alone_needs_force() {
    let app = App::start();
    let source = Importer::csv(&app);
    source
        .import("", "id,name,email,status\n,Ann,ann@example.com,inactive\n7,Bob,bob@example.com,inactive\n");
    assert_eq!(source.import("", "id,email,status\n7,bob@example.com,active\n"), "resume 1");
    for file in ["email,status\nann@example.com,active\n", "id,email,status\n8,ann@example.com,active\n"] {
        let import = source.preview("", file);
        assert_eq!((import.counts(), &import.view["needs_force"]), ("resume 1".into(), &json!(true)));
        assert!(import.start(json!({})).expect(409)["message"].as_str().unwrap().ends_with("force=true"));
        assert_eq!(user(&app, "ann")["state"], "ldap_blocked");
    }
    source.preview("", "email,status\nann@example.com,active\n").apply(json!({ "force": true }));
    assert_eq!(user(&app, "ann")["state"], "active");
}

#[test]
fn taking_access_from_many_needs_force_whatever_takes_it() {
    let app = App::start();
    let source = Importer::csv(&app);
    let lines = |numbers: std::ops::Range<usize>, line: &dyn Fn(usize) -> String| {
        numbers.map(|it| line(it) + "\n").collect::<String>()
    };
    let whole = lines(0..29, &|it| format!("e{it},P,p{it}@example.com,ops,{}", ssh_key(it as _)));
    source.import("", format!("id,name,email,groups,ssh key\n{whole}"));
    // Leavers do not make a cut-off file look harmless.
    source.import("", staff(100..120, "inactive"));
    for (header, value) in
        [("status", "inactive"), ("last day", "2099-01-01"), ("groups", ""), ("ssh keys", "")]
    {
        let needs_force = |count| {
            pick(
                &source
                    .preview("", format!("id,{header}\n{}", lines(0..count, &|it| format!("e{it},{value}"))))
                    .view,
                "losing_access needs_force",
            )
        };
        assert_eq!((needs_force(5), needs_force(6)), (json!([5, false]), json!([6, true])), "{header}");
    }
    let cut_off = format!("id\n{}", lines(0..23, &|it| format!("e{it}")));
    assert_eq!(source.import("", cut_off.clone()), "unchanged 23");
    let import = source.preview("missing=suspend", cut_off);
    import.start(json!({})).says(
        409,
        "It takes access from 6 of the source's 29 people, so the input may be cut off. Read the preview, and if it is right apply it with force=true",
    );
    import.start(json!({ "missing": "keep" })).expect(400);
    source.import("", staff(200..201, ""));
    assert_eq!(source.preview("", staff(0..6, "inactive")).view["needs_force"], false, "a fifth of 30");
    assert_eq!(import.apply(json!({ "force": true })), "unchanged 23, suspend 6");
    assert_eq!(user(&app, "p28")["state"], "ldap_blocked");
}

#[test]
fn a_refused_row_is_never_missing_and_still_takes_away() {
    let app = App::start();
    let source = Importer::csv(&app);
    app.user_id("other", json!({}));
    let header = "id,name,email,status,groups";
    let rows = "1,Ann,ann@example.com,,ops\n,Bob Ray,bob@example.com,,\n003,Cyd,cyd@example.com,,\n4,Dee,dee@example.com,,\n5,Eve,eve@example.com,,\n6,Fay,fay@example.com,,";
    source.import("", format!("{header}\n{rows}\n"));
    let rows = "1,Ann,broken,,\n,Bob Ray,bob(at)example.com,,\n3,Cyd,cyd@example.com,,\nx,Dee,D,dee@example.com,,ops\n5,New name,other@example.com,inactive,ops";
    let import = source.preview("missing=suspend", format!("{header}\n{rows}\n"));
    assert_eq!(import.apply_as_previewed(), "suspend 1, refused 5");
    assert!(import.rows()[4]["reason"].as_str().unwrap().starts_with("Email has already been taken"));
    let states = json!([
        ["Ann", "active"],
        ["Bob Ray", "active"],
        ["Cyd", "active"],
        ["Dee", "active"],
        ["Eve", "ldap_blocked"],
        ["Fay", "ldap_blocked"],
        ["Other Example", "active"]
    ]);
    assert_eq!(people(&app, "name state"), states);
    assert_eq!((groups_of(&app, "ann").len(), groups_of(&app, "eve").len()), (0, 0));
    let refused = app.root.get(&format!("{}/rows?action=refused", import.path)).expect(200);
    assert_eq!(pluck(&refused, "line"), json!([2, 3, 4, 5, 6]));
}

#[test]
fn a_stale_preview_undoes_no_newer_block() {
    let app = App::start();
    let source = Importer::csv(&app);
    source.import("", staff(0..3, "active"));
    source.import("", staff([1], "inactive"));
    let blocking = source.preview("", staff([2], "inactive"));
    let stale = source.preview("", staff(0..3, "active"));
    assert_eq!(stale.counts(), "unchanged 2, resume 1");
    app.root.post("/users/2/block", json!({})).expect(201);
    assert_eq!(source.import("", staff([1], "inactive")), "unchanged 1");
    blocking.apply(json!({}));
    assert_eq!(stale.apply(json!({})), "unchanged 3");
    assert_eq!(people(&app, "state"), json!([["blocked"], ["ldap_blocked"], ["ldap_blocked"]]));

    let stale = source.preview("", staff(1..4, "active"));
    source.import("missing=suspend", staff([0], ""));
    assert_eq!(stale.apply(json!({})), "unchanged 3");
    assert_eq!(people(&app, "state"), json!([["blocked"], ["ldap_blocked"], ["ldap_blocked"]]));
}

#[test]
fn a_row_that_has_become_impossible_stops_no_other() {
    let app = App::start();
    let lines: String = (0..30).map(|it| format!("P,p{it}@example.com,team{}/sub\n", it % 3)).collect();
    let import = Importer::csv(&app).preview("", format!("name,email,groups\n{lines}"));
    app.user_id("late", json!({ "email": "p17@example.com" }));
    assert_eq!(import.apply(json!({})), "create 29, refused 1");
    assert_eq!((app.count("members WHERE source_id = 1"), app.count("users")), (29, 31));
}

#[test]
fn of_an_admin_it_sets_only_what_any_source_may() {
    let app = App::start();
    let source = Importer::csv(&app);
    source.import("", "id,name,email\n1,Ann,ann@example.com\n");
    app.root.put("/users/2", json!({ "admin": true })).expect(200);
    assert_eq!(
        source.import(
            "",
            format!("id,email,title,ssh key,groups\n1,new@example.com,Lead,{},ops\n", ssh_key(1))
        ),
        "update 1"
    );
    assert_eq!(
        (people(&app, "email job_title"), app.count("ssh_keys"), app.count("members")),
        (json!([["ann@example.com", "Lead"]]), 0, 0)
    );
}

#[test]
fn an_import_is_applied_once_and_can_be_discarded() {
    let app = App::start();
    let source = Importer::csv(&app);
    assert_eq!(
        (source.source.get("secret"), &source.source["url"]),
        (None, &json!(app.url(&format!("/api/v4{}/imports", source.path))))
    );
    let (applied, discarded) = (source.preview("", staff(0..3, "")), source.preview("", staff(3..6, "")));
    let apply = || app.root.draft("POST", &format!("{}/apply", applied.path));
    assert_eq!(tally(&app.all_at_once([apply(), apply(), apply()])), [(202, 1), (409, 2)]);
    assert_eq!(counts(&applied.wait()), "create 3");

    let other = Importer::of(&app, app.source("other", "standard"));
    app.root.get(&applied.path.replace(&source.path, &other.path)).says(404, "404 Import Not Found");
    other
        .send("", staff(0..1, ""))
        .says(400, "400 Bad request - Only a source of kind csv or gitlab imports");
    app.root.delete(&discarded.path).expect(204);
    discarded.start(json!({})).expect(404);
    assert_eq!((app.count("import_rows"), app.count("users")), (3, 4));
    assert_eq!(
        pluck(&app.root.get(&format!("{}/imports", source.path)).expect(200), "state"),
        json!(["done"])
    );
}

#[test]
fn no_way_into_a_leavers_account_by_address_is_open_without_force() {
    let leavers = ["inactive,", "active,2020-01-31"];
    for (leaver, hire) in leavers
        .into_iter()
        .flat_map(|it| [(it, ",Jane,js@example.com,active,"), (it, "900,Jane,js@example.com,,2020-01-31")])
    {
        let app = App::start();
        let (source, header) = (Importer::csv(&app), "id,name,email,status,last day");
        source.import("", format!("{header}\n,John,js@example.com,{leaver}\n"));
        assert_eq!(source.import("", format!("{header}\n,John,js@example.com,{leaver}\n")), "unchanged 1");
        let import = source.preview("", format!("{header}\n{hire}\n"));
        assert_eq!(import.view["needs_force"], true, "{leaver} {hire}");
        import.start(json!({})).expect(409);
    }
}

#[test]
fn a_preview_makes_no_second_account_for_someone_who_has_moved_on() {
    let app = App::start();
    let source = Importer::csv(&app);
    source.import("", "name,email\nA,a@example.com\n");
    let stale = source.preview("", "name,email,groups\nA,a@example.com,prod\n");
    source.import("", "id,email\n7,a@example.com\n");
    source.import("", "id,email,status\n7,a2@example.com,inactive\n");
    assert_eq!(stale.apply(json!({})), "refused 1");
    assert_eq!(
        (people(&app, "state"), &stale.rows()[0]["applied"]),
        (json!([["ldap_blocked"]]), &json!(false))
    );
    let silent = source.preview("", "id,name\n7,A\n");
    assert!(silent.rows()[0]["notice"].as_str().unwrap().starts_with("Stays suspended"));
}

#[test]
fn an_import_stops_where_it_turns_out_to_need_force() {
    let app = App::start();
    let source = Importer::csv(&app);
    let (first, second) =
        (source.preview("", staff(0..30, "active")), source.preview("", staff(0..30, "inactive")));
    first.apply(json!({}));
    second.start(json!({})).expect(202);
    assert_eq!((&second.wait()["state"], app.count("identities WHERE suspended")), (&json!("failed"), 0));
}
