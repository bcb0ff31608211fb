//! What probeq writes: through links and pipes, never over an input or a user's file, and to the disk.

use crate::optimisers::{DROPS_BOT, WRAPS};
use crate::support::{SMALL, Sandbox};

const FINDS: &str = "fuzz --only 'a <+> Bot'";
const LAWS: &str = "law a: K ~ K2 expect refuted\nlaw b: K ~ K";

/// How many tests, failures and errors a JUnit file has.
fn counts(xml: &str) -> [usize; 3] {
    let document = roxmltree::Document::parse(xml).unwrap();
    ["testcase", "failure", "error"]
        .map(|tag| document.descendants().filter(|node| node.has_tag_name(tag)).count())
}

fn with_run() -> Sandbox {
    let sandbox = Sandbox::with(&[("laws.peq", LAWS)]);
    sandbox.run(&format!("batch laws.peq --out run {SMALL}")).exits(0);
    sandbox
}

#[test]
fn junit_goes_through_links_and_into_pipes() {
    let sandbox = Sandbox::with(&[("real/old.xml", "old")]);
    let links = "ln -s old.xml real/link; ln -s real/link chain; ln -s real/new.xml dangling";
    sandbox.shell(&format!("{links}; chmod 600 real/old.xml; mkfifo pipe; ln -s pipe to-pipe"));
    for (link, target) in [("chain", "real/old.xml"), ("dangling", "real/new.xml")] {
        sandbox.run(&format!("{FINDS} --junit {link} -- {DROPS_BOT}")).exits(1);
        assert!(sandbox.path(link).is_symlink());
        assert_eq!(counts(&sandbox.read(target)), [1, 1, 0]);
    }
    sandbox.shell("ls -l real/old.xml").says("-rw------- ");
    for (pipe, pass, expected) in [("pipe", DROPS_BOT, [1, 1, 0]), ("to-pipe", "./no", [1, 0, 1])] {
        let script = format!("probeq {FINDS} --junit {pipe} -- {pass} > log & cat pipe; wait");
        assert_eq!(counts(&sandbox.shell(&script).out), expected);
        sandbox.shell("test -p pipe -a -L to-pipe").exits(0);
    }
    sandbox.shell("ln -s loop loop");
    sandbox.run(&format!("{FINDS} --junit loop -- cat")).exits(2).says("cannot write loop");
}

#[test]
fn junit_follows_the_finding_in_the_file_of_standard_output() {
    let sandbox = Sandbox::with(&[]);
    sandbox.shell(&format!("probeq {FINDS} --junit log -- {DROPS_BOT} > log")).exits(1);
    let log = sandbox.read("log");
    assert!(log.starts_with("wrong"), "{log}");
    assert_eq!(counts(&log[log.find("<?xml").unwrap()..]), [1, 1, 0]);
}

#[test]
fn junit_is_none_of_the_inputs() {
    let files = [
        ("mine/a.txt", "x\n"),
        ("elsewhere.txt", "y\n"),
        ("kept/b.txt", "z\n"),
        ("with.peq", "import \"lib/more.peq\"\n"),
        ("lib/more.peq", "import \"most.peq\"\n"),
        ("lib/most.peq", "not even declarations ("),
        ("my pass.sh", "cat\n"),
        ("bin/opt", "#!/bin/sh\ncat\n"),
    ];
    let sandbox = Sandbox::with(&files);
    let links = "ln -s mine/a.txt soft; ln mine/a.txt hard; ln -s ../elsewhere.txt mine/link.txt";
    sandbox.shell(&format!("{links}; ln -s mine alias; chmod +x bin/opt")).exits(0);
    for arguments in [
        "mine/a.txt --from mine/a.txt -- cat",
        "./new/../mine/a.txt --from mine/a.txt -- cat",
        "soft --from mine/a.txt -- cat",
        "hard --from mine -- cat",
        "mine/a.txt --from soft -- cat",
        "elsewhere.txt --from mine -- cat",
        "alias/later.txt --from mine -- cat",
        "kept/b.txt --save kept -- cat",
        "with.peq --with with.peq -- cat",
        "lib/most.peq --with with.peq -- cat",
        "'my pass.sh' -- sh 'my pass.sh'",
        "'my pass.sh' --pass cat --pass \"sh './my pass.sh'\"",
        "'my pass.sh' -- cat '--script=my pass.sh'",
        "bin/opt -- sh -c 'bin/opt|cat'",
        "bin/opt -- opt",
    ] {
        let script = format!("PATH=$PATH:$PWD/bin probeq fuzz --programs 1 --junit {arguments}");
        sandbox.shell(&script).exits(2).says("choose another --junit");
        files.iter().for_each(|(name, text)| assert_eq!(sandbox.read(name), *text, "{arguments}"));
    }
    assert!(!sandbox.path("mine/later.txt").exists());
    sandbox.run("fuzz --time soon --from mine --junit mine/a.txt -- cat").exits(2);
    assert_eq!(sandbox.read("mine/a.txt"), "x\n");
    for _ in 0..2 {
        sandbox.run("fuzz --programs 1 --from mine --junit mine/fuzz.xml -- cat").exits(3);
    }
}

