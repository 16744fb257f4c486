//! XML, with limits on its nesting and its memory.

use roxmltree::{Document, Node};

use crate::error::{Fault, damaged, with_room};

/// A limit is needed because the parser recurses. VTK itself nests seven deep.
const MAX_NESTING: usize = 64;
/// What the parser allocates for a node or an attribute.
const ITEM_BYTES: usize = 72;

pub fn parse(markup: &str) -> Result<Document<'_>, Fault> {
    if is_deeply_nested(markup) {
        return Err(damaged("its XML is nested too deeply"));
    }
    // The parser aborts if it cannot allocate, so the room is tried first.
    // A tag may bring a node of text, for which the list of nodes is copied.
    let items = 3 * markup.matches('<').count() + markup.matches('=').count();
    std::hint::black_box(with_room::<[u8; ITEM_BYTES]>(items)?);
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
