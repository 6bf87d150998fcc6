//! The operators, and the types that they take.

use crate::language::VariantName;
use crate::value::kind::Kind;

macro_rules! operators {
    ($($variant:ident = $symbol:literal,)+) => {
        /// An operator that takes the values of both of its sides.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Operator {
            $(#[doc = concat!("`", $symbol, "`")] $variant,)+
        }

        impl VariantName for Operator {
            fn variant_name(self) -> &'static str {
                match self {
                    $(Operator::$variant => stringify!($variant),)+
                }
            }
        }

        impl Operator {
            /// Every operator. One whose symbol starts another's comes after it.
            pub const ALL: &[Operator] = &[$(Operator::$variant),+];

            /// How a template spells it.
            pub fn symbol(self) -> &'static str {
                match self {
                    $(Operator::$variant => $symbol,)+
                }
            }
        }
    };
}

operators! {
    In = "in", Contains = "contains", StartsWith = "startsWith", EndsWith = "endsWith",
    Before = "before", After = "after",
    Equal = "==", NotEqual = "!=", AtMost = "<=", AtLeast = ">=", Less = "<", Greater = ">",
    Add = "+", Subtract = "-", Multiply = "*", Divide = "/", Remainder = "%", Power = "^",
}

impl Operator {
    /// Whether it calculates a number from two numbers.
    pub fn is_arithmetic(self) -> bool {
        use Operator::*;
        matches!(self, Add | Subtract | Multiply | Divide | Remainder | Power)
    }

    /// Whether it asks which side is greater.
    pub fn is_ordering(self) -> bool {
        use Operator::*;
        matches!(self, Less | AtMost | Greater | AtLeast)
    }

    /// The type of the result, or `None` if the operator does not take these types.
    pub fn result(self, left: Kind, right: Kind) -> Option<Kind> {
        use {Kind::*, Operator::*};
        match (self, left, right) {
            (Equal | NotEqual, ..) => Some(Boolean),
            (In, ..) => Contains.result(right, left),
            (Contains, Array, _) | (Contains, String | Object, String) => Some(Boolean),
            (StartsWith | EndsWith | Before | After, String, String) => Some(Boolean),
            (Add, String, _) | (Add, _, String) => Some(String),
            (Add, Array, Array) => Some(Array),
            (_, Number, Number) if self.is_arithmetic() => Some(Number),
            (_, Number, Number) | (_, String, String) if self.is_ordering() => Some(Boolean),
            _ => None,
        }
    }

    /// The message for operands that it does not take.
    pub fn refusal(self, left: &str, right: &str) -> String {
        format!("`{}` does not take {left} and {right}", self.symbol())
    }
}
