//! Decides which cells are followed: one on each carrier, and no ghosts.

use super::cell::{Cell, Role};
use crate::{CHANNEL_SPACING_HZ, News, air::Air};

/// A cell must be this much stronger to take another's place, so that they do not take turns.
const STRONGER: f32 = 1.5;
/// Its mean power counts once so many soundings have averaged the fading out.
const SEASONED: u32 = 16;

pub(super) fn settle(cells: &mut [Cell], air: &Air) {
    for n in 0..cells.len() {
        let cell = &cells[n];
        match cell.role {
            Role::Followed if cells.iter().any(|rival| shadows(rival, cell)) => {
                cells[n].unfollow(air, News::Replaced);
            }
            Role::Shadowed if !cell.lost && !cells.iter().any(|rival| shadows(rival, cell)) => {
                cells[n].follow(air);
            }
            Role::Twin(of) => {
                let Some(original) = cells.iter().position(|other| other.id == of) else {
                    cells[n].role = Role::Shadowed;
                    continue;
                };
                match cell.identity.zip(cells[original].identity) {
                    Some((own, theirs)) if own != theirs => cells[n].role = Role::Shadowed,
                    // A ghost does not outlive its original. The tuner has jumped.
                    _ if cells[original].lost && cell.lock.setbacks() == 0 => {
                        cells[n].role = Role::Shadowed
                    }
                    // It was the ghost that was found first.
                    Some(_) if outshines(cell, &cells[original]) => {
                        cells[original].unfollow(air, News::Replaced);
                        (cells[original].role, cells[n].role) =
                            (Role::Twin(cells[n].id), Role::Shadowed);
                    }
                    _ => {}
                }
            }
            _ => {}
        }
    }
}

fn outshines(cell: &Cell, other: &Cell) -> bool {
    cell.lock.heard() >= SEASONED
        && cell.lock.profile.power() > STRONGER * other.lock.profile.power()
}

/// Whether `rival` keeps `cell` from being followed. One without a CBCH has nothing to say for
/// itself, and must not silence a weaker one that has.
fn shadows(rival: &Cell, cell: &Cell) -> bool {
    let same_carrier =
        (rival.lock.carrier_hz() - cell.lock.carrier_hz()).abs() < CHANNEL_SPACING_HZ / 2.0;
    let active =
        rival.role == Role::Followed && !rival.lost && !rival.reader.listening().lacks_cbch();
    let wins = match cell.role {
        Role::Followed => outshines(rival, cell) || cell.lost,
        _ => !outshines(cell, rival),
    };
    rival.id != cell.id && same_carrier && active && wins
}
