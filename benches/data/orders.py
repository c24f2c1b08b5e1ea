"""orders.py read|rewrite json|csv FILE"""
import csv
import io
import json
import sys

action, ending, path = sys.argv[1:]
with open(path, encoding="utf-8", newline="") as file:
    if ending == "json":
        orders = json.load(file)
    else:
        rows = csv.reader(file)
        header = next(rows)
        orders = [(int(number), customer, float(price), note or None) for number, customer, price, note in rows]

if action == "read":
    key = "id" if ending == "json" else 0
    print(sum(order[key] for order in orders))
elif ending == "json":
    print(len(json.dumps(orders, separators=(",", ":"), ensure_ascii=False).encode()))
else:
    table = io.StringIO()
    writer = csv.writer(table, lineterminator="\n")
    writer.writerow(header)
    writer.writerows(orders)
    print(len(table.getvalue().encode()))
