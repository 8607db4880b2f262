"""Runs each line of its input as Python that writes tables, with pyiceberg and deltalake. Answers each with a line."""

import datetime
import json
import os
import sys
import traceback

import deltalake
import pyarrow as pa
import pyarrow.parquet as pq
from pyiceberg import transforms, types
from pyiceberg.catalog import load_catalog

ORDERS = pa.schema(
    [("id", pa.int64()), ("region", pa.string()), ("at", pa.timestamp("us", "UTC")), ("amount", pa.int32())]
)


def orders(*rows):
    """Each is an id, a region, a day of May 2024 and an amount."""
    dated = [(a, b, datetime.datetime(2024, 5, day, 12, tzinfo=datetime.timezone.utc), d) for a, b, day, d in rows]
    return pa.Table.from_pylist([dict(zip(ORDERS.names, row)) for row in dated], ORDERS)


def folder_catalog(folder):
    os.makedirs(folder, exist_ok=True)
    catalog = load_catalog("folder", type="sql", uri=f"sqlite:///{folder}.db", warehouse=f"file://{folder}")
    catalog.create_namespace_if_not_exists("shop")
    return catalog


def glue_catalog(endpoint):
    properties = {
        "glue.endpoint": endpoint,
        "glue.region": "us-east-1",
        "s3.endpoint": endpoint,
        "s3.region": "us-east-1",
    }
    return load_catalog("glue", type="glue", **properties)


def on_s3(endpoint):
    return {"endpoint_url": endpoint, "allow_http": "true", "region": "us-east-1", "conditional_put": "etag"}


scope = {**globals(), "deltalake": deltalake, "pq": pq, "transforms": transforms, "types": types}
for line in sys.stdin:
    try:
        exec(json.loads(line), scope)
        print(json.dumps(None), flush=True)
    except Exception:
        print(json.dumps(traceback.format_exc()), flush=True)
