//! Keeps a cell's images, mixing products and late echoes from being followed as cells.

use super::cell::{Role, TrackedCell};
use crate::{IndicationKind, ddc::Ddc};

/// A twin must be this much stronger (1.8 dB) to take its original's place, so that they do not
/// take turns.
const STRONGER: f32 = 1.5;
/// Its mean power counts once so many soundings, 0.75 s or more, have averaged the fading out.
const AVERAGED: u32 = 16;

pub(super) fn settle(cells: &mut [TrackedCell], ddc: &Ddc) {
    for n in 0..cells.len() {
        let cell = &cells[n];
        let Role::Twin(of) = cell.role else {
            continue;
        };
        let Some(original) = cells.iter().position(|other| other.id == of) else {
            cells[n].role = Role::New;
            continue;
        };
        match cell.sends_the_same_as(&cells[original]) {
            Some(false) => cells[n].role = Role::New,
            // An image does not outlive its original. The tuner has jumped.
            _ if cells[original].lost && cell.lock.failures() == 0 => cells[n].role = Role::New,
            // It was the image that was found first.
            Some(true) if outshines(cell, &cells[original]) => {
                cells[original].unfollow(ddc, IndicationKind::Replaced);
                (cells[original].role, cells[n].role) = (Role::Twin(cells[n].id), Role::New);
            }
            _ => {}
        }
    }
    for cell in cells {
        if cell.role == Role::New && !cell.lost {
            cell.follow(ddc);
        }
    }
}

fn outshines(cell: &TrackedCell, other: &TrackedCell) -> bool {
    cell.lock.heard() >= AVERAGED
        && cell.lock.profile.power() > STRONGER * other.lock.profile.power()
}
