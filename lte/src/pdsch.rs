//! The shared channel, for broadcasts alone (TS 36.211 6.3 and 6.4).

use std::sync::Arc;

use num_complex::Complex32;

use crate::{
    channel::Estimate,
    crs,
    fec::turbo,
    frame::{Layout, RB, Re},
    ofdm::Grid,
    pdcch::Dci,
    scrambling::Gold,
};

/// A decoded transport block.
#[derive(Clone)]
pub(crate) struct Block {
    pub(crate) octets: Vec<u8>,
    pub(crate) codeword: Vec<bool>,
}

/// What a grant points to.
pub(crate) struct Transmission {
    pub(crate) dci: Dci,
    pub(crate) code: Arc<turbo::Code>,
    pub(crate) res: Vec<Re>,
    /// The redundancy version, if the grant, the schedule or a decoded block has told it.
    rv: Option<u8>,
    llrs: Vec<f32>,
    pub(crate) block: Option<Block>,
}

impl Transmission {
    /// Demodulates and decodes it. `scheduled_rv` is for a grant that names none.
    pub(crate) fn receive(
        layout: &Layout,
        subframe: usize,
        grid: &Grid,
        channel: &Estimate,
        dci: Dci,
        scheduled_rv: Option<u8>,
    ) -> Option<Self> {
        let (code, res) = (
            turbo::Code::shared(dci.grant.size)?,
            res(layout, subframe, &dci),
        );
        let mut llrs = channel.demodulate(grid, layout.ports, &res, RB);
        scrambling(layout, subframe, &dci).descramble(&mut llrs);
        let rv = dci.grant.rv.or(scheduled_rv);
        let decoded = rv.map_or(0..=3, |rv| rv..=rv).find_map(|rv| {
            let (octets, codeword) = code.decode(&code.buffer.combine(&llrs, rv))?;
            Some((rv, Block { octets, codeword }))
        });
        let (found_rv, block) = decoded.unzip();
        Some(Self {
            dci,
            code,
            res,
            rv: rv.or(found_rv),
            llrs,
            block,
        })
    }

    /// The LLRs of the whole codeword, which can be added to those of its repeats.
    pub(crate) fn soft_buffer(&self) -> Option<Vec<f32>> {
        Some(self.code.buffer.combine(&self.llrs, self.rv?))
    }

    /// The symbols at `res`, once the block is known.
    pub(crate) fn symbols(&self, layout: &Layout, subframe: usize) -> Option<Vec<Complex32>> {
        let (block, places) = (self.block.as_ref()?, self.code.buffer.places(self.rv?));
        let bits = places
            .take(2 * self.res.len())
            .map(|place| block.codeword[place]);
        Some(scrambling(layout, subframe, &self.dci).modulate(bits))
    }
}

/// The resource elements of a grant, in the order of its symbols (6.3.5).
fn res(layout: &Layout, subframe: usize, dci: &Dci) -> Vec<Re> {
    let mut res = Vec::new();
    for symbol in dci.region.symbols..layout.downlink_symbols(subframe) {
        let taken = crs::taken(layout, layout.ports, symbol);
        let centre = if layout.centre_is_taken(subframe, symbol) {
            layout.centre_subcarriers()
        } else {
            0..0
        };
        for prb in dci.grant.allocation.prbs(symbol / layout.cp.slot()) {
            let free = (RB * prb..RB * (prb + 1))
                .filter(|k| !taken[k % crs::SPACING] && !centre.contains(k));
            res.extend(free.map(|k| Re::new(symbol, k)));
        }
    }
    res
}

fn scrambling(layout: &Layout, subframe: usize, dci: &Dci) -> Gold {
    Gold::new(
        u32::from(dci.rnti.value()) << 14 | (subframe << 9 | layout.pci) as u32,
        0,
    )
}