#[test]
fn what_cannot_be_written_is_refused_before_the_pass_starts() {
    let sandbox = Sandbox::with(&[("file", "")]);
    sandbox.shell("ln -s absent/fuzz.xml link");
    for flag in ["--junit file/fuzz.xml", "--junit link", "--junit .", "--save file"] {
        sandbox.run(&format!("{FINDS} {flag} -- tee started")).exits(2);
    }
    for flag in ["--junit fuzz.xml", "--save kept"] {
        let script = format!("ulimit -f 0; probeq {FINDS} {flag} -- tee started");
        sandbox.shell(&script).exits(2).says("cannot write");
    }
    assert!(!sandbox.path("started").exists());
}

#[test]
fn a_finding_is_printed_whatever_can_no_longer_be_written() {
    let pass = format!("rm -rf out; echo > out; exec {DROPS_BOT}");
    for flags in ["--save out --junit fuzz.xml", "--junit out/fuzz.xml"] {
        let sandbox = Sandbox::with(&[("pass.sh", &pass)]);
        let output = sandbox.run(&format!("{FINDS} {flags} -- sh pass.sh"));
        output.exits(2).says("program    a <+> Bot").says("error: cannot");
        assert!(!output.out.contains("Saved"));
        if flags.contains("--save") {
            assert_eq!(counts(&sandbox.read("fuzz.xml")), [1, 1, 0]);
        }
    }
}

#[test]
fn a_finding_outlasts_a_pass_that_can_no_longer_start() {
    let pass = r#"#!/bin/sh
        while read -r t; do case $t in last) rm "$0"; exit 1;; *) echo Bot;; esac; done"#;
    let sandbox = Sandbox::with(&[("pass", pass), ("mine.txt", "first\nlast")]);
    sandbox
        .shell("chmod +x pass; probeq fuzz --from mine.txt --programs 2 --keep-going -- ./pass")
        .exits(2)
        .says("2 findings. An error ended the run.")
        .says("cannot start `./pass`");
    // This one is gone before its finding can be put to a new process.
    sandbox.write("pass", "#!/bin/sh\nrm $0; while read -r t; do echo Bot; done");
    let output = sandbox.shell("chmod +x pass; probeq fuzz --only first -- ./pass");
    output.exits(2).says("confirmed by the kernel").says("cannot start `./pass`");
}

#[test]
fn a_saved_file_that_the_user_changed_stays() {
    let sandbox = Sandbox::with(&[]);
    let fuzz = || _ = sandbox.run(&format!("{FINDS} --save kept -- {DROPS_BOT}")).exits(1);
    fuzz();
    sandbox.shell("for file in kept/*; do echo '-- a note' >> $file; done");
    fuzz();
    assert_eq!(sandbox.shell("cat kept/*").out, "a <+> Bot\n-- a note\n");
    sandbox.shell("for file in kept/*; do echo other > $file; done");
    fuzz();
    assert_eq!(sandbox.shell("cat kept/* | sort").out, "a <+> Bot\nother\n");
}

#[test]
fn no_passing_junit_outlives_a_run_that_did_not_end() {
    let sandbox = Sandbox::with(&[]);
    for (rest, error) in [
        ("-- ./absent", "cannot start"),
        ("--time soon -- cat", "a mistake in its flags"),
        ("--with absent.peq -- cat", "no such file"),
        ("-- sh -c 'kill -KILL $PPID'", "it was killed"),
    ] {
        sandbox.run(&format!("{FINDS} --junit fuzz.xml -- {WRAPS}")).exits(0);
        assert_eq!(counts(&sandbox.read("fuzz.xml")), [1, 0, 0]);
        sandbox.shell(&format!("probeq {FINDS} --junit fuzz.xml {rest}; true"));
        let xml = sandbox.read("fuzz.xml");
        assert!(counts(&xml) == [1, 0, 1] && xml.contains(error), "{xml}");
    }
}

#[test]
fn passes_with_one_command_have_two_names() {
    let sandbox = Sandbox::with(&[]);
    sandbox.run(&format!("{FINDS} --junit fuzz.xml --pass cat --pass 'cat -u' --pass cat"));
    let xml = sandbox.read("fuzz.xml");
    let document = roxmltree::Document::parse(&xml).unwrap();
    let names =
        Vec::from_iter(document.descendants().filter_map(|node| node.attribute("classname")));
    assert_eq!(names, ["pass 1 of 3: cat", "cat -u", "pass 3 of 3: cat"]);
}

