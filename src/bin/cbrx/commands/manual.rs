//! `cbrx manual`: man pages and shell completions, for packagers.

use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::CommandFactory;
use clap_complete::Shell;

use super::Cli;

/// Write man pages and shell completions
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:\n  cbrx manual /usr/local/share")]
pub(crate) struct Args {
    /// The folder that stands for /usr/share; the files go where man, bash, zsh and fish look
    #[arg(value_name = "DIR")]
    share: PathBuf,
}

const COMPLETIONS: [(Shell, &str); 3] = [
    (Shell::Bash, "bash-completion/completions/cbrx"),
    (Shell::Zsh, "zsh/vendor-completions/_cbrx"),
    (Shell::Fish, "fish/vendor_completions.d/cbrx.fish"),
];

pub(crate) fn run(args: Args) -> Result<()> {
    let write = |name: &str, content: &[u8]| {
        let path = args.share.join(name);
        path.parent()
            .map_or(Ok(()), fs::create_dir_all)
            .and_then(|()| fs::write(&path, content))
            .with_context(|| format!("cannot write {}", path.display()))
    };

    let mut cbrx = Cli::command().disable_help_subcommand(true);
    cbrx.build();
    let shown = cbrx.get_subcommands().filter(|c| !c.is_hide_set());
    for command in std::iter::once(&cbrx).chain(shown) {
        let (name, page) = man_page(command)?;
        write(&format!("man/man1/{name}"), &page)?;
    }
    for (shell, name) in COMPLETIONS {
        let mut script = Vec::new();
        clap_complete::generate(shell, &mut Cli::command(), "cbrx", &mut script);
        write(name, &script)?;
    }
    Ok(())
}

/// A command's page and its file name.
fn man_page(command: &clap::Command) -> Result<(String, Vec<u8>)> {
    use clap_mangen::roff::{Roff, roman};

    // Left to clap_mangen, the examples would be refilled into one paragraph.
    let man = clap_mangen::Man::new(command.clone().after_help(None))
        .source(concat!("cbrx ", env!("CARGO_PKG_VERSION")));
    let mut page = Vec::new();
    man.render(&mut page)?;
    if let Some(help) = command.get_after_help().map(ToString::to_string) {
        let mut roff = Roff::new();
        roff.control("SH", ["EXAMPLES"]).control("nf", []);
        for line in help.lines().filter(|&line| line != "Examples:") {
            roff.text([roman(line)]);
        }
        roff.control("fi", []).to_writer(&mut page)?;
    }
    Ok((man.get_filename(), page))
}
