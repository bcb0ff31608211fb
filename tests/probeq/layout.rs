//! The code is laid out as docs/architecture.md says.

use crate::support::{project, some};
use std::path::{Path, PathBuf};

fn sources(module: &str) -> Vec<(PathBuf, String)> {
    let files = walkdir::WalkDir::new(project("src").join(module)).into_iter().flatten();
    let files = files
        .map(walkdir::DirEntry::into_path)
        .filter(|path| path.extension().is_some_and(|end| end == "rs"));
    some(files).map(|path| (path.clone(), std::fs::read_to_string(path).unwrap())).collect()
}

fn is_test(path: &Path) -> bool {
    let mut parts = path.strip_prefix(project("src")).unwrap().iter();
    parts.any(|part| part == "tests" || part == "tests.rs")
}

/// The modules that a file names in its code.
fn imports(text: &str) -> impl Iterator<Item = &str> {
    let code = text.lines().filter(|line| !line.trim_start().starts_with("//"));
    let paths = code.flat_map(|line| line.split("crate::").skip(1));
    paths.filter_map(|path| path.split(|c: char| !c.is_alphanumeric()).next())
}

fn architecture() -> String {
    std::fs::read_to_string(project("docs/architecture.md")).unwrap()
}

#[test]
fn imports_point_down_the_table() {
    let page = architecture();
    let rows = page
        .lines()
        .skip_while(|line| !line.starts_with("| module"))
        .take_while(|line| line.starts_with('|'));
    let modules: Vec<&str> =
        rows.flat_map(|row| row.split('|').nth(1).unwrap().split('`').skip(1).step_by(2)).collect();
    for folder in project("src").read_dir().unwrap().flatten().filter(|entry| entry.path().is_dir())
    {
        let module = folder.file_name().into_string().unwrap();
        let row = modules.iter().position(|listed| *listed == module).expect(&module);
        for (path, text) in sources(&module).iter().filter(|(path, _)| !is_test(path)) {
            for import in imports(text) {
                assert!(modules[row..].contains(&import), "{} uses {import}", path.display());
            }
        }
    }
}

#[test]
fn the_kernel_imports_only_the_syntax_and_has_the_size_stated() {
    let mut files = sources("kernel");
    files.retain(|(path, _)| !is_test(path));
    for (path, text) in &files {
        assert!(
            imports(text).all(|import| ["syntax", "kernel"].contains(&import)),
            "{}",
            path.display()
        );
    }
    let lines: usize = files.iter().map(|(_, text)| text.lines().count()).sum();
    let stated =
        format!("under {} lines", indicatif::HumanCount(lines.next_multiple_of(100) as u64));
    assert!(architecture().contains(&stated), "the kernel is {stated}");
}