#[test]
fn report_replaces_only_its_own_reports() {
    let sandbox = with_run();
    sandbox.write("site/index.html", "mine");
    for flags in ["site", "site --baseline run", "site", "./run/../run"] {
        sandbox.run(&format!("report run -o {flags}")).exits(0);
    }
    assert_eq!(sandbox.read("site/report.md"), sandbox.read("run/report.md"));
    sandbox.run(&format!("batch laws.peq --out other/run --seed 1 {SMALL}")).exits(0);
    sandbox.write("notes/report.md", "mine");
    sandbox.shell("cp -r site edited; sed -i 1s/probeq/my/ edited/report.md").exits(0);
    sandbox.shell("mkdir linked; ln -s ../run/laws.jsonl linked/junit.xml").exits(0);
    let everything = || sandbox.shell("find . -type f | sort | xargs cksum").out;
    let before = everything();
    for (arguments, why) in [
        ("run -o notes", "cannot replace notes/report.md"),
        ("run -o edited", "cannot replace edited/report.md"),
        ("run -o linked", "cannot replace linked/junit.xml"),
        ("other/run -o site", "not a report of this run"),
        ("run -o other/run", "holds a different run"),
    ] {
        sandbox.run(&format!("report {arguments}")).exits(2).says(why);
    }
    assert_eq!(everything(), before);
}

#[test]
fn the_files_of_a_run_may_be_links_but_not_to_its_inputs() {
    let sandbox = with_run();
    let batch = format!("batch laws.peq --out run {SMALL}");
    sandbox.shell("mkdir far; mv run/* far; ln -s ../far/{run.json,laws.jsonl,report.md} run");
    sandbox.write("far/laws.jsonl", "");
    sandbox.write("far/report.md", "out of date");
    sandbox.run(&batch).exits(0);
    sandbox.shell("test -L run/run.json -a -L run/laws.jsonl -a -L run/report.md").exits(0);
    assert!(sandbox.read("far/report.md").contains("2 laws"));
    let through_pipe = "mkfifo pipe; ln -sf ../pipe run/report.md; probeq report run -q & cat pipe";
    sandbox.shell(&format!("{through_pipe}; wait; test -p pipe")).exits(0).says("2 laws");
    let stored = sandbox.read("far/laws.jsonl");
    for (input, command) in [("laws.peq", &batch[..]), ("far/laws.jsonl", "report run")] {
        sandbox.shell(&format!("ln -sf ../{input} run/report.md"));
        sandbox.run(command).exits(2).says("an input of this command");
    }
    assert_eq!([sandbox.read("laws.peq"), sandbox.read("far/laws.jsonl")], [LAWS, &stored]);
}

/// A library that is loaded into probeq logs each sync, with the size of the file at that moment.
#[cfg(target_os = "linux")]
#[test]
fn records_are_synced_without_waiting_for_the_next_and_so_are_folders() {
    let shim = r#"#include <stdio.h>
        #include <string.h>
        #include <sys/stat.h>
        #include <unistd.h>
        int fsync(int file) {
            char link[64], path[4096] = "";
            struct stat found;
            sprintf(link, "/proc/self/fd/%d", file);
            if (readlink(link, path, 4095) < 0 || fstat(file, &found)) return -1;
            dprintf(2, "%s %ld\n", strrchr(path, '/') + 1, (long) found.st_size);
            return 0;
        }
        int fdatasync(int file) { return fsync(file); }"#;
    let laws = "law a: K ~ K2\nlaw b: K ~ id\nlaw slow: f <= \\x. f x";
    let sandbox = Sandbox::with(&[("laws.peq", laws), ("shim.c", shim)]);
    let script = r#"cc -shared -fPIC shim.c -o shim.so || exit
        LD_PRELOAD=./shim.so probeq batch laws.peq --out new/run --size 24 -j1 2> log &
        is_synced() { [ $(wc -l < $1) = 2 ] && grep -qx "laws.jsonl $(wc -c < $1)" log; }
        for try in $(seq 3000); do is_synced new/run/laws.jsonl && break; sleep 0.02; done
        kill -KILL $!; is_synced new/run/laws.jsonl"#;
    sandbox.shell(script).exits(0);
    let log = sandbox.read("log");
    let synced = Vec::from_iter(log.lines().map(|line| line.split(' ').next().unwrap()));
    let renamed = synced.iter().position(|name| name.starts_with(".partial-")).unwrap();
    assert!(synced[..renamed].contains(&"new") && synced[renamed + 1] == "run", "{log}");
}

#[test]
fn repairs_go_on_after_a_torn_line() {
    let sandbox = Sandbox::with(&[("laws.peq", "law a: K ~ K2\nlaw b: K ~ id\nlaw c: K2 ~ id")]);
    let batch = || _ = sandbox.run(&format!("batch laws.peq --out run {SMALL}")).exits(1);
    batch();
    let whole = sandbox.read("run/repairs.jsonl");
    sandbox.write("run/repairs.jsonl", &whole[..whole.find('\n').unwrap() + 9]);
    batch();
    let repairs = sandbox.shell("cat run/repairs.jsonl").lines();
    assert_eq!(Vec::from_iter(repairs.iter().map(|line| &line["name"])), ["a", "b", "c"]);
}
