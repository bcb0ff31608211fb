//! The reports of a run, in which users' text must stay text.

use crate::support::{SMALL, Sandbox, finish};
use pulldown_cmark::{Event, Options, Parser, Tag};
use std::process::Command;

const FILE: &str = "<img src=x onerror=\"document.title='hacked'\"> *a* [b](c) & ]]> | `d`.peq";

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::with(&[
        (
            &format!("corpus/{FILE}"),
            "law _a_'s: b <+> i ~ b -- </dd><script>document.title='hacked'</script>\nlaw fine: x <+> x ~ x",
        ),
        ("corpus/<b>broken\u{1b}[31m.peq", "law a: <script>"),
        ("corpus/plain.peq", "law plain: K ~ K2 expect refuted"),
    ]);
    let output = sandbox.run(&format!("batch corpus --out run {SMALL} --color always"));
    assert!(!output.exits(2).out.contains("broken\u{1b}") && !output.err.contains("broken\u{1b}"));
    sandbox
}

#[test]
fn junit_is_well_formed_and_counts_right() {
    let text = sandbox().read("run/junit.xml");
    let document = roxmltree::Document::parse(&text).unwrap();
    let all = |name| document.descendants().filter(move |node| node.has_tag_name(name));
    assert_eq!(
        ["tests", "failures", "errors"]
            .map(|count| document.root_element().attribute(count).unwrap()),
        ["4", "1", "1"]
    );
    assert_eq!(["testcase", "failure", "error"].map(|name| all(name).count()), [4, 1, 1]);
    let failure = all("failure").next().unwrap();
    assert_eq!(failure.parent().unwrap().attribute("classname"), Some(FILE));
    assert!(failure.text().unwrap().starts_with("b <+> i ~ b"));
}

#[test]
fn markdown_has_no_markup_from_users() {
    let markdown = sandbox().read("run/report.md");
    let mut text = String::new();
    for event in Parser::new_ext(&markdown, Options::all() - Options::ENABLE_SMART_PUNCTUATION) {
        match event {
            Event::Text(part) => text += &part,
            Event::Html(_)
            | Event::InlineHtml(_)
            | Event::Code(_)
            | Event::Start(Tag::Link { .. } | Tag::Emphasis) => {
                panic!("{event:?}")
            }
            _ => {}
        }
    }
    assert!(
        text.contains(FILE) && text.contains("_a_'s") && text.contains("b <+> i ~ b"),
        "{text}"
    );
}

#[test]
#[ignore = "needs Chromium or Chrome"]
fn the_page_works_in_a_browser() {
    let sandbox = sandbox();
    let page = |fragment: &str| {
        let browsers = ["chromium", "chromium-browser", "google-chrome"];
        let browser =
            browsers.into_iter().find(|name| Command::new(name).arg("--version").output().is_ok());
        let mut browser = Command::new(browser.expect("this test needs Chromium or Chrome"));
        browser.args([
            "--headless",
            "--disable-gpu",
            "--disable-quic",
            "--no-first-run",
            "--disable-background-networking",
        ]);
        browser.args(["--disable-component-update", "--disable-sync", "--dump-dom"]);
        // Chromium will not start its sandbox as root, which is who runs the tests in a container.
        browser.args((sandbox.shell("id -u").out.trim() == "0").then_some("--no-sandbox"));
        browser.arg(format!("--user-data-dir={}", sandbox.path("profile").display()));
        finish(
            browser.arg(format!("file://{}{fragment}", sandbox.path("run/report.html").display())),
            b"",
        )
        .out
    };
    let whole = page("");
    assert!(whole.contains("<title>probeq run run</title>") && whole.contains("&lt;b&gt;broken"));
    assert!(
        !whole.contains("<b>broken")
            && !whole.contains("><img")
            && !whole.contains("hidden=\"\"")
            && !whole.contains("http://")
    );
    assert!(whole.find("not as expected <span").unwrap() < whole.find("plain.peq <span").unwrap());
    assert_eq!(
        [
            whole.matches("<svg class=\"plot\"").count(),
            whole.matches("<svg class=\"tree\"").count()
        ],
        [2, 4]
    );
    assert!(page("#filter=plain+refuted").contains(">1 of 4 shown<"));
}
