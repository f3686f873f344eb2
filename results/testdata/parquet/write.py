"""Writes the Parquet files in this folder, and values.json with what each file's own writer reads back.

Run it in this folder. It was last run with pyarrow 25.0.0, Polars 1.44.2 and DuckDB 1.5.1.

values.json has, by group of files and by column, the kind, the time zone and the first values. The files of a group
hold the same values, and every column repeats its first values. A duration is in minutes and an instant in UTC.
"""

import datetime as dt
import json
import uuid
from decimal import Decimal

import duckdb
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

PERIOD = 3
groups = []


def describe(values):
    """Returns the kind, the zone and the texts that stand for a column's values in Python."""
    present = [v for v in values if v is not None]
    first = present[0] if present else ""
    zone = ""
    if isinstance(first, bool):
        kind, text = "bool", lambda v: str(v).lower()
    elif isinstance(first, int) or isinstance(first, Decimal) and first.as_tuple().exponent == 0:
        kind, text = "integer" if all(-(2**63) <= v < 2**63 for v in present) else "string", str
    elif isinstance(first, (float, Decimal)):
        kind, text = "number", lambda v: repr(float(v))
    elif isinstance(first, dt.timedelta):
        kind, text = "duration", lambda v: repr(v / dt.timedelta(minutes=1))
    elif isinstance(first, dt.time):
        kind, text = "duration", lambda v: repr(60 * v.hour + v.minute + (v.second + v.microsecond / 1e6) / 60)
    elif isinstance(first, dt.datetime):
        zone = first.strftime("%z")
        kind, text = "datetime", lambda v: (v.astimezone(dt.UTC) if zone else v).isoformat(" ", "microseconds")[:26]
    elif isinstance(first, dt.date):
        kind, text = "datetime", lambda v: f"{v} 00:00:00.000000"
    elif isinstance(first, bytes):
        kind, text = "string", lambda v: v.decode() if v.isalpha() else "\\x" + v.hex()
    else:
        kind, text = "string", str
    return {"kind": kind, "offset": zone, "values": [None if v is None else text(v) for v in values]}


