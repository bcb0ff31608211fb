//! The commands, with their help texts.

use super::{check, diagrams, eval, flags, fuzz, generate, prove, repair, replay, runs, soak};
use clap::{Parser, Subcommand};

/// Tests contextual equivalence in a probabilistic call-by-need lambda calculus
#[derive(Parser)]
#[command(
    name = "probeq",
    version,
    max_term_width = 110,
    after_help = "\
Examples:
  probeq check 'r <+> (s <+> t) ~ (r <+> s) <+> t'
  probeq fuzz -- ./my-optimiser
  probeq eval 'id <+> (Omega <+> id)'

Exit status:
  0  every verdict is the expected one
  1  a law was refuted against expectation, or an expected refutation was not found
  2  bad usage or input
  3  a law was inconclusive against expectation, or a run is unfinished
  4  a fault in probeq
  128+N  stopped by signal N"
)]
pub(super) struct Cli {
    #[command(subcommand)]
    pub command: Command,
    #[command(flatten)]
    pub output: flags::Output,
    /// Threads to use [default: one for each core]
    #[arg(long, short, global = true, value_name = "N", display_order = 90)]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub jobs: Option<u16>,
}

#[derive(Subcommand)]
pub(super) enum Command {
    /// Refute a law, or report the bounds within which it holds
    ///
    /// ExCv(s) is the probability that s converges, and ExCv(s, k) that it does so within k
    /// choices. A law s <~ t agrees if ExCv(R[s], k) <= ExCv(R[t], k + d) for some d, in every
    /// reduction context R tried.
    #[command(after_help = "\
Examples:
  probeq check 'K <+> K2 ~ K'
  probeq check '?s <+> Bot <= ?s' --time 2s
  probeq check 'x ~ \\y. x y' --context 'let x = id in [.]'
  probeq check corpora --law probassoc --json")]
    Check(check::Args),
    /// Find the bugs of an optimiser or a back end, written in any language
    ///
    /// The program is started once for each thread. It reads a term on a line, and answers with a
    /// line: its result, or an empty one to decline. The status is 1 with a finding, 2 if the
    /// program cannot start, and 3 if it changed no term.
    #[command(after_help = "\
Examples:
  probeq fuzz --without choice --terms json -- ./opt
  probeq fuzz --run --terms json -- python3 docs/examples/run.py
  probeq fuzz --time 1h --keep-going --save failures --junit fuzz.xml -- ./opt --inline
  probeq fuzz --pass './opt beta' --pass './opt cse' --programs 5000")]
    Fuzz(fuzz::Args),
    /// Look for a proof, with no search for a refutation
    ///
    /// A proof is a calculation with the paper's transformations and a few lemmas. Where none is
    /// found, give steps in between: a ~ b ~ c.
    #[command(after_help = "\
Examples:
  probeq prove 'seq (seq ?a ?b) ?c ~ seq ?a (seq ?b ?c)'
  probeq prove corpora/proofs --format latex")]
    Prove(prove::Args),
    /// Find the weakest changes after which a refuted law agrees
    ///
    /// A change is a side condition, a narrower class of context, or <~ or >~ for ~. A repair has
    /// up to three. It agrees, as `check` would say; that is evidence and no proof.
    #[command(after_help = "\
Examples:
  probeq repair 'let x = ?t in ?C[x] ~ ?C[?t]'
  probeq repair corpora/broken --law gc-2-used --json")]
    Repair(repair::Args),
    /// Compute the probability that a term converges
    ///
    /// ExCv(s, k) is the probability that s converges within k choices. A prob-sequence is the word
    /// of l and r that says which way each choice of one evaluation went.
    #[command(after_help = "\
Examples:
  probeq eval 'let x = \\y. (x id <+> K) in x id'
  probeq eval 'Pair (True <+> False) (Nil <+> Bot)' --values
  probeq eval 'mod (upto 7) 3' --values --with prelude
  probeq eval '(K <+> K2) id Bot' --paths
  probeq eval '(K <+> K2) id Bot' --trace --path l")]
    Eval(eval::Args),
    /// List, count or sample the contexts of a class and size
    #[command(after_help = "\
Examples:
  probeq contexts --class reduction --size 4
  probeq contexts --size 8 --free x,y --count
  probeq contexts --size 14 --samples 5 --seed 1")]
    Contexts(generate::ContextArgs),
    /// Print seeded random terms, or the programs that `fuzz` makes
    #[command(after_help = "\
Examples:
  probeq terms --samples 5 --size 12 --seed 1
  probeq terms --calculus extended --free x,y --json
  probeq terms --programs 100 --calculus typed --without choice --terms json")]
    Terms(generate::TermArgs),
    /// Check corpora into a run folder; the same command resumes an interrupted run
    #[command(after_help = "\
Examples:
  probeq batch corpora --out results/tonight --time 8h --baseline results/reference
  probeq batch corpora --out results/part-0 --shard 0/4")]
    Batch(runs::BatchArgs),
    /// Join the shards of a run
    #[command(after_help = "\
Examples:
  probeq merge results/part-* --out results/tonight")]
    Merge(runs::MergeArgs),
    /// Summarise a run, and draw its HTML, Markdown and JUnit reports
    #[command(after_help = "\
Examples:
  probeq report results/tonight
  probeq report results/tonight --baseline results/reference --format markdown")]
    Report(runs::ReportArgs),
    /// Check every witness and proof of a run again, with the kernel
    #[command(after_help = "\
Examples:
  probeq replay results/reference")]
    Replay(replay::Args),
    /// Find the forking and commuting diagrams of a transformation
    #[command(after_help = "\
Examples:
  probeq diagrams corpora/paper/core.peq --law lll
  probeq diagrams corpora/paper/core.peq --law ucp --using gc --format wst")]
    Diagrams(diagrams::Args),
    /// Test probeq itself on random pairs that the paper proves equivalent
    #[command(after_help = "\
Examples:
  probeq soak --pairs 1000 --seed 7")]
    Soak(soak::Args),
    /// Print a completion script for a shell
    #[command(after_help = "\
Examples:
  probeq completions bash > ~/.local/share/bash-completion/completions/probeq")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[test]
fn every_command_has_examples_that_it_accepts() {
    for command in <Cli as clap::CommandFactory>::command().get_subcommands() {
        let help = command.get_after_help().expect("examples").to_string();
        let examples: Vec<&str> = help.lines().skip(1).collect();
        assert!(!examples.is_empty(), "{}", command.get_name());
        for example in examples {
            let words = shlex::split(example).unwrap().into_iter().take_while(|word| word != ">");
            assert!(Cli::try_parse_from(words).is_ok(), "{example}");
        }
    }
}
