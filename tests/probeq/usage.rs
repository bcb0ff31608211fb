//! Flags, colour, pipes and completions.

use crate::support::{Sandbox, command, finish, run};

#[test]
fn absurd_values_are_refused() {
    for flag in [
        "--size 1000",
        "--size -1",
        "--depth 99999999",
        "--slack 99999999",
        "--steps 0",
        "--samples 1e9",
        "--seed x",
        "--time 0s",
        "--time soon",
        "--time 99999y",
        "--jobs 0",
        "--jobs 60000",
        "--shard 2/2",
        "--shard 1/0",
        "--class most",
        "--context id",
    ] {
        assert_eq!(run(&format!("check 'K ~ K2' {flag}")).exits(2).out, "", "{flag}");
    }
    run("eval id --trace --path lx").exits(2).says("only the letters l and r");
    run("contexts --size 24 --count").exits(2).says("lower --size");
}

#[test]
fn colour_is_off_in_a_pipe_and_under_no_color() {
    let colored = |flags: &str, variables: &[(&str, &str)]| {
        finish(command(&format!("check 'K ~ K2' {flags}")).envs(variables.iter().copied()), b"")
            .out
            .contains('\x1b')
    };
    assert!(
        !colored("", &[])
            && colored("--color always", &[])
            && colored("", &[("CLICOLOR_FORCE", "1")])
    );
    assert!(!colored("", &[("CLICOLOR_FORCE", "1"), ("NO_COLOR", "1")]));
}

#[test]
fn nothing_but_results_is_printed_without_a_terminal() {
    let output = run("check 'x <+> x ~ x' 'K ~ K2' --size 5 --samples 10 --quiet");
    assert_eq!((output.out.lines().count(), output.err.as_str()), (1, ""));
}

#[test]
fn a_closed_pipe_ends_the_command_quietly() {
    for arguments in
        ["contexts --size 20", "terms --samples 100000000000", "eval Omega --trace --steps 300"]
    {
        let output = Sandbox::with(&[]).shell(&format!("probeq {arguments} | head -n 1"));
        assert_eq!((output.out.lines().count(), output.err.as_str()), (1, ""), "{arguments}");
    }
}

#[test]
fn random_terms_are_seeded_and_can_be_piped_back_as_laws() {
    assert_eq!(run("terms --seed 3").out, run("terms --seed 3").out);
    assert_ne!(run("terms --seed 3").out, run("terms --seed 4").out);
    let script = r#"probeq terms --calculus extended --free x | awk '{ print "law t" NR ": " $0 " ~ id (" $0 ")" }' | probeq check - --json --size 3 --samples 10"#;
    assert_eq!(Sandbox::with(&[]).shell(script).exits(0).lines().len(), 10);
}

#[test]
fn completions_name_the_commands() {
    for shell in ["bash", "zsh", "fish"] {
        run(&format!("completions {shell}")).exits(0).says("diagrams").says("strategy");
    }
}
