"""A run as other tools see it, and the memory that writing it takes."""

import platform
import subprocess

import duckdb
import pandas as pd
import polars as pl
import pyarrow.parquet as pq
import pytest
from conftest import peak_memory


@pytest.fixture(scope="module")
def folder(knockon, tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    knockon("run", "--paths", 100, "--out", folder)
    return folder


def test_duckdb_finds_that_postings_lead_from_opening_to_closing_positions(open_run, folder):
    query = """
        with moves as (
            select path, agent, debit as line, amount from postings
            union all select path, agent, credit, -amount from postings),
        net as (select path, agent, line, sum(amount) as debited from moves group by all),
        ends as (
            select path, agent, line, side,
                   sum(amount) filter (quarter = 12) - sum(amount) filter (quarter = 0) as rise
            from positions group by all)
        select count(distinct path), max(abs(rise - coalesce(debited, 0) * if(side = 'asset', 1, -1)))
        from ends left join net using (path, agent, line)"""
    [(paths, gap)] = open_run(folder).sql(query).fetchall()
    assert paths == 100
    assert gap < 1e-6


def test_every_table_is_flat_snappy_and_opens_in_pandas(folder):
    tables = {part.parent for part in folder.glob("*/*.parquet")}
    assert len(tables) == 13
    for table in tables:
        part = pq.ParquetFile(min(table.iterdir()))
        assert {str(field.type) for field in part.schema_arrow} <= {"int32", "double", "bool", "string"}
        if table.name in ("funds", "households", "firms"):  # The example has none.
            assert pd.read_parquet(table).empty
            continue
        assert part.metadata.row_group(0).column(0).compression == "SNAPPY"
        assert pd.read_parquet(table).path.nunique() == 100


def test_polars_and_duckdb_read_the_same_cells_as_pyarrow(folder):
    for table in {part.parent for part in folder.glob("*/*.parquet")}:
        part = min(table.iterdir())
        expected = pq.read_table(part)
        for found in (pl.read_parquet(part).to_arrow(), duckdb.read_parquet(str(part)).to_arrow_table()):
            assert found.cast(expected.schema).equals(expected), table.name


def test_a_record_is_smaller_than_pyarrow_would_make_it(folder, tmp_path):
    parts = list(folder.glob("*/*.parquet"))
    for number, part in enumerate(parts):
        pq.write_table(pq.read_table(part), tmp_path / str(number), compression="snappy")
    ours, theirs = (sum(it.stat().st_size for it in files) for files in (parts, tmp_path.iterdir()))
    assert ours < 0.9 * theirs


@pytest.mark.parametrize(("level", "paths"), [("summary", 5_000), ("full", 1_500)])
def test_ten_times_the_paths_take_little_more_memory(binary, tmp_path, level, paths):
    few, many = (
        peak_memory(binary, "ten-banks", "--record", level, "--paths", n, "--out", tmp_path / str(n))
        for n in (paths, 10 * paths)
    )
    assert many < 1.2 * few


@pytest.mark.skipif(platform.machine() != "x86_64", reason="only x86-64 picks its instructions as it runs")
@pytest.mark.parametrize("processor", ["qemu64", "Haswell"])
def test_an_older_processor_gives_the_same_bits(binary, knockon, tmp_path, processor):
    flags = ["--paths=1", "--quarters=2", "--set=households.agents=1000", "--record=quarters"]
    knockon("run", "integrated", *flags, "--out", tmp_path)
    command = ["qemu-x86_64", "-cpu", processor, binary, "replay", tmp_path]
    assert subprocess.run(command, capture_output=True, text=True).stdout.startswith("Verified")
