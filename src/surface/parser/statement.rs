//! The grammar of one law: two sides, a relation, conditions and an expectation.

use super::{Mode, Parser};
use crate::error::Result;
use crate::surface::lexer::Token;
use crate::syntax::{Condition, Kind, Law, MetaKind, Name, Relation, Subject, Verdict};
use itertools::Itertools;

impl Parser<'_> {
    pub fn statement(&mut self) -> Result<Law> {
        self.mode = Mode::Schema;
        self.metas.clear();
        self.variables.clear();
        self.used.clear();
        let start = self.span.start;
        let left = self.term()?;
        let relation = self.relation()?;
        let mut law = Law::new(left, relation, self.term()?);
        let mut written = self.source.text[self.since(start)].to_owned();
        let mut expected = None;
        let variables: Vec<Name> = self.variables.iter().filter(|x| *x != "_").cloned().collect();
        loop {
            let start = self.span.start;
            if self.eat("where") {
                self.mode = Mode::Condition;
                // A name that the law binds is that variable here too, even if it is also defined.
                self.scope.enter(&variables);
                self.condition(&mut law.conditions)?;
                while self.eat("and") {
                    self.condition(&mut law.conditions)?;
                }
                self.scope.leave(variables.len());
                if self.at(",") {
                    return Err(self
                        .unexpected("the end of the law")
                        .hint("join conditions with `and`"));
                }
                written = written + "\n" + &self.source.text[self.since(start)];
            } else if expected.is_none() && self.eat("expect") {
                let mut verdicts =
                    [Verdict::Agrees, Verdict::Refuted, Verdict::Inconclusive].into_iter();
                let verdict = verdicts.find(|verdict| self.eat(&verdict.to_string()));
                expected = Some(
                    verdict
                        .ok_or_else(|| self.unexpected("`agrees`, `refuted` or `inconclusive`"))?,
                );
            } else {
                break;
            }
        }
        if ["~", "<=", ">="].iter().any(|relation| self.at(relation)) {
            return Err(self
                .unexpected("the end of the law")
                .hint("a law has one relation; each starts `law NAME:`"));
        }
        let code = written.lines().map(|line| line.split("--").next().unwrap_or(line));
        law.written = Some(code.flat_map(str::split_whitespace).join(" "));
        law.definitions = std::mem::take(&mut self.used);
        law.expected = expected.unwrap_or(Verdict::Agrees);
        Ok(law)
    }

    fn relation(&mut self) -> Result<Relation> {
        let symbol = self.span.clone();
        let relations = [Relation::Equivalent, Relation::Below, Relation::Above];
        let Some(relation) = relations.into_iter().find(|relation| self.eat(&relation.to_string()))
        else {
            let error = self.unexpected("a relation (`~`, `<=` or `>=`)");
            return Err(match self.token {
                Token::Symbol("=") => error.hint("equivalence is written `~`"),
                Token::Symbol("->") => {
                    error.hint("state a transformation as an equivalence, with `~`; a function is written `\\x. s`")
                }
                Token::Symbol(":") => error.hint("a named law is written `law NAME: s ~ t`"),
                Token::End => error.hint("a law has two sides, as in `x <+> x ~ x`; `probeq eval` takes one term"),
                _ => error,
            });
        };
        // The paper's relations carry a subscript, which a paste turns into an application of `c`.
        let touching = self.span.start == symbol.end && (self.at("c") || self.at("_c"));
        let applied =
            matches!(self.peek(), Token::Name(_) | Token::Meta(_) | Token::Symbol("(" | "\\"));
        let spaced = self.source.text[..symbol.start].ends_with(char::is_whitespace);
        if touching && spaced && (applied || self.peek() == Token::Keyword("let")) {
            let error = self.error(
                self.span.clone(),
                "is this `c` a variable, or the subscript of the relation?",
            );
            return Err(error.hint("drop the subscript, or put a space before the variable"));
        }
        Ok(relation)
    }

    fn condition(&mut self, conditions: &mut Vec<Condition>) -> Result<()> {
        if self.at("value") && self.peek() == Token::Symbol("(") {
            self.advance();
            self.advance();
            let start = self.span.start;
            let term = self.term()?;
            if let Kind::Meta(name) = term.kind()
                && let Some(kind) =
                    self.metas.get(name).filter(|kind| **kind != MetaKind::Expression)
            {
                return Err(self.error(
                    self.since(start),
                    format!("`{name}` is {kind}, which cannot be a value"),
                ));
            }
            conditions.push(Condition::Value(term));
            return self.expect(")");
        }
        let mut subjects = vec![self.subject()?];
        while self.eat(",") {
            subjects.push(self.subject()?);
        }
        let forms =
            "a condition is `x notin FV(?s, ...)`, `LV(?env) notin FV(?s, ...)` or `value(?v)`";
        ["notin", "FV", "("]
            .into_iter()
            .try_for_each(|word| self.expect(word))
            .map_err(|error| error.hint(forms))?;
        let mut terms = vec![self.term()?];
        while self.eat(",") {
            terms.push(self.term()?);
        }
        conditions
            .extend(subjects.into_iter().map(|subject| Condition::NotFree(subject, terms.clone())));
        self.expect(")")
    }

    fn subject(&mut self) -> Result<Subject> {
        let (name, span) = self.name("a condition")?;
        if name == "LV" && self.eat("(") {
            let Token::Meta(env) = self.token.clone() else {
                return Err(self.unexpected("an environment metavariable"));
            };
            self.note_meta(&env, MetaKind::Environment)?;
            return self.expect(")").map(|()| Subject::BoundBy(env));
        }
        if self.at("(") {
            let error = self.error(span, format!("unknown condition `{name}`"));
            return Err(error.hint(
                "the conditions are `value(..)`, `x notin FV(..)` and `LV(..) notin FV(..)`",
            ));
        }
        // A printed law may have lost the name: `\x. x` is printed as `id`.
        if !self.variables.contains(&name) && !self.source.is_stored() {
            return Err(self.error(span, format!("`{name}` is in a condition, but not in the law")));
        }
        Ok(Subject::Variable(name))
    }
}
