//! The vessels named so far, with the user's edits taking precedence.

use super::NameEdits;
use crate::axis::{Tree, Vessel};

pub struct Register<'a> {
    tree: &'a Tree,
    vessels: Vec<Vessel>,
    is_taken: Vec<bool>,
    chosen_names: Vec<(usize, &'a str)>,
    /// The child that continues each node, where the user said so.
    chosen_next: Vec<Option<usize>>,
}

impl<'a> Register<'a> {
    pub fn new(tree: &'a Tree, edits: &'a NameEdits) -> Self {
        let mut chosen_next = vec![None; tree.nodes.len()];
        for node in edits.continuations.iter().filter_map(|&point| tree.anchored(point)) {
            let mut links = tree.upstream(node).filter_map(|child| Some((tree.nodes[child].parent?, child)));
            if let Some((fork, child)) = links.find(|&(parent, _)| tree.children(parent).count() > 1) {
                chosen_next[fork] = Some(child);
            }
        }
        let chosen_names = edits
            .names
            .iter()
            .rev()
            .filter_map(|(point, name)| Some((tree.anchored(*point)?, name.as_str())))
            .collect();
        Self { tree, vessels: Vec::new(), is_taken: vec![false; tree.nodes.len()], chosen_names, chosen_next }
    }

    /// The node that the user gave this name.
    pub fn chosen(&self, name: &str) -> Option<usize> {
        self.chosen_names.iter().find(|chosen| chosen.1 == name).map(|chosen| chosen.0)
    }

    pub fn is_continued_by_choice(&self, node: usize) -> bool {
        self.chosen_next[node].is_some()
    }

    /// The main path from a node to a tip.
    pub fn onwards(&self, from: usize) -> Vec<usize> {
        let next = |&node: &usize| self.chosen_next[node].or(self.tree.children(node).next());
        std::iter::successors(Some(from), next).collect()
    }

    /// The path, turned aside at the first fork where the user chose another child.
    pub fn rerouted(&self, mut path: Vec<usize>) -> Vec<usize> {
        if let Some(fork) =
            path.windows(2).position(|pair| self.chosen_next[pair[0]].is_some_and(|child| child != pair[1]))
        {
            let rest = self.onwards(path[fork]);
            path.splice(fork.., rest);
        }
        path
    }

    /// The first nodes of the branches that leave a path and have no name yet, from proximal to distal.
    pub fn offshoots(&self, path: &[usize]) -> Vec<usize> {
        let children = path
            .iter()
            .enumerate()
            .flat_map(|(index, &node)| self.tree.children(node).map(move |child| (index, child)));
        children
            .filter(|&(index, child)| path.get(index + 1) != Some(&child) && !self.is_taken[child])
            .map(|(_, child)| child)
            .collect()
    }

    pub fn add(&mut self, name: &str, nodes: &[usize], is_doubtful: bool) {
        let is_given_elsewhere = self.chosen(name).is_some();
        let (name, is_doubtful) = match self.chosen_names.iter().find(|chosen| nodes.contains(&chosen.0)) {
            Some(chosen) => (chosen.1, false),
            None if is_given_elsewhere => ("", false),
            None => (name, is_doubtful),
        };
        nodes.iter().for_each(|&node| self.is_taken[node] = true);
        self.vessels.push(Vessel { name: name.into(), is_doubtful, nodes: nodes.to_vec() });
    }

    /// Under the first free name of a series: D1, D2; or with `is_first_bare`, R-PLB, R-PLB2.
    pub fn add_numbered(&mut self, stem: &str, is_first_bare: bool, nodes: &[usize], is_doubtful: bool) {
        let mut names =
            (1..).map(|number| if number == 1 && is_first_bare { stem.to_owned() } else { format!("{stem}{number}") });
        let name =
            names.find(|name| self.chosen(name).is_none() && self.vessels.iter().all(|vessel| vessel.name != *name));
        self.add(&name.unwrap_or_default(), nodes, is_doubtful);
    }

    pub fn into_vessels(mut self) -> Vec<Vessel> {
        for node in 0..self.tree.nodes.len() {
            if !self.is_taken[node] {
                let path: Vec<usize> =
                    self.onwards(node).into_iter().take_while(|&node| !self.is_taken[node]).collect();
                self.add("", &path, false);
            }
        }
        self.vessels
    }
}
