use dessim_macros::process;

#[process]
fn customer() {}

#[process]
struct Customer;

#[process(name = "clerk")]
async fn clerk() {}

fn main() {}
