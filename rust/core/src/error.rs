//! The one error type: a sentence for the user that names the cause.

use std::fmt;

/// Bad input. A fault of the circuit is a simulated state and never an `Error`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Error(pub String);

pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    /// Keeps the wording of an error out of the path that does not raise it.
    #[cold]
    #[inline(never)]
    pub fn seldom(message: impl FnOnce() -> String) -> Error {
        Error(message())
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Error {}

/// Returns an [`Error`] with the formatted message unless the condition holds.
#[macro_export]
macro_rules! ensure {
    ($condition:expr, $($message:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::Error::seldom(move || format!($($message)+)).into());
        }
    };
}

/// The error for a name that is not among `known`, with the nearest one as a suggestion.
pub fn unknown_name<'a>(what: &str, name: &str, known: impl IntoIterator<Item = &'a str>) -> Error {
    let known: Vec<&str> = known.into_iter().collect();
    let lower: String = name.chars().take(80).collect::<String>().to_lowercase();
    let likeness = |other: &str| strsim::jaro_winkler(&lower, &other.to_lowercase());
    let nearest = known.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
    let hint = match nearest {
        Some(nearest) if likeness(nearest) > 0.8 => format!(" (did you mean '{nearest}'?)"),
        _ => String::new(),
    };
    Error(format!("unknown {what} '{}'{hint}; allowed: {}", name.escape_debug(), known.join(", ")))
}
