//! Releases up to 0.3.0 let a lambda or a `let` bind the name of a constructor, and took `if` and
//! the like for names.

use crate::surface::is_in_name;
use crate::syntax::Name;
use itertools::Itertools;

const RESERVED: [&str; 4] = ["if", "then", "else", "forall"];

/// The names that `text` binds and that no binder can take today.
pub(super) fn odd_binders(text: &str) -> Vec<&str> {
    let lambdas = text
        .split(['\\', 'λ'])
        .skip(1)
        .filter_map(|rest| rest.split(['.', '-', '→', '(', '[']).next());
    let bindings = text.split(['=', ',', ';', '{']).filter_map(|item| item.rsplit("let ").next());
    let is_bound = |name: &&str| text.contains(&format!("{name} = "));
    let names = lambdas
        .flat_map(|parameters| parameters.split([' ', ',']))
        .chain(bindings.map(str::trim).filter(is_bound));
    let is_odd = |name: &&str| {
        RESERVED.contains(name)
            || (name.starts_with(char::is_uppercase) && name.chars().all(is_in_name))
    };
    names.filter(is_odd).unique().collect()
}

/// The name that those releases printed for `odd` where it would not read back.
pub(super) fn marked(odd: &str) -> Name {
    format!("{}_", odd.to_lowercase()).into()
}

/// `text` with each of its [`odd_binders`] [`marked`] throughout. None if it has none.
pub(super) fn with_marks(text: &str) -> Option<String> {
    let odd = odd_binders(text);
    let words = text.chars().chunk_by(|c| is_in_name(*c));
    let words = words.into_iter().map(|(_, word)| String::from_iter(word));
    let words =
        words.map(|word| if odd.contains(&word.as_str()) { marked(&word).into() } else { word });
    (!odd.is_empty()).then(|| words.collect::<String>())
}
