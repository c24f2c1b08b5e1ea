//! A Rust program that lets a script set its prices: `cargo run --example embed`.

use phern::{Engine, Error};

const RULES: &str = r#"
fn price(item: str, count: int) -> float {
    let total = list_price(item) * float(count)
    if count >= 10 {
        print(f"{count} of {item} earn a discount")
        total *= 0.9
    }
    return total
}
"#;

fn main() -> Result<(), Error> {
    let mut engine = Engine::new();
    engine.capture_output();
    engine.register("list_price", |item: String| match &*item {
        "tea" => Ok(2.5),
        _ => Err(format!("we do not sell {item}")),
    });
    engine.load("rules.phi", RULES)?;

    let total: f64 = engine.call("price", ("tea".to_owned(), 12_i64))?;
    println!("the total is {total}, and the script said {:?}", engine.take_output());

    if let Err(error) = engine.call::<f64>("price", ("rum".to_owned(), 1_i64)) {
        println!("the engine outlives an error:\n{error}");
    }
    Ok(())
}
