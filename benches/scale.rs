//! Time and peak memory at one scale and at ten times that. Needs GNU time.
//!
//! `LONG` sets the seconds of the longer search.

mod support;

use std::process::{Command, Stdio};
use support::{BINARY, setting};

fn measure(arguments: &str, input: &str) -> [f64; 2] {
    measure_on(arguments, [("input.peq".into(), input.into())])
}

/// Seconds and mebibytes of `probeq` in a new folder with these files.
fn measure_on(arguments: &str, files: impl IntoIterator<Item = (String, String)>) -> [f64; 2] {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    let mut command = Command::new("time");
    let start = std::time::Instant::now();
    command
        .args(["--format", "%M", BINARY])
        .args(arguments.split(' '))
        .current_dir(folder.path())
        .stdout(Stdio::null());
    let output = command.output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    [
        start.elapsed().as_secs_f64(),
        String::from_utf8(output.stderr).unwrap().trim().parse::<f64>().unwrap() / 1024.0,
    ]
}

fn compare(label: &str, base: usize, run: impl Fn(usize) -> [f64; 2]) {
    let [small, large] = [base, 10 * base].map(run);
    let column = |index: usize, unit| {
        format!(
            "{:8.2} {:8.2} {unit} ({:4.1}x)",
            small[index],
            large[index],
            large[index] / small[index]
        )
    };
    println!(
        "{:40}{}{}",
        format!("{label}: {base}, {}", 10 * base),
        column(0, "s"),
        column(1, "MiB")
    );
}

/// A balanced term of about `nodes` nodes that runs all of them.
fn balanced(nodes: usize) -> String {
    if nodes < 5 {
        "id".into()
    } else {
        format!("({}) ({})", balanced(nodes / 2), balanced(nodes / 2 - 1))
    }
}

fn main() {
    compare("batch, laws", 1000, |laws| {
        let law = |n| {
            format!("law a{n}: x{n} <+> x{n} ~ x{n}\nlaw b{n}: x{n} <+> y ~ y expect refuted\n")
        };
        measure(
            "batch input.peq --out run --size 5 --samples 100",
            &(0..laws / 2).map(law).collect::<String>(),
        )
    });
    compare("batch, files with one import", 50, |files| {
        let library = (0..10 * files).map(|n| format!("f{n} x = Just (x, {})\n", n % 7)).collect();
        let law = |n| format!("import \"library.peq\"\nlaw a: f{n} K ~ Bot expect refuted");
        let laws = (0..files).map(|n| (format!("{n}.peq"), law(n)));
        measure_on("batch . --out run", laws.chain([("library.peq".into(), library)]))
    });
    let refute =
        |term: String| measure("check input.peq", &format!("law a: {term} ~ Bot expect refuted"));
    compare("check, nodes", 90_000, |nodes| refute(balanced(nodes)));
    compare("check, nesting", 990, |depth| refute(format!("{}id", "let x = id in ".repeat(depth))));
    compare("check, bindings", 10_000, |count| {
        refute(format!(
            "let {}x{count} = id in x0",
            (0..count).map(|n| format!("x{n} = x{}, ", n + 1)).collect::<String>()
        ))
    });
    compare("check, free variables", 10, |count| {
        let call = format!("f{}", (0..count).map(|n| format!(" x{n}")).collect::<String>());
        measure("check input.peq", &format!("law a: {call} ~ id ({call})"))
    });
    compare("check typed, nodes", 9000, |nodes| {
        measure(
            "check input.peq --calculus typed",
            &format!("law a: {} ~ Bot expect refuted", balanced(nodes)),
        )
    });
    compare("check, clauses", 50, |count| {
        let clauses: String =
            (0..count).map(|n| format!("def f C{n} = C{}\n", (n + 1) % count)).collect();
        let constructors = Vec::from_iter((0..count).map(|n| format!("C{n}"))).join(" | ");
        measure(
            "check input.peq",
            &format!("data T = {constructors}\n{clauses}law a: f x ~ x expect refuted"),
        )
    });
    compare("eval --values, results", 10, |count| {
        measure("eval input.peq --values", &format!("import prelude\nupto {}", count - 1))
    });
    compare("prove, laws", 1000, |laws| {
        let law =
            |n| format!("law a{n}: (\\x. ?s) (?a <+> y{n}) ~ (\\x. ?s) ?a <+> (\\x. ?s) y{n}\n");
        measure("prove input.peq", &(0..laws).map(law).collect::<String>())
    });
    compare("check, seconds", setting("LONG", 300.0) as usize / 10, |seconds| {
        measure(
            &format!("check input.peq --time {seconds}s --jobs 1"),
            r"law a: (\x. x x) y ~ let x = y in x x",
        )
    });
}
