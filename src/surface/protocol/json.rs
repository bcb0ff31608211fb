//! Terms as JSON trees, for a program under test that has no parser.

use super::primitives::{bare, call};
use super::{Protocol, number};
use crate::error::{Error, Result};
use crate::kernel::Typer;
use crate::surface::names::Entry;
use crate::surface::{DataType, Source};
use crate::syntax::{
    Alternative, Binding, Constructor, FieldTypes, Kind, Name, Relation, Schema, Term, Type,
    builtin, deep, limits,
};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Deserializer};
use serde_json::json;
use smol_str::format_smolstr;

const FORMS: &str = "var, lam, app, let, con, case, seq, choice, number and bot";

impl Term {
    /// Its tree as one line of JSON, as `probeq fuzz --terms json` sends it.
    ///
    /// ```
    /// use probeq::Term;
    ///
    /// let line = r#"{"form":"lam","name":"x","body":{"form":"bot"}}"#;
    /// let term: Term = "\\x. Bot".parse()?;
    /// assert_eq!(term.to_json()?, line);
    /// assert_eq!(Term::from_json(line)?, term);
    /// # Ok::<(), probeq::Error>(())
    /// ```
    pub fn to_json(&self) -> Result<String> {
        Ok(Protocol::new(None, &[])?.json(self, None))
    }

    /// Reads such a tree, whose constructors are those of the built-in types.
    pub fn from_json(text: &str) -> Result<Term> {
        Protocol::new(None, &[])?.read_json(text)
    }
}

impl Protocol {
    /// `term` on one line. With the `declarations` of its data types, each node has its type.
    pub fn json(&self, term: &Term, declarations: Option<&FieldTypes>) -> String {
        let term = &apart(term);
        let law = &Schema::new(term.clone(), Relation::Equivalent, term.clone());
        let assumed = &|term: &Term| self.primitive_type(term);
        let types = declarations.and_then(|declared| Typer::of_nodes(assumed, law, declared));
        let mut writer = Writer { out: String::new(), digits: self.digits(), types };
        writer.node(term);
        writer.out
    }

    pub fn read_json(&self, text: &str) -> Result<Term> {
        let mut deserializer = serde_json::Deserializer::from_str(text);
        deserializer.disable_recursion_limit();
        let tree = Tree::deserialize(&mut deserializer);
        let tree = tree.and_then(|tree| deserializer.end().map(|()| tree));
        let tree = tree.map_err(|cause| Error::new(format!("it is no JSON tree: {cause}")))?;
        Reader { protocol: self, scope: FxHashMap::default(), nodes: 0 }.term(&tree, 0)
    }
}

/// `term` with no node in two places, so that each place can have a type of its own.
fn apart(term: &Term) -> Term {
    match term.size() == 1 || builtin::is_bot(term) {
        true => term.unshared(),
        false => term.map_children(apart),
    }
}

struct Writer {
    out: String,
    digits: Option<[Constructor; 2]>,
    /// By the addresses of the nodes.
    types: Option<FxHashMap<usize, Type>>,
}

impl Writer {
    fn node(&mut self, term: &Term) {
        let value = self.digits.as_ref().and_then(|digits| number(term, digits));
        deep(|| match (term.kind(), value) {
            _ if builtin::is_bot(term) => _ = self.form("bot"),
            (_, Some(value)) => _ = self.form("number").text("value", &value.to_string()),
            (Kind::Var(x), _) => _ = self.form("var").text("name", x),
            (Kind::Meta(name), _) => _ = self.form("var").text("name", bare(name)),
            (Kind::Lam(x, body), _) => _ = self.form("lam").text("name", x).part("body", body),
            (Kind::App(s, t), _) => _ = self.form("app").part("function", s).part("argument", t),
            (Kind::Seq(s, t), _) => _ = self.form("seq").part("first", s).part("then", t),
            (Kind::Choice(s, t), _) => _ = self.form("choice").part("left", s).part("right", t),
            (Kind::Con(constructor, fields), _) => {
                self.form("con").text("name", constructor.name()).list("fields", fields, Self::node)
            }
            (Kind::Let(bindings, body), _) => {
                self.form("let").list("bindings", bindings, |this, Binding { name, value }| {
                    this.open("name", name).part("value", value).out.push('}')
                });
                self.part("body", body);
            }
            (Kind::Case(subject, alternatives), _) => self.form("case").part("of", subject).list(
                "alternatives",
                alternatives,
                |this, one| {
                    this.open("name", one.constructor.name()).key("fields").value(&one.fields);
                    this.part("body", &one.body).out.push('}')
                },
            ),
            (Kind::Hole | Kind::Around(..) | Kind::Subst(..) | Kind::Part(..), _) => {
                unreachable!("a program is neither a context nor a schema")
            }
        });
        if let Some(has) = self.types.as_ref().and_then(|types| types.get(&term.address())) {
            self.text("type", &has.to_string());
        }
        self.out.push('}');
    }

