//! What a provider's answer must pass.

use aws_lc_rs::rand::SystemRandom;
use aws_lc_rs::signature::{ECDSA_P256_SHA256_FIXED_SIGNING, EcdsaKeyPair, KeyPair};
use data_encoding::BASE64URL_NOPAD;
use hmac::{Hmac, KeyInit, Mac};

use super::{START, Work, person};
use crate::support::provider::{CLIENT_ID, CLIENT_SECRET};
use crate::support::*;

fn start() -> (App, Work) {
    let app = App::start();
    app.create_user("ann", json!({}));
    let work = Work::new(&app, json!({}));
    (app, work)
}

fn assert_no_one_got_in(app: &App) {
    assert_eq!((app.count("browser_sessions"), app.count("sign_in_links")), (0, 0));
}

#[test]
fn a_token_with_one_wrong_claim_is_refused() {
    let (app, work) = start();
    let now = app.seconds() as i64;
    for (wrong, cause) in [
        (json!({ "iss": format!("{}/", work.provider.issuer) }), "names another issuer"),
        (json!({ "iss": null }), "names another issuer"),
        (json!({ "aud": "other" }), "is for another audience"),
        (json!({ "aud": [] }), "is for another audience"),
        (json!({ "aud": [CLIENT_ID, "other"] }), "is for another audience"),
        (json!({ "azp": "other" }), "is for another audience"),
        (json!({ "nonce": "other" }), "nonce"),
        (json!({ "nonce": null }), "nonce"),
        (json!({ "exp": now - 61 }), "has expired"),
        (json!({ "exp": null }), "has expired"),
        (json!({ "iat": now - 120 }), "was made before this sign-in began"),
        (json!({ "iat": now + 600 }), "is not valid yet"),
        (json!({ "nbf": now + 600 }), "is not valid yet"),
        (json!({ "sub": "" }), "names no subject"),
        (json!({ "sub": 7 }), "names no subject"),
    ] {
        work.attempt(&app, merged(person("ann"), wrong)).shows(403, cause);
    }
    assert_no_one_got_in(&app);
    work.attempt(&app, merged(person("ann"), json!({ "aud": [CLIENT_ID], "azp": CLIENT_ID })))
        .leads_to("/-/account");
}

#[test]
fn a_token_that_no_published_key_signed_is_refused() {
    let (app, work) = start();
    work.provider.state().signs_with = 1;
    for kid in ["key-0", "key-1"] {
        work.provider.state().header = Some(json!({ "kid": kid }));
        work.attempt(&app, person("ann")).shows(403, "has a wrong signature");
    }
    work.provider.state().signs_with = 0;
    work.provider.state().header = Some(json!({ "crit": ["b64"] }));
    work.attempt(&app, person("ann")).shows(403, "neither RS256 nor ES256");
    let by_secret = |signed: &[u8]| {
        Hmac::<sha2::Sha256>::new_from_slice(CLIENT_SECRET.as_bytes())
            .unwrap()
            .chain_update(signed)
            .finalize()
            .into_bytes()
            .to_vec()
    };
    let unsigned = |_: &[u8]| Vec::new();
    for (algorithm, signer, cause) in [
        ("none", unsigned as fn(&[u8]) -> Vec<u8>, "neither RS256 nor ES256"),
        ("HS256", by_secret, "neither RS256 nor ES256"),
        ("RS256", unsigned, "has a wrong signature"),
    ] {
        work.provider.state().header = Some(json!({ "alg": algorithm }));
        work.provider.state().signer = Some(Box::new(signer));
        work.attempt(&app, person("ann")).shows(403, cause);
    }
    assert_no_one_got_in(&app);
}

#[test]
fn keys_are_kept_and_fetched_again_when_the_provider_has_a_new_one() {
    let (app, work) = start();
    let fetches = || work.provider.state().asked.iter().filter(|path| *path == "/keys").count();
    work.signed_in(&app, "ann");
    assert_eq!(fetches(), 1);
    work.provider.state().signs_with = 1;
    work.provider.state().publishes = 1;
    work.signed_in(&app, "ann");
    work.signed_in(&app, "ann");
    assert_eq!(fetches(), 2);
}

