//! The formats in which a run can be reported.

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub(crate) enum Format {
    /// The summary for a terminal
    Text,
    /// One page that needs no network
    Html,
    /// For a pull request or a job summary
    Markdown,
    /// JUnit XML, for a CI server
    Junit,
}