    fn form(&mut self, form: &str) -> &mut Self {
        self.open("form", form)
    }

    /// Begins an object with its first field.
    fn open(&mut self, key: &str, text: &str) -> &mut Self {
        self.out.extend(["{\"", key, "\":"]);
        self.value(text)
    }

    fn key(&mut self, key: &str) -> &mut Self {
        self.out.extend([",\"", key, "\":"]);
        self
    }

    fn value(&mut self, value: impl serde::Serialize) -> &mut Self {
        self.out += &json!(value).to_string();
        self
    }

    fn text(&mut self, key: &str, text: &str) -> &mut Self {
        self.key(key).value(text)
    }

    fn part(&mut self, key: &str, term: &Term) -> &mut Self {
        self.key(key).node(term);
        self
    }

    fn list<T>(&mut self, key: &str, items: &[T], write: impl Fn(&mut Self, &T)) {
        self.key(key).out.push('[');
        for (index, item) in items.iter().enumerate() {
            self.out.extend((index > 0).then_some(','));
            write(self, item);
        }
        self.out.push(']');
    }
}

/// A node that is read and dropped without overflowing the stack, however deep it is.
struct Tree(Box<Node>);

#[derive(Default, Deserialize)]
#[serde(expecting = "an object with the field `form`")]
struct Node {
    form: String,
    name: Option<Name>,
    /// The digits of a number.
    value: Option<serde_json::Value>,
    body: Option<Tree>,
    function: Option<Tree>,
    argument: Option<Tree>,
    of: Option<Tree>,
    first: Option<Tree>,
    then: Option<Tree>,
    left: Option<Tree>,
    right: Option<Tree>,
    fields: Option<Vec<Tree>>,
    bindings: Option<Vec<BindingNode>>,
    alternatives: Option<Vec<AlternativeNode>>,
}

#[derive(Deserialize)]
struct BindingNode {
    name: Name,
    value: Tree,
}

#[derive(Deserialize)]
struct AlternativeNode {
    name: Name,
    #[serde(default)]
    fields: Vec<Name>,
    body: Tree,
}

impl<'de> Deserialize<'de> for Tree {
    fn deserialize<D: Deserializer<'de>>(source: D) -> std::result::Result<Tree, D::Error> {
        deep(|| Box::deserialize(source).map(Tree))
    }
}

impl Drop for Tree {
    fn drop(&mut self) {
        deep(|| *self.0 = Node::default());
    }
}

struct Reader<'a> {
    protocol: &'a Protocol,
    /// For each name in the tree, how many binders around the present node have it.
    scope: FxHashMap<Name, usize>,
    nodes: usize,
}

