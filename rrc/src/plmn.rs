//! PLMN-Identity, which LTE and NR encode alike.

use crate::{Error, Network, per::Reader};

/// Reads one identity into `networks`. One without an MCC has that of the one before it.
///
/// The tracking area and the cell identity come after a list of these: see [`place`].
pub(crate) fn read(reader: &mut Reader, networks: &mut Vec<Network>) -> Result<(), Error> {
    let mcc = match reader.bit()? {
        true => decimal(reader, 3)?,
        false => networks.last().ok_or(Error::NoMcc)?.mcc,
    };
    let mnc_digits = reader.number(2, 3)? as u8;
    networks.push(Network {
        mcc,
        mnc: decimal(reader, mnc_digits)?,
        mnc_digits,
        tac: None,
        ci: 0,
    });
    Ok(())
}

/// Gives the networks of one list their tracking area and cell identity.
pub(crate) fn place(networks: &mut [Network], tac: Option<u64>, ci: u64) {
    for network in networks {
        (network.tac, network.ci) = (tac.map(|tac| tac as u32), ci);
    }
}

fn decimal(reader: &mut Reader, digits: u8) -> Result<u16, Error> {
    (0..digits).try_fold(0, |number, _| Ok(10 * number + reader.index(10)? as u16))
}
