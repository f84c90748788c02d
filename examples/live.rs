//! Prints the alerts that a radio hears, until it is interrupted.
//!
//! The command line names the radio, as in `rtl_tcp://localhost:1234`, and then any ARFCNs. With
//! no ARFCN the radio scans for cells.

use std::error::Error;

use cbrx::{Arfcn, Event, Goal, Options, Radios};

fn main() -> Result<(), Box<dyn Error>> {
    let mut words = std::env::args().skip(1);
    let radio = words.next().ok_or("name a radio")?.parse()?;
    let arfcns: Option<Vec<_>> = words.map(|word| Arfcn::new(word.parse().ok()?)).collect();
    let goal = arfcns.and_then(|arfcns| Goal::arfcns(&arfcns, &[]));
    let goal = goal.ok_or("write ARFCNs such as 25")?;

    let radios = Radios::open(&[radio], &Default::default(), Default::default())?;
    for event in radios.follow(goal, None)?.events(Options::default())? {
        match event? {
            Event::Message(heard) if heard.message.alert.is_some() => println!("{heard}"),
            event @ Event::Etws(_) if !event.is_routine() => println!("{event}"),
            event if !event.is_routine() => eprintln!("{event}"),
            _ => {}
        }
    }
    Ok(())
}
