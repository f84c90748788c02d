//! Numbers that the standards give a range.

/// A number outside the range of its type.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{what} is a whole number from 0 to {most}")]
pub struct OutOfRange {
    pub(crate) what: &'static str,
    pub(crate) most: u32,
}

/// Gives a newtype over `0..=$most` its constructor and conversions.
macro_rules! bounded_number {
    ($name:ident, $inner:ty, $most:expr, $what:literal) => {
        impl $name {
            const OUT_OF_RANGE: $crate::OutOfRange = $crate::OutOfRange {
                what: $what,
                most: $most as u32,
            };

            /// `None` if the number is out of range.
            pub const fn new(number: $inner) -> Option<Self> {
                if number <= $most {
                    Some(Self(number))
                } else {
                    None
                }
            }

            /// The number modulo the count of values: for a bit field, its low bits.
            pub const fn wrapping(number: $inner) -> Self {
                Self(number % ($most + 1))
            }

            /// The plain number.
            pub const fn get(self) -> $inner {
                self.0
            }
        }

        impl TryFrom<$inner> for $name {
            type Error = $crate::OutOfRange;

            fn try_from(number: $inner) -> Result<Self, Self::Error> {
                Self::new(number).ok_or(Self::OUT_OF_RANGE)
            }
        }

        impl From<$name> for $inner {
            fn from(value: $name) -> Self {
                value.0
            }
        }

        impl std::str::FromStr for $name {
            type Err = $crate::OutOfRange;

            fn from_str(text: &str) -> Result<Self, Self::Err> {
                text.parse()
                    .ok()
                    .and_then(Self::new)
                    .ok_or(Self::OUT_OF_RANGE)
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                std::fmt::Display::fmt(&self.0, f)
            }
        }
    };
}
