//! The broadcast messages of TS 36.331 (6.2.2 and 6.3.1), in unaligned PER.
//!
//! A sequence begins with its extension bit, if it has one, and a flag for each optional field.

use super::bits::Bits;
use super::carrier::{Carrier, PhichDuration, WIDTHS};
use crate::{Etws, Subscriber};

/// In frames.
const PERIODS: [usize; 7] = [8, 16, 32, 64, 128, 256, 512];
/// In milliseconds.
const WINDOWS: [usize; 7] = [1, 2, 5, 10, 15, 20, 40];
/// SIB1 gives this for any higher band, and the true one in an extension.
const HIGHEST_BAND: u16 = 64;

pub(super) fn mib(carrier: &Carrier, sfn: usize) -> Bits {
    let mut bits = Bits::default();
    bits.one_of(&WIDTHS, carrier.prb)
        .flags([carrier.phich_duration == PhichDuration::Extended])
        .field(2, carrier.phich_resource as usize)
        .field(8, sfn / 4)
        .field(10, 0);
    bits
}

/// What SIB1 tells.
pub(super) struct Sib1<'a> {
    /// The digits of MCC and MNC.
    pub plmn: &'a [u8],
    pub tac: u16,
    pub ci: u32,
    pub band: u16,
    /// Each System Information message's SIB, and its period in frames. SIB2 comes first.
    pub schedule: &'a [(u8, usize)],
    pub window_ms: usize,
    pub value_tag: u8,
}

pub(super) fn sib1(carrier: &Carrier, sib1: &Sib1) -> Vec<u8> {
    let (mcc, mnc) = sib1.plmn.split_at(3);
    let mut bits = Bits::default();
    bits.flags([false, true]) // c1, systemInformationBlockType1
        .flags([false, carrier.tdd.is_some(), sib1.band > HIGHEST_BAND])
        .flags([false]) // no csg-Identity
        .integer(1, 6, 1)
        .flags([true]); // an MCC
    digits(&mut bits, mcc).integer(2, 3, mnc.len() as i32);
    digits(&mut bits, mnc)
        .flags([true]) // not reserved
        .field(16, sib1.tac.into())
        .field(28, sib1.ci as usize)
        .flags([true, false, false]) // not barred, reselection allowed, no CSG
        .flags([false])
        .integer(-70, -22, -65) // q-RxLevMin
        .integer(1, 64, sib1.band.min(HIGHEST_BAND).into())
        .integer(1, 32, sib1.schedule.len() as i32);
    for &(sib, period) in sib1.schedule {
        // The first message holds SIB2 without saying so.
        bits.one_of(&PERIODS, period)
            .integer(0, 31, (sib != 2).into());
        if sib != 2 {
            bits.flags([false]).integer(3, 18, sib.into());
        }
    }
    if let Some(tdd) = carrier.tdd {
        bits.field(3, tdd.configuration)
            .field(4, tdd.special_subframe);
    }
    bits.one_of(&WINDOWS, sib1.window_ms)
        .field(5, sib1.value_tag.into());
    if sib1.band > HIGHEST_BAND {
        let mut late = Bits::default();
        late.flags([false, true]) // v8h0
            .flags([true, false, false]) // v9e0
            .integer(65, 256, sib1.band.into());
        bits.flags([true, false]).counted(&late.pack()); // v890
    }
    bits.pack()
}

fn digits<'a>(bits: &'a mut Bits, digits: &[u8]) -> &'a mut Bits {
    digits
        .iter()
        .fold(bits, |bits, &digit| bits.integer(0, 9, digit.into()))
}

/// A SystemInformation message with one SIB, up to the choice of which.
fn system_information() -> Bits {
    let mut bits = Bits::default();
    bits.flags([false; 4]).integer(1, 32, 1);
    bits
}

