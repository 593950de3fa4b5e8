//! The HTML report, and a saved chart that goes on through `/v1/check`.

use base64::Engine;
use serde_json::{Value, json};

use crate::running::Folder;
use crate::support::{Server, answer, example, project_file, refusal, with};

fn file(name: &str) -> String {
    std::fs::read_to_string(project_file(&format!("examples/{name}.csv"))).unwrap()
}

fn analysis(query: &str, file: &str) -> Value {
    serde_json::from_str(&runlength::call(&format!("/v1/analyze?estimated=false&{query}"), file).unwrap()).unwrap()
}

/// The text of the page's body, which must be well-formed and refer to nothing outside it.
fn text_of(page: &str) -> String {
    let body = &page[page.find("<body>").unwrap()..page.rfind("</html>").unwrap()];
    let document = roxmltree::Document::parse(body).unwrap();
    let reaches_out = |node: roxmltree::Node| {
        node.has_tag_name("script") || node.attributes().any(|own| ["href", "src", "onerror"].contains(&own.name()))
    };
    assert!(!document.descendants().any(reaches_out) && !page.contains("url("));
    let is_shown = |node: &roxmltree::Node| node.is_text() && !node.parent().unwrap().has_tag_name("style");
    document.descendants().filter(is_shown).filter_map(|node| node.text()).collect::<Vec<_>>().join(" ")
}

#[test]
fn a_report_leads_with_the_verdict_and_names_no_option() {
    for (name, query) in [("fill-weight", ""), ("rejects", "chart=p"), ("shaft-diameters", "")] {
        let page = runlength::call(&format!("/v1/analyze?estimated=false&format=html&{query}"), file(name)).unwrap();
        let (text, reply) = (text_of(&page), analysis(query, &file(name)));
        assert!(text.find(reply["headline"].as_str().unwrap()).unwrap() < 150, "{text}");
        assert!(text.contains("The baseline is") && !text.contains('`') && !text.contains(" set baseline"), "{text}");
        assert_eq!(reply["summary"].as_array().unwrap().len(), reply["summary_topics"].as_array().unwrap().len());
    }
}

#[test]
fn every_route_gives_a_report_but_only_on_request() {
    for name in ["arl", "calibrate", "compare", "design", "fit", "monitor", "check"] {
        let page = runlength::call(&format!("/v1/{name}?format=html"), example(name).to_string()).unwrap();
        assert!(text_of(&page).len() > 200 && page.contains("<svg"), "{name}");
    }
    let (server, body) = (Server::start(&[]), example("calibrate").to_string());
    for (query, wanted) in [("", "application/json"), ("?format=html", "text/html; charset=utf-8")] {
        let reply = server.send(
            "POST",
            &format!("/v1/calibrate{query}"),
            &[("accept", "text/html, */*;q=0.2")],
            body.as_bytes(),
        );
        assert_eq!(reply.header("content-type"), wanted);
    }
}

#[test]
fn users_text_stays_text_in_a_report() {
    let markup = "</title><img src=x onerror=f()>";
    let values = file("fill-weight");
    let rows = values
        .lines()
        .skip(1)
        .take(80)
        .enumerate()
        .map(|(row, line)| format!("<script>{row},<b>{}</b>,{}\n", row % 2, line.split(',').nth(1).unwrap()));
    let hostile = format!("when,<i>line,{markup}\n{}", rows.collect::<String>());
    for route in ["analyze?time=when", "analyze-groups?by=2"] {
        let page = runlength::call(&format!("/v1/{route}&estimated=false&format=html"), &hostile).unwrap();
        assert!(text_of(&page).contains(markup), "{page}");
        assert!(["<img", "<b>", "<i>", "<script"].iter().all(|tag| !page.contains(tag)), "{page}");
    }
}

#[test]
fn the_route_carries_a_chart_on_as_the_command_does() {
    for (name, rows) in [("fill-weight", 160), ("rejects", 36), ("shaft-diameters", 32)] {
        let whole = file(name);
        let first: String = whole.lines().take(rows + 1).map(|line| format!("{line}\n")).collect();
        let folder = Folder::analysed(&format!("route-{name}"), &first, &[]);
        let encoded = base64::engine::general_purpose::STANDARD.encode(&whole);
        let reply = answer("/v1/check", &json!({"running": analysis("", &first)["running"], "file_base64": encoded}));
        let command = folder.check(&whole, &[]);
        assert!(command.as_object().unwrap().iter().all(|(field, value)| reply[field] == *value), "{name}");
        assert_eq!((&reply["running"], &reply["signal"]), (&folder.saved(), &json!(true)), "{name}");

        // The same limits as an analysis of the whole file with that baseline, and none for the rows seen.
        let baseline = &analysis("", &first)["baseline"]["to"];
        let baseline = format!("{baseline}{}", if name == "shaft-diameters" { "&p=0&q=0&noise=normal" } else { "" });
        let (own, wanted) =
            (&reply["measurements"], &analysis(&format!("baseline={baseline}"), &whole)["measurements"]);
        assert!(own["values"] == wanted["values"] && own["upper"][rows - 1].is_null(), "{name}");
        assert_eq!(own["upper"].as_array().unwrap()[rows..], wanted["upper"].as_array().unwrap()[rows..], "{name}");
        assert_eq!(answer("/v1/check", &json!({"running": reply["running"], "file": whole}))["new_rows"], 0);
    }
}

#[test]
fn a_faulty_check_names_its_field() {
    let request = example("check");
    for (changes, pointer) in [
        (json!({"file": null}), "/file"),
        (json!({"file_base64": "AAAA"}), "/file"),
        (json!({"file": null, "file_base64": "?"}), "/file_base64"),
        (json!({"new_rows": "some"}), "/new_rows"),
        (json!({"new_rows": "99"}), "/new_rows"),
        (json!({"running": {"source": {"version": 1}}}), "/running"),
        (json!({"running": {"source": {"version": 99}}}), "/running/source/version"),
    ] {
        assert_eq!(refusal("/v1/check", &with(&request, changes.clone()))["pointer"], pointer, "{changes}");
    }
}
