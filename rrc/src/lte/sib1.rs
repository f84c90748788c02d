//! SystemInformationBlockType1 (TS 36.331 6.2.2).

use super::{ETWS_PRIMARY, sib1_layout};
use crate::asn1::{Type, Type::*, skip_leading};
use crate::{Error, Network, Schedule, Scheduled, ScheduledMessage, Sib1, per::Reader, plmn};

/// In `freqBandIndicator`, this says that an extension holds the band.
const HIGHER_BAND: u64 = 64;
const CELL_SELECTION_INFO: Type = Sequence(&[Integer(-70, -22), Optional(&Integer(1, 8))]);
const P_MAX: Type = Integer(-30, 33);
const MULTI_BAND_INFO_LIST: Type = List(1, 8, &Integer(1, 64));
const WINDOWS_MS: [u8; 7] = [1, 2, 5, 10, 15, 20, 40];

pub(crate) fn sib1(reader: &mut Reader) -> Result<Sib1, Error> {
    let [has_p_max, has_tdd_config, extended] = reader.preamble()?;
    let [has_csg_identity] = reader.preamble()?;
    let mut networks = Vec::new();
    let ci = access_info(reader, &mut networks)?;
    reader.skip(3)?; // cellBarred, intraFreqReselection and csg-Indication
    Bits(27).skip_if(has_csg_identity, reader)?;
    CELL_SELECTION_INFO.skip(reader)?;
    P_MAX.skip_if(has_p_max, reader)?;
    let band = reader.number(1, HIGHER_BAND)?;
    let (scheduled, messages) = scheduling_info_list(reader)?;
    let tdd = match has_tdd_config {
        true => Some((reader.index(7)? as u8, reader.index(9)? as u8)),
        false => None,
    };
    let window_ms = WINDOWS_MS[reader.index(7)? as usize];
    reader.skip(5)?; // systemInfoValueTag, which a warning does not change

    // A phone of the first release stops here, so a fault further on does not cost the cell.
    let extended_band = (extended && band == HIGHER_BAND).then(|| band_v9e0(&mut reader.clone()));
    if extended && let Ok(all) = with_further_networks(reader, networks.clone(), ci) {
        networks = all;
    }
    Ok(Sib1 {
        networks,
        band: (band != HIGHER_BAND).then_some(band as u16),
        extended_band: extended_band.and_then(Result::ok).flatten(),
        scheduled,
        schedule: Some(Schedule {
            messages,
            window_ms,
            tdd,
        }),
    })
}

/// `freqBandIndicator-v9e0`, from within the late extension of v890.
fn band_v9e0(reader: &mut Reader) -> Result<Option<u16>, Error> {
    let [true, _v920] = reader.preamble()? else {
        return Ok(None);
    };
    let late = reader.octets()?;
    let reader = &mut Reader::new(&late);
    if skip_leading(&[Optional(&MULTI_BAND_INFO_LIST)], reader)? == [false] {
        return Ok(None);
    }
    let [has_band, _multi_band_info_list, _v10j0] = reader.preamble()?;
    let band = has_band.then(|| reader.number(65, 256)).transpose()?;
    Ok(band.map(|band| band as u16))
}

/// Reads a list of networks, their tracking area and their cell identity. Gives the last.
fn access_info(reader: &mut Reader, networks: &mut Vec<Network>) -> Result<u64, Error> {
    let start = networks.len();
    for _ in 0..reader.number(1, 6)? {
        plmn::read(reader, networks)?;
        reader.skip(1)?; // cellReservedForOperatorUse
    }
    let (tac, ci) = (reader.bits(16)?, reader.bits(28)?);
    plmn::place(&mut networks[start..], Some(tac), ci);
    Ok(ci)
}

fn scheduling_info_list(reader: &mut Reader) -> Result<(Scheduled, Vec<ScheduledMessage>), Error> {
    let (mut scheduled, mut messages) = (Scheduled::default(), Vec::new());
    for _ in 0..reader.number(1, 32)? {
        let (period, mut warnings) = (8 << reader.index(7)?, Scheduled::default());
        for _ in 0..reader.number(0, 31)? {
            // SIB-Type starts at SIB3.
            if let Some(index) = reader.extensible_index(16)? {
                scheduled.note(3 + index, ETWS_PRIMARY);
                warnings.note(3 + index, ETWS_PRIMARY);
            }
        }
        messages.push(ScheduledMessage { period, warnings });
    }
    Ok((scheduled, messages))
}

/// Follows the chain of non-critical extensions. Release 14 added networks that have a cell
/// identity of their own, and Release 15 those with a 5G core.
fn with_further_networks(
    reader: &mut Reader,
    mut networks: Vec<Network>,
    first_ci: u64,
) -> Result<Vec<Network>, Error> {
    for fields in sib1_layout::V890_TO_V1360 {
        if skip_leading(fields, reader)? == [false] {
            return Ok(networks);
        }
    }
    // The other fields of v1430 and v1450 have one value each, and so take no bits.
    let [_ecall, _tdd_config, has_list, has_v1450] = reader.preamble()?;
    let mut identities = vec![first_ci];
    if has_list {
        for _ in 0..reader.number(1, 5)? {
            identities.push(access_info(reader, &mut networks)?);
        }
    }
    if has_v1450
        && let [_tdd_config, true] = reader.preamble()?
        && let [true, _ims, _ecall, _v1540] = skip_leading(sib1_layout::V1530, reader)?
    {
        reader.skip(2)?; // cellBarred-5GC and cellBarred-5GC-CRS
        for _ in 0..reader.number(1, 6)? {
            access_info_5gc(reader, &mut networks, &identities)?;
        }
    }
    Ok(networks)
}

/// CellAccessRelatedInfo-5GC. `identities` are those of the lists before it.
fn access_info_5gc(
    reader: &mut Reader,
    networks: &mut Vec<Network>,
    identities: &[u64],
) -> Result<(), Error> {
    let [has_ran_area_code] = reader.preamble()?;
    let start = networks.len();
    for _ in 0..reader.number(1, 6)? {
        match reader.bit()? {
            false => plmn::read(reader, networks)?,
            true => Integer(1, 6).skip(reader)?, // a network that is listed already
        }
        reader.skip(2)?; // cellReservedForOperatorUse, with and without CRS
    }
    Bits(8).skip_if(has_ran_area_code, reader)?;
    let tac = reader.bits(24)?;
    let ci = match reader.bit()? {
        false => reader.bits(28)?,
        true => *(identities.get(reader.index(6)? as usize)).ok_or(Error::OutOfRange)?,
    };
    plmn::place(&mut networks[start..], Some(tac), ci);
    Ok(())
}