/// Ordinary values, with a paging occasion in every frame and the carrier's MBSFN subframes.
pub(super) fn sib2(carrier: &Carrier) -> Vec<u8> {
    let mut bits = system_information();
    bits.flags([false])
        .integer(2, 11, 2)
        .flags([false, false, carrier.mbsfn != 0])
        .flags([false]); // radioResourceConfigCommon
    // rach-ConfigCommon: 52 preambles, 2 dB steps from -104 dBm, 10 tries, 10 ms, 64 ms, 4 tries
    bits.flags([false, false])
        .field(4, 12)
        .field(2, 1)
        .field(4, 8);
    bits.field(4, 6).field(3, 7).field(3, 7).integer(1, 8, 4);
    // bcch-Config: n2; pcch-Config: rf32, oneT
    bits.field(2, 0).field(2, 0).field(3, 2);
    // prach-Config
    bits.integer(0, 837, 128).integer(0, 63, 3).flags([false]);
    bits.integer(0, 15, 5).integer(0, 94, 0);
    // pdsch-ConfigCommon: this p-b gives every symbol's elements one power (TS 36.213 5.2)
    bits.integer(-60, 50, 15)
        .integer(0, 3, (carrier.ports > 1).into());
    // pusch-ConfigCommon
    bits.integer(1, 4, 1)
        .flags([false])
        .integer(0, 98, 2)
        .flags([false]);
    bits.flags([false])
        .integer(0, 29, 0)
        .flags([false])
        .integer(0, 7, 0);
    // pucch-ConfigCommon, and no sounding
    bits.field(2, 0)
        .integer(0, 98, 1)
        .integer(0, 7, 0)
        .integer(0, 2047, 12);
    bits.flags([false]);
    // uplinkPowerControlCommon, and ul-CyclicPrefixLength
    bits.integer(-126, 24, -85)
        .field(3, 4)
        .integer(-127, -96, -107);
    bits.field(10, 0b01_01_01_01_01).integer(-1, 6, 4);
    bits.flags([carrier.extended_prefix]);
    // ue-TimersAndConstants: t300, t301, t310, n310, t311, n311
    bits.flags([false]).field(18, 0o555_030);
    // freqInfo
    bits.flags([false, false]).integer(1, 32, 1);
    if carrier.mbsfn != 0 {
        // One pattern: period n1, offset 0, oneFrame
        bits.integer(1, 8, 1).field(3, 0).integer(0, 7, 0);
        bits.flags([false]).field(6, carrier.mbsfn.into());
    }
    bits.field(3, 7); // timeAlignmentTimerCommon: infinity
    bits.pack()
}

pub(super) fn sib10(notification: &Etws) -> Vec<u8> {
    let mut bits = system_information();
    bits.flags([false])
        .integer(2, 11, 10)
        .flags([false, false])
        .field(16, notification.message_id.into())
        .field(16, notification.serial.into())
        .field(7, notification.warning_type.into())
        .flags([notification.user_alert, notification.popup])
        .field(7, 0);
    bits.pack()
}

/// The fields that SIB11 and SIB12 share.
pub(super) struct Segment<'a> {
    pub message_id: [u8; 2],
    pub serial: [u8; 2],
    pub dcs: Option<u8>,
    pub number: usize,
    pub last: bool,
    pub octets: &'a [u8],
}

/// SIB11 or SIB12.
pub(super) fn segment(sib: u8, segment: &Segment) -> Vec<u8> {
    let mut body = Bits::default();
    body.flags([false, segment.dcs.is_some()])
        .field((sib == 12).into(), 0) // no lateNonCriticalExtension
        .octets(&segment.message_id)
        .octets(&segment.serial)
        .flags([segment.last])
        .field(6, segment.number)
        .counted(segment.octets)
        .octets(segment.dcs.as_slice());
    let mut bits = system_information();
    if sib == 11 {
        bits.flags([false]).integer(2, 11, 11).0.extend(body.0);
    } else {
        // The choice's first extension, which is wrapped as an open type.
        bits.flags([true]).field(7, 0).counted(&body.pack());
    }
    bits.pack()
}

/// A Paging message, with the subscriber's S-TMSI and IMSI.
pub(super) fn paging(subscriber: Option<Subscriber>, etws: bool, cmas: bool) -> Vec<u8> {
    const MME_CODE: usize = 1;
    let mut bits = Bits::default();
    bits.flags([false]) // c1
        .flags([subscriber.is_some(), false, etws, cmas]);
    if let Some(Subscriber { imsi, tmsi }) = subscriber {
        let imsi: Vec<u8> = imsi.bytes().map(|digit| digit - b'0').collect();
        bits.integer(1, 16, 2)
            .flags([false, false, false])
            .field(8, MME_CODE)
            .octets(&tmsi.to_be_bytes())
            .flags([false]) // packet switched
            .flags([false, false, true])
            .integer(6, 21, imsi.len() as i32);
        digits(&mut bits, &imsi).flags([false]);
    }
    if cmas {
        bits.flags([false, true]).flags([true, false]); // v890, v920
    }
    bits.pack()
}
