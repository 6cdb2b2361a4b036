//! Each view has exactly its fields, in GitLab's order.

use crate::support::*;

const BASIC: &str = "id username public_email name state locked avatar_url web_url";
const PROFILE: &str = "created_at bio bio_html location skype linkedin twitter discord website_url github job_title \
                       pronouns organization bot work_information local_time";
const OWN: &str = "last_sign_in_at confirmed_at last_activity_on email theme_id color_scheme_id projects_limit \
                   current_sign_in_at identities can_create_group can_create_project two_factor_enabled external \
                   private_profile commit_email preferred_language expires_at";
const ADMIN: &str = "is_admin note namespace_id provisioned_by_project_id created_by current_sign_in_ip \
                     last_sign_in_ip shared_runners_minutes_limit extra_shared_runners_minutes_limit";
const DETAIL: &str = "highest_role sign_in_count plan trial";

fn fields(object: &Value) -> String {
    object.as_object().unwrap().keys().cloned().collect::<Vec<_>>().join(" ")
}

#[test]
fn each_caller_gets_their_view() {
    let app = App::start();
    let (ann, bob) = (app.person("ann"), app.person("bob"));
    let get = |caller: &Client, path| caller.get(path).expect(200);
    for (user, depth) in [
        (get(&app.anonymous, "/users?username=ann")[0].clone(), 1),
        (get(&ann, "/users?with_custom_attributes=true")[1].clone(), 1),
        (get(&app.root, "/users/2")["created_by"].clone(), 1),
        (get(&bob, "/users/2?with_custom_attributes=true"), 2),
        (get(&ann, "/users/2"), 2),
        (get(&ann, "/user"), 3),
        (get(&app.root, "/user"), 4),
        (get(&app.root, "/users")[1].clone(), 4),
        (get(&app.root, "/users/2"), 5),
    ] {
        assert_eq!(fields(&user), [BASIC, PROFILE, OWN, ADMIN, DETAIL][..depth].join(" "));
    }
}

#[test]
fn a_new_user_has_gitlabs_defaults() {
    let app = App::start();
    let user = app.create_user("ann", json!({ "skip_confirmation": false }));
    let gravatar = "https://www.gravatar.com/avatar/71d4f55f72fa128dfb468a1a3901507c804b74316488744d769d7f4b16696476?s=80&d=identicon";
    let basic = json!([2, "ann", null, "Ann Example", "active", false, gravatar, app.url("/ann")]);
    assert_eq!(pick(&user, BASIC), basic);
    let created_at = user["created_at"].as_str().unwrap();
    assert_eq!(created_at.replace(|it: char| it.is_ascii_digit(), "0"), "0000-00-00T00:00:00.000Z");
    assert_eq!(
        pick(&user, PROFILE),
        json!([created_at, null, null, null, "", "", "", "", "", "", "", null, "", false, null, null])
    );
    let address = "ann@example.com";
    assert_eq!(
        pick(&user, OWN),
        json!([
            null,
            null,
            null,
            address,
            3,
            1,
            100_000,
            null,
            [],
            true,
            true,
            false,
            false,
            false,
            address,
            "en",
            null
        ])
    );
    let root = app.anonymous.get("/users?username=root").expect(200)[0].clone();
    assert_eq!(pick(&user, ADMIN), json!([false, null, 2, null, root, null, null, null, null]));
}

#[test]
fn the_join_date_is_hidden_for_a_private_unconfirmed_or_blocked_user() {
    let app = App::start();
    let (private, bob) = (app.person_with("ann", json!({ "private_profile": true })), app.person("bob"));
    app.create_user("unconfirmed", json!({ "skip_confirmation": false }));
    app.root.post(&format!("/users/{}/block", app.user_id("blocked", json!({}))), json!({})).expect(201);
    let shows =
        |caller: &Client, id| caller.get(&format!("/users/{id}")).expect(200).get("created_at").is_some();
    assert_eq!([1, 2, 4, 5].map(|id| shows(&bob, id)), [true, false, false, false]);
    assert!(shows(&private, 2) && shows(&app.root, 5));
}

#[test]
fn a_lock_shows_only_to_the_user_and_admins() {
    let app = App::start();
    let (ann, bob) = (app.person("ann"), app.person("bob"));
    app.sql("UPDATE users SET locked_until = 4102444800000 WHERE id = 2");
    let locked = |caller: &Client| caller.get("/users?username=ann").expect(200)[0]["locked"] == true;
    assert_eq!([&ann, &app.root, &bob, &app.anonymous].map(locked), [true, true, false, false]);
}

#[test]
fn the_bio_is_also_given_as_safe_html() {
    let app = App::start();
    let bio = "**R&D** <script>alert(1)</script>";
    let user =
        app.create_user("ann", json!({ "bio": bio, "job_title": "SRE", "organization": "R&D <core>" }));
    assert_eq!(pick(&user, "bio work_information"), json!([bio, "SRE at R&D <core>"]));
    assert_eq!(user["bio_html"], "<p><strong>R&amp;D</strong> &lt;script&gt;alert(1)&lt;/script&gt;</p>");
}
