//! From a graph to a tape. A register is used again once its value has been read for the last time, so that a
//! long script works in a few rows, which stay in the cache.

use super::instruction::{Code, Instruction, Operand, Row, Source, Tape};
use crate::graph::{Binary, Graph, Id, Input, Operation};
use crate::outline::Check;

const ZERO: Operand = Operand { row: Row::Ones, scale: 0.0 };

impl Tape {
    /// The tape that writes these nodes to its first registers.
    pub(crate) fn new(
        graph: &Graph,
        outputs: &[Id],
        checks: &[Check],
        mut source: impl FnMut(Input) -> Source,
    ) -> Self {
        let checked = checks.iter().flat_map(|check| [check.is_reached, check.value]);
        let is_needed = graph.needed_for(outputs.iter().copied().chain(checked));
        // Each result has a register of its own at first, numbered on from the outputs.
        let (mut instructions, mut operands) = (Vec::new(), vec![ZERO; graph.nodes.len()]);
        let mut uses = uses_in_order(outputs, checks).into_iter().peekable();
        for id in graph.ids().filter(|id| is_needed[id.place()]) {
            let given = |ids: &mut dyn Iterator<Item = Id>, operands: &[Operand]| {
                [(); 3].map(|()| ids.next().map_or(ZERO, |id| operands[id.place()]))
            };
            let own = given(&mut graph[id].operation.operands(), &operands);
            operands[id.place()] = match lowered(graph, id, own, &mut source) {
                Ok(free) => free,
                Err(code) => {
                    let register = (outputs.len() + instructions.len()) as u32;
                    instructions.push(Instruction { code, operands: own, register });
                    Operand { row: Row::Register(register), scale: 1.0 }
                }
            };
            while let Some(Use { code, nodes, register }) = uses.next_if(|next| next.after() <= id)
            {
                instructions.push(Instruction {
                    code,
                    operands: given(&mut nodes.into_iter(), &operands),
                    register,
                });
            }
        }
        let registers = share_registers(&mut instructions, outputs.len());
        Self { instructions, registers }
    }
}

/// An output or a check.
struct Use {
    code: Code,
    nodes: [Id; 2],
    register: u32,
}

impl Use {
    /// The last node that it waits for.
    fn after(&self) -> Id {
        self.nodes[0].max(self.nodes[1])
    }
}

fn uses_in_order(outputs: &[Id], checks: &[Check]) -> Vec<Use> {
    let copies = outputs.iter().zip(0..).map(|(&id, register)| Use {
        code: Code::Copy,
        nodes: [id; 2],
        register,
    });
    let checks = checks.iter().map(|own| Use {
        code: Code::Check { line: own.line },
        nodes: [own.is_reached, own.value],
        register: 0,
    });
    let mut uses: Vec<Use> = copies.chain(checks).collect();
    uses.sort_by_key(Use::after);
    uses
}

/// The operand that stands for a node without any work; or else the code of that work.
fn lowered(
    graph: &Graph,
    id: Id,
    [left, right, _]: [Operand; 3],
    source: &mut impl FnMut(Input) -> Source,
) -> Result<Operand, Code> {
    let known = |scale: f64| Operand { row: Row::Ones, scale };
    // Two factors in one scale are rounded in another order than Python's. That cannot show on today's price, whose row is 1.
    let takes_factor =
        |own: Operand| !matches!(own.row, Row::Register(_)) || own.scale.abs() == 1.0;
    Ok(match graph[id].operation {
        Operation::Constant(bits) => known(f64::from_bits(bits)),
        Operation::Input(place) => match source(graph.inputs[place]) {
            Source::Known(value) => known(value),
            Source::Row { row, scale } => Operand { row: Row::Input(row as u32), scale },
        },
        Operation::Binary(Binary::Multiply, ..) if left.row == Row::Ones && takes_factor(right) => {
            Operand { scale: left.scale * right.scale, ..right }
        }
        Operation::Binary(Binary::Multiply, ..) if right.row == Row::Ones && takes_factor(left) => {
            Operand { scale: left.scale * right.scale, ..left }
        }
        Operation::Binary(Binary::Divide, ..)
            if right.row == Row::Ones && !matches!(left.row, Row::Register(_)) =>
        {
            Operand { scale: left.scale / right.scale, ..left }
        }
        Operation::Unary(function, _) => return Err(Code::Unary(function)),
        Operation::Binary(operator, ..) => return Err(Code::Binary(operator)),
        Operation::Select { .. } => return Err(Code::Select),
        Operation::AddIf { .. } => return Err(Code::AddIf),
    })
}

/// Renumbers the registers after the outputs, and returns how many there are in all.
fn share_registers(instructions: &mut [Instruction], outputs: usize) -> usize {
    // Backwards, a value needs a register from its last reading until the instruction that writes it.
    let mut shared: Vec<Option<u32>> = vec![None; outputs + instructions.len()];
    let (mut free, mut count) = (Vec::new(), outputs as u32);
    let mut take = |free: &mut Vec<u32>| {
        free.pop().unwrap_or_else(|| {
            count += 1;
            count - 1
        })
    };
    for Instruction { register, operands, .. } in instructions.iter_mut().rev() {
        if *register as usize >= outputs {
            *register = shared[*register as usize].unwrap_or_else(|| take(&mut free));
            free.push(*register);
        }
        for operand in operands {
            if let Row::Register(own) = &mut operand.row {
                *own = *shared[*own as usize].get_or_insert_with(|| take(&mut free));
            }
        }
    }
    count as usize
}
