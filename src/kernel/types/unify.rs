//! Types with unknowns, as a graph: unification, generalisation by levels, and instances.

use crate::syntax::{DataType, Name, Type, deep};
use rustc_hash::FxHashMap;
use smol_str::format_smolstr;
use std::sync::Arc;

/// The nodes that may be made or visited, and those of a type that is written out. Types can grow
/// exponentially with a term.
const MOST_WORK: usize = 4_000_000;
const LARGEST_TYPE: usize = 2000;
/// The level of a variable that is generalised.
const GENERIC: usize = usize::MAX;

pub(in crate::kernel) type Id = usize;

/// An unknown for each type variable so far.
pub(in crate::kernel) type Variables<'a> = FxHashMap<&'a Name, Id>;

#[derive(Clone, Copy)]
enum Node<'a> {
    /// With the number of `let` bindings around the outermost place that can see it.
    Unknown(usize),
    Same(Id),
    /// A function type if there is no data type. Its arguments are the nodes just before it, and
    /// this is their number.
    Built(Option<&'a Arc<DataType>>, usize),
}

pub(in crate::kernel) enum Fault {
    Mismatch,
    Infinite,
    TooLarge,
}

#[derive(Default)]
pub(in crate::kernel) struct Graph<'a> {
    nodes: Vec<Node<'a>>,
    /// For each node, the last walk that came to it. A walk is known by `work` at its start.
    seen: Vec<usize>,
    pub level: usize,
    pub work: usize,
    /// Those that were given to unknowns so far.
    names: FxHashMap<Id, Name>,
    /// How many names have been tried for those.
    tried: usize,
}

impl<'a> Graph<'a> {
    fn add(&mut self, node: Node<'a>) -> Id {
        self.nodes.push(node);
        self.seen.push(usize::MAX);
        self.nodes.len() - 1
    }

    pub fn built(&mut self, data: Option<&'a Arc<DataType>>, arguments: &[Id]) -> Id {
        arguments.iter().for_each(|&argument| _ = self.add(Node::Same(argument)));
        self.add(Node::Built(data, arguments.len()))
    }

    pub fn unknown(&mut self) -> Id {
        self.add(Node::Unknown(self.level))
    }

    /// One that is never generalised.
    pub fn global(&mut self) -> Id {
        self.add(Node::Unknown(0))
    }

    pub fn function(&mut self, parameter: Id, result: Id) -> Id {
        self.built(None, &[parameter, result])
    }

    fn find(&mut self, mut id: Id) -> Result<Id, Fault> {
        self.work += 1;
        let start = id;
        while let Node::Same(next) = self.nodes[id] {
            id = next;
        }
        if start != id {
            self.nodes[start] = Node::Same(id);
        }
        if self.work > MOST_WORK { Err(Fault::TooLarge) } else { Ok(id) }
    }

    /// The parameter and the result, if `id` is known to be a function.
    pub fn as_function(&mut self, id: Id) -> Option<[Id; 2]> {
        let id = self.find(id).ok()?;
        matches!(self.nodes[id], Node::Built(None, _)).then(|| [id - 2, id - 1])
    }

    pub fn unify(&mut self, one: Id, other: Id) -> Result<(), Fault> {
        let [one, other] = [self.find(one)?, self.find(other)?];
        match (self.nodes[one], self.nodes[other]) {
            _ if one == other => return Ok(()),
            (Node::Unknown(level), _) => self.each_unknown(other, self.work, &|id, inner| {
                if id == one { Err(Fault::Infinite) } else { Ok(inner.min(level)) }
            })?,
            (_, Node::Unknown(_)) => return self.unify(other, one),
            (Node::Built(head, count), Node::Built(other_head, _)) if head == other_head => {
                let mut pairs = (one - count..one).zip(other - count..other);
                pairs.try_for_each(|(a, b)| deep(|| self.unify(a, b)))?
            }
            _ => return Err(Fault::Mismatch),
        }
        self.nodes[one] = Node::Same(other);
        Ok(())
    }

