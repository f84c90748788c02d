//! Reads one subframe of one cell. Nothing is learnt or told here, so a subframe can be read again
//! once other cells have been subtracted from it.

use std::ops::Range;

use super::schedule::Wanted;
use crate::{
    channel::{Estimate, Profile, Sounding},
    control, crs,
    frame::{Layout, SubframeCount, number, sfn},
    ofdm::Grid,
    pbch::{self, Mib},
    pcfich,
    pdcch::{Pdcch, Search},
    pdsch::Transmission,
    rnti::Rnti,
};

/// For each RNTI, so many of the likeliest grants are tried.
const MAX_ATTEMPTS: usize = 3;

/// What is to be got out of a subframe.
#[derive(Clone, Debug)]
pub(crate) struct Task {
    pub(crate) count: SubframeCount,
    pub(super) layout: Layout,
    /// The ports that the cell surely has.
    pub(super) sure_ports: usize,
    /// The resource blocks in the band.
    pub(super) prbs: Range<usize>,
    pub(super) mib: bool,
    pub(super) wanted: Wanted,
}

impl Task {
    pub(crate) fn bins(&self) -> Range<i32> {
        let bin = |subcarrier| self.layout.bin(subcarrier);
        bin(crate::frame::RB * self.prbs.start)..bin(crate::frame::RB * self.prbs.end - 1) + 1
    }

    /// The symbols that [`Reading::new`] needs.
    pub(crate) fn first_symbols(&self) -> impl Iterator<Item = usize> {
        let control = if self.rntis().is_empty() {
            0..0
        } else {
            0..3 + usize::from(self.layout.prb <= 10)
        };
        let pbch = self.layout.cp.slot()..self.layout.cp.slot() + 4 * usize::from(self.mib);
        crs::symbols(&self.layout, number(self.count))
            .chain(control)
            .chain(pbch)
    }

    pub(crate) fn all_symbols(&self) -> Range<usize> {
        0..self.layout.downlink_symbols(number(self.count))
    }

    fn rntis(&self) -> Vec<Rnti> {
        let wanted = [
            (Rnti::SystemInformation, self.wanted.sib1 || self.wanted.si),
            (Rnti::Paging, self.wanted.paging),
        ];
        wanted
            .into_iter()
            .filter_map(|(rnti, wanted)| wanted.then_some(rnti))
            .collect()
    }
}

/// What a subframe has given.
pub(crate) struct Reading {
    pub(super) sounding: Sounding,
    channel: Estimate,
    pub(super) pbch: Option<pbch::Frame>,
    pub(super) search: Option<Search>,
    /// At most one for each RNTI: the one that decoded, or else the likeliest.
    pub(super) transmissions: Vec<Transmission>,
}

impl Reading {
    /// Estimates the channel and reads the PBCH and the control region. The blocks of an `earlier`
    /// reading are kept.
    pub(super) fn new(
        task: &Task,
        grid: &Grid,
        profile: &Profile,
        pdcch: Option<&mut Pdcch>,
        earlier: Option<Self>,
    ) -> Self {
        let Task {
            layout,
            prbs,
            sure_ports,
            ..
        } = task;
        let subframe = number(task.count);
        let received = crs::received(layout, subframe, prbs, grid);
        let (sounding, mut profile) = (
            Sounding::new(layout, *sure_ports, prbs, &received),
            profile.clone(),
        );
        profile.learn(&sounding, 0.0);
        let channel = Estimate::new(layout, *sure_ports, prbs, &received, &profile);

        let ports: &[_] = if *sure_ports == layout.ports {
            &[layout.ports]
        } else {
            &[1, 2, 4]
        };
        let pbch = task
            .mib
            .then(|| pbch::Frame::new(layout, grid, &channel, ports));
        let mut transmissions = earlier.map_or(Vec::new(), |earlier| earlier.transmissions);
        transmissions.retain(|transmission| transmission.block.is_some());
        let mut rntis = task.rntis();
        rntis.retain(|&rnti| transmissions.iter().all(|known| known.dci.rnti != rnti));
        let search = pdcch
            .filter(|_| !rntis.is_empty())
            .map(|pdcch| pdcch.search(layout, subframe, grid, &channel, &rntis));
        Self {
            sounding,
            channel,
            pbch,
            search,
            transmissions,
        }
    }

    /// Whether there is a grant, for which the rest of the subframe is needed.
    pub(crate) fn has_grant(&self) -> bool {
        self.search
            .as_ref()
            .is_some_and(|search| !search.found.is_empty())
    }

    /// Decodes what the grants point to.
    pub(crate) fn receive(&mut self, task: &Task, grid: &Grid) {
        let found = self.search.as_ref().map_or(&[][..], |search| &search.found);
        for (rnti, rv) in [
            (Rnti::SystemInformation, task.wanted.rv),
            (Rnti::Paging, Some(0)),
        ] {
            let grants = found
                .iter()
                .filter(|dci| dci.rnti == rnti)
                .take(MAX_ATTEMPTS);
            let mut attempts = grants.filter_map(|&dci| {
                Transmission::receive(
                    &task.layout,
                    number(task.count),
                    grid,
                    &self.channel,
                    dci,
                    rv,
                )
            });
            let best = match attempts.next() {
                Some(first) if first.block.is_none() => {
                    attempts.find(|other| other.block.is_some()).or(Some(first))
                }
                first => first,
            };
            self.transmissions.extend(best);
        }
    }

    pub(crate) fn blocks(&self) -> usize {
        self.transmissions
            .iter()
            .filter(|transmission| transmission.block.is_some())
            .count()
    }

    /// Whether it has every block that `task` could hope for.
    pub(crate) fn is_complete(&self, task: &Task) -> bool {
        let has = |rnti| {
            self.transmissions
                .iter()
                .any(|known| known.dci.rnti == rnti && known.block.is_some())
        };
        task.rntis().into_iter().all(has)
    }

    /// Adds to `replica` all that is known to be this cell's in `grid`.
    pub(super) fn reconstruct(
        &self,
        task: &Task,
        grid: &Grid,
        mib: Option<Mib>,
        pdcch: Option<&Pdcch>,
        replica: &mut Grid,
    ) {
        let (layout, subframe) = (&task.layout, number(task.count));
        for comb in crs::sent(layout, subframe, &task.prbs)
            .iter()
            .filter(|comb| comb.port < task.sure_ports)
        {
            for (k, value) in comb.subcarriers().zip(&comb.values) {
                *replica.get_mut(comb.symbol, layout.bin(k)) +=
                    value * self.channel.at(comb.port, comb.symbol, k);
            }
        }
        let Some(pdcch) = pdcch else {
            return;
        };
        let mut add =
            |res: &[_], symbols: &[_]| self.channel.reconstruct(grid, res, symbols, replica);
        if let Some(mib) = mib.filter(|_| subframe == 0) {
            add(&pbch::res(layout), &mib.symbols(layout, sfn(task.count)));
        }
        let granted = self
            .transmissions
            .first()
            .map(|transmission| transmission.dci.region);
        if let Some(region) = granted.or_else(|| self.search.as_ref()?.region) {
            add(
                &control::pcfich_res(layout),
                &pcfich::symbols(layout, subframe, region.symbols),
            );
        }
        for transmission in &self.transmissions {
            pdcch
                .symbols(layout, subframe, &transmission.dci)
                .iter()
                .for_each(|(res, symbols)| add(res, symbols));
            transmission
                .symbols(layout, subframe)
                .inspect(|symbols| add(&transmission.res, symbols));
        }
    }
}
