"""Has pyiceberg copy each Parquet file of one folder to a table in another, and prints each table's metadata file."""

import json
import sys
from pathlib import Path

import pyarrow.parquet as pq
from pyiceberg.catalog import load_catalog

source, warehouse = map(Path, sys.argv[1:])
catalog = load_catalog("bench", type="sql", uri="sqlite:///:memory:", warehouse=warehouse.as_uri())
catalog.create_namespace("tpch")
tables = {}
for file in source.iterdir():
    rows = pq.read_table(file)
    table = catalog.create_table(f"tpch.{file.stem}", rows.schema)
    table.append(rows)
    tables[file.stem] = table.metadata_location
print(json.dumps(tables))
