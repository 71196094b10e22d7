import csv

from cadgt_ros.cli import reproduce
from cadgt_ros.cli.main import main
from cadgt_ros.experiments import comparison


def test_a_small_run_writes_every_figure_and_true_results(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(reproduce, "_QUICK", {8: 3, 200: 1})
    monkeypatch.setattr(comparison, "sample_teams", lambda: {"five": comparison.ring_of_five()})
    folder = tmp_path / "new" / "folder"
    assert main(["reproduce", "--output", str(folder)]) == 0

    names = ["beta", "envelope", "error", "estimates", "radius"]
    assert sorted(path.stem for path in folder.glob("*.png")) == [f"paper-{n}" for n in names]

    printed, count = capsys.readouterr().out, {}
    for file in ("rounds.md", "methods.md"):
        table = (folder / file).read_text(encoding="utf-8")
        assert table in printed
        header, _, row = ([c.strip() for c in n.split("|")[2:-1]] for n in table.splitlines()[:3])
        count |= {key: float(cell.replace(",", "")) for key, cell in zip(header, row, strict=True)}
    assert count["Chebyshev averaging"] < count["default"] <= count["its stop"] < count["sharp"]
    assert count["relaxed ADMM"] < count["ADMM"] < min(count["ρ/10"], count["10ρ"])
    assert count["plain averaging"] < count["oracle"] < count["sharp"] < count["paper"]
    assert count["AdGT"] < count["paper"] < count["DGT"]

    with (folder / "instances.csv").open(encoding="utf-8") as file:
        rows = [{key: float(value) for key, value in row.items()} for row in csv.DictReader(file)]
    assert [row["robots"] for row in rows] == [8, 8, 8, 200]
    for row in rows:
        # The zero eigenvalues of a complete graph are defective, so they are computed to 1e-4 only.
        assert row["optimal_radius"] - 1e-4 <= row["sharp_radius"] <= row["paper_radius"]


def test_a_folder_that_cannot_be_made_is_refused(tmp_path, capsys):
    (tmp_path / "file").touch()
    assert main(["reproduce", "--output", str(tmp_path / "file")]) == 2
    assert capsys.readouterr().err.startswith(f"cadgt: cannot write {tmp_path / 'file'}")
