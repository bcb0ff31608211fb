//! The examples in the README and the docs print what they show.
//!
//! In a `console` block, a line that starts with `$ ` is run, and a line `...` stands for any
//! lines. A `peq` block must be a valid law file, and its laws must get their expected verdicts.

use crate::support::{Sandbox, pipe, project};
use pulldown_cmark::{CodeBlockKind, Event, Parser, Tag};

fn pages() -> Vec<(std::path::PathBuf, String)> {
    let docs = project("docs").read_dir().unwrap().map(|entry| entry.unwrap().path());
    let paths = docs
        .filter(|path| path.extension().is_some_and(|extension| extension == "md"))
        .chain([project("README.md")]);
    paths.map(|path| (path.clone(), std::fs::read_to_string(path).unwrap())).collect()
}

fn blocks(page: &str, language: &str) -> Vec<String> {
    let events: Vec<Event<'_>> = Parser::new(page).collect();
    let code = events.windows(2).filter_map(|pair| match pair {
        [Event::Start(Tag::CodeBlock(CodeBlockKind::Fenced(kind))), Event::Text(text)]
            if **kind == *language =>
        {
            Some(text.to_string())
        }
        _ => None,
    });
    code.collect()
}

/// The words of a line, without those of a duration.
fn words(line: &str) -> Vec<&str> {
    let mut words: Vec<&str> = Vec::new();
    for word in line.split_whitespace() {
        let is_unit = ["s", "ms"].contains(&word.trim_end_matches([';', ':', '.', ',']));
        if !is_unit || words.pop_if(|number| number.parse::<f64>().is_ok()).is_none() {
            words.push(word);
        }
    }
    words
}

fn fits(expected: &[&str], actual: &[&str]) -> bool {
    match expected.split_first() {
        None => actual.is_empty(),
        Some((line, rest)) if line.trim() == "..." => {
            (0..=actual.len()).any(|skipped| fits(rest, &actual[skipped..]))
        }
        Some((line, rest)) => actual
            .split_first()
            .is_some_and(|(own, others)| words(own) == words(line) && fits(rest, others)),
    }
}

#[test]
fn commands_print_what_the_manual_shows() {
    let mut commands = 0;
    for (path, page) in pages() {
        let sandbox = Sandbox::with(&[]);
        sandbox
            .shell(&format!(
                "cp -r '{}' '{}' '{}' .",
                project("corpora").display(),
                project("docs").display(),
                project("results").display()
            ))
            .exits(0);
        for example in blocks(&page, "console").iter().flat_map(|block| block[2..].split("\n$ ")) {
            let (command, expected) = example.split_once('\n').unwrap_or((example, ""));
            let actual = sandbox
                .shell(&format!(
                    "exec 2>&1; {}",
                    command.replace("cargo run --release --", "probeq")
                ))
                .out;
            let [expected, lines] =
                [expected, &actual].map(|text| text.trim_end().lines().collect::<Vec<_>>());
            assert!(fits(&expected, &lines), "in {}\n$ {command}\n{actual}", path.display());
            commands += 1;
        }
    }
    assert!(commands > 10);
}

#[test]
fn law_files_in_the_manual_get_their_verdicts() {
    let files: Vec<String> = pages().iter().flat_map(|(_, page)| blocks(page, "peq")).collect();
    assert!(!files.is_empty());
    for file in files {
        pipe("check - --size 5 --samples 5000", file).exits(0);
    }
}

#[test]
fn links_within_the_project_lead_somewhere() {
    for (path, page) in pages() {
        for event in Parser::new(&page) {
            if let Event::Start(Tag::Link { dest_url, .. } | Tag::Image { dest_url, .. }) = event {
                let file = dest_url.split('#').next().unwrap();
                assert!(
                    file.contains("://") || path.with_file_name(file).exists() || file.is_empty(),
                    "{dest_url} in {}",
                    path.display()
                );
            }
        }
    }
}
