//! Messages for a spreadsheet (RFC 4180).

use std::io::{self, Write};

use cbrx_cbs::hex;

use super::StoredMessage;
use crate::spreadsheet::{Sheet, or_empty};

const HEADER: [&str; 23] = [
    "first_heard",
    "last_heard",
    "broadcasts",
    "mcc",
    "mnc",
    "operator",
    "lac",
    "ci",
    "arfcn",
    "cells",
    "message_id",
    "serial",
    "dcs",
    "language",
    "status",
    "complete",
    "alert",
    "text",
    "hex",
    "rat",
    "tac",
    "earfcn",
    "pci",
];

/// Writes a header, and then a row for each message. No cell can be taken for a formula.
#[derive(Debug)]
pub struct CsvWriter<W: Write>(Sheet<W, { HEADER.len() }>);

impl<W: Write> CsvWriter<W> {
    /// Writes the header.
    pub fn new(out: W) -> io::Result<Self> {
        Sheet::new(out, HEADER).map(Self)
    }

    /// Writes a row.
    pub fn write(&mut self, stored: &StoredMessage) -> io::Result<()> {
        let (event, message) = (&stored.event, &stored.event.message);
        let identity = event.origin.cell_identity();
        let gsm = event.origin.identity;
        self.0.row([
            format!("{:.3}", stored.first_heard),
            format!("{:.3}", stored.last_heard),
            stored.broadcasts.to_string(),
            or_empty(identity.map(|id| id.plmn.mcc)),
            or_empty(identity.map(|id| id.plmn.mnc)),
            or_empty(event.operator.as_ref()),
            or_empty(gsm.map(|id| id.lac)),
            or_empty(identity.map(|id| id.ci)),
            or_empty(event.origin.arfcn),
            stored.cells.len().to_string(),
            message.message_id.to_string(),
            message.serial.to_string(),
            message.dcs.0.to_string(),
            or_empty(message.language.as_ref()),
            message.status.to_string(),
            message.complete.to_string(),
            or_empty(message.alert.as_ref()),
            or_empty(message.text.as_ref()),
            or_empty(
                message
                    .text
                    .is_none()
                    .then(|| hex::encode(&message.payload())),
            ),
            event.origin.rat.name().into(),
            or_empty(
                identity
                    .filter(|_| gsm.is_none())
                    .and_then(|id| id.area_code),
            ),
            or_empty(event.origin.earfcn),
            or_empty(event.origin.pci),
        ])
    }

    /// Flushes.
    pub fn finish(self) -> io::Result<()> {
        self.0.finish()
    }
}