impl Reader<'_> {
    fn term(&mut self, Tree(node): &Tree, depth: usize) -> Result<Term> {
        let form = node.form.as_str();
        let lacks =
            |field: &str| Error::new(format!("the form `{form}` needs the field `{field}`"));
        let name = || node.name.as_ref().ok_or_else(|| lacks("name"));
        let part = |this: &mut Self, field: &str, tree: &Option<Tree>| {
            deep(|| this.term(tree.as_ref().ok_or_else(|| lacks(field))?, depth + 1))
        };
        if depth > limits::NESTING {
            return Err(Error::new(format!("it is nested more than {} deep", limits::NESTING)));
        }
        let term = match form {
            "bot" => builtin::bot(),
            "var" => self.variable(name()?),
            "number" => self.number(node.value.as_ref().ok_or_else(|| lacks("value"))?)?,
            "lam" => {
                let x = name()?;
                Term::lam(&inner(x), self.under(&[x], |this| part(this, "body", &node.body))?)
            }
            "app" => Term::app(
                part(self, "function", &node.function)?,
                part(self, "argument", &node.argument)?,
            ),
            "seq" => Term::seq(part(self, "first", &node.first)?, part(self, "then", &node.then)?),
            "choice" => {
                Term::choice(part(self, "left", &node.left)?, part(self, "right", &node.right)?)
            }
            "con" => {
                let fields =
                    node.fields.iter().flatten().map(|one| deep(|| self.term(one, depth + 1)));
                let fields = fields.collect::<Result<Vec<_>>>()?;
                DataType(self.constructor(name()?)?.data).construct(name()?, fields)?
            }
            "let" => {
                let bindings = node.bindings.as_ref().ok_or_else(|| lacks("bindings"))?;
                let names = Vec::from_iter(bindings.iter().map(|binding| &binding.name));
                self.under(&names, |this| {
                    let values =
                        bindings.iter().map(|one| deep(|| this.term(&one.value, depth + 1)));
                    let values = values.collect::<Result<Vec<_>>>()?;
                    let names = Vec::from_iter(names.iter().map(|x| inner(x)));
                    Term::let_in(
                        names.iter().map(Name::as_str).zip(values),
                        part(this, "body", &node.body)?,
                    )
                })?
            }
            "case" => {
                let alternatives =
                    node.alternatives.as_ref().ok_or_else(|| lacks("alternatives"))?;
                let subject = part(self, "of", &node.of)?;
                deep(|| self.case(subject, alternatives, depth + 1))?
            }
            _ => return Err(Error::new(format!("`{form:.40}` is no form; there are {FORMS}"))),
        };
        self.nodes += if matches!(form, "var" | "number") { term.size() } else { 1 };
        match self.nodes <= limits::NODES {
            true => Ok(term),
            false => Err(Error::new(format!("it has more than {} nodes", limits::NODES))),
        }
    }

    fn variable(&self, name: &Name) -> Term {
        let Protocol { names, primitives, .. } = self.protocol;
        if self.scope.get(name).is_some_and(|binders| *binders > 0) {
            return Term::var(&inner(name));
        }
        let primitive = primitives.keys().find(|own| bare(own) == name).map(call);
        let defined = || names.get(name).and_then(Entry::term).cloned();
        primitive.or_else(defined).unwrap_or_else(|| Term::var(&inner(name)))
    }

    fn number(&self, value: &serde_json::Value) -> Result<Term> {
        let digits = value.as_str().map_or_else(|| value.to_string(), String::from);
        if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
            return Err(Error::new(format!("`{digits:.40}` is no natural number")));
        }
        self.protocol.read(&Source::new("answer", &digits)?)
    }

    fn constructor(&self, name: &str) -> Result<Constructor> {
        let found = self.protocol.names.constructor(name).cloned();
        found.ok_or_else(|| Error::new(format!("no constructor is named `{name:.40}`")))
    }

    /// A constructor that has no alternative gets `Bot`.
    fn case(&mut self, subject: Term, given: &[AlternativeNode], depth: usize) -> Result<Term> {
        let Some(first) = given.first() else { return Ok(Term::seq(subject, builtin::bot())) };
        let data = self.constructor(&first.name)?.data;
        let mut all = Vec::new();
        for AlternativeNode { name, fields, body } in given {
            let body = self.under(&Vec::from_iter(fields), |this| this.term(body, depth))?;
            let fields = fields.iter().map(|x| if x == "_" { x.clone() } else { inner(x) });
            all.push(Alternative {
                constructor: self.constructor(name)?,
                fields: fields.collect(),
                body,
            });
        }
        let missing =
            data.constructors().filter(|own| given.iter().all(|one| one.name != *own.name()));
        all.extend(missing.map(|constructor| {
            let fields = vec!["_".into(); constructor.arity()];
            Alternative { constructor, fields, body: builtin::bot() }
        }));
        let rows =
            all.iter().map(|one| (one.constructor(), one.fields().collect(), one.body.clone()));
        DataType(data).case(subject, rows)
    }

    fn under<T>(&mut self, names: &[&Name], inside: impl FnOnce(&mut Self) -> T) -> T {
        names.iter().for_each(|&x| *self.scope.entry(x.clone()).or_default() += 1);
        let result = inside(self);
        names.iter().for_each(|&x| *self.scope.entry(x.clone()).or_default() -= 1);
        result
    }
}

/// A tree may have any names, but in a term `_` is the wildcard and `?` begins a metavariable.
fn inner(name: &Name) -> Name {
    if name.starts_with(['_', '?', '#', '\'']) { format_smolstr!("'{name}") } else { name.clone() }
}
