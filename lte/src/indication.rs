//! What the physical layer tells the layer above.

use std::ops::Range;

use cbrx_rrc::WarningIndications;

/// Tells one cell of a [`Downlink`](crate::Downlink) from the others, across retunes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct CellId(pub(crate) u64);

/// How a cell shares its spectrum with the uplink.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Duplex {
    /// On another frequency: frame structure type 1.
    Fdd,
    /// In turns: frame structure type 2.
    Tdd,
}

/// What the synchronisation signals and the MIB tell of a cell.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct CellInfo {
    /// The physical cell identity, 0 to 503.
    pub pci: u16,
    /// The carrier's width in resource blocks of 180 kHz.
    pub prb: u8,
    /// The antenna ports: 1, 2 or 4.
    pub ports: u8,
    /// The frame structure.
    pub duplex: Duplex,
    /// Whether the cyclic prefix is the extended one.
    pub extended_cp: bool,
    /// The carrier's centre on the 100 kHz raster. It is unknown if the radio's centre is, or if
    /// the errors of the radio's tuner and clock leave it in doubt.
    pub frequency_hz: Option<f64>,
    /// The carrier's distance above the radio's centre when the cell was found, as measured.
    pub offset_hz: f64,
    /// Whether the samples have I and Q swapped.
    pub swapped: bool,
}

/// How well a cell is received, by its reference signals.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Signal {
    /// The power of one resource element (RSRP), relative to a full-scale tone.
    pub rsrp_dbfs: f32,
    /// That power over the noise and interference (RS-SINR).
    pub snr_db: f32,
}

/// What has happened on one cell.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Indication {
    /// Which cell.
    pub cell: CellId,
    /// Where its subframe begins, in samples of the present tuning. It never runs backwards for one
    /// cell, but a new cell begins with the oldest samples that are held.
    pub sample: u64,
    /// The system frame number. It is unknown from lost samples until the MIB is in view again.
    pub sfn: Option<u16>,
    /// The subframe, 0 to 9.
    pub subframe: u8,
    /// How well the cell was last received.
    pub signal: Signal,
    /// What.
    pub kind: IndicationKind,
}

/// What an [`Indication`] says.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum IndicationKind {
    /// Its MIB has been read, and it is followed from now on.
    Found(CellInfo),
    /// A transport block of the SI-RNTI: a BCCH-DL-SCH-Message with its padding. SIB1 comes once in
    /// 80 ms, and a message with a warning once in each of its windows. Others may come too.
    SystemInformation(Vec<u8>),
    /// SIB1 was sought for 80 ms of one tuning, and was not read. Losses are told only of a cell
    /// that is heard.
    #[non_exhaustive]
    Sib1Lost {
        /// Whether it lay outside the sampled band.
        out_of_band: bool,
    },
    /// SIB1 schedules a message with a warning, and a period of it has passed unread.
    WarningLost,
    /// A frame's paging was heard: a message with these indications, or surely none. Paging
    /// is read in every frame from when a warning is scheduled or changes, until it was indicated.
    Paging(WarningIndications),
    /// A frame's paging was sought, and what it held is unknown.
    PagingLost,
    /// The radio has been tuned away from the carrier. The cell is kept for ten minutes.
    OutOfBand,
    /// It lies in the band, and its reference signals have not been heard for a second.
    LockLost,
    /// It is heard again, after [`OutOfBand`](Self::OutOfBand) or [`LockLost`](Self::LockLost).
    Resumed,
    /// It has not come back, and is no longer followed.
    Vanished,
}

/// Where a followed cell stands, for whoever tunes the radio.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct CellStatus {
    /// Which cell.
    pub id: CellId,
    /// What it is.
    pub info: CellInfo,
    /// Whether it lies in the band, and is heard.
    pub locked: bool,
    /// How well it was last received.
    pub signal: Signal,
    /// The sample clock's error against it. Positive is fast.
    pub ppm: f64,
    /// Where a radio of the present rate should be tuned for it now, the crystal's error included.
    /// It is the present centre for as long as that serves, and unknown if that is.
    pub wanted_centre_hz: Option<f64>,
    /// Where its System Information lay of late, in Hz above the carrier's centre.
    pub system_information_hz: Option<Range<f64>>,
    /// Whether too little of that lies in the sampled band.
    pub out_of_band: bool,
}
