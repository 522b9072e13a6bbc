use dessim_macros::Params;

#[derive(Params)]
struct Unnamed(usize);

#[derive(Params)]
struct Generic<T> {
    clerks: T,
}

#[derive(Params)]
enum Empty {}

#[derive(Params)]
enum WithData {
    Fixed(f64),
}

#[derive(Params)]
struct Misspelt {
    #[param(defualt = 1)]
    clerks: usize,
}

#[derive(Params)]
struct Computed {
    #[param(default = 8 * 60)]
    shift: f64,
}

#[derive(Params)]
struct Constant {
    #[param(default = NAME)]
    name: String,
}

fn main() {}
