//! A term as records hold it: its heads in preorder, each with the number of its arguments, as in
//! `f3/2 v0/0 c1/0`.
//!
//! No verdict trusts this file, since whatever term is read is then checked.

use super::expr::{Expr, Head, Stage};
use super::rules::LARGEST;
use itertools::Itertools;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

impl Serialize for Expr {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let word = |part: &Expr| {
            let (letter, number) = match part.head {
                Head::Variable(number) => ('v', number),
                Head::Constructor(number) => ('c', number),
                Head::Function(number, stage) => (['e', 'n', 'f'][stage as usize], number),
                Head::Meta(number) => ('m', number),
                Head::Choice => ('+', 0),
                Head::Bot => ('_', 0),
            };
            format!("{letter}{number}/{}", part.arguments.len())
        };
        serializer.serialize_str(&self.parts().map(word).join(" "))
    }
}

/// Text that is no term is read as a variable that no goal has, so that its proof is rejected.
impl<'de> Deserialize<'de> for Expr {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Expr, D::Error> {
        Ok(read(&String::deserialize(deserializer)?).unwrap_or_else(|| Expr::variable(usize::MAX)))
    }
}

fn read(text: &str) -> Option<Expr> {
    let mut done = Vec::new();
    for (count, word) in text.rsplit(' ').enumerate() {
        let (letter, numbers) = word.split_at_checked(1).filter(|_| count < LARGEST)?;
        let (number, arity) = numbers.split_once('/')?;
        let number = number.parse().ok()?;
        let head = match letter {
            "v" => Head::Variable(number),
            "c" => Head::Constructor(number),
            "e" => Head::Function(number, Stage::Earlier),
            "n" => Head::Function(number, Stage::Next),
            "f" => Head::Function(number, Stage::Whole),
            "m" => Head::Meta(number),
            "+" => Head::Choice,
            "_" => Head::Bot,
            _ => return None,
        };
        let arguments = done.split_off(done.len().checked_sub(arity.parse().ok()?)?);
        done.push(Expr::new(head, arguments.into_iter().rev()));
    }
    done.into_iter().exactly_one().ok()
}
