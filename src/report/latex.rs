//! Text that pdflatex compiles, whatever characters a name has.

use itertools::Itertools;

#[rustfmt::skip]
const GREEK: [&str; 25] = [
    "alpha", "beta", "gamma", "delta", "epsilon", "zeta", "eta", "theta", "iota", "kappa", "lambda",
    "mu", "nu", "xi", "mathit{o}", "pi", "rho", "varsigma", "sigma", "tau", "upsilon", "phi", "chi",
    "psi", "omega",
];

pub(super) fn document(package: &str, body: &str) -> String {
    format!(
        "\\documentclass{{article}}\n\\usepackage{{{package}}}\n\
         \\begin{{document}}\n\\raggedright\n{}\n\\end{{document}}",
        body.trim_end()
    )
}

/// A character that LaTeX has no letter for is shown by its code point.
pub(super) fn prose(text: &str) -> String {
    let spelled = |c: char| match c {
        '_' | '%' | '&' | '#' | '$' | '{' | '}' => format!("\\{c}"),
        '<' | '>' | '|' => format!("\\ensuremath{{{c}}}"),
        'α'..='ω' => format!("\\ensuremath{{\\{}}}", GREEK[c as usize - 'α' as usize]),
        ' '..='}' if !"\\^\"".contains(c) => c.into(),
        'À'..='ÿ' if !"ÐÞðþ×÷".contains(c) => c.into(),
        _ => format!("U+{:04X}", c as u32),
    };
    text.chars().map(spelled).collect()
}

fn symbol(c: char) -> String {
    match c {
        '\\' => "\\lambda".into(),
        ' ' => "\\allowbreak\\;".into(),
        '^' => "\\wedge ".into(),
        '~' | '∼' => "\\sim ".into(),
        // The paper's own symbols for the relations, which need no further package.
        '≲' | '≤' => "\\leq ".into(),
        '≳' | '≥' => "\\geq ".into(),
        '∀' => "\\forall ".into(),
        '{' | '}' | '%' | '&' | '#' | '$' => format!("\\{c}"),
        _ => c.into(),
    }
}

/// A term in the language's own syntax, for math mode.
pub(super) fn math(text: &str) -> String {
    let is_name = |c: &char| c.is_alphanumeric() || "_'?".contains(*c);
    let runs = text.chars().chunk_by(|c| (is_name(c), "<+>=-:~!#$%&*@^|".contains(*c)));
    let mut has_bias = false;
    let piece =
        |((is_name, _), run): ((bool, bool), _)| match Iterator::collect::<String>(run).as_str() {
            word @ ("let" | "in" | "case" | "of" | "if" | "then" | "else" | "seq") => {
                format!("\\mathbf{{{word}}}")
            }
            "forall" => "\\forall ".into(),
            "Bot" => "\\bot ".into(),
            name if is_name => format!("\\textit{{{}}}", prose(name)),
            "<+>" => "\\oplus ".into(),
            "<+" if text.contains("+> ") && !text.contains("<+ ") => {
                has_bias = true;
                "\\oplus_{".into()
            }
            "+>" if std::mem::take(&mut has_bias) => "}".into(),
            "->" => "\\to ".into(),
            "<=" => "\\leq".into(),
            ">=" => "\\geq".into(),
            "~" => "\\sim".into(),
            "<~" => symbol('≲'),
            ">~" => symbol('≳'),
            other => other.chars().map(symbol).collect(),
        };
    runs.into_iter().map(piece).collect()
}
