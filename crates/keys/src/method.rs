use meanpath::Method;

use crate::Diagnostic;
use crate::Section;
use crate::node::Node;

/// Each key is read by its reader and passed to the setter of the same name.
macro_rules! keys {
    ($($key:ident: $reader:expr),* $(,)?) => {
        pub fn read(node: &Node) -> Result<Method, Diagnostic> {
            let section = Section::new(node, &["name", "engine", $(stringify!($key)),*])?;
            let mut method = Method::new(section.read("engine", Node::keyword)?.unwrap_or_default());
            $(if let Some(value) = section.read(stringify!($key), $reader)? {
                method = method.$key(value);
            })*
            Ok(method)
        }
    };
}

keys! {
    paths: Node::count,
    tolerance: Node::number,
    max_paths: Node::count,
    seed: Node::count,
    confidence: Node::number,
    greeks: |node| node.each(Node::keyword),
    sampler: Node::keyword,
    replicates: Node::count,
    partitions: Node::count,
    randomize: Node::keyword,
    construction: Node::keyword,
    antithetic: Node::boolean,
    simplex: Node::size,
    controls: |node| node.each(Node::keyword),
    importance: Node::boolean,
    conditional: Node::boolean,
    stepping: Node::keyword,
    steps: Node::size,
    measure_bias: Node::boolean,
    averaging: Node::keyword,
    basis: Node::keyword,
    degree: Node::size,
    training_paths: Node::count,
    in_sample: Node::boolean,
    upper_bound: Node::boolean,
    outer_paths: Node::count,
    inner_paths: Node::count,
    approximation: Node::keyword,
}
