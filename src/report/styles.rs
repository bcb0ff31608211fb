//! Bold and dim text for a terminal.

use super::words::clipped;
use anstyle::Style;
use std::fmt::Display;

pub(super) const BOLD: Style = Style::new().bold();
pub(super) const DIM: Style = Style::new().dimmed();

pub(super) fn styled(style: Style, text: impl Display) -> String {
    format!("{style}{text}{style:#}")
}

pub(crate) fn heading(text: &str) -> String {
    styled(BOLD, clipped(text, 500))
}
