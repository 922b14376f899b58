//! A path's contagion graph, as GraphML and as DOT.

use std::collections::BTreeMap;

use minijinja::value::Serde;
use minijinja::{Environment, context};
use petgraph::dot::{Config, Dot};
use petgraph::graph::{DiGraph, EdgeReference, NodeIndex};
use petgraph::visit::EdgeRef;
use serde::Serialize;

use super::harm::each_flow;
use super::trace::Trace;
use crate::error::{Error, Result};

/// Banks and funds, with an edge for each channel by which one harmed another.
pub struct Graph(DiGraph<Node, Edge>);

#[derive(Debug, Serialize)]
struct Node {
    id: String,
    name: String,
    is_fund: bool,
    opening_assets: f64,
    /// The quarter and round of its default.
    failed: Option<(u32, u32)>,
}

#[derive(Debug, Serialize)]
struct Edge {
    channel: String,
    /// The quarter in which it first carried anything.
    quarter: u32,
    loss: f64,
    /// Its share in the default of the bank that it leads to.
    share: f64,
}

/// XML 1.0 and DOT have no way to write a control character, nor XML the last two noncharacters of the first plane.
fn plain(text: &str) -> String {
    text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), " ")
}

impl Graph {
    pub fn of(trace: &Trace) -> Self {
        let mut graph = DiGraph::new();
        let mut links = Vec::new();
        each_flow(&trace.harms(), trace.holders.len(), |flow| {
            links.push((flow.from, flow.to, flow.channel, flow.event, flow.loss, 0.0));
        });
        for (index, bank) in trace.holders.iter().enumerate() {
            let failed = bank
                .default
                .map(|default| (trace.events[default].quarter, trace.events[default].round));
            graph.add_node(Node {
                id: plain(bank.id),
                name: plain(bank.name),
                is_fund: !bank.is_bank(),
                opening_assets: bank.states[0].assets,
                failed,
            });
            for (default, part) in bank.default.into_iter().flat_map(|default| {
                trace.parts_of(default, index).into_iter().map(move |part| (default, part))
            }) {
                links.extend(
                    part.counterparty
                        .filter(|&from| from != index)
                        .map(|from| (from, index, part.channel, default, 0.0, part.size)),
                );
            }
        }
        let mut edges = BTreeMap::new();
        for (from, to, channel, event, loss, share) in links {
            let quarter = trace.events[event].quarter;
            let edge = edges.entry((from, to, channel)).or_insert_with(|| Edge {
                channel: plain(channel),
                quarter,
                loss: 0.0,
                share: 0.0,
            });
            (edge.loss, edge.share) = (edge.loss + loss, edge.share + share);
        }
        for ((from, to, _), edge) in edges {
            graph.add_edge(NodeIndex::new(from), NodeIndex::new(to), edge);
        }
        Self(graph)
    }

    pub fn graphml(&self) -> Result<String> {
        let nodes: Vec<&Node> = self.0.node_weights().collect();
        let edges: Vec<_> = self
            .0
            .edge_references()
            .map(|edge| (&self.0[edge.source()].id, &self.0[edge.target()].id, edge.weight()))
            .collect();
        let values = context! { nodes => Serde(nodes), edges => Serde(edges) };
        // The name's ending turns on escaping.
        let text =
            Environment::new().render_named_str("graph.xml", include_str!("graph.xml"), values);
        text.map(|text| text + "\n")
            .map_err(|error| Error::Failed(format!("cannot write the graph: {error}")))
    }

    /// Funds are boxes, failed banks are filled, and an edge that had a share in a default is bold.
    pub fn dot(&self) -> String {
        let quoted = |text: &str| {
            format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n"))
        };
        let edge = |_, edge: EdgeReference<Edge>| {
            let Edge { channel, quarter, loss, share } = edge.weight();
            let style = if *share > 0.0 { "bold" } else { "dotted" };
            format!(
                "label={0}, channel={0}, quarter={quarter}, loss=\"{loss}\", share=\"{share}\", style={style} ",
                quoted(channel)
            )
        };
        let node = |_, (_, node): (NodeIndex, &Node)| {
            let (fate, style) = match node.failed {
                Some((quarter, round)) => {
                    (format!("\nfails in quarter {quarter}, round {round}"), ", style=filled")
                }
                None => (String::new(), ""),
            };
            let shape = if node.is_fund { ", shape=box" } else { "" };
            format!(
                "bank={}, label={}{style}{shape} ",
                quoted(&node.id),
                quoted(&format!("{}{fate}", node.name))
            )
        };
        format!(
            "{:?}",
            Dot::with_attr_getters(
                &self.0,
                &[Config::EdgeNoLabel, Config::NodeNoLabel],
                &edge,
                &node
            )
        )
    }
}
