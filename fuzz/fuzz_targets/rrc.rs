//! LTE and NR System Information to warnings, and those to messages.
#![no_main]

use std::time::Duration;

use cbrx_rrc::{Assembler, Joined, Message, Rat, decode, decode_nr_sib};

// Each message has an octet before it for its kind and its time, and then one for its length.
libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let (mut assembler, mut now, mut rest) = (Assembler::default(), Duration::ZERO, data);
    while let [kind, length, more @ ..] = rest {
        let octets;
        (octets, rest) = more.split_at(more.len().min(usize::from(*length)));
        now += Duration::from_secs(u64::from(kind >> 4).pow(3));
        let message = match kind & 0xF {
            0 => decode(Rat::Lte, octets),
            2..=5 => decode(Rat::Nr, octets),
            number => decode_nr_sib(number, octets),
        };
        match message {
            Ok(Message::Sib1(sib1)) => {
                assert!(!sib1.networks.is_empty());
                let fits = |n: &cbrx_rrc::Network| n.mcc < 1000 && n.mnc < 1000 && n.ci >> 36 == 0;
                assert!(sib1.networks.iter().all(fits));
            }
            Ok(Message::SystemInformation(found)) => {
                for segment in found.segments {
                    assembler.push(now, segment).iter().for_each(check);
                }
            }
            _ => {}
        }
        assembler
            .overdue(now, Duration::from_secs(60))
            .iter()
            .for_each(check);
    }
    assembler.finish().iter().for_each(check);
});

/// What is called whole must read as whole, and what is not must not.
fn check(joined: &Joined) {
    match joined {
        Joined::Whole(warning) => {
            let message = cbrx_cbs::Message::from_pdus(&[&warning.pdu]).unwrap();
            assert!(message.complete);
            assert_eq!(
                (message.message_id.0, message.serial.0),
                (warning.message_id, warning.serial)
            );
        }
        Joined::Incomplete(warning) => {
            assert!(
                !cbrx_cbs::Message::from_pdus(&warning.pages).is_ok_and(|message| message.complete)
            );
        }
        _ => {}
    }
}
