//! The `probeq` command.

fn main() -> std::process::ExitCode {
    probeq::command_line()
}
