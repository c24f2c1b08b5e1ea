//! A labelled graph, which prints as a list of edges or in Graphviz's DOT language.

use indexmap::{IndexMap, IndexSet};

use crate::ir::Terminator;
use crate::ir::print::Printer;

/// A node's group, which is a function's name or nothing, and its own name within that.
pub type Node = (String, String);

#[derive(Default)]
pub struct Graph {
    /// Each node with the lines that it holds.
    pub nodes: IndexMap<Node, Vec<String>>,
    edges: IndexSet<(usize, usize, &'static str)>,
}

impl Graph {
    /// The CFGs of some functions.
    pub fn of_blocks<'a>(functions: impl Iterator<Item = Printer<'a>>) -> Self {
        let mut graph = Self::default();
        for printer in functions {
            let node = |block: crate::ir::Block| (printer.function.name.clone(), block.to_string());
            for lines in printer.lines().chunk_by(|one, other| one.block == other.block) {
                let block = lines[0].block;
                graph.nodes.insert(
                    node(block),
                    lines[1..].iter().map(|line| line.text.trim().to_owned()).collect(),
                );
                labelled_targets(printer.function[block].terminator)
                    .for_each(|(target, label)| graph.connect(node(block), node(target), label));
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

    pub fn connect(&mut self, from: Node, to: Node, label: &'static str) {
        let edge = (self.add(from), self.add(to), label);
        self.edges.insert(edge);
    }

    pub fn text(&self) -> String {
        let name = |(group, name): &Node| format!("{group} {name}").trim().to_owned();
        let mut texts: Vec<_> = self
            .nodes
            .iter()
            .map(|(node, lines)| {
                lines.iter().fold(name(node) + "\n", |text, line| text + "    " + line + "\n")
            })
            .collect();
        let names: Vec<_> = self.nodes.keys().map(name).collect();
        for &(from, to, label) in &self.edges {
            texts[from] += &if label.is_empty() {
                format!("    -> {}\n", names[to])
            } else {
                format!("    -> {} ({label})\n", names[to])
            };
        }
        texts.concat()
    }

    pub fn dot(&self) -> String {
        let mut groups = IndexMap::<&str, String>::new();
        for (index, ((group, name), lines)) in self.nodes.iter().enumerate() {
            let label: String =
                [name].into_iter().chain(lines).map(|line| escape(line) + "\\l").collect();
            *groups.entry(group).or_default() += &format!("    n{index} [label=\"{label}\"];\n");
        }
        let mut text = "digraph {\n  node [shape=box, fontname=monospace];\n".to_owned();
        for (index, (group, nodes)) in groups.iter().enumerate() {
            text += &if group.is_empty() {
                nodes.clone()
            } else {
                format!(
                    "  subgraph cluster_{index} {{\n    label=\"{}\";\n{nodes}  }}\n",
                    escape(group)
                )
            };
        }
        self.edges.iter().for_each(|(from, to, label)| {
            text += &format!("  n{from} -> n{to} [label=\"{label}\"];\n")
        });
        text + "}\n"
    }
}

pub fn labelled_targets(
    mut terminator: Terminator,
) -> impl Iterator<Item = (crate::ir::Block, &'static str)> {
    let labels =
        if matches!(terminator, Terminator::Branch(..)) { ["true", "false"] } else { [""; 2] };
    terminator.targets_mut().to_vec().into_iter().zip(labels)
}

/// Graphviz reads HTML entities even in a plain label.
fn escape(text: &str) -> String {
    text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;").replace('\n', "\\\\n")
}
