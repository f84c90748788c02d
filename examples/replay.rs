//! Prints the messages of the recording or capture that the command line names.

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let path = std::env::args_os().nth(1).ok_or("name a file")?;
    for event in cbrx::replay(path)? {
        if let cbrx::Event::Message(message) = event? {
            println!("{message}");
        }
    }
    Ok(())
}
