//! orders read|rewrite json|csv FILE

use std::error::Error;

use serde::{Deserialize, Serialize};

#[derive(Deserialize, Serialize)]
struct Order {
    id: i64,
    customer: String,
    price: f64,
    note: Option<String>,
}

fn main() -> Result<(), Box<dyn Error>> {
    let words: Vec<_> = std::env::args().collect();
    let (action, is_json) = (&words[1], words[2] == "json");
    let text = std::fs::read_to_string(&words[3])?;
    let orders: Vec<Order> = if is_json {
        serde_json::from_str(&text)?
    } else {
        csv::Reader::from_reader(text.as_bytes()).deserialize().collect::<Result<_, _>>()?
    };
    if action == "read" {
        println!("{}", orders.iter().map(|order| order.id).sum::<i64>());
    } else if is_json {
        println!("{}", serde_json::to_string(&orders)?.len());
    } else {
        let mut writer = csv::Writer::from_writer(Vec::new());
        for order in &orders {
            writer.serialize(order)?;
        }
        println!("{}", writer.into_inner()?.len());
    }
    // The other contenders do not free each order either.
    std::mem::forget(orders);
    Ok(())
}
