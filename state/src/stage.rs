//! What the receiver is waiting for.

use cbrx_receiver::event::{Diagnosis, RadioState};

use crate::state::State;

/// The steps from a radio to a message.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stage {
    /// The radio gives samples.
    Samples,
    /// A cell's carrier is found.
    Carrier,
    /// Its System Information is read.
    SystemInformation,
    /// On GSM, its CBCH is read.
    Cbch,
    /// A message has come.
    Message,
}

impl Stage {
    /// In order, with their names.
    pub const ALL: [(Self, &str); 5] = [
        (Self::Samples, "Samples"),
        (Self::Carrier, "Carrier"),
        (Self::SystemInformation, "System Information"),
        (Self::Cbch, "CBCH"),
        (Self::Message, "Message"),
    ];

    /// The first step that is not done, and what to tell the user about it.
    pub fn of(state: &State) -> (Self, String) {
        if let Some(summary) = &state.summary {
            let advice = summary.advice.as_deref().unwrap_or_default();
            let words = format!("{} {advice}", summary.diagnosis.explanation());
            return (waiting(summary.diagnosis).0, words);
        }
        let lost = state.radios.in_state(RadioState::Lost);
        if let Some(lost) = lost.filter(|_| state.radios.are_all_lost()) {
            let why = lost.detail.as_deref().unwrap_or("it was lost");
            return (Self::Samples, format!("Reopening {}: {why}", lost.device));
        }
        if let Some(scan) = state.radios.in_state(RadioState::Scanning) {
            let step = scan.detail.as_deref().unwrap_or("the bands");
            return (Self::Carrier, format!("Scanning {step}."));
        }
        let heard = state.cells.all().iter().filter(|cell| !cell.is_gone());
        let flowing = state
            .radios
            .all()
            .iter()
            .any(|radio| radio.waterfall.is_some());
        let (stage, words) = match heard.map(|cell| cell.diagnosis).max() {
            Some(diagnosis) => waiting(diagnosis),
            None if flowing => waiting(Diagnosis::NoSignal),
            None => (Self::Samples, "Waiting for the first samples or packets."),
        };
        (stage, words.to_owned())
    }
}

fn waiting(diagnosis: Diagnosis) -> (Stage, &'static str) {
    match diagnosis {
        Diagnosis::NoSignal | Diagnosis::WrongRate => (
            Stage::Carrier,
            "Searching for a carrier. If none comes, check the antenna, the gain and the frequency.",
        ),
        Diagnosis::NoSystemInformation => (
            Stage::SystemInformation,
            "Reading System Information, which names a cell and says where its warnings are.",
        ),
        Diagnosis::SiOutOfBand => (
            Stage::SystemInformation,
            "An LTE cell's System Information lies outside the sampled band.",
        ),
        Diagnosis::RateTooLow => (Stage::Carrier, "The sample rate is too low for LTE."),
        Diagnosis::NothingRead => (
            Stage::Carrier,
            "No packet so far is from a broadcast channel.",
        ),
        Diagnosis::NoWarning => (
            Stage::Message,
            "No LTE or NR cell has scheduled a warning so far.",
        ),
        Diagnosis::WarningUnreadable => (
            Stage::Message,
            "A warning is scheduled, and has not been received whole yet.",
        ),
        Diagnosis::NoCbch => (Stage::Cbch, "No cell in this band announces a CBCH."),
        Diagnosis::CbchOutOfBand => (
            Stage::Cbch,
            "The CBCH lies outside the sampled band. The log names a tuning that would hold it.",
        ),
        Diagnosis::CbchUnreadable => (
            Stage::Cbch,
            "Listening to the CBCH, which has a slot every 1.9 s. None has been decoded yet.",
        ),
        _ => (
            Stage::Message,
            "The CBCH is heard, and no message has come yet. Many cells are idle until there is an alert.",
        ),
    }
}
