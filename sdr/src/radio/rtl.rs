//! What an RTL-SDR can do. rtl_tcp does not say, and SoapyRTLSDR says only part.

use super::Ranges;
use super::gain::Steps;

/// The highest rate that an RTL2832U keeps up without dropping samples.
pub(super) const RATE: f64 = 2.4e6;

pub(super) fn rates() -> Ranges {
    Ranges::new([(225_001.0, 300e3), (900_001.0, 3.2e6)])
}

/// A tuner chip.
#[derive(Debug, PartialEq)]
pub(super) struct Tuner {
    name: &'static str,
    megahertz: &'static [(f64, f64)],
    /// The gains that librtlsdr takes, in tenths of a dB.
    gains: &'static [i16],
}

const R82XX_GAINS: &[i16] = &[
    0, 9, 14, 27, 37, 77, 87, 125, 144, 157, 166, 197, 207, 229, 254, 280, 297, 328, 338, 364, 372,
    386, 402, 421, 434, 439, 445, 480, 496,
];

/// In the order of librtlsdr's `enum rtlsdr_tuner`.
static TUNERS: [Tuner; 7] = [
    Tuner::new("unknown tuner", &[], R82XX_GAINS),
    // It refuses gains between its steps, and SoapyRTLSDR drops tenths: so only its whole ones.
    Tuner::new(
        "E4000",
        &[(52.0, 2200.0)],
        &[-10, 40, 90, 140, 190, 240, 290, 340, 420],
    ),
    Tuner::new("FC0012", &[(22.0, 948.6)], &[-99, -40, 71, 179, 192]),
    Tuner::new(
        "FC0013",
        &[(22.0, 1100.0)],
        &[-99, -73, -54, 58, 71, 179, 197],
    ),
    Tuner::new("FC2580", &[(146.0, 308.0), (438.0, 924.0)], &[]),
    Tuner::new("R820T", &[(24.0, 1764.0)], R82XX_GAINS),
    Tuner::new("R828D", &[(24.0, 1764.0)], R82XX_GAINS),
];

impl Tuner {
    const fn new(
        name: &'static str,
        megahertz: &'static [(f64, f64)],
        gains: &'static [i16],
    ) -> Self {
        Self {
            name,
            megahertz,
            gains,
        }
    }

    /// By the number in rtl_tcp's header.
    pub(super) fn numbered(number: u32) -> &'static Self {
        TUNERS.get(number as usize).unwrap_or(&TUNERS[0])
    }

    /// By SoapyRTLSDR's hardware key.
    #[cfg(feature = "soapy")]
    pub(super) fn named(name: &str) -> &'static Self {
        let known = TUNERS.iter().find(|tuner| tuner.name == name);
        known.unwrap_or(&TUNERS[0])
    }

    /// What to ask of SoapyRTLSDR, which drops tenths, to get the step at `db`.
    #[cfg(feature = "soapy")]
    pub(super) fn whole_gain(&self, db: f64) -> f64 {
        // An FC0012 takes the step below what it is given, and the others the step above.
        match self.name {
            "FC0012" => db.ceil(),
            _ => db.floor(),
        }
    }

    pub(super) fn label(&self) -> String {
        format!("RTL-SDR ({})", self.name)
    }

    /// librtlsdr before 2.0 gives every R828D a 16 MHz crystal. The Blog V4's has 28.8 MHz.
    pub(super) fn advice_if_silent(&self) -> Option<&'static str> {
        (self.name == "R828D").then_some(
            "If this is an RTL-SDR Blog V4, it needs librtlsdr 2 or later: with an older one, such \
             as Debian 12's 0.6, it opens but hears nothing.",
        )
    }

    pub(super) fn frequencies(&self) -> Ranges {
        Ranges::new(self.megahertz.iter().map(|(a, b)| (a * 1e6, b * 1e6)))
    }

    pub(super) fn gain_steps(&self) -> Steps {
        Steps::new(self.gains.iter().map(|&tenths| f64::from(tenths) / 10.0))
    }
}
