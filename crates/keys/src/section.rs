use meanpath_input::nearest;
use strum::{VariantArray, VariantNames};

use crate::Diagnostic;
use crate::node::{Node, is_key};
use crate::origin::Origin;

/// A table whose keys are all known, each given once.
pub struct Section<'a> {
    node: &'a Node,
    entries: Vec<(&'static str, &'a Node)>,
}

impl<'a> Section<'a> {
    pub fn new(node: &'a Node, keys: &[&'static str]) -> Result<Self, Diagnostic> {
        let mut entries = Vec::new();
        for (written, origin, value) in node.table()?.entries() {
            let key = *keys
                .iter()
                .find(|key| is_key(written, key))
                .ok_or_else(|| unknown("key", written, keys, origin))?;
            if entries.iter().any(|&(earlier, _)| earlier == key) {
                return Err(Diagnostic::new(origin, format!("`{key}` is given twice"), "keep one"));
            }
            entries.push((key, value));
        }
        Ok(Self { node, entries })
    }

    pub fn get(&self, key: &str) -> Option<&'a Node> {
        self.entries.iter().find(|(known, _)| *known == key).map(|&(_, node)| node)
    }

    pub fn require(&self, key: &str, example: &str) -> Result<&'a Node, Diagnostic> {
        self.get(key).ok_or_else(|| {
            self.node
                .fault(format!("`{key}` is missing"), format!("add it, as in {key} = {example}"))
        })
    }

    pub fn read<T>(
        &self,
        key: &str,
        read: impl FnOnce(&'a Node) -> Result<T, Diagnostic>,
    ) -> Result<Option<T>, Diagnostic> {
        self.get(key).map(read).transpose()
    }

    /// The keys that are given, in the order written.
    pub fn entries(&self) -> impl Iterator<Item = (&'static str, &'a Node)> {
        self.entries.iter().copied()
    }

    /// The same, each as a variant of the enum whose names made the section. A reader that matches on
    /// those does not compile until it reads every key.
    pub fn keyed<Key: VariantArray + VariantNames + Copy>(
        &self,
    ) -> impl Iterator<Item = (Key, &'a Node)> {
        let variant = |name: &str| {
            let mut keys =
                <Key as VariantNames>::VARIANTS.iter().zip(<Key as VariantArray>::VARIANTS);
            keys.find_map(|(&own, &key)| (own == name).then_some(key))
        };
        self.entries().filter_map(move |(name, node)| Some((variant(name)?, node)))
    }
}

/// The refusal of a word that is not among the known ones, with the nearest if there is one.
pub fn unknown(what: &str, word: &str, known: &[&str], origin: &Origin) -> Diagnostic {
    let remedy = match nearest(word, known) {
        // Amounts given to the nearest key would be read as yields.
        Some("dividend") if known.contains(&"cash_dividends") => {
            "use `cash_dividends` for amounts on dates, or `dividend` for a yield".into()
        }
        Some(close) => format!("did you mean `{close}`?"),
        None => format!("use one of: {}", known[..known.len().min(40)].join(", ")),
    };
    Diagnostic::new(origin, format!("unknown {what} `{word}`"), remedy)
}