    /// Gives each unknown in `id` the level that `new` says. `walk` tells this walk from others.
    fn each_unknown(
        &mut self,
        id: Id,
        walk: usize,
        new: &impl Fn(Id, usize) -> Result<usize, Fault>,
    ) -> Result<(), Fault> {
        let id = self.find(id)?;
        match self.nodes[id] {
            Node::Unknown(level) => self.nodes[id] = Node::Unknown(new(id, level)?),
            Node::Built(_, count @ 1..) if self.seen[id] != walk => {
                self.seen[id] = walk;
                deep(|| (id - count..id).try_for_each(|part| self.each_unknown(part, walk, new)))?
            }
            _ => {}
        }
        Ok(())
    }

    pub fn generalise(&mut self, id: Id) -> Result<(), Fault> {
        let outside = self.level;
        let new = |_, level| Ok(if level > outside { GENERIC } else { level });
        self.each_unknown(id, self.work, &new)
    }

    /// A copy with new unknowns for those that are generalised.
    pub fn instance(&mut self, id: Id, copies: &mut FxHashMap<Id, Id>) -> Result<Id, Fault> {
        let id = self.find(id)?;
        let copy = match (copies.get(&id), self.nodes[id]) {
            (Some(&known), _) => return Ok(known),
            (_, Node::Unknown(GENERIC)) => self.unknown(),
            (_, Node::Built(data, count @ 1..)) => {
                let parts = (id - count..id).map(|part| deep(|| self.instance(part, copies)));
                let parts = parts.collect::<Result<Vec<_>, _>>()?;
                self.built(data, &parts)
            }
            _ => return Ok(id),
        };
        copies.insert(id, copy);
        Ok(copy)
    }

    pub fn variable(&mut self, name: &'a Name, variables: &mut Variables<'a>) -> Id {
        *variables.entry(name).or_insert_with(|| self.unknown())
    }

    pub fn read(&mut self, written: &'a Type, variables: &mut Variables<'a>) -> Id {
        let data = match written {
            Type::Var(name) => return self.variable(name, variables),
            Type::Function(_) => None,
            Type::Data(data, _) => Some(data),
        };
        let parts = written.arguments().iter().map(|part| deep(|| self.read(part, variables)));
        let parts = Vec::from_iter(parts);
        self.built(data, &parts)
    }

    /// Has the unknown that `id` is, if it is one, written as `name`.
    pub fn call(&mut self, id: Id, name: &Name) -> Result<(), Fault> {
        let id = self.find(id)?;
        self.names.entry(id).or_insert_with(|| name.clone());
        Ok(())
    }

    pub fn write(&mut self, id: Id) -> Result<Type, Fault> {
        self.written(id, &mut { LARGEST_TYPE })
    }

    fn written(&mut self, id: Id, room: &mut usize) -> Result<Type, Fault> {
        *room = room.checked_sub(1).ok_or(Fault::TooLarge)?;
        let id = self.find(id)?;
        let Node::Built(data, count) = self.nodes[id] else {
            let mut all = (self.tried..).inspect(|_| self.tried += 1).map(|n| match n {
                0..26 => format_smolstr!("{}", (b'a' + n as u8) as char),
                _ => format_smolstr!("a{}", n - 25),
            });
            let new = || all.find(|name| !self.names.values().any(|taken| taken == name));
            let name = self.names.get(&id).cloned().or_else(new).unwrap_or_default();
            self.names.insert(id, name.clone());
            return Ok(Type::Var(name));
        };
        let mut parts = (id - count..id).map(|part| deep(|| self.written(part, room)));
        Ok(match data {
            Some(data) => Type::Data(data.clone(), parts.collect::<Result<_, _>>()?),
            None => Type::function(
                parts.next().ok_or(Fault::Mismatch)??,
                parts.next().ok_or(Fault::Mismatch)??,
            ),
        })
    }
}
