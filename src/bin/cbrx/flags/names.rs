//! The flag that renames operators.

use cbrx_cbs::{Plmn, escape};

const MAX_NAME_CHARS: usize = 60;

#[derive(Debug, clap::Args)]
#[group(skip)]
#[command(next_help_heading = "Names")]
pub(crate) struct NameFlags {
    /// Call a network by this name, as in 262-03=O2; may be repeated
    #[arg(long, global = true, value_name = "MCC-MNC=NAME", value_parser = operator_name)]
    operator_name: Vec<(Plmn, String)>,
}

impl NameFlags {
    pub(crate) fn apply(self) {
        for (plmn, name) in self.operator_name {
            plmn.set_operator(name.leak());
        }
    }
}

fn operator_name(text: &str) -> Result<(Plmn, String), String> {
    let (plmn, name) = text.split_once('=').unwrap_or((text, ""));
    let plmn = plmn.trim().parse::<Plmn>().map_err(|e| e.to_string())?;
    match name.trim().chars().count() {
        1..=MAX_NAME_CHARS => Ok((plmn, escape::line(name.trim()))),
        _ => Err(format!(
            "write a network and a name of up to {MAX_NAME_CHARS} characters, as in 262-03=O2"
        )),
    }
}
