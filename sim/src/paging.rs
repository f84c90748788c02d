//! What the paging and dedicated channels carry (TS 44.018 9.1.22 to 9.1.25).

use cbrx_l1::Block;

use crate::blocks::{padded, radio_resource};

const PAGING_REQUEST: [u8; 3] = [0x21, 0x22, 0x24];
const NORMAL_PAGING: &[u8] = &[0];
const NO_IDENTITY: &[u8] = &[1, 0xf0];
const NOTIFICATION_OCTETS: usize = 56;

/// An ETWS primary notification (TS 23.041 9.4.1.3).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Etws {
    /// The message identifier.
    pub message_id: u16,
    /// The serial number.
    pub serial: u16,
    /// 0 earthquake, 1 tsunami, 2 both, 3 test, 4 other (9.3.24).
    pub warning_type: u8,
    /// Whether a phone sounds an alarm.
    pub user_alert: bool,
    /// Whether a phone shows the warning at once.
    pub popup: bool,
}

impl Etws {
    /// A test warning that pops up.
    pub const fn test(serial: u16) -> Self {
        Self {
            message_id: 4355,
            serial,
            warning_type: 3,
            user_alert: false,
            popup: true,
        }
    }

    /// Segment `turn` of the cycle, in the P1 Rest Octets (TS 44.018 10.5.2.23) after `identity`.
    fn segment(&self, turn: usize, identity: &[u8]) -> Block {
        // Eight absent fields, then the Release 8 additions with a notification present.
        const NOTHING_ELSE: u8 = 0x2b;
        const FIRST: u8 = 0xa0;
        const LATER: u8 = 0xb0;
        let mut notification = [0; NOTIFICATION_OCTETS];
        notification[..2].copy_from_slice(&self.serial.to_be_bytes());
        notification[2..4].copy_from_slice(&self.message_id.to_be_bytes());
        notification[4] = self.warning_type << 1 | u8::from(self.user_alert);
        notification[5] = u8::from(self.popup) << 7;

        let segments: Vec<&[u8]> = notification.chunks(16 - identity.len()).collect();
        let n = turn % segments.len();
        let number = if n == 0 {
            FIRST | segments.len() as u8
        } else {
            LATER | (n as u8 + 1)
        };
        let rest = [
            &[NOTHING_ELSE, number, 8 * segments[n].len() as u8],
            segments[n],
        ]
        .concat();
        radio_resource(PAGING_REQUEST[0], &[NORMAL_PAGING, identity], &rest)
    }
}

/// An invented subscriber, planted so that a test can show that no output holds it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Subscriber {
    /// Fifteen digits.
    pub imsi: &'static str,
    /// The temporary identity.
    pub tmsi: u32,
}

impl Subscriber {
    /// One of the test network, whose identities no other data resembles.
    pub const TEST: Self = Self {
        imsi: "001017395182640",
        tmsi: 0xd3c9_a7e5,
    };

    /// The forms in which the identities could leak: as sent, in hex, and in decimal.
    pub fn traces(&self) -> Vec<Vec<u8>> {
        let mut traces = vec![self.imsi.into(), self.tmsi.to_string().into()];
        for octets in [&self.imsi_element()[2..], &self.tmsi.to_be_bytes()] {
            let hex: String = octets.iter().map(|octet| format!("{octet:02x}")).collect();
            traces.extend([octets.to_vec(), hex.to_uppercase().into(), hex.into()]);
        }
        traces
    }

    /// A Mobile Identity with its length (TS 24.008 10.5.1.4).
    fn imsi_element(&self) -> Vec<u8> {
        const ODD_IMSI: u8 = 0x9;
        assert_eq!(self.imsi.len(), 15, "an IMSI has 15 digits");
        let digits = self.imsi.bytes().map(|digit| digit - b'0');
        let nibbles: Vec<u8> = [8, 0, ODD_IMSI].into_iter().chain(digits).collect();
        nibbles
            .chunks(2)
            .map(|pair| pair[1] << 4 | pair[0])
            .collect()
    }

    fn tmsi_element(&self) -> Vec<u8> {
        [&[5, 0xf4][..], &self.tmsi.to_be_bytes()].concat()
    }
}

/// The paging channel's block number `turn`.
pub(crate) fn paging(turn: usize, etws: Option<&Etws>, subscriber: Option<&Subscriber>) -> Block {
    let request = |kind: usize, identities: &[u8]| {
        radio_resource(PAGING_REQUEST[kind - 1], &[NORMAL_PAGING, identities], &[])
    };
    match (etws, subscriber) {
        (Some(etws), None) => etws.segment(turn, NO_IDENTITY),
        (Some(etws), Some(subscriber)) => etws.segment(turn, &subscriber.tmsi_element()),
        (None, None) => request(1, NO_IDENTITY),
        (None, Some(subscriber)) => match turn % 4 {
            0 => request(1, &subscriber.imsi_element()),
            1 => request(1, &subscriber.tmsi_element()),
            2 => request(2, &subscriber.tmsi.to_be_bytes().repeat(2)),
            _ => request(3, &subscriber.tmsi.to_be_bytes().repeat(4)),
        },
    }
}

/// A dedicated channel's block: a fill frame, or the acknowledgement that echoes a Paging
/// Response, identity and all (TS 44.006 5.4.1.4).
pub(crate) fn dedicated(turn: usize, subscriber: Option<&Subscriber>) -> Block {
    const FILL: &[u8] = &[0x03, 0x03, 0x01];
    const PAGING_RESPONSE: &[u8] = &[0x06, 0x27, 0x07, 3, 0x33, 0x19, 0xa2];
    let identity = match subscriber {
        None => return padded(&[FILL]),
        Some(subscriber) if turn.is_multiple_of(2) => subscriber.imsi_element(),
        Some(subscriber) => subscriber.tmsi_element(),
    };
    let length = ((PAGING_RESPONSE.len() + identity.len()) as u8) << 2 | 1;
    padded(&[&[0x01, 0x73, length], PAGING_RESPONSE, &identity])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_planted_subscriber_is_in_every_block() {
        let (subscriber, etws) = (Some(&Subscriber::TEST), Etws::test(1));
        let traces = Subscriber::TEST.traces();
        for turn in 0..6 {
            let warned = paging(turn, Some(&etws), subscriber);
            for block in [
                paging(turn, None, subscriber),
                warned,
                dedicated(turn, subscriber),
            ] {
                assert!(
                    traces
                        .iter()
                        .any(|trace| block.windows(trace.len()).any(|w| w == trace))
                );
            }
        }
    }
}
