//! `docs/routes.md` is made from the OpenAPI document, so a change to the interface shows in a diff.

use std::{env, fs};

use crate::support::*;

const PATH: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/routes.md");

const INTRODUCTION: &str = "\
# Routes

Paths are under `/api/v4` unless they start with `(site)`. Parameters in **bold** are required. The callers are
*anyone* (a token is needed if `ANONYMOUS_READS` is false), a *user* with a token, an *admin*, and *public* (tokens are
ignored). `/api/v4/openapi.json` has the types and the answers, and [api.md](api.md) what all routes share.

`ROSTER_UPDATE_DOCS=1 cargo test routes::docs` writes this page from the router.

| Route | Caller | Does | Parameters |
|---|---|---|---|
";

fn parameters(operation: &Value) -> Vec<String> {
    let show = |name: &str, is_required| if is_required { format!("**{name}**") } else { name.to_owned() };
    let in_query = operation["parameters"].as_array().unwrap().iter().filter(|it| it["in"] == "query");
    let mut all: Vec<_> =
        in_query.map(|it| show(it["name"].as_str().unwrap(), it["required"] == true)).collect();
    if let Some(body) = operation["requestBody"]["content"].as_object().and_then(|it| it.values().next_back())
    {
        let required = body["schema"]["required"].as_array().unwrap();
        let names = body["schema"]["properties"].as_object().unwrap().keys();
        all.extend(names.map(|name| show(name, required.contains(&json!(name)))));
    }
    all
}

#[test]
fn the_docs_list_every_route() {
    let document = App::start().anonymous.get("/openapi.json").expect(200);
    let mut page = INTRODUCTION.to_owned();
    for (path, operations) in document["paths"].as_object().unwrap() {
        let place = path.strip_prefix("/api/v4").map_or_else(|| format!("(site){path}"), str::to_owned);
        for (verb, operation) in operations.as_object().unwrap() {
            let [caller, summary] = ["x-access", "summary"].map(|field| operation[field].as_str().unwrap());
            let (verb, parameters) = (verb.to_uppercase(), parameters(operation).join(", "));
            page += &format!("| `{verb} {place}` | {caller} | {summary} | {parameters} |\n");
        }
    }
    if env::var_os("ROSTER_UPDATE_DOCS").is_some() {
        fs::write(PATH, &page).unwrap();
    }
    assert!(fs::read_to_string(PATH).unwrap() == page, "Run ROSTER_UPDATE_DOCS=1 cargo test routes::docs");
}
