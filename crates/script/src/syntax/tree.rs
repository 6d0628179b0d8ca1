//! A script as it was written.

use strum::{Display, EnumString, VariantNames};

/// The number of a name in [`Definition::names`].
pub(crate) type Name = usize;

/// The one function of a script.
#[derive(Debug)]
pub(crate) struct Definition {
    pub(crate) name: String,
    pub(crate) line: u32,
    pub(crate) terms: Vec<Term>,
    pub(crate) body: Vec<Statement>,
    pub(crate) names: Vec<Spelling>,
}

#[derive(Debug)]
pub(crate) struct Spelling {
    pub(crate) text: String,
    /// Whether the function sets it anywhere outside a comprehension. It then hides a name of the language.
    pub(crate) is_local: bool,
}

/// How the value of a term is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Display, EnumString, VariantNames)]
#[non_exhaustive]
pub enum TermType {
    /// Any number.
    #[strum(serialize = "float")]
    Float,
    /// A whole number.
    #[strum(serialize = "int")]
    Int,
    /// True or false.
    #[strum(serialize = "bool")]
    Bool,
    /// Text.
    #[strum(serialize = "str")]
    Str,
    /// Years from today.
    Time,
    /// A list of rising times.
    Schedule,
    /// One of the contract's assets.
    Asset,
}

/// One parameter of a script.
#[derive(Debug)]
pub struct Term {
    pub(crate) name: String,
    pub(crate) number: Name,
    pub(crate) line: u32,
    pub(crate) value_type: TermType,
    pub(crate) is_list: bool,
    pub(crate) default: Option<Expression>,
}

impl Term {
    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The type of its value, or of each item if it is a list.
    pub fn value_type(&self) -> TermType {
        self.value_type
    }

    /// Whether it is a `list` of that type.
    pub fn is_list(&self) -> bool {
        self.is_list
    }

    /// Its type as the script writes it.
    pub fn type_name(&self) -> String {
        if self.is_list {
            format!("list[{}]", self.value_type)
        } else {
            self.value_type.to_string()
        }
    }

    /// Whether it may be left out.
    pub fn has_default(&self) -> bool {
        self.default.is_some()
    }
}

#[derive(Debug)]
pub(crate) struct Statement {
    pub(crate) line: u32,
    pub(crate) action: Action,
}

#[derive(Debug)]
pub(crate) enum Action {
    /// `a = b = value`.
    Assign {
        targets: Vec<Expression>,
        value: Expression,
    },
    /// `target += value`, or with another operator.
    Update {
        target: Expression,
        operator: Operator,
        value: Expression,
    },
    Pay(Call),
    If {
        arms: Vec<Arm>,
        otherwise: Vec<Statement>,
    },
    For {
        target: Expression,
        sequence: Expression,
        body: Vec<Statement>,
    },
    Break,
    Continue,
    Return,
    Pass,
}

/// An `if` or an `elif`.
#[derive(Debug)]
pub(crate) struct Arm {
    pub(crate) condition: Expression,
    /// Whether the condition asks if the holder or the issuer acts.
    pub(crate) has_choice: bool,
    pub(crate) body: Vec<Statement>,
}

#[derive(Debug)]
pub(crate) struct Expression {
    pub(crate) line: u32,
    pub(crate) form: Form,
}

/// Chains of operators are flat lists, so that a long sum is not a deep tree.
#[derive(Debug)]
pub(crate) enum Form {
    /// `True` and `False` too, which are 1 and 0.
    Int(i64),
    Float(f64),
    Text(String),
    Name(Name),
    List(Vec<Expression>),
    Tuple(Vec<Expression>),
    Not(Box<Expression>),
    Arithmetic(Box<Expression>, Vec<(Operator, Expression)>),
    Comparison(Box<Expression>, Vec<(Comparison, Expression)>),
    And(Vec<Expression>),
    Or(Vec<Expression>),
    Conditional {
        condition: Box<Expression>,
        then: Box<Expression>,
        otherwise: Box<Expression>,
    },
    /// `-value`, or `+value` with a sign of 1.
    Signed {
        sign: i64,
        value: Box<Expression>,
    },
    Index {
        list: Box<Expression>,
        index: Box<Expression>,
    },
    /// The bounds are the start, the stop and the step.
    Slice {
        list: Box<Expression>,
        bounds: Box<[Option<Expression>; 3]>,
    },
    Call(Call),
    Comprehension(Box<Comprehension>),
}

#[derive(Debug)]
pub(crate) struct Call {
    pub(crate) function: Function,
    pub(crate) name: Name,
    /// In the order of the function's parameters, however they were given.
    pub(crate) arguments: Vec<Option<Expression>>,
    /// Those of a function that takes any number.
    pub(crate) values: Vec<Expression>,
}

#[derive(Debug)]
pub(crate) struct Comprehension {
    /// In round brackets it is a generator, which gives its items only as they are asked for.
    pub(crate) is_list: bool,
    pub(crate) item: Expression,
    pub(crate) loops: Vec<Loop>,
}

/// `for target in sequence if filter`.
#[derive(Debug)]
pub(crate) struct Loop {
    pub(crate) target: Expression,
    pub(crate) sequence: Expression,
    pub(crate) filters: Vec<Expression>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Display, EnumString)]
pub(crate) enum Operator {
    #[strum(serialize = "+")]
    Add,
    #[strum(serialize = "-")]
    Subtract,
    #[strum(serialize = "*")]
    Multiply,
    #[strum(serialize = "/")]
    Divide,
    #[strum(serialize = "//")]
    FloorDivide,
    #[strum(serialize = "%")]
    Remainder,
    #[strum(serialize = "**")]
    Power,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, EnumString)]
pub(crate) enum Comparison {
    #[strum(serialize = "<")]
    Less,
    #[strum(serialize = "<=")]
    AtMost,
    #[strum(serialize = ">")]
    Greater,
    #[strum(serialize = ">=")]
    AtLeast,
    #[strum(serialize = "==")]
    Equal,
    #[strum(serialize = "!=")]
    Unequal,
    #[strum(serialize = "in")]
    In,
    #[strum(serialize = "not in")]
    NotIn,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Display, EnumString, VariantNames)]
#[strum(serialize_all = "snake_case")]
pub(crate) enum Function {
    Price,
    Highest,
    Lowest,
    Pay,
    HolderExercises,
    IssuerCalls,
    Min,
    Max,
    Abs,
    Sum,
    Any,
    All,
    Sorted,
    Len,
    Range,
    Zip,
    Enumerate,
    Reversed,
    Exp,
    Log,
    Sqrt,
}

impl Function {
    pub(crate) fn is_choice(self) -> bool {
        matches!(self, Self::HolderExercises | Self::IssuerCalls)
    }
}

impl Expression {
    /// Calls `visit` with each name that it sets as the target of an assignment or of a loop.
    pub(crate) fn each_name_set(&self, visit: &mut impl FnMut(Name)) {
        if let Form::Name(name) = self.form {
            visit(name);
        } else if let Form::List(items) | Form::Tuple(items) = &self.form {
            items.iter().for_each(|item| item.each_name_set(visit));
        }
    }
}
