//! Reads a net and reports the time that took: `read FILE`. `scripts/bench-read` runs it.

use std::error::Error;
use std::io::Write;
use std::time::Instant;

use ucs_net::Net;

/// As in the program itself.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> Result<(), Box<dyn Error>> {
    let path = std::env::args().nth(1).ok_or("usage: read FILE")?;
    let start = Instant::now();
    let net = Net::read(&std::fs::read(&path)?).map_err(|error| error.to_string())?;
    let seconds = start.elapsed().as_secs_f64();
    writeln!(std::io::stdout(), "{seconds} {} {}", net.places().len(), net.transitions().len())?;
    Ok(())
}
