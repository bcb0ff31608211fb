//! Types with unknowns, as a graph: unification, generalisation by levels, and instances.

use crate::syntax::{DataType, Name, Type, deep};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

/// The nodes that may be made or visited, and those of a type that is written out. Types can grow
/// exponentially with a term.
const MOST_WORK: usize = 4_000_000;
const LARGEST_TYPE: usize = 2000;
/// The level of a variable that is generalised.
const GENERIC: usize = usize::MAX;

pub(super) type Id = usize;

#[derive(Clone)]
enum Node {
    /// With the number of `let` bindings around the outermost place that can see it.
    Unknown(usize),
    Same(Id),
    /// A function type if there is no data type.
    Built(Option<Arc<DataType>>, Vec<Id>),
}

pub(super) enum Fault {
    Mismatch,
    Infinite,
    TooLarge,
}

#[derive(Default)]
pub(super) struct Graph {
    nodes: Vec<Node>,
    pub level: usize,
    work: usize,
    /// Those that were given to unknowns so far.
    names: FxHashMap<Id, Name>,
}

impl Graph {
    fn add(&mut self, node: Node) -> Id {
        self.nodes.push(node);
        self.nodes.len() - 1
    }

    pub fn unknown(&mut self) -> Id {
        self.add(Node::Unknown(self.level))
    }

    /// One that is never generalised.
    pub fn global(&mut self) -> Id {
        self.add(Node::Unknown(0))
    }

    pub fn function(&mut self, parameter: Id, result: Id) -> Id {
        self.add(Node::Built(None, vec![parameter, result]))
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
        if let Node::Built(None, both) = &self.nodes[id] { Some([both[0], both[1]]) } else { None }
    }

    pub fn unify(&mut self, one: Id, other: Id) -> Result<(), Fault> {
        let [one, other] = [self.find(one)?, self.find(other)?];
        match (self.nodes[one].clone(), self.nodes[other].clone()) {
            _ if one == other => return Ok(()),
            (Node::Unknown(level), _) => self.each_unknown(other, |id, inner| {
                if id == one { Err(Fault::Infinite) } else { Ok(inner.min(level)) }
            })?,
            (_, Node::Unknown(_)) => return self.unify(other, one),
            (Node::Built(head, parts), Node::Built(other_head, others)) if head == other_head => {
                parts.into_iter().zip(others).try_for_each(|(a, b)| deep(|| self.unify(a, b)))?
            }
            _ => return Err(Fault::Mismatch),
        }
        self.nodes[one] = Node::Same(other);
        Ok(())
    }

    /// Gives each unknown in `root` the level that `new` says.
    fn each_unknown(
        &mut self,
        root: Id,
        new: impl Fn(Id, usize) -> Result<usize, Fault>,
    ) -> Result<(), Fault> {
        let mut pending = vec![root];
        let mut seen = FxHashSet::default();
        while let Some(id) = pending.pop() {
            let id = self.find(id)?;
            match &mut self.nodes[id] {
                Node::Unknown(level) => *level = new(id, *level)?,
                Node::Built(_, parts) if seen.insert(id) => pending.extend(&*parts),
                _ => {}
            }
        }
        Ok(())
    }

    pub fn generalise(&mut self, id: Id) -> Result<(), Fault> {
        let outside = self.level;
        self.each_unknown(id, |_, level| Ok(if level > outside { GENERIC } else { level }))
    }

    /// A copy with new unknowns for those that are generalised.
    pub fn instance(&mut self, id: Id, copies: &mut FxHashMap<Id, Id>) -> Result<Id, Fault> {
        let id = self.find(id)?;
        let copy = match (copies.get(&id), self.nodes[id].clone()) {
            (Some(&known), _) => known,
            (_, Node::Unknown(GENERIC)) => self.unknown(),
            (_, Node::Built(data, parts)) => {
                let parts = parts.into_iter().map(|part| deep(|| self.instance(part, copies)));
                let parts = parts.collect::<Result<_, _>>()?;
                self.add(Node::Built(data, parts))
            }
            _ => id,
        };
        copies.insert(id, copy);
        Ok(copy)
    }

    /// `variables` holds an unknown for each type variable so far.
    pub fn read(&mut self, written: &Type, variables: &mut FxHashMap<Name, Id>) -> Id {
        let parts =
            written.arguments().iter().map(|part| deep(|| self.read(part, variables))).collect();
        match written {
            Type::Var(name) => *variables.entry(name.clone()).or_insert_with(|| self.unknown()),
            Type::Function(_) => self.add(Node::Built(None, parts)),
            Type::Data(data, _) => self.add(Node::Built(Some(data.clone()), parts)),
        }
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
        let Node::Built(data, parts) = self.nodes[id].clone() else {
            let mut all =
                ('a'..='z').map(String::from).chain((1..).map(|n| format!("a{n}"))).map(Name::from);
            let new = || all.find(|name| !self.names.values().any(|taken| taken == name));
            let name = self.names.get(&id).cloned().or_else(new).unwrap_or_default();
            self.names.insert(id, name.clone());
            return Ok(Type::Var(name));
        };
        let mut parts = parts.into_iter().map(|part| deep(|| self.written(part, room)));
        Ok(match data {
            Some(data) => Type::Data(data, parts.collect::<Result<_, _>>()?),
            None => Type::function(
                parts.next().ok_or(Fault::Mismatch)??,
                parts.next().ok_or(Fault::Mismatch)??,
            ),
        })
    }
}