def record(name, columns):
    """Notes the columns that a writer has read back from a file. Those whose names start with "nested" are not read."""
    described = {}
    for column, values in columns.items():
        rows = len(values)
        if not column.startswith("nested"):
            assert values == values[:PERIOD] * (rows // PERIOD), (name, column)
            described[column] = describe(values[:PERIOD])
    if groups and (groups[-1]["rows"], groups[-1]["columns"]) == (rows, described):
        groups[-1]["files"].append(name)
    else:
        groups.append({"files": [name], "rows": rows, "columns": described})


def with_pyarrow(name, table, **options):
    name = f"pyarrow-{name}.parquet"
    pq.write_table(table, name, write_statistics=False, **options)
    record(name, pq.read_table(name, coerce_int96_timestamp_unit="us").to_pydict())


def with_polars(name, frame, **options):
    name = f"polars-{name}.parquet"
    frame.write_parquet(name, statistics=False, **options)
    record(name, pl.read_parquet(name).to_dict(as_series=False))


def with_duckdb(name, columns, rows, options=""):
    name = f"duckdb-{name}.parquet"
    selection = ", ".join(f'case range % 3 when 0 then {a} when 2 then {b} end as "{c}"' for c, (a, b) in columns.items())
    db = duckdb.connect()
    db.execute("set timezone = 'UTC'")
    db.execute(f"copy (select {selection} from range({rows})) to '{name}' (format parquet {options})")
    answer = db.execute(f"from '{name}'")
    record(name, dict(zip([d[0] for d in answer.description], map(list, zip(*answer.fetchall())))))


def arrow_table(columns, repeats=1):
    return pa.table({name: pa.array([a, None, b] * repeats, type) for name, (type, a, b) in columns.items()})


WINTER, SUMMER = dt.datetime(2026, 1, 5, 14, 0, 1), dt.datetime(1969, 7, 1, 13, 30)
SHORT, LONG = dt.timedelta(seconds=90), dt.timedelta(days=-400, seconds=1)
ID = uuid.UUID("00112233-4455-6677-8899-aabbccddeeff")
UNITS = ["s", "ms", "us", "ns"]

types = {
    "nested_list": (pa.list_(pa.duration("s")), [SHORT], []),
    "nested_struct": (pa.struct({"a": pa.int8(), "b": pa.string()}), {"a": 1, "b": "x"}, {}),
    "nested_map": (pa.map_(pa.string(), pa.int8()), {"a": 1}, {}),
    "null": (pa.null(), None, None),
    "bool": (pa.bool_(), True, False),
    "float16": (pa.float16(), -0.1, 6e-8),
    "float32": (pa.float32(), 1.5, -0.25),
    "float64": (pa.float64(), 0.1, -1e300),
    "small_uint64": (pa.uint64(), 1, 2**63 - 1),
    "decimal32": (pa.decimal32(5, 2), Decimal("-1.25"), Decimal("0.1")),
    "decimal64": (pa.decimal64(18, 6), Decimal("-1.25"), Decimal("0.1")),
    "decimal128": (pa.decimal128(38, 10), Decimal("-1e25"), Decimal("0.1")),
    "decimal256": (pa.decimal256(70, 30), Decimal("-1e35"), Decimal("0.1")),
    "decimal_id": (pa.decimal128(38, 0), Decimal(2**53 + 1), Decimal(-1)),
    "date32": (pa.date32(), dt.date(1, 1, 1), dt.date(9999, 12, 31)),
    "date64": (pa.date64(), dt.date(1969, 3, 1), dt.date(2026, 1, 5)),
    "dictionary": (pa.dictionary(pa.int8(), pa.string()), "b", "a"),
    "uuid": (pa.uuid(), ID.bytes, bytes(16)),
    "json": (pa.json_(), '{"a": 1}', "[]"),
    "fixed": (pa.binary(2), b"ab", b"\x00\x01"),
    "new_york": (pa.timestamp("us", "America/New_York"), WINTER, SUMMER),
    "india": (pa.timestamp("ns", "+05:30"), WINTER, SUMMER),
    "utc": (pa.timestamp("s", "UTC"), WINTER, SUMMER),
}
for bits in 8, 16, 32, 64:
    types[f"int{bits}"] = (f"int{bits}", -(2 ** (bits - 1)), 2 ** (bits - 1) - 1)
    types[f"uint{bits}"] = (f"uint{bits}", 0, 2**bits - 1)
for unit in UNITS:
    types[f"timestamp_{unit}"] = (pa.timestamp(unit), WINTER, SUMMER)
    types[f"duration_{unit}"] = (pa.duration(unit), SHORT, LONG)
    time = pa.time32(unit) if unit in UNITS[:2] else pa.time64(unit)
    types[f"time_{unit}"] = (time, dt.time(7, 30, 30), dt.time(0))
for type in pa.string(), pa.large_string(), pa.string_view():
    types[str(type)] = (type, "café", "a text of over twelve bytes")
for type in pa.binary(), pa.large_binary(), pa.binary_view():
    types[str(type)] = (type, b"text", b"\xff\x00")
with_pyarrow("types", arrow_table(types))
with_pyarrow("types-v2", arrow_table(types), data_page_version="2.0", use_dictionary=False, store_decimal_as_integer=True)

stamps = {"sentinel": (pa.timestamp("us"), dt.datetime(9999, 12, 31), dt.datetime(1, 1, 1, 0, 0, 0, 1))}
with_pyarrow("int96", arrow_table(stamps), use_deprecated_int96_timestamps=True)

# Several pages in each of two row groups, with runs that do not end on a byte.
plain = {name: types[name] for name in ["bool", "int32", "int64", "float32", "float64", "string", "fixed"]}
table = arrow_table(plain, 50)
pages = {"row_group_size": 100, "data_page_size": 1, "write_batch_size": 67, "store_schema": False}
for codec in "none", "snappy", "gzip", "brotli", "zstd", "lz4":
    with_pyarrow(codec, table, compression=codec, write_page_checksum=codec == "zstd", **pages)
with_pyarrow("full-dictionary", table, dictionary_pagesize_limit=1, **pages)
delta = {"bool": "RLE", "int32": "DELTA_BINARY_PACKED", "int64": "DELTA_BINARY_PACKED"}
delta |= {"string": "DELTA_BYTE_ARRAY", "fixed": "DELTA_BYTE_ARRAY"}
split = dict.fromkeys(["int32", "int64", "float32", "float64", "fixed"], "BYTE_STREAM_SPLIT")
split["string"] = "DELTA_LENGTH_BYTE_ARRAY"
for name, encodings in ("delta", delta), ("split", split):
    options = {"use_dictionary": False, "data_page_version": "2.0", "compression": "none"}
    with_pyarrow(name, table, column_encoding=encodings, **options, **pages)
required = pa.schema([pa.field("x", pa.int64(), nullable=False), pa.field("b", pa.bool_(), nullable=False)])
with_pyarrow("required", pa.table({"x": [1, 2, 3] * 9, "b": [True] * 27}, required))

series = {
    "nested_list": (pl.List(pl.Int8), [1], []),
    "nested_array": (pl.Array(pl.Int8, 1), [1], [2]),
    "null": (pl.Null, None, None),
    "bool": (pl.Boolean, True, False),
    "int8": (pl.Int8, -128, 127),
    "uint32": (pl.UInt32, 0, 2**32 - 1),
    "uint64": (pl.UInt64, 0, 2**64 - 1),
    "small_int128": (pl.Int128, -2, 300),
    "int128": (pl.Int128, -(2**127), 1),
    "uint128": (pl.UInt128, 2**128 - 1, 1),
    "float16": (pl.Float16, -0.1, 65504.0),
    "float32": (pl.Float32, 1.5, -0.25),
    "decimal": (pl.Decimal(38, 3), Decimal("-1.25"), Decimal("0.1")),
    "narrow_decimal": (pl.Decimal(5, 2), Decimal("-1.25"), Decimal("0.1")),
    "string": (pl.String, "café", "a text of over twelve bytes"),
    "binary": (pl.Binary, b"text", b"\xff\x00"),
    "categorical": (pl.Categorical, "b", "a"),
    "enum": (pl.Enum(["a", "b"]), "b", "a"),
    "date": (pl.Date, dt.date(1969, 3, 1), dt.date(2026, 1, 5)),
    "time": (pl.Time, dt.time(7, 30, 30), dt.time(0)),
    "new_york": (pl.Datetime("us", "America/New_York"), WINTER.replace(tzinfo=dt.UTC), SUMMER.replace(tzinfo=dt.UTC)),
}
for unit in UNITS[1:]:
    series[f"datetime_{unit}"] = (pl.Datetime(unit), WINTER, SUMMER)
    series[f"duration_{unit}"] = (pl.Duration(unit), SHORT, LONG)
frame = pl.DataFrame([pl.Series(name, [a, None, b] * 11, type) for name, (type, a, b) in series.items()])
with_polars("types", frame)
with_polars("lz4", frame, compression="lz4")

values = {
    "nested_list": ("[1]", "[]"),
    "nested_variant": ("1::variant", "'a'::variant"),
    "bool": ("true", "false"),
    "tinyint": ("(-128)::tinyint", "127::tinyint"),
    "integer": ("(-2147483648)::integer", "2147483647"),
    "uinteger": ("0::uinteger", "4294967295::uinteger"),
    "ubigint": ("0::ubigint", "18446744073709551615::ubigint"),
    "hugeint": ("-5::hugeint", "7::hugeint"),
    "float": ("1.5::float", "-0.25::float"),
    "double": ("0.1::double", "-1e300"),
    "decimal4": ("-1.25::decimal(4, 2)", "0.1::decimal(4, 2)"),
    "decimal18": ("-1.25::decimal(18, 6)", "0.1::decimal(18, 6)"),
    "decimal38": ("-1.25::decimal(38, 10)", "0.1::decimal(38, 10)"),
    "varchar": ("'café'", "'b'"),
    "blob": ("'text'::blob", "'\\xff\\x00'::blob"),
    "enum": ("'b'::enum('a', 'b')", "'a'::enum('a', 'b')"),
    "json": ("'{\"a\": 1}'::json", "'[]'::json"),
    "uuid": (f"uuid '{ID}'", "uuid 'ffffffff-0000-0000-0000-000000000001'"),
    "bit": ("'101'::bit", "'0'::bit"),
    "interval": ("interval '90 seconds'", "interval '400 days 1 millisecond'"),
    "date": ("date '1969-03-01'", "date '9999-12-31'"),
    "time": ("time '07:30:30.5'", "time '00:00:00'"),
    "timetz": ("timetz '07:30:30+00'", "timetz '00:00:00+00'"),
}
for type in "timestamp_s", "timestamp_ms", "timestamp", "timestamp_ns", "timestamptz":
    values[type] = (f"{type} '{WINTER}'", f"{type} '{SUMMER}'")
with_duckdb("types", values, 33)
with_duckdb("types-v2", values, 33, ", parquet_version v2, dictionary_size_limit 0, compression lz4")

with open("values.json", "w") as file:
    lines = []
    for group in groups:
        columns = ",\n".join(f"  {json.dumps(name)}: {json.dumps(c)}" for name, c in group["columns"].items())
        lines.append(f'{{"files": {json.dumps(group["files"])}, "rows": {group["rows"]}, "columns": {{\n{columns}\n}}}}')
    file.write("[\n" + ",\n".join(lines) + "\n]\n")

# These have no entry in values.json, since their values are not what their writers read back, or are read otherwise.
pq.write_table(arrow_table(stamps), "spark-layout.parquet", use_deprecated_int96_timestamps=True, store_schema=False)
pq.write_table(pa.table({"t": pa.array([0], pa.timestamp("s", "Mars/Olympus")), "x": [1]}), "unknown-zone.parquet")
duckdb.execute("""copy (from (values
    (interval '90 seconds', timestamp '2026-01-05', date '2026-01-05', timestamp_ns '2026-01-05', interval '200 days'),
    (interval '2 days', timestamp '2026-01-06', date '2026-01-06', timestamp_ns '2026-01-06', interval '100000 days'),
    (interval '2 months 1 hour', 'infinity', 'infinity', '-infinity', interval '0 days')
) t(months, stamp, date, stamp_ns, long)) to 'extremes.parquet'""")
