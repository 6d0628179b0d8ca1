//! The interpreter. An instruction works on a whole row, so choosing it costs little beside doing it.

use meanpath_math::simd::{self, PARTS, Select, Simd, SimdBase, SimdFloat, SimdMask, Vector};
use meanpath_math::{Lanes, vectorized};

use super::instruction::{Code, Instruction, Operand, Row, Tape};
use crate::graph::{Binary, Unary};
use crate::limits;

static ONES: Lanes = Lanes::splat(1.0);

/// An operand with its row looked up.
#[derive(Clone, Copy)]
struct Found<'a> {
    row: &'a Lanes,
    scale: f64,
}

impl<'a> Found<'a> {
    #[inline(always)]
    fn new(operand: &Operand, inputs: &'a [Lanes], registers: &'a [Lanes]) -> Self {
        let row = match operand.row {
            Row::Ones => &ONES,
            Row::Input(row) => &inputs[row as usize],
            Row::Register(row) => &registers[row as usize],
        };
        Self { row, scale: operand.scale }
    }

    #[inline(always)]
    fn load<S: Simd>(self, s: S, part: usize) -> Vector<S> {
        self.row.load(s, part) * self.scale
    }
}

/// Runs one instruction as an expression of its operands' vectors. A closure would not be compiled for the
/// processor's own instructions.
macro_rules! apply {
    ($s:ident, $instruction:ident, $inputs:ident, $registers:ident, |$($name:ident),+| $value:expr) => {{
        let [$($name),+, ..] = &$instruction.operands;
        $(let $name = Found::new($name, $inputs, $registers);)+
        let mut result = [simd::splat($s, 0.0); PARTS.end];
        for part in PARTS {
            $(let $name = $name.load($s, part);)+
            result[part] = $value;
        }
        let row = &mut $registers[$instruction.register as usize];
        for part in PARTS {
            row.set(part, result[part]);
        }
    }};
}

impl Tape {
    /// Works out one tile. It stops at the first result that is not finite on a path that reaches it, and returns
    /// the line of that as its error.
    pub fn run(&self, inputs: &[Lanes], registers: &mut [Lanes]) -> Result<(), u32> {
        vectorized!(s => {
            let one = simd::splat(s, 1.0);
            for own in &self.instructions {
                match own.code {
                    Code::Binary(Binary::Add) => apply!(s, own, inputs, registers, |a, b| a + b),
                    Code::Binary(Binary::Subtract) => apply!(s, own, inputs, registers, |a, b| a - b),
                    Code::Binary(Binary::Multiply) => apply!(s, own, inputs, registers, |a, b| a * b),
                    Code::Binary(Binary::Divide) => apply!(s, own, inputs, registers, |a, b| a / b),
                    Code::Binary(Binary::Min) => apply!(s, own, inputs, registers, |a, b| a.min(b)),
                    Code::Binary(Binary::Max) => apply!(s, own, inputs, registers, |a, b| a.max(b)),
                    Code::Binary(Binary::Less) => apply!(s, own, inputs, registers, |a, b| simd::only(a.simd_lt(b), one)),
                    Code::Binary(Binary::AtMost) => apply!(s, own, inputs, registers, |a, b| simd::only(a.simd_le(b), one)),
                    Code::Binary(Binary::Equal) => apply!(s, own, inputs, registers, |a, b| simd::only(a.simd_eq(b), one)),
                    Code::Binary(rare @ (Binary::FloorDivide | Binary::Remainder | Binary::Power)) => {
                        path_by_path(rare, own, inputs, registers);
                    }
                    Code::Unary(Unary::Abs) => apply!(s, own, inputs, registers, |a| a.abs()),
                    Code::Unary(Unary::Sqrt) => apply!(s, own, inputs, registers, |a| a.sqrt()),
                    Code::Unary(Unary::Exp) => apply!(s, own, inputs, registers, |a| simd::exp(a)),
                    Code::Unary(Unary::Log) => {
                        apply!(s, own, inputs, registers, |a| a.simd_gt(0.0).select(simd::ln(a), simd::splat(s, f64::NAN)));
                    }
                    Code::Select => apply!(s, own, inputs, registers, |flag, a, b| flag.simd_gt(0.0).select(a, b)),
                    Code::AddIf => apply!(s, own, inputs, registers, |flag, a, b| a + simd::only(flag.simd_gt(0.0), b)),
                    Code::Copy => apply!(s, own, inputs, registers, |a| a),
                    Code::Check { line } => {
                        if has_failed(s, own, inputs, registers) {
                            return Err(line);
                        }
                    }
                }
            }
            Ok(())
        })
    }
}

#[inline(always)]
fn has_failed<S: Simd>(s: S, check: &Instruction, inputs: &[Lanes], registers: &[Lanes]) -> bool {
    let [is_reached, value, _] = &check.operands;
    let (is_reached, value) =
        (Found::new(is_reached, inputs, registers), Found::new(value, inputs, registers));
    let mut has_failed = false;
    for part in PARTS {
        let is_finite = value.load(s, part).abs().simd_le(limits::NUMBER);
        has_failed |= (is_reached.load(s, part).simd_gt(0.0) & !is_finite).any_true();
    }
    has_failed
}

#[inline(never)]
fn path_by_path(
    operator: Binary,
    instruction: &Instruction,
    inputs: &[Lanes],
    registers: &mut [Lanes],
) {
    let [left, right, _] =
        instruction.operands.each_ref().map(|own| Found::new(own, inputs, registers));
    let result = Lanes::from_fn(|lane| {
        operator.of(left.row[lane] * left.scale, right.row[lane] * right.scale)
    });
    registers[instruction.register as usize] = result;
}
