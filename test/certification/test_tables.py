import math

import numpy as np
import pytest

from cadgt_ros.certification import RULES, __main__
from cadgt_ros.certification.generate_tables import axes, generate, unproven
from cadgt_ros.certification.table import BUNDLED, Table


def bundled(rule):
    return Table.load(BUNDLED / f"{rule}.npz")


def sample(rule, count):
    """The table's first and last rows and columns, and a seeded choice of the others."""
    table, rng = bundled(rule), np.random.default_rng(7)
    rows, columns = (
        np.unique([0, size - 1, *rng.choice(size, count)]) for size in table.betas.shape
    )
    part = np.ix_(rows, columns)
    nodes = np.take(table.sigmas, rows), np.take(table.etas, columns)
    return Table(*nodes, table.betas[part], table.margins[part])


def test_a_lookup_rounds_both_inputs_up():
    table = Table([0.25, 0.5], [1.0, 2.0], [[1, 2], [3, 4]], [[5, 6], [7, 8]])
    assert table.find(0.0, 0.0) == table.find(0.25, 1.0) == (1, 5)
    assert table.find(0.25, math.nextafter(1, 2)) == (2, 6)
    assert table.find(math.nextafter(0.25, 1), 1.0) == (3, 7)
    assert table.find(math.nextafter(0.5, 1), 1.0) is None
    assert table.find(0.5, math.nextafter(2, 3)) is None


@pytest.mark.parametrize("rule", RULES)
def test_the_bundled_table_is_on_the_generators_grid_and_covers_the_promised_range(rule):
    table, (sigmas, etas) = bundled(rule), axes(rule)
    assert table.sigmas == pytest.approx(sigmas, rel=1e-12, abs=0)
    assert table.etas == pytest.approx(etas, rel=1e-12, abs=0)
    assert table.find(1 - 1e-4, 1e3) is not None


def test_the_tables_are_small():
    assert sum((BUNDLED / f"{rule}.npz").stat().st_size for rule in RULES) < 1e6


@pytest.mark.parametrize("rule", RULES)
def test_a_seeded_sample_is_proven_again(rule):
    assert list(unproven(rule, sample(rule, 20))) == []


@pytest.mark.parametrize("rule", RULES)
def test_the_generator_reproduces_a_patch_of_the_table(rule):
    table = bundled(rule)
    patch = generate(rule, table.sigmas[100:103], table.etas[30:33])
    assert list(unproven(rule, patch)) == []
    np.testing.assert_allclose(patch.betas, table.betas[100:103, 30:33], rtol=0.04)
    np.testing.assert_allclose(patch.margins, table.margins[100:103, 30:33], rtol=0.04)


@pytest.mark.parametrize("rule", RULES)
def test_the_command_finds_a_false_entry(tmp_path, capsys, rule):
    table, command = sample(rule, 1), ["verify", "--rule", rule, "--tables", str(tmp_path)]
    table.save(tmp_path / f"{rule}.npz")
    assert __main__.main(command) == 0
    table.betas[-1, 0] *= 2
    table.save(tmp_path / f"{rule}.npz")
    assert __main__.main(command) == 1
    assert f"refused at sigma {table.sigmas[-1]}, eta {table.etas[0]}" in capsys.readouterr().out


def test_the_command_writes_tables_that_verify(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(__main__, "axes", lambda _: ([0.5, 0.51], [0.1, 0.11]))
    assert __main__.main(["generate", "--tables", str(tmp_path)]) == 0
    assert __main__.main(["verify", "--tables", str(tmp_path)]) == 0
    assert capsys.readouterr().out.count("4 of 4 entries proven") == 4


@pytest.mark.parametrize("content", [None, b"", b"PK\x03\x04 cut short", b"text"])
def test_the_command_names_a_table_that_it_cannot_read(tmp_path, capsys, content):
    if content is not None:
        (tmp_path / "sharp.npz").write_bytes(content)
    with pytest.raises(SystemExit, match="2"):
        __main__.main(["verify", "--tables", str(tmp_path)])
    assert "cannot read the table" in capsys.readouterr().err