#[test]
fn es256_and_a_secret_in_the_body_work_too() {
    let app = App::start();
    let (provider, pair) =
        (app.provider(), EcdsaKeyPair::generate(&ECDSA_P256_SHA256_FIXED_SIGNING).unwrap());
    let [x, y] = [1..33, 33..65].map(|half| BASE64URL_NOPAD.encode(&pair.public_key().as_ref()[half]));
    {
        let mut state = provider.state();
        state.document = Some(json!({ "token_endpoint_auth_methods_supported": ["client_secret_post"] }));
        state.more_keys = vec![json!({ "kty": "EC", "crv": "P-256", "kid": "curve", "x": x, "y": y })];
        state.header = Some(json!({ "alg": "ES256", "kid": "curve" }));
        state.signer =
            Some(Box::new(move |signed| pair.sign(&SystemRandom::new(), signed).unwrap().as_ref().to_vec()));
    }
    Work::at(&app, provider, json!({ "create_users": true })).signed_in(&app, "ann");
}

#[test]
fn an_answer_counts_once_in_the_browser_that_asked_and_at_the_provider_that_was_asked() {
    let (app, work) = start();
    let other = Work::new(&app, json!({ "name": "Other" }));
    let (browser, victim) = (app.browser(), app.browser());
    let back = work.trip(&app, &browser.post(START, &[]), person("ann"));
    victim.post(START, &[]);
    let wrong_state = browser.get(&back.replace("state=", "state=0"));
    let mixed_up = browser.get(&back.replace("/with/work/", "/with/other/"));
    for answer in [
        wrong_state,
        mixed_up,
        browser.get(back.split("&state").next().unwrap()),
        victim.get(&back),
        app.browser().get(&back),
    ] {
        answer.shows(403, "was not begun in this browser");
    }
    browser.get(&format!("{back}&iss={}", other.provider.issuer)).shows(403, "not from its issuer");
    browser.get(&back).shows(403, "was not begun in this browser");
    assert_no_one_got_in(&app);
    assert!([&work, &other].iter().all(|it| !it.provider.state().asked.contains(&"/token".to_owned())));
}

#[test]
fn a_code_from_another_browsers_trip_gets_no_one_in() {
    let (app, work) = start();
    let (thief, victim) = (app.browser(), app.browser());
    let [own, stolen] =
        [&thief, &victim].map(|browser| work.trip(&app, &browser.post(START, &[]), person("ann")));
    let injected =
        format!("{}&state={}", stolen.split_once("&state=").unwrap().0, own.split_once("&state=").unwrap().1);
    thief.get(&injected).shows(403, "its token_endpoint answered 400 invalid_grant");
    assert_no_one_got_in(&app);
}

#[test]
fn a_providers_refusal_is_shown_without_its_free_text() {
    let (app, work) = start();
    let browser = app.browser();
    let back = work.trip(&app, &browser.post(START, &[]), person("ann"));
    let page = browser.get(&format!("{back}&error=server_error+call+0123&error_description=call+0123"));
    page.shows(403, "it answered server_error.");
    assert!(!page.text().contains("0123"));
}

#[test]
fn userinfo_gives_the_address_only_for_the_same_subject() {
    let (app, work) = start();
    work.provider.state().userinfo = Some(merged(person("ann"), json!({ "sub": "other" })));
    work.attempt(&app, json!({ "sub": "id-of-ann" })).shows(403, "about another subject");
    // The word on one address says nothing of another.
    work.provider.state().userinfo = Some(json!({ "email": "ann@example.com" }));
    work.attempt(&app, json!({ "sub": "id-of-ann", "email_verified": true })).shows(403, "does not say");
    work.provider.state().userinfo = Some(person("ann"));
    work.attempt(&app, json!({ "sub": "id-of-ann" })).leads_to("/-/account");
}
