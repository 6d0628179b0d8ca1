//! The keys of a market that say how all of its smiles are read and fitted.

use meanpath::{Butterfly, DeltaConvention, Smile};

use super::unit::Unit;
use crate::{Diagnostic, Node, Section};

const LARGEST_TOLERANCE: f64 = 0.1;

#[derive(Clone, Copy)]
pub(crate) struct Settings<'a> {
    /// `None` if a file is to show its own.
    pub(super) unit: Option<Unit>,
    tolerance: Option<f64>,
    convention: Option<(DeltaConvention, &'a Node)>,
    butterfly: Option<(Butterfly, &'a Node)>,
}

/// How one smile is quoted.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(crate) enum Quoted {
    Strikes,
    Deltas,
    /// By delta too, as risk reversals and butterflies.
    Wings,
}

impl<'a> Settings<'a> {
    pub(crate) fn read(market: &Section<'a>) -> Result<Self, Diagnostic> {
        let (has_smile, has_chain) = (market.get("smile").is_some(), market.get("chain").is_some());
        for (key, node) in market.entries() {
            let needed = match key {
                "smile_tolerance" if !(has_smile || has_chain) => "`smile` or `chain`",
                "smile_unit" | "delta_convention" | "butterfly" if !has_smile => "`smile`",
                _ => continue,
            };
            return Err(node.fault(format!("`{key}` has no effect without {needed}"), "remove it"));
        }
        Ok(Self {
            unit: market.read("smile_unit", Node::keyword)?,
            tolerance: market.read("smile_tolerance", tolerance)?,
            convention: market.read("delta_convention", |node| Ok((node.keyword()?, node)))?,
            butterfly: market.read("butterfly", |node| Ok((node.keyword()?, node)))?,
        })
    }

    /// Gives a smile those that apply to it.
    pub(crate) fn apply(&self, mut smile: Smile, quoted: Quoted) -> Smile {
        if let Some(tolerance) = self.tolerance {
            smile = smile.tolerance(tolerance);
        }
        if let Some((convention, _)) = self.convention.filter(|_| quoted >= Quoted::Deltas) {
            smile = smile.delta_convention(convention);
        }
        if let Some((butterfly, _)) = self.butterfly.filter(|_| quoted == Quoted::Wings) {
            smile = smile.butterfly(butterfly);
        }
        smile
    }

    /// Refuses a convention that applies to none of the smiles, which are `quoted` so.
    pub(super) fn check_each_applies(&self, quoted: &[Quoted]) -> Result<(), Diagnostic> {
        let has = |least: Quoted| quoted.iter().any(|&own| own >= least);
        if let Some((_, node)) = self.convention.filter(|_| !has(Quoted::Deltas)) {
            return Err(
                node.fault("`delta_convention` has no effect on quotes by strike", "remove it")
            );
        }
        let is_idle = |&(butterfly, _): &(Butterfly, &Node)| {
            butterfly != Butterfly::Smile && !has(Quoted::Wings)
        };
        match self.butterfly.filter(is_idle) {
            Some((_, node)) => Err(node.fault(
                "`butterfly` has no effect, since no smile is given by its butterflies",
                "remove it, or give the quotes as `atm`, `rr25` and `bf25`",
            )),
            None => Ok(()),
        }
    }
}

fn tolerance(node: &Node) -> Result<f64, Diagnostic> {
    match node.number()? {
        tolerance if (0.0..=LARGEST_TOLERANCE).contains(&tolerance) => Ok(tolerance),
        _ => Err(node.fault(
            format!("smile_tolerance {node} is out of range"),
            format!(
                "give from 0 to {LARGEST_TOLERANCE}, such as 0.005 for half a volatility point"
            ),
        )),
    }
}
