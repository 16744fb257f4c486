//! XML, with a limit on its nesting.

use roxmltree::{Document, Node};

use crate::error::{Fault, damaged};

/// A limit is needed because the parser recurses. VTK itself nests seven deep.
const MAX_NESTING: usize = 64;

pub fn parse(markup: &str) -> Result<Document<'_>, Fault> {
    if is_deeply_nested(markup) {
        return Err(damaged("its XML is nested too deeply"));
    }
    Document::parse(markup).map_err(|error| damaged(format!("its XML is invalid ({error})")))
}

pub fn children<'a>(node: Node<'a, 'a>, tag: &'a str) -> impl Iterator<Item = Node<'a, 'a>> {
    node.children().filter(move |child| child.tag_name().name() == tag)
}

pub fn child<'a>(node: Node<'a, 'a>, tag: &'a str) -> Option<Node<'a, 'a>> {
    children(node, tag).next()
}

fn is_deeply_nested(markup: &str) -> bool {
    let mut depth = 0usize;
    markup.split('<').skip(1).any(|tag| {
        let is_leaf = tag.starts_with(['?', '!']) || tag.trim_end().ends_with("/>");
        depth = if tag.starts_with('/') {
            depth.saturating_sub(1)
        } else {
            depth + usize::from(!is_leaf)
        };
        depth > MAX_NESTING
    })
}
