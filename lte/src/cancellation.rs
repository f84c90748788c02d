//! Reads a subframe in which several cells are in lockstep, as a site's sectors are.
//!
//! Their broadcasts collide. Each cell is read in turn, the strongest first, and what it is then
//! known to have sent is subtracted for the others. A further round gives each the benefit of all.

use crate::{
    cell::{Cell, Reading, Task},
    ofdm::{Demodulator, Grid},
    samples::Samples,
};

const MAX_ROUNDS: usize = 3;

/// A cell's part in a subframe.
pub(crate) struct Part {
    /// Its place among the carrier's cells.
    pub(crate) cell: usize,
    /// What it wants for itself, if anything.
    pub(crate) own: Option<Task>,
    /// What is read of it, which includes that.
    pub(crate) task: Task,
    pub(crate) reading: Option<Reading>,
}

/// Gives each of `parts`, which come strongest first, its reading.
pub(crate) fn read_together(
    samples: &Samples,
    demodulator: &mut Demodulator,
    cells: &mut [Cell],
    parts: &mut [Part],
) {
    let position_of =
        |cells: &[Cell], part: &Part| cells[part.cell].tracker.clock.position(part.task.count);
    let Some(bins) = parts
        .iter()
        .map(|part| part.task.bins())
        .reduce(|a, b| a.start.min(b.start)..a.end.max(b.end))
    else {
        return;
    };
    let common = position_of(cells, &parts[0]);
    let mut residual = Grid::new(common, bins.clone());
    if let [part] = parts {
        // Most subframes hold no grant, and half of their symbols are then never demodulated.
        demodulator.fill(samples, &mut residual, part.task.first_symbols());
        let reading = part
            .reading
            .insert(cells[part.cell].read(&part.task, &residual, None));
        if reading.has_grant() {
            demodulator.fill(samples, &mut residual, part.task.all_symbols());
            reading.receive(&part.task, &residual);
        }
        return;
    }
    demodulator.fill(
        samples,
        &mut residual,
        parts.iter().flat_map(|part| part.task.all_symbols()),
    );
    let blocks = |parts: &[Part]| {
        parts
            .iter()
            .flat_map(|part| &part.reading)
            .map(Reading::blocks)
            .sum::<usize>()
    };
    let mut replicas: Vec<Option<Grid>> = vec![None; parts.len()];
    for round in 0..MAX_ROUNDS {
        let before = blocks(parts);
        for n in 0..parts.len() {
            replicas[n]
                .take()
                .inspect(|replica| residual.add(1.0, replica));
            let (position, mut grid) = (position_of(cells, &parts[n]), residual.clone());
            let Part {
                cell,
                task,
                reading,
                ..
            } = &mut parts[n];
            grid.refer_to(position);
            let mut new = cells[*cell].read(task, &grid, reading.take());
            new.receive(task, &grid);
            *reading = Some(new);
            if parts.iter().all(is_served) {
                return;
            }
            let (
                Part {
                    cell,
                    task,
                    reading,
                    ..
                },
                mut replica,
            ) = (&parts[n], Grid::new(position, bins.clone()));
            reading
                .as_ref()
                .inspect(|reading| cells[*cell].reconstruct(task, reading, &grid, &mut replica));
            replica.refer_to(common);
            residual.add(-1.0, replicas[n].insert(replica));
        }
        // Another round helps only those who have since lost an interferer.
        if blocks(parts) == before
            && (round > 0
                || parts
                    .iter()
                    .all(|part| !part.reading.as_ref().is_some_and(Reading::has_grant)))
        {
            return;
        }
    }
}

fn is_served(part: &Part) -> bool {
    part.own.as_ref().is_none_or(|own| {
        part.reading
            .as_ref()
            .is_some_and(|reading| reading.is_complete(own))
    })
}
