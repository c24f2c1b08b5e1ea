//! A labelled graph, which prints as a list of edges or in Graphviz's DOT language.

use indexmap::{IndexMap, IndexSet};

use crate::ir::print::Printer;
use crate::ir::{Block, Terminator};

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Node {
    /// A function's name, or nothing.
    cluster: String,
    name: String,
}

impl Node {
    pub fn new(cluster: &str, name: impl ToString) -> Self {
        Self { cluster: cluster.to_owned(), name: name.to_string() }
    }

    fn full_name(&self) -> String {
        format!("{} {}", self.cluster, self.name).trim().to_owned()
    }
}

/// Its ends are indices of nodes.
#[derive(PartialEq, Eq, Hash)]
struct Edge {
    from: usize,
    to: usize,
    label: &'static str,
}

#[derive(Default)]
pub struct Graph {
    /// Each node with the lines that it holds.
    nodes: IndexMap<Node, Vec<String>>,
    edges: IndexSet<Edge>,
}

impl Graph {
    /// The CFGs of some functions.
    pub fn of_blocks<'a>(functions: impl Iterator<Item = Printer<'a>>) -> Self {
        let mut graph = Self::default();
        for printer in functions {
            let node = |block: Block| Node::new(&printer.function.name, block);
            for lines in printer.lines().chunk_by(|one, other| one.block == other.block) {
                // The first line is the block's label, which the node has as its name.
                let block = lines[0].block;
                for line in &lines[1..] {
                    graph.add_line(node(block), line.text.trim().to_owned());
                }
                for (target, label) in labelled_targets(printer.function[block].terminator) {
                    graph.connect(node(block), node(target), label);
                }
            }
        }
        graph
    }

    pub fn add(&mut self, node: Node) -> usize {
        let entry = self.nodes.entry(node);
        let index = entry.index();
        entry.or_default();
        index
    }

    pub fn add_line(&mut self, node: Node, line: String) {
        self.nodes.entry(node).or_default().push(line);
    }

    pub fn connect(&mut self, from: Node, to: Node, label: &'static str) {
        let edge = Edge { from: self.add(from), to: self.add(to), label };
        self.edges.insert(edge);
    }

    pub fn text(&self) -> String {
        let names: Vec<_> = self.nodes.keys().map(Node::full_name).collect();
        let mut texts = Vec::new();
        for (name, lines) in names.iter().zip(self.nodes.values()) {
            let mut text = format!("{name}\n");
            for line in lines {
                text += &format!("    {line}\n");
            }
            texts.push(text);
        }
        for &Edge { from, to, label } in &self.edges {
            if label.is_empty() {
                texts[from] += &format!("    -> {}\n", names[to]);
            } else {
                texts[from] += &format!("    -> {} ({label})\n", names[to]);
            }
        }
        texts.concat()
    }

    pub fn dot(&self) -> String {
        let mut clusters = IndexMap::<&str, String>::new();
        for (index, (Node { cluster, name }, lines)) in self.nodes.iter().enumerate() {
            let label: String =
                [name].into_iter().chain(lines).map(|line| escape(line) + "\\l").collect();
            *clusters.entry(cluster).or_default() +=
                &format!("    n{index} [label=\"{label}\"];\n");
        }
        let mut text = "digraph {\n  node [shape=box, fontname=monospace];\n".to_owned();
        for (index, (cluster, nodes)) in clusters.iter().enumerate() {
            if cluster.is_empty() {
                text += nodes;
            } else {
                let label = escape(cluster);
                text += &format!(
                    "  subgraph cluster_{index} {{\n    label=\"{label}\";\n{nodes}  }}\n"
                );
            }
        }
        for Edge { from, to, label } in &self.edges {
            text += &format!("  n{from} -> n{to} [label=\"{label}\"];\n");
        }
        text + "}\n"
    }
}

pub fn labelled_targets(terminator: Terminator) -> Vec<(Block, &'static str)> {
    match terminator {
        Terminator::Branch(_, [one, other]) => vec![(one, "true"), (other, "false")],
        _ => terminator.successors().iter().map(|&target| (target, "")).collect(),
    }
}

/// Graphviz reads HTML entities even in a plain label.
fn escape(text: &str) -> String {
    text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;").replace('\n', "\\\\n")
}
