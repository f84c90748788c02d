//! SIB1, as far as its schedule (TS 38.331 6.2.2).

use super::ETWS_PRIMARY;
use crate::asn1::Type::{self, *};
use crate::{Error, Network, Scheduled, Sib1, per::Reader, plmn};

const CELL_SELECTION_INFO: Type = Sequence(&[
    Integer(-70, -22),            // q-RxLevMin
    Optional(&Integer(1, 8)),     // q-RxLevMinOffset
    Optional(&Integer(-70, -22)), // q-RxLevMinSUL
    Optional(&Integer(-43, -12)), // q-QualMin
    Optional(&Integer(1, 8)),     // q-QualMinOffset
]);

const CONN_EST_FAILURE_CONTROL: Type = Sequence(&[
    Enumerated(4),             // connEstFailCount
    Enumerated(8),             // connEstFailOffsetValidity
    Optional(&Integer(0, 15)), // connEstFailOffset
]);

pub(crate) fn sib1(reader: &mut Reader) -> Result<Sib1, Error> {
    let [has_selection_info, has_failure_control, has_schedule, ..] = reader.preamble::<11>()?;
    CELL_SELECTION_INFO.skip_if(has_selection_info, reader)?;

    let [extended, _reserved_for_other_use] = reader.preamble()?;
    let mut networks = Vec::new();
    for _ in 0..reader.number(1, 12)? {
        plmn_identity_info(reader, &mut networks)?;
    }
    if extended {
        reader.extension_additions()?;
    }

    CONN_EST_FAILURE_CONTROL.skip_if(has_failure_control, reader)?;
    let scheduled = has_schedule.then(|| scheduling_info(reader)).transpose()?;
    Ok(Sib1 {
        networks,
        band: None,
        extended_band: None,
        schedule: None,
        scheduled: scheduled.unwrap_or_default(),
    })
}

fn plmn_identity_info(reader: &mut Reader, networks: &mut Vec<Network>) -> Result<(), Error> {
    let [extended, has_tac, has_ran_area_code] = reader.preamble()?;
    let start = networks.len();
    for _ in 0..reader.number(1, 12)? {
        plmn::read(reader, networks)?;
    }
    let tac = has_tac.then(|| reader.bits(24)).transpose()?;
    Bits(8).skip_if(has_ran_area_code, reader)?;
    plmn::place(&mut networks[start..], tac, reader.bits(36)?);
    reader.skip(1)?; // cellReservedForOperatorUse
    if extended {
        reader.extension_additions()?;
    }
    Ok(())
}

/// Reads SI-SchedulingInfo to the end of its list.
fn scheduling_info(reader: &mut Reader) -> Result<Scheduled, Error> {
    reader.preamble::<4>()?;
    let mut scheduled = Scheduled::default();
    for _ in 0..reader.number(1, 32)? {
        // si-BroadcastStatus: an SI message that is `notBroadcasting` is not on the air.
        let is_broadcast = !reader.bit()?;
        Enumerated(7).skip(reader)?; // si-Periodicity
        for _ in 0..reader.number(1, 32)? {
            let [has_value_tag, _area_scope] = reader.preamble()?;
            // The types start at SIB2.
            if let Some(index) = reader.extensible_index(16)?.filter(|_| is_broadcast) {
                scheduled.note(2 + index, ETWS_PRIMARY);
            }
            Bits(5).skip_if(has_value_tag, reader)?;
        }
    }
    Ok(scheduled)
}
