//! The table of smooth scalar functions.

/// A smooth function of one number, under `f64`'s name for it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Function {
    /// xⁿ, for n other than 0 and 1. A `powf` with a whole exponent compiles to this.
    Powi(i32),
    /// xᵖ for x ≥ 0, with p not whole.
    Powf(f64),
    /// 1/x.
    Recip,
    /// √x.
    Sqrt,
    /// ∛x.
    Cbrt,
    /// eˣ.
    Exp,
    /// 2ˣ.
    Exp2,
    /// eˣ − 1.
    ExpM1,
    /// ln x.
    Ln,
    /// log₂ x.
    Log2,
    /// log₁₀ x.
    Log10,
    /// ln(1 + x).
    Ln1p,
    /// sin x.
    Sin,
    /// cos x.
    Cos,
    /// tan x.
    Tan,
    /// arcsin x.
    Asin,
    /// arccos x.
    Acos,
    /// arctan x.
    Atan,
    /// sinh x.
    Sinh,
    /// cosh x.
    Cosh,
    /// tanh x.
    Tanh,
    /// arsinh x.
    Asinh,
    /// arcosh x.
    Acosh,
    /// artanh x.
    Atanh,
}

impl Function {
    /// The name of the DSL method.
    pub fn name(self) -> &'static str {
        match self {
            Self::Powi(_) => "powi",
            Self::Powf(_) => "powf",
            Self::Recip => "recip",
            Self::Sqrt => "sqrt",
            Self::Cbrt => "cbrt",
            Self::Exp => "exp",
            Self::Exp2 => "exp2",
            Self::ExpM1 => "exp_m1",
            Self::Ln => "ln",
            Self::Log2 => "log2",
            Self::Log10 => "log10",
            Self::Ln1p => "ln_1p",
            Self::Sin => "sin",
            Self::Cos => "cos",
            Self::Tan => "tan",
            Self::Asin => "asin",
            Self::Acos => "acos",
            Self::Atan => "atan",
            Self::Sinh => "sinh",
            Self::Cosh => "cosh",
            Self::Tanh => "tanh",
            Self::Asinh => "asinh",
            Self::Acosh => "acosh",
            Self::Atanh => "atanh",
        }
    }
}
