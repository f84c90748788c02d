//! The physical broadcast channel and its MIB (TS 36.211 6.6, TS 36.212 5.3.1, TS 36.331 6.2.2).

use std::{collections::VecDeque, sync::LazyLock};

use num_complex::Complex32;

use crate::{
    channel::Estimate,
    crs,
    fec::{
        convolutional::{Code, MAX_BITS},
        osd::{Payloads, Received},
    },
    frame::{Layout, Re, SubframeCount},
    ofdm::Grid,
    scrambling::Gold,
};

/// The frames over which one MIB is sent.
const FRAMES: usize = 4;
const SPARE_BITS: u32 = 10;
/// Noise reaches these odds in one frame's 24 trials with a chance below 1e-9.
const MIN_LOG_ODDS: f32 = 24.0;

static CODE: LazyLock<Code> = LazyLock::new(|| Code::new(24));

/// The MasterInformationBlock, with the count of ports that its CRC's mask tells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Mib {
    bits: u32,
    ports: usize,
}

impl Mib {
    /// What a cell's layout is by this MIB, unless it names no bandwidth.
    pub(crate) fn layout(&self, known: &Layout) -> Option<Layout> {
        Some(Layout {
            prb: *[6, 15, 25, 50, 75, 100].get(self.bits as usize >> 21)?,
            phich_extended: self.bits >> 20 & 1 == 1,
            phich_sixths: [1, 3, 6, 12][self.bits as usize >> 18 & 3],
            ports: self.ports,
            ..*known
        })
    }

    /// The PBCH's symbols in frame `sfn`.
    pub(crate) fn symbols(&self, layout: &Layout, sfn: usize) -> Vec<Complex32> {
        let bits = self.bits & !(0xFF << SPARE_BITS) | (sfn as u32 >> 2) << SPARE_BITS;
        let length = 2 * res(layout).len();
        let (word, first) = (
            CODE.encode(bits, crc_mask(self.ports)),
            sfn % FRAMES * length,
        );
        Gold::new(layout.pci as u32, first).modulate(CODE.repeat(word).skip(first).take(length))
    }
}

/// Table 5.3.1.1-1.
fn crc_mask(ports: usize) -> u16 {
    match ports {
        1 => 0,
        2 => 0xFFFF,
        _ => 0x5555,
    }
}

/// The PBCH's resource elements in subframe 0. They leave room for four ports in every cell.
pub(crate) fn res(layout: &Layout) -> Vec<Re> {
    let symbols = layout.cp.slot()..layout.cp.slot() + 4;
    let res = symbols.flat_map(|symbol| {
        let taken = crs::taken(layout, 4, symbol);
        let free = layout
            .centre_subcarriers()
            .filter(move |k| !taken[k % crs::SPACING]);
        free.map(move |k| Re::new(symbol, k))
    });
    res.collect()
}

/// One frame's LLRs, for each count of ports that the cell may have.
pub(crate) struct Frame(Vec<(usize, Vec<f32>)>);

impl Frame {
    pub(crate) fn new(layout: &Layout, grid: &Grid, channel: &Estimate, ports: &[usize]) -> Self {
        let res = res(layout);
        Self(
            ports
                .iter()
                .map(|&ports| (ports, channel.demodulate(grid, ports, &res, 12)))
                .collect(),
        )
    }
}

/// Adds up the frames that may carry one MIB.
#[derive(Default)]
pub(crate) struct Decoder {
    /// The latest frames, newest first.
    frames: VecDeque<(SubframeCount, Frame)>,
}

impl Decoder {
    /// Takes the frame that begins at `count`. Gives the MIB and that frame's SFN, once they are sure.
    pub(crate) fn push(
        &mut self,
        layout: &Layout,
        count: SubframeCount,
        frame: Frame,
    ) -> Option<(Mib, usize)> {
        self.frames.truncate(FRAMES - 1);
        self.frames.push_front((count, frame));
        let trials = self.frames[0]
            .1
            .0
            .iter()
            .flat_map(|&(ports, _)| (0..FRAMES).map(move |phase| (ports, phase)));
        let found = trials.filter_map(|(ports, phase)| {
            let received = Received::new(&CODE, self.combined(layout, ports, phase));
            // The spare bits are usually zero, and a weak cell is heard sooner for assuming so.
            let decoded = [SPARE_BITS, 0].into_iter().find_map(|spare| {
                let payloads = Payloads {
                    fixed: 0,
                    free: 0xFF_FFFF >> spare << spare,
                    crc_mask: crc_mask(ports),
                };
                received.decode(payloads, MIN_LOG_ODDS)
            })?;
            let sfn = (decoded.payload >> SPARE_BITS & 0xFF) as usize * FRAMES + phase;
            Some((
                decoded.log_odds,
                Mib {
                    bits: decoded.payload,
                    ports,
                },
                sfn,
            ))
        });
        let (_, mib, sfn) = found.max_by(|a, b| a.0.total_cmp(&b.0))?;
        self.frames.clear();
        mib.layout(layout).map(|_| (mib, sfn))
    }

    /// The codeword's LLRs, if the newest frame is number `phase` of its four.
    fn combined(&self, layout: &Layout, ports: usize, phase: usize) -> [f32; MAX_BITS] {
        let mut sums = [0.0; MAX_BITS];
        for (count, Frame(by_ports)) in &self.frames {
            let Ok(phase @ 0..FRAMES) =
                usize::try_from(phase as i64 - (self.frames[0].0 - count) / 10)
            else {
                continue;
            };
            for (_, llrs) in by_ports.iter().filter(|(known, _)| *known == ports) {
                let (first, mut llrs) = (phase * llrs.len(), llrs.clone());
                Gold::new(layout.pci as u32, first).descramble(&mut llrs);
                CODE.combine(&llrs, first, &mut sums);
            }
        }
        sums
    }
}
